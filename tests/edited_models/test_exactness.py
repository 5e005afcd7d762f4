"""Where the last digit decides something, the translation decides as Pyomo does."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmopt
from rmopt.algebra.translate import translate
from tests.edited_models.small_hotel import GRID_SOLVERS, optimum, small_hotel

decimals = st.integers(1, 300).map(lambda hundredths: hundredths / 100)
SHAPES = [
    lambda x, y, a, b: x / a,
    lambda x, y, a, b: a * (x + b),
    lambda x, y, a, b: (x + y) / a - b,
    lambda x, y, a, b: y + a * x + b + x,
    lambda x, y, a, b: x / y * a,
    lambda x, y, a, b: -(a - x * y) / b,
]


@settings(max_examples=150)
@given(st.sampled_from(SHAPES), decimals, decimals, decimals, decimals)
def test_a_comparison_on_its_threshold_agrees_with_pyomo(shape, x, y, a, b):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=x)
    m.y = pyo.Var(initialize=y)
    side = shape(m.x, m.y, a, b)
    threshold = pyo.value(side)
    tests = [side <= threshold, side < threshold, side >= threshold, side == threshold]
    bits = sum(pyo.Expr_if(test, 2**n, 0) for n, test in enumerate(tests))
    m.gain = pyo.Objective(expr=bits + 16 * pyo.floor(100 * side), sense=pyo.maximize)
    assert translate(m).program.objective(np.array([x, y])) == pyo.value(m.gain)


@pytest.mark.parametrize("solver", GRID_SOLVERS)
def test_a_grid_price_on_a_threshold_takes_the_branch_that_pyomo_takes(solver):
    model = small_hotel(capacity=99, elasticity=-0.8).build("grid")
    monday = model.price["twin", "2027-03-01"]
    model.profit.expr += pyo.Expr_if(
        model.stay_price["twin", "2027-03-01", 1] / 100 <= 0.7, 5000, 0
    )
    result = rmopt.solve(model, solver)
    assert (result.status, result.values[monday.name]) == ("optimal", 70)
    assert result.objective == pytest.approx(optimum(model))


@pytest.mark.parametrize("solver", ["enumerate", "highs-plain"])
def test_a_point_on_the_edge_of_a_square_root_is_kept(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=[0.1, 0.3, 1.0])
    m.y = pyo.Var(domain=[0.5, 0.7, 1.0])
    m.cost = pyo.Objective(expr=(m.x + m.y - 0.8) ** 0.5 + m.y)
    result = rmopt.solve(m, solver)
    assert (result.status, result.objective) == ("optimal", 0.5)


@pytest.mark.parametrize("solver", ["enumerate", "highs-plain"])
def test_large_terms_that_cancel_meet_an_equation(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=[1.5, 1000.1], initialize=1.5)
    m.y = pyo.Var(domain=[2.5, 3000.3], initialize=2.5)
    m.ratio = pyo.Constraint(expr=m.y**2 - 9 * m.x**2 == 0)
    m.gain = pyo.Objective(expr=m.x, sense=pyo.maximize)
    assert rmopt.solve(m, solver).objective == 1000.1


def test_small_sums_stay_apart_beside_a_vast_one():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=[1e-6, 2e-6, 1e7])
    m.y = pyo.Var(domain=[1e-6, 3e-6])
    m.near = pyo.Constraint(expr=m.x**2 <= 1)
    m.cost = pyo.Objective(expr=1e-6 / (m.x + m.y))
    result = rmopt.solve(m, "highs-plain")
    assert result.bound is None or result.bound <= 0.2 + 1e-9
    assert rmopt.solve(m).objective == pytest.approx(0.2)


GUARDED = {
    "power": lambda x: pyo.Expr_if(x >= 6, (x - 6) ** 1.5, 0),
    "logarithm": lambda x: pyo.Expr_if(x <= 6, 0, pyo.log(x - 5)),
    "quotient": lambda x: pyo.Expr_if(x >= 6, 3 / (x - 2) ** 0.5, 0),
    "nested": lambda x: pyo.Expr_if(
        x >= 4, pyo.Expr_if(pyo.sqrt(x - 4) >= 2, pyo.log(x - 7), 1), 0
    ),
}


@pytest.mark.parametrize("solver", ["scip", "auto"])
@pytest.mark.parametrize("name", GUARDED)
def test_a_branch_that_is_not_taken_may_be_undefined(name, solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.gain = pyo.Objective(expr=9 - (m.x - 1.5) ** 2 - GUARDED[name](m.x), sense=pyo.maximize)
    result = rmopt.solve(m, solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(9))


def test_gains_and_costs_that_cancel_are_not_unbounded():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, None))
    m.covered = pyo.Constraint([0, 1], rule=lambda m, n: m.x[n] <= m.x[2])
    m.gain = pyo.Objective(expr=5 + 0.1 * m.x[0] + 0.2 * m.x[1] - 0.3 * m.x[2], sense=pyo.maximize)
    assert rmopt.solve(m, "ipopt").status != "unbounded"


def test_a_peak_beyond_the_search_is_not_overlooked():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, None))
    m.gain = pyo.Objective(expr=1e33 * (m.x - 1e31) * m.x**-2, sense=pyo.maximize)
    bound = rmopt.solve(m, "ipopt", time_limit=5).bound
    assert (math.inf if bound is None else bound) >= 25
