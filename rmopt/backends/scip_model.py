"""State a program as a SCIP model.

SCIP excludes every point at which any of its expressions is undefined. An expression inside a
branch is therefore written under a *guard*, which is 1 when the branch is taken. When it is not,
a function with a limited domain gets a harmless argument.

SCIP also decides comparisons and the edges of domains only to within its tolerances. Where they
depend on one variable on a ladder, it gets their exact value at each level instead.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyscipopt as scip
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Mask
from rmopt.algebra.intervals import Interval, affine_range, state_range
from rmopt.algebra.program import Layer, Program
from rmopt.errors import UnsupportedError

_LARGEST_BOUND = 1e15
_TESTS = ("le", "lt")
_FUNCTIONS: dict[str, Callable[..., scip.Expr]] = {
    "mul": operator.mul,
    "div": operator.truediv,
    "rounded": lambda a: a,
    "abs": abs,
    "max": lambda a, b: (a + b + abs(a - b)) / 2,
    "min": lambda a, b: (a + b - abs(a - b)) / 2,
    "power": operator.pow,
    "pow": lambda base, exponent: scip.exp(exponent * scip.log(base)),
    "log10": lambda a: scip.log(a) / np.log(10),
    "exp": scip.exp,
    "log": scip.log,
    "sin": scip.sin,
    "cos": scip.cos,
}


@dataclass(frozen=True, eq=False)
class _Guard:
    taken: scip.Variable


def state_program(model: scip.Model, program: Program) -> list[scip.Variable]:
    """Add the program to an empty model. Returns SCIP's variable for each of the program's."""
    writer = _Writer(model, program)
    writer.add_constraints()
    writer.set_objective()
    return writer.variables


class _Writer:
    def __init__(self, model: scip.Model, program: Program) -> None:
        self.model = model
        self.program = program
        self.ranges = state_range(program, program.lower, program.upper)
        self.nodes = [(layer, row) for layer in program.layers for row in range(len(layer))]
        self.may_be_undefined = np.zeros(program.width, bool)  # by its own operation
        self.needs_guard = np.zeros(program.width, bool)  # by that, or by an argument
        self.is_sensitive = np.zeros(program.width, bool)  # by that, or by a comparison
        self._classify_nodes()
        self.written: dict[tuple[int, _Guard | None], scip.Expr] = {}
        self.variables = [
            self._variable_for(column, "I" if is_integer else "C")
            for column, is_integer in enumerate(program.integer)
        ]
        self.picks = {
            column: self._keep_on_ladder(self.variables[column], ladder)
            for column, ladder in program.ladders.items()
        }

    def add_constraints(self) -> None:
        program = self.program
        for row in np.flatnonzero(program.rows.term_counts).tolist():
            lower = _finite(program.row_lower[row])
            upper = _finite(program.row_upper[row])
            if lower is not None or upper is not None:
                self.model.addCons(scip.ExprCons(self._affine(program.rows, row), lower, upper))

    def set_objective(self) -> None:
        """SCIP's objective must be linear, so a variable stands for its nonlinear terms."""
        rows = self.program.rows
        linear = [term for term in rows.terms(0) if term[0] < self.program.size]
        nonlinear = [term for term in rows.terms(0) if term[0] >= self.program.size]
        objective = self._sum(linear) + float(rows.offset[0])
        if nonlinear:
            value = self.model.addVar(lb=None)
            self.model.addCons(value <= self._sum(nonlinear))
            objective += value
        self.model.setObjective(objective, "maximize")

    def _classify_nodes(self) -> None:
        for span, layer in self.program.spans():
            with np.errstate(all="ignore"):
                arguments = [affine_range(argument, self.ranges) for argument in layer.arguments]
            self.may_be_undefined[span] = _may_be_undefined(layer, arguments)
            self.needs_guard[span] = self.may_be_undefined[span]
            self.is_sensitive[span] = self.may_be_undefined[span] | (layer.operation in _TESTS)
            for argument in layer.arguments:
                self.needs_guard[span] |= abs(argument.matrix) @ self.needs_guard > 0
                self.is_sensitive[span] |= abs(argument.matrix) @ self.is_sensitive > 0

    def _variable_for(self, column: int, kind: str = "C") -> scip.Variable:
        """A variable within the range of an entry of z."""
        lower = _finite(self.ranges.least[column], _LARGEST_BOUND)
        upper = _finite(self.ranges.most[column], _LARGEST_BOUND)
        return self.model.addVar(vtype=kind, lb=lower, ub=upper)

    def _keep_on_ladder(self, variable: scip.Variable, ladder: Array) -> list[scip.Variable]:
        picks = [self.model.addVar(vtype="B") for _ in ladder]
        self.model.addCons(scip.quicksum(picks) == 1)
        self.model.addCons(variable == scip.quicksum(map(operator.mul, ladder.tolist(), picks)))
        return picks

    def _affine(self, affine: Affine, row: int, guard: _Guard | None = None) -> scip.Expr:
        constant = float(affine.offset[row])
        terms = affine.terms(row)
        return self._sum(terms, guard) + constant if terms else constant

    def _sum(self, terms: list[tuple[int, float]], guard: _Guard | None = None) -> scip.Expr:
        return scip.quicksum(factor * self._entry(column, guard) for column, factor in terms)

    def _entry(self, column: int, guard: _Guard | None) -> scip.Expr:
        if column < self.program.size:
            return self.variables[column]
        if not self.needs_guard[column]:
            guard = None
        if (column, guard) not in self.written:
            self.written[column, guard] = self._node(column, guard)
        return self.written[column, guard]

    def _node(self, column: int, guard: _Guard | None) -> scip.Expr:
        variables = self.program.support[[column]].indices.tolist()
        if self.is_sensitive[column] and len(variables) == 1 and variables[0] in self.picks:
            return self._tabulated(column, variables[0], guard)
        layer, row = self.nodes[column - self.program.size]
        if layer.operation == "if":
            return self._branch(column, guard)
        arguments = [self._affine(argument, row, guard) for argument in layer.arguments]
        if layer.operation in _TESTS:
            return self._test(arguments[0], self._range(layer.arguments[0], row), guard)
        if self.may_be_undefined[column] and layer.operation == "pow":
            raise UnsupportedError(
                "SCIP takes a variable exponent only on a base that is always above zero; bound "
                "the base, or use another solver"
            )
        if self.may_be_undefined[column] and guard is not None:
            critical = 1 if layer.operation == "div" else 0
            # It is 1 while the branch is not taken.
            arguments[critical] = self._named(guard.taken * (arguments[critical] - 1) + 1)
        if self.may_be_undefined[column] and layer.operation == "power" and arguments[1] % 1:
            # A base that is zero but for rounding must not count as negative.
            arguments[0] = self._named(arguments[0], lower=0)
        return _FUNCTIONS[layer.operation](*arguments)

    def _tabulated(self, column: int, variable: int, guard: _Guard | None) -> scip.Expr:
        """A node of one variable on a ladder, as its value at each level times the pick."""
        program = self.program
        node = Affine(sparse.eye_array(1, program.width, k=column, format="csr"), np.zeros(1))
        alone = program.with_rows(node).restricted(np.array([variable]), program.start)
        (values,) = alone.evaluate(program.ladders[variable][None, :])
        reached = 1.0 if guard is None else guard.taken
        terms = []
        for value, pick in zip(values.tolist(), self.picks[variable], strict=True):
            if np.isfinite(value):
                terms.append(value * pick)
            else:
                self.model.addCons(pick + reached <= 1)
        return scip.quicksum(terms)

    def _test(self, value: scip.Expr, limits: Interval, guard: _Guard | None) -> scip.Variable:
        """A binary that is 1 below zero and 0 above it.

        It may be either at zero, which can only raise the bound.
        """
        holds = self.model.addVar(vtype="B")
        least, most = map(float, limits)
        size = max(-least, most)
        # Under a guard that is off, the value can leave its range.
        if guard is None and 0 < size < _LARGEST_BOUND:
            self.model.addCons(value / size <= most / size * (1 - holds))
            self.model.addCons(value / size >= least / size * holds)
            return holds
        # Only as a last resort, since SCIP's presolve can go wrong on indicators.
        self.model.setParam("misc/allowstrongdualreds", False)
        linear_value = self._named(value)
        self.model.addConsIndicator(linear_value <= 0, holds)
        self.model.addConsIndicator(-linear_value <= 0, holds, activeone=False)
        return holds

    def _range(self, affine: Affine, row: int) -> Interval:
        with np.errstate(all="ignore"):
            (least,), (most,) = affine_range(affine[row : row + 1], self.ranges)
        return Interval(least, most)

    def _branch(self, column: int, guard: _Guard | None) -> scip.Variable:
        layer, row = self.nodes[column - self.program.size]
        condition, then, otherwise = layer.arguments
        holds = self._truth(condition, row, guard)
        reached = 1.0 if guard is None else guard.taken
        then_value = self._affine(then, row, self._guard(then, row, reached * holds))
        otherwise_guard = self._guard(otherwise, row, reached * (1 - holds))
        otherwise_value = self._affine(otherwise, row, otherwise_guard)
        value = self._variable_for(column) if guard is None else self.model.addVar(lb=None)
        self.model.addCons(value == holds * then_value + (1 - holds) * otherwise_value)
        return value

    def _truth(self, condition: Affine, row: int, guard: _Guard | None) -> scip.Expr:
        """A condition as 0 or 1. Tests, their products and binaries are that already."""
        least, most = self._range(condition, row)
        columns, _ = condition.entries(row)
        variables = columns[columns < self.program.size]
        if least < 0 or most > 1 or not self.program.integer[variables].all():
            raise UnsupportedError(
                "SCIP needs a comparison or a binary as the condition of an Expr_if; write one"
            )
        return self._affine(condition, row, guard)

    def _guard(self, branch: Affine, row: int, taken: scip.Expr) -> _Guard | None:
        columns, _ = branch.entries(row)
        if not self.needs_guard[columns].any():
            return None
        is_taken = self.model.addVar(vtype="B")
        self.model.addCons(is_taken == taken)
        return _Guard(is_taken)

    def _named(self, expression: scip.Expr, lower: float | None = None) -> scip.Variable:
        variable = self.model.addVar(lb=lower)
        self.model.addCons(variable == expression)
        return variable


def _may_be_undefined(layer: Layer, arguments: list[Interval]) -> Mask:
    least, most = arguments[0]
    match layer.operation:
        case "log" | "log10" | "pow":
            return least <= 0
        case "div":
            return (arguments[1].least <= 0) & (arguments[1].most >= 0)
        case "power":
            exponent = layer.arguments[1].offset
            has_pole = (exponent < 0) & (least <= 0) & (most >= 0)
            return has_pole | ((exponent % 1 != 0) & (least < 0))
    return np.zeros(len(layer), bool)


def _finite(value: float, largest: float = np.inf) -> float | None:
    return float(value) if abs(value) < largest else None
