"""The `ga` back end: a real-coded genetic algorithm, for continuous variables or a grid.

This module runs the starts and judges their winners. The algorithm itself is in `evolution`.
"""

from functools import partial

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.program import Program, Scores
from rmopt.algebra.reformulations.ties import MergedTies
from rmopt.backends.abilities import Abilities
from rmopt.backends.evolution.convergence import Convergence
from rmopt.backends.evolution.generations import Evolution
from rmopt.backends.evolution.settings import Settings, read_settings
from rmopt.backends.grid.neighbourhood import best_of
from rmopt.backends.grid.rounding import continuous_relaxation, polish
from rmopt.backends.isolation import solve_in_child
from rmopt.backends.run import Outcome, Run, Statistics, solve_through

ABILITIES = Abilities("the GA", unbounded_variables=False, own_proofs=True)

# Shares of the time that is left.
_SHARE_BEFORE_BOUND = 0.8
_SHARE_BEFORE_POLISH = 0.7
# A generation cannot be stopped halfway. One with more numbers than this takes seconds.
_MOST_NUMBERS_IN_PROCESS = 20_000_000


def solve(program: Program, run: Run) -> Outcome:
    """Search, and then find a bound by which to judge the answer. The search never sees it."""
    share = _SHARE_BEFORE_BOUND if run.prove else 1
    outcome = search(program, run.step(share, options=run.options))
    if not run.prove or run.interrupt.is_set():
        return outcome
    relaxed = continuous_relaxation(program, run.step())
    if relaxed.proved and outcome.x is None:
        return relaxed
    return outcome.with_bound(relaxed.bound, relaxed.bound_source)


def search(program: Program, run: Run) -> Outcome:
    """The best feasible point of several starts, with no bound."""
    settings = read_settings(run.options, program)
    ties = MergedTies(program)
    if ties.program.is_empty:
        return Outcome("variables that must be equal have no value in common", proved="infeasible")

    def run_starts(merged: Program, merged_run: Run) -> Outcome:
        solver = partial(_run_starts, settings)
        if settings.population * merged.width > _MOST_NUMBERS_IN_PROCESS:
            return solve_in_child("GA", solver, merged, merged_run)
        return solver(merged, merged_run)

    return solve_through(ties, run_starts, run)


def _run_starts(settings: Settings, program: Program, run: Run) -> Outcome:
    convergence = Convergence(run)
    evolution = Evolution(program, settings, run.seed, convergence)
    share = _SHARE_BEFORE_POLISH if settings.polish else 1
    winners = [] if run.warm_start is None else [run.warm_start]
    for start in range(settings.starts):
        # The last start inherits the earlier winners, to combine their best parts.
        inherits = start == settings.starts - 1 or run.warm_start is not None
        founders = winners if inherits else []
        x, stop_reason = evolution.evolve(founders, run.step(share))
        if settings.polish:
            x = polish(program, x, run)
            convergence.record(evolution.generation, program.score(x[:, None]))
        winners.append(x)
        if run.stopped():
            break
    x_best = _best_feasible(program, winners)
    return Outcome(
        run.stopped() or stop_reason,
        x_best,
        statistics=Statistics(iterations=evolution.generation, evaluations=evolution.evaluations),
        tables={"convergence": convergence.columns()},
    )


def _best_feasible(program: Program, points: list[Array]) -> Array | None:
    scores = program.score(np.column_stack(points))
    # IPOPT's points meet the tolerance of an answer, but not always the finer one of a search.
    is_accepted = [program.accepts(x) for x in points]
    violation = np.where(is_accepted, 0, scores.violation)
    best = best_of(Scores(scores.objective, violation))
    return points[best] if violation[best] == 0 else None
