"""Turn a local answer into a proof where the algebra allows: optimal, infeasible or unbounded."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rmopt.algebra.arrays import Array, Mask
from rmopt.algebra.curves import Curves, Shapes, find_curves
from rmopt.algebra.intervals import row_range
from rmopt.algebra.program import ACCEPT_TOLERANCE, Program, name_some
from rmopt.proofs.boxes import box_bound
from rmopt.proofs.budget import Budget
from rmopt.proofs.hull import hull_bound
from rmopt.proofs.lagrangian import relax, tangents
from rmopt.proofs.outcome import Outcome

# The slower proofs only narrow the gap, which is not worth a long wait.
_SECONDS = 20.0


def certify(
    program: Program, outcome: Outcome, budget: Budget, restart: Callable[[Array], Outcome]
) -> Outcome:
    """Add the best bound found, trying the cheap ones first. `restart` climbs from a new point."""
    program = program.tightened
    if outcome.x is not None:
        outcome = _by_curves(program, outcome, budget, restart)
    # A better point brings better duals, and so a second pass is quick.
    for _ in range(2):
        if (
            outcome.proved
            or budget.stopped()
            or budget.closes(outcome.value(program), outcome.bound)
        ):
            break
        found = box_bound(program, outcome, budget.limited(seconds=_SECONDS))
        if found.proved:
            return found
        if found.x is None or budget.closes(outcome.value(program), found.value(program)):
            return outcome.with_bound(found.bound, found.bound_source)
        outcome = restart(found.x).merged(found, program).merged(outcome, program)
    return outcome


def _by_curves(
    program: Program, outcome: Outcome, budget: Budget, restart: Callable[[Array], Outcome]
) -> Outcome:
    assert outcome.x is not None
    x, value, curves = outcome.x, outcome.value(program), find_curves(program)
    if not curves.covered[0]:
        return outcome
    duals = np.zeros(len(program.rows)) if outcome.duals is None else outcome.duals
    for tilts, source in (
        (np.zeros(len(curves)), "Lagrangian relaxation at IPOPT's duals"),
        (tangents(program, curves, duals, x), "Lagrangian relaxation with tangents at the answer"),
    ):
        outcome = outcome.with_bound(relax(program, curves, duals, tilts).bound, source)
        if budget.closes(value, outcome.bound):
            return outcome
    if _is_unbounded(program, curves, x):
        return Outcome(
            "the objective grows without limit as variables with no upper bound rise",
            proved="unbounded",
        )
    budget.report("convex hull bound", value, outcome.bound)
    hull = hull_bound(program, x, budget.limited(seconds=_SECONDS))
    outcome = outcome.with_bound(hull.bound, "Lagrangian relaxation at the convex hull's duals")
    if hull.x is not None and not budget.closes(value, outcome.bound) and not budget.stopped():
        other = restart(hull.x)
        if other.x is not None and not budget.closes(value, program.objective(other.x)):
            return other.with_bound(outcome.bound, outcome.bound_source)
    return outcome


def plainly_infeasible(program: Program) -> Outcome | None:
    """The proof, if some bound or single constraint cannot be met whatever else is done."""
    empty = np.flatnonzero(program.lower > program.upper)
    if len(empty):
        reason = f"no value lies within the bounds of {name_some(program.variable_name, empty)}"
        return Outcome(reason, proved="infeasible")
    for variable in np.flatnonzero(program.tightened.lower > program.tightened.upper)[:1]:
        alone = (np.diff(program.row_support.indptr) == 1) & ~program.nonlinear_rows
        alone &= program.row_support[:, [variable]].toarray().ravel() > 0
        lead = f"no allowed value of {program.variable_name(variable)} meets"
        return _conflict(program, np.flatnonzero(alone[1:]) + 1, lead)
    least, most = row_range(program, program.lower, program.upper)
    with np.errstate(invalid="ignore"):
        excess = np.fmax(least - program.row_upper, program.row_lower - most)
    size = abs(program.rows.matrix) @ np.nan_to_num(np.abs(program.state(program.start)))
    rows = np.flatnonzero(excess > ACCEPT_TOLERANCE * np.maximum(1, size))
    if len(rows):
        return _conflict(program, rows, "no values within the variables' bounds can meet")
    return None


def explain_failure(program: Program, outcome: Outcome, budget: Budget) -> Outcome:
    """Prove infeasibility or unboundedness after a failed solve, or leave the outcome as it is."""
    if outcome.x is not None or budget.stopped():
        return outcome
    if program.accepts(program.start):
        return replace(outcome, x=program.start)
    hull = hull_bound(program, program.start, budget.limited(seconds=_SECONDS), feasibility=True)
    if hull.bound < -1e-6:
        rows = np.flatnonzero(np.abs(hull.duals) > 1e-9)
        return _conflict(program, rows, "within the variables' bounds these cannot all hold:")
    return outcome


def _conflict(program: Program, rows: np.ndarray, lead: str) -> Outcome:
    return Outcome(
        f"{lead} {name_some(program.row_name, rows)}",
        proved="infeasible",
        conflict=rows,
    )


def _is_unbounded(program: Program, curves: Curves, x: Array) -> bool:
    """Whether raising variables with no ceiling keeps x feasible and pays ever more."""
    free = np.isinf(program.upper) & program.used
    if not free.any():
        return False
    gates = curves.gates_at(x)
    slopes, levels = (
        part[[0]].toarray().ravel() * gates for part in (curves.slopes, curves.levels)
    )
    with np.errstate(all="ignore"):
        limits = Shapes(slopes, levels, 0 * slopes, curves.exponent).limit(np.inf)
    # Only falling powers of a positive argument are known to move one way for ever.
    falling = (curves.exponent < 0) & (curves.lower >= 0)

    def pays(direction: Mask) -> bool:
        step = 1.0 * direction
        speed = curves.argument.matrix @ step
        moved = 1.0 * (speed != 0)
        drift = program.rows.matrix[:, : program.size] @ step
        touched = program.row_support @ step > 0
        unknown = abs(curves.slopes) @ moved + abs(curves.levels) @ (moved * ~falling)
        effect = curves.levels.multiply(moved * gates).tocsr()
        may_rise = (drift > 0) | (effect.minimum(0).sum(axis=1) < 0)
        may_fall = (drift < 0) | (effect.maximum(0).sum(axis=1) > 0)
        unsafe = (touched & ~curves.covered) | (unknown > 0)
        unsafe |= may_rise & np.isfinite(program.row_upper)
        unsafe |= may_fall & np.isfinite(program.row_lower)
        ends = limits[speed != 0]
        return bool(
            not unsafe[1:].any()
            and (speed >= 0).all()
            and drift[0] >= 0
            and (ends > -np.inf).all()
            and (drift[0] > 0 or (ends == np.inf).any())
        )

    promising = (limits == np.inf) @ abs(curves.argument.matrix) > 0
    promising |= program.rows.matrix[[0]].toarray().ravel()[: program.size] > 0
    singles = np.flatnonzero(free & promising)[:20]
    directions = [free, free & promising, *(np.arange(program.size) == one for one in singles)]
    return any(map(pays, directions))
