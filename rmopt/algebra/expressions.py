"""Read Pyomo expressions into affine forms over variables and shared nonlinear nodes."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence, Set
from itertools import repeat

import numpy as np
from pyomo.core import expr as pyomo
from pyomo.core.expr import numeric_expr

from rmopt.algebra.domains import Domains
from rmopt.algebra.nodes import Form, NodeTable, constant_form, scaled
from rmopt.algebra.pyomo_types import Expression, NamedExpression, Variable
from rmopt.algebra.stepwise import RELATIONS, StepwiseReader

Handler = Callable[["Reader", Expression], Form]


class Reader:
    """Walks each expression once. Named expressions and equal nodes are shared.

    There is a handler for each kind of expression, which gives its form. This is the hot loop of
    every solve, which is why the commonest handlers look up the next one without calling `form`.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        domains: Domains,
        bodies: Mapping[int, Expression],
        held: Mapping[int, float] | None = None,
    ) -> None:
        self.variables = list(variables)
        self.nodes = NodeTable()
        self._bodies = bodies  # to read in place of named expressions' own, by id
        self._held = held or {}  # variables to read as if they were fixed at these values, by id
        self._stepwise = StepwiseReader(self, domains)
        self._terms = {id(variable): self.nodes.add_variable() for variable in variables}
        self._named_forms: dict[int, Form] = {}  # by id

    def form(self, expression: Expression) -> Form:
        return _HANDLERS[type(expression)](self, expression)

    def named_besides(self, named: Set[int]) -> set[int]:
        """The ids of the other named expressions that have been read."""
        return (self._named_forms.keys() - named) | (set(self._stepwise.named_ids) - named)

    def forget(self, named: Collection[int]) -> None:
        """Have these named expressions, given by id, read again when they are next met."""
        for key in named:
            self._named_forms.pop(key, None)
        self._stepwise.forget(named)

    def adopt(self, domains: Domains) -> bool:
        """Go on with the variables' present domains and bounds, if what was read still holds."""
        return self._stepwise.adopt(domains)

    def body(self, named: NamedExpression) -> Expression:
        (body,) = named.args
        if self._bodies:
            body = self._bodies.get(id(named), body)
        if body is None:
            raise ValueError(f"{named.name} has no expression")
        return body

    def _form_near_edge(self, expression: Expression) -> Form:
        """The argument of a function that is undefined at zero or below it."""
        form = _HANDLERS[type(expression)](self, expression)
        if self._stepwise.may_round_across_zero(form):
            return self._stepwise.form(expression)
        return form

    def _number(self, number: float) -> Form:
        return float(number), 0, 0.0

    def _parameter(self, parameter: Expression) -> Form:
        return float(parameter()), 0, 0.0

    def _variable(self, variable: Variable) -> Form:
        key = id(variable)
        if variable.fixed:
            if variable.value is None:
                raise ValueError(f"{variable.name} is fixed but has no value")
            return constant_form(float(variable.value))
        if key in self._held:
            return constant_form(self._held[key])
        if key not in self._terms:
            self._terms[key] = self.nodes.add_variable()
            self.variables.append(variable)
        return 0.0, self._terms[key], 1.0

    def _named(self, named: NamedExpression) -> Form:
        key = id(named)
        form = self._named_forms.get(key)
        if form is None:
            body = self.body(named)
            form = self._named_forms[key] = _HANDLERS[type(body)](self, body)
        return form

    def _sum(self, total: Expression) -> Form:
        parts = total.args
        if len(parts) > 1 and id(parts[0]) in self._terms:
            terms = tuple(map(self._terms.get, map(id, parts), repeat(0)))
            if all(terms):  # the commonest long sum, without a Python loop
                return self.nodes.add_up_variables(terms)
        already_read = self._named_forms.get
        forms = []
        for part in parts:  # a loop, so that deep nesting takes few levels of recursion
            forms.append(already_read(id(part)) or _HANDLERS[type(part)](self, part))
        return self.nodes.add_up(forms) if forms else constant_form(0.0)

    def _negation(self, negation: Expression) -> Form:
        return scaled(self.form(negation.arg(0)), -1.0)

    def _product(self, product: Expression) -> Form:
        left, right = product.args
        left_form = _HANDLERS[type(left)](self, left)
        return self._multiply(left_form, _HANDLERS[type(right)](self, right))

    def _multiply(self, left: Form, right: Form) -> Form:
        left_constant, left_term, left_coefficient = left
        right_constant, right_term, right_coefficient = right
        if not left_term:
            return left_constant * right_constant, right_term, left_constant * right_coefficient
        if not right_term:
            return left_constant * right_constant, left_term, left_coefficient * right_constant
        return self.nodes.apply("mul", left, right)

    def _division(self, division: Expression) -> Form:
        numerator, denominator = division.args
        divisor, term, _ = _HANDLERS[type(denominator)](self, denominator)
        if not term:
            return scaled(_HANDLERS[type(numerator)](self, numerator), 1 / divisor)
        reciprocal = self.nodes.apply(
            "power", self._form_near_edge(denominator), constant_form(-1.0)
        )
        return self._multiply(self.form(numerator), reciprocal)

    def _power(self, power: Expression) -> Form:
        base, exponent = power.args
        exponent_form = _HANDLERS[type(exponent)](self, exponent)
        exponent_constant, exponent_term, _ = exponent_form
        is_polynomial = not exponent_term and exponent_constant >= 0 and not exponent_constant % 1
        base_form = self.form(base) if is_polynomial else self._form_near_edge(base)
        base_constant, base_term, _ = base_form
        if exponent_term and not base_term and base_constant > 0:
            return self.nodes.apply("exp", scaled(exponent_form, math.log(base_constant)))
        if exponent_term:
            return self.nodes.apply("pow", base_form, exponent_form)
        if exponent_constant == 0:
            return constant_form(1.0)
        if exponent_constant == 1:
            return base_form
        return self.nodes.apply("power", base_form, exponent_form)

    def _function(self, call: Expression) -> Form:
        name = call.getname()
        if name in ("floor", "ceil"):
            return self._decision(call)
        read = self._form_near_edge if name in ("sqrt", "log", "log10") else self.form
        return self.nodes.apply_function(name, [read(argument) for argument in call.args])

    def _branch(self, branch: Expression) -> Form:
        condition, then, otherwise = branch.args
        condition_form = self._stepwise.form(condition)
        holds, term, _ = condition_form
        if term:
            return self.nodes.apply("if", condition_form, self.form(then), self.form(otherwise))
        return self.form(then if holds else otherwise)

    def _decision(self, expression: Expression) -> Form:
        """A comparison or a step, whose value can hang on the last digit of its argument."""
        return self._stepwise.form(expression)

    def _unknown(self, expression: Expression) -> Form:
        """Find and remember the handler for a class that is met for the first time."""
        handler = _handler_for(expression)
        _HANDLERS[type(expression)] = handler
        return handler(self, expression)


def _handler_for(expression: Expression) -> Handler:
    if isinstance(expression, int | float | np.number | np.bool_):
        return Reader._number
    if hasattr(expression, "is_potentially_variable"):
        if expression.is_named_expression_type():
            return Reader._named
        if expression.is_variable_type():
            return Reader._variable
        has_no_variable = isinstance(expression, numeric_expr.Numeric_NPV_Mixin)
        if has_no_variable or not expression.is_expression_type():
            return Reader._parameter
        for base_class, handler in _BY_BASE_CLASS.items():
            if isinstance(expression, base_class):
                return handler
    raise ValueError(f"{type(expression).__name__} is not supported")


class _Handlers(dict[type, Handler]):
    def __missing__(self, _: type) -> Handler:
        return Reader._unknown


_HANDLERS = _Handlers()
_BY_BASE_CLASS: dict[type, Handler] = {
    pyomo.SumExpression: Reader._sum,
    pyomo.NegationExpression: Reader._negation,
    pyomo.ProductExpression: Reader._product,
    pyomo.DivisionExpression: Reader._division,
    pyomo.PowExpression: Reader._power,
    pyomo.UnaryFunctionExpression: Reader._function,
    numeric_expr.MaxExpression: Reader._function,
    numeric_expr.MinExpression: Reader._function,
    pyomo.Expr_ifExpression: Reader._branch,
    **dict.fromkeys(RELATIONS, Reader._decision),
}
