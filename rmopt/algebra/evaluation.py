"""Pyomo's own value of an expression at a point, without writing the point into the model."""

import math
from collections.abc import Mapping

import pyomo.environ as pyo
from pyomo.core.expr import Expr_ifExpression, native_types

from rmopt.algebra.pyomo_types import Expression


class PyomoEvaluator:
    """Each node of an expression computes its own value, as it does under `pyo.value`.

    There is one difference: the branch of an `Expr_if` that is not taken is not evaluated, so it
    may be undefined.
    """

    def __init__(self, values: Mapping[int, float], bodies: Mapping[int, Expression]) -> None:
        self._values = values  # of the variables that are not fixed, by id
        self._bodies = bodies  # to use in place of named expressions' own, by id
        self._named_values: dict[int, float] = {}

    def value(self, expression: Expression) -> float:
        """The value, or NaN if the expression has no real one at this point."""
        try:
            return float(self._value(expression))
        except (ValueError, ArithmeticError, TypeError):
            return math.nan

    def _value(self, node: Expression) -> float:
        if node.__class__ in native_types:
            return node
        if not node.is_expression_type():
            return self._values[id(node)] if id(node) in self._values else pyo.value(node)
        if node.is_named_expression_type():
            return self._named_value(node)
        if isinstance(node, Expr_ifExpression):
            condition, then, otherwise = node.args
            return self._value(then if self._value(condition) else otherwise)
        # This is the method through which every Pyomo expression class defines its arithmetic.
        value = node._apply_operation([self._value(argument) for argument in node.args])
        if isinstance(value, complex):
            raise ValueError("a fractional power of a negative number")
        return value

    def _named_value(self, named: Expression) -> float:
        if id(named) not in self._named_values:
            body = self._bodies.get(id(named), named.arg(0))
            self._named_values[id(named)] = self._value(body)
        return self._named_values[id(named)]
