"""What was known before the first night to price. Nothing later gets past this file."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.bookings.reading import Bookings
from rmopt.demand.daily import RECENT, WEEK, YEAR
from rmopt.demand.stays import MAX_STAY
from rmopt.errors import InputError

MIN_DAYS = 2 * WEEK
MIN_STAYS = 20
MAX_LEAD = 183  # days from the end of the history to the first night to price
STRAY_GAP = 45  # days without an arrival that cut a few rows off from the rest
THIN = 0.25  # of a usual day's arrivals
RATE_OUTLIER = 5.0  # times the usual rate, or one over that
DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class History:
    """Stays that arrived before `start`. The export is complete from `first` to before `end`."""

    stays: pd.DataFrame  # rate is NaN where it is not to be trusted
    first: pd.Timestamp
    end: pd.Timestamp
    start: pd.Timestamp
    set_aside: pd.DataFrame
    rates_ignored: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def days(self) -> int:
        return int((self.end - self.first).days)


def nightly(
    stays: pd.DataFrame, first: pd.Timestamp, days: int, weights: pd.Series | None = None
) -> np.ndarray:
    """Rooms occupied on each of `days` nights from `first`, or the sum of their `weights`."""
    arrives = (stays["arrival"] - first).dt.days.to_numpy()
    leaves = arrives + stays["nights"].to_numpy()
    come, go = (np.bincount(day.clip(0, days), weights, days + 1) for day in (arrives, leaves))
    return np.cumsum(come - go, dtype=float)[:days]


def history_before(bookings: Bookings, start: dt.date | str | None = None) -> History:
    """The history for a plan from `start`, by default the day after the last arrival."""
    stays = bookings.stays
    arrivals = stays["arrival"]
    day = arrivals[~_strays(arrivals)].max() + DAY if start is None else _as_day(start)
    known = stays[arrivals < day]
    if known.empty:
        raise InputError(
            f"{bookings.name}: no stay arrives before {day.date()}; arrivals run from "
            f"{arrivals.min().date()} to {arrivals.max().date()}, so choose a later --start"
        )
    stray = _strays(known["arrival"])
    late = "arrives on or after the start" if start is not None else "arrival far from all others"
    set_aside = pd.concat(
        [
            _listed(stays[arrivals >= day], late),
            _listed(known[stray], "arrival far from all others"),
        ]
    )
    known = known[~stray]

    first, end, notes = _complete_days(known["arrival"], day)
    if (end - first).days < MIN_DAYS or len(known) < MIN_STAYS:
        raise InputError(
            f"{bookings.name}: too little history before {day.date()}: {len(known)} stays, "
            f"{(end - first).days} full days; the forecast needs {MIN_STAYS} stays and "
            f"{MIN_DAYS} days, so export more or choose a later --start"
        )
    if (lead := (day - end).days) > MAX_LEAD:
        raise InputError(
            f"{bookings.name}: the start {day.date()} is {lead:,} days past the full history, "
            f"and the limit is {MAX_LEAD}; use --start {end.date()} or export newer bookings"
        )
    # Guests who came before the export began are missing from its first nights.
    filling = int(min(known["nights"].quantile(0.9) - 1, (end - first).days - MIN_DAYS, 2 * WEEK))
    first = max(first + filling * DAY, end - 3 * YEAR * DAY)

    missing = ~(known["rate"] > 0)
    outlier = _rate_outliers(known[~missing]).reindex(known.index, fill_value=False)
    ignored = pd.concat(
        [
            _listed(known[missing], "rate missing, unreadable, zero or negative"),
            _listed(known[outlier], f"rate over {RATE_OUTLIER:g} times above or below the usual"),
        ]
    )
    known = known.assign(rate=known["rate"].mask(missing | outlier))
    return History(known, first, end, day, set_aside, ignored, tuple(notes))


def _as_day(start: dt.date | str) -> pd.Timestamp:
    try:
        return pd.Timestamp(dt.datetime.fromisoformat(str(start).strip()).date())
    except ValueError:
        raise InputError(f"--start {start!r} is not a date; write it as YYYY-MM-DD") from None


def _listed(stays: pd.DataFrame, reason: str) -> pd.DataFrame:
    return stays[["row"]].drop_duplicates().assign(reason=reason)


def _strays(arrivals: pd.Series) -> pd.Series:
    """A few (sorted) arrivals long before or after the rest, as a mistyped year makes them."""
    spell = (arrivals.diff() > STRAY_GAP * DAY).cumsum()
    sizes = spell.value_counts()
    real = sizes.index[sizes >= min(sizes.max(), 10)]
    return (spell < real.min()) | (spell > real.max())


def _complete_days(
    arrivals: pd.Series, start: pd.Timestamp
) -> tuple[pd.Timestamp, pd.Timestamp, list[str]]:
    """The days that the export covers in full: one cut by booking date fades in and out."""
    opening = max(arrivals.min(), arrivals.max() - (3 * YEAR + MAX_STAY) * DAY)
    counts = np.bincount((arrivals[arrivals >= opening] - opening).dt.days)
    usual = float(np.median(counts[counts > 0]))
    # A low season is thin as well, but then so is the same time of the other year.
    head = _thin_days(counts, min([usual, *_level(counts[YEAR : YEAR + 4 * WEEK])]))
    tail = _thin_days(counts[::-1], min([usual, *_level(counts[-YEAR - 4 * WEEK : -YEAR])]))
    first, end = opening + head * DAY, opening + (len(counts) - tail) * DAY
    notes = [
        f"The {days} days {side} have so few arrivals that the export looks incomplete there; "
        "their guests take rooms, but the forecast does not learn from those days."
        for days, side in ((head, f"before {first.date()}"), (tail, f"from {end.date()}"))
        if days
    ]
    # A small hotel has days without an arrival; such a lull before the start is not a gap.
    lull = np.diff(np.flatnonzero(counts[-RECENT:])).max(initial=1) - 1
    if not tail and (start - end).days <= min(lull, WEEK):
        end = start
    return first, end, notes


def _level(counts: np.ndarray) -> list[float]:
    return [float(counts.mean())] if len(counts) >= WEEK else []


def _thin_days(counts: np.ndarray, usual: float) -> int:
    """How many days pass before arrivals reach a fair share of `usual` and stay there."""
    if THIN * usual < 2:  # too few arrivals to tell a thin day from chance
        return 0
    week_ahead = np.convolve(counts, np.ones(WEEK) / WEEK)[WEEK - 1 :]
    days = int(np.argmax((counts >= THIN * usual) & (week_ahead >= THIN * usual)))
    return days if days >= 3 else 0


def _rate_outliers(stays: pd.DataFrame) -> pd.Series:
    """Rates far from the median of their room type, in their month where it has enough stays."""
    month = stays["arrival"].to_numpy().astype("datetime64[M]")
    by_month = stays.groupby(["room_type", month])["rate"]
    overall = stays.groupby("room_type")["rate"].transform("median")
    usual = by_month.transform("median").where(by_month.transform("size") >= 5, overall)
    return (stays["rate"] > usual * RATE_OUTLIER) | (stays["rate"] < usual / RATE_OUTLIER)
