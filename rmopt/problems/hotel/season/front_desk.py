"""One policy's books in many seasons at once: cancellations, requests, and rooms running out."""

import datetime as dt
from collections import defaultdict

import numpy as np

from rmopt.problems.hotel.season.guests import NEVER, Crowd, Guests
from rmopt.problems.hotel.season.market import Market
from rmopt.problems.hotel.season.policies import Books, Policy


class FrontDesk:
    """Sells rooms at one policy's prices.

    Attributes:
        booked: By [season, stay], the bookings that stand.
        revenue: By season, what the guests who stay pay.
        refused: By season, the guests who would have paid the price but found a night full.
        on_offer: By [day, night], in how many seasons a room was free.
        posted: By [day, night], the sum of the prices in those seasons.
    """

    def __init__(self, market: Market, policy: Policy, seasons: int) -> None:
        self._market = market
        self._policy = policy
        self._cancellations: dict[int, list[Guests]] = defaultdict(list)
        self._pools_of_stay = _padded_pools(market)
        self.booked = np.zeros((seasons, len(market.arrival_day)))
        self.revenue = np.zeros(seasons)
        self.refused = np.zeros(seasons)
        self.on_offer = np.zeros((market.day_count, len(market.rooms)))
        self.posted = np.zeros(self.on_offer.shape)

    def sell(self, day: int, crowd: Crowd) -> None:
        """One day: take the cancellations, post prices, and serve the guests as they come."""
        for leaving in self._cancellations.pop(day, []):
            np.subtract.at(self.booked, (leaving.season, leaving.stay), 1)
        books = self._books(day)
        free = books.free.copy()  # a user's policy may change what it is given
        offer = self._policy.offer(books)
        has_room = (free == 0) @ self._market.pools == 0
        self.on_offer[day] = has_room.sum(axis=0)
        self.posted[day] = offer.prices.sum(axis=0, where=has_room)

        prices = self._market.stay_prices(offer.prices)
        factor = np.where(offer.is_open, self._market.demand_factor(prices), 0.0)
        willing = crowd.willing(factor)
        is_served = self._served_in_turn(willing, free)
        self.refused += np.bincount(willing.season[~is_served], minlength=len(free))
        self._book(willing.take(is_served), prices)

    def _books(self, day: int) -> Books:
        market = self._market
        chance_to_stay = market.booking_curve.chance_to_stay(market.arrival_day - day)
        return Books(
            day=day,
            date=dt.date.fromisoformat(str(market.first_day + day)),
            calendar=market.hotel.calendar.copy(),
            days_ahead=market.night_day - day,
            free=market.rooms - (self.booked @ market.uses.T).astype(int),
            expected_free=market.rooms - (self.booked * chance_to_stay) @ market.uses.T,
        )

    def _served_in_turn(self, guests: Guests, free: np.ndarray) -> np.ndarray:
        """A mask of the guests who find a room on all their nights."""
        uses = self._market.uses
        requests = np.zeros(self.booked.shape)
        np.add.at(requests, (guests.season, guests.stay), 1)
        is_hopeless = (free == 0) @ uses > 0
        may_run_out = (requests * ~is_hopeless) @ uses.T > free
        is_contested = may_run_out @ uses > 0
        is_served = ~is_hopeless[guests.season, guests.stay]

        # Only for these does the order matter. The first of every season is served at once, and
        # then the second of every season, and so on.
        waiting = np.flatnonzero(is_served & is_contested[guests.season, guests.stay])
        waiting = waiting[np.lexsort((guests.time_of_day[waiting], guests.season[waiting]))]
        seasons = guests.season[waiting]
        turn = np.arange(len(waiting)) - np.searchsorted(seasons, seasons)
        rooms_left = np.column_stack([free, np.full(len(free), np.inf)])
        by_turn = waiting[np.argsort(turn, kind="stable")]
        for group in np.split(by_turn, np.bincount(turn).cumsum()[:-1]):
            season = guests.season[group, np.newaxis]
            pools = self._pools_of_stay[guests.stay[group]]
            fits = (rooms_left[season, pools] > 0).all(axis=1)
            rooms_left[season[fits], pools[fits]] -= 1
            is_served[group] = fits
        return is_served

    def _book(self, guests: Guests, prices: np.ndarray) -> None:
        np.add.at(self.booked, (guests.season, guests.stay), 1)
        staying = guests.take(guests.cancellation_day == NEVER)
        paid = prices[staying.season, staying.stay]
        self.revenue += np.bincount(staying.season, paid, minlength=len(self.revenue))
        cancelling = guests.take(guests.cancellation_day != NEVER)
        for day in np.unique(cancelling.cancellation_day).tolist():
            self._cancellations[day].append(cancelling.take(cancelling.cancellation_day == day))


def _padded_pools(market: Market) -> np.ndarray:
    """A row of pools for each stay. Short rows are filled up with a pool that does not exist."""
    pools_by_stay = market.uses.T.tolil().rows
    padded = np.full((len(pools_by_stay), max(map(len, pools_by_stay))), len(market.rooms))
    for stay, pools in enumerate(pools_by_stay):
        padded[stay, : len(pools)] = pools
    return padded
