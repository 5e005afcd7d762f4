"""What a hotel knew at the end of one day. Nothing later gets past this file."""

import dataclasses
import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.coverage import Coverage, find_coverage, stray_arrivals
from rmopt.demand.bookings.export.set_aside import CANCELLED
from rmopt.demand.bookings.history import (
    MAX_LEAD,
    STRAY,
    as_day,
    blank_doubtful_rates,
    check_enough_history,
    first_night_to_learn_from,
    history_before,
    rows_with_reason,
)
from rmopt.demand.bookings.nightly import DAY, nightly_occupancy
from rmopt.demand.bookings.reading import Bookings
from rmopt.demand.daily import RECENT_DAYS, WEEK
from rmopt.errors import InputError

NEVER = 10**6  # the number of the day on which a booking that stands is cancelled
LONGEST_LULL = WEEK  # days without a booking, after which an export is taken to be old

# The order of an export's rows can give away what became of them, and must not matter.
_SORT_KEYS = ["arrival", "nights", "booked_on", "cancelled_on", "room_type", "segment", "rate"]


@dataclass(frozen=True, eq=False)
class BookingDays:
    """The days in the life of each booking, counted from the first night of the history."""

    booked: np.ndarray
    cancelled: np.ndarray  # NEVER for a booking that stands
    arrival: np.ndarray
    departure: np.ndarray

    @property
    def stands(self) -> np.ndarray:
        return self.cancelled == NEVER

    def take(self, mask: np.ndarray) -> "BookingDays":
        return BookingDays(
            self.booked[mask], self.cancelled[mask], self.arrival[mask], self.departure[mask]
        )


@dataclass(frozen=True, eq=False)
class Books:
    """A hotel's bookings as they stood at the end of the day `as_of`.

    Attributes:
        name: What messages call the export.
        rooms: Rows of `Ledger.rooms`, with a rate of NaN where it is not to be trusted.
        first: The first night to learn from. It is day 0 wherever days are numbered.
        as_of: The last day that is known in full.
        start: The first night to price, after `as_of`.
        is_dated: Whether the export gives booking dates.
        is_old: Whether the export ends before the day on which the plan was to be made.
        set_aside: The `row` and `reason` of every row of the export that is not in `rooms`.
        rates_ignored: The `row` and `reason` of the bookings whose rate was left out.
        notes: Sentences on what the export lacks.
    """

    name: str
    rooms: pd.DataFrame
    first: pd.Timestamp
    as_of: pd.Timestamp
    start: pd.Timestamp
    is_dated: bool
    is_old: bool
    set_aside: pd.DataFrame
    rates_ignored: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def today(self) -> int:
        """The number of the day `as_of`."""
        return int((self.as_of - self.first).days)

    @property
    def days_to_start(self) -> int:
        """The nights that lie between `as_of` and `start`."""
        return int((self.start - self.as_of).days) - 1

    @cached_property
    def stays(self) -> pd.DataFrame:
        """The bookings that stand, past and future."""
        return self.rooms[self.rooms["cancelled_on"].isna()]

    @cached_property
    def past_occupancy(self) -> np.ndarray:
        """The rooms occupied on each night from `first` to `as_of`."""
        return nightly_occupancy(self.stays, self.first, self.today + 1)

    @cached_property
    def days(self) -> BookingDays:
        """The days of each row of `rooms`. Without booking dates, every guest walks in."""
        arrival = self._day_numbers("arrival").astype(int)
        booked = self._day_numbers("booked_on")
        cancelled = self._day_numbers("cancelled_on")
        return BookingDays(
            booked=np.where(np.isnan(booked), np.minimum(arrival, self.today), booked).astype(int),
            cancelled=np.where(np.isnan(cancelled), NEVER, cancelled).astype(int),
            arrival=arrival,
            departure=arrival + self.rooms["nights"].to_numpy(),
        )

    def _day_numbers(self, column: str) -> np.ndarray:
        return ((self.rooms[column] - self.first) / DAY).to_numpy()


def books_as_of(
    bookings: Bookings, as_of: dt.date | str | None = None, start: dt.date | str | None = None
) -> Books:
    """The books for a plan from `start`, made at the end of the day `as_of`.

    Either day defaults to the other's neighbour, and without both the whole export is used.
    """
    if bookings.ledger.fault:
        raise InputError(bookings.ledger.fault)
    last_day = None if as_of is None else as_day(as_of, "as_of")
    first_night = None if start is None else as_day(start, "start")
    if last_day is None and first_night is not None:
        last_day = first_night - DAY
    if first_night is None and last_day is not None:
        first_night = last_day + DAY
    if last_day is not None and first_night is not None and first_night <= last_day:
        raise InputError(
            f"{argument('as_of')} {last_day.date()} is not before {argument('start')} "
            f"{first_night.date()}; only nights still to come can be priced"
        )

    if bookings.ledger.last_booking_day is None:
        books = _undated_books(bookings, last_day)
    else:
        books = _dated_books(bookings, last_day, bookings.ledger.last_booking_day)
    if first_night is not None:
        books = dataclasses.replace(books, start=first_night)
    _refuse_distant_start(books)
    return books


def _undated_books(bookings: Bookings, last_day: pd.Timestamp | None) -> Books:
    """Only the guests who had arrived are known: any later booking may have been made later."""
    with_segments = dataclasses.replace(bookings, stays=bookings.ledger.rooms)
    history = history_before(with_segments, None if last_day is None else last_day + DAY)
    return Books(
        name=bookings.name,
        rooms=history.stays.sort_values(_SORT_KEYS, ignore_index=True),
        first=history.first,
        as_of=history.end - DAY,
        start=history.start,
        is_dated=False,
        is_old=history.end < history.start,
        set_aside=pd.concat([bookings.set_aside, history.set_aside]),
        rates_ignored=history.rates_ignored,
        notes=(*bookings.ledger.notes, *history.notes),
    )


def _dated_books(
    bookings: Bookings, last_day: pd.Timestamp | None, last_booking_day: pd.Timestamp
) -> Books:
    rooms = bookings.ledger.rooms
    if last_day is None:
        # This is no replay, so a cancellation counts even if it came after the last booking.
        last_day = last_booking_day
        rooms = rooms.assign(cancelled_on=rooms["cancelled_on"].clip(upper=last_day))
    start = last_day + DAY
    is_known = rooms["booked_on"] < start
    known = rooms[is_known]
    last_day = _last_day_covered(known["booked_on"], last_day)
    was_cancelled = known["cancelled_on"] < start
    cancelled_on = known["cancelled_on"].clip(upper=last_day).where(was_cancelled)
    known = known.assign(cancelled_on=cancelled_on)

    arrivals = _past_arrivals(bookings.name, known, last_day)
    arrivals = arrivals[~stray_arrivals(arrivals)]
    is_stray = known["arrival"] < arrivals.min()
    unknown = rows_with_reason(rooms[~is_known], "booked after the day of the plan")
    strays = rows_with_reason(known[is_stray], STRAY)
    known = known[~is_stray].sort_values(_SORT_KEYS, ignore_index=True)

    # Bookings were made up to the last day, so thin days at the end are a real lull.
    coverage = Coverage(find_coverage(arrivals, last_day + DAY).first, last_day + DAY, notes=())
    past_stays = known[known["cancelled_on"].isna() & (known["arrival"] <= last_day)]
    check_enough_history(bookings.name, past_stays, coverage, last_day + DAY)
    known, rates_ignored = blank_doubtful_rates(known)
    never_booked = bookings.set_aside[~bookings.set_aside["row"].isin(rooms["row"])]
    cancelled = rows_with_reason(known[known["cancelled_on"].notna()], CANCELLED)
    return Books(
        name=bookings.name,
        rooms=known,
        first=first_night_to_learn_from(past_stays, coverage),
        as_of=last_day,
        start=start,
        is_dated=True,
        is_old=last_day + DAY < start,
        set_aside=pd.concat([never_booked, cancelled, unknown, strays]),
        rates_ignored=rates_ignored[~rates_ignored["row"].isin(cancelled["row"])],
        notes=bookings.ledger.notes,
    )


def _last_day_covered(booked_on: pd.Series, last_day: pd.Timestamp) -> pd.Timestamp:
    """The day asked for, unless the bookings end so long before it that the export is older."""
    if booked_on.empty:
        return last_day
    last_booking_day = booked_on.max()
    recent_days = booked_on[booked_on >= last_booking_day - RECENT_DAYS * DAY].drop_duplicates()
    longest_gap = recent_days.sort_values().diff().dt.days.fillna(1).max()
    is_ordinary_lull = (last_day - last_booking_day).days <= min(longest_gap, LONGEST_LULL)
    return last_day if is_ordinary_lull else last_booking_day


def _past_arrivals(name: str, known: pd.DataFrame, last_day: pd.Timestamp) -> pd.Series:
    arrivals = known.loc[known["cancelled_on"].isna(), "arrival"]
    past = arrivals[arrivals <= last_day]
    if past.empty:
        raise InputError(
            f"{name}: no guest had arrived by {last_day.date()}, so there is nothing to learn "
            f"from; export past stays too, or choose a later {argument('start')}"
        )
    return past


def _refuse_distant_start(books: Books) -> None:
    if books.days_to_start > MAX_LEAD:
        earlier_start = argument("start", str((books.as_of + DAY).date()))
        raise InputError(
            f"{books.name}: the start {books.start.date()} is {books.days_to_start:,} days past "
            f"the last day known, and the limit is {MAX_LEAD}; use {earlier_start} or export "
            "newer bookings"
        )
