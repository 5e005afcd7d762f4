"""Try cheaply to refute another solver's proof before it is reported."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.intervals import row_range
from rmopt.algebra.program import Program
from rmopt.algebra.tolerances import BIG_M
from rmopt.backends.grid.neighbourhood import best_of, corners
from rmopt.backends.grid.rounding import optimise_continuous_part, polish
from rmopt.backends.run import Outcome, Run
from rmopt.proofs.verdict import beats

_SEARCH_SECONDS = 0.5
_MOST_VARIABLES = 1000  # for a local search to be short


def cross_examined(program: Program, outcome: Outcome, run: Run) -> Outcome:
    """The outcome, with a better point if one turns up, and without any claim that this refutes."""
    if outcome.proved == "unbounded":
        _, most = row_range(program, program.lower, program.upper)
        if np.isfinite(most[0]):
            return _withdrawn(outcome, "that the model is unbounded", "by the variables' bounds")
        return outcome
    if not outcome.proved and outcome.bound == np.inf:
        return outcome

    witness = _best_feasible_point(program, outcome, run)
    if witness is None:
        return outcome
    value = program.objective(witness)
    if outcome.proved:
        outcome = _withdrawn(outcome, "that the model is infeasible", "by a feasible point")
    elif beats(value, outcome.bound):
        outcome = _withdrawn(outcome, "of a bound", "by a better feasible point")
    if outcome.x is None or not program.accepts(outcome.x) or beats(value, outcome.value(program)):
        return replace(outcome, x=witness, duals=None, local_optimum=False)
    return outcome


def _withdrawn(outcome: Outcome, claim: str, evidence: str) -> Outcome:
    warning = f"The solver's claim {claim} was refuted {evidence}, and is not reported."
    refuted = replace(outcome.without_proofs(), stop_reason="the solver's proof was refuted")
    return refuted.with_warning(warning)


def _best_feasible_point(program: Program, outcome: Outcome, run: Run) -> Array | None:
    """The best of the known points and of a short search from there.

    It must meet the constraints to within rounding, or it would refute nothing.
    """
    known = [x for x in (outcome.x, run.warm_start) if x is not None] + corners(program)
    points = np.column_stack([program.nearest(x) for x in known])
    if np.count_nonzero(program.movable) <= _MOST_VARIABLES and not run.stopped():
        leader = points[:, best_of(program.score(points))]
        search = run.step(seconds=_SEARCH_SECONDS).for_other_program()
        with suppress(ImportError, OSError):  # a broken IPOPT must not stop another solver
            points = np.column_stack([points, *_local_optima(program, leader, search)])
    scores = program.score(points)
    best = best_of(scores)
    is_feasible = scores.violation[best] == 0 and program.accepts(points[:, best])
    return points[:, best] if is_feasible else None


def _local_optima(program: Program, x: Array, run: Run) -> Iterator[Array]:
    """Polish x. Then throw each big-M switch, which pays only if continuous variables follow."""
    yield polish(program, x, run)
    has_big_m = abs(program.rows.matrix[1:, : program.size]).sum(axis=0) >= BIG_M
    has_followers = not program.discrete[program.movable].all()
    switches = np.flatnonzero(has_big_m & program.integer & has_followers)
    for variable, step in product(switches.tolist(), (-1, 1)):
        thrown = x.copy()
        thrown[variable] += step
        if program.lower[variable] <= thrown[variable] <= program.upper[variable]:
            yield optimise_continuous_part(program, thrown, run)
        if run.stopped():
            return
