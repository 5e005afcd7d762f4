"""A good point of the grid, and a bound on all of them, from the continuous optimum."""

from dataclasses import replace

import numpy as np

from rmopt.algebra.program import Array, Program
from rmopt.algebra.reformulations.ties import merge_ties
from rmopt.backends import ipopt
from rmopt.backends.grid.neighbourhood import first_plan, improve
from rmopt.backends.run import Outcome, Run
from rmopt.errors import UnsupportedError


def continuous_relaxation(program: Program, run: Run) -> Outcome:
    """IPOPT without the grid. Its bound and its proof of infeasibility hold on the grid too."""
    if program.discrete.any():  # the grid's own cost dwarfs the last digits of this bound
        run = replace(run, gap=max(run.gap, 1e-3))
    try:
        outcome = ipopt.solve(program.tightened.relaxed(), run.aside())
    except UnsupportedError as error:
        return Outcome(str(error))
    if outcome.proved == "unbounded":
        return Outcome(outcome.stop_reason)
    if program.discrete.any() and outcome.bound_source:
        outcome = replace(outcome, bound_source=f"{outcome.bound_source}, without the grid")
    run.report("continuous relaxation", None, outcome.bound)
    # Rows that were tightened into bounds are missing from the proof's list.
    return replace(outcome, conflict=None)


def round_and_repair(program: Program, run: Run) -> Outcome:
    relaxed = continuous_relaxation(program, run.step(0.5))
    if relaxed.proved:
        return relaxed
    merged, groups = merge_ties(program)
    x = None
    if (merged.lower <= merged.upper).all():
        if relaxed.x is not None:
            start = np.empty(merged.size)
            start[groups] = relaxed.x
            x = polish(merged, start, run)
        if x is None or not merged.check(x)[1]:
            x = first_plan(merged, run)
    if x is not None:
        run.report("rounding", merged.objective(x), relaxed.bound)
    outcome = Outcome("rounded from the continuous optimum", None if x is None else x[groups])
    return outcome.with_bound(relaxed.bound, relaxed.bound_source)


def polish(program: Program, x: Array, run: Run) -> Array:
    """Improve a point locally: IPOPT for its continuous part, and small steps on the grid."""
    x = _refit(program, program.nearest(x), run)
    if not program.discrete.any():
        return x
    return _refit(program, improve(program, x, run), run)


def _refit(program: Program, x: Array, run: Run) -> Array:
    free = np.flatnonzero(~program.discrete & program.movable)
    if not len(free) or run.stopped():
        return x
    part = program.restricted(free, x)
    found = ipopt.local_search(part, run.step().aside()).x
    if found is None or (
        part.check(x[free])[1] and part.objective(found) < part.objective(x[free])
    ):
        return x
    x = x.copy()
    x[free] = found
    return x
