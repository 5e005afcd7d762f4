"""Read Pyomo expressions into affine forms over variables and shared nonlinear nodes."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from pyomo.core import expr as pyomo
from pyomo.core.expr import numeric_expr

from rmopt.algebra.domains import Domains
from rmopt.algebra.nodes import Form, NodeTable, constant_form
from rmopt.algebra.pyomo_types import Expression, NamedExpression, Variable
from rmopt.algebra.stepwise import RELATIONS, StepwiseReader

# The columns and coefficients of a form that is still being read.
Terms = tuple[list[int], list[float]]
Handler = Callable[["Reader", Expression, float, Terms], float]


class Reader:
    """Walks each expression once. Named expressions and equal nodes are shared.

    There is a handler for each kind of expression. It appends `scale` times its expression to
    `terms`, and returns the constant part. This is the hot loop of every solve, which is why it
    works on plain lists and tuples.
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
        self._named_forms: dict[int, Form] = {}
        # The variables and named expressions that are one (column, coefficient), by id.
        self._single_terms = {
            id(variable): (column, 1.0) for column, variable in enumerate(variables)
        }

    def form(self, expression: Expression) -> Form:
        handler = _HANDLERS[expression.__class__]
        if handler is Reader._number:
            return expression, (), ()
        if handler is Reader._parameter:
            return float(expression()), (), ()
        if handler is Reader._named:
            return self._named_forms.get(id(expression)) or self._read_named(expression)
        columns: list[int] = []
        coefficients: list[float] = []
        constant = handler(self, expression, 1.0, (columns, coefficients))
        return constant, tuple(columns), tuple(coefficients)

    def body(self, named: NamedExpression) -> Expression:
        body = self._bodies.get(id(named), named.arg(0))
        if body is None:
            raise ValueError(f"{named.name} has no expression")
        return body

    def _form_near_edge(self, expression: Expression) -> Form:
        """The argument of a function that is undefined at zero or below it."""
        form = self.form(expression)
        if self._stepwise.may_round_across_zero(form):
            return self._stepwise.form(expression)
        return form

    def _read_named(self, named: NamedExpression) -> Form:
        form = self.form(self.body(named))
        self._named_forms[id(named)] = form
        constant, columns, coefficients = form
        if len(columns) == 1 and not constant:
            self._single_terms[id(named)] = columns[0], coefficients[0]
        return form

    def _number(self, number: float, scale: float, terms: Terms) -> float:
        return scale * number

    def _parameter(self, parameter: Expression, scale: float, terms: Terms) -> float:
        return scale * float(parameter())

    def _variable(self, variable: Variable, scale: float, terms: Terms) -> float:
        if variable.fixed:
            if variable.value is None:
                raise ValueError(f"{variable.name} is fixed but has no value")
            return scale * variable.value
        if id(variable) in self._held:
            return scale * self._held[id(variable)]
        if id(variable) not in self._single_terms:
            self._single_terms[id(variable)] = len(self.variables), 1.0
            self.variables.append(variable)
        column, _ = self._single_terms[id(variable)]
        columns, coefficients = terms
        columns.append(column)
        coefficients.append(scale)
        return 0.0

    def _named(self, named: NamedExpression, scale: float, terms: Terms) -> float:
        form = self._named_forms.get(id(named)) or self._read_named(named)
        return _add(form, scale, terms)

    def _sum(self, total: Expression, scale: float, terms: Terms) -> float:
        parts = total.args
        singles = list(map(self._single_terms.get, map(id, parts)))
        if len(singles) > 2 and all(singles):  # the common long sum, without a Python loop
            found_columns, found_coefficients = zip(*singles, strict=False)
            return _add((0.0, found_columns, found_coefficients), scale, terms)
        columns, coefficients = terms
        constant = 0.0
        for part, single in zip(parts, singles, strict=False):
            if single:
                column, coefficient = single
                columns.append(column)
                coefficients.append(scale * coefficient)
            else:
                constant += _HANDLERS[part.__class__](self, part, scale, terms)
        return constant

    def _negation(self, negation: Expression, scale: float, terms: Terms) -> float:
        return self._sum(negation, -scale, terms)

    def _product(self, product: Expression, scale: float, terms: Terms) -> float:
        left, right = product.args
        left_form = self.form(left)
        factor, columns, _ = left_form
        if not columns:
            return _HANDLERS[right.__class__](self, right, scale * factor, terms)
        return self._multiply(left_form, self.form(right), scale, terms)

    def _multiply(self, left: Form, right: Form, scale: float, terms: Terms) -> float:
        left_constant, left_columns, _ = left
        right_constant, right_columns, _ = right
        if not right_columns:
            return _add(left, scale * right_constant, terms)
        if not left_columns:
            return _add(right, scale * left_constant, terms)
        return _add(self.nodes.apply("mul", left, right), scale, terms)

    def _division(self, division: Expression, scale: float, terms: Terms) -> float:
        numerator, denominator = division.args
        divisor, columns, _ = self.form(denominator)
        if not columns:
            return _HANDLERS[numerator.__class__](self, numerator, scale / divisor, terms)
        reciprocal = self.nodes.apply(
            "power", self._form_near_edge(denominator), constant_form(-1.0)
        )
        return self._multiply(self.form(numerator), reciprocal, scale, terms)

    def _power(self, power: Expression, scale: float, terms: Terms) -> float:
        base, exponent = power.args
        exponent_form = self.form(exponent)
        exponent_constant, exponent_columns, _ = exponent_form
        is_polynomial = (
            not exponent_columns and exponent_constant >= 0 and not exponent_constant % 1
        )
        base_form = self.form(base) if is_polynomial else self._form_near_edge(base)
        base_constant, base_columns, _ = base_form
        if exponent_columns and not base_columns and base_constant > 0:
            form = self.nodes.apply("exp", self.form(math.log(base_constant) * exponent))
        elif exponent_columns:
            form = self.nodes.apply("pow", base_form, exponent_form)
        elif exponent_constant == 0:
            form = constant_form(1.0)
        elif exponent_constant == 1:
            form = base_form
        else:
            form = self.nodes.apply("power", base_form, exponent_form)
        return _add(form, scale, terms)

    def _function(self, call: Expression, scale: float, terms: Terms) -> float:
        name = call.getname()
        if name in ("floor", "ceil"):
            return self._decision(call, scale, terms)
        read = self._form_near_edge if name in ("sqrt", "log", "log10") else self.form
        arguments = [read(argument) for argument in call.args]
        return _add(self.nodes.apply_function(name, arguments), scale, terms)

    def _branch(self, branch: Expression, scale: float, terms: Terms) -> float:
        condition, then, otherwise = branch.args
        condition_form = self._stepwise.form(condition)
        holds, columns, _ = condition_form
        if columns:
            form = self.nodes.apply("if", condition_form, self.form(then), self.form(otherwise))
        else:
            form = self.form(then if holds else otherwise)
        return _add(form, scale, terms)

    def _decision(self, expression: Expression, scale: float, terms: Terms) -> float:
        """A comparison or a step, whose value can hang on the last digit of its argument."""
        return _add(self._stepwise.form(expression), scale, terms)

    def _unknown(self, expression: Expression, scale: float, terms: Terms) -> float:
        """Find and remember the handler for a class that is met for the first time."""
        handler = _handler_for(expression)
        _HANDLERS[expression.__class__] = handler
        return handler(self, expression, scale, terms)


def _add(form: Form, scale: float, terms: Terms) -> float:
    """Append `scale` times a form to the terms, and return its constant part."""
    constant, form_columns, form_coefficients = form
    columns, coefficients = terms
    columns += form_columns
    if scale == 1:
        coefficients += form_coefficients
    else:
        coefficients += [scale * coefficient for coefficient in form_coefficients]
    return scale * constant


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
