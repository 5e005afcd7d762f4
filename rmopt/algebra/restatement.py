"""Restate a program so that its terms have fewer directions, and add rows that its own imply.

The variables, the feasible points and the objective stay the same.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rmopt.algebra.arrays import Affine
from rmopt.algebra.implied_bounds import implied_bounds
from rmopt.algebra.intervals import affine_range, state_range
from rmopt.algebra.nodes import Form, NodeTable, constant_form, scaled
from rmopt.algebra.program import Layer, Program
from rmopt.algebra.terms import MOST_AXES

_SHORT_ROW = 8  # terms; a longer row is no definition of a variable


class _Power(NamedTuple):
    """A positive form to a constant power."""

    base: Form
    exponent: float


class _Product(NamedTuple):
    """A node that multiplies a form in one variable by another form, which has a range."""

    variable: int
    node: Form
    own: Form
    other: Form
    ends: list[float]


class _Monomial(NamedTuple):
    coefficient: float
    powers: tuple[_Power, ...]


def restated(program: Program) -> Program:
    """The program with its own rows first, then those that they imply."""
    return _Restatement(program).result()


class _Restatement:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.ranges = state_range(program, *implied_bounds(program))
        self.table = NodeTable()
        self.forms = {v: (0.0, self.table.add_variable(), 1.0) for v in range(program.size)}
        self.monomials: dict[int, _Monomial] = {}  # by column
        self.implied: list[Form] = []  # each is at least zero
        self.products: list[_Product] = []
        is_needed = program.upstream(program.rows.matrix.indices)
        for span, layer in program.spans():
            ranges = np.array([affine_range(argument, self.ranges) for argument in layer.arguments])
            for row in np.flatnonzero(is_needed[span]).tolist():
                self._add_node(span.start + row, layer, row, ranges[:, :, row].tolist())

    def result(self) -> Program:
        program = self.program
        own = [self._form(program.rows, row) for row in range(len(program.rows))]
        definitions = _definitions(program)
        for product in self.products:
            if row := definitions.get(product.variable):
                self._multiply_definition(product, row, own[row])
        layers, rows = self.table.assemble(own + self.implied)
        return replace(
            program.with_rows(rows),
            layers=layers,
            row_lower=np.append(program.row_lower, np.zeros(len(self.implied))),
            row_upper=np.append(program.row_upper, np.full(len(self.implied), np.inf)),
        )

    def _form(self, affine: Affine, row: int) -> Form:
        terms = [scaled(self.forms[column], weight) for column, weight in affine.terms(row)]
        return self.table.add_up([constant_form(float(affine.offset[row])), *terms])

    def _add_node(self, column: int, layer: Layer, row: int, ranges: list[list[float]]) -> None:
        arguments = [self._form(argument, row) for argument in layer.arguments]
        node = self.forms[column] = self.table.apply(layer.operation, *arguments)
        if layer.operation == "power" and ranges[0][0] > 0:
            self.monomials[column] = _Monomial(1, (_Power(arguments[0], arguments[1][0]),))
        elif layer.operation == "mul":
            self._regroup(column, layer, row)
            for own, other in (0, 1), (1, 0):
                columns, weights = layer.arguments[own].entries(row)
                if len(columns) == 1 and columns[0] < self.program.size and weights[0]:
                    factors = arguments[own], arguments[other]
                    self.products.append(_Product(columns[0], node, *factors, ranges[other]))
        elif layer.operation in ("max", "min", "abs"):
            # These rows hold even where an argument has no limits, and so can have no mesh.
            sides = (
                [*arguments, scaled(arguments[0], -1)] if layer.operation == "abs" else arguments
            )
            sign = -1 if layer.operation == "min" else 1
            self.implied += [self._sum((sign, node), (-sign, side)) for side in sides]

    def _regroup(self, column: int, layer: Layer, row: int) -> None:
        """Write a product of many powers as the steepest of them times one index of the others."""
        coefficient = 1.0
        powers: list[_Power] = []
        for argument in layer.arguments:
            terms = argument.terms(row)
            if len(terms) != 1 or argument.offset[row] or terms[0][0] not in self.monomials:
                return
            [(factor, weight)] = terms
            coefficient *= weight * self.monomials[factor].coefficient
            powers += self.monomials[factor].powers
        self.monomials[column] = _Monomial(coefficient, tuple(powers))
        if len(powers) <= MOST_AXES:
            return
        apply = self.table.apply
        *others, steepest = sorted(powers, key=lambda power: abs(power.exponent))
        index = apply("exp", self._sum(*((e, apply("log", base)) for base, e in others)))
        own = apply("power", steepest.base, constant_form(steepest.exponent))
        self.forms[column] = scaled(apply("mul", own, index), coefficient)

    def _multiply_definition(self, product: _Product, row: int, body: Form) -> None:
        """From `sold <= demand` and the product `sold * price`, derive limits on that product.

        The room that the row leaves to a limit, times the distance of the price from either end of
        its range, is at least zero.
        """
        program, other = self.program, product.other
        terms = dict(program.rows.terms(row))
        constant, _, own_weight = product.own
        ratio = terms.pop(product.variable) / own_weight
        times_other = self._sum(
            (ratio, product.node),
            (float(program.rows.offset[row]) - ratio * constant, other),
            *((w, self.table.apply("mul", self.forms[c], other)) for c, w in terms.items()),
        )
        for side, limit in (1, program.row_upper[row]), (-1, program.row_lower[row]):
            for sign, end in zip((1, -1), product.ends, strict=True):
                if np.isfinite([limit, end]).all():
                    parts = (limit, other), (-1, times_other), (end, body)
                    both = self._sum((-limit * end, constant_form(1)), *parts)
                    self.implied.append(scaled(both, side * sign))

    def _sum(self, *terms: tuple[float, Form]) -> Form:
        return self.table.add_up([scaled(form, weight) for weight, form in terms])


def _definitions(program: Program) -> dict[int, int]:
    """For each variable, the short row most likely to define it, such as `sold == demand`."""
    counts = program.rows.term_counts
    is_linear = ~program.nonlinear_rows
    is_equation = program.row_lower == program.row_upper
    may_define = (counts > 1) & (counts <= _SHORT_ROW) & (is_equation | ~is_linear)
    may_define[0] = False
    # A price is part of longer forms, and the rows that read it do not define it.
    is_in_a_form = np.zeros(program.width, bool)
    for argument in (argument for layer in program.layers for argument in layer.arguments):
        is_in_a_form[argument[np.flatnonzero(argument.term_counts > 1)].matrix.indices] = True
    definitions: dict[int, int] = {}
    for row in np.lexsort([counts, ~is_equation]).tolist():
        for column, weight in program.rows.terms(row) if may_define[row] else []:
            if weight and not is_in_a_form[column]:
                definitions.setdefault(column, row)
    return definitions
