import math
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmopt
from rmopt.backends.run import Run
from rmopt.problems.airline.instance import Airline
from rmopt.problems.airline.result import AirlineFigures

PAPER = rmopt.load("airline-duopoly")
SMALL = PAPER.replace(
    {
        "bands": [[1, 5], [6, 10], [11, 15], [16, 20]],
        "seats": 6,
        "competitor.seats": 4,
        "competitor.closes_at_seats": {"p4": 3, "p3": 2},
        "fares.p4.closes_at_seats": 3,
        "fares.p3.closes_at_seats": 1,
        "fares.p2.closes_at_seats": 0,
    }
)


@st.composite
def tiny(draw):
    chance, seats = st.integers(0, 10).map(lambda n: n / 10), st.integers(0, 3)
    pair, names = st.lists(chance, min_size=2, max_size=2), ["high", "mid", "low"]
    loyal, split = draw(chance), draw(st.integers(1, 3))
    closing = {"last_band": st.integers(1, 2), "closes_at_seats": seats}
    return {
        "seats": draw(st.integers(1, 4)),
        "bands": [[1, split], [split + 1, split + draw(st.integers(1, 3))]],
        "arrivals": draw(pair),
        "fares": {
            "low": {"price": 4, **draw(st.fixed_dictionaries(closing))},
            "high": {"price": 10},
            "mid": {"price": 6.5, **draw(st.fixed_dictionaries(closing))},
        },
        "acceptance": {name: draw(pair) for name in names},
        "flexible": {"price": 13, "share": draw(chance), "acceptance": draw(pair)},
        "customers": {
            "loyal": loyal,
            "comparing": (1 - loyal) * draw(chance),
            "tie_share": draw(chance),
        },
        "competitor": {
            "seats": draw(seats),
            "pattern": "-".join(draw(st.sampled_from(names)) for _ in range(2)),
            "closes_at_seats": {"low": draw(seats), "mid": draw(seats)},
        },
        "patterns": ["-".join(pattern) for pattern in product(names, names)],
    }


def brute_force(keys, policy="optimal"):
    """Walk the tree of events straight from the keys, with nothing of the package's."""
    fares, rival, flexible, mix = (
        keys[k] for k in ("fares", "competitor", "flexible", "customers")
    )
    price = {name: fare["price"] for name, fare in fares.items()}

    def at_least(wanted, names):
        return min((name for name in names if price[name] >= price[wanted]), key=price.get)

    @cache
    def value(period, ours, theirs):
        if not ours or period > keys["bands"][-1][1]:
            return 0
        band = int(period > keys["bands"][0][1])
        allowed = [
            name
            for name, fare in fares.items()
            if ours > fare.get("closes_at_seats", 0) and band < fare.get("last_band", 2)
        ]
        theirs_open = [name for name in fares if theirs > rival["closes_at_seats"].get(name, 0)]
        other = theirs and at_least(rival["pattern"].split("-")[band], theirs_open)
        if policy != "optimal":
            wanted = (other or "high") if policy == "follow" else policy.split("-")[band]
            allowed = [at_least(wanted, allowed)]
        stay = value(period + 1, ours, theirs)

        def visit(us, name):
            if not us and not theirs:
                return stay
            flex = name == "flexible"
            buys = (flexible["acceptance"] if flex else keys["acceptance"][name])[band]
            paid = us * (flexible["price"] if flex else price[name])
            return buys * (paid + value(period + 1, ours - us, theirs - 1 + us)) + (1 - buys) * stay

        def loyal(us, name):
            share = flexible["share"]
            return share * visit(us, "flexible") + (1 - share) * visit(us, name)

        def offering(name):
            ours_wins = (
                mix["tie_share"] if name == other else not other or price[name] < price[other]
            )
            customer = (
                mix["loyal"] * loyal(1, name)
                + (1 - mix["loyal"] - mix["comparing"]) * loyal(0, other)
                + mix["comparing"]
                * (ours_wins * visit(1, name) + (1 - ours_wins) * visit(0, other))
            )
            return keys["arrivals"][band] * customer + (1 - keys["arrivals"][band]) * stay

        return max(map(offering, allowed))

    return value(1, keys["seats"], rival["seats"])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(tiny())
def test_every_method_agrees_with_brute_force(keys):
    instance = Airline(**keys)
    result = rmopt.solve(instance)
    for row in result.tables["policies"].itertuples():
        assert row.expected_revenue == pytest.approx(brute_force(keys, row.policy), abs=1e-9)
        assert row.expected_revenue <= result.objective + 1e-9
    assert instance.evaluate(result) == pytest.approx(result.objective, abs=1e-9)
    as_lp = rmopt.solve(instance, "highs", formulation="dp-lp")
    assert as_lp.objective == pytest.approx(result.objective, abs=1e-6)
    assert rmopt.solve(instance, "highs").objective >= result.objective - 1e-6


@settings(max_examples=15, deadline=None, derandomize=True)
@given(tiny())
def test_simulated_customers_give_the_exact_mean(keys):
    instance = Airline(**keys)
    policies = {"optimal": rmopt.solve(instance), "follow": "follow"}
    for name, sample in instance.sample(policies, 20_000, np.random.default_rng(0)).items():
        assert abs(sample.mean() - brute_force(keys, name)) <= 4 * sample.std() / 141 + 1e-9


def test_the_lp_form_gives_the_same_value_and_use_of_fares():
    exact, as_lp = rmopt.solve(SMALL), rmopt.solve(SMALL, "highs", formulation="dp-lp")
    assert as_lp.objective == pytest.approx(exact.objective, rel=1e-8)
    by_band = [r.prices.groupby("band").periods.sum().tolist() for r in (exact, as_lp)]
    assert by_band[0] == pytest.approx(by_band[1], rel=1e-5)
    checked = rmopt.verify(SMALL)
    assert checked.ok
    assert "HiGHS finds the same value with dp-lp." in checked.verdict


def test_verify_notices_a_wrong_value(monkeypatch):
    from rmopt.problems.airline import instance, recursion

    def inflated(market, run):
        best = recursion.best_policy(market, run)
        return replace(best, value=best.value * 1.001)

    monkeypatch.setattr(instance, "best_policy", inflated)
    assert any("dp-lp" in line for line in rmopt.verify(SMALL).contradictions)


@pytest.mark.parametrize(("seats", "closed_form"), [(1, 2.3979), (5, 7.2982), (10, 9.4605)])
def test_one_airline_approaches_gallego_and_van_ryzin(seats, closed_form):
    terms = (10**i / math.factorial(i) for i in range(seats + 1))
    assert math.log(sum(terms)) == pytest.approx(closed_form, abs=5e-5)
    prices, errors = {f"f{n}": n / 10 for n in range(10, 36)}, []
    for periods in 100, 1_000:
        instance = Airline(
            seats=seats,
            bands=[[1, periods]],
            arrivals=10 * math.e / periods,
            fares={name: {"price": price} for name, price in prices.items()},
            acceptance={name: math.exp(-price) for name, price in prices.items()},
        )
        result = rmopt.solve(instance)
        errors.append(abs(result.objective / closed_form - 1))
    assert errors[1] < min(errors[0] / 5, 1e-3)
    assert result.fare(periods, seats) == 1


def test_the_papers_case_lies_between_its_patterns_and_the_bound():
    result, bound = rmopt.solve(PAPER), rmopt.solve(PAPER, "highs")
    assert (result.status, bound.formulation, bound.domain) == ("optimal", "lp", "relaxation")
    assert result.tables["policies"].expected_revenue[1:].max() < result.objective < bound.bound
    assert result.prices.revenue.sum() == pytest.approx(result.objective)
    assert len(result.to_json()) < 2e6
    means = rmopt.simulate(PAPER, ["optimal", "follow", "p3-p2-p1-p4"], runs=4_000).means
    assert ((means.low < means.exact) & (means.exact < means.high)).all()


def test_a_logit_equals_its_table():
    table = {
        name: [1 / (1 + math.exp((fare.price - m) / 1e5)) for m in (8e5, 8.5e5, 9e5, 9.5e5)]
        for name, fare in SMALL.settings.fares.items()
    }
    tabled = SMALL.replace({"logit": None, "acceptance": table})
    assert rmopt.solve(tabled).objective == pytest.approx(rmopt.solve(SMALL).objective)


def test_an_edit_of_the_lp_counts():
    model = PAPER.build("lp")
    model.no_discount = pyo.Constraint(
        expr=sum(model.periods[offer] for offer in model.offers if offer[1] != "p1") == 0
    )
    edited = rmopt.solve(model, "highs")
    assert set(edited.prices.fare) == {"p1"}
    assert edited.objective == pytest.approx(PAPER.evaluate("p1"), rel=1e-3)


def test_a_saved_result_knows_the_fare_of_every_state(tmp_path):
    rmopt.solve(SMALL).save(tmp_path)
    result, policy = rmopt.Result.load(tmp_path), SMALL.optimise(Run()).policy
    for period, seats, rival in product(range(1, 21), range(1, 7), range(5)):
        fare = policy[period - 1, seats, rival]
        assert result.fare(period, seats, rival) == SMALL.market.prices[fare]
    limits = result.tables["policy"].iloc[:, :6].to_numpy()
    assert (limits[:, 1::2] - limits[:, ::2] + 1).prod(axis=1).sum() == 20 * 6 * 5 > len(limits)
    for state in (0, 1, 1), (21, 1, 1), (1, 0, 1), (1, 1, 5), (1.5, 1, 1), (1, 1):
        with pytest.raises(rmopt.InputError, match="give a whole number from"):
            result.fare(*state)


@pytest.mark.parametrize(
    ("solver", "formulation", "keys"),
    [
        ("dp", None, {"decision", "assumptions", "seats_sold"}),
        ("highs", "lp", {"decision", "assumptions"}),
        ("highs", "dp-lp", {"assumptions"}),
    ],
)
def test_the_figures_are_read_back_from_a_saved_result(tmp_path, solver, formulation, keys):
    result = rmopt.solve(SMALL, solver, formulation=formulation)
    (tmp_path / "result.json").write_text(result.to_json())
    figures = AirlineFigures.of(rmopt.Result.load(tmp_path))
    assert figures.as_details() == {key: result.details[key] for key in keys}


def test_a_result_without_an_answer_has_no_figures():
    assert AirlineFigures.of(rmopt.solve(PAPER, time_limit=1e-9)) is None


def test_a_saved_instance_is_the_same(tmp_path):
    SMALL.save(tmp_path)
    assert rmopt.load(tmp_path).settings == SMALL.settings


def test_a_function_is_a_policy():
    def rising(period, seats, competitor_seats):
        return [700_000, 750_000, 850_000, 900_000][(period - 1) // 5]

    assert SMALL.evaluate(rising) == SMALL.evaluate("p4-p3-p2-p1")
    for policy, message in [
        (lambda *_: 800_000, "800000, which is no fare"),
        (lambda *_: None, "no fare"),
        (lambda *_: [1, 2], "return a price"),
        ("p9", "unknown fare 'p9'"),
        (7, "not a fare policy"),
    ]:
        with pytest.raises(rmopt.InputError, match=message):
            SMALL.evaluate(policy)
    with pytest.raises(rmopt.InputError, match="too few periods or seats"):
        PAPER.evaluate(rmopt.solve(SMALL))


def test_prices_are_exact():
    keys = {"seats": 10, "bands": [[1, 10]], "arrivals": 1, "acceptance": {"a": 1}}
    instance = Airline(**keys, fares={"a": {"price": 0.1}})
    sample = instance.sample({"rule": lambda *_: 0.3 - 0.2}, 2, np.random.default_rng(0))
    assert sample["rule"].tolist() == [1.0, 1.0]
    with pytest.raises(rmopt.InputError, match="same price"):
        Airline(**keys, fares={"a": {"price": 0.3}, "b": {"price": 0.1 + 0.2}})


def test_a_time_limit_claims_nothing():
    result = rmopt.solve(PAPER, time_limit=1e-9)
    assert (result.status, result.stop_reason, result.bound) == ("no_solution", "time limit", None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"arrivals": [0.5, 1.2, 0.5, 0.5]}, r"arrivals\[2\]: 1.2 is not a probability"),
        ({"arrivals": [0.5, 0.5]}, "2 values for 4 bands"),
        ({"flexible.share": -0.1}, "flexible.share: -0.1 is not a probability"),
        ({"customers.loyal": 0.7}, "add up to 1.03"),
        ({"bands": [[1, 37], [39, 75], [76, 112], [113, 150]]}, "leaves a gap; start it at 38"),
        ({"bands": [[1, 37], [38, 75], [76, 112], [112, 150]]}, "overlaps"),
        ({"bands": [[1, 37], [38, 30], [31, 112], [113, 150]]}, "ends before it starts"),
        ({"seats": 2_000, "competitor.seats": 2_000}, "over the limit of 250,000,000"),
        ({"bands": [[1, 1], [2, 2], [3, 3], [4, 10**12]]}, "periods are over the limit"),
        ({"competitor.pattern": "p4-p3-p2-p5"}, "competitor.pattern: unknown fare 'p5'"),
        ({"patterns": ["p4-p3"]}, "2 fares for 4 bands"),
        ({"fares.p1.closes_at_seats": 5}, "must stay open"),
        ({"fares.p4.last_band": 37}, "there is no band 37"),
        ({"fares.p4.price": 1 / 3}, "more than 6 decimals"),
        ({"logit": None}, "exactly one of"),
        ({"logit": None, "acceptance": {"p1": 0.5}}, "acceptance.p2: this key is missing"),
        ({"logit": None, "acceptance": {"p1": 50}}, "50 is not a probability"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(rmopt.InputError, match=message):
        PAPER.replace(changes)


def test_the_lp_form_refuses_a_large_case():
    with pytest.raises(rmopt.UnsupportedError, match="over the limit of 40,000"):
        PAPER.build("dp-lp")


def test_doubtful_inputs_are_warned_of():
    odd = {"p1": 0.2, "p2": 0.5, "p3": 0.4, "p4": 0.9}
    instance = SMALL.replace({"logit": None, "acceptance": odd, "competitor": None})
    rising, alone = rmopt.solve(instance).warnings
    assert "more customers accept p2 than the cheaper p3" in rising
    assert "no competitor, so the 34%" in alone
