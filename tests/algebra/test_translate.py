import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.core.expr import differentiate as pyomo_derivative
from pyomo.core.expr.numeric_expr import MaxExpression

import rmopt
from rmopt.algebra.derivatives import Derivatives
from rmopt.algebra.intervals import row_range
from rmopt.algebra.translate import translate

SMOOTH = {
    "sum": lambda a, b: a + 2 * b - 0.5,
    "difference": lambda a, b: -(a - b),
    "product": lambda a, b: a * b,
    "ratio": lambda a, b: a / (1 + b**2),
    "power": lambda a, b: (1 + a**2) ** -0.7 + b,
    "tower": lambda a, b: (2 + pyo.sin(a)) ** pyo.cos(b) + 2 ** pyo.atan(a),
    "logarithm": lambda a, b: pyo.log(1 + pyo.exp(pyo.atan(a))) * pyo.sqrt(1 + b * b),
}
KINKED = {
    "absolute": lambda a, b: abs(a - b),
    "larger": lambda a, b: MaxExpression((a, b, 0.3)),
    "branch": lambda a, b: pyo.Expr_if(a + 0.123 <= b, a, 2 * b),
    "band": lambda a, b: pyo.Expr_if(pyo.inequality(-0.31, a, 0.77), b, 1),
}


def recipes(operations):
    """Random expressions, each a component's name or a tuple (operation, left, right)."""
    leaves = st.sampled_from(["x[0]", "x[1]", "x[2]", "fixed", "parameter", "named"])
    names = st.sampled_from(sorted(operations))
    return st.recursive(leaves, lambda inner: st.tuples(names, inner, inner), max_leaves=7)


def model_of(objective, constraint):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(-2, 2), initialize={0: 0.4, 1: -1.1, 2: 0.9})
    m.fixed = pyo.Var(initialize=0.7)
    m.fixed.fix()
    m.parameter = pyo.Param(initialize=1.3, mutable=True)
    m.named = pyo.Expression(expr=m.x[0] * m.x[1])

    def build(recipe):
        if isinstance(recipe, str):
            return m.find_component(recipe)
        operation, left, right = recipe
        return (SMOOTH | KINKED)[operation](build(left), build(right))

    m.gain = pyo.Objective(expr=build(objective) + m.x[0], sense=pyo.maximize)
    m.limit = pyo.Constraint(expr=build(constraint) + m.x[1] <= 5)
    return m


@settings(max_examples=80)
@given(recipes(SMOOTH | KINKED), recipes(SMOOTH | KINKED))
def test_values_match_pyomo_and_lie_within_their_intervals(objective, constraint):
    m = model_of(objective, constraint)
    program = translate(m).program
    expected = [pyo.value(m.gain), pyo.value(m.limit.body)]
    assert program.evaluate(program.start) == pytest.approx(expected)
    assert -Derivatives(program).cost(program.start) == pytest.approx(expected[0])

    lower = program.start - 0.6
    upper = program.start + 0.5
    points = np.random.default_rng(0).uniform(lower, upper, (200, 3)).T
    values = program.evaluate(points)
    least, most = row_range(program, lower, upper)
    assert (least <= values.min(axis=1) + 1e-9).all()
    assert (most >= values.max(axis=1) - 1e-9).all()

    part = program.restricted(np.array([0, 2]), program.start)
    assert part.evaluate(np.array([0.1, 0.2])) == pytest.approx(
        program.evaluate(np.array([0.1, -1.1, 0.2]))
    )


@given(recipes(SMOOTH), recipes(SMOOTH))
def test_derivatives_match_pyomos_own(objective, constraint):
    check_derivatives(model_of(objective, constraint))


def test_derivatives_of_a_function_of_a_wide_sum():
    m = model_of("x[0]", "x[1]")
    m.gain.expr = pyo.log(sum(pyo.exp(k / 40 * m.x[k % 3]) for k in range(1, 50)))
    check_derivatives(m)


def check_derivatives(m):
    program = translate(m).program
    nlp = Derivatives(program)
    x = program.start
    variables = list(m.x.values())

    def gradient(expression):
        return pyomo_derivative(expression, wrt_list=variables, mode="reverse_symbolic")

    def numbers(expressions):
        return np.array([pyo.value(expression) for expression in expressions])

    assert nlp.gradient(x) == pytest.approx(-numbers(gradient(m.gain.expr)))
    jacobian = nlp.jacobian_pattern.matrix(nlp.jacobian(x))
    assert jacobian.toarray().ravel() == pytest.approx(numbers(gradient(m.limit.body)))
    lagrangian = -0.5 * m.gain.expr + 3 * m.limit.body
    expected = np.array([numbers(gradient(slope)) for slope in gradient(lagrangian)])
    hessian = nlp.hessian_pattern.matrix(nlp.hessian(x, np.array([3.0]), weight=0.5))
    assert hessian.toarray() == pytest.approx(np.tril(expected), abs=1e-9)


def test_what_cannot_be_translated_is_refused_by_name():
    m = model_of("x[0]", "x[1]")
    m.outside = pyo.ExternalFunction(lambda value: value)
    m.mine = pyo.Constraint([1], rule=lambda m, _: m.outside(m.x[0]) <= 1)
    with pytest.raises(rmopt.UnsupportedError, match=r"mine\[1\]: ExternalFunction"):
        rmopt.solve(m, "ipopt")
    m.mine.deactivate()
    m.steps = pyo.Constraint(expr=pyo.floor(m.x[0]) <= 1)
    with pytest.raises(rmopt.UnsupportedError, match="steps: floor"):
        rmopt.solve(m, "ipopt")
    m.steps.deactivate()
    m.parameter = float("nan")
    m.broken = pyo.Constraint(expr=pyo.exp(m.parameter * m.x[0]) <= 1)
    with pytest.raises(rmopt.InputError, match="broken: a coefficient is infinite or undefined"):
        rmopt.solve(m, "ipopt")


def test_a_model_needs_one_objective():
    m = model_of("x[0]", "x[1]")
    m.second = pyo.Objective(expr=m.x[0])
    with pytest.raises(rmopt.InputError, match="has: gain, second"):
        rmopt.solve(m)
    with pytest.raises(rmopt.InputError, match="cannot solve a str"):
        rmopt.solve("hotel-week")
