"""The market simulator: from respondents' utilities and a set of products to shares."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmopt.demand.choice.checks import checked_number
from rmopt.demand.choice.customers import ChoiceRule, Customers, Lineup, Method
from rmopt.demand.choice.offers import (
    Offers,
    attribute_named,
    check_offer_names,
    design_matrix,
    separate_prices,
)
from rmopt.demand.choice.prices import as_scenarios, in_product_order
from rmopt.demand.choice.products import price_columns
from rmopt.demand.choice.utilities import Utilities
from rmopt.demand.choice.utility_columns import NONE
from rmopt.demand.choice.weights import respondent_weights
from rmopt.errors import InputError

MAX_SWEEP = 100_000
_BLOCK = 100_000  # utilities compared at once: few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Mixture:
    """The inputs of the logit method.

    With v[r, j] = base[r, j] + the utility of j's price to respondent r, the share of product j
    is the sum over r of weights[r] exp(v[r, j]) / (exp(outside[r]) + sum over k of exp(v[r, k])).

    Attributes:
        weights: Each respondent's part of the market. They sum to 1.
        base: The utility before the price, by respondent and product.
        outside: Each respondent's log-sum of none and the competitors; -inf if there is neither.
        knots: The surveyed prices, rising, or None for a linear price.
        price: The part-worths by respondent and knot, or each respondent's slope.
    """

    weights: np.ndarray
    base: np.ndarray
    outside: np.ndarray
    knots: np.ndarray | None
    price: np.ndarray


class Market:
    """Products whose prices vary, against competitors at fixed prices and buying nothing.

    Args:
        utilities: The respondents.
        products: Our products by name, each as `{attribute: level}` without a price. A linear
            attribute takes a number, and counts as 0 if it is left out. Where the utilities have
            constants, a product gets that of its `alternative`, or else of its own name.
        competitors: Other products in the same form, each with its price.
        price: The name of the price attribute.
        method: "first_choice" gives each respondent their best alternative, and "logit" splits
            them in proportion to exp(utility). "rfc", randomized first choice, takes the best
            after random errors. These are drawn once, so all prices meet the same customers.
        draws: For "rfc", the number of draws of each respondent.
        seed: For "rfc", the seed of the errors.
        attribute_error: For "rfc", the deviation of a normal error on each utility but the price's.
        product_error: For "rfc", the scale of a Gumbel error on each alternative.
        segment_weights: Each segment's part of the market. By default, that of its respondents.
        none: Whether respondents may buy nothing, if the utilities have a column `none`.

    Attributes:
        utilities: As given.
        method: As given.
        products: The names of our products, in the order in which prices and shares are listed.
        competitors: The names of the competitors.
        has_none: Whether buying nothing is an alternative.

    Example:
        >>> market = rmopt.choice.Market(rmopt.synthetic.travellers(), {"train": {}})
        >>> market.shares([60_000]).round(1)
        array([0.5])
    """

    def __init__(
        self,
        utilities: Utilities,
        products: Offers,
        *,
        competitors: Offers | None = None,
        price: str = "price",
        method: Method = "rfc",
        draws: int = 200,
        seed: int = 0,
        attribute_error: float = 0.5,
        product_error: float = 0.5,
        segment_weights: Mapping[str, float | str] | None = None,
        none: bool = True,
    ) -> None:
        competitors = competitors or {}
        rule = ChoiceRule.checked(method, draws, seed, attribute_error, product_error)
        check_offer_names(products, competitors)
        self.utilities = utilities
        self.method = method
        self.products = list(products)
        self.competitors = list(competitors)
        self.has_none = none and NONE in utilities.values

        self._weights = respondent_weights(utilities, segment_weights)
        price = attribute_named(utilities, price, "price")
        self._price_utility = price_columns(utilities, price)
        offers, self._competitor_prices = separate_prices(products, competitors, price)
        self._lineup = self._line_up(offers)
        self._customers = Customers(self._lineup, rule)

    @property
    def price_levels(self) -> np.ndarray | None:
        """The surveyed prices, rising; None for a linear price."""
        knots = self._price_utility.knots
        return None if knots is None else knots.copy()

    def shares(self, prices: ArrayLike) -> np.ndarray:
        """Simulate the products' shares in many scenarios at once.

        Args:
            prices: A row for each scenario, with a price for each product. One row may be flat.

        Returns:
            The shares, in the shape of `prices`.

        Example:
            >>> market = rmopt.choice.Market(rmopt.synthetic.travellers(), {"train": {}})
            >>> market.shares([[40_000], [50_000], [60_000]]).shape
            (3, 1)
        """
        scenarios = self._scenarios(prices)
        shares = np.empty(scenarios.shape)
        block_size = max(1, _BLOCK // self._customers.utilities_per_scenario)
        for start in range(0, len(scenarios), block_size):
            block = slice(start, start + block_size)
            price_utility = self._price_utility.at(scenarios[block])
            probabilities = self._customers.probabilities(price_utility, with_outside=False)
            shares[block] = (probabilities * self._weights).sum(axis=-1)
        shares = shares.clip(0, 1)
        return shares[0] if np.ndim(prices) == 1 else shares

    def table(self, prices: Mapping[str, float] | ArrayLike) -> pd.DataFrame:
        """Simulate every alternative's share in one scenario, overall and in each segment.

        Args:
            prices: The price of each product, by name or in order.

        Returns:
            A row for each product, each competitor and none, with the columns `product`, `role`,
            `price`, `share`, and `share_<segment>` for each segment.

        Example:
            >>> market = rmopt.choice.Market(rmopt.synthetic.travellers(), {"train": {}})
            >>> list(market.table({"train": 40_000}))
            ['product', 'role', 'price', 'share', 'share_business', 'share_leisure']
        """
        scenario = self._one_scenario(prices)
        price_utility = self._price_utility.at(scenario)
        probabilities = self._customers.probabilities(price_utility, with_outside=True)[0]

        rows = []
        for name, price in zip(self.products, scenario[0], strict=True):
            rows.append((name, "own", price))
        for name, price in zip(self.competitors, self._competitor_prices, strict=True):
            rows.append((name, "competitor", price))
        if self.has_none:
            rows.append((NONE, NONE, math.nan))
        alternatives = pd.DataFrame(rows, columns=["product", "role", "price"])
        shares = {"share": probabilities @ self._weights} | self._segment_shares(probabilities)
        return pd.concat([alternatives, pd.DataFrame(shares)], axis=1)

    def sweep(self, prices: ArrayLike | None = None) -> pd.DataFrame:
        """Simulate the shares at every combination of some prices.

        Args:
            prices: The prices that each product takes in turn. By default, the surveyed ones.

        Returns:
            A table for `demand_curves`. Its columns are `price` and `share` for one product, and
            `price_1`, `price_2`, ..., `share_1`, `share_2`, ... for several.

        Example:
            >>> market = rmopt.choice.Market(rmopt.synthetic.travellers(), {"a": {}, "b": {}})
            >>> market.sweep([40_000, 50_000, 60_000]).shape
            (9, 4)
        """
        if prices is None:
            prices = self.price_levels
        if prices is None:
            raise InputError("the price is linear and has no levels; list the prices to sweep")
        levels = sorted({checked_number(price, "a price") for price in np.ravel(prices)})
        count = len(self.products)
        if not 0 < len(levels) ** count <= MAX_SWEEP:
            raise InputError(
                f"{len(levels)} prices for {count} products are not 1 to {MAX_SWEEP:,} "
                "combinations; change the list of prices, or make some products competitors"
            )
        scenarios = np.array(list(itertools.product(levels, repeat=count)))
        suffixes = [f"_{number}" for number in range(1, count + 1)] if count > 1 else [""]
        columns = [name + suffix for name in ("price", "share") for suffix in suffixes]
        return pd.DataFrame(np.hstack([scenarios, self.shares(scenarios)]), columns=columns)

    def calibrate(self, riders: float, prices: Mapping[str, float] | ArrayLike) -> float:
        """Find the size of the market from the customers observed at some prices.

        Args:
            riders: How many customers our products had together.
            prices: The price of each product at the time, by name or in order.

        Returns:
            The riders divided by the products' total share.

        Example:
            >>> market = rmopt.choice.Market(rmopt.synthetic.travellers(), {"train": {}})
            >>> round(market.calibrate(7_000, {"train": 60_000}), -3)
            15000.0
        """
        total_share = self.shares(self._one_scenario(prices)).sum()
        return market_size(riders, min(1.0, total_share))

    def mixture(self) -> Mixture:
        """Give the arrays of the logit method, from which to state an optimisation model.

        Returns:
            Copies of the arrays, which are the same whatever the market's method.

        Example:
            >>> market = rmopt.choice.Market(rmopt.synthetic.travellers(), {"train": {}})
            >>> market.mixture().base.shape
            (395, 1)
        """
        product_utility, outside_utility = np.split(self._lineup.utility, [len(self.products)])
        return Mixture(
            weights=self._weights.copy(),
            base=product_utility.T.copy(),
            outside=np.logaddexp.reduce(outside_utility, axis=0, initial=-np.inf),
            knots=self.price_levels,
            price=self._price_utility.values.T.copy(),
        )

    def _line_up(self, offers: Offers) -> Lineup:
        values = self.utilities.values
        design = design_matrix(self.utilities, offers)
        if self.has_none:
            design = np.vstack([design, values.columns == NONE])
        utility = design @ values.to_numpy().T

        self._price_utility.require_surveyed(self._competitor_prices[None], self.competitors)
        competitor_rows = slice(len(self.products), len(offers))
        utility[competitor_rows] += self._price_utility.at(self._competitor_prices)
        return Lineup(
            self.products, self.competitors, self.has_none, values.columns, design, utility
        )

    def _segment_shares(self, probabilities: np.ndarray) -> dict[str, np.ndarray]:
        """A column of shares for each segment in which some respondent has a weight."""
        segments = self.utilities.segments
        if segments is None:
            return {}
        own_weights = respondent_weights(self.utilities)
        columns = {}
        for segment in segments.unique():
            weights = np.where(segments == segment, own_weights, 0.0)
            if weights.any():
                columns[f"share_{segment}"] = probabilities @ weights / weights.sum()
        return columns

    def _scenarios(self, prices: ArrayLike) -> np.ndarray:
        scenarios = as_scenarios(prices, self.products)
        self._price_utility.require_surveyed(scenarios, self.products)
        return scenarios

    def _one_scenario(self, prices: Mapping[str, float] | ArrayLike) -> np.ndarray:
        if isinstance(prices, Mapping | pd.Series):
            prices = in_product_order(prices, self.products)
        scenarios = self._scenarios(prices)
        if len(scenarios) != 1:
            raise InputError(f"prices: {len(scenarios)} rows; give one price for each product")
        return scenarios


def market_size(riders: float, share: float) -> float:
    """How many people consider the service, if `riders` of them are this share."""
    if checked_number(riders, "riders") <= 0:
        raise InputError(f"riders is {riders}; give the observed number, above 0")
    if not 0 < checked_number(share, "share") <= 1:
        raise InputError(
            f"a share of {share:g} cannot give a market size; it must be above 0 and at most 1, "
            "so check the observed prices"
        )
    return float(riders) / float(share)
