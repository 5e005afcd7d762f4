"""Proofs that a program has no feasible point, each naming what cannot hold."""

from dataclasses import replace

import numpy as np

from rmopt.algebra.arrays import Indices
from rmopt.algebra.intervals import row_range
from rmopt.algebra.program import Program, name_some
from rmopt.algebra.tolerances import ACCEPT_TOLERANCE
from rmopt.proofs.budget import Budget
from rmopt.proofs.hull import PROVED_VIOLATION, hull_bound
from rmopt.proofs.outcome import Outcome

# A row with a smaller dual plays no part in a proof.
_SMALLEST_DUAL = 1e-9


def plainly_infeasible(program: Program) -> Outcome | None:
    """The proof, if some bound or single constraint cannot be met whatever else is done."""
    if program.is_empty:
        names = name_some(program.variable_name, _empty_variables(program))
        return Outcome(f"no value lies within the bounds of {names}", proved="infeasible")

    if program.tightened.is_empty:
        variable = _empty_variables(program.tightened)[0]
        lead = f"no allowed value of {program.variable_name(variable)} meets"
        return _conflict(program, _linear_constraints_on(program, variable), lead)

    unreachable = _unreachable_rows(program)
    if len(unreachable):
        return _conflict(program, unreachable, "no values within the variables' bounds can meet")
    return None


def settle_feasibility(program: Program, budget: Budget) -> Outcome | None:
    """The proof, if some weighted sum of the constraints that are made of curves cannot be met.

    Where curves have kinks, the search for that proof may find a feasible point instead.
    """
    hull = hull_bound(program, program.start, budget, feasibility=True)
    if hull.bound < -PROVED_VIOLATION:
        rows = np.flatnonzero(np.abs(hull.duals) > _SMALLEST_DUAL)
        return _conflict(program, rows, "within the variables' bounds these cannot all hold:")
    return hull.answer and replace(hull.answer, duals=None)


def _empty_variables(program: Program) -> Indices:
    return np.flatnonzero(program.lower > program.upper)


def _linear_constraints_on(program: Program, variable: int) -> Indices:
    """The linear constraints in which this variable stands alone."""
    has_one_variable = np.diff(program.row_support.indptr) == 1
    has_this_variable = program.row_support[:, [variable]].toarray().ravel() > 0
    chosen = has_one_variable & has_this_variable & ~program.nonlinear_rows
    chosen[0] = False  # the objective
    return np.flatnonzero(chosen)


def _unreachable_rows(program: Program) -> Indices:
    """The rows whose whole range, over the variables' bounds, lies beyond their limits."""
    least, most = row_range(program, program.lower, program.upper)
    with np.errstate(invalid="ignore"):
        least_violation = np.fmax(least - program.row_upper, program.row_lower - most)
    term_sizes = np.nan_to_num(np.abs(program.state(program.start)))
    row_sizes = np.maximum(1, abs(program.rows.matrix) @ term_sizes)
    return np.flatnonzero(least_violation > ACCEPT_TOLERANCE * row_sizes)


def _conflict(program: Program, rows: Indices, lead: str) -> Outcome:
    reason = f"{lead} {name_some(program.row_name, rows)}"
    return Outcome(reason, proved="infeasible", conflict=rows)
