"""Booking policies. Each answers one step's requests in many simulated seasons at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.errors import InputError
from rmopt.problems.network.fluid import FluidLP
from rmopt.problems.network.season import Season, starts_of

LP_SOLVES = 5  # in a season
_TIE = 1e-6  # a fare this close to its price, as a share of it, equals it and is accepted


class Requests:
    """The requests of one step. Each comes in another of the simulated seasons, or runs."""

    def __init__(self, season: Season, step: int, run: Array, product: Array) -> None:
        self.step = step
        self.run = run
        self.product = product
        self.fare = season.fare[product]
        # The remaining arrays have an item for each resource of each request.
        count = season.use_count[product]
        self.request = np.repeat(np.arange(len(product)), count)
        shift = season.first_use[product] - starts_of(count)
        self.resource = season.use_resource[np.arange(len(self.request)) + shift[self.request]]
        self.slot = run[self.request] * len(season.resources) + self.resource

    def total(self, by_resource: Array) -> Array:
        """For each request, the sum of a value over its resources."""
        return np.bincount(self.request, by_resource, len(self.product))

    def can_pay(self, price: Array) -> Array:
        return self.fare * (1 + _TIE) >= price


class Policy(ABC):
    @abstractmethod
    def accepts(self, requests: Requests, stock: Array) -> Array:
        """Which requests to accept if they fit. `stock` has the units left by run and resource."""


@dataclass(frozen=True, eq=False)
class FixedBidPrices(Policy):
    bid_prices: Array  # by resource

    def accepts(self, requests: Requests, stock: Array) -> Array:
        return requests.can_pay(requests.total(self.bid_prices[requests.resource]))


@dataclass(frozen=True, eq=False)
class BidPriceTable(Policy):
    season: Season
    bid_prices: Array  # by step and cell

    def accepts(self, requests: Requests, stock: Array) -> Array:
        cell = self.season.first_cell[requests.resource] + stock.take(requests.slot)
        return requests.can_pay(requests.total(self.bid_prices[requests.step].take(cell)))


class ResolvedLP(Policy):
    """The LP's bid prices, found again at equal intervals for the units and the demand left."""

    def __init__(self, season: Season) -> None:
        self._season = season
        self._solving_steps = {season.steps * n // LP_SOLVES for n in range(LP_SOLVES)}
        self._bid_prices = np.empty(0)

    def accepts(self, requests: Requests, stock: Array) -> Array:
        if requests.step in self._solving_steps:
            lp = FluidLP(self._season, requests.step)
            stocks, stock_of_run = np.unique(stock, axis=0, return_inverse=True)
            self._bid_prices = np.array([lp.bid_prices(units) for units in stocks])[stock_of_run]
        return requests.can_pay(requests.total(self._bid_prices.take(requests.slot)))


@dataclass(frozen=True, eq=False)
class ExactPolicy(Policy):
    values: Array  # as `exact_values` gives them

    def accepts(self, requests: Requests, stock: Array) -> Array:
        before = stock[requests.run]
        after = before.copy()
        after[requests.request, requests.resource] -= 1
        later = self.values[requests.step + 1]
        return requests.can_pay(later[tuple(before.T)] - later[tuple(np.maximum(after, 0).T)])


@dataclass(frozen=True)
class BookingRequest:
    """What a user's own policy is told about a request that fits."""

    product: str
    fare: float
    resources: tuple[str, ...]
    period: int
    elapsed: float  # the share of the period that has passed
    units_left: dict[str, int]  # of every resource


@dataclass(frozen=True, eq=False)
class UserRule(Policy):
    season: Season
    rule: Callable[[BookingRequest], object]

    def accepts(self, requests: Requests, stock: Array) -> Array:
        accepted = requests.total(stock.take(requests.slot) == 0) == 0
        never_sold = self.season.capacity - self.season.units
        for position in np.flatnonzero(accepted):
            units_left = stock[requests.run[position]] + never_sold
            accepted[position] = self._ask(requests.step, requests.product[position], units_left)
        return accepted

    def _ask(self, step: int, product: int, units_left: Array) -> bool:
        season = self.season
        request = BookingRequest(
            product=season.products[product],
            fare=float(season.fare[product]),
            resources=tuple(season.resources[n] for n in season.resources_of(product).tolist()),
            period=int(season.periods[season.period_of_step[step]]),
            elapsed=float(season.elapsed[step]),
            units_left=dict(zip(season.resources, units_left.tolist(), strict=True)),
        )
        answer = self.rule(request)
        if not isinstance(answer, bool | np.bool_):
            raise InputError(f"the policy returned {answer!r:.40}; return True to accept, or False")
        return bool(answer)


def first_come(season: Season) -> Policy:
    return FixedBidPrices(np.zeros(len(season.resources)))


def mix(first: BidPriceTable, second: BidPriceTable) -> BidPriceTable:
    return BidPriceTable(first.season, (first.bid_prices + second.bid_prices) / 2)
