"""State a program as a new Pyomo model, which an outside solver is free to write into."""

import operator
from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo

from rmopt.algebra.arrays import Affine
from rmopt.algebra.program import Program
from rmopt.algebra.pyomo_types import Expression, Model

# Any other operation is Pyomo's function of the same name.
_OPERATIONS: dict[str, Callable[..., Expression]] = {
    "mul": operator.mul,
    "div": operator.truediv,
    "rounded": operator.pos,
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


def as_pyomo_model(program: Program) -> Model:
    """A model with the variables `x`, which minimises `cost`, the negated objective.

    It minimises because some of Pyomo's interfaces get the sign of a maximisation's bound wrong.
    """
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(program.size))
    for column, variable in model.x.items():
        variable.domain = pyo.Integers if program.discrete[column] else pyo.Reals
        variable.bounds = float(program.lower[column]), float(program.upper[column])
        variable.set_value(float(program.start[column]), skip_validation=True)
    z = list(model.x.values())

    model.node = pyo.Expression(range(program.size, program.width))
    for layer in program.layers:
        operation = _OPERATIONS.get(layer.operation) or getattr(pyo, layer.operation)
        for node in range(len(layer)):
            arguments = [_expression(argument, node, z) for argument in layer.arguments]
            model.node[len(z)] = operation(*arguments)
            z.append(model.node[len(z)])

    model.cost = pyo.Objective(expr=-_expression(program.rows, 0, z))
    model.rows = pyo.ConstraintList()
    rows_with_terms = np.flatnonzero(program.rows.term_counts[1:]) + 1
    for row in rows_with_terms.tolist():
        body = _expression(program.rows, row, z)
        lower = float(program.row_lower[row])
        upper = float(program.row_upper[row])
        model.rows.add(body == upper if lower == upper else (lower, body, upper))
    return model


def _expression(affine: Affine, row: int, z: list[Expression]) -> Expression:
    terms = (coefficient * z[column] for column, coefficient in affine.terms(row))
    return sum(terms) + float(affine.offset[row])
