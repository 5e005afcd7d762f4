"""The `pyomo` back end: any solver that Pyomo knows, reached through a profile alone."""

import importlib
import logging
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt import OptSolver, SolverResults

from rmopt.algebra.arrays import Array
from rmopt.algebra.program import Program
from rmopt.algebra.pyomo_types import Model
from rmopt.algebra.pyomo_writer import as_pyomo_model
from rmopt.backends.abilities import Abilities
from rmopt.backends.run import Options, Outcome, Run
from rmopt.backends.scaled import solve_in_local_units, solve_in_safe_units
from rmopt.errors import InputError, UnsupportedError

ABILITIES = Abilities("the outside solver", ladders=False)

_Termination = pyo.TerminationCondition
_SOLVED = (_Termination.optimal, _Termination.locallyOptimal, _Termination.globallyOptimal)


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
        # These two have been acted on before the adapter is called.
        rest.pop("warm_start", None)
        rest.pop("integers", None)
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
            module=take_text("module"),
            is_global=bool(rest.pop("global", False)),
            time_limit_option=take_text("time_limit_option"),
            gap_option=take_text("gap_option"),
            native=rest,
        )

    def can_prove(self, program: Program) -> bool:
        return self.is_global or program.is_linear

    def native_options(self, run: Run) -> Options:
        options = dict(self.native)
        if self.time_limit_option and run.seconds_left() < np.inf:
            options[self.time_limit_option] = max(run.seconds_left(), 0.01)
        if self.gap_option:
            options[self.gap_option] = run.gap
        return options


def check_options(options: Options) -> None:
    _find_solver(_Settings.read(options))


def solve(program: Program, run: Run) -> Outcome:
    settings = _Settings.read(run.options)
    if not settings.can_prove(program):
        return solve_in_local_units(program, _solve, run)
    # Any of the solver's own options might be an amount of the objective.
    return solve_in_safe_units(program, _solve, run, keep_objective=bool(settings.native))


def _solve(program: Program, run: Run) -> Outcome:
    settings = _Settings.read(run.options)
    name = settings.name
    discrete = bool(program.discrete.any())
    model = as_pyomo_model(program)
    run.report(name)
    results = _call_solver(settings, model, run)

    termination = results.solver.termination_condition
    can_prove = settings.can_prove(program)
    if can_prove and termination == _Termination.infeasible:
        return Outcome(f"{name} proved that the constraints cannot all hold", proved="infeasible")
    x = _load_point(model, results)
    solved = termination in _SOLVED
    outcome = Outcome(str(termination), x, local_optimum=solved and not discrete)
    least_cost = _lower_bound(results) if can_prove else None
    if least_cost is not None:
        return outcome.with_bound(-least_cost, name)
    if solved and x is not None and not discrete and program.is_linear:
        return outcome.with_bound(program.objective(x), f"LP duality in {name}")
    return outcome


def _quietly() -> LoggingIntercept:
    return LoggingIntercept(module="pyomo", level=logging.CRITICAL)


def _find_solver(settings: _Settings) -> OptSolver:
    try:
        with _quietly():
            if settings.module:
                importlib.import_module(settings.module)
            solver = pyo.SolverFactory(settings.name)
            if solver.available(exception_flag=False):
                return solver
    except ImportError:
        pass
    raise UnsupportedError(f"the solver {settings.name} is not installed, or Pyomo cannot find it")


def _call_solver(settings: _Settings, model: Model, run: Run) -> SolverResults:
    solver = _find_solver(settings)
    try:
        with _quietly():
            return solver.solve(model, options=settings.native_options(run), load_solutions=False)
    except Exception as error:  # each interface fails in its own way
        cause = str(error).strip().partition("\n")[0]
        raise UnsupportedError(
            f"{settings.name} failed: {cause}; check the model and options"
        ) from None


def _load_point(model: Model, results: SolverResults) -> Array | None:
    if not len(results.solution):
        return None
    results.solver.status = pyo.SolverStatus.ok  # else Pyomo refuses an interrupted run's point
    with _quietly():
        model.solutions.load_from(results)
    return np.array([variable.value for variable in model.x.values()], float)


def _lower_bound(results: SolverResults) -> float | None:
    if not len(results.problem):
        return None
    entry = results.problem[0].get("Lower bound")
    bound = getattr(entry, "value", entry)
    return bound if isinstance(bound, int | float) and np.isfinite(bound) else None
