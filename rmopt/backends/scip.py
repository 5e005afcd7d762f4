"""SCIP, an independent global solver, on a Program."""

import operator
from functools import partial
from typing import Any

import numpy as np

from rmopt.algebra.intervals import state_range
from rmopt.algebra.program import Affine, Program
from rmopt.algebra.reformulations.scaling import Scaling, solve_scaled
from rmopt.backends.run import Outcome, Run
from rmopt.errors import InputError, UnsupportedError

# Any tighter, and the LP solver inside SCIP prints complaints.
_DEFAULTS = {"numerics/feastol": 1e-7, "limits/absgap": 0.0}


def solve(program: Program, run: Run) -> Outcome:
    return solve_scaled(program.tightened, partial(_solve, program.tightened, run))


def _solve(program: Program, run: Run, scaling: Scaling) -> Outcome:
    try:
        import pyscipopt
    except ImportError:
        raise UnsupportedError("SCIP is not installed; add the extra 'scip'") from None

    model = pyscipopt.Model()
    model.hideOutput()
    own = {"limits/gap": run.gap / 2, "randomization/randomseedshift": run.seed % 2**31}
    known = model.getParams()
    for name, value in {**_DEFAULTS, **own, **run.options}.items():
        try:
            if name not in known:
                raise KeyError(name)
            model.setParam(name, value)
        except (KeyError, ValueError, TypeError, LookupError):
            raise InputError(
                f"SCIP does not accept the option {name} = {value!r}; check its name and value "
                "in SCIP's list of parameters"
            ) from None

    variables = _state_model(pyscipopt, model, scaling.apply(program))
    unit = scaling.rows[0]
    if run.warm_start is not None and not program.layers and not program.ladders:
        guess = model.createPartialSol()
        for variable, value in zip(variables, run.warm_start / scaling.variables, strict=True):
            model.setSolVal(guess, variable, value)
        model.addSol(guess)

    def bound() -> float:
        value = model.getDualbound()
        return np.inf if model.isInfinity(abs(value)) else value * unit

    def watch(*_: Any) -> None:
        run.report("SCIP", model.getPrimalbound() * unit if model.getNSols() else None, bound())
        if run.stopped():
            model.interruptSolve()

    events = pyscipopt.SCIP_EVENTTYPE
    model.attachEventHandlerCallback(watch, [events.NODESOLVED, events.LPSOLVED])
    model.setParam("misc/catchctrlc", False)  # its own handler prints; `watch` sees Ctrl-C too
    model.setParam("limits/time", min(run.left(), model.getParam("limits/time")))
    model.optimizeNogil()

    status = model.getStatus()
    if status == "infeasible":
        return Outcome("SCIP proved that the constraints cannot all hold", proved="infeasible")
    if status == "unbounded":
        return Outcome("SCIP found the objective unbounded", proved="unbounded")
    points = [
        scaling.point(program, [found[v] for v in variables]) for found in model.getSols()[:10]
    ]
    x = next((point for point in points if program.check(point)[1]), None)
    if points and scaling.refit(program, points[0]):
        x = points[0]  # the best in these units, which shows that finer ones are needed
    reason = {"optimal": "solved", "gaplimit": "solved", "timelimit": "time limit"}.get(status)
    outcome = Outcome(
        reason or run.stopped() or status, x, details={"nodes": model.getNTotalNodes()}
    )
    return outcome.with_bound(bound(), "SCIP's spatial branch and bound")


def _state_model(scip: Any, model: Any, program: Program) -> list[Any]:
    """Give SCIP an expression for each entry of z; returns those of the program's variables."""
    least, most = state_range(program, program.lower, program.upper)

    def variable(column: int, kind: str = "C") -> Any:
        ends = (float(end) if abs(end) < 1e15 else None for end in (least[column], most[column]))
        return model.addVar(f"z{column}", kind, *ends)

    def affine(form: Affine, row: int) -> Any:
        terms = zip(*(part.tolist() for part in form.entries(row)), strict=True)
        return scip.quicksum(factor * z[column] for column, factor in terms) + float(
            form.offset[row]
        )

    integer = [flag and v not in program.ladders for v, flag in enumerate(program.discrete)]
    z = [variable(column, "I" if flag else "C") for column, flag in enumerate(integer)]
    for column, ladder in program.ladders.items():
        picks = [model.addVar(vtype="B") for _ in ladder]
        model.addCons(scip.quicksum(picks) == 1)
        model.addCons(z[column] == scip.quicksum(map(operator.mul, ladder.tolist(), picks)))

    functions = {
        "mul": operator.mul,
        "abs": abs,
        "max": lambda a, b: (a + b + abs(a - b)) / 2,
        "min": lambda a, b: (a + b - abs(a - b)) / 2,
        "pow": lambda a, b: scip.exp(b * scip.log(a)),
        "log10": lambda a: scip.log(a) / np.log(10),
        "if": lambda test, then, otherwise: test * then + (1 - test) * otherwise,
        **{name: getattr(scip, name) for name in ("exp", "log", "sin", "cos")},
    }
    for span, layer in program.spans():
        if layer.operation not in (*functions, "power", "le", "lt"):
            raise UnsupportedError(f"SCIP has no function {layer.operation}; use another solver")
        for node, column in enumerate(range(span.start, span.stop)):
            arguments = [affine(argument, node) for argument in layer.arguments]
            if layer.operation in ("le", "lt"):
                # Either branch may be taken on the boundary, which can only raise the bound.
                z.append(model.addVar(vtype="B"))
                model.addConsIndicator(arguments[0] <= 0, z[column])
                model.addConsIndicator(-arguments[0] <= 0, z[column], activeone=False)
            elif layer.operation == "if":
                z.append(variable(column))
                model.addCons(z[column] == functions["if"](*arguments))
            elif layer.operation == "power":
                z.append(arguments[0] ** float(layer.arguments[1].offset[node]))
            else:
                z.append(functions[layer.operation](*arguments))

    for row in range(1, len(program.rows)):
        lower, upper = program.row_lower[row], program.row_upper[row]
        sides = [float(side) if np.isfinite(side) else None for side in (lower, upper)]
        if sides != [None, None] and len(program.rows.entries(row)[0]):
            model.addCons(scip.ExprCons(affine(program.rows, row), *sides))
    objective = affine(program.rows, 0)
    if program.nonlinear_rows[0]:  # SCIP's objective must be linear
        value = model.addVar(lb=None)
        model.addCons(value <= objective)
        objective = value
    model.setObjective(objective, "maximize")
    return z[: program.size]
