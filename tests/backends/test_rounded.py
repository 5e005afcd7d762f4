import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmopt


@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from([5, 12, 25]))
def test_the_optimum_lies_between_the_answer_and_the_bound(seed, largest_change):
    rules = [{"type": "max_change", "amount": largest_change}]
    hotel = rmopt.synthetic.hotel(nights=4, max_stay=2, seed=seed).replace({"rules": rules})
    best = rmopt.solve(hotel, "enumerate")
    rounded = rmopt.solve(hotel, "rounded")
    assert rounded.domain == "grid"
    assert rounded.objective <= best.objective * (1 + 1e-9) <= rounded.bound * (1 + 1e-6)
    assert rounded.objective >= 0.9 * best.objective


def test_rounding_keeps_a_constraint_that_the_nearest_point_would_break():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], within=pyo.Integers, bounds=(0, 9))
    model.total = pyo.Constraint(expr=model.x[1] + model.x[2] <= 5.5)
    model.miss = pyo.Objective(expr=(model.x[1] - 2.6) ** 2 + (model.x[2] - 2.8) ** 2)
    assert rmopt.solve(model, "rounded").values == {"x[1]": 2, "x[2]": 3}


def test_a_grid_without_a_feasible_point_is_not_called_solved():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], within=pyo.Integers, bounds=(0, 9))
    model.total = pyo.Constraint(expr=2 * model.x[1] + 2 * model.x[2] == 5)
    model.size = pyo.Objective(expr=model.x[1] ** 2)
    assert rmopt.solve(model, "rounded").status in ("no_solution", "infeasible")


def test_a_continuous_model_keeps_its_optimum():
    hotel = rmopt.load("hotel-month")
    rounded = rmopt.solve(hotel, "rounded", formulation="nlp")
    assert rounded.objective == pytest.approx(rmopt.solve(hotel).objective)
