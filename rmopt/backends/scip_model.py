"""State a program as a SCIP model."""

import operator
from collections.abc import Callable

import numpy as np
import pyscipopt as scip

from rmopt.algebra.arrays import Affine, Array
from rmopt.algebra.intervals import state_range
from rmopt.algebra.program import Layer, Program

_LARGEST_BOUND = 1e15
_FUNCTIONS: dict[str, Callable[..., scip.Expr]] = {
    "mul": operator.mul,
    "abs": abs,
    "max": lambda a, b: (a + b + abs(a - b)) / 2,
    "min": lambda a, b: (a + b - abs(a - b)) / 2,
    "pow": lambda base, exponent: scip.exp(exponent * scip.log(base)),
    "log10": lambda a: scip.log(a) / np.log(10),
    "exp": scip.exp,
    "log": scip.log,
    "sin": scip.sin,
    "cos": scip.cos,
}


def state_program(model: scip.Model, program: Program) -> list[scip.Variable]:
    """Add the program to an empty model. Returns SCIP's variable for each of the program's."""
    writer = _Writer(model, program)
    writer.add_variables()
    writer.add_nodes()
    writer.add_constraints()
    writer.set_objective()
    return writer.z[: program.size]


class _Writer:
    def __init__(self, model: scip.Model, program: Program) -> None:
        self.model = model
        self.program = program
        self.least, self.most = state_range(program, program.lower, program.upper)
        self.z: list[scip.Expr] = []

    def add_variables(self) -> None:
        for is_integer in self.program.integer:
            self.z.append(self._next_variable("I" if is_integer else "C"))
        for column, ladder in self.program.ladders.items():
            self._keep_on_ladder(self.z[column], ladder)

    def add_nodes(self) -> None:
        for layer in self.program.layers:
            for node in range(len(layer)):
                self.z.append(self._node(layer, node))

    def add_constraints(self) -> None:
        program = self.program
        for row in np.flatnonzero(program.rows.term_counts).tolist():
            lower = _finite(program.row_lower[row])
            upper = _finite(program.row_upper[row])
            if lower is not None or upper is not None:
                self.model.addCons(scip.ExprCons(self._affine(program.rows, row), lower, upper))

    def set_objective(self) -> None:
        objective = self._affine(self.program.rows, 0)
        if self.program.nonlinear_rows[0]:  # SCIP's objective must be linear
            value = self.model.addVar(lb=None)
            self.model.addCons(value <= objective)
            objective = value
        self.model.setObjective(objective, "maximize")

    def _next_variable(self, kind: str) -> scip.Variable:
        """A variable for the next entry of z, within that entry's range."""
        column = len(self.z)
        lower = _finite(self.least[column], _LARGEST_BOUND)
        upper = _finite(self.most[column], _LARGEST_BOUND)
        return self.model.addVar(f"z{column}", kind, lower, upper)

    def _keep_on_ladder(self, variable: scip.Variable, ladder: Array) -> None:
        picks = [self.model.addVar(vtype="B") for _ in ladder]
        self.model.addCons(scip.quicksum(picks) == 1)
        self.model.addCons(variable == scip.quicksum(map(operator.mul, ladder.tolist(), picks)))

    def _node(self, layer: Layer, node: int) -> scip.Expr:
        arguments = [self._affine(argument, node) for argument in layer.arguments]
        if layer.operation in ("le", "lt"):
            return self._test(*arguments)
        if layer.operation == "if":
            return self._branch(*arguments)
        if layer.operation == "power":
            return arguments[0] ** float(layer.arguments[1].offset[node])
        return _FUNCTIONS[layer.operation](*arguments)

    def _test(self, value: scip.Expr) -> scip.Variable:
        # Either answer may be given on the boundary, which can only raise the bound.
        holds = self.model.addVar(vtype="B")
        self.model.addConsIndicator(value <= 0, holds)
        self.model.addConsIndicator(-value <= 0, holds, activeone=False)
        return holds

    def _branch(self, holds: scip.Expr, then: scip.Expr, otherwise: scip.Expr) -> scip.Variable:
        value = self._next_variable("C")
        self.model.addCons(value == holds * then + (1 - holds) * otherwise)
        return value

    def _affine(self, affine: Affine, row: int) -> scip.Expr:
        terms = (coefficient * self.z[column] for column, coefficient in affine.terms(row))
        return scip.quicksum(terms) + float(affine.offset[row])


def _finite(value: float, largest: float = np.inf) -> float | None:
    return float(value) if abs(value) < largest else None
