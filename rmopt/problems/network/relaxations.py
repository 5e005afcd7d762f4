"""Two ways to treat the resources separately. Each gives a bound and a table of bid prices."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.errors import StoppedError
from rmopt.problems.network.fluid import fluid_bound, margins
from rmopt.problems.network.resource_dp import resource_values, smoothed_total
from rmopt.problems.network.season import Season
from rmopt.proofs.budget import Budget

ITERATIONS = 20  # docs/performance.md shows how little more of them gain
_WIDTHS = (0.2, 0.06, 0.02)  # of the smoothing in each stage, as a share of a unit's mean fare
_MEMORY = 8  # of L-BFGS
_RARE_DEMAND = 0.001  # as a share of the mean; it keeps the scale of a rare product finite


@dataclass(frozen=True)
class Relaxation:
    bound: float
    bid_prices: Array  # by step and cell
    was_cut_short: bool = False


def decomposition(season: Season, lp_prices: Array, budget: Budget) -> Relaxation:
    """Each resource earns a product's fare less the LP's bid prices of its other resources."""
    margin = margins(season, lp_prices)
    shares = margin[season.use_product] + lp_prices[season.use_resource]
    values = resource_values(season, np.tile(shares, (len(season.blocks.steps), 1)), budget)
    # One resource's programme replaces its own terms in the LP's dual objective.
    surplus = season.demand_from(0) * np.maximum(margin, 0)
    replaced = lp_prices * season.units + season.incidence @ surplus
    bounds = fluid_bound(season, lp_prices) - replaced + values.totals
    return Relaxation(float(bounds.min()), values.bid_prices)


def lagrangian(
    season: Season,
    lp_prices: Array,
    budget: Budget,
    is_enough: Callable[[float], bool],
    iterations: int = ITERATIONS,
    time_share: float = 1.0,
) -> Relaxation:
    """Split each fare over its resources so that the sum of their earnings is least.

    That sum is a bound for every split, so the search may end at any time. It does so after
    `time_share` of the time, or when `is_enough`, which hears each bound on the way, returns True.
    """
    search_budget = budget.limited(time_share)
    search = _SplitSearch(season, lp_prices, search_budget, is_enough)
    if not season.is_separable:
        with suppress(StoppedError):
            for width, count in zip(_WIDTHS, _stage_lengths(iterations), strict=True):
                if count:
                    search.improve(width, count)
    was_cut_short = search_budget.stopped() is not None
    values = resource_values(season, search.shares(search.best), budget)
    return Relaxation(float(values.totals.sum()), values.bid_prices, was_cut_short)


def _stage_lengths(iterations: int) -> tuple[int, int, int]:
    """The finest smoothing converges slowly, so it gets only the iterations beyond fifty."""
    early = min(iterations, 50)
    coarse = round(0.4 * early)
    return coarse, early - coarse, iterations - early


class _SplitSearch:
    """L-BFGS on the smoothed bound. A point says how far each share lies from its first value."""

    def __init__(
        self, season: Season, lp_prices: Array, budget: Budget, is_enough: Callable[[float], bool]
    ) -> None:
        self._season = season
        self._budget = budget
        self._is_enough = is_enough
        even_margin = margins(season, lp_prices) / season.use_count
        self._first_shares = lp_prices[season.use_resource] + even_margin[season.use_product]

        # Only the fares of products with several resources can be split.
        self._free = np.flatnonzero(season.use_count[season.use_product] > 1)
        self._free_count = season.use_count[season.use_count > 1]
        demand = season.probability[season.blocks.period] * season.blocks.steps[:, None]
        units_asked = demand.sum(axis=0) @ season.use_count
        self._money = demand.sum(axis=0) @ season.fare / (units_asked or 1) or 1.0
        # The bound curves in a share in proportion to its demand, and this scale evens that out.
        weight = demand[:, season.use_product[self._free]] + _RARE_DEMAND * (demand.mean() or 1)
        self._scale = 1 / np.sqrt(weight)
        self.best = np.zeros(self._scale.size)
        self._least = np.inf

    def shares(self, point: Array) -> Array:
        shares = np.tile(self._first_shares, (len(self._scale), 1))
        moves = self._centred(point.reshape(self._scale.shape))
        shares[:, self._free] += self._money * self._scale * moves
        return shares

    def improve(self, width: float, iterations: int) -> None:
        from scipy.optimize import minimize

        self._least = np.inf  # values with different widths cannot be compared
        options = {"maxiter": iterations, "maxfun": 3 * iterations, "maxcor": _MEMORY, "ftol": 1e-7}
        minimize(self._evaluate, self.best, (width,), "L-BFGS-B", jac=True, options=options)

    def _evaluate(self, point: Array, width: float) -> tuple[float, Array]:
        shares = self.shares(point)
        bound, slopes = smoothed_total(self._season, shares, width * self._money, self._budget)
        if bound < self._least:
            self._least, self.best = bound, point.copy()
        if self._is_enough(self._least):
            raise StoppedError
        return bound / self._money, self._centred(self._scale * slopes[:, self._free]).ravel()

    def _centred(self, by_use: Array) -> Array:
        """The values less their product's mean, so that its shares still add up to its fare."""
        if not by_use.size:
            return by_use
        count = self._free_count
        means = np.add.reduceat(by_use, np.cumsum(count) - count, axis=1) / count
        return by_use - np.repeat(means, count, axis=1)
