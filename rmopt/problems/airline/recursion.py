"""Exact expected revenue: backwards for the best policy, forwards for a given one.

A policy holds, for each period, our fare's number by our seats left and the competitor's.
"""

from collections.abc import Sequence

import numpy as np

from rmopt.backends.run import Run
from rmopt.problems.airline.market import Market

Policy = Sequence[np.ndarray] | np.ndarray


def best_policy(market: Market, run: Run) -> tuple[float, np.ndarray] | None:
    """The optimal value and policy, or None if the run was stopped."""
    policy = np.zeros((market.periods, *market.shape), np.uint8)
    value = np.zeros(market.shape)  # row 0, sold out, stays zero
    rival_effect = np.zeros_like(value[1:])
    # Fares that differ by rounding error alone are a tie, which the higher one takes.
    noise = 1e-12 * max(market.prices[0], market.flexible_price)
    for band, periods in reversed(list(enumerate(market.bands))):
        sale, rival_sale, revenue = market.chances(band)
        fares = market.open_fares(band)
        for period in reversed(periods):
            if run.stopped():
                return None
            if period % 50 == 0:
                run.report(f"period {period + 1:,} of {market.periods:,}, backwards")
            seat_cost = value[1:] - value[:-1]
            np.subtract(value[1:, :-1], value[1:, 1:], out=rival_effect[:, 1:])
            best = np.full_like(seat_cost, -np.inf)
            for fare in fares:
                rows = slice(market.closes_at[fare], None)
                gain = revenue[fare] - sale[fare] * seat_cost[rows]
                gain += rival_sale[fare] * rival_effect[rows]
                np.copyto(policy[period, 1:][rows], fare, where=gain > best[rows] + noise)
                np.maximum(best[rows], gain, out=best[rows])
            value[1:] += best
    return float(value[-1, -1]), policy


def expected_use(market: Market, policy: Policy) -> np.ndarray:
    """The expected periods on offer, seats sold and revenue: three arrays by band and fare."""
    fares, columns = len(market.names), np.arange(market.shape[1])
    use = np.zeros((3, len(market.bands), fares))
    chance = np.zeros(market.shape)  # of each state
    chance[-1, -1] = 1
    for band, periods in enumerate(market.bands):
        sale, rival_sale, revenue = market.chances(band)
        visits = np.zeros(sale.size)
        for period in periods:
            # No more seats can have gone than periods have passed.
            top, left = max(1, market.seats - period), max(0, market.rival_seats - period)
            now = chance[top:, left:]
            cell = policy[period][top:, left:] * np.intp(len(columns)) + columns[left:]
            visits += np.bincount(cell.ravel(), now.ravel(), len(visits))
            sold, rival_sold = now * sale.take(cell), now * rival_sale.take(cell)
            now -= sold + rival_sold
            chance[top - 1 : -1, left:] += sold
            chance[top:, max(0, left - 1) : -1] += rival_sold[:, (left == 0) :]
        weights = visits.reshape(sale.shape)
        use[:, band] = [(weights * each).sum(axis=1) for each in (1, sale, revenue)]
    return use
