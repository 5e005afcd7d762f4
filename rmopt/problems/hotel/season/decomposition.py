"""Bid prices that allow for chance: a dynamic programme for each pool of rooms.

A pool is taken alone. Its stays pay the other pools their deterministic bid prices, and each
morning it chooses a bid price of its own, which sets those stays' prices for the day. The day's
guests are then Poisson, and are sold rooms while there are any.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import gammaln, xlogy

from rmopt.algebra.arrays import Array
from rmopt.problems.hotel.season.best_prices import BestPrices
from rmopt.problems.hotel.season.market import Market

# The bid prices to choose from, as multiples of the nominal price. They lie 5% apart.
_CHOICES = np.append(0, np.geomspace(0.02, 20, 140))
_TIE_BREAK = 1e-7  # among choices that earn the same, take the one nearest to a room's worth


@dataclass(frozen=True, eq=False)
class PoolValues:
    """One pool's dynamic programme, by [day from `first_day`, rooms left less one].

    Attributes:
        first_day: The first day on which anybody asks for the pool.
        best_bid: The bid price that gives the day's best prices.
        room_value: What the last of those rooms is expected to earn after that day.
    """

    first_day: int
    best_bid: Array
    room_value: Array

    def look_up(self, table: Array, day: int, rooms_left: Array) -> Array:
        """Interpolate, since cancellations that are only expected leave fractions of rooms."""
        row = max(day - self.first_day, 0)
        if row >= len(table) or table.shape[1] == 0:
            return np.zeros(len(rooms_left))
        return np.interp(rooms_left, np.arange(1, table.shape[1] + 1), table[row])


class Decomposition:
    """Solves one pool at a time. `best` prices the stays, and `bid_prices` are deterministic."""

    def __init__(self, market: Market, best: BestPrices, bid_prices: Array) -> None:
        self._market = market
        self._best = best
        self._bid_prices = bid_prices
        self._rooms_taken = bid_prices @ market.uses
        self._cost = market.by_stay("cost")
        self._nominal_price = market.nightly("nominal_price")

    def solve(self, pool: int, guests: Array, rooms: int) -> PoolValues:
        """`guests` are those expected at the usual prices, by [day, stay]."""
        uses = self._market.uses
        stays = uses.indices[uses.indptr[pool] : uses.indptr[pool + 1]]
        choices = _CHOICES * self._nominal_price[pool]
        paid_to_others = self._rooms_taken[stays] - self._bid_prices[pool]
        # These are by [choice, stay].
        price = self._best.of_some(stays).at(paid_to_others + choices[:, np.newaxis])
        margin = price - self._cost[stays] - paid_to_others
        is_open = margin >= choices[:, np.newaxis]
        factor = self._market.demand_factor(price, stays) * is_open

        asking = guests[:, stays]
        return _solve_pool(_Offers(choices, asking @ factor.T, asking @ (factor * margin).T), rooms)


@dataclass(frozen=True, eq=False)
class _Offers:
    """The bid prices that a pool can choose, and by [day, choice] what each brings on average."""

    choices: Array
    guests: Array
    margin: Array


def _solve_pool(offers: _Offers, rooms: int) -> PoolValues:
    selling_days = np.flatnonzero(offers.guests.any(axis=1))
    if len(selling_days) == 0 or rooms == 0:
        return PoolValues(0, np.zeros((0, 0)), np.zeros((0, 0)))
    days = range(selling_days[0], selling_days[-1] + 1)
    best_bid = np.empty((len(days), rooms), dtype=np.float32)
    room_value = np.empty_like(best_bid)
    count = np.arange(rooms)
    log_factorial = gammaln(count + 1)
    size = fft.next_fast_len(2 * rooms)

    value = np.zeros(rooms)  # of 1, 2, ... rooms, from the next day on
    for day in reversed(days):
        mean = offers.guests[day][:, np.newaxis]
        chance = np.exp(xlogy(count, mean) - mean - log_factorial)  # of so many guests
        sales = (1 - chance.cumsum(axis=1)).cumsum(axis=1)
        margin_a_sale = offers.margin[day][:, np.newaxis] / np.maximum(mean, 1e-300)
        later = fft.irfft(fft.rfft(chance, size) * fft.rfft(value, size), size)[:, :rooms]
        total = sales * margin_a_sale + later

        worth = np.diff(value, prepend=0)
        distance = np.abs(offers.choices[:, np.newaxis] - worth)
        choice = (total - _TIE_BREAK * distance).argmax(axis=0)
        best_bid[day - days[0]] = offers.choices[choice]
        room_value[day - days[0]] = worth
        value = total[choice, count]
    return PoolValues(days[0], best_bid, room_value)
