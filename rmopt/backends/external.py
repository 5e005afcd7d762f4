"""Any solver that Pyomo knows, through a profile alone."""

import importlib
import logging
import operator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from rmopt.algebra.program import Affine, Program
from rmopt.algebra.reformulations.linearisation import linearise
from rmopt.algebra.reformulations.scaling import Scaling, solve_scaled
from rmopt.backends.linearised import solve_linearised
from rmopt.backends.run import Outcome, Run
from rmopt.errors import InputError, UnsupportedError

_Ending = pyo.TerminationCondition
_OPERATIONS: dict[str, Any] = {
    "mul": operator.mul,
    "power": operator.pow,
    "pow": operator.pow,
    "abs": abs,
    "max": lambda a, b: (a + b + abs(a - b)) / 2,
    "min": lambda a, b: (a + b - abs(a - b)) / 2,
    "le": lambda value: pyo.Expr_if(value <= 0, 1, 0),
    "lt": lambda value: pyo.Expr_if(value < 0, 1, 0),
    "eq": lambda value: pyo.Expr_if(value == 0, 1, 0),
    "if": lambda test, then, otherwise: pyo.Expr_if(test == 0, otherwise, then),
}


def solve(program: Program, run: Run) -> Outcome:
    _solver(dict(run.options))  # a missing solver should not wait for a warm start
    if program.ladders:
        program = program.tightened
        return solve_linearised(program, linearise(program), _solve, run)
    return _solve(program, run)


def _solver(options: dict[str, Any]) -> Any:
    """The Pyomo solver that the options name. Removes the options that say so."""
    name, module = options.pop("solver", None), options.pop("module", None)
    if not isinstance(name, str):
        raise InputError("a profile for the backend pyomo needs solver = 'name' under [options]")
    try:
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            if module:
                importlib.import_module(module)
            solver = pyo.SolverFactory(name)
            if solver.available(exception_flag=False):
                return solver
    except ImportError:
        pass
    raise UnsupportedError(f"the solver {name} is not installed, or Pyomo cannot find it")


def _solve(program: Program, run: Run) -> Outcome:
    return solve_scaled(program, partial(_solve_in_units, program, run))


def _solve_in_units(program: Program, run: Run, scaling: Scaling) -> Outcome:
    options = dict(run.options)
    solver, name = _solver(options), run.options["solver"]
    options.pop("warm_start", None)
    integers, discrete = options.pop("integers", True), bool(program.discrete.any())
    if discrete and not integers:
        raise UnsupportedError(f"{name} ignores integrality; use the formulation nlp")
    # A nonlinear solver's "optimal" and "infeasible" are local unless the profile says otherwise.
    proves = options.pop("global", False) or not program.nonlinear_rows.any()
    if (key := options.pop("time_limit_option", None)) and run.left() < np.inf:
        options[key] = max(run.left(), 0.01)
    if key := options.pop("gap_option", None):
        options[key] = run.gap

    model = _model_of(scaling.apply(program))
    run.report(name)
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        try:
            results = solver.solve(model, options=options, load_solutions=False)
        except Exception as error:  # each interface fails in its own way
            cause = str(error).strip().partition("\n")[0]
            raise UnsupportedError(f"{name} failed: {cause}; check the model and options") from None
        ending, x = results.solver.termination_condition, None
        if proves and ending == _Ending.infeasible:
            return Outcome(
                f"{name} proved that the constraints cannot all hold", proved="infeasible"
            )
        if len(results.solution):
            results.solver.status = (
                pyo.SolverStatus.ok
            )  # else Pyomo refuses an interrupted run's point
            model.solutions.load_from(results)
            x = scaling.point(program, [variable.value for variable in model.x.values()])
    solved = ending in (_Ending.optimal, _Ending.locallyOptimal, _Ending.globallyOptimal)
    outcome = Outcome(str(ending), x, local_optimum=solved and not discrete)
    bound = results.problem[0].get("Lower bound") if proves and len(results.problem) else None
    bound = getattr(bound, "value", bound)
    if isinstance(bound, int | float) and np.isfinite(bound):
        return outcome.with_bound(-bound * scaling.rows[0], name)
    if solved and x is not None and not discrete and not program.nonlinear_rows.any():
        return replace(outcome, bound=program.objective(x), bound_source=f"LP duality in {name}")
    return outcome


def _model_of(program: Program) -> Any:
    """A fresh Pyomo model, so that the solver cannot write into the user's."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(program.size))
    for j, variable in model.x.items():
        variable.domain = pyo.Integers if program.discrete[j] else pyo.Reals
        variable.bounds = float(program.lower[j]), float(program.upper[j])
        variable.set_value(float(program.start[j]), skip_validation=True)
    z = list(model.x.values())

    def affine(form: Affine, row: int) -> Any:
        terms = zip(*(part.tolist() for part in form.entries(row)), strict=True)
        return sum(z[c] if f == 1 else f * z[c] for c, f in terms) + float(form.offset[row])

    model.node = pyo.Expression(range(program.size, program.width))
    for _, layer in program.spans():
        operation = _OPERATIONS.get(layer.operation) or getattr(pyo, layer.operation)
        for node in range(len(layer)):
            model.node[len(z)] = operation(*(affine(form, node) for form in layer.arguments))
            z.append(model.node[len(z)])
    # Minimising, because some interfaces get the sign of a maximisation's bound wrong.
    model.cost = pyo.Objective(expr=-affine(program.rows, 0))
    model.rows = pyo.ConstraintList()
    for row in (np.flatnonzero(np.diff(program.rows.matrix.indptr)[1:]) + 1).tolist():
        lower, upper = float(program.row_lower[row]), float(program.row_upper[row])
        body = affine(program.rows, row)
        model.rows.add(body == upper if lower == upper else (lower, body, upper))
    return model
