"""Finding the period of each row of a sales history."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.sales_columns import SalesColumns
from rmopt.demand.sales_headers import header_meaning
from rmopt.demand.sales_history import period_labels
from rmopt.files import Table
from rmopt.files.dates import read_date, read_month

_PARTS_OF_A_YEAR = ("day", "week", "month", "quarter", "period")
_LETTER_BY_PART = {"week": "W", "quarter": "Q"}
_NUMBER = r"\d+[.,]?\d*"  # as a date, 20250314 or a spreadsheet's count of days
_CLOCK_TIME = r"\d:\d\d"
_ON_THE_QUARTER_HOUR = r"(?<![\d:+-])\d\d?:(?:00|15|30|45)(?::00)?(?![\d:])"


@dataclass(frozen=True, eq=False)
class Periods:
    """Each row's period, and the columns that it came from."""

    labels: pd.Series
    keys: list[str]
    have_years: bool  # if not, a label such as "Jan" may stand for several periods


def find_periods(columns: SalesColumns) -> Periods:
    """The periods from one column, or from a year and a part of it."""
    table = columns.table
    key = _period_column(columns)
    if _holds_dates(columns, key):
        return Periods(_dated_labels(columns, key), [key], have_years=True)

    labels = period_labels(table, key)
    year = _year_column(columns)
    has_own_year = labels.str.contains(r"\d{4}").all()
    is_complete = key == "period" and not _recurs_in_other_years(table, key, year)
    if year is None or has_own_year or is_complete:
        return Periods(labels, [key], have_years=has_own_year)
    return _within_years(columns, year, key)


def _period_column(columns: SalesColumns) -> str:
    stated = columns.stated("period")
    if stated and "period" in columns.given:
        return stated
    if stated and not _is_row_number(columns.table, stated):
        return stated

    headed = columns.headed(*_PARTS_OF_A_YEAR)
    dated = _date_columns(columns, headed)
    if stated and (not dated or _has_rising_dates(columns.table, dated[0])):
        return stated  # the numbers say as much as the dates
    if dated:
        return _finest(columns, dated)
    if headed:
        return _most_detailed(columns, headed)
    if year := _year_column(columns):
        return year
    raise columns.missing("period")


def _date_columns(columns: SalesColumns, headed: list[str]) -> list[str]:
    """The columns of dates or months. Those that are headed as periods rule out the others."""
    if dated := [key for key in headed if _holds_dates(columns, key)]:
        return dated
    # A date that seldom changes, such as a product's launch, is no rival to a week's number.
    counted = [key for key in headed if not _is_row_number(columns.table, key)]
    fewest_values = max([2, *map(columns.count_values, counted)])
    dated = [key for key in columns.free if columns.mostly(key, _is_written_date)]
    return [key for key in dated if columns.count_values(key) >= fewest_values]


def _finest(columns: SalesColumns, keys: list[str]) -> str:
    """The column that tells all the others, as a date tells its month."""
    finest = max(keys, key=columns.count_values)
    labels = pd.DataFrame({key: columns.table.text(key) for key in keys})
    if len(labels.drop_duplicates()) > columns.count_values(finest):
        raise columns.undecided("period", keys)
    return finest


def _most_detailed(columns: SalesColumns, keys: list[str]) -> str:
    """Of columns such as a month's and a week's number, the one that counts the shortest time."""
    numbered_days = [key for key in columns.headed("day") if columns.mostly(key, str.isdigit)]
    if numbered_days and columns.headed("month"):
        return numbered_days[0]
    return max(keys, key=columns.count_values)


def _holds_dates(columns: SalesColumns, key: str) -> bool:
    return columns.mostly(key, lambda text: read_date(text) or read_month(text))


def _is_written_date(text: str) -> bool:
    """Whether the text is a date or a month, and not a number that could count days."""
    return not re.fullmatch(_NUMBER, text) and bool(read_date(text) or read_month(text))


def _is_row_number(table: Table, key: str) -> bool:
    numbers = pd.to_numeric(table.text(key), errors="coerce")
    return bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())


def _has_rising_dates(table: Table, key: str) -> bool:
    """Whether each row's date can be read as later than the one above."""
    readings = [
        read_date(text) or dict.fromkeys(("dmy", "mdy"), read_month(text))
        for text in table.text(key)
    ]
    for order in ("dmy", "mdy"):
        dates = np.array([reading.get(order) for reading in readings], dtype="datetime64[D]")
        if (dates[1:] > dates[:-1]).all():
            return True
    return False


def _dated_labels(columns: SalesColumns, key: str) -> pd.Series:
    """The labels, where the time of a sale counts as its day. Time slots stay as they are."""
    labels = period_labels(columns.table, key)
    are_moments = (
        labels.str.contains(_CLOCK_TIME).any()
        and not labels.str.contains(_ON_THE_QUARTER_HOUR).all()
    )
    if key == "period" or not (are_moments or labels.str.fullmatch(_NUMBER).all()):
        return labels
    return pd.Series(columns.table.dates(key).astype(str), dtype=object)


def _year_column(columns: SalesColumns) -> str | None:
    if "year" in columns.given:
        return columns.stated("year")
    return next(iter(columns.headed("year")), None)


def _recurs_in_other_years(table: Table, key: str, year: str | None) -> bool:
    return year is not None and table.text(year).groupby(table.text(key)).nunique().max() > 1


def _within_years(columns: SalesColumns, year: str, key: str) -> Periods:
    """Labels such as 2025-03, 2025-03-14 and 2025-W09."""
    table = columns.table
    years = period_labels(table, year)
    if key == year:
        return Periods(years, [year], have_years=True)
    part = header_meaning(table.headers[key]) or "period"
    months = columns.headed("month")
    if part == "month":
        return Periods(years + "-" + _month_digits(table, key), [year, key], have_years=True)

    labels = period_labels(table, key)
    numbers = labels.str.extract(r"^\D*(\d+)\D*$", expand=False)
    if numbers.isna().any():
        return Periods(years + " " + labels, [year, key], have_years=True)
    if part == "day" and months:
        days = years + "-" + _month_digits(table, months[0]) + "-" + numbers.str.zfill(2)
        return Periods(days, [year, months[0], key], have_years=True)
    padded = numbers.str.zfill(numbers.str.len().max())
    labels = years + "-" + _LETTER_BY_PART.get(part, "P") + padded
    return Periods(labels, [year, key], have_years=True)


def _month_digits(table: Table, key: str) -> pd.Series:
    return pd.Series([f"{month:02.0f}" for month in table.months(key)], dtype=object)
