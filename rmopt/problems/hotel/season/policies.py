"""Pricing policies. Each morning, a policy sees the books and posts the day's prices."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmopt.algebra.arrays import Array
from rmopt.errors import InputError, UnsupportedError
from rmopt.problems.hotel.season.best_prices import BestPrices
from rmopt.problems.hotel.season.bound import least_bound
from rmopt.problems.hotel.season.decomposition import Decomposition
from rmopt.problems.hotel.season.market import Market
from rmopt.problems.hotel.season.replanning import Planner

_STEPS_FOR_FIRST_PLAN = 400
_STEPS_A_DAY = 15  # from yesterday's plan, which is nearly today's
_PRICE_TOLERANCE = 1e-6  # as a share


@dataclass(frozen=True, eq=False)
class Books:
    """What a policy knows on one morning, in many seasons at once.

    Attributes:
        day: The number of the day, from 0.
        date: Its date.
        calendar: The hotel's `calendar`, with a row for each room type and night. The arrays have
            a column for each of its rows.
        days_ahead: How far off each night is. It is below 0 for one that has passed.
        free: By [season, night], the rooms not booked. With upgrades these are the rooms of that
            type and all later ones.
        expected_free: The same, plus the cancellations that are expected.
    """

    day: int
    date: dt.date
    calendar: pd.DataFrame
    days_ahead: np.ndarray
    free: np.ndarray
    expected_free: Array


@dataclass(frozen=True, eq=False)
class Offer:
    """A day's prices by [season, night], and whether each stay is open, by [season, stay]."""

    prices: Array
    is_open: np.ndarray | bool = True


class Policy(Protocol):
    def offer(self, books: Books) -> Offer: ...


@dataclass(frozen=True, eq=False)
class OwnPolicy:
    """Prices from a function of the books. The bound holds only for prices within the limits."""

    name: str
    market: Market
    prices_for: Callable[[Books], ArrayLike]
    notes: tuple[str, ...] = ()  # on how a price list was read

    @classmethod
    def fixed(cls, name: str, market: Market, prices: ArrayLike) -> "OwnPolicy":
        return cls(name, market, lambda books: prices)

    def offer(self, books: Books) -> Offer:
        answer = self.prices_for(books)
        try:
            if answer is None:
                raise TypeError
            prices = np.broadcast_to(np.asarray(answer, dtype=float), books.free.shape)
        except (TypeError, ValueError):
            raise InputError(
                f"the policy {self.name!r} must give {books.free.shape[1]} prices, one for each "
                "row of the calendar, or a row of them for each season"
            ) from None
        is_closed = np.isnan(prices) | (prices == np.inf)
        is_asked = ~is_closed & (books.days_ahead >= 0)
        self._check_limits(np.where(is_asked, prices, np.nan))
        prices = np.where(is_asked, prices, self.market.nightly("nominal_price"))
        return Offer(prices, is_open=is_closed @ self.market.covers.T == 0)

    def _check_limits(self, prices: Array) -> None:
        lowest = self.market.nightly("min_price") * (1 - _PRICE_TOLERANCE)
        highest = self.market.nightly("max_price") * (1 + _PRICE_TOLERANCE)
        outside = np.argwhere((prices < lowest) | (prices > highest))
        if len(outside):
            season, row = outside[0]
            night = self.market.hotel.calendar.iloc[row]
            raise InputError(
                f"the policy {self.name!r} asks {prices[season, row]:g} for {night.room_type} on "
                f"{night.night}; keep to its limits of {night.min_price:g} to {night.max_price:g}"
            )


class AllowedPrices:
    """What the built-in policies choose from: the grid, within the rules' locks and limits."""

    def __init__(self, market: Market) -> None:
        hotel = market.hotel
        limits = hotel.rules.narrowed(market.nightly("min_price"), market.nightly("max_price"))
        self.lowest, self.highest = limits
        self._levels_by_type: list[Array] = []
        try:
            grids = hotel.grids()
        except UnsupportedError:  # prices are continuous
            return
        for row, levels in enumerate(map(np.array, grids)):
            allowed = levels[(levels >= self.lowest[row]) & (levels <= self.highest[row])]
            if len(allowed):  # a lock need not be on the grid
                self.lowest[row], self.highest[row] = allowed[0], allowed[-1]
        for rows in np.split(np.arange(len(grids)), len(hotel.settings.rooms)):
            self._levels_by_type.append(np.unique(np.concatenate([grids[row] for row in rows])))

    def nearest(self, prices: Array) -> Array:
        if self._levels_by_type:
            by_type = np.split(prices, len(self._levels_by_type), axis=-1)
            prices = np.concatenate(list(map(_nearest_level, by_type, self._levels_by_type)), -1)
        return np.clip(prices, self.lowest, self.highest)


def _nearest_level(prices: Array, levels: Array) -> Array:
    return levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, prices)]


class ResolvedPlan:
    """The deterministic plan, made again each morning for the rooms and demand that are left."""

    def __init__(self, market: Market, allowed: AllowedPrices) -> None:
        self._allowed = allowed
        self._planner = Planner(
            market, BestPrices.of_nights(market, allowed.lowest, allowed.highest)
        )
        guess = self._planner.first_guess()
        rooms = market.rooms[np.newaxis]
        self.first_plan = self._planner.improve(guess, 0, rooms, _STEPS_FOR_FIRST_PLAN)
        self._plan = self.first_plan

    def offer(self, books: Books) -> Offer:
        if books.day == 0:
            self._plan = self.first_plan.repeated(len(books.free))
        self._plan = self._planner.improve(self._plan, books.day, books.expected_free, _STEPS_A_DAY)
        return Offer(self._allowed.nearest(self._plan.prices))


class DynamicPrices:
    """Prices from each pool's dynamic programme. A stay that pays less than its rooms is closed."""

    def __init__(self, market: Market, allowed: AllowedPrices) -> None:
        self._market = market
        self._allowed = allowed
        self._best = BestPrices.of_nights(market, allowed.lowest, allowed.highest)
        for_stays = BestPrices.of_stays(market, allowed.lowest, allowed.highest)
        decomposition = Decomposition(market, for_stays, least_bound(market).bid_prices)
        self._pools = [
            decomposition.solve(pool, market.guests, rooms)
            for pool, rooms in enumerate(market.rooms)
        ]

    def offer(self, books: Books) -> Offer:
        market = self._market
        best_bids = np.empty(books.free.shape)
        room_values = np.empty(books.free.shape)
        for row, pool in enumerate(self._pools):
            rooms_left = books.expected_free[:, row]
            best_bids[:, row] = pool.look_up(pool.best_bid, books.day, rooms_left)
            room_values[:, row] = pool.look_up(pool.room_value, books.day, rooms_left)
        prices = self._allowed.nearest(self._best.at(best_bids @ market.pools))
        margins = market.stay_prices(prices) - market.by_stay("cost")
        return Offer(prices, margins >= room_values @ market.uses)
