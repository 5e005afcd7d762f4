"""What a booking export says about each booking day: the room nights sold, and their rates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.bookings.nightly import DAY
from rmopt.demand.bookings.reading import Bookings
from rmopt.demand.daily import WEEK
from rmopt.demand.pickup.segments import fixed_rate_segments
from rmopt.demand.price_test.regression import DailySales, Slope, fit_elasticity
from rmopt.demand.price_test.schedule import BLOCK, draw_signs
from rmopt.errors import InputError

HISTORY_DAYS = 26 * BLOCK  # from which the hotel's noise is measured
MIN_HISTORY_DAYS = 2 * BLOCK
PARTY_QUANTILE = 0.99  # no party counts for more room nights than this share of parties stay under

_PARTY = ["booked_on", "arrival", "nights", "segment", "room_type", "rate"]
_PLACEBO_SWING = 0.1
_MIN_RATES = 30  # that can be compared with a like booking at another factor


@dataclass(frozen=True, eq=False)
class PublicSales:
    """The rooms of guests who pay the public rate, booked and not cancelled by `last_day`."""

    rooms: pd.DataFrame
    last_day: pd.Timestamp
    fixed_segments: tuple[str, ...]

    @classmethod
    def of_stays(
        cls, stays: pd.DataFrame, last_day: pd.Timestamp, fixed_segments: Sequence[str]
    ) -> "PublicSales":
        is_public = ~stays["segment"].isin(fixed_segments)
        return cls(stays.loc[is_public, _PARTY], last_day, tuple(fixed_segments))

    @classmethod
    def of_export(
        cls, bookings: Bookings, as_of: pd.Timestamp | None, fixed_segments: Sequence[str] | None
    ) -> "PublicSales | None":
        """The sales known at the end of `as_of`, or None if the export has no booking dates."""
        ledger = bookings.ledger
        if ledger.fault:
            raise InputError(ledger.fault)
        if ledger.last_booking_day is None:
            return None
        rooms = ledger.rooms
        if isinstance(fixed_segments, str):
            fixed_segments = [fixed_segments]
        fixed = fixed_rate_segments(rooms["segment"].unique(), fixed_segments)
        stands = rooms["cancelled_on"].isna()
        last_day = ledger.last_booking_day
        if as_of is not None:
            stands |= rooms["cancelled_on"] > as_of
            last_day = min(last_day, as_of)
        return cls.of_stays(rooms[stands & (rooms["booked_on"] <= last_day)], last_day, fixed)

    def what_is_counted(self) -> str:
        counted = "The test counts the room nights booked on each day and not cancelled"
        if not self.fixed_segments:
            return f"{counted}, in all segments."
        return f"{counted}, except in these segments: {', '.join(self.fixed_segments)}."

    def covers(self, days: pd.DatetimeIndex) -> np.ndarray:
        return (days >= self.rooms["booked_on"].min()) & (days <= self.last_day)

    def daily(self, days: pd.DatetimeIndex, factors: np.ndarray, start: pd.Timestamp) -> DailySales:
        """The room nights booked on each of these days of a test that began on `start`."""
        rooms = self.rooms[self.rooms["booked_on"].isin(days)]
        numbers = (days - start).days.to_numpy()
        if rooms.empty:
            return DailySales(numbers, factors, np.zeros(len(days)))
        nights = _nights_counted(rooms)
        sold = np.bincount(days.get_indexer(rooms["booked_on"]), nights, minlength=len(days))
        return DailySales(numbers, factors, sold, float(nights @ nights / nights.sum()))

    def past_days(self) -> pd.DatetimeIndex:
        """The last year's booking days, from the first arrival on: earlier ones are incomplete."""
        days = pd.date_range(end=self.last_day, periods=HISTORY_DAYS)
        return days[days >= self.rooms["arrival"].min()]

    def noise(self) -> float | None:
        """The relative noise in one day's sales, from a pretended test on the past year.

        A test of n days has a standard error of noise / (swing * sqrt(n)).
        """
        days = self.past_days()
        if len(days) < MIN_HISTORY_DAYS:
            return None
        factors = 1 + _PLACEBO_SWING * draw_signs(len(days), seed=0)
        placebo = fit_elasticity(self.daily(days, factors, days[0]))
        if placebo is None:
            return None
        return placebo.standard_error * _PLACEBO_SWING * math.sqrt(len(days))

    def daily_revenue(self) -> float:
        """The mean value of a day's bookings in the past year."""
        days = self.past_days()
        rooms = self.rooms[self.rooms["booked_on"] >= days[0]]
        return float((rooms["rate"].clip(lower=0) * rooms["nights"]).sum() / len(days))

    def pass_through(self, days: pd.DatetimeIndex, factors: np.ndarray) -> Slope | None:
        """The share of the factors' moves that shows in the rates paid: 1 if they were applied.

        Bookings are compared within a room type, segment and week of arrival.
        """
        rooms = self.rooms[self.rooms["booked_on"].isin(days) & (self.rooms["rate"] > 0)]
        if rooms.empty:
            return None
        day = days.get_indexer(rooms["booked_on"])
        week = (rooms["arrival"] - days[0]) // (WEEK * DAY)
        cell = rooms.groupby(["room_type", "segment", week], sort=False).ngroup().to_numpy()
        asked = _less_cell_mean(np.log(factors[day]), cell)
        paid = _less_cell_mean(np.log(rooms["rate"].to_numpy()), cell)
        if np.count_nonzero(asked.round(9)) < _MIN_RATES:
            return None
        share = asked @ paid / (asked @ asked)
        daily_scores = np.bincount(day, asked * (paid - share * asked))
        return Slope(float(share), float(np.linalg.norm(daily_scores) / (asked @ asked)))


def _nights_counted(rooms: pd.DataFrame) -> np.ndarray:
    """Each room's nights, scaled down in the largest parties, which would drown all the rest.

    A party is the rooms booked on one day for the same stay at the same rate.
    """
    party = rooms.groupby(_PARTY, sort=False, dropna=False).ngroup().to_numpy()
    nights = rooms["nights"].to_numpy()
    room_nights = np.bincount(party, nights)
    limit = np.quantile(room_nights, PARTY_QUANTILE, method="lower")
    return nights * np.minimum(1, limit / room_nights)[party]


def _less_cell_mean(values: np.ndarray, cell: np.ndarray) -> np.ndarray:
    return values - (np.bincount(cell, values) / np.bincount(cell))[cell]
