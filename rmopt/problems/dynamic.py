"""Problems that set prices as sales come in. Their answer is a policy."""

import time
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from rmopt.backends.run import Run
from rmopt.problems.instance import Instance
from rmopt.problems.result import Result
from rmopt.problems.solved_model import versions
from rmopt.tasks.solve.request import Request


@dataclass(frozen=True)
class OptimalPolicy:
    """What a finished dynamic programme found."""

    value: float  # the expected revenue
    policy: Any  # in the form that `evaluate` and `sample` take
    prices: pd.DataFrame
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class Dynamic(Instance):
    # How the optimum of each Pyomo formulation must compare with the optimal policy's value:
    # "above" (a bound), "equal", "below" (a policy of a simpler kind), or None (no relation).
    relations: ClassVar[Mapping[str, str | None]]

    @abstractmethod
    def optimise(self, run: Run) -> OptimalPolicy | None:
        """The best policy, or None if `run.stopped()` came first."""

    @abstractmethod
    def policies(self) -> dict[str, Any]:
        """The named policies to compare the optimal one with."""

    @abstractmethod
    def evaluate(self, policy: Any) -> float:
        """A policy's exact expected revenue."""

    @abstractmethod
    def sample(
        self, policies: Mapping[str, Any], runs: int, random: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """Each policy's revenue in so many seasons, all meeting the same customers."""

    def explain_policy(self, result: Result) -> Result:
        """The dynamic programme's result, with whatever this problem has to add to it."""
        return result

    def solve_policy(self, request: Request) -> Result:
        return self.explain_policy(self._solve_policy(request))

    def _solve_policy(self, request: Request) -> Result:
        run, began = request.run(1, []), time.perf_counter()
        run.settings("dp", {})
        with run.catching_interrupts():
            optimum = self.optimise(run)
            seconds = time.perf_counter() - began
            common: dict[str, Any] = {
                "domain": "grid",
                "solver": request.profile.name,
                "seed": run.seed,
                "options": {"time_limit": request.time_limit, "gap": run.gap},
                "timings": {"build": 0.0, "translate": 0.0, "solve": seconds},
                "versions": versions(),
            }
            if optimum is None:
                return Result("no_solution", stop_reason=run.stopped() or "stopped", **common)
            values = {"optimal": optimum.value}
            for name, policy in self.policies().items() if run.prove else ():
                if not run.stopped():
                    run.report(f"evaluating {name}", optimum.value)
                    values[name] = self.evaluate(policy)
        table = pd.DataFrame({"policy": list(values), "expected_revenue": list(values.values())})
        table["share_of_optimum"] = table.expected_revenue / (optimum.value or np.nan)
        return self.result_type(
            "optimal",
            stop_reason="every state evaluated",
            objective=float(optimum.value),
            bound=float(optimum.value),
            gap=0.0,
            bound_source="dynamic programming over every state",
            max_violation=0.0,
            prices=optimum.prices,
            tables={"policies": table, **optimum.tables},
            details={"method": "dp", **optimum.details},
            warnings=optimum.warnings,
            **common,
        )
