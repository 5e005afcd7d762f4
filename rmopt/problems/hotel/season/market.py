"""A hotel as arrays: its stays, the pools of rooms that they use, and the days of selling.

A *night* is a row of the hotel's calendar, which is a room type and a date. Each has a pool of
rooms, as `pools` explains. Day 0 is the first day of selling.
"""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from rmopt.algebra.arrays import Array
from rmopt.arguments import argument
from rmopt.errors import InputError
from rmopt.problems.hotel.curves import Curve, demand_factor
from rmopt.problems.hotel.instance import Hotel
from rmopt.problems.hotel.pools import pool_matrix
from rmopt.problems.hotel.season.booking_curve import BookingCurve
from rmopt.problems.hotel.stay_nights import incidence_matrix

MOST_DEMAND = 100  # times the usual; no price brings more guests
_ROUNDING = 1e-6  # of a room


@dataclass(frozen=True, eq=False)
class Market:
    """What is for sale, and who will ask for it.

    Attributes:
        hotel: The instance.
        booking_curve: When guests book and cancel.
        first_day: The date of day 0.
        elasticity: Of each night's room type. It need not be the instance's.
    """

    hotel: Hotel
    booking_curve: BookingCurve
    first_day: np.datetime64
    elasticity: Array

    @classmethod
    def of(
        cls, hotel: Hotel, booking_curve: BookingCurve, sales_start: dt.date | str | None = None
    ) -> "Market":
        """By default, selling starts when the first guest can book."""
        by_room = {name: room.elasticity for name, room in hotel.settings.rooms.items()}
        elasticity = hotel.calendar.room_type.map(by_room).to_numpy(float)
        first_day = _dates(hotel.stays.arrival).min() - booking_curve.window
        if sales_start is not None:
            first_day = max(first_day, _checked_sales_start(hotel, sales_start))
        return cls(hotel, booking_curve, first_day, elasticity)

    def with_elasticity(self, elasticity: float) -> "Market":
        return replace(self, elasticity=np.full(len(self.elasticity), float(elasticity)))

    @property
    def curve(self) -> Curve:
        return self.hotel.settings.curve

    def nightly(self, column: str) -> Array:
        return self.hotel.calendar[column].to_numpy(float)

    def by_stay(self, column: str) -> Array:
        return self.hotel.stays[column].to_numpy(float)

    @cached_property
    def covers(self) -> sparse.csr_array:
        """A one where a stay (row) includes a night (column)."""
        return incidence_matrix(self.hotel.calendar, self.hotel.stays).T.tocsr()

    @cached_property
    def pools(self) -> sparse.csr_array:
        """A one where a pool (row) holds the guests of a night (column)."""
        return pool_matrix(self.hotel)

    @cached_property
    def uses(self) -> sparse.csr_array:
        """A one where a pool (row) gives a room to a stay (column)."""
        return (self.pools @ self.covers.T).tocsr()

    @cached_property
    def available(self) -> Array:
        """The rooms of each pool that are not taken."""
        return self.pools @ (self.nightly("capacity") - self.nightly("in_house"))

    @cached_property
    def rooms(self) -> np.ndarray:
        """The whole ones among them."""
        return np.floor(self.available + _ROUNDING).astype(int)

    @cached_property
    def arrival_day(self) -> np.ndarray:
        """Of each stay. One that has begun when selling starts can be booked on day 0."""
        return np.maximum((_dates(self.hotel.stays.arrival) - self.first_day).astype(int), 0)

    @cached_property
    def night_day(self) -> np.ndarray:
        return (_dates(self.hotel.calendar.night) - self.first_day).astype(int)

    @property
    def day_count(self) -> int:
        return int(self.arrival_day.max()) + 1

    @cached_property
    def guests(self) -> Array:
        """By [day, stay], the guests expected at the usual prices who book and do not cancel."""
        lead_time = self.arrival_day - np.arange(self.day_count)[:, np.newaxis]
        shares = np.append(self.booking_curve.shares, 0.0)
        is_in_window = (lead_time >= 0) & (lead_time <= self.booking_curve.window)
        by_day = shares[np.where(is_in_window, lead_time, -1)]
        by_day[0, by_day.sum(axis=0) == 0] = 1  # they would all have booked before day 0
        return by_day / by_day.sum(axis=0) * self.by_stay("demand")

    @cached_property
    def guests_to_come(self) -> Array:
        """By [day, stay], those of that day and all later ones."""
        return self.guests[::-1].cumsum(axis=0)[::-1]

    @cached_property
    def stay_elasticity(self) -> Array:
        return self.elasticity[self.hotel.stays["first"].to_numpy()]

    @cached_property
    def nominal_total(self) -> Array:
        return self.by_stay("nominal_total")

    @cached_property
    def outside_total(self) -> Array:
        return self.by_stay("outside_total")

    def stay_prices(self, nightly_prices: Array) -> Array:
        """What each stay costs its guest. Both arrays have a row for each season."""
        return (self.covers @ nightly_prices.T).T + self.outside_total

    def demand_factor(self, stay_prices: Array, stays: np.ndarray | slice = slice(None)) -> Array:
        """Demand as a multiple of the usual. The last axis runs over the stays."""
        relative_price = stay_prices / self.nominal_total[stays]
        with np.errstate(divide="ignore", over="ignore"):
            factor = demand_factor(self.curve, relative_price, self.stay_elasticity[stays])
        return np.minimum(factor, MOST_DEMAND)


def _dates(iso_dates: pd.Series) -> np.ndarray:
    return iso_dates.to_numpy(str).astype("datetime64[D]")


def _checked_sales_start(hotel: Hotel, sales_start: dt.date | str) -> np.datetime64:
    try:
        day = np.datetime64(dt.date.fromisoformat(str(sales_start)[:10]), "D")
    except ValueError:
        raise InputError(
            f"{argument('sales_start')} is {sales_start!r}; give a date as YYYY-MM-DD"
        ) from None
    first_night = _dates(hotel.calendar.night).min()
    if day > first_night:
        raise InputError(
            f"{argument('sales_start')} {day} is after the first night, {first_night}; give that "
            "day or an earlier one"
        )
    return day
