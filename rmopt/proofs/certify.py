"""Turn a local answer into a proof where the algebra allows: optimal, infeasible or unbounded."""

from dataclasses import replace

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.curves import Curves, find_curves
from rmopt.algebra.program import Program
from rmopt.proofs.boxes import box_bound
from rmopt.proofs.branching import SOURCE as NARROWING
from rmopt.proofs.branching import Restart, narrow_gap, narrow_gap_quickly
from rmopt.proofs.budget import Budget, relative_gap
from rmopt.proofs.hull import hull_bound
from rmopt.proofs.infeasibility import settle_feasibility
from rmopt.proofs.lagrangian import lagrangian_bound, tangent_tilts
from rmopt.proofs.mesh_search import search_meshes
from rmopt.proofs.outcome import Outcome
from rmopt.proofs.unboundedness import is_unbounded

# The slower proofs only narrow the gap, which is not worth a long wait.
_SECONDS_PER_PROOF = 20.0
# A better point brings better duals, and so a second pass is quick.
_BOX_PASSES = 2
# At a kink the first point may be far from the best, and then its duals and units are poor.
_KINK_PASSES = 4
# A narrower gap is not worth the seconds that meshes take.
_WIDE_GAP = 5e-3


def certify(program: Program, outcome: Outcome, budget: Budget, restart: Restart) -> Outcome:
    """Add the best bound found, trying the cheap ones first. A better point may turn up too."""
    program = program.tightened
    if outcome.x is not None:
        outcome = _by_curves_repeatedly(program, outcome, budget, restart)
    outcome = _by_boxes(program, outcome, budget, restart)
    return _by_meshes(program, outcome, budget, restart)


def quick_bound(program: Program, outcome: Outcome, budget: Budget) -> Outcome:
    """Add only the bounds that cost next to nothing, if the objective is made of curves."""
    curves = find_curves(program)
    if outcome.x is None or not curves.covered[0]:
        return outcome
    outcome = _at_duals(program, curves, outcome, outcome.x, budget)
    if budget.closes(outcome.value(program), outcome.bound):
        return outcome
    return narrow_gap_quickly(program, outcome, budget)


def explain_failure(program: Program, outcome: Outcome, budget: Budget) -> Outcome:
    """After a solve that found no point: a feasible one, or a proof that no point is feasible.

    With neither, the outcome stays as it is.
    """
    if outcome.x is not None or budget.stopped():
        return outcome
    if program.accepts(program.start):
        return replace(outcome, x=program.start)
    settled = settle_feasibility(program, budget.limited(seconds=_SECONDS_PER_PROOF))
    return settled or outcome


def _by_curves_repeatedly(
    program: Program, outcome: Outcome, budget: Budget, restart: Restart
) -> Outcome:
    """One pass of the Lagrangian bounds, and with kinks another from each better point."""
    curves = find_curves(program)
    if not curves.covered[0]:
        return outcome
    for _ in range(_KINK_PASSES if curves.has_kinks else 1):
        value_before = outcome.value(program)
        outcome = _by_curves(program, curves, outcome, budget, restart)
        value = outcome.value(program)
        is_settled = outcome.proved or budget.closes(value, outcome.bound)
        if is_settled or budget.closes(value_before, value) or budget.stopped():
            break
    if curves.has_kinks and not (is_settled or budget.stopped()):
        return narrow_gap(program, outcome, budget, restart) or outcome
    return outcome


def _by_curves(
    program: Program, curves: Curves, outcome: Outcome, budget: Budget, restart: Restart
) -> Outcome:
    """The Lagrangian bounds, which need a feasible point and an objective made of curves."""
    x = outcome.x
    assert x is not None
    value = program.objective(x)
    outcome = _at_duals(program, curves, outcome, x, budget)
    if budget.closes(value, outcome.bound):
        return outcome

    if is_unbounded(program, curves, x):
        reason = "the objective grows without limit as variables with no upper bound rise"
        return Outcome(reason, proved="unbounded")

    budget.report("convex hull bound", value, outcome.bound)
    if not curves.has_kinks and (narrowed := narrow_gap(program, outcome, budget, restart)):
        return narrowed

    # The general LP copes with ranges that have no end, and finds answers beyond a kink.
    hull = hull_bound(program, x, budget.limited(seconds=_SECONDS_PER_PROOF))
    outcome = outcome.with_bound(hull.bound, "Lagrangian relaxation at the convex hull's duals")
    if hull.x is None or budget.closes(value, outcome.bound):
        return outcome

    # The gap may be open because x is not the best peak.
    other = Outcome("not tried") if budget.stopped() else restart(program, hull.x)
    if hull.answer and not budget.closes(other.value(program), hull.answer.value(program)):
        other = hull.answer
    if other.x is None or budget.closes(value, other.value(program)):
        return outcome
    return other.with_bound(outcome.bound, outcome.bound_source)


def _at_duals(
    program: Program, curves: Curves, outcome: Outcome, x: Array, budget: Budget
) -> Outcome:
    duals = np.zeros(len(program.rows)) if outcome.duals is None else outcome.duals
    for source, tilts in _tilts_to_try(program, curves, duals, x).items():
        relaxed = lagrangian_bound(program, curves, duals, tilts)
        outcome = outcome.with_bound(relaxed.bound, source)
        if budget.closes(program.objective(x), outcome.bound):
            break
    return outcome


def _tilts_to_try(program: Program, curves: Curves, duals: Array, x: Array) -> dict[str, Array]:
    """The tilts that cost nothing to find, each under the name of the bound that it gives."""
    tangents = tangent_tilts(program, curves, duals, x)
    return {
        "Lagrangian relaxation at IPOPT's duals": np.zeros(len(curves)),
        "Lagrangian relaxation with tangents at the answer": tangents,
    }


def _by_boxes(program: Program, outcome: Outcome, budget: Budget, restart: Restart) -> Outcome:
    """Interval branch and bound, with a climb from any clearly better point that it finds."""
    for _ in range(_BOX_PASSES):
        value = outcome.value(program)
        if outcome.proved or budget.stopped() or budget.closes(value, outcome.bound):
            break
        found = box_bound(program, outcome, budget.limited(seconds=_SECONDS_PER_PROOF))
        if found.proved:
            return found
        if found.x is None or budget.closes(value, found.value(program)):
            return outcome.with_bound(found.bound, found.bound_source)
        outcome = restart(program, found.x).merged(found, program).merged(outcome, program)
    return outcome


def _by_meshes(program: Program, outcome: Outcome, budget: Budget, restart: Restart) -> Outcome:
    """Branch and bound on terms of any shape, if the other proofs leave a wide gap."""
    value = outcome.value(program)
    is_close = relative_gap(value, outcome.bound) <= max(budget.gap, _WIDE_GAP)
    if outcome.x is None or outcome.proved or is_close or budget.stopped():
        return outcome
    if outcome.bound_source == NARROWING and _are_plain(find_curves(program)):
        return outcome
    found = search_meshes(program, outcome, budget.limited(0.9), restart)
    if found.x is None or budget.closes(value, found.value(program)):
        return outcome.with_bound(found.bound, found.bound_source)
    # A last climb gives the better point its duals.
    climbed = restart(program, found.x)
    best = climbed if budget.closes(climbed.value(program), found.value(program)) else found
    return best.with_bound(found.bound, found.bound_source)


def _are_plain(curves: Curves) -> bool:
    """Whether meshes would only repeat the curves, since no two would share a mesh."""
    argument = curves.argument
    supports = {frozenset(argument.entries(curve)[0].tolist()) for curve in range(len(curves))}
    is_scaled_by_price = np.isin(curves.gate, argument.matrix.indices).any()
    return bool(curves.covered.all()) and len(supports) == len(curves) and not is_scaled_by_price
