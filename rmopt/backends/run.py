"""What a back end is given (a Run) and what it gives back (an Outcome)."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.base import Fidelity, Reformulation
from rmopt.proofs.budget import Budget
from rmopt.proofs.outcome import Outcome, Statistics

__all__ = ["Options", "Outcome", "Progress", "Run", "Solver", "Statistics", "solve_through"]

Options = Mapping[str, object]


@dataclass(frozen=True)
class Progress:
    """One report from a running solver, in the sense of the model's own objective."""

    stage: str
    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True)
class Run(Budget):
    """The settings of one solve, and its clock."""

    options: Options = field(default_factory=dict)
    seed: int = 0
    prove: bool = True  # whether to spend time on a bound that the solver does not give itself
    warm_start: Array | None = None
    # An answer to nearly the same program, which need not be feasible, for IPOPT to go on from.
    earlier: Outcome | None = None

    def resuming(self, earlier: Outcome, program: Program) -> "Run":
        """The run with an earlier answer, which is the warm start too if it is still feasible."""
        is_feasible = earlier.x is not None and program.accepts(earlier.x)
        return replace(self, earlier=earlier, warm_start=earlier.x if is_feasible else None)

    def step(
        self, share: float = 1.0, seconds: float = np.inf, options: Options | None = None
    ) -> "Run":
        """A run for one step of a longer method, with part of the time and its own options."""
        return replace(self.limited(share, seconds), options=options or {})

    def extra_time(self, seconds: float) -> "Run":
        """A short run that goes ahead even if this one has been stopped."""
        return Run(seed=self.seed, deadline=time.perf_counter() + seconds)

    def for_other_program(self) -> "Run":
        """A run on a program whose points and values say nothing of this one's."""

        def pass_on_stage(stage: str, objective: float | None, bound: float | None) -> None:
            self.report(stage)

        return replace(self, warm_start=None, earlier=None, listener=pass_on_stage)

    def reporting_no_bounds(self) -> "Run":
        """A run for a solver whose bounds are not to be believed."""

        def pass_on_objective(stage: str, objective: float | None, bound: float | None) -> None:
            self.report(stage, objective)

        return replace(self, listener=pass_on_objective)

    def carried_forward(self, step: Reformulation) -> "Run":
        """The run for a reformulated program. It reports what holds for the original."""

        def pass_on_values(stage: str, objective: float | None, bound: float | None) -> None:
            if objective is not None:
                objective = step.value_back(objective) if step.fidelity is Fidelity.EXACT else None
            if bound is not None:
                bound = None if step.fidelity is Fidelity.APPROXIMATION else step.value_back(bound)
            self.report(stage, objective, bound)

        start = None if self.warm_start is None else step.point_forward(self.warm_start)
        return replace(self, warm_start=start, earlier=None, listener=pass_on_values)


Solver = Callable[[Program, Run], Outcome]


def solve_through(step: Reformulation, solver: Solver, run: Run) -> Outcome:
    """Solve a reformulated program, and keep what that shows about the original."""
    outcome = solver(step.program, run.carried_forward(step))
    return outcome.carried_back(step)
