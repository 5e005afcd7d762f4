"""The `scip` back end: an independent global solver, by spatial branch and bound."""

import importlib.util
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.program import Program
from rmopt.backends.abilities import Abilities
from rmopt.backends.isolation import call_in_child, solve_in_child
from rmopt.backends.run import Options, Outcome, Run, Statistics
from rmopt.backends.scaled import solve_in_safe_units
from rmopt.errors import InputError, UnsupportedError

if TYPE_CHECKING:
    import pyscipopt

ABILITIES = Abilities(
    "SCIP",
    missing_operations=frozenset(
        {"floor", "ceil", "eq", "tan", "sinh", "cosh", "tanh"}
        | {"asin", "acos", "atan", "asinh", "acosh", "atanh"}
    ),
)

# Any tighter, and the LP solver inside SCIP runs out of digits.
_DEFAULTS = {"numerics/feastol": 1e-7, "limits/absgap": 0.0}
_OPTIONS_IN_OBJECTIVE_UNITS = {"limits/absgap", "limits/primal", "limits/dual"}
_STOP_REASONS = {"optimal": "solved", "gaplimit": "solved", "timelimit": "time limit"}
_POINTS_TO_CHECK = 10
_LARGEST_BOUND = 1e15  # SCIP's own numbers mean little beyond this
_NEAR_POLE = (
    "SCIP's answer lies where a divisor or the argument of a logarithm is nearly zero. SCIP does "
    "not search closer to zero, so its bound is not reported."
)


def check_options(options: Options) -> None:
    if importlib.util.find_spec("pyscipopt") is None:
        raise UnsupportedError("SCIP is not installed; add the extra 'scip'")
    if options.keys() - {"warm_start"}:
        call_in_child("SCIP", _try_options, Run(options=options))  # it prints about a bad value


def _try_options(run: Run) -> None:
    _new_model(run.options)


def solve(program: Program, run: Run) -> Outcome:
    keep_objective = not _OPTIONS_IN_OBJECTIVE_UNITS.isdisjoint(run.options)
    importlib.import_module("rmopt.backends.scip_model")  # once, and not in each forked child
    # The LP solver inside SCIP writes to the standard error stream, whatever it is told.
    solver = partial(solve_in_child, "SCIP", _solve)
    return solve_in_safe_units(program.tightened, solver, run, keep_objective)


def _solve(program: Program, run: Run) -> Outcome:
    from rmopt.backends.scip_model import state_program  # needs SCIP, which is an extra

    from_run = {"limits/gap": run.gap / 2, "randomization/randomseedshift": run.seed % 2**31}
    model = _new_model({**_DEFAULTS, **from_run, **run.options})
    variables = state_program(model, program)
    if run.warm_start is not None and not program.layers and not program.ladders:
        guess = model.createPartialSol()
        for variable, value in zip(variables, run.warm_start, strict=True):
            model.setSolVal(guess, variable, value)
        model.addSol(guess)
    _watch(model, run)
    model.setParam("limits/time", min(run.seconds_left(), model.getParam("limits/time")))
    try:
        model.optimizeNogil()
    except Exception as error:  # PySCIPOpt has no class of its own for a numerical failure
        if not str(error).startswith("SCIP:"):
            raise
        return Outcome(f"failed ({error})", _best_point(model, variables, program))

    status = model.getStatus()
    if status == "infeasible":
        return Outcome("SCIP proved that the constraints cannot all hold", proved="infeasible")
    if status == "unbounded":
        return Outcome("SCIP found the objective unbounded", proved="unbounded")
    outcome = Outcome(
        _STOP_REASONS.get(status) or run.stopped() or status,
        _best_point(model, variables, program),
        statistics=Statistics(nodes=model.getNTotalNodes()),
    )
    if outcome.x is not None and _is_near_pole(program, outcome.x):
        return outcome.with_warning(_NEAR_POLE)
    return outcome.with_bound(_bound(model), "spatial branch and bound, on SCIP's word")


def _new_model(options: Options) -> "pyscipopt.Model":
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    known = model.getParams()  # SCIP prints an error of its own for an unknown name
    for name, value in options.items():
        if name == "warm_start":  # rmopt's own
            continue
        if name not in known or not _set_option(model, name, value):
            raise InputError(
                f"SCIP does not accept the option {name} = {value!r}; check its name and value "
                "in SCIP's list of parameters"
            )
    return model


def _set_option(model: "pyscipopt.Model", name: str, value: object) -> bool:
    try:
        model.setParam(name, value)
    except (ValueError, TypeError, LookupError):
        return False
    return True


def _watch(model: "pyscipopt.Model", run: Run) -> None:
    """Have SCIP report its progress, and stop when the run does."""
    from pyscipopt import SCIP_EVENTTYPE

    def report(*_: object) -> None:
        objective = model.getPrimalbound() if model.getNSols() else None
        run.report("SCIP", objective, _bound(model))
        if run.stopped():
            model.interruptSolve()

    model.attachEventHandlerCallback(report, [SCIP_EVENTTYPE.NODESOLVED, SCIP_EVENTTYPE.LPSOLVED])
    model.setParam("misc/catchctrlc", False)  # its own handler prints, and the run hears Ctrl-C too


def _bound(model: "pyscipopt.Model") -> float:
    value = model.getDualbound()
    return value if abs(value) < _LARGEST_BOUND else np.inf


def _best_point(
    model: "pyscipopt.Model", variables: list["pyscipopt.Variable"], program: Program
) -> Array | None:
    """The best of SCIP's points that passes rmopt's own check, or else its very best."""
    points = [
        program.nearest(np.array([solution[variable] for variable in variables]))
        for solution in model.getSols()[:_POINTS_TO_CHECK]
    ]
    if not points:
        return None
    return next(filter(program.accepts, points), points[0])


def _is_near_pole(program: Program, x: Array) -> bool:
    z = program.state(x)
    for layer in program.layers:
        if layer.operation in ("log", "log10"):
            critical = layer.arguments[0](z)
        elif layer.operation == "div":
            critical = layer.arguments[1](z)
        elif layer.operation == "power":
            base, exponent = layer.arguments
            critical = base(z)[exponent.offset < 0]
        else:
            continue
        # An argument of exactly zero belongs to a branch that is not taken.
        if ((critical != 0) & (np.abs(critical) < 1e-7)).any():
            return True
    return False
