"""Which days a booking export covers in full.

An export that was cut by booking date fades in and out, and a mistyped year puts a few arrivals
far from the rest. The forecast must not take either for a change in demand.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.bookings.nightly import DAY
from rmopt.demand.daily import RECENT_DAYS, WEEK, YEAR
from rmopt.demand.stays import MAX_STAY

MAX_HISTORY_DAYS = 3 * YEAR  # the forecast learns from no more than this

STRAY_GAP = 45  # days without an arrival that cut a group of rows off from the rest
MIN_GROUP_SIZE = 10  # arrivals; a group of this size is never taken for strays

THIN_SHARE = 0.25  # a day is thin with less than this share of the usual arrivals
MIN_THIN_THRESHOLD = 2  # arrivals; below this, a thin day cannot be told from chance
MIN_THIN_DAYS = 3  # a shorter thin spell is not a sign of an incomplete export


@dataclass(frozen=True)
class Coverage:
    """The export is complete from `first` to the day before `end`."""

    first: pd.Timestamp
    end: pd.Timestamp
    notes: tuple[str, ...]

    @property
    def days(self) -> int:
        return int((self.end - self.first).days)


def stray_arrivals(arrivals: pd.Series) -> pd.Series:
    """A mask of the few arrivals long before or after the rest. The arrivals must be sorted."""
    starts_group = arrivals.diff() > STRAY_GAP * DAY
    group = starts_group.cumsum()
    sizes = group.value_counts()
    genuine_groups = sizes.index[sizes >= min(sizes.max(), MIN_GROUP_SIZE)]
    return (group < genuine_groups.min()) | (group > genuine_groups.max())


def find_coverage(arrivals: pd.Series, start: pd.Timestamp) -> Coverage:
    """The days before `start` that are left when the thin ends of the export are cut off."""
    earliest_of_use = arrivals.max() - (MAX_HISTORY_DAYS + MAX_STAY) * DAY
    opening = max(arrivals.min(), earliest_of_use)
    day_numbers = (arrivals[arrivals >= opening] - opening).dt.days
    daily_arrivals = np.bincount(day_numbers)

    # The end of the export is its beginning, read backwards.
    thin_at_start = _thin_opening_days(daily_arrivals)
    thin_at_end = _thin_opening_days(daily_arrivals[::-1])
    first = opening + thin_at_start * DAY
    end = opening + (len(daily_arrivals) - thin_at_end) * DAY

    notes = []
    if thin_at_start:
        notes.append(_incomplete_note(f"{thin_at_start} days before {first.date()}"))
    if thin_at_end:
        notes.append(_incomplete_note(f"{thin_at_end} days from {end.date()}"))

    # A small hotel has days without an arrival; such a lull before the start is not a gap.
    ordinary_lull = min(_longest_lull(daily_arrivals[-RECENT_DAYS:]), WEEK)
    if not thin_at_end and (start - end).days <= ordinary_lull:
        end = start
    return Coverage(first, end, tuple(notes))


def _thin_opening_days(daily_arrivals: np.ndarray) -> int:
    """How many days pass before arrivals reach a fair share of the usual and stay there."""
    threshold = THIN_SHARE * _usual_opening_arrivals(daily_arrivals)
    if threshold < MIN_THIN_THRESHOLD:
        return 0
    mean_of_week_ahead = np.convolve(daily_arrivals, np.ones(WEEK) / WEEK)[WEEK - 1 :]
    is_full = (daily_arrivals >= threshold) & (mean_of_week_ahead >= threshold)
    first_full_day = int(np.argmax(is_full))
    return first_full_day if first_full_day >= MIN_THIN_DAYS else 0


def _usual_opening_arrivals(daily_arrivals: np.ndarray) -> float:
    """The arrivals to expect on each of the first days, if the export is complete there."""
    usual = float(np.median(daily_arrivals[daily_arrivals > 0]))
    # A low season is thin as well, but then so is the same time of the other year.
    other_year = daily_arrivals[YEAR : YEAR + 4 * WEEK]
    if len(other_year) < WEEK:
        return usual
    return min(usual, float(other_year.mean()))


def _longest_lull(daily_arrivals: np.ndarray) -> int:
    """The most days in a row without an arrival, between days that have one."""
    arrival_days = np.flatnonzero(daily_arrivals)
    return int(np.diff(arrival_days).max(initial=1)) - 1


def _incomplete_note(which_days: str) -> str:
    return (
        f"The {which_days} have so few arrivals that the export looks incomplete there; "
        "their guests take rooms, but the forecast does not learn from those days."
    )
