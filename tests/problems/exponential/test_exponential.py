import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import rmopt
from rmopt.problems.exponential.generate import synthetic_exponential
from rmopt.problems.exponential.result import ExponentialFigures

PERIOD = {"segment": "a", "period": "May", "intercept": np.log(1000), "slope": -0.01}
LIMITS = {"min_price": 50, "max_price": 200}


def instance_of(*rows, **settings):
    """An instance with a period for each row, which says how it differs from PERIOD and LIMITS."""
    periods = pd.DataFrame([{**PERIOD, **LIMITS, **row} for row in rows])
    return rmopt.Exponential(periods=periods, **settings)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([1.0, 1e6]), st.sampled_from([0, 0.3]))
def test_ipopt_matches_the_closed_form_and_the_grid_solvers_each_other(seed, price, cost):
    instance = synthetic_exponential(8, seed, price, cost=cost * price)
    periods = instance.periods
    price_at_capacity = (np.log(periods.capacity) - periods.intercept) / periods.slope
    price_at_min_sales = (np.log(periods.min_sales) - periods.intercept) / periods.slope
    lowest = np.maximum(periods.min_price, price_at_capacity)
    highest = np.minimum(periods.max_price, price_at_min_sales)
    best = np.clip(periods.cost - 1 / periods.slope, lowest, highest)
    result = rmopt.solve(instance, "ipopt")
    assert result.status == "optimal"
    assert result.prices.price.to_numpy() == pytest.approx(best, rel=1e-6)
    sales = np.exp(periods.intercept + periods.slope * best)
    profit = ((best - periods.cost) * sales).sum()
    assert result.objective == pytest.approx(profit, rel=1e-8)

    listed = rmopt.solve(instance, "enumerate", gap=0)
    branched = rmopt.solve(instance, "highs-plain", gap=0)
    assert (listed.status, branched.status) == ("optimal", "optimal")
    assert listed.objective == pytest.approx(branched.objective, rel=1e-9)
    assert listed.objective <= result.bound


def test_segments_that_share_capacity_pay_one_bid_price():
    instance = instance_of(
        {"max_price": None}, {"segment": "b", "slope": -0.02}, shared_capacity=300
    )

    def excess_demand(bid_price):
        return 1000 / np.e * (np.exp(-0.01 * bid_price) + np.exp(-0.02 * bid_price)) - 300

    bid = brentq(excess_demand, 0, 500)
    result = rmopt.solve(instance)
    assert result.status == "optimal"
    assert result.prices.price.tolist() == pytest.approx([100 + bid, 50 + bid])
    assert result.prices.bid_price.tolist() == pytest.approx([bid, bid])
    assert set(result.prices.binding) == {"shared_capacity"}


def test_limits_that_no_price_can_meet_name_the_period_and_the_range():
    result = rmopt.solve(instance_of({}, {"period": "June", "capacity": 100, "min_sales": 50}))
    assert result.status == "infeasible"
    (advice,) = result.warnings
    assert "period June: the sales limits need prices from 230.2585 to 299.5732" in advice
    narrow = instance_of({"capacity": 360, "min_sales": 350}, price_step=50)
    assert rmopt.solve(narrow).usable
    assert "the grid" in rmopt.solve(narrow, "enumerate").warnings[0]


def test_the_default_ga_is_near_the_optimum_for_every_seed():
    instance = rmopt.load("exponential-hotel")
    bound = rmopt.solve(instance).bound
    model = instance.build("grid")
    for seed in range(2):
        assert rmopt.solve(model, "ga", seed=seed, bound=False).objective >= 0.999 * bound


def test_with_cross_effects_a_local_solve_falls_short_and_global_methods_agree():
    found = rmopt.verify(rmopt.load("exponential-cross"), time_limit=60)
    by_solver = {(result.solver, result.domain): result for result in found.results}
    local = by_solver["ipopt-local", "continuous"]
    best = by_solver["ipopt", "continuous"]
    assert (local.status, best.status) == ("locally_optimal", "optimal")
    assert local.objective < 0.97 * best.objective
    assert by_solver["scip", "continuous"].objective == pytest.approx(best.objective, rel=1e-6)
    on_grid = [by_solver[solver, "grid"].objective for solver in ("enumerate", "highs", "ga")]
    assert on_grid == pytest.approx([on_grid[0]] * 3)
    assert found.ok
    assert any("falls" in line and "ipopt-local" in line for line in found.verdict)


def test_the_papers_validation_measures():
    instance = rmopt.load("exponential-hotel")
    result = rmopt.solve(instance)
    history = instance.tables["history"]
    new = result.prices.query("segment == 'standard'")
    old = history.query("segment == 'standard'")
    spread = np.std(old.price * old.quantity, ddof=1)
    checks = result.tables["validation"].iloc[0]
    assert checks.revenue_spread_change == pytest.approx(
        abs(np.std(new.revenue, ddof=1) / spread - 1)
    )
    assert checks.price_spread_difference == pytest.approx(new.price.std() - old.price.std())
    assert result.details["gain"] == pytest.approx(
        result.objective / (history.price @ history.quantity) - 1
    )
    fit = rmopt.fit_exponential(history, season=12)
    assert result.prices.fitted_quantity.to_numpy() == pytest.approx(fit.periods.fitted)
    assert (history.groupby("period").quantity.sum() <= pd.Series(instance.shared_capacity)).all()


def test_only_a_history_gives_figures():
    history = pd.DataFrame({"segment": ["a"], "period": ["May"], "price": [80], "quantity": [400]})
    figures = ExponentialFigures.of(rmopt.solve(instance_of({}, history=history)))
    assert figures.historical_revenue == 32_000
    assert figures.gain == pytest.approx(100 * 1000 / np.e / 32_000 - 1)
    assert ExponentialFigures.of(rmopt.solve(instance_of({}))) is None


def test_periods_are_put_in_order_for_rules():
    rows = [{"period": 10, "slope": -0.005}, {"period": 9, "slope": -0.02}]
    result = rmopt.solve(instance_of(*rows, rules=[{"type": "max_change", "amount": 20}]))
    assert result.prices.period.tolist() == ["9", "10"]
    assert result.prices.price.diff()[1] == pytest.approx(20)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"slope": 0.01}, "demand must fall"),
        ({"min_price": 300}, "above max_price"),
        ({"intercept": 5000}, "logarithm"),
        ({"capacty": 5}, "did you mean 'capacity'"),
    ],
)
def test_bad_input_is_named(row, message):
    with pytest.raises(rmopt.InputError, match=message):
        instance_of(row)
