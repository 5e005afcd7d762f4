import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmopt.demand.choice.customers import METHODS
from rmopt.demand.choice.market import Market, market_size
from rmopt.demand.choice.utilities import Utilities, read_utilities
from rmopt.errors import InputError

VALUES = pd.DataFrame(
    {
        "seat=soft": [1.0, 0.2, -0.5],
        "seat=hard": [-1.0, -0.2, 0.5],
        "minutes": [-0.01, -0.02, 0.0],
        "price=30": [-1.0, -2.0, -0.5],
        "price=10": [1.0, 1.5, 0.5],
        "price=20": [0.0, 0.5, 0.0],
        "none": [0.0, -1.0, 0.3],
    }
)
PEOPLE = Utilities(VALUES, ["work", "work", "fun"], [1, 3, 1])
TWO = {"first": {"seat": "soft"}, "second": {"seat": "hard", "minutes": 10}}
BUS = {"bus": {"seat": "hard", "minutes": 40, "price": 15}}


def test_logit_shares_by_hand():
    # Soft at 25, hard at 10, the bus and none, for each respondent.
    odds = np.exp([[0.5, -0.1, -0.9, 0], [-0.55, 1.1, 0, -1], [-0.75, 1, 0.75, 0.3]])
    chances = odds / odds.sum(axis=1, keepdims=True)
    market = Market(PEOPLE, TWO, competitors=BUS, method="logit")
    table = market.table({"second": 10, "first": 25})
    assert table["product"].tolist() == ["first", "second", "bus", "none"]
    assert table["share"].tolist() == pytest.approx([0.2, 0.6, 0.2] @ chances)
    assert table["share_work"].tolist() == pytest.approx([0.25, 0.75, 0] @ chances)
    weights = {"work": 4, "FUN": 6}
    weighted = Market(PEOPLE, TWO, competitors=BUS, method="logit", segment_weights=weights)
    assert weighted.shares([25, 10]) == pytest.approx([0.1, 0.3, 0.6] @ chances[:, :2])
    share = table["share"][:2].sum()
    assert market.calibrate(1000, {"first": 25, "second": 10}) == pytest.approx(1000 / share)


@pytest.mark.parametrize("rivals", [BUS, {}])
@pytest.mark.parametrize("none", [True, False])
def test_the_mixture_gives_the_logit_shares(rivals, none):
    market = Market(PEOPLE, TWO, competitors=rivals, none=none, method="logit")
    mix = market.mixture()
    odds = np.exp(mix.base + [np.interp([27, 12], mix.knots, row) for row in mix.price])
    expected = mix.weights @ (odds / (odds.sum(axis=1) + np.exp(mix.outside))[:, None])
    assert market.shares([[27, 12]])[0] == pytest.approx(expected)


def test_product_error_alone_tends_to_logit():
    settings = {"attribute_error": 0, "product_error": 1, "draws": 40_000}
    simulated = Market(PEOPLE, TWO, competitors=BUS, **settings).shares([25, 10])
    exact = Market(PEOPLE, TWO, competitors=BUS, method="logit").shares([25, 10])
    assert simulated == pytest.approx(exact, abs=0.006)


def test_attribute_error_alone_is_probit_and_a_copy_takes_only_from_its_original():
    one = Utilities(VALUES[:1])
    settings = {"attribute_error": 2, "product_error": 0, "draws": 40_000}
    alone = Market(one, {"a": {"seat": "soft"}}, **settings).shares([20])[0]
    assert alone == pytest.approx(NormalDist(0, 2 * math.sqrt(2)).cdf(1), abs=0.008)
    twins = Market(one, {"a": {"seat": "soft"}, "b": {"seat": "soft"}}, **settings)
    assert twins.shares([20, 20]) == pytest.approx([alone / 2] * 2)


@given(st.sampled_from(METHODS), st.floats(10, 29), st.floats(10, 30), st.integers(0, 99))
def test_common_errors_keep_demand_orderly(method, first, second, seed):
    market = Market(PEOPLE, TWO, competitors=BUS, method=method, seed=seed, draws=30)
    before, after = market.shares([[first, second], [first + 1, second]])
    assert after[0] <= before[0] + 1e-12 and after[1] >= before[1] - 1e-12
    assert (market.shares([first, second]) == before).all()
    table = market.table([first, second])
    assert table["share"][:2].tolist() == pytest.approx(before)
    assert table["share"].sum() == pytest.approx(1)


def test_units_and_order_do_not_matter():
    def shares(unit, order):
        values = VALUES.filter(regex="seat|none").assign(minutes=-0.02 / unit, price=-0.05 / unit)
        products = {"a": {"seat": "soft", "minutes": 5 * unit}, "b": {"seat": "hard"}}
        market = Market(Utilities(values.iloc[:, ::order]), dict(list(products.items())[::order]))
        assert market.price_levels is None
        return market.shares(np.array([20, 10])[::order] * unit)[::order]

    assert shares(1, 1) == pytest.approx(shares(1000, -1))


def test_the_sawtooth_figures(public_data):
    """Sablotny-Wackershauser et al. (2024): 28 hits of 105, and a share error of 5.68 points."""
    path = public_data / "validatehot_cbc_utilities.csv"
    utilities, chosen = read_utilities(path), pd.read_csv(path)["hot"].to_numpy() - 1
    assert "left out hot, group" in utilities.notes[0]
    held_out = [
        (3, 6, 10, 13, 16, 20, 24, 32, 35),
        (3, 5, 10, 14, 16, 18, 22, 27, 35),
        (4, 6, 9, 14, 15, 20, 25, 30, 36),
        (4, 5, 10, 11, 16, 19, 26, 32, 34),
        (2, 6, 8, 14, 16, 17, 26, 31, 36),
        (2, 5, 7, 12, 16, 20, 26, 29, 33),
    ]
    products = {
        str(row): dict(utilities.values.columns[n - 2].split("=") for n in row) for row in held_out
    }
    prices = [float(product.pop("price")) for product in products.values()]
    logit = Market(utilities, products, method="logit").table(prices)["share"]
    assert 100 * np.abs(logit - np.bincount(chosen) / 105).mean() == pytest.approx(5.68, abs=0.005)
    by_choice = Utilities(utilities.values, chosen)
    table = Market(by_choice, products, method="first_choice").table(prices)
    hits = sum(table[f"share_{k}"][k] * count for k, count in enumerate(np.bincount(chosen)))
    assert hits == pytest.approx(28)


@pytest.mark.parametrize(
    ("products", "options", "message"),
    [
        ({"a": {"seats": "soft"}}, {}, "no attribute 'seats'; did you mean 'seat'"),
        ({"a": {"seat": "sofa"}}, {}, "no level 'sofa'; did you mean 'soft'"),
        ({"a": {"seat": "soft"}, "b": {}}, {}, "'b' has no 'seat'"),
        ({"a": {"minutes": "long"}}, {}, "minutes is 'long'"),
        ({"a": {"price": 10}}, {}, "leave it out"),
        ({}, {}, "there are none"),
        (TWO, {"competitors": {"bus": {"seat": "hard"}}}, "'bus' needs one price"),
        (TWO, {"competitors": {"bus": {"seat": "hard", "price": 5}}}, "'bus', 5, is outside"),
        (TWO, {"price": "seat"}, "level 'soft' of 'seat' is not a plain number"),
        (TWO, {"method": "logits"}, "did you mean 'logit'"),
        (TWO, {"draws": 0}, "draws is 0"),
        (TWO, {"draws": 10**9}, "take fewer draws"),
        (TWO, {"product_error": -1}, "product_error is '-1'"),
        (TWO, {"segment_weights": {"work": 1}}, "'fun' has no weight"),
        (TWO, {"segment_weights": {"works": 1}}, "did you mean 'work'"),
        (TWO, {"segment_weights": {"work": 0, "fun": 0}}, "all are 0"),
    ],
)
def test_bad_markets_are_named(products, options, message):
    with pytest.raises(InputError, match=message):
        Market(PEOPLE, products, **options)


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        ([[10, 10], [10, 31]], "'second', 31, is outside the surveyed range; keep it from 10 to"),
        ([[math.nan, 10]], "price of 'first' is 'nan'"),
        ([10, 20, 30], "a price for each of 'first', 'second'"),
    ],
)
def test_bad_prices_are_named(prices, message):
    with pytest.raises(InputError, match=message):
        Market(PEOPLE, TWO).shares(prices)


def test_market_size():
    assert market_size(300, 0.25) == 1200
    with pytest.raises(InputError, match="share of 0"):
        market_size(300, 0)
