import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rmopt
from rmopt.algebra.translate import translate
from rmopt.proofs.quadratic import SOURCE, quadratic_bound


@given(st.integers(0, 10**6))
def test_no_feasible_point_beats_the_bound_at_any_point_and_duals(seed):
    random = np.random.default_rng(seed)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(-2, 2))
    a, b, c = model.x.values()

    def quadratic():
        terms = [a, b, c, a * b, -(a**2), -(b**2)]
        weights = random.normal([0, 0, 0, 0, 1, 1], 0.8)
        return sum(float(weight) * term for weight, term in zip(weights, terms, strict=True))

    model.gain = pyo.Objective(expr=quadratic(), sense=pyo.maximize)
    model.floor = pyo.Constraint(expr=quadratic() >= -3)
    model.ranged = pyo.Constraint(expr=(-4, quadratic(), 1))
    model.cubic = pyo.Constraint(expr=a**3 + c <= 2)
    program = translate(model).program
    points = random.uniform(-2, 2, (3, 3000))
    values, violations = program.score(points)
    best = np.where(violations == 0, values, -np.inf).argmax()
    for x in points[:, best], points[:, 0]:
        for duals in np.zeros(4), random.normal(0, 0.3, 4):
            assert quadratic_bound(program, x, duals) >= values[best] - 1e-9


def on_a_circle(objective):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=1)
    model.y = pyo.Var(initialize=0.5)
    model.gain = pyo.Objective(expr=objective(model.x, model.y), sense=pyo.maximize)
    model.circle = pyo.Constraint(expr=model.x**2 + model.y**2 == 25)
    return model


def test_an_optimum_on_a_circle_is_proved_without_bounds():
    result = rmopt.solve(on_a_circle(lambda x, y: 3 * x + 4 * y))
    assert (result.status, result.bound_source) == ("optimal", SOURCE)
    assert result.bound == pytest.approx(25)


def test_the_lower_of_two_peaks_is_not_proved():
    result = rmopt.solve(on_a_circle(lambda x, y: x**2 - x), "ipopt-local")
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(20))
