"""Solve a linearisation, and report in terms of the nonlinear program behind it."""

from dataclasses import replace

import numpy as np

from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.linearisation import Linearisation
from rmopt.backends.grid.rounding import polish, round_and_repair
from rmopt.backends.run import Outcome, Run, Solver, relative_gap


def solve_linearised(truth: Program, linear: Linearisation, solver: Solver, run: Run) -> Outcome:
    options = dict(run.options)
    guide = Outcome("no warm start")
    if options.pop("warm_start", True):
        guide = round_and_repair(truth, run.step(0.6))
    if guide.proved:
        return guide
    if run.stopped():
        return replace(guide, stop_reason=run.stopped() or "")
    inner = replace(run if linear.exact else run.aside(), options=options)
    if guide.x is not None:
        inner = replace(inner, warm_start=linear.lift(guide.x))
    found = solver(linear.program, inner)
    x = None if found.x is None else truth.nearest(linear.project(found.x))
    outcome = replace(found, x=x, duals=None, conflict=None)
    if not linear.exact:
        outcome = _as_approximation(truth, linear.program, found, outcome)
    if x is not None and not truth.check(x)[1]:
        x = polish(truth, x, run.overtime(1))
        note = "The linear model's answer broke a constraint of the true model and was repaired."
        outcome = replace(outcome, x=x if truth.check(x)[1] else None, warnings=(note,))
    if not linear.exact and found.stop_reason == "solved" and outcome.x is not None:
        guide = replace(guide, x=None)  # a finished approximation gives its own answer
    elif not linear.exact and guide.value(truth) > outcome.value(truth):
        note = "The approximation was not solved; the answer is the rounded continuous optimum."
        outcome = Outcome(outcome.stop_reason, warnings=(note,))
    if outcome.proved and guide.x is not None:
        note = "The solver called the linear model infeasible, yet a feasible point is known."
        outcome = replace(outcome, warnings=(note,))
    return outcome.merged(guide, truth)


def _as_approximation(truth: Program, linear: Program, found: Outcome, outcome: Outcome) -> Outcome:
    """What was proved about an approximation is no proof about the model."""
    reason = f"on the approximation: {found.stop_reason}"
    details = dict(outcome.details)
    if found.x is not None and outcome.x is not None:
        stated, true = linear.objective(found.x), truth.objective(outcome.x)
        details["approximation_error"] = (stated - true) / max(abs(true), 1e-9)
        bounded = np.isfinite(found.bound)
        details["solver_gap"] = relative_gap(stated, found.bound) if bounded else None
    return Outcome(reason, outcome.x, details=details)
