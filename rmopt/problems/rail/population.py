"""A synthetic population for the airport train of Pratikto and Samtani.

Their respondents' utilities are unpublished. The attributes and the sizes of the segments are
theirs, and the price part-worths are calibrated to their one-class shares. Every other taste is
an assumption, so nothing here reproduces their two-class result.
"""

from dataclasses import dataclass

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

_SEGMENT_SIZES = {"business": 199, "leisure": 196}

_BURDEN_BRACKET = (-10.0, 20.0)  # utilities between which the bisection looks
_BISECTIONS = 18  # enough to narrow that bracket to about 0.0001


@dataclass(frozen=True)
class _Taste:
    """A normal distribution with a mean for each segment, and one deviation within both."""

    business: float
    leisure: float
    deviation: float

    def draw(self, random: np.random.Generator) -> np.ndarray:
        """A value for each traveller, the business travellers first."""
        means = np.repeat([self.business, self.leisure], list(_SEGMENT_SIZES.values()))
        return random.normal(means, self.deviation)


# Assumed utilities against a regular ticket with no discount.
_TASTES = {
    "taxi=20% off": _Taste(business=0.8, leisure=1.0, deviation=0.6),
    "taxi=25% off": _Taste(business=1.1, leisure=1.4, deviation=0.6),
    "taxi=no discount": _Taste(business=0.0, leisure=0.0, deviation=0.0),
    "ticket=morning": _Taste(business=-0.8, leisure=-0.6, deviation=0.8),
    "ticket=evening": _Taste(business=-1.2, leisure=-0.8, deviation=0.8),
    "ticket=regular": _Taste(business=0.0, leisure=0.0, deviation=0.0),
    "ticket=flexible": _Taste(business=1.4, leisure=0.7, deviation=0.8),
    NONE: _Taste(business=-6.0, leisure=-6.0, deviation=2.0),
}
_LOG_PRICE_SENSITIVITY = _Taste(business=-0.15, leisure=0.15, deviation=0.2)


def synthetic_population(seed: int = 0) -> Utilities:
    """Make up the utilities of an airport train's travellers.

    The attributes are a taxi discount, the kind of ticket and six prices. The shares of a regular
    ticket sold alone match Table 3 of Pratikto and Samtani. Every other taste is an assumption.

    Args:
        seed: The seed of the travellers' tastes.

    Returns:
        The utilities of 199 business and 196 leisure travellers.

    Example:
        >>> travellers = rmopt.synthetic.travellers()
        >>> len(travellers), list(travellers.attributes)
        (395, ['taxi', 'ticket', 'price'])
    """
    random = np.random.default_rng(seed)
    segments = np.repeat(list(_SEGMENT_SIZES), list(_SEGMENT_SIZES.values()))
    ids = [str(number) for number in range(1, len(segments) + 1)]
    values = pd.DataFrame({column: taste.draw(random) for column, taste in _TASTES.items()}, ids)
    sensitivity = np.exp(_LOG_PRICE_SENSITIVITY.draw(random))
    burdens = _price_burdens(values, sensitivity)
    for price, burden in zip(TABLE_3, burdens, strict=True):
        values[f"price={price}"] = -sensitivity * burden
    return Utilities(_centred(values).round(4), pd.Series(segments, ids))


def _price_burdens(tastes: pd.DataFrame, sensitivity: np.ndarray) -> np.ndarray:
    """By bisection, the utility that each price must cost for the share to be Table 3's."""
    # In this market the price is the burden itself.
    market = Market(Utilities(tastes.assign(price=-sensitivity)), SINGLE_CLASS)
    target_shares = np.array(list(TABLE_3.values()))
    low = np.full(len(target_shares), _BURDEN_BRACKET[0])
    high = np.full(len(target_shares), _BURDEN_BRACKET[1])
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        too_many_ride = market.shares(middle[:, None])[:, 0] > target_shares
        low = np.where(too_many_ride, middle, low)
        high = np.where(too_many_ride, high, middle)
    return (low + high) / 2


def _centred(values: pd.DataFrame) -> pd.DataFrame:
    """Centre each attribute on zero, as estimates are. None moves along, so no choice changes."""
    centred = values.drop(columns=NONE)
    none = values[NONE]
    for attribute in ("taxi", "ticket", "price"):
        levels = [column for column in centred if column.startswith(f"{attribute}=")]
        centre = centred[levels].mean(axis=1)
        centred[levels] = centred[levels].sub(centre, axis=0)
        none = none - centre
    centred[NONE] = none
    return centred
