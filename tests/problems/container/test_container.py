from fractions import Fraction
from functools import cache
from itertools import product
from math import comb

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rmopt
from rmopt.backends.run import Run
from rmopt.problems.container.instance import Container
from rmopt.problems.container.result import ContainerFigures

BUNDLED = ["container-route", "container-table1", "container-peak"]


@pytest.fixture(scope="module")
def route():
    return rmopt.load("container-route")


def small(shares=(0.9, 0.2), **changes):
    keys = {
        "weeks": 3, "slots": 4, "prospects": 3, "min_price": 1, "max_price": 5, "price_step": 1,
        "start_price": 2, "rule_1": {"rise": 1, "large_rise": 2}, "rule_2": {"cut": 1, "rise": 2},
        "rule_3": {"quota": 2, "rise": 1},
        "willingness": pd.DataFrame({"price": [1, 5], "share": shares}),
    }  # fmt: skip
    return Container(**{**keys, **changes})


def binomial(count, buyers, share):
    return comb(count, buyers) * share**buyers * (1 - share) ** (count - buyers)


@pytest.mark.parametrize(
    ("rule", "demands", "thousands", "total"),
    [
        ("rule-1", [10, 9, 9, 7, 10, 10, 9, 10, 6, 9],
         [9000, 9100, 9100, 9100, 9100, 9200, 9300, 9400, 9500, 9500], 820_700_000),
        ("rule-2", [10, 8, 10, 3, 9, 8, 9, 10, 5, 6],
         [9000, 9200, 9100, 9300, 9200, 9400, 9300, 9500, 9700, 9600], 725_300_000),
        ("rule-3", [10, 10, 9, 9, 9, 7, 7, 7, 3, 7],
         [9000, 9150, 9300, 9300, 9450, 9600, 9750, 9900, 9900, 10050], 741_900_000),
    ],
)  # fmt: skip
def test_replays_give_the_papers_tables(route, rule, demands, thousands, total):
    weeks = route.replay(rule, demands)
    assert (weeks.price / 1000).tolist() == thousands
    assert weeks.revenue.sum() == total
    if rule == "rule-2":
        assert weeks.expected.tolist() == [9, 8, 9, 8, 8, 8, 8, 7, 6, 6]
    if rule == "rule-3":
        assert weeks.waiting.tolist() == [0, 0, 0, 8, 7, 4, 1, 0, 1, 0]
        printed = [92.9, 88.8, 84.8, 84.8, 79, 69.6, 60.3, 53.6, 53.6, 48.2]
        assert (100 * weeks.willingness).round(1).tolist() == printed


def test_exact_values_of_the_papers_rules(route):
    values = [route.evaluate(policy) / 1e6 for policy in ("rule-1", "rule-2", 9e6)]
    assert values == pytest.approx([796.94, 764.07, 835.71], abs=0.005)


def test_rule_3_agrees_with_a_recursion_that_follows_table_4(route):
    @cache
    def to_come(week, price, quota, waiting):
        if week == 10:
            return 0
        share, total = float(route.curves[0](price)), 0
        for demand in range(11):
            sold = min(quota, waiting + demand)
            following = (price + 150_000, 10) if sold == quota else (price, quota - sold)
            later = to_come(week + 1, *following, waiting + demand - sold)
            total += binomial(10, demand, share) * (price * sold + later)
        return total

    assert route.evaluate("rule-3") == pytest.approx(to_come(0, 9_000_000, 10, 0), rel=1e-12)


def test_the_optimum_is_the_best_of_all_policies_on_a_tiny_case():
    tiny = small(weeks=2, slots=2, prospects=2, price_step=2, start_price=1,
                 rule_1=None, rule_2=None, rule_3=None)  # fmt: skip
    share = {1: 0.9, 3: 0.55, 5: 0.2}

    def revenue(first, *second):  # the second price by slots left
        total = 0
        for early, late in product(range(3), repeat=2):
            price = second[early - 1] if early < 2 else 1
            chance = binomial(2, early, share[first]) * binomial(2, late, share[price])
            total += chance * (first * early + price * min(late, 2 - early))
        return total

    best = max(revenue(*prices) for prices in product(share, repeat=3))
    assert rmopt.solve(tiny).objective == pytest.approx(best)


shares = st.tuples(st.integers(0, 10), st.integers(0, 10)).map(lambda s: [max(s) / 10, min(s) / 10])


@given(shares, st.integers(1, 9), st.integers(1, 4), st.integers(1, 5))
def test_posted_prices_lie_below_the_optimum_and_that_below_the_bound(shares, slots, weeks, start):
    case = small(shares, slots=slots, weeks=weeks, start_price=start)
    best = rmopt.solve(case, bound=False).objective
    assert case.evaluate("optimal") == pytest.approx(best)
    assert case.evaluate("best-fixed") == pytest.approx(max(map(case.evaluate, range(1, 6))))
    for policy in "best-fixed", "rule-1", "rule-2", lambda week: 5 - week.slots_left:
        assert case.evaluate(policy) <= best + 1e-9
    assert best <= rmopt.solve(case, formulation="lp").bound + 1e-7


@given(st.lists(st.integers(0, 3), min_size=3, max_size=3), st.integers(1, 6))
def test_slots_are_never_oversold(demands, slots):
    case = small(slots=slots)
    for policy in "optimal", *case.policies():
        weeks = case.replay(policy, demands)
        assert 0 <= weeks.sold.min() <= weeks.sold.sum() <= min(slots, sum(demands))
        assert weeks.price.between(1, 5).all()


@pytest.mark.parametrize("name", BUNDLED)
def test_bundled_instances_verify_and_simulate(name):
    case = rmopt.load(name)
    assert rmopt.verify(case).ok
    means = rmopt.simulate(case, runs=20_000).means
    assert (means.exact <= means.exact[0] * (1 + 1e-12)).all()
    # Fifteen 95% intervals would miss by chance, so these are wider.
    assert (abs(means["mean"] - means.exact) <= 3.3 * means.standard_error + 1e3).all()


def test_changing_prices_pays_only_when_slots_are_scarce(route):
    peak = rmopt.load("container-peak")
    assert route.evaluate("best-fixed") == pytest.approx(route.evaluate("optimal"))
    assert peak.evaluate("best-fixed") < 0.97 * peak.evaluate("optimal")


def test_a_lead_of_rule_3_over_the_optimum_is_explained(route):
    # Both prospects accept 1; the second waits, and pays 5, which nobody would accept.
    case = small([1, 0], weeks=2, slots=2, prospects=2, start_price=1)
    result = rmopt.solve(case.replace({"rule_3": {"quota": 1, "rise": 4}}))
    earned = result.tables["policies"].set_index("policy").expected_revenue
    assert earned["rule-3"] == 6 > result.objective
    assert "pay whatever is asked" in result.warnings[0]
    assert not rmopt.solve(route).warnings


def test_a_users_rule_can_restate_rule_2(route):
    def rule(week):
        return week.price + (200_000 if week.demand > week.expected else -100_000)

    assert route.evaluate(rule) == route.evaluate("rule-2")
    found = rmopt.simulate(route, {"mine": rule, "paper": "rule-2"}, runs=500).samples
    assert (found["mine"] == found["paper"]).all()


def test_the_currency_unit_changes_nothing(route):
    curve = route.tables["willingness"].assign(price=[9.0, 9.4, 9.8, 10.2])
    millions = route.replace(
        {"willingness": curve, "min_price": 8, "max_price": 11.4, "price_step": 0.05,
         "start_price": 9, "rule_1": {"rise": 0.1, "large_rise": 0.2},
         "rule_2": {"cut": 0.1, "rise": 0.2}, "rule_3.rise": 0.15}
    )  # fmt: skip
    for rule in route.policies():
        assert millions.evaluate(rule) * 1e6 == pytest.approx(route.evaluate(rule), rel=1e-12)
    assert millions.replay(lambda week: week.price + 0.1, [0] * 4).price[3] == 9.3


def test_expected_demand_is_floored_exactly():
    case = small([0.29, 0.29], prospects=100)  # 100 * 0.29 is 28.999999999999996
    assert case.curves[0](2) == Fraction(29, 100)
    assert case.replay("rule-1", [29, 30, 58]).price.tolist() == [2, 2, 3]
    assert case.replay("rule-1", [58, 0]).price.tolist() == [2, 4]


def test_the_plan_is_editable_and_matches_enumeration():
    case, share = small(), dict(enumerate(np.linspace(0.9, 0.2, 5), 1))

    def at_mean_demand(prices):
        left, total = 4, 0
        for price in sorted(prices, reverse=True):
            sold = min(left, 3 * share[price])
            left, total = left - sold, total + price * sold
        return total

    model = case.build()
    model.price[1].fix(1)
    model.cap = pyo.Constraint(expr=model.price[2] <= 2)
    result = rmopt.solve(model)
    assert (result.status, result.domain) == ("optimal", "grid")
    best = max(map(at_mean_demand, product([1], [1, 2], share)))
    assert result.objective == pytest.approx(best)
    assert result.details["expected_revenue"] == case.evaluate(result.prices.price) < best
    assert rmopt.solve(case, formulation="lp").domain == "relaxation"
    model.clash = pyo.Constraint(expr=model.price[2] >= 3)
    assert rmopt.solve(model).status == "infeasible"


def test_results_and_instances_survive_saving(tmp_path):
    peak = rmopt.load("container-peak")
    peak.save(tmp_path / "instance")
    result = rmopt.solve(rmopt.load(tmp_path / "instance"))
    assert result.objective == pytest.approx(peak.evaluate("optimal"))
    result.save(tmp_path / "result")
    saved = rmopt.Result.load(tmp_path / "result")
    assert saved.prices.price.iloc[49] == saved.details["opening_price"]
    spread = saved.tables["distribution"].query("policy == 'optimal'").revenue
    assert spread.is_monotonic_increasing
    assert spread.iloc[0] < result.objective < spread.iloc[-1]


@pytest.mark.parametrize(
    ("formulation", "keys"),
    [
        (None, {"opening_price", "decision", "assumptions", "outside_optimum", "best_fixed_price"}),
        ("mip", {"decision", "expected_revenue"}),
        ("lp", {"decision"}),
    ],
)
def test_the_figures_are_read_back_from_a_saved_result(tmp_path, formulation, keys):
    result = rmopt.solve(small(), formulation=formulation)
    (tmp_path / "result.json").write_text(result.to_json())
    figures = ContainerFigures.of(rmopt.Result.load(tmp_path))
    assert figures.as_details() == {key: result.details[key] for key in keys}


def test_a_result_without_an_answer_has_no_figures(route):
    assert ContainerFigures.of(rmopt.solve(route, time_limit=1e-9)) is None


def test_a_stopped_run_gives_no_policy(route):
    assert route.optimise(Run(deadline=0)) is None


def test_the_service_chooses_the_curve():
    curves = pd.DataFrame(
        {"service": ["20ft", "20ft", "40ft", "40ft"], "price": [1, 5] * 2, "share": [1, 0, 1, 1]}
    )
    assert small(willingness=curves, service="40FT").evaluate(5) == pytest.approx(20)
    with pytest.raises(rmopt.InputError, match="set the key service"):
        small(willingness=curves)


def bands(*spans):
    return [{"name": "", "first": first, "last": last} for first, last in spans]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shares": [1.2, 0.5]}, "outside 0 to 1"),
        ({"seasons": bands((1, 2), (2, 3))}, "overlap in week 2"),
        ({"seasons": bands((1, 1), (3, 3))}, "gap at week 2"),
        ({"seasons": bands((1, 4))}, "last <= 3"),
        ({"seasons": [{"name": "high", "first": 1, "last": 3}]}, "no curve for 'high'"),
        ({"slots": 2000, "prospects": 500}, "over the limit"),
        ({"price_step": 1e-300}, "over 2,000 prices"),
        ({"rule_2": {"cut": 0.5, "rise": 1}}, "rule_2.cut is 0.5"),
        ({"start_price": 2.5}, "not on the price grid"),
        ({"start_price": None}, "needs start_price"),
        ({"min_price": 6}, "above max_price"),
        ({"willingness": None}, "willingness is missing"),
    ],
)
def test_bad_instances_are_refused(changes, message):
    with pytest.raises(rmopt.InputError, match=message):
        small(**changes)


@pytest.mark.parametrize(
    ("policy", "demands", "message"),
    [
        ("rule1", [1], "did you mean 'rule-1'"),
        ([1, 2], [1], "give 3"),
        (2, [4], "from 0 to 3"),
        (2, [1.5], "whole number"),
        (2, [1] * 4, "4 demands"),
        (lambda week: None, [1], "after week 1 is None"),
        (lambda week: 2.5, [1], "not on the price grid"),
    ],
)
def test_bad_policies_and_demands_are_refused(policy, demands, message):
    with pytest.raises(rmopt.InputError, match=message):
        small().replay(policy, demands)
