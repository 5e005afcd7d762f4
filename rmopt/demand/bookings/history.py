"""What was known before the first night to price. Nothing later gets past this file."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.coverage import (
    MAX_HISTORY_DAYS,
    Coverage,
    find_coverage,
    stray_arrivals,
)
from rmopt.demand.bookings.nightly import DAY
from rmopt.demand.bookings.reading import Bookings
from rmopt.demand.daily import WEEK
from rmopt.errors import InputError

MIN_DAYS = 2 * WEEK
MIN_STAYS = 20
MAX_LEAD = 183  # days from the end of the history to the first night to price
MAX_WARM_UP = 2 * WEEK  # nights at the beginning of an export that may lack earlier guests
RATE_OUTLIER = 5.0  # times the usual rate, or one over that
MIN_STAYS_A_MONTH = 5  # for a room type's month to have a usual rate of its own

STRAY = "arrival far from all others"


@dataclass(frozen=True)
class History:
    """The stays that a forecast learns from: those that arrived before its first night.

    Attributes:
        stays: Those rows of `Bookings.stays`, with a rate of NaN where it is not to be trusted.
        first: The first night that the forecast learns from.
        end: The day after the last one that the export covers in full.
        start: The first night to forecast, on or after `end`.
        set_aside: The `row` and `reason` of the stays that were left out.
        rates_ignored: The `row` and `reason` of the stays whose rate was left out.
        notes: Sentences on the days where the export looks incomplete.

    Example:
        >>> history = rmopt.forecast_demand(rmopt.synthetic.bookings(days=60)).history
        >>> history.end
        Timestamp('2024-03-01 00:00:00')
    """

    stays: pd.DataFrame
    first: pd.Timestamp
    end: pd.Timestamp
    start: pd.Timestamp
    set_aside: pd.DataFrame
    rates_ignored: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def days(self) -> int:
        """The number of nights that the forecast learns from."""
        return int((self.end - self.first).days)


def lead_days(history: History) -> int:
    """The days between the end of the history and the first night to forecast."""
    return int((history.start - history.end).days)


def history_before(bookings: Bookings, start: dt.date | str | None = None) -> History:
    """The history for a plan from `start`, by default the day after the last arrival."""
    arrivals = bookings.stays["arrival"]
    if start is None:
        start_day = arrivals[~stray_arrivals(arrivals)].max() + DAY
        why_later_is_unused = STRAY
    else:
        start_day = as_day(start, "start")
        why_later_is_unused = "arrives on or after the start"

    earlier = _stays_before(bookings, start_day)
    later = bookings.stays[arrivals >= start_day]
    is_stray = stray_arrivals(earlier["arrival"])
    stays = earlier[~is_stray]
    set_aside = pd.concat(
        [
            rows_with_reason(later, why_later_is_unused),
            rows_with_reason(earlier[is_stray], STRAY),
        ]
    )

    coverage = find_coverage(stays["arrival"], start_day)
    check_enough_history(bookings.name, stays, coverage, start_day)
    stays, rates_ignored = blank_doubtful_rates(stays)
    return History(
        stays=stays,
        first=first_night_to_learn_from(stays, coverage),
        end=coverage.end,
        start=start_day,
        set_aside=set_aside,
        rates_ignored=rates_ignored,
        notes=coverage.notes,
    )


def as_day(day: dt.date | str, argument_name: str) -> pd.Timestamp:
    """The day that the user gave for this argument."""
    try:
        moment = dt.datetime.fromisoformat(str(day).strip())
        return pd.Timestamp(moment.date())
    except ValueError:
        raise InputError(
            f"{argument(argument_name)} {day!r} is not a date; write it as YYYY-MM-DD"
        ) from None


def _stays_before(bookings: Bookings, start: pd.Timestamp) -> pd.DataFrame:
    arrivals = bookings.stays["arrival"]
    stays = bookings.stays[arrivals < start]
    if stays.empty:
        raise InputError(
            f"{bookings.name}: no stay arrives before {start.date()}; arrivals run from "
            f"{arrivals.min().date()} to {arrivals.max().date()}, "
            f"so choose a later {argument('start')}"
        )
    return stays


def check_enough_history(
    name: str, stays: pd.DataFrame, coverage: Coverage, start: pd.Timestamp
) -> None:
    """Refuse a history that is too short, or that ends too long before the start."""
    if coverage.days < MIN_DAYS or len(stays) < MIN_STAYS:
        raise InputError(
            f"{name}: too little history before {start.date()}: {len(stays)} stays, "
            f"{coverage.days} full days; the forecast needs {MIN_STAYS} stays and "
            f"{MIN_DAYS} days, so export more or choose a later {argument('start')}"
        )
    lead = (start - coverage.end).days
    if lead > MAX_LEAD:
        earlier_start = argument("start", str(coverage.end.date()))
        raise InputError(
            f"{name}: the start {start.date()} is {lead:,} days past the full history, "
            f"and the limit is {MAX_LEAD}; use {earlier_start} or export newer bookings"
        )


def first_night_to_learn_from(stays: pd.DataFrame, coverage: Coverage) -> pd.Timestamp:
    """Skip the first nights, which lack the guests who came before the export began."""
    long_stay = stays["nights"].quantile(0.9)
    days_to_spare = coverage.days - MIN_DAYS
    warm_up = int(min(long_stay - 1, days_to_spare, MAX_WARM_UP))
    return max(coverage.first + warm_up * DAY, coverage.end - MAX_HISTORY_DAYS * DAY)


def blank_doubtful_rates(stays: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stays with NaN for each rate that is not to be trusted, and a list of those rows."""
    is_paid = stays["rate"] > 0
    is_outlier = _rate_outliers(stays[is_paid]).reindex(stays.index, fill_value=False)
    unpaid = rows_with_reason(stays[~is_paid], "rate missing, unreadable, zero or negative")
    outliers = rows_with_reason(
        stays[is_outlier], f"rate over {RATE_OUTLIER:g} times above or below the usual"
    )
    trusted_rates = stays["rate"].where(is_paid & ~is_outlier)
    return stays.assign(rate=trusted_rates), pd.concat([unpaid, outliers])


def _rate_outliers(stays: pd.DataFrame) -> pd.Series:
    """Rates far from the median of their room type, in their month where it has enough stays."""
    month = stays["arrival"].to_numpy().astype("datetime64[M]")
    rates_by_month = stays.groupby(["room_type", month])["rate"]
    monthly_median = rates_by_month.transform("median")
    overall_median = stays.groupby("room_type")["rate"].transform("median")
    month_has_enough = rates_by_month.transform("size") >= MIN_STAYS_A_MONTH
    usual = monthly_median.where(month_has_enough, overall_median)
    return (stays["rate"] > usual * RATE_OUTLIER) | (stays["rate"] < usual / RATE_OUTLIER)


def rows_with_reason(stays: pd.DataFrame, reason: str) -> pd.DataFrame:
    """The file rows of the stays. A booking of several rooms is listed once."""
    return stays[["row"]].drop_duplicates().assign(reason=reason)
