"""A good point of the grid, and a bound on all of them, from the continuous optimum."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.folding import as_linear
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.relaxation import Relaxation
from rmopt.algebra.reformulations.ties import MergedTies
from rmopt.algebra.tolerances import BIG_M
from rmopt.backends import highs, ipopt
from rmopt.backends.grid.neighbourhood import first_plan, improve
from rmopt.backends.ipopt_search import local_search
from rmopt.backends.run import Outcome, Run, solve_through
from rmopt.errors import UnsupportedError

_RELAXATION_GAP = 1e-3  # the grid's own cost dwarfs the last digits of the continuous bound


def continuous_relaxation(program: Program, run: Run) -> Outcome:
    """IPOPT without the grid. Its bound and its proof of infeasibility hold on the grid too."""
    relaxation = Relaxation(program.tightened)
    if obstacle := ipopt.ABILITIES.obstacle(relaxation.program):
        return Outcome(obstacle.cause)
    has_grid = program.discrete.any()
    gap = max(run.gap, _RELAXATION_GAP) if has_grid else run.gap
    outcome = solve_through(relaxation, ipopt.solve, replace(run, gap=gap))
    if has_grid and outcome.bound_source:
        outcome = replace(outcome, bound_source=f"{outcome.bound_source}, without the grid")
    run.report("continuous relaxation", bound=outcome.bound)
    return outcome


def round_and_repair(program: Program, run: Run) -> Outcome:
    relaxed = continuous_relaxation(program, run.step(0.5))
    if relaxed.proved:
        return relaxed
    x = feasible_point_near(program, relaxed.x, run)
    if x is not None:
        run.report("rounding", program.objective(x), relaxed.bound)
    reason = "rounding found no point" if x is None else "rounded from the continuous optimum"
    outcome = Outcome(reason, x)
    return outcome.with_bound(relaxed.bound, relaxed.bound_source)


def polish(program: Program, x: Array, run: Run) -> Array:
    """Improve a point locally: IPOPT for its continuous part, and small steps on the grid."""
    x = optimise_continuous_part(program, program.nearest(x), run)
    if not program.discrete.any():
        return x
    return optimise_continuous_part(program, improve(program, x, run), run)


def feasible_point_near(program: Program, guess: Array | None, run: Run) -> Array | None:
    ties = MergedTies(program)
    if ties.program.is_empty:
        return None
    if guess is not None:
        polished = polish(ties.program, ties.point_forward(guess), run)
        if ties.program.accepts(polished):
            return ties.point_back(polished)
    plan = first_plan(ties.program, run)
    return None if plan is None else ties.point_back(plan)


def optimise_continuous_part(program: Program, x: Array, run: Run) -> Array:
    """Move the continuous variables to a local optimum, with the discrete ones held."""
    free = np.flatnonzero(~program.discrete & program.movable)
    if not len(free) or run.stopped():
        return x
    part = program.restricted(free, x)
    found = _optimum(part, run.step().for_other_program())
    if found is None:
        return x
    if part.accepts(x[free]) and part.objective(found) < part.objective(x[free]):
        return x
    improved = x.copy()
    improved[free] = found
    return improved


def _optimum(part: Program, run: Run) -> Array | None:
    """With prices held, what is left is often an LP, such as which guests to accept."""
    linear = as_linear(part)
    # A big M would let HiGHS turn its tolerance into a real violation.
    if linear is not None and (abs(linear.rows.matrix[1:].data) < BIG_M).all():
        with suppress(UnsupportedError):
            found = highs.solve(linear, run).x
            if found is None or part.accepts(found):
                return found
    return local_search(part, run).x
