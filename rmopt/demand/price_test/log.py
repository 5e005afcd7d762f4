"""The calendar of a price test, as the hotel kept it."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.files import Table, TableFormat, read_table
from rmopt.files.checks import other_columns, refuse, refuse_repeats

LOWEST_FACTOR = 0.5
HIGHEST_FACTOR = 1.5
MAX_DAYS = 3660

_COLUMNS = ("day", "factor", "bookings")


@dataclass(frozen=True, eq=False)
class PriceTestLog:
    """The days of a price test, in order.

    Attributes:
        name: What messages call the log.
        days: The booking days.
        factors: What the public rates were multiplied by on each day. NaN for a blank.
        bookings: The bookings of each day as entered by hand. NaN where there is no entry.
        notes: Sentences on how the file was read.
    """

    name: str
    days: pd.DatetimeIndex
    factors: np.ndarray
    bookings: np.ndarray
    notes: tuple[str, ...] = ()

    def factor_on(self, day: dt.date | str) -> float | None:
        """The factor of a day, or None if it is blank or the day is not in the log."""
        factors = self.factors[self.days == pd.Timestamp(day).normalize()]
        if len(factors) == 0 or np.isnan(factors[0]):
            return None
        return float(factors[0])

    @property
    def is_tested(self) -> np.ndarray:
        """Which days are part of the test.

        Days at the usual price were chosen by the hotel and not by lot, so they are left out.
        Only a test that moves prices in one direction needs them, to compare with.
        """
        moves_both_ways = (self.factors > 1).any() and (self.factors < 1).any()
        is_skipped = (self.factors == 1) & moves_both_ways
        return ~np.isnan(self.factors) & ~is_skipped


def read_log(source: str | Path | pd.DataFrame, format: TableFormat | None = None) -> PriceTestLog:
    """Read a table with the columns `day`, `factor` and, optionally, `bookings`."""
    table = read_table(source, name="log", format=format, expect=_COLUMNS)
    table.require("day", "factor")
    ignored = other_columns(table, _COLUMNS)
    days = _read_days(table)
    factors = _read_factors(table)
    bookings = _read_counts(table)
    order = days.argsort()
    notes = (*table.notes, *ignored)
    return PriceTestLog(table.name, days[order], factors[order], bookings[order], notes)


def _read_days(table: Table) -> pd.DatetimeIndex:
    days = pd.Series(table.dates("day"))
    refuse_repeats(table, days.to_frame(), "day")
    is_stray = (days - days.median()).abs() > pd.Timedelta(days=MAX_DAYS / 2)
    table.refuse({"the day is years away from the others; correct it": is_stray})
    return pd.DatetimeIndex(days)


def _read_factors(table: Table) -> np.ndarray:
    factors = pd.Series(table.numbers("factor", blank_ok=True), name="factor")
    rule = f"it must be from {LOWEST_FACTOR} to {HIGHEST_FACTOR}; write 1.1 for rates 10% higher"
    refuse(table, factors, (factors < LOWEST_FACTOR) | (factors > HIGHEST_FACTOR), rule)
    return factors.to_numpy()


def _read_counts(table: Table) -> np.ndarray:
    if "bookings" not in table:
        return np.full(len(table), np.nan)
    counts = pd.Series(table.integers("bookings", blank_ok=True), name="bookings")
    refuse(table, counts, counts < 0, "it cannot be negative; count the new bookings of the day")
    return counts.to_numpy()
