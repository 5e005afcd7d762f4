"""The market simulator: from respondents' utilities and a set of products to shares."""

import itertools
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmopt.demand.choice.products import (
    amount,
    attribute_named,
    design_matrix,
    price_columns,
    take_price,
)
from rmopt.demand.choice.utilities import NONE, Utilities
from rmopt.errors import InputError, suggest
from rmopt.files import column_key, label_key
from rmopt.files.cells import cell_text

METHODS = ("rfc", "first_choice", "logit")
MAX_SIMULATED = 50_000_000  # alternatives x draws x respondents, of 8 bytes each
MAX_SWEEP = 100_000
_BLOCK = 100_000  # utilities compared at once: few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Mixture:
    """The inputs of the logit method, for R respondents.

    With v[r, j] = base[r, j] + the utility of j's price, the share of product j is the sum of
    weights[r] exp(v[r, j]) / (exp(outside[r]) + sum over k of exp(v[r, k])).
    """

    weights: np.ndarray  # R, summing to 1
    base: np.ndarray  # R x products
    outside: np.ndarray  # R: the log-sum of none and competitors; -inf if there is neither
    knots: np.ndarray | None  # K rising prices, or None for a linear price
    price: np.ndarray  # R x K part-worths, or R slopes


class Market:
    """Products whose prices vary, against competitors at fixed prices and buying nothing.

    Randomized first choice ("rfc") adds a normal error with deviation `attribute_error` to each
    utility but the price's, and a Gumbel error with scale `product_error` to each alternative.
    The errors are drawn once, so every set of prices meets the same simulated customers.
    """

    def __init__(
        self,
        utilities: Utilities,
        products: Mapping[str, Mapping[str, Any]],
        *,
        competitors: Mapping[str, Mapping[str, Any]] | None = None,
        price: str = "price",
        method: Literal["rfc", "first_choice", "logit"] = "rfc",
        draws: int = 200,
        seed: int = 0,
        attribute_error: float = 0.5,
        product_error: float = 0.5,
        segment_weights: Mapping[str, float] | None = None,
        none: bool = True,
    ) -> None:
        competitors = competitors or {}
        if method not in METHODS:
            raise InputError(f"method {method!r} is unknown; {suggest(method, METHODS)}")
        for name, count, least in (("draws", draws, 1), ("seed", seed, 0)):
            if not isinstance(count, Integral) or count < least:
                raise InputError(f"{name} is {count!r}; give a whole number of {least} or more")
        attribute_error = amount(attribute_error, "attribute_error", least=0)
        product_error = amount(product_error, "product_error", least=0)
        if not products:
            raise InputError("products: there are none; give at least one to price")
        if both := [name for name in products if name in competitors]:
            raise InputError(f"{both[0]!r} is both a product and a competitor; rename one")

        self.utilities, self.method = utilities, method
        self.products, self.competitors = list(products), list(competitors)
        self.has_none = none and NONE in utilities.values
        self._weights = _respondent_weights(utilities, segment_weights)
        price = attribute_named(utilities, price, "price")
        self._knots, self._price = price_columns(utilities, price)

        offers, self._rival_prices = take_price(products, competitors, price)
        design = design_matrix(utilities, offers)
        if self.has_none:
            design = np.vstack([design, utilities.values.columns == NONE])
        own = len(products)
        self._base = design @ utilities.values.to_numpy().T  # alternatives x respondents
        self._check_range(self._rival_prices[None], self.competitors)
        self._base[own : len(offers)] += self._price_utility(self._rival_prices)

        self._drawn = self._base[:, None]  # alternatives x draws x respondents
        if method == "rfc":
            if self._base.size * int(draws) > MAX_SIMULATED:
                raise InputError(
                    f"{draws:,} draws of {len(utilities):,} respondents and {len(design)} "
                    f"alternatives are more than {MAX_SIMULATED:,} utilities; take fewer draws"
                )
            self._drawn = self._with_errors(design, draws, seed, attribute_error, product_error)
        self._best_outside = self._drawn[own:].max(axis=0, initial=-np.inf)
        self._may_tie = method != "rfc" or product_error < 1e-6

    @property
    def price_levels(self) -> np.ndarray | None:
        """The surveyed prices, rising; None for a linear price."""
        return None if self._knots is None else self._knots.copy()

    def shares(self, prices: ArrayLike) -> np.ndarray:
        """The products' shares at each row of prices. One row may be given flat."""
        scenarios = self._scenarios(prices)
        shares = np.empty(scenarios.shape)
        step = max(1, _BLOCK // self._drawn.size)
        for start in range(0, len(scenarios), step):
            chances = self._chances(scenarios[start : start + step], everyone=False)
            shares[start : start + step] = (chances * self._weights).sum(axis=-1)
        shares = shares.clip(0, 1)
        return shares[0] if np.ndim(prices) == 1 else shares

    def table(self, prices: Mapping[str, float] | ArrayLike) -> pd.DataFrame:
        """Every alternative's share, in the whole market and in each segment."""
        row = self._one_scenario(prices)
        chances = self._chances(row, everyone=True)[0]
        none = [NONE] * self.has_none
        roles = ["own"] * len(self.products) + ["competitor"] * len(self.competitors) + none
        columns = {
            "product": self.products + self.competitors + none,
            "role": roles,
            "price": [*row[0], *self._rival_prices] + [math.nan] * self.has_none,
            "share": chances @ self._weights,
        }
        if (segments := self.utilities.segments) is not None:
            for segment in segments.unique():
                inside = _respondent_weights(self.utilities, None) * (segments == segment).values
                if inside.any():
                    columns[f"share_{segment}"] = chances @ inside / inside.sum()
        return pd.DataFrame(columns)

    def sweep(self, prices: ArrayLike | None = None) -> pd.DataFrame:
        """The shares at every combination of these prices, by default the surveyed ones."""
        if (given := self._knots if prices is None else prices) is None:
            raise InputError("the price is linear and has no levels; list the prices to sweep")
        levels, count = sorted({amount(p, "a price") for p in np.ravel(given)}), len(self.products)
        if not 0 < len(levels) ** count <= MAX_SWEEP:
            raise InputError(
                f"{len(levels)} prices for {count} products are not 1 to {MAX_SWEEP:,} "
                "combinations; change the list of prices, or make some products competitors"
            )
        grid = np.array(list(itertools.product(levels, repeat=count)))
        endings = [f"_{number}" for number in range(1, count + 1)] if count > 1 else [""]
        columns = [name + ending for name in ("price", "share") for ending in endings]
        return pd.DataFrame(np.hstack([grid, self.shares(grid)]), columns=columns)

    def calibrate(self, riders: float, prices: Mapping[str, float] | ArrayLike) -> float:
        """The market size at which the products together carry these riders at these prices."""
        return market_size(riders, min(1.0, self.shares(self._one_scenario(prices)).sum()))

    def mixture(self) -> Mixture:
        own = len(self.products)
        return Mixture(
            weights=self._weights.copy(),
            base=self._base[:own].T.copy(),
            outside=np.logaddexp.reduce(self._base[own:], axis=0, initial=-np.inf),
            knots=self.price_levels,
            price=self._price.T.copy(),
        )

    def _with_errors(
        self, design: np.ndarray, draws: int, seed: int, attribute: float, product: float
    ) -> np.ndarray:
        # Each error has a stream named after it, so that the order of columns and products does
        # not matter, and two markets with one seed share the errors of what they have in common.
        def stream(kind: int, name: str) -> np.random.Generator:
            return np.random.default_rng([seed, kind, zlib.crc32(column_key(name).encode())])

        shape = (draws, len(self.utilities))
        drawn = np.repeat(self._base[:, None], draws, axis=1)
        for column, values in zip(self.utilities.values.columns, design.T, strict=True):
            if values.any():
                error = stream(0, column).normal(0, attribute, shape)
                # Relative to the largest value, or the unit of a linear attribute would matter.
                for row in np.flatnonzero(values).tolist():
                    drawn[row] += error * (values[row] / np.abs(values).max())
        for row, name in enumerate(self.products + self.competitors):
            drawn[row] += stream(1, name).gumbel(0, product, shape)
        if self.has_none:
            drawn[-1] += stream(2, NONE).gumbel(0, product, shape)
        return drawn

    def _chances(self, scenarios: np.ndarray, everyone: bool) -> np.ndarray:
        """Scenarios x alternatives x respondents; of the products alone unless `everyone`."""
        own = len(self.products)
        utility = self._drawn[:own] + self._price_utility(scenarios)[:, :, None]
        best = np.maximum(utility[:, 0], self._best_outside)
        for product in range(1, own):
            np.maximum(best, utility[:, product], out=best)
        if everyone or self._may_tie:
            outside = self._drawn[own:]
            outside = np.broadcast_to(outside, (len(scenarios), *outside.shape))
            utility = np.concatenate([utility, outside], axis=1)
        if not self._may_tie:
            wins = utility == best[:, None]
            return wins.sum(axis=2, dtype=np.int32) / wins.shape[2]
        lead = utility - best[:, None]
        # Alternatives that differ by rounding alone are tied, and split the respondent.
        odds = np.exp(lead) if self.method == "logit" else lead > -1e-10
        chances = (odds / odds.sum(axis=1, keepdims=True)).mean(axis=2)
        return chances if everyone else chances[:, :own]

    def _price_utility(self, prices: np.ndarray) -> np.ndarray:
        """The shape of `prices`, then respondents."""
        if (knots := self._knots) is None:
            return prices[..., None] * self._price
        left = (np.searchsorted(knots, prices, side="right") - 1).clip(0, len(knots) - 2)
        along = ((prices - knots[left]) / (knots[left + 1] - knots[left]))[..., None]
        return (1 - along) * self._price[left] + along * self._price[left + 1]

    def _one_scenario(self, prices: Mapping[str, float] | ArrayLike) -> np.ndarray:
        if isinstance(prices, Mapping | pd.Series):
            for name in dict(prices):
                if name not in self.products:
                    raise InputError(f"prices: no product {name!r}; {suggest(name, self.products)}")
            if missing := [name for name in self.products if name not in prices]:
                raise InputError(f"prices: {missing[0]!r} has no price; give one")
            prices = [amount(prices[name], f"the price of {name!r}") for name in self.products]
        if len(scenarios := self._scenarios(prices)) != 1:
            raise InputError(f"prices: {len(scenarios)} rows; give one price for each product")
        return scenarios

    def _scenarios(self, prices: ArrayLike) -> np.ndarray:
        remedy = f"give rows with a price for each of {', '.join(map(repr, self.products))}"
        try:
            scenarios = np.atleast_2d(np.asarray(prices, dtype=float))
        except (TypeError, ValueError):
            raise InputError(f"prices: not a table of numbers; {remedy}") from None
        if scenarios.shape[1:] != (len(self.products),):
            raise InputError(f"prices: the shape is {np.shape(prices)}; {remedy}")
        self._check_range(scenarios, self.products)
        return scenarios

    def _check_range(self, scenarios: np.ndarray, names: list[str]) -> None:
        for row, column in np.argwhere(~np.isfinite(scenarios))[:1]:
            amount(float(scenarios[row, column]), f"the price of {names[column]!r}")
        if self._knots is not None:
            low, high = self._knots[[0, -1]]
            slack = 1e-9 * (high - low)  # 0.1 + 0.2 is within a range that ends at 0.3
            outside = (scenarios < low - slack) | (scenarios > high + slack)
            for row, column in np.argwhere(outside)[:1]:
                raise InputError(
                    f"the price of {names[column]!r}, {scenarios[row, column]:,.12g}, is outside "
                    f"the surveyed range; keep it from {low:,.12g} to {high:,.12g}"
                )


def market_size(riders: float, share: float) -> float:
    """How many people consider the service, if `riders` of them are this share."""
    if amount(riders, "riders") <= 0:
        raise InputError(f"riders is {riders}; give the observed number, above 0")
    if not 0 < amount(share, "share") <= 1:
        raise InputError(
            f"a share of {share:g} cannot give a market size; it must be above 0 and at most 1, "
            "so check the observed prices"
        )
    return float(riders) / float(share)


def _respondent_weights(
    utilities: Utilities, segment_weights: Mapping[str, float] | None
) -> np.ndarray:
    """Weights that sum to 1. A segment's weight is its part of the market."""
    weights = np.ones(len(utilities)) if utilities.weight is None else utilities.weight.to_numpy()
    if not segment_weights:
        return weights / weights.sum()
    if utilities.segments is None:
        raise InputError("segment_weights: the utilities have no segments; add a segment column")
    left = {label_key(segment): segment for segment in utilities.segments}
    known, keys = list(left.values()), utilities.segments.map(label_key).to_numpy()
    scaled = np.zeros(len(utilities))
    for segment, given in segment_weights.items():
        if (key := label_key(cell_text(segment))) not in left:
            problem = f"is unknown; {suggest(segment, known)}"
            problem = "is given twice; keep one" if key in keys else problem
            raise InputError(f"segment_weights: segment {segment!r} {problem}")
        inside = weights * (keys == key)
        if part := amount(given, f"the weight of segment {left.pop(key)!r}", least=0):
            if not inside.any():
                raise InputError(
                    f"segment_weights: every respondent in {segment!r} has weight 0; give it 0 too"
                )
            scaled += part * inside / inside.sum()
    for segment in left.values():
        raise InputError(f"segment_weights: {segment!r} has no weight; give one, 0 to leave it out")
    if not scaled.any():
        raise InputError("segment_weights: all are 0; give some segment a weight")
    return scaled / scaled.sum()
