"""The `auto` back end: try the method most likely to prove the answer, and fall back on others."""

import importlib.util
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.linearisation import linearise
from rmopt.backends import enumeration, genetic, highs, ipopt, scip
from rmopt.backends.grid.rounding import round_and_repair
from rmopt.backends.linearised import solve_linearised
from rmopt.backends.run import Outcome, Run, relative_gap
from rmopt.errors import UnsupportedError

_CELLS_A_SECOND = 4e7  # a cautious rate for the enumeration
_LARGEST_MIP = 60_000  # variables; beyond this HiGHS seldom leaves its first LP in a minute
_SMALL = 30  # variables for which SCIP stands a chance on a model with no other bound


def solve(program: Program, run: Run) -> Outcome:
    run.settings("auto", {})
    attempts = _Attempts(program, run)
    if not program.nonlinear_rows.any():
        attempts.make("highs", "the model is linear", lambda: highs.solve(program, run))
    elif program.discrete.any():
        _on_grid(program, run, attempts)
    else:
        _continuous(program, run, attempts)
    return attempts.outcome()


def _continuous(program: Program, run: Run, attempts: "_Attempts") -> None:
    def local(**options: object) -> Callable[[], Outcome]:
        return lambda: ipopt.solve(program, run.step(0.8, options=options))

    if not attempts.make("ipopt", "the model is nonlinear and continuous", local()):
        attempts.make("ipopt-casadi", "the first driver failed", local(driver="casadi"))
    if attempts.best.x is None:
        steady = local(starts=8, mu_strategy="monotone")
        attempts.make("ipopt-multistart", "no feasible point is known", steady)
    if attempts.best.x is None:
        attempts.make("ga", "IPOPT found nothing", lambda: genetic.search(program, run.step(0.7)))
    unproved = attempts.best.x is None or (run.prove and attempts.gap() > 0.01)
    small = program.size <= _SMALL and np.isfinite(program.upper - program.lower).all()
    if unproved and small and importlib.util.find_spec("pyscipopt"):
        reason = "the model is small and has no close bound"
        attempts.make("scip", reason, lambda: scip.solve(program, run.step(most=10)))


def _on_grid(program: Program, run: Run, attempts: "_Attempts") -> None:
    def exhaust() -> Outcome:
        affordable = min(5e9, _CELLS_A_SECOND * run.left() / 2)
        return enumeration.solve(program, run.step(0.7, options={"max_cells": affordable}))

    def branch() -> Outcome:
        linear = linearise(program.tightened, most=_LARGEST_MIP)
        return solve_linearised(program.tightened, linear, highs.solve_linear, run.step(0.9))

    def evolve() -> Outcome:
        return genetic.search(program, run.step(options={"starts": 1}, warm_start=attempts.best.x))

    attempts.make("enumerate", "it proves the optimum if its tables are small", exhaust)
    if not attempts.make("highs", "the exact linear form can prove the optimum", branch):
        reason = "the continuous optimum gives a start and a bound"
        attempts.make("rounding", reason, lambda: round_and_repair(program, run.step(0.8)))
    attempts.make("ga", "nothing proved the optimum", evolve)


class _Attempts:
    """The best of several methods on one program, and an account of each."""

    def __init__(self, program: Program, run: Run) -> None:
        self.program, self.run = program, run
        self.best = Outcome("no method applies")
        self.method: str | None = None
        self.steps: list[str] = []
        self.refusal: Exception | None = None

    def gap(self) -> float:
        return relative_gap(self.best.value(self.program), self.best.bound)

    def make(self, method: str, reason: str, attempt: Callable[[], Outcome]) -> bool:
        """Try a method unless the matter is settled. False if it could not run."""
        settled = self.best.proved or self.gap() <= max(self.run.gap, 1e-12)
        if settled or (self.steps and self.run.stopped()):
            return True
        try:
            found = attempt()
        except (UnsupportedError, ImportError, OSError, RuntimeError) as error:
            self.refusal = self.refusal or error
            self.steps.append(f"{method} did not run: {str(error).partition(';')[0]}")
            return False
        self.steps.append(f"{method}, because {reason}: {found.stop_reason}")
        if found.proved and self.best.x is None:
            self.best, self.method = found, method
        elif self.method is None or found.value(self.program) > self.best.value(self.program):
            self.best, self.method = found.merged(self.best, self.program), method
        else:
            self.best = self.best.merged(found, self.program)
        return True

    def outcome(self) -> Outcome:
        if self.method is None and self.refusal and not self.run.stopped():
            raise self.refusal
        details = {**self.best.details, "method": self.method, "steps": self.steps}
        unfinished = not self.best.proved and self.gap() > self.run.gap and self.run.stopped()
        return replace(self.best, details=details, stop_reason=unfinished or self.best.stop_reason)
