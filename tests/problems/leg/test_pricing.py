import numpy as np
import pandas as pd
import pytest
from scipy.special import factorial

import rmopt
from rmopt.leg import price_stock

PRICES = np.arange(900, 4001) / 1000
EXPONENTIAL = pd.DataFrame({"price": PRICES, "demand": 10 * np.exp(1 - PRICES)})


# Gallego and van Ryzin's example. The figures were recomputed, not seen in the paper.
@pytest.mark.parametrize(
    ("stock", "revenue", "best_fixed", "deterministic"),
    [
        (1, 2.3979, (2.74, 0.945), (3.30, 0.871)),
        (2, 4.1109, (2.36, 0.947), (2.61, 0.926)),
        (5, 7.2982, (1.74, 0.958), (1.69, 0.956)),
        (10, 9.4605, (1.26, 0.980), (1.00, 0.925)),
        (20, 9.9984, (1.00, 1.000), (1.00, 1.000)),
    ],
)
def test_exponential_demand(stock, revenue, best_fixed, deterministic):
    found = price_stock(EXPONENTIAL, stock)
    assert found.revenue == pytest.approx(revenue, abs=5e-5)
    for fixed, expected in (found.best_fixed, best_fixed), (found.deterministic, deterministic):
        assert fixed.price == pytest.approx(expected[0], abs=0.005)
        assert fixed.revenue / found.revenue == pytest.approx(expected[1], abs=5e-4)


def test_every_value_and_price_matches_the_closed_form():
    found = price_stock(EXPONENTIAL, 12, periods=4)
    units = np.arange(13)
    terms = (10 * found.values.index.to_numpy()[:, None]) ** units / factorial(units)
    values = np.log(terms.cumsum(axis=1))
    assert found.values.to_numpy() == pytest.approx(values[:, 1:], abs=1e-6)
    assert found.prices.to_numpy() == pytest.approx(1 + np.diff(values), abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_any_curve_matches_a_recursion_over_short_periods(seed):
    random = np.random.default_rng(seed)
    prices, demands = random.uniform(1, 100, 6), random.uniform(0, 12, 6)
    values = np.zeros(5)
    for _ in range(1000):
        gains = demands[:, None] / 1000 * (prices[:, None] - np.diff(values))
        values[1:] += gains.max(axis=0)
    found = price_stock(pd.DataFrame({"price": prices, "demand": demands}), 4)
    assert found.values.loc[1.0].to_numpy() == pytest.approx(values[1:], rel=2e-3)
    assert found.deterministic.revenue <= found.best_fixed.revenue <= found.revenue * (1 + 1e-7)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ({"price": [5, 5], "demand": [1, 2]}, "duplicate of the price"),
        ({"price": [0, 5], "demand": [9, 0]}, "no price earns anything"),
        ({"price": [4, 5], "demand": [9, -1]}, "row 2: demand is -1"),
    ],
)
def test_a_bad_curve_is_named(curve, message):
    with pytest.raises(rmopt.InputError, match=message):
        price_stock(pd.DataFrame(curve), 3)
