"""The `rounded` back end: the grid point nearest to the continuous optimum, and a quick bound."""

from dataclasses import replace

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.relaxation import Relaxation
from rmopt.algebra.reformulations.ties import MergedTies
from rmopt.backends import ipopt
from rmopt.backends.grid.nearest import nearest_allowed_point
from rmopt.backends.grid.rounding import optimise_continuous_part
from rmopt.backends.grid.sweep.search import search
from rmopt.backends.ipopt_search import local_search
from rmopt.backends.options import refuse_options
from rmopt.backends.run import Options, Outcome, Run
from rmopt.proofs.certify import explain_failure, quick_bound

ABILITIES = replace(ipopt.ABILITIES, title="rounding", integers=True)

_MEGABYTES = 200


def check_options(options: Options) -> None:
    refuse_options("rounded", options)


def solve(program: Program, run: Run) -> Outcome:
    relaxation = Relaxation(program.tightened).program
    relaxed = local_search(relaxation, run.step(0.6).for_other_program())
    relaxed = explain_failure(relaxation, relaxed, run)
    if relaxed.proved:
        return relaxed
    if run.prove:
        relaxed = quick_bound(relaxation, relaxed, run)
    if not program.discrete.any():
        return relaxed

    guess = program.start if relaxed.x is None else relaxed.x
    x = nearest_allowed_point(program.tightened, guess, run)
    if x is not None:
        x = optimise_continuous_part(program, x, run)
    if x is None or not program.accepts(x):
        x = _by_sweep(program, run)
    reason = "rounded from the continuous optimum"
    if not relaxed.local_optimum:
        reason = f"rounded without a continuous optimum: {relaxed.stop_reason}"
    if x is None:
        reason = run.stopped() or "no feasible point was found near the continuous optimum"
    # A grid has no duals of its own. Those of the continuous optimum still value its limits.
    outcome = Outcome(reason, x, duals=None if x is None else relaxed.duals)
    if relaxed.bound == np.inf:
        return outcome
    return outcome.with_bound(relaxed.bound, f"{relaxed.bound_source}, without the grid")


def _by_sweep(program: Program, run: Run) -> Array | None:
    """Where the nearest point breaks a nonlinear constraint, such as a night's capacity."""
    ties = MergedTies(program)
    if ties.program.is_empty:
        return None
    quick = replace(run.for_other_program(), prove=False)
    return search(ties.program, quick, _MEGABYTES).carried_back(ties).x
