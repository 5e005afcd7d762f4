"""A synthetic population for the airport train of Pratikto and Samtani.

Their respondents' utilities are unpublished. The attributes and the sizes of the segments are
theirs, and the price part-worths are calibrated to their one-class shares. Every other taste is
an assumption, so nothing here reproduces their two-class result.
"""

import numpy as np
import pandas as pd

from rmopt.demand.choice.market import Market
from rmopt.demand.choice.utilities import NONE, Utilities

CLASSES = {
    "bundle": {"taxi": "20% off", "ticket": "flexible"},
    "regular": {"taxi": "no discount", "ticket": "regular"},
}
SINGLE_CLASS = {"regular": CLASSES["regular"]}

# Table 3 of the paper: the share of the regular ticket alone, by price.
TABLE_3 = {20000: 0.990, 30000: 0.987, 40000: 0.972, 50000: 0.722, 60000: 0.406, 70000: 0.237}

_SEGMENTS = {"business": 199, "leisure": 196}
# Assumed utilities against a regular ticket with no discount: the mean of business travellers,
# the mean of leisure travellers, and the deviation within each segment.
_TASTES = {
    "taxi=20% off": (0.8, 1.0, 0.6),
    "taxi=25% off": (1.1, 1.4, 0.6),
    "taxi=no discount": (0.0, 0.0, 0.0),
    "ticket=morning": (-0.8, -0.6, 0.8),
    "ticket=evening": (-1.2, -0.8, 0.8),
    "ticket=regular": (0.0, 0.0, 0.0),
    "ticket=flexible": (1.4, 0.7, 0.8),
    NONE: (-6.0, -6.0, 2.0),
}
_LOG_PRICE_SENSITIVITY = (-0.15, 0.15, 0.2)


def synthetic_population(seed: int = 0) -> Utilities:
    """199 business and 196 leisure travellers whose one-class shares match the paper's Table 3."""
    random = np.random.default_rng(seed)
    sizes = list(_SEGMENTS.values())
    ids = [str(number) for number in range(1, sum(sizes) + 1)]

    def draw(business: float, leisure: float, deviation: float) -> np.ndarray:
        return random.normal(np.repeat([business, leisure], sizes), deviation)

    values = pd.DataFrame({column: draw(*taste) for column, taste in _TASTES.items()}, ids)
    sensitivity = np.exp(draw(*_LOG_PRICE_SENSITIVITY))
    for price, burden in zip(TABLE_3, _price_burdens(values, sensitivity), strict=True):
        values[f"price={price}"] = -sensitivity * burden

    # Centre each attribute on zero, as estimates are. None moves along, so no choice changes.
    none = values.pop(NONE)
    for attribute in ("taxi", "ticket", "price"):
        levels = [column for column in values if column.startswith(f"{attribute}=")]
        centre = values[levels].mean(axis=1)
        values[levels] = values[levels].sub(centre, axis=0)
        none = none - centre
    values[NONE] = none
    return Utilities(values.round(4), pd.Series(np.repeat(list(_SEGMENTS), sizes), ids))


def _price_burdens(tastes: pd.DataFrame, sensitivity: np.ndarray) -> np.ndarray:
    """By bisection, the utility that each price must cost for the share to be Table 3's."""
    market = Market(Utilities(tastes.assign(price=-sensitivity)), SINGLE_CLASS)
    target = np.array(list(TABLE_3.values()))
    low, high = np.full(len(target), -10.0), np.full(len(target), 20.0)
    for _ in range(18):
        middle = (low + high) / 2
        too_many = market.shares(middle[:, None])[:, 0] > target
        low, high = np.where(too_many, middle, low), np.where(too_many, high, middle)
    return (low + high) / 2
