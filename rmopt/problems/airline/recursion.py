"""Exact expected revenue: backwards for the best policy, forwards for a given one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rmopt.backends.run import Run
from rmopt.problems.airline.market import Chances, Market

# A policy in numbers: for each period, our fare's number by our seats left and the rival's.
FareGrid = Sequence[np.ndarray] | np.ndarray

_PERIODS_BETWEEN_REPORTS = 50


@dataclass(frozen=True, eq=False)
class BestPolicy:
    """The optimal policy and its expected revenue."""

    value: float
    fares: np.ndarray  # by period, our seats left and the rival's


@dataclass(frozen=True, eq=False)
class FareUse:
    """What a policy is expected to do while each fare is on offer, by band and fare."""

    periods: np.ndarray
    seats_sold: np.ndarray  # flexible tickets included, as in the revenue
    revenue: np.ndarray


def best_policy(market: Market, run: Run) -> BestPolicy | None:
    """Find the optimal policy by backward induction. None means that the run was stopped."""
    policy = np.zeros((market.periods, *market.shape), np.uint8)
    value = np.zeros(market.shape)  # the revenue to come; row 0, sold out, stays zero
    # The other arrays leave that row out, so their row i is for i + 1 seats left.
    rival_effect = np.zeros_like(value[1:])  # what we gain if the rival sells a seat
    # Fares that differ by rounding error alone are a tie, which the higher one takes.
    tie_tolerance = 1e-12 * max(market.prices[0], market.flexible_price)

    for band in reversed(range(len(market.bands))):
        chances = market.chances(band)
        open_fares = market.open_fares(band)
        for period in reversed(market.bands[band]):
            if run.stopped():
                return None
            if period % _PERIODS_BETWEEN_REPORTS == 0:
                run.report(f"period {period + 1:,} of {market.periods:,}, backwards")

            bid_price = value[1:] - value[:-1]  # what we lose later by selling a seat now
            np.subtract(value[1:, :-1], value[1:, 1:], out=rival_effect[:, 1:])
            best_gain = np.full_like(bid_price, -np.inf)
            best_fare = policy[period, 1:]
            for fare in open_fares:
                open_rows = slice(market.closes_at[fare], None)
                gain = chances.revenue[fare] - chances.sale[fare] * bid_price[open_rows]
                gain += chances.rival_sale[fare] * rival_effect[open_rows]
                is_better = gain > best_gain[open_rows] + tie_tolerance
                np.copyto(best_fare[open_rows], fare, where=is_better)
                np.maximum(best_gain[open_rows], gain, out=best_gain[open_rows])
            value[1:] += best_gain

    return BestPolicy(float(value[market.seats, market.rival_seats]), policy)


def expected_use(market: Market, policy: FareGrid) -> FareUse:
    """Evaluate a policy by carrying the chance of every state forward through the season."""
    by_band_and_fare = (len(market.bands), len(market.names))
    periods = np.zeros(by_band_and_fare)
    seats_sold = np.zeros(by_band_and_fare)
    revenue = np.zeros(by_band_and_fare)
    state_chance = np.zeros(market.shape)
    state_chance[market.seats, market.rival_seats] = 1

    for band, band_periods in enumerate(market.bands):
        chances = market.chances(band)
        visits = np.zeros(chances.sale.shape)
        for period in band_periods:
            visits += _advance(market, chances, period, policy[period], state_chance)
        periods[band] = visits.sum(axis=1)
        seats_sold[band] = (visits * chances.sale).sum(axis=1)
        revenue[band] = (visits * chances.revenue).sum(axis=1)
    return FareUse(periods, seats_sold, revenue)


def _advance(
    market: Market, chances: Chances, period: int, fares: np.ndarray, state_chance: np.ndarray
) -> np.ndarray:
    """Move `state_chance` on by one period, in place, with these fares on offer by state.

    Returns the chance of each pair of our fare and the rival's seats left in that period.
    """
    # No more seats can have gone than periods have passed.
    fewest = max(1, market.seats - period)
    rival_fewest = max(0, market.rival_seats - period)
    reachable = state_chance[fewest:, rival_fewest:]

    # Each state's position in the flattened arrays of `chances`.
    width = np.intp(market.rival_seats + 1)  # a wide type, or the fares' bytes would overflow
    cell = fares[fewest:, rival_fewest:] * width + np.arange(rival_fewest, width)
    visits = np.bincount(cell.ravel(), weights=reachable.ravel(), minlength=chances.sale.size)

    sold = reachable * chances.sale.take(cell)
    rival_sold = reachable * chances.rival_sale.take(cell)
    reachable -= sold + rival_sold
    state_chance[fewest - 1 : -1, rival_fewest:] += sold
    if rival_fewest == 0:  # the first column is a sold-out rival, which sells nothing
        state_chance[fewest:, :-1] += rival_sold[:, 1:]
    else:
        state_chance[fewest:, rival_fewest - 1 : -1] += rival_sold
    return visits.reshape(chances.sale.shape)
