"""The `pyomo` back end: any solver that Pyomo knows, reached through a profile alone.

Pyomo's interfaces redirect the process's streams, and some cannot be stopped or share a process
with another thread. So each call is made in a child process.
"""

import importlib
import tempfile
import time
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt import OptSolver, SolverResults
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from rmopt.algebra.arrays import Array
from rmopt.algebra.program import Program
from rmopt.algebra.pyomo_types import Model
from rmopt.algebra.pyomo_writer import as_pyomo_model
from rmopt.backends.abilities import Abilities
from rmopt.backends.isolation import call_in_child, solve_in_child
from rmopt.backends.run import Options, Outcome, Run
from rmopt.backends.scaled import solve_in_local_units, solve_in_safe_units
from rmopt.errors import NO_ROOM, InputError, SolverCrashError, UnsupportedError

ABILITIES = Abilities("the outside solver", ladders=False)

_Termination = pyo.TerminationCondition
_SOLVED = (_Termination.optimal, _Termination.locallyOptimal, _Termination.globallyOptimal)
_WITHOUT_OPTIMUM = (_Termination.unbounded, _Termination.infeasibleOrUnbounded)
_LONGEST_LIMIT = 2e6  # seconds; GLPK counts milliseconds in 32 bits
_LIMITS_IN_WHOLE_SECONDS = {"tmlim"}  # GLPK's
# Any other of a solver's own options might be an amount of the objective.
_OPTIONS_WITHOUT_UNITS = {"timeMode", "threads", "Threads"}


@dataclass(frozen=True)
class _Settings:
    """A profile's options, with rmopt's own told apart from the solver's."""

    name: str
    module: str | None  # to import first, because it registers the solver
    is_global: bool  # whether its "optimal" and "infeasible" hold for nonlinear models too
    time_limit_option: str | None
    gap_option: str | None
    native: Options

    @classmethod
    def read(cls, options: Options) -> "_Settings":
        rest = dict(options)
        for acted_on_already in ("warm_start", "integers", "nonlinear"):
            rest.pop(acted_on_already, None)
        name = rest.pop("solver", None)
        if not isinstance(name, str):
            raise InputError(
                "a profile for the backend pyomo needs solver = 'name' under [options]"
            )

        def take_text(key: str) -> str | None:
            value = rest.pop(key, None)
            return str(value) if value else None

        return cls(
            name=name,
            module=take_text("module") or _module_that_registered(name),
            is_global=bool(rest.pop("global", False)),
            time_limit_option=take_text("time_limit_option"),
            gap_option=take_text("gap_option"),
            native=rest,
        )

    def can_prove(self, program: Program) -> bool:
        return self.is_global or program.is_linear

    def own_time_limit(self, seconds: float) -> float:
        """The limit that the solver can be given, which is infinite if it can be given none."""
        if not self.time_limit_option or seconds > _LONGEST_LIMIT:
            return np.inf
        if self.time_limit_option in _LIMITS_IN_WHOLE_SECONDS:
            return max(int(seconds), 1)
        return max(seconds, 0.01)

    def native_options(self, time_limit: float, gap: float) -> Options:
        options = dict(self.native)
        if self.time_limit_option and time_limit < np.inf:
            options[self.time_limit_option] = time_limit
        if self.gap_option:
            options[self.gap_option] = gap
        return options


def _module_that_registered(name: str) -> str | None:
    return pyo.SolverFactory.get_class(name).__module__ if name in pyo.SolverFactory else None


def check_options(options: Options) -> None:
    settings = _Settings.read(options)
    _installed_version(settings.name, settings.module)


def solver_versions(options: Options) -> dict[str, str]:
    try:
        settings = _Settings.read(options)
        return {settings.name: _installed_version(settings.name, settings.module)}
    except InputError:  # a plainly infeasible model is answered without the solver
        return {}


@cache
def _installed_version(name: str, module: str | None) -> str:
    return call_in_child(name, partial(_ask_version, name, module), Run())


def solve(program: Program, run: Run) -> Outcome:
    settings = _Settings.read(run.options)
    if not settings.can_prove(program):
        return solve_in_local_units(program, _solve_in_child, run)
    keep_objective = not _OPTIONS_WITHOUT_UNITS.issuperset(settings.native)
    return solve_in_safe_units(program, _solve_in_child, run, keep_objective)


def _solve_in_child(program: Program, run: Run) -> Outcome:
    settings = _Settings.read(run.options)
    # A solver that is killed cannot remove its own files.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        return solve_in_child(settings.name, partial(_solve, settings, folder), program, run)


# The rest runs in the child.


def _ask_version(name: str, module: str | None, _run: Run) -> str:
    solver = _find_solver(name, module)
    try:
        return ".".join(map(str, solver.version()))
    except Exception:  # not every interface can say
        return "unknown"


def _solve(settings: _Settings, folder: str, program: Program, run: Run) -> Outcome:
    TempfileManager.tempdir = folder
    name = settings.name
    run.report(name)
    began = time.perf_counter()
    model = as_pyomo_model(program)
    stated = time.perf_counter()
    # The solver's clock starts once the model is written, which takes about as long as stating it.
    time_limit = settings.own_time_limit(run.seconds_left() - (stated - began))
    results = _call_solver(settings, model, settings.native_options(time_limit, run.gap))

    termination = results.solver.termination_condition
    is_late = time.perf_counter() - stated >= time_limit
    cut_off = run.stopped() or ("time limit" if is_late else None)
    if cut_off and termination in (_Termination.infeasible, *_WITHOUT_OPTIMUM):
        return Outcome(cut_off)  # a solver can mistake the end of its time for one of these
    if termination == _Termination.infeasible and settings.can_prove(program):
        return Outcome(f"{name} proved that the constraints cannot all hold", proved="infeasible")
    if termination in _WITHOUT_OPTIMUM and program.is_linear and program.rows.term_counts[0]:
        any_point = _solve(settings, folder, program.without_objective(), run)
        if any_point.proved == "infeasible":
            return any_point
        # Pyomo can call an infeasible LP of GLPK's unbounded, so only a checked point settles it.
        if any_point.x is None or not program.accepts(any_point.x):
            return Outcome(f"{name} found the model infeasible or unbounded")
        return Outcome(f"{name} found a direction of unlimited gain", proved="unbounded")
    outcome = _read_answer(settings, program, model, results)
    return (
        replace(outcome, stop_reason=cut_off) if cut_off and termination not in _SOLVED else outcome
    )


def _read_answer(
    settings: _Settings, program: Program, model: Model, results: SolverResults
) -> Outcome:
    termination = results.solver.termination_condition
    x = _load_point(model, results)
    is_local_optimum = termination in _SOLVED and not program.discrete.any()
    reason = "time limit" if termination == _Termination.maxTimeLimit else str(termination)
    if termination == _Termination.other:
        reason = f"{settings.name} ended without an answer; the model may have no optimum"
    outcome = Outcome(reason, x, local_optimum=is_local_optimum)
    least_cost = _lower_bound(results) if settings.can_prove(program) else None
    if least_cost is not None:
        return outcome.with_bound(-least_cost, settings.name)
    if is_local_optimum and x is not None and program.is_linear:
        return outcome.with_bound(program.objective(x), f"LP duality in {settings.name}")
    return outcome


def _find_solver(name: str, module: str | None) -> OptSolver:
    try:
        if module:
            importlib.import_module(module)
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return solver
    except ImportError:
        pass
    raise UnsupportedError(f"the solver {name} is not installed, or Pyomo cannot find it")


def _call_solver(settings: _Settings, model: Model, options: Options) -> SolverResults:
    solver = _find_solver(settings.name, settings.module)
    try:
        if isinstance(solver, PersistentSolver):
            solver.set_instance(model)
        return solver.solve(model, options=options, load_solutions=False)
    except MemoryError:
        raise
    except Exception as error:  # each interface fails in its own way
        if isinstance(error, OSError) and error.errno in NO_ROOM:
            raise InputError(
                f"cannot write the model for {settings.name} in {tempfile.gettempdir()}: "
                f"{error.strerror}; make room there"
            ) from None
        cause = str(error).strip().partition("\n")[0]
        kind = SolverCrashError if isinstance(error, ApplicationError) else UnsupportedError
        raise kind(f"{settings.name} failed: {cause}; check the model and options") from None


def _load_point(model: Model, results: SolverResults) -> Array | None:
    if not len(results.solution) or results.solver.termination_condition in _WITHOUT_OPTIMUM:
        return None
    results.solver.status = pyo.SolverStatus.ok  # else Pyomo refuses an interrupted run's point
    model.solutions.load_from(results)
    return np.array([variable.value for variable in model.x.values()], float)


def _lower_bound(results: SolverResults) -> float | None:
    if not len(results.problem):
        return None
    entry = results.problem[0].get("Lower bound")
    bound = getattr(entry, "value", entry)
    return bound if isinstance(bound, int | float) and np.isfinite(bound) else None
