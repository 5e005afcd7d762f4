"""Prices in the market simulator: the scenarios to simulate, and what a price is worth.

A scenario is a row with a price for each product.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmopt.demand.choice.checks import checked_number
from rmopt.errors import InputError, suggest

_RANGE_SLACK = 1e-9  # of the range's width, so that 0.1 + 0.2 is within a range that ends at 0.3


class PriceUtility(NamedTuple):
    """Each respondent's utility of a price: linear, or interpolated between part-worths."""

    knots: np.ndarray | None  # the surveyed prices, rising; None for a linear price
    values: np.ndarray  # the part-worths by knot and respondent, or each respondent's slope

    def at(self, prices: np.ndarray) -> np.ndarray:
        """The utilities, in the shape of `prices` with a last axis for the respondents."""
        knots = self.knots
        if knots is None:
            return prices[..., None] * self.values
        left = np.searchsorted(knots, prices, side="right") - 1
        left = left.clip(0, len(knots) - 2)
        right = left + 1
        fraction = (prices - knots[left]) / (knots[right] - knots[left])
        fraction = fraction[..., None]
        return (1 - fraction) * self.values[left] + fraction * self.values[right]

    def require_surveyed(self, scenarios: np.ndarray, products: list[str]) -> None:
        """Refuse a price beyond the part-worths, about which the survey says nothing."""
        if self.knots is None:
            return
        low = self.knots[0]
        high = self.knots[-1]
        slack = _RANGE_SLACK * (high - low)
        outside = (scenarios < low - slack) | (scenarios > high + slack)
        if outside.any():
            row, column = np.argwhere(outside)[0]
            raise InputError(
                f"the price of {products[column]!r}, {scenarios[row, column]:,.12g}, is outside "
                f"the surveyed range; keep it from {low:,.12g} to {high:,.12g}"
            )


def as_scenarios(prices: ArrayLike, products: list[str]) -> np.ndarray:
    """Finite prices by scenario and product. One scenario may be given flat."""
    names = ", ".join(repr(name) for name in products)
    remedy = f"give rows with a price for each of {names}"
    try:
        scenarios = np.atleast_2d(np.asarray(prices, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"prices: not a table of numbers; {remedy}") from None
    if scenarios.shape[1:] != (len(products),):
        raise InputError(f"prices: the shape is {np.shape(prices)}; {remedy}")

    not_finite = ~np.isfinite(scenarios)
    if not_finite.any():
        row, column = np.argwhere(not_finite)[0]
        raise InputError(
            f"the price of {products[column]!r} is '{scenarios[row, column]}'; give a plain number"
        )
    return scenarios


def in_product_order(prices: Mapping[str, float] | pd.Series, products: list[str]) -> list[float]:
    """One scenario, from prices by the name of the product."""
    by_name = dict(prices)
    for name in by_name:
        if name not in products:
            raise InputError(f"prices: no product {name!r}; {suggest(name, products)}")
    for name in products:
        if name not in by_name:
            raise InputError(f"prices: {name!r} has no price; give one")
    return [checked_number(by_name[name], f"the price of {name!r}") for name in products]
