"""Problems that set prices as sales come in. Their answer is a policy."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

import numpy as np
import pandas as pd

from rmopt.backends.run import Run
from rmopt.problems.instance import Instance
from rmopt.problems.result import Result

# Each problem has its own forms of policy, and says in its docstring what they are.
AnyPolicy: TypeAlias = Any


@dataclass(frozen=True)
class OptimalPolicy:
    """What a finished dynamic programme found, with the parts that it adds to the result."""

    value: float  # the expected revenue
    policy: AnyPolicy  # in the form that `evaluate` and `sample` take
    prices: pd.DataFrame
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    details: Mapping[str, object] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class Dynamic(Instance):
    """An instance that the solver `dp` can take, and whose policies can be simulated."""

    # How the optimum of each Pyomo formulation must compare with the optimal policy's value:
    # "above" (a bound), "equal", "below" (a policy of a simpler kind), or None (no relation).
    relations: ClassVar[Mapping[str, str | None]]

    @abstractmethod
    def optimise(self, run: Run) -> OptimalPolicy | None:
        """Find the best policy. `rmopt.solve` calls this for the solver `dp`.

        Args:
            run: The clock and the settings of the solve.

        Returns:
            The policy with its expected revenue, or None if the run was stopped first.

        Example:
            >>> from rmopt.backends.run import Run
            >>> route = rmopt.load("container-route")
            >>> route.optimise(Run(prove=False)).value == rmopt.solve(route).objective
            True
        """

    @abstractmethod
    def policies(self) -> Mapping[str, AnyPolicy]:
        """The named policies to compare the optimal one with."""

    @abstractmethod
    def evaluate(self, policy: AnyPolicy) -> float:
        """A policy's exact expected revenue."""

    @abstractmethod
    def sample(
        self, policies: Mapping[str, AnyPolicy], runs: int, random: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """Each policy's revenue in so many seasons, all meeting the same customers."""

    def explain_policy(self, result: Result) -> Result:
        """Add this problem's own warnings to a result of `dp`. `rmopt.solve` calls this.

        Args:
            result: What the dynamic programme found.

        Returns:
            The result, with whatever the problem has to add.

        Example:
            >>> route = rmopt.load("container-route")
            >>> route.explain_policy(rmopt.solve(route)).status
            'optimal'
        """
        return result
