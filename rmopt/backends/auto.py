"""The `auto` back end: try the method most likely to prove the answer, and fall back on others.

A method is tried only if its back end's abilities cover the program, and only while the matter is
not settled.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.linearisation import Linearisation
from rmopt.backends import dp, genetic, highs
from rmopt.backends.abilities import Abilities
from rmopt.backends.dispatch import require, solve_with
from rmopt.backends.grid.rounding import optimise_continuous_part, round_and_repair
from rmopt.backends.ipopt_search import local_search
from rmopt.backends.linearised import solve_linearised
from rmopt.backends.options import refuse_options
from rmopt.backends.profiles import BACKENDS
from rmopt.backends.run import Options, Outcome, Run
from rmopt.errors import UnsupportedError
from rmopt.proofs.budget import relative_gap
from rmopt.proofs.mesh_search import search_meshes

ABILITIES = Abilities("auto", policies=True, own_proofs=True)
solve_policy = dp.solve_policy

LARGEST_MIP = 60_000  # variables; beyond this HiGHS seldom leaves its first LP in a minute
_FEW_VARIABLES = 30  # with which SCIP stands a chance on a model that has no other bound
_FEW_MIXED_VARIABLES = 200
_FEW_INTEGERS = 200
_CLOSE_GAP = 0.01
_SECONDS_WHEN_CLOSE = 2.0  # for each further method on a mixed model
_CUT_SHORT = ("time limit", "iteration limit")
_MORE_ITERATIONS = 3000


def check_options(options: Options) -> None:
    refuse_options("auto", options)


def solve(program: Program, run: Run) -> Outcome:
    attempts = _Attempts(program, run)
    if program.is_linear:
        _solve_linear(program, run, attempts)
    elif not program.discrete.any():
        _solve_continuous(program, run, attempts)
    else:
        _solve_discrete(program, run, attempts)
    return attempts.outcome()


def _solve_linear(program: Program, run: Run, attempts: "_Attempts") -> None:
    attempts.use("highs", "the model is linear", run)
    if program.discrete[program.movable].all():
        attempts.use("enumerate", "HiGHS proved nothing", run.step(0.7))


def _solve_continuous(program: Program, run: Run, attempts: "_Attempts") -> None:
    ran = attempts.use("ipopt", "the model is nonlinear and continuous", run.step(0.8))
    if not ran:
        other_driver = run.step(0.8, options={"driver": "casadi"})
        attempts.use("ipopt", "the first driver failed", other_driver, "ipopt-casadi")
    _carry_on(program, run, attempts)
    if attempts.best.x is None:
        multistart = run.step(0.8, options={"starts": 8, "mu_strategy": "monotone"})
        attempts.use("ipopt", "no feasible point is known", multistart, "ipopt-multistart")
    if attempts.best.x is None:
        attempts.make("ga", "IPOPT found nothing", lambda: _evolve(program, run.step(0.7)))
    is_open = attempts.best.x is None or (run.prove and attempts.gap() > _CLOSE_GAP)
    is_small = program.size <= _FEW_VARIABLES and np.isfinite(program.upper - program.lower).all()
    if is_open and is_small:
        brief = run.step(seconds=_seconds_for_scip(program, attempts.best))
        attempts.use("scip", "the model is small and has no close bound", brief)
    if ran and attempts.best_method == "scip" and attempts.best.x is not None and not run.stopped():
        attempts.best = _with_duals(program, attempts.best, run)


def _seconds_for_scip(program: Program, best: Outcome) -> float:
    """At an objective of zero only an exact bound is close. SCIP finds that at once or never."""
    is_at_zero = abs(best.value(program)) < 1e-9 and best.bound < 1e-3
    return 1 if is_at_zero else 10


def _with_duals(program: Program, outcome: Outcome, run: Run) -> Outcome:
    """SCIP gives no duals, so IPOPT climbs from its point. That must cost no value and no proof."""
    climb = local_search(program, run.step(options={"max_iter": 80}), outcome.x)
    value = outcome.value(program)
    to_reach = outcome.bound if run.closes(value, outcome.bound) else value
    if not climb.local_optimum or not run.closes(climb.value(program), to_reach):
        return outcome
    return replace(outcome, x=climb.x, duals=climb.duals, local_optimum=True)


def _carry_on(program: Program, run: Run, attempts: "_Attempts") -> None:
    """Give IPOPT the time and iterations that it lacked, for as long as that gains something."""
    while attempts.best.stop_reason in _CUT_SHORT and not (run.stopped() or attempts.is_settled()):
        before = attempts.best
        longer = run.step(options={"max_iter": _MORE_ITERATIONS, "starts": 1})
        if before.x is not None:
            longer = replace(longer, earlier=replace(before, duals=None))
        attempts.use("ipopt", f"it had stopped at its {before.stop_reason}", longer)
        gain = relative_gap(before.value(program), attempts.best.value(program))
        if before.x is None or gain <= run.gap:
            return


def _solve_discrete(program: Program, run: Run, attempts: "_Attempts") -> None:
    def branch_and_bound() -> Outcome:
        linearisation = Linearisation(program.tightened, max_variables=LARGEST_MIP)
        return solve_linearised(linearisation, highs.solve, run.step(0.9))

    def round_continuous_optimum() -> Outcome:
        return round_and_repair(program, run.step(0.8))

    def evolve_best(step: Run) -> Outcome:
        one_start = step.step(options={"starts": 1})
        return _evolve(program, replace(one_start, warm_start=attempts.best.x))

    attempts.use("enumerate", "it is quickest on a sparse model", run.step(0.7))
    ran = attempts.make("highs", "the exact linear form can prove the optimum", branch_and_bound)
    if not ran:
        reason = "the continuous optimum gives a start and a bound"
        attempts.make("rounding", reason, round_continuous_optimum)
    # Continuous variables inside nonlinear terms rule out both proofs above.
    is_mixed = not program.discrete[program.movable].all()
    if is_mixed and not ran and np.count_nonzero(program.discrete) <= _FEW_INTEGERS:
        reason = "the model has few integers beside its continuous variables"
        attempts.make("branching", reason, lambda: _branch(program, attempts.best, run.step(0.8)))
    is_close = is_mixed and attempts.gap() <= _CLOSE_GAP
    most_variables = _FEW_MIXED_VARIABLES if is_mixed else _FEW_VARIABLES
    if np.count_nonzero(program.movable) <= most_variables:
        step = run.step(0.6, seconds=_SECONDS_WHEN_CLOSE if is_close else np.inf)
        attempts.use("scip", "the model is small and nothing proved the optimum", step)
    step = run.step(seconds=_SECONDS_WHEN_CLOSE if is_close else np.inf)
    attempts.make("ga", "nothing proved the optimum", lambda: evolve_best(step))
    if attempts.best.x is None and is_mixed:
        reason = "no feasible point is known"
        attempts.make("feasibility", reason, lambda: _any_point(program, run.step(seconds=10)))


def _any_point(program: Program, run: Run) -> Outcome:
    """An objective that grows without limit can lead every other method away from all points."""
    x = round_and_repair(program.without_objective(), run.for_other_program()).x
    if x is None:
        return Outcome("no feasible point was found")
    return Outcome("found a point by ignoring the objective, which may be unbounded", x)


def _branch(program: Program, best: Outcome, run: Run) -> Outcome:
    def climb(part: Program, start: Array) -> Outcome:
        return Outcome("climbed", optimise_continuous_part(part, start, run))

    known = Outcome("branched on the integers", best.x)
    return search_meshes(program.tightened, known, run, climb)


def _evolve(program: Program, run: Run) -> Outcome:
    require(genetic.ABILITIES, program)
    return genetic.search(program, run)


class _Attempts:
    """The best of several methods on one program, and an account of each."""

    def __init__(self, program: Program, run: Run) -> None:
        self.program = program
        self.run = run
        self.best = Outcome("no method applies")
        self.best_method: str | None = None
        self.steps: list[str] = []
        self.first_refusal: Exception | None = None

    def gap(self) -> float:
        return relative_gap(self.best.value(self.program), self.best.bound)

    def is_settled(self) -> bool:
        if self.best.proved:
            return True
        return self.run.closes(self.best.value(self.program), self.best.bound)

    def use(self, backend_name: str, reason: str, run: Run, method: str | None = None) -> bool:
        """Try a back end, as `make` does."""

        def attempt() -> Outcome:
            backend = BACKENDS[backend_name]
            require(backend.abilities, self.program)
            backend.check_options(run.options)
            return solve_with(backend, self.program, run)

        return self.make(method or backend_name, reason, attempt)

    def make(self, method: str, reason: str, attempt: Callable[[], Outcome]) -> bool:
        """Try a method, unless the matter is settled or time is up. False if it could not run."""
        if self.is_settled() or (self.steps and self.run.stopped()):
            return True
        try:
            found = attempt()
        except (UnsupportedError, ImportError, OSError, RuntimeError) as error:
            self.first_refusal = self.first_refusal or error
            cause = str(error).partition(";")[0]
            self.steps.append(f"{method} did not run: {cause}")
            return False
        self.steps.append(f"{method}, because {reason}: {found.stop_reason}")
        self._keep(method, found)
        if self.is_settled():  # by this method, even if an earlier one found the point
            self.best = replace(self.best, stop_reason=found.stop_reason)
        return True

    def outcome(self) -> Outcome:
        stopped = self.run.stopped()
        if self.best_method is None and self.first_refusal and not stopped:
            raise self.first_refusal
        statistics = replace(self.best.statistics, method=self.best_method, steps=self.steps)
        reason = stopped if stopped and not self.is_settled() else self.best.stop_reason
        return replace(self.best, stop_reason=reason, statistics=statistics)

    def _keep(self, method: str, found: Outcome) -> None:
        is_better = found.value(self.program) > self.best.value(self.program)
        if found.proved and self.best.x is None:
            self.best = found
            self.best_method = method
        elif is_better or self.best_method is None:
            self.best = found.merged(self.best, self.program)
            self.best_method = method
        else:
            self.best = self.best.merged(found, self.program)
