"""The calendar of a price test, with what it will show and what it will cost."""

import datetime as dt
import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path

import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.history import as_day
from rmopt.demand.bookings.nightly import DAY
from rmopt.demand.bookings.reading import Bookings, read_bookings
from rmopt.demand.price_test.log import MAX_DAYS
from rmopt.demand.price_test.precision import DEFAULT_TARGET, check_target, days_to_reach
from rmopt.demand.price_test.sales import MIN_HISTORY_DAYS, PublicSales
from rmopt.demand.price_test.schedule import BLOCK, MAX_SWING, MIN_SWING, draw_signs
from rmopt.errors import InputError
from rmopt.files import TableFormat, csv_text, write_files

CALENDAR_FILE = "calendar.csv"


@dataclass(frozen=True, eq=False)
class PriceTest:
    """A price test, as `design_price_test` returns it.

    The last three figures are None without enough bookings that have booking dates.

    Attributes:
        calendar: The `factor` by which to multiply all public rates on each booking `day`.
        swing: How far the factors lie from 1.
        target: The standard error that `days_needed` is for.
        cost_share: The most that the test costs, as a share of the revenue booked at public
            rates while it runs. It holds for exponential demand with any elasticity.
        standard_error: The standard error of the elasticity to expect from this calendar.
        days_needed: The length of a test that reaches the target.
        cost: `cost_share` as an amount of money, at the past year's pace of bookings.
        notes: Sentences on what the figures rest on.
    """

    calendar: pd.DataFrame
    swing: float
    target: float
    cost_share: float
    standard_error: float | None = None
    days_needed: int | None = None
    cost: float | None = None
    notes: tuple[str, ...] = ()

    def save(self, folder: str | Path) -> Path:
        """Write calendar.csv, unless that would replace another calendar or the log of one.

        Args:
            folder: Where to write. It is made if need be.

        Returns:
            The path of the file.

        Example:
            >>> rmopt.design_price_test(start="2026-03-02").save("test").name
            'calendar.csv'
        """
        path = Path(folder) / CALENDAR_FILE
        text = csv_text(self.calendar)
        if path.is_file() and not text.encode().startswith(path.read_bytes()):
            raise InputError(
                f"{path}: exists, and may be the only record of a test; move it, or choose "
                "another output folder"
            )
        return write_files(folder, {CALENDAR_FILE: text})[0]


def design_price_test(
    bookings: Bookings | str | Path | pd.DataFrame | None = None,
    *,
    start: dt.date | str | None = None,
    days: int = 13 * BLOCK,
    swing: float = 0.1,
    seed: int = 0,
    target: float = DEFAULT_TARGET,
    fixed_segments: list[str] | None = None,
    format: TableFormat | None = None,
) -> PriceTest:
    """Draw by lot the booking days on which a hotel raises and lowers all its public rates.

    Every two weeks have each weekday once dear and once cheap.

    Args:
        bookings: A booking export with booking dates, or what `read_bookings` made of it. Its
            day-to-day noise tells how precise the test will be.
        start: The first day of the test. By default it is the day after the last booking was
            made, or tomorrow without booking dates.
        days: The length of the test, at least 14. A longer test with the same start and seed
            begins with the same days.
        swing: The share by which rates go up or down.
        seed: The seed of the draw.
        target: The standard error for which to give the days needed.
        fixed_segments: The segments that do not pay the public rate. By default they are
            recognised by names such as "Groups" and "Corporate".
        format: How the export was saved. By default this is detected.

    Returns:
        A `PriceTest` with the calendar, its expected standard error and its cost.

    Example:
        >>> test = rmopt.design_price_test(start="2026-03-02", days=28)
        >>> test.calendar["factor"].value_counts().sort_index().to_dict()
        {0.9: 14, 1.1: 14}
    """
    _check_design(days, swing, seed)
    check_target(target)
    sales = None
    notes: tuple[str, ...] = ()
    if bookings is not None:
        if not isinstance(bookings, Bookings):
            bookings = read_bookings(bookings, format=format)
        sales = PublicSales.of_export(bookings, None, fixed_segments)
        notes = bookings.notes

    if start is None:
        start = (sales.last_day if sales else pd.Timestamp(dt.date.today())) + DAY
    factors = (1 + swing * draw_signs(days, seed)).round(6)
    booking_days = pd.date_range(as_day(start, "start"), periods=days)
    calendar = pd.DataFrame({"day": booking_days, "factor": factors})
    # Mean revenue is cosh(e * swing) + swing * sinh(e * swing); this is its least over all e.
    least_revenue = math.sqrt(1 - swing**2)
    test = PriceTest(calendar, swing, target, cost_share=1 - least_revenue, notes=notes)
    return _with_expectations(test, sales)


def _with_expectations(test: PriceTest, sales: PublicSales | None) -> PriceTest:
    noise = sales.noise() if sales else None
    if sales is None or noise is None:
        note = (
            "To learn how long the test must run, give an export with booking dates that covers "
            f"at least {MIN_HISTORY_DAYS} days of bookings and stays."
        )
        return replace(test, notes=(*test.notes, note))
    days = len(test.calendar)
    standard_error = noise / (test.swing * math.sqrt(days))
    return replace(
        test,
        standard_error=standard_error,
        days_needed=max(BLOCK, days_to_reach(test.target, standard_error, days)),
        cost=test.cost_share * sales.daily_revenue() * days,
        notes=(*test.notes, sales.what_is_counted()),
    )


def _check_design(days: int, swing: float, seed: int) -> None:
    if not (isinstance(days, Integral) and BLOCK <= days <= MAX_DAYS):
        raise InputError(
            f"{argument('days')} is {days!r}, but it must be a whole number from {BLOCK} to "
            f"{MAX_DAYS}"
        )
    if not (isinstance(swing, Real) and MIN_SWING <= swing <= MAX_SWING):
        raise InputError(
            f"{argument('swing')} is {swing!r}, but it must be from {MIN_SWING} to {MAX_SWING}; "
            "write 0.1 for 10%"
        )
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"{argument('seed')} is {seed!r}, but it must be a whole number from 0 up")
