"""Check a back end's claims, and give the answer the status that it has earned."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rmopt.algebra.program import Program
from rmopt.proofs.budget import Budget, relative_gap
from rmopt.proofs.outcome import Outcome

Status = Literal["optimal", "locally_optimal", "feasible", "infeasible", "unbounded", "no_solution"]

_BOUND_TOLERANCE = 1e-6  # an answer may pass a true bound by this share, through rounding


@dataclass(frozen=True)
class Verdict:
    """A status, and the part of an outcome that stood up to checking."""

    status: Status
    outcome: Outcome
    objective: float | None = None
    gap: float | None = None
    max_violation: float | None = None


def judge(program: Program, outcome: Outcome, budget: Budget, sense: int) -> Verdict:
    """`sense` is the sign of the user's objective, for the figures in warnings."""
    if outcome.x is None:
        return Verdict(outcome.proved or "no_solution", outcome)
    x = outcome.x
    violation, feasible = program.check(x)
    if not feasible:
        warning = f"The solver's answer breaks the model by {violation:.3g}; dropped."
        outcome = replace(outcome, x=None, duals=None).with_warning(warning)
        return Verdict(outcome.proved or "no_solution", outcome)

    x = program.nearest(x)
    outcome = replace(outcome, x=x, proved=None)
    objective = program.objective(x)
    if beats(objective, outcome.bound):
        warning = (
            f"The answer beats the bound {sense * outcome.bound:.9g} from "
            f"{outcome.bound_source}, so that bound is wrong and was dropped."
        )
        outcome = replace(outcome, bound=np.inf, bound_source=None).with_warning(warning)

    status: Status = "locally_optimal" if outcome.local_optimum else "feasible"
    if not np.isfinite(outcome.bound):
        return Verdict(status, outcome, objective, max_violation=violation)
    outcome = replace(outcome, bound=max(outcome.bound, objective))
    if budget.closes(objective, outcome.bound):
        status = "optimal"
    return Verdict(status, outcome, objective, relative_gap(objective, outcome.bound), violation)


def beats(value: float, other: float) -> bool:
    """Whether a value of the objective exceeds another by more than solvers differ."""
    return value > other + _BOUND_TOLERANCE * max(1, abs(value))


def signed(value: float | None, sense: int) -> float | None:
    """A value of the program's objective in the user's sense, or None if it is not finite."""
    if value is None or not np.isfinite(value):
        return None
    return sense * float(value) + 0.0  # adding zero turns -0.0 into 0.0
