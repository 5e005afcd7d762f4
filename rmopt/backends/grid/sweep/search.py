"""An anytime search of a grid: a good plan at once, and then ever wider sweeps for the proof."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rmopt.algebra.components import independent_parts
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.relaxation import Relaxation
from rmopt.backends import ipopt
from rmopt.backends.grid.sweep.losses import usable_duals
from rmopt.backends.grid.sweep.part_search import PartSearch
from rmopt.backends.ipopt_search import local_search
from rmopt.backends.run import Outcome, Run
from rmopt.proofs.certify import explain_failure

NO_GRID_POINT = Outcome("no point of the grid meets every constraint", proved="infeasible")

_FIRST_WIDTH = 500
_WIDENING = 5  # from one round to the next
_LEAST_WIDENING = 1.5  # when the time left allows no more


def search(program: Program, run: Run, megabytes: float) -> Outcome:
    """The best plan and bound that the run's time and so much memory allow."""
    relaxed = _continuous_optimum(program, run)
    if relaxed.proved:
        return relaxed
    guide = program.start if relaxed.x is None else relaxed.x
    duals = usable_duals(program, relaxed.duals)
    parts = [PartSearch(part, guide, duals, run) for part in independent_parts(program)]
    for stage in _work_on(parts, run, megabytes):
        outcome = _combined(program, parts)
        value = outcome.value(program)
        run.report(stage, value, outcome.bound)
        if outcome.proved or run.closes(value, outcome.bound):
            return outcome
        if run.stopped():
            break
    reason = "no wider sweep can narrow the gap"
    if any(part.lacks_memory for part in parts):
        reason = "a wider sweep would need more than max_megabytes"
    return replace(outcome, stop_reason=run.stopped() or reason)


def _work_on(parts: list[PartSearch], run: Run, megabytes: float) -> Iterator[str]:
    """Improve the parts step by step, the quickest steps first, and name each when it is done."""
    for part in parts:
        part.round_guide()
    for part in parts:
        part.guess(_FIRST_WIDTH)
    yield "first sweep"
    if not run.prove and all(part.x is not None for part in parts):
        return
    for part in parts:
        part.prove(_FIRST_WIDTH, megabytes)
    yield f"sweep of width {_FIRST_WIDTH:,}"

    open_parts = [part for part in parts if not run.closes(part.value, part.bound)]
    for number, part in enumerate(open_parts):
        if part.x is None or part.is_finished:
            part.search_locally()
        part.bound_without_grid(share=0.3 / (len(open_parts) - number))
    yield "continuous bound"

    width = _FIRST_WIDTH * _WIDENING
    while not all(part.is_finished for part in open_parts):
        began = time.perf_counter()
        for part in open_parts:
            part.guess(width)
            part.prove(width, megabytes)
        yield f"sweep of width {width:,}"
        open_parts = [part for part in open_parts if not run.closes(part.value, part.bound)]
        affordable = 0.8 * run.seconds_left() / (time.perf_counter() - began)
        width = int(width * np.clip(affordable, _LEAST_WIDENING, _WIDENING))


def _continuous_optimum(program: Program, run: Run) -> Outcome:
    """It guides the search and gives the duals. Without it the search is slower, but as valid."""
    relaxation = Relaxation(program).program
    step = run.step(0.6).for_other_program()
    if ipopt.ABILITIES.obstacle(relaxation) is None:
        with suppress(ImportError, OSError):  # a broken IPOPT must not stop this solver
            return explain_failure(relaxation, local_search(relaxation, step), step)
    return Outcome("no continuous optimum")


def _combined(program: Program, parts: list[PartSearch]) -> Outcome:
    if any(part.bound == -np.inf for part in parts):
        return NO_GRID_POINT
    bound = sum(part.bound for part in parts)
    source = "Lagrangian relaxation, less what every plan on the grid must lose"
    outcome = Outcome("grid exhausted").with_bound(bound, source)
    x = program.nearest(program.start)
    for part in parts:
        if part.x is None:
            return outcome
        x[part.variables] = part.x
    return replace(outcome, x=x)
