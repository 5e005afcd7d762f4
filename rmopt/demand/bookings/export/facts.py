"""The facts of each booking, read from whichever columns give them.

A cell that cannot be read becomes NaN or NaT, so that only its own row is lost.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.bookings.export.columns import Roles
from rmopt.files import Table
from rmopt.files.dates import FIRST_YEAR, LAST_YEAR

_COUNT_BEFORE_TYPE = re.compile(r"^(\d+) ?[x\u00d7] (?=\D)")
_EPOCH_YEAR = 1970  # NumPy counts months from January of this year


@dataclass(frozen=True)
class BookingFacts:
    """The facts that decide whether a row is a stay, with one entry for each row of a table."""

    arrival: np.ndarray
    nights: np.ndarray
    rooms: np.ndarray
    cancelled: np.ndarray  # 1 if the guest did not stay, 0 if they did, NaN if that is unknown

    def take(self, mask: np.ndarray) -> "BookingFacts":
        return BookingFacts(
            arrival=self.arrival[mask],
            nights=self.nights[mask],
            rooms=self.rooms[mask],
            cancelled=self.cancelled[mask],
        )


def read_facts(
    table: Table, roles: Roles, arrival: np.ndarray, cancelled: np.ndarray
) -> BookingFacts:
    nights = _read_nights(table, roles, arrival)
    return BookingFacts(arrival, nights, _read_rooms(table, roles, nights), cancelled)


def read_room_types(table: Table, key: str) -> pd.Series:
    """The names of room types, without a count such as that in "2 x Suite"."""
    names = table.text(key)
    return names.map({name: _COUNT_BEFORE_TYPE.sub("", name) for name in names.unique()})


def is_whole_between(numbers: np.ndarray, lowest: int, highest: int) -> np.ndarray:
    return (numbers >= lowest) & (numbers <= highest) & (numbers == np.round(numbers))


def read_arrivals(table: Table, roles: Roles) -> np.ndarray:
    if "arrival" in roles:
        return table.dates(roles["arrival"], strict=False)
    year = table.numbers(roles["year"], strict=False)
    day = table.numbers(roles["day"], strict=False)
    month = table.months(roles["month"], strict=False)
    return _dates_from_parts(year, month, day)


def _dates_from_parts(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    in_range = (
        is_whole_between(year, FIRST_YEAR, LAST_YEAR)
        & is_whole_between(month, 1, 12)
        & is_whole_between(day, 1, 31)
    )
    months_since_epoch = np.where(in_range, (year - _EPOCH_YEAR) * 12 + month - 1, 0)
    days_into_month = np.where(in_range, day - 1, 0)
    months = months_since_epoch.astype(int).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + days_into_month.astype(int)
    in_own_month = dates.astype("datetime64[M]") == months  # 31 April is not 1 May
    return np.where(in_range & in_own_month, dates, np.datetime64("NaT"))


def _read_nights(table: Table, roles: Roles, arrival: np.ndarray) -> np.ndarray:
    if "departure" in roles:
        departure = table.dates(roles["departure"], strict=False)
        return (departure - arrival) / np.timedelta64(1, "D")
    if "last_night" in roles:
        last_night = table.dates(roles["last_night"], strict=False)
        return (last_night - arrival) / np.timedelta64(1, "D") + 1
    if "nights" in roles:
        return table.numbers(roles["nights"], strict=False)
    week_nights = table.numbers(roles["week_nights"], strict=False)
    weekend_nights = table.numbers(roles["weekend_nights"], strict=False)
    return week_nights + weekend_nights


def _read_rooms(table: Table, roles: Roles, nights: np.ndarray) -> np.ndarray:
    if "rooms" in roles:
        return table.numbers(roles["rooms"], strict=False)
    if "room_nights" in roles:
        room_nights = table.numbers(roles["room_nights"], strict=False)
        return np.maximum(room_nights / np.maximum(nights, 1), 1)  # a cancelled booking may have 0
    if "room_type" in roles:
        names = table.text(roles["room_type"])
        return names.map({name: _count_in(name) for name in names.unique()}).to_numpy(dtype=float)
    return np.ones(len(table))


def _count_in(room_type: str) -> int:
    count = _COUNT_BEFORE_TYPE.match(room_type)
    return int(count[1]) if count else 1
