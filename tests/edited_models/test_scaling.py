"""Large and small numbers do not change what a proof means."""

import shutil
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import rmopt
from tests.edited_models.small_hotel import GRID_SOLVERS, optimum, small_hotel


@pytest.fixture
def cbc(tmp_path):
    if not shutil.which("cbc"):
        pytest.skip("cbc is not on PATH")
    profile = tmp_path / "cbc.toml"
    profile.write_text('backend = "pyomo"\n[options]\nsolver = "cbc"\ngap_option = "ratio"\n')
    return profile


def cargo(seed, penalty):
    """A knapsack with a costly way to exceed its capacity, and its optimum."""
    random = np.random.default_rng(seed)
    weights = random.integers(30, 90, 12).tolist()
    values = [weight + int(random.integers(8)) for weight in weights]
    capacity = sum(weights) // 2
    m = pyo.ConcreteModel()
    m.take = pyo.Var(range(12), domain=pyo.Binary)
    m.overload = pyo.Var(domain=pyo.Binary)
    m.fits = pyo.Constraint(expr=pyo.sum_product(weights, m.take) <= capacity + 40 * m.overload)
    gain = pyo.sum_product(values, m.take) - penalty * m.overload
    m.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    loads = np.array(list(product((0, 1), repeat=12)))
    return m, (loads @ values)[loads @ weights <= capacity].max()


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc"])
@pytest.mark.parametrize("penalty", [1e5, 1e9, 1e13])
def test_a_large_penalty_does_not_hide_the_small_terms(solver, penalty, request):
    solver = request.getfixturevalue("cbc") if solver == "cbc" else solver
    for seed in range(3):
        model, expected = cargo(seed, penalty)
        result = rmopt.solve(model, solver)
        assert (result.status, result.objective, result.warnings) == ("optimal", expected, [])


@pytest.mark.parametrize("solver", GRID_SOLVERS)
@pytest.mark.parametrize("unit", [0.01, 10_000])
def test_the_currency_does_not_matter(solver, unit):
    model = small_hotel(unit).build("grid")
    model.busy = pyo.Constraint(expr=sum(model.sold.values()) >= 25)
    model.profit.expr += 250 * unit * pyo.log(sum(model.sold.values()))
    result = rmopt.solve(model, solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(model)))


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc"])
def test_a_large_variable_without_a_start_keeps_its_small_coefficients(solver, request):
    solver = request.getfixturevalue("cbc") if solver == "cbc" else solver
    m = pyo.ConcreteModel()
    m.turnover = pyo.Var(bounds=(0, 8e11))
    m.branch = pyo.Var(domain=pyo.Binary)
    m.reach = pyo.Constraint(expr=1e-11 * m.turnover <= 7 * m.branch)
    m.gain = pyo.Objective(expr=1e-11 * m.turnover - 3 * m.branch, sense=pyo.maximize)
    result = rmopt.solve(m, solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(4))


def test_a_tiny_coefficient_still_limits_its_variable():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None))
    m.y = pyo.Var(bounds=(0, 1))
    m.limit = pyo.Constraint(expr=2e-14 * m.x + m.y <= 1)
    m.gain = pyo.Objective(expr=m.x + m.y, sense=pyo.maximize)
    result = rmopt.solve(m)
    assert (result.status, result.objective) == ("optimal", pytest.approx(5e13))


@pytest.mark.parametrize(
    ("solver", "option"), [("scip", "limits/absgap"), ("highs", "mip_abs_gap")]
)
def test_an_absolute_gap_is_in_the_users_currency(solver, option):
    options = {option: 5_000.0, "warm_start": False}
    result = rmopt.solve(small_hotel(10_000), solver, formulation="mip", options=options, gap=0)
    assert result.bound - result.objective <= 5_000


@pytest.mark.parametrize("solver", ["ipopt-cyipopt", "ipopt-casadi"])
@pytest.mark.parametrize("constant", [0, 9e10])
def test_ipopt_goes_on_where_large_terms_hide_a_small_one(solver, constant):
    m = pyo.ConcreteModel()
    m.large = pyo.Var(initialize=3.3e5)
    m.small = pyo.Var(initialize=1)
    m.cap = pyo.Constraint(expr=m.small <= 3)
    m.cost = pyo.Objective(expr=m.large**2 - 6e5 * m.large + constant + (m.small - 3) ** 2)
    result = rmopt.solve(m, solver, bound=False)
    assert result.values == pytest.approx({"large": 3e5, "small": 3}, rel=1e-3)


def promotion(formulation, big, unit=1):
    model = small_hotel(unit, capacity=99, elasticity=-0.8).build(formulation)
    model.promotion = pyo.Var(domain=pyo.Binary)
    price = model.price["twin", "2027-03-02"]
    model.cap = pyo.Constraint(expr=price <= 90 * unit + big * (1 - model.promotion))
    model.profit.expr += 700 * unit * model.promotion
    return model


@pytest.mark.parametrize("solver", GRID_SOLVERS)
@pytest.mark.parametrize(("big", "unit"), [(1e7, 1), (1e12, 1), (1e15, 0.01)])
def test_a_big_m_gives_the_answer_of_a_small_one(solver, big, unit):
    result = rmopt.solve(promotion("grid", big, unit), solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum(promotion("grid", 100 * unit, unit)))
    assert result.values["promotion"] == 1


def test_a_big_m_stays_as_written_in_a_relaxation():
    result = rmopt.solve(promotion("nlp", 1e7), "ipopt", relax=True)
    unpromoted = rmopt.solve(small_hotel(capacity=99, elasticity=-0.8), "ipopt")
    assert result.objective == pytest.approx(unpromoted.objective + 700, rel=1e-5)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_big_m_that_cannot_be_cut_down_withholds_the_proof(solver):
    m = pyo.ConcreteModel()
    m.output = pyo.Var(bounds=(0, None))
    m.sales = pyo.Var(bounds=(0, 50))
    m.open = pyo.Var(domain=pyo.Binary)
    m.sells = pyo.Constraint(expr=m.sales <= m.output)
    m.runs = pyo.Constraint(expr=m.output <= 1e12 * m.open)
    m.gain = pyo.Objective(expr=m.sales - 0.1 * m.output - 20 * m.open, sense=pyo.maximize)
    result = rmopt.solve(m, solver)
    assert (result.status, result.bound) == ("feasible", None)
    assert "The numbers in runs differ too much" in result.warnings[0]
    assert result.values["sales"] <= 50 * result.values["open"] + 1e-6

    m.no_waste = pyo.Constraint(expr=m.output - m.sales <= 3)  # which bounds the output
    result = rmopt.solve(m, solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(25))


@pytest.mark.parametrize("solver", ["auto", "highs-plain", "scip"])
@pytest.mark.parametrize("switch", ["product", "continuous"])
def test_a_big_m_on_another_kind_of_switch_does_not_widen_the_tolerance(switch, solver):
    model = small_hotel(capacity=99).build("mip")
    model.first = pyo.Var(domain=pyo.Binary)
    model.second = pyo.Var(domain=pyo.Binary)
    model.copy = pyo.Var(bounds=(0, 1))
    model.tie = pyo.Constraint(expr=model.copy == model.first)
    is_on = model.first * model.second if switch == "product" else model.copy
    price = model.price["twin", "2027-03-01"]
    model.floor = pyo.Constraint(expr=price >= 130 - 1e9 * (1 - is_on))
    model.profit.expr += 900 * is_on
    result = rmopt.solve(model, solver)
    is_off = not result.values["first"] or (switch == "product" and not result.values["second"])
    assert is_off or result.values[price.name] >= 130


def test_scip_gives_no_bound_beside_a_pole():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1), initialize=0.5)
    m.gain = pyo.Objective(expr=1 / m.x, sense=pyo.maximize)
    assert rmopt.solve(m, "scip", time_limit=2).bound is None
