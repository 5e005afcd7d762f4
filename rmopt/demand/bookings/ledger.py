"""Every booking of an export, cancelled or not, with the days on which it came and went."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.bookings.coverage import stray_arrivals
from rmopt.demand.bookings.export.columns import Roles
from rmopt.demand.bookings.export.facts import BookingFacts, is_whole_between
from rmopt.errors import InputError
from rmopt.files import Table

NO_SEGMENT = "(no segment)"
MAX_LEAD_TIME = 3660  # days; an earlier booking date is a mistake, or stands for a blank
MIN_DATED_SHARE = 0.5  # of the bookings, for their dates to be used at all

_NO_DATE = np.datetime64("NaT", "D")
# Multiples of these spread evenly between 0 and 1, without a random number.
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_ROOT_OF_TWO = 2**0.5


@dataclass(frozen=True, eq=False)
class Ledger:
    """What an export says about how its bookings came in.

    Attributes:
        rooms: One row for each room booked, with the columns of `Bookings.stays` and `segment`,
            `booked_on` and `cancelled_on`. The last is NaT for a booking that stands. Without
            booking dates, only the stays are listed and both dates are NaT.
        last_booking_day: When the last booking was made, or None without booking dates.
        columns: The column of each role that only the ledger uses.
        hotel: The property's name, if a column gives one, or "".
        doubts: Those of `Bookings.notes` that put any plan in doubt.
        notes: Sentences on the dates that had to be filled in.
        fault: Why the columns of dates cannot be read, or "". It matters only to those who
            need the dates, so it is not raised with the rest of the export.
    """

    rooms: pd.DataFrame
    last_booking_day: pd.Timestamp | None
    columns: Roles
    hotel: str
    doubts: tuple[str, ...]
    notes: tuple[str, ...] = ()
    fault: str = ""


@dataclass(frozen=True, eq=False)
class BookingDates:
    """When each row of a table was booked and cancelled. The other fields are the ledger's."""

    booked_on: np.ndarray
    cancelled_on: np.ndarray
    last_booking_day: pd.Timestamp | None = None
    notes: tuple[str, ...] = ()
    fault: str = ""

    @classmethod
    def unknown(cls, rows: int, notes: tuple[str, ...] = (), fault: str = "") -> "BookingDates":
        no_dates = np.full(rows, _NO_DATE)
        return cls(no_dates, no_dates, notes=notes, fault=fault)


def read_segments(table: Table, roles: Roles) -> np.ndarray:
    if "segment" not in roles:
        return np.full(len(table), NO_SEGMENT, dtype=object)
    segments = table.text(roles["segment"]).to_numpy()
    return np.where(segments == "", NO_SEGMENT, segments)


def read_booking_dates(table: Table, roles: Roles, facts: BookingFacts) -> BookingDates:
    """The dates of every row. Those that are missing or impossible are filled in, with a note."""
    if "booked_on" not in roles and "lead_time" not in roles:
        return BookingDates.unknown(len(table))
    try:
        booked_on = _stated_booking_dates(table, roles, facts)
        cancelled_on = _stated_cancellation_dates(table, roles)
    except InputError as error:
        return BookingDates.unknown(len(table), fault=str(error))

    undated = np.isnat(booked_on)
    if 1 - undated.mean() < MIN_DATED_SHARE:
        note = (
            f"{undated.sum():,} of {len(table):,} bookings have no booking date that can be "
            "right, so booking dates are not used."
        )
        return BookingDates.unknown(len(table), notes=(note,))

    last_day = _last_booking_day(booked_on[~undated])
    undated |= booked_on > last_day
    latest_possible = np.minimum(facts.arrival, last_day)
    booked_on = np.where(undated, latest_possible, booked_on)

    is_cancelled = facts.cancelled == 1
    cancelled_undated = is_cancelled & ~(cancelled_on >= booked_on)
    stand_in = _day_between(booked_on, latest_possible, facts.arrival)
    cancelled_on = np.where(cancelled_undated, stand_in, np.minimum(cancelled_on, facts.arrival))
    return BookingDates(
        booked_on=booked_on,
        cancelled_on=np.where(is_cancelled, cancelled_on, _NO_DATE),
        last_booking_day=pd.Timestamp(last_day),
        notes=_notes_on_filled_dates(int(undated.sum()), int(cancelled_undated.sum())),
    )


def _stated_booking_dates(table: Table, roles: Roles, facts: BookingFacts) -> np.ndarray:
    """The booking dates, with NaT where one is missing, after the arrival, or far too early."""
    if "booked_on" in roles:
        stated = table.dates(roles["booked_on"], strict=False)
        lead_time = (facts.arrival - stated) / np.timedelta64(1, "D")
    else:
        lead_time = np.floor(table.numbers(roles["lead_time"], strict=False))
    is_possible = is_whole_between(lead_time, 0, MAX_LEAD_TIME)
    booked_on = facts.arrival - np.where(is_possible, lead_time, 0).astype(int)
    return np.where(is_possible, booked_on, _NO_DATE)


def _stated_cancellation_dates(table: Table, roles: Roles) -> np.ndarray:
    # For a cancelled booking, the day of its last change of status is the day it was cancelled.
    key = roles.get("cancelled_on") or roles.get("status_date")
    if key is None:
        return np.full(len(table), _NO_DATE)
    return table.dates(key, strict=False)


def _last_booking_day(booked_on: np.ndarray) -> np.datetime64:
    """The last booking date, apart from a few that lie long after all others."""
    in_order = pd.Series(np.sort(booked_on))
    return np.datetime64(in_order[~stray_arrivals(in_order)].max(), "D")


def _day_between(first: np.ndarray, last: np.ndarray, arrival: np.ndarray) -> np.ndarray:
    """A day from `first` to `last` for each booking, whatever its place in the file."""
    share = (first.astype(int) * _GOLDEN_RATIO + arrival.astype(int) * _ROOT_OF_TWO) % 1
    days = (last - first).astype(int) + 1
    return first + (share * days).astype(int)


def _notes_on_filled_dates(bookings: int, cancellations: int) -> tuple[str, ...]:
    notes = []
    if bookings:
        notes.append(
            f"Bookings whose booking date is missing or impossible ({bookings:,}) count as made "
            "on the day of arrival, or on the export's last day if that is earlier."
        )
    if cancellations:
        notes.append(
            f"Cancellations without a usable date ({cancellations:,}) are spread evenly between "
            "booking and arrival. Their true dates would improve the forecast."
        )
    return tuple(notes)
