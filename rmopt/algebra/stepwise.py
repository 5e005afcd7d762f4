"""Read an expression so that it rounds exactly as Pyomo's own evaluation does.

The usual reading gathers terms, so `x / 100 - 0.7` becomes `0.01 * x - 0.7`. The last digit may
then differ, which is harmless except where the value decides something: in a comparison, under
floor and ceil, and at the edge of a function's domain. There each operation is kept as one step
with one rounding.
"""

import weakref
from collections.abc import Collection, Set
from functools import reduce
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from pyomo.core import expr as pyomo

from rmopt.algebra.arrays import Affine
from rmopt.algebra.domains import Domains
from rmopt.algebra.nodes import Form, constant_form, scaled
from rmopt.algebra.pyomo_types import Expression

if TYPE_CHECKING:
    from rmopt.algebra.expressions import Reader

RELATIONS = (pyomo.InequalityExpression, pyomo.RangedExpression, pyomo.EqualityExpression)

_LONGEST_SUM = 50  # each term adds a layer, so a longer sum is added up in one step
_NEAR_ZERO = 1e-9


class StepwiseReader:
    """Each form that this gives has at most one rounding left in it, as in `x - 5` or `3 * x`."""

    def __init__(self, reader: "Reader", domains: Domains) -> None:
        # The reader owns this one. A cycle would keep a large model's forms alive after its solve.
        self._reader: Reader = weakref.proxy(reader)
        self._domains = domains
        self._nodes = reader.nodes
        self._named_forms: dict[int, Form] = {}
        # What decided whether to read an argument stepwise, besides the expression itself.
        self._signed_variables: set[int] | None = None
        self._ranges_seen: dict[int, tuple[object, ...]] = {}  # by column
        self._any_discrete = domains.any_discrete

    @property
    def named_ids(self) -> Set[int]:
        return self._named_forms.keys()

    def forget(self, named: Collection[int]) -> None:
        for key in named:
            self._named_forms.pop(key, None)

    def adopt(self, domains: Domains) -> bool:
        """Use other domains from here on. False if they could change a decision already made."""
        self._domains = domains
        if self._signed_variables is None:
            return True
        return (
            self._find_signed_variables() <= self._signed_variables
            and domains.any_discrete == self._any_discrete
            and all(self._range(column) == seen for column, seen in self._ranges_seen.items())
        )

    def form(self, expression: Expression) -> Form:
        if not _has_variable_arguments(expression):
            return self._reader.form(expression)
        if expression.is_named_expression_type():
            return self._named(expression)
        if isinstance(expression, pyomo.Expr_ifExpression):
            return self._branch(*expression.args)
        arguments = [self.form(argument) for argument in expression.args]
        if isinstance(expression, RELATIONS):
            return self._relation(expression, arguments)
        if isinstance(expression, pyomo.SumExpression):
            return self._sum(arguments)
        if isinstance(expression, pyomo.NegationExpression):
            return scaled(arguments[0], -1.0)
        if isinstance(expression, pyomo.ProductExpression):
            return self._product(*arguments)
        if isinstance(expression, pyomo.DivisionExpression):
            return self._nodes.apply("div", *arguments)
        if isinstance(expression, pyomo.PowExpression):
            _, exponent_term, _ = arguments[1]
            return self._nodes.apply("pow" if exponent_term else "power", *arguments)
        return self._nodes.apply_function(expression.getname(), arguments)

    def may_round_across_zero(self, form: Form) -> bool:
        """Whether rounding could decide the sign of a form at a point that matters."""
        constant, term, coefficient = form
        if not term:
            return abs(constant) < _NEAR_ZERO
        parts, weights = self._nodes.parts(term)
        extreme_weight = min(weights) if coefficient > 0 else max(weights)
        all_positive = constant >= 0 and coefficient * extreme_weight > 0
        if self._signed_variables is None:
            self._signed_variables = self._find_signed_variables()
        signed = self._signed_variables
        if all_positive and (not signed or signed.isdisjoint(parts)):
            return False
        columns = [self._nodes.columns[part] for part in parts if part in self._nodes.columns]
        if len(columns) < len(parts):  # the ranges of nodes are not known yet
            return self._domains.any_discrete

        self._ranges_seen |= {column: self._range(column) for column in columns}
        variables = self._domains.arrays([self._reader.variables[column] for column in columns])
        function = Affine.of_one_row([coefficient * weight for weight in weights], constant)
        (least,), (most,) = function.range(variables.lower, variables.upper)
        near = _NEAR_ZERO * max(1, abs(constant))
        if variables.discrete.any():
            return least <= near and most >= -near
        # Off the grid the edge has neighbours that are as good, unless it is the only point.
        return abs(most) <= near

    def _range(self, column: int) -> tuple[object, ...]:
        variable = self._reader.variables[column]
        return *variable.bounds, self._domains.kind(variable).discrete

    def _find_signed_variables(self) -> set[int]:
        """The terms of the variables that can be negative."""
        lower_bounds = [variable.lb for variable in self._reader.variables]
        by_term = zip(self._nodes.columns, lower_bounds, strict=True)
        return {term for term, lower in by_term if lower is None or lower < 0}

    def _named(self, named: Expression) -> Form:
        if id(named) not in self._named_forms:
            self._named_forms[id(named)] = self.form(self._reader.body(named))
        return self._named_forms[id(named)]

    def _branch(self, condition: Expression, then: Expression, otherwise: Expression) -> Form:
        condition_form = self.form(condition)
        holds, term, _ = condition_form
        if not term:
            return self.form(then if holds else otherwise)
        return self._nodes.apply("if", condition_form, self.form(then), self.form(otherwise))

    def _relation(self, relation: Expression, sides: list[Form]) -> Form:
        if isinstance(relation, pyomo.EqualityExpression):
            operations = ["eq"]
        else:
            operations = ["lt" if strict else "le" for strict in np.atleast_1d(relation.strict)]
        # A difference of two floats always has the right sign.
        differences = [self._add(left, scaled(right, -1.0)) for left, right in pairwise(sides)]
        tests = map(self._nodes.apply, operations, differences)
        return reduce(self._product, tests)

    def _sum(self, terms: list[Form]) -> Form:
        if len(terms) > _LONGEST_SUM:
            return self._nodes.add_up(terms)
        return reduce(self._add, terms, constant_form(0.0))

    def _add(self, left: Form, right: Form) -> Form:
        zero = constant_form(0.0)
        if left == zero or right == zero:
            return self._nodes.add_up([left, right])
        return self._nodes.add_up([self._rounded(left), self._rounded(right)])

    def _product(self, left: Form, right: Form) -> Form:
        left_constant, left_term, _ = left
        right_constant, right_term, _ = right
        if not left_term:
            return scaled(self._rounded(right), left_constant)
        if not right_term:
            return scaled(self._rounded(left), right_constant)
        return self._nodes.apply("mul", left, right)

    def _rounded(self, form: Form) -> Form:
        """The form with no rounding left in it: a constant, or one entry of z with its sign."""
        constant, term, coefficient = form
        parts, _ = self._nodes.parts(term)
        is_one_entry = not constant and len(parts) == 1 and abs(coefficient) == 1
        if not term or is_one_entry:
            return form
        return self._nodes.apply("rounded", form)


def _has_variable_arguments(expression: Expression) -> bool:
    if not hasattr(expression, "is_expression_type") or not expression.is_expression_type():
        return False
    return isinstance(expression, RELATIONS) or expression.is_potentially_variable()
