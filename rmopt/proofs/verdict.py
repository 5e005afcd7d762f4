"""Check a back end's claims, and give the answer the status that it earned."""

from dataclasses import replace
from typing import Any

import numpy as np

from rmopt.algebra.program import Program
from rmopt.backends.run import Outcome, Run, relative_gap
from rmopt.problems.result import Status


def judge(
    program: Program, outcome: Outcome, run: Run, sense: int
) -> tuple[Outcome, dict[str, Any]]:
    """The part of an outcome that stands up to checking, and the result's fields for it."""
    warnings = list(outcome.warnings)
    status: Status = outcome.proved or "no_solution"
    objective = gap = violation = None
    if outcome.x is not None:
        violation, feasible = program.check(outcome.x)
        if not feasible:
            warnings.append(f"The solver's answer breaks the model by {violation:.3g}; dropped.")
            outcome, violation = replace(outcome, x=None, duals=None), None
    if outcome.x is not None:
        objective = program.objective(outcome.x)
        if outcome.bound < objective - 1e-6 * max(1, abs(objective)):
            warnings.append(
                f"The answer beats the bound {sense * outcome.bound:.9g} from "
                f"{outcome.bound_source}, so that bound is wrong and was dropped."
            )
            outcome = replace(outcome, bound=np.inf, bound_source=None)
        status = "locally_optimal" if outcome.local_optimum else "feasible"
        if np.isfinite(outcome.bound):
            outcome = replace(outcome, bound=max(outcome.bound, objective))
            gap = relative_gap(objective, outcome.bound)
            status = "optimal" if run.closes(objective, outcome.bound) else status
    bound = signed(outcome.bound, sense)
    return outcome, {
        "status": status,
        "objective": signed(objective, sense),
        "bound": bound,
        "gap": gap,
        "bound_source": None if bound is None else outcome.bound_source,
        "max_violation": violation,
        "stop_reason": outcome.stop_reason,
        "warnings": warnings,
    }


def signed(value: float | None, sense: int) -> float | None:
    return None if value is None or not np.isfinite(value) else sense * float(value) + 0.0
