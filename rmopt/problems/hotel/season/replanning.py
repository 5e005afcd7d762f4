"""The hotel's plan for the rooms and the demand that are left, in many seasons at once.

A simulation asks for tens of thousands of plans, which is too many for a solver. So the optimality
conditions of the model with `turn_away` are solved directly, from yesterday's plan:

- No night's price can move and earn more, when each room is charged its bid price.
- A stay is accepted if its price covers its cost and its rooms' bid prices.
- A pool has a bid price only if it is full.

Acceptance is smoothed into a steep S-curve, so that Newton's steps can follow it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from rmopt.algebra.arrays import Array
from rmopt.problems.hotel.season.best_prices import BestPrices
from rmopt.problems.hotel.season.market import Market

_LAST_ROOM = 0.5  # a pool with less is full
_SMOOTHING = 0.02  # the width of the S-curve, as a share of a stay's price
_LARGEST_STEP = 0.15  # as a share of the night's price
_DAMPING = 0.7
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Plan:
    """Each night's price and each pool's bid price, by [season, night]."""

    prices: Array
    bid_prices: Array

    def repeated(self, seasons: int) -> "Plan":
        return Plan(self.prices.repeat(seasons, axis=0), self.bid_prices.repeat(seasons, axis=0))


class Planner:
    """Improves plans. `best` prices the nights."""

    def __init__(self, market: Market, best: BestPrices) -> None:
        self._market = market
        self._best = best
        self._cost = market.by_stay("cost")
        self._night_count = market.covers.sum(axis=1)
        self._pool_count = market.uses.sum(axis=0)
        self._markup = market.covers @ best.markup / self._night_count

    def first_guess(self) -> Plan:
        prices = np.clip(
            self._market.nightly("nominal_price"), self._best.lowest, self._best.highest
        )
        return Plan(prices[np.newaxis], np.zeros((1, len(prices))))

    def improve(self, plan: Plan, day: int, free: Array, steps: int) -> Plan:
        """Take some steps towards the best plan for the `free` rooms, by [season, pool]."""
        is_blocked = (free < _LAST_ROOM) @ self._market.uses > 0
        to_come = np.where(is_blocked, 0.0, self._market.guests_to_come[day])
        for _ in range(steps):
            plan = self._step(plan, to_come, free)
        return plan

    def _step(self, plan: Plan, to_come: Array, free: Array) -> Plan:
        """Each change allows for all nights of a stay moving at once, so as not to overshoot."""
        market = self._market
        stay_prices = market.stay_prices(plan.prices)
        factor = market.demand_factor(stay_prices)
        wanted = to_come * factor
        lost = to_come * _loss_of_demand(market, stay_prices, factor)
        width = _SMOOTHING * stay_prices + _TINY
        margin = stay_prices - self._cost - plan.bid_prices @ market.uses
        accepted = expit(margin / width)

        gain = (wanted * accepted - lost * np.maximum(margin, 0)) @ market.covers
        curvature = (lost * self._night_count / self._markup) @ market.covers
        price_step = gain / (curvature + _TINY)
        # Where nobody books at all, a lower price can only do better.
        is_too_dear = (to_come @ market.covers > 0) & (curvature == 0)
        price_step = np.where(is_too_dear, -plan.prices, price_step)

        excess = (wanted * accepted) @ market.uses.T - np.maximum(free, _LAST_ROOM)
        by_refusing = wanted * accepted * (1 - accepted) / width
        by_price = lost * self._markup
        response = ((by_refusing + by_price) * self._pool_count) @ market.uses.T
        bid_step = excess / (response + _TINY)

        limit = _LARGEST_STEP * np.maximum(plan.prices, self._best.lowest + _TINY)
        bid_step = np.maximum(np.clip(_DAMPING * bid_step, -limit, limit), -plan.bid_prices)
        # Prices follow bid prices at once. Lagging behind them would make both swing.
        price_step = np.clip(_DAMPING * price_step, -limit, limit)
        price_step += self._best.markup * (bid_step @ market.pools) * self._is_free(plan.prices)
        prices = np.clip(plan.prices + price_step, self._best.lowest, self._best.highest)
        return Plan(prices, plan.bid_prices + bid_step)

    def _is_free(self, prices: Array) -> np.ndarray:
        return (prices > self._best.lowest) & (prices < self._best.highest)


def _loss_of_demand(market: Market, stay_prices: Array, factor: Array) -> Array:
    """How fast the demand factor falls as a stay's price rises."""
    steepness = -market.stay_elasticity
    match market.curve:
        case "constant":
            return factor * steepness / np.maximum(stay_prices, _TINY)
        case "exponential":
            return factor * steepness / market.nominal_total
        case "linear":
            return (factor > 0) * steepness / market.nominal_total
