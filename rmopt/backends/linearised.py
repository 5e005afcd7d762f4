"""Solve a nonlinear program by its linear form, starting from the rounded continuous optimum."""

from dataclasses import replace

import numpy as np

from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.base import Fidelity
from rmopt.algebra.reformulations.linearisation import Linearisation
from rmopt.backends.grid.rounding import polish, round_and_repair
from rmopt.backends.refutation import cross_examined
from rmopt.backends.run import Outcome, Run, Solver
from rmopt.proofs.budget import relative_gap


def solve_linearised(linearisation: Linearisation, solver: Solver, run: Run) -> Outcome:
    """The better of the solver's answer and the warm start, with the lower of their bounds."""
    program = linearisation.original
    options = dict(run.options)
    wants_warm_start = options.pop("warm_start", True)
    rounded = Outcome("no warm start")
    if wants_warm_start:
        rounded = round_and_repair(program, run.step(0.6))
    if rounded.proved:
        return rounded
    if reason := run.stopped():
        return replace(rounded, stop_reason=reason)

    run = replace(run, options=options, warm_start=rounded.x)
    found = solver(linearisation.program, run.carried_forward(linearisation))
    outcome = replace(found.carried_back(linearisation), duals=None)
    if outcome.x is not None:
        outcome = replace(outcome, x=program.nearest(outcome.x))
    if linearisation.fidelity is Fidelity.APPROXIMATION:
        outcome = _repaired(program, _with_approximation_error(linearisation, found, outcome), run)
        return _choose_approximate_answer(program, outcome, rounded, found.stop_reason == "solved")

    outcome = cross_examined(program, _repaired(program, outcome, run), run)
    return outcome.merged(rounded, program)


def _repaired(program: Program, outcome: Outcome, run: Run) -> Outcome:
    if outcome.x is None or program.accepts(outcome.x):
        return outcome
    x = polish(program, outcome.x, run.extra_time(1))
    fault = "The linear model's answer broke a constraint of the true model"
    if program.accepts(x):
        return replace(outcome, x=x).with_warning(f"{fault} and was repaired.")
    return replace(outcome, x=None).with_warning(f"{fault} and could not be repaired.")


def _with_approximation_error(
    linearisation: Linearisation, found: Outcome, outcome: Outcome
) -> Outcome:
    if found.x is None:
        return outcome
    approximate = found.value(linearisation.program)
    true = outcome.value(linearisation.original)
    statistics = replace(
        outcome.statistics,
        approximation_error=(approximate - true) / max(abs(true), 1e-9),
        solver_gap=relative_gap(approximate, found.bound) if np.isfinite(found.bound) else None,
    )
    return replace(outcome, statistics=statistics)


def _choose_approximate_answer(
    program: Program, outcome: Outcome, rounded: Outcome, finished: bool
) -> Outcome:
    """A finished approximation gives its own answer, even where the warm start is better."""
    if finished and outcome.x is not None:
        return outcome.with_bound(rounded.bound, rounded.bound_source)
    if rounded.value(program) > outcome.value(program):
        warning = "The approximation was not solved; the answer is the rounded continuous optimum."
        outcome = Outcome(outcome.stop_reason, warnings=(warning,))
    return outcome.merged(rounded, program)
