"""The price that earns most from a stream of guests, when each sale has a cost.

The cost includes the bid prices: what the rooms would earn if they were kept for later guests.
On all three demand curves the best price is linear in that cost. So the best prices of a stay's
nights add up to the best price of the stay, as long as no limit binds.
"""

from dataclasses import dataclass

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.problems.hotel.curves import Curve
from rmopt.problems.hotel.season.market import MOST_DEMAND, Market


@dataclass(frozen=True, eq=False)
class BestPrices:
    """The best price of each of some nights, or stays, as a function of its bid price.

    Attributes:
        base: The best price at a bid price of zero, without limits.
        markup: How much it rises with each unit of the bid price.
        lowest: The lowest price worth asking.
        highest: The highest price allowed.
    """

    base: Array
    markup: Array
    lowest: Array
    highest: Array

    @classmethod
    def of_nights(cls, market: Market, lowest: Array, highest: Array) -> "BestPrices":
        nominal, cost = market.nightly("nominal_price"), market.nightly("cost")
        return cls._of(market.curve, market.elasticity, nominal, cost, lowest, highest)

    @classmethod
    def of_stays(cls, market: Market, lowest: Array, highest: Array) -> "BestPrices":
        """As if each stay had a price of its own, within the sums of its nights' limits."""
        lowest, highest = market.stay_prices(np.array([lowest, highest]))
        elasticity, cost = market.stay_elasticity, market.by_stay("cost")
        return cls._of(market.curve, elasticity, market.nominal_total, cost, lowest, highest)

    @classmethod
    def _of(
        cls,
        curve: Curve,
        elasticity: Array,
        nominal: Array,
        cost: Array,
        lowest: Array,
        highest: Array,
    ) -> "BestPrices":
        steepness = -elasticity
        # Below `saturating`, as a share of the nominal price, a cut brings no further guests.
        match curve:
            case "constant":
                is_elastic = steepness > 1  # otherwise every rise pays, up to the ceiling
                markup = np.divide(
                    steepness, steepness - 1, out=np.ones(len(nominal)), where=is_elastic
                )
                base = np.where(is_elastic, markup * cost, highest)
                saturating = MOST_DEMAND ** (1 / elasticity)
            case "exponential":
                markup = np.ones(len(nominal))
                base = cost + nominal / steepness
                saturating = 1 - np.log(MOST_DEMAND) / steepness
            case "linear":
                markup = np.full(len(nominal), 0.5)
                base = (cost + nominal + nominal / steepness) / 2
                saturating = 1 - (MOST_DEMAND - 1) / steepness
        return cls(base, markup, np.clip(saturating * nominal, lowest, highest), highest)

    def at(self, bid_prices: Array) -> Array:
        return np.minimum(self.without_ceiling(bid_prices), self.highest)

    def without_ceiling(self, bid_prices: Array) -> Array:
        return np.maximum(self.base + self.markup * bid_prices, self.lowest)

    def of_some(self, positions: np.ndarray) -> "BestPrices":
        return BestPrices(
            self.base[positions],
            self.markup[positions],
            self.lowest[positions],
            self.highest[positions],
        )
