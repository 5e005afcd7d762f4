"""Booking curves: how the rooms of each night stood on each earlier day.

Most arrays here are by [origin, horizon - 1]. The origin is the day at whose end the books are
read, and the horizon is the number of nights from then: tomorrow night has the horizon 1.
"""

from dataclasses import dataclass

import numpy as np

from rmopt.demand.daily import WEEK
from rmopt.demand.pickup.books import BookingDays, Books
from rmopt.demand.pickup.survival import days_in_stage


@dataclass(frozen=True, eq=False)
class BookingCurves:
    """The books of every day of the history, the last origin being today."""

    on_books: np.ndarray
    expected_to_stay: np.ndarray  # those rooms, less the cancellations to be expected
    booked_last_week: np.ndarray  # those booked in the seven days to the origin
    booked: np.ndarray  # the rooms that were occupied, by [past night, days before it booked]


def booking_curves(books: Books, survival: np.ndarray, horizons: int) -> BookingCurves:
    """The curves for so many horizons. `survival` is by [stage, booking]."""
    days = books.days
    shape = (books.today + 1, horizons)

    on_books = _RoomCount(shape)
    on_books.add(days, days.booked, days.cancelled)
    last_week = _RoomCount(shape)
    last_week.add(days, days.booked, np.minimum(days.booked + WEEK, days.cancelled))
    expected = _RoomCount(shape)
    expected.add(days, days.arrival, days.cancelled)  # guests in house
    for stage, chance in enumerate(survival):
        expected.add(days, *days_in_stage(days, stage), chance)

    return BookingCurves(
        on_books=on_books.by_horizon(),
        expected_to_stay=expected.by_horizon(),
        booked_last_week=last_week.by_horizon(),
        booked=_by_night_and_lead(days.take(days.stands), shape),
    )


def each_night(days: BookingDays) -> tuple[np.ndarray, np.ndarray]:
    """Two arrays with an entry for each night of each booking: the booking, and the night."""
    lengths = days.departure - days.arrival
    booking = np.repeat(np.arange(len(lengths)), lengths)
    entries_before = lengths.cumsum() - lengths
    return booking, np.arange(len(booking)) + (days.arrival - entries_before)[booking]


def _by_night_and_lead(stays: BookingDays, shape: tuple[int, int]) -> np.ndarray:
    booking, night = each_night(stays)
    lead = night - stays.booked[booking]
    counts = (night >= 0) & (night < shape[0]) & (lead >= 0) & (lead < shape[1])
    cell = np.ravel_multi_index((night[counts], lead[counts]), shape)
    return np.bincount(cell, minlength=shape[0] * shape[1]).reshape(shape).astype(float)


def night_numbers(shape: tuple[int, ...]) -> np.ndarray:
    """The night that each [origin, horizon - 1] speaks of."""
    origins, horizons = shape
    return np.arange(origins)[:, np.newaxis] + np.arange(1, horizons + 1)


def at_nights(nightly: np.ndarray, nights: np.ndarray) -> np.ndarray:
    """The values of these nights, with NaN for a night that the series lacks."""
    is_known = (nights >= 0) & (nights < len(nightly))
    return np.where(is_known, nightly[nights.clip(0, len(nightly) - 1)], np.nan)


class _RoomCount:
    """Adds up bookings by [origin, night].

    A booking fills a rectangle: the days on which it counts, by the nights of its stay. Only the
    corners are marked, and running sums fill in the rest.
    """

    def __init__(self, shape: tuple[int, int]) -> None:
        self.origins, self.horizons = shape
        self.nights = self.origins + self.horizons
        self.corners = np.zeros((self.origins + 1, self.nights + 1))

    def add(
        self, days: BookingDays, first: np.ndarray, stop: np.ndarray, weight: np.ndarray | float = 1
    ) -> None:
        """Count each booking from the origin `first` to the one before `stop`."""
        first = np.maximum(first, 0)
        stop = np.minimum(stop, self.origins)
        counts = first < stop
        weights = np.broadcast_to(weight, counts.shape)[counts].astype(float)
        arrival = days.arrival[counts].clip(0, self.nights)
        departure = days.departure[counts].clip(0, self.nights)
        np.add.at(self.corners, (first[counts], arrival), weights)
        np.add.at(self.corners, (first[counts], departure), -weights)
        np.add.at(self.corners, (stop[counts], arrival), -weights)
        np.add.at(self.corners, (stop[counts], departure), weights)

    def by_horizon(self) -> np.ndarray:
        by_night = self.corners.cumsum(axis=0).cumsum(axis=1)[: self.origins]
        return np.take_along_axis(by_night, night_numbers((self.origins, self.horizons)), axis=1)
