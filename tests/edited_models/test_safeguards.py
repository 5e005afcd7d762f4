"""A wrong solver is caught by a better point, and a wrong translation by Pyomo."""

import numpy as np
import pyomo.environ as pyo
import pytest

import rmopt
from rmopt.algebra.operations import OPERATIONS
from rmopt.backends import scip
from rmopt.backends.run import Outcome
from rmopt.tasks.solve import answer
from tests.edited_models.small_hotel import optimum, small_hotel


def calls_dearest_prices_optimal(program, run):
    x = program.nearest(program.upper)
    return Outcome("solved", x, bound=program.objective(x), bound_source="a mistake")


@pytest.mark.parametrize("formulation", ["nlp", "grid"])
@pytest.mark.parametrize(
    "lie",
    [
        calls_dearest_prices_optimal,
        lambda program, run: Outcome("no point", proved="infeasible"),
        lambda program, run: Outcome("a ray", proved="unbounded"),
    ],
)
def test_a_false_proof_from_a_solver_is_refuted(lie, formulation, monkeypatch):
    monkeypatch.setattr(scip, "solve", lie)
    result = rmopt.solve(small_hotel(), "scip", formulation=formulation)
    assert result.status in ("feasible", "no_solution")
    assert result.bound is None
    assert "was refuted" in result.warnings[0]


def test_the_point_that_refutes_a_proof_becomes_the_answer(monkeypatch):
    monkeypatch.setattr(scip, "solve", calls_dearest_prices_optimal)
    model = small_hotel().build("grid")
    assert rmopt.solve(model, "scip").objective == pytest.approx(optimum(model))


def test_a_point_that_breaks_a_cap_through_a_big_m_is_dropped(monkeypatch):
    m = pyo.ConcreteModel()
    m.price = pyo.Var(bounds=(0, None))
    m.promotion = pyo.Var(domain=pyo.Binary)
    m.cap = pyo.Constraint(expr=m.price <= 70 + 1e10 * (1 - m.promotion))
    m.gain = pyo.Objective(expr=m.price, sense=pyo.maximize)
    nearly_whole = np.array([110, 1 - 4e-9])
    monkeypatch.setattr(scip, "solve", lambda program, run: Outcome("solved", nearly_whole))
    result = rmopt.solve(m, "scip")
    assert result.status == "no_solution"
    assert "breaks the model by 40" in result.warnings[0]


@pytest.mark.parametrize(("solver", "name"), [("highs-plain", "HiGHS"), ("scip", "SCIP")])
def test_the_source_of_a_bound_says_whose_word_it_is(solver, name):
    result = rmopt.solve(small_hotel(), solver, formulation="grid")
    assert result.bound_source.endswith(f"on {name}'s word")


@pytest.fixture
def wrong_translation(monkeypatch):
    """Every solver now sees half of each absolute value."""
    monkeypatch.setitem(OPERATIONS, "abs", lambda value: np.abs(value) / 2)


def with_price_spread(as_constraint):
    model = small_hotel(capacity=26).build("grid")
    monday, tuesday = model.price.values()
    if as_constraint:
        model.close = pyo.Constraint(expr=abs(monday - tuesday) <= 10)
    else:
        model.profit.expr += abs(monday - tuesday)
    return model


def test_pyomo_rejects_a_point_that_only_the_translation_allows(wrong_translation):
    result = rmopt.solve(with_price_spread(as_constraint=True), "enumerate")
    assert (result.status, result.objective, result.bound) == ("no_solution", None, None)
    assert "because it breaks close" in result.warnings[0]


def test_pyomo_scores_the_answer_and_a_difference_voids_the_proof(wrong_translation):
    model = with_price_spread(as_constraint=False)
    result = rmopt.solve(model, "enumerate")
    assert (result.status, result.bound) == ("feasible", None)
    for price in model.price.values():
        price.set_value(result.values[price.name])
    assert result.objective == pyo.value(model.profit)


def test_verify_asks_pyomo_even_where_solve_would_not(monkeypatch):
    monkeypatch.setattr(answer.Timings, "leave_room_for_audit", lambda *_: False)
    assert "checked_by_pyomo" not in rmopt.solve(small_hotel()).details
    results = rmopt.verify(small_hotel()).results
    assert all(result.details["checked_by_pyomo"] for result in results)


def test_auto_proves_a_small_mixed_integer_nonlinear_model():
    """Three plants with fixed costs share a demand of 10, and each has a convex running cost."""
    fixed_costs = [9, 14, 40]
    m = pyo.ConcreteModel()
    m.runs = pyo.Var(range(3), domain=pyo.Binary)
    m.output = pyo.Var(range(3), bounds=(0, None))
    m.off = pyo.Constraint(range(3), rule=lambda m, n: m.output[n] <= 10 * m.runs[n])
    m.demand = pyo.Constraint(expr=sum(m.output.values()) >= 10)
    m.cost = pyo.Objective(expr=sum(fixed_costs[n] * m.runs[n] + m.output[n] ** 2 for n in m.runs))
    result = rmopt.solve(m)
    assert (result.status, result.objective) == ("optimal", pytest.approx(9 + 14 + 2 * 5**2))


def test_a_proof_that_overlooks_a_big_m_switch_is_refuted(monkeypatch):
    m = pyo.ConcreteModel()
    m.used = pyo.Var(bounds=(0, 5))
    m.spare = pyo.Var(bounds=(0, None))
    m.open = pyo.Var(domain=pyo.Binary)
    m.supply = pyo.Constraint(expr=m.used + m.spare == 1e6 * m.open)
    m.gain = pyo.Objective(expr=10 * m.used - 20 * m.open, sense=pyo.maximize)
    stays_shut = Outcome("solved", np.zeros(3), bound=0, bound_source="a mistake")
    monkeypatch.setattr(scip, "solve", lambda program, run: stays_shut)
    result = rmopt.solve(m, "scip")
    assert (result.status, result.objective) == ("feasible", pytest.approx(30))


def test_verify_does_not_mix_a_model_that_has_a_binary_with_the_price_grid():
    model = small_hotel().build("nlp")
    model.bonus = pyo.Var(domain=pyo.Binary)
    model.profit.expr += 10 * model.bonus
    check = rmopt.verify(model, time_limit=10)
    assert check.ok
    proved = [r.objective for r in check.results if (r.domain, r.status) == ("grid", "optimal")]
    assert proved == pytest.approx([rmopt.solve(small_hotel()).objective + 10] * len(proved))
    assert "enumerate" not in check.grid_proved_by
