"""Parsing a column of dates, which has one order of day and month."""

import datetime as dt

import numpy as np

from rmopt.files.contents import Contents
from rmopt.files.dates import ORDERS, DateReadings, may_be_year_first, orders_shown, read_date
from rmopt.files.table_format import DATE_ORDER_HINT


def parse_dates(contents: Contents, key: str) -> np.ndarray:
    """The date in each of the column's distinct values, or NaT."""
    dates = [read_date(value) for value in contents.columns[key].values]
    order: str | None = contents.format.date_order
    if order is None:
        _refuse_year_first(contents, key, dates)
        order = _find_order(contents, key, dates)
    _refuse_half_converted(contents, key, dates)
    return np.array([readings.get(order) for readings in dates], dtype="datetime64[D]")


def date_remedy(value: object) -> str:
    """What to do about a cell that gave no date."""
    if _fits_one_order_only(read_date(value)):
        return f"the column is read in the other order: correct it, or set {DATE_ORDER_HINT}"
    return "write it as YYYY-MM-DD"


def _fits_one_order_only(readings: DateReadings) -> bool:
    return bool(orders_shown([readings]))


def _refuse_year_first(contents: Contents, key: str, dates: list[DateReadings]) -> None:
    readable_codes = [code for code, readings in enumerate(dates) if readings]
    if may_be_year_first([dates[code] for code in readable_codes]):
        problem = f"may begin with the year; write four-digit years, or set {DATE_ORDER_HINT}"
        raise contents.value_error(key, readable_codes[0], problem)


def _find_order(contents: Contents, key: str, dates: list[DateReadings]) -> str:
    """The order that the column shows, or else the rest of the file. If neither does, ask."""
    code = _first_ambiguous(dates)
    if code is None:
        return contents.commonest_convention(key, dates, ORDERS)

    orders = orders_shown(dates) or contents.date_orders
    if len(orders) == 1:
        (order,) = orders
        return order
    problem = f"could be {dates[code]['dmy']} or {dates[code]['mdy']}"
    if orders:
        problem += ", and other dates are in both orders"
    raise contents.value_error(key, code, f"{problem}; set {DATE_ORDER_HINT}")


def _first_ambiguous(dates: list[DateReadings]) -> int | None:
    """The code of the first value that is a different date in each order."""
    for code, readings in enumerate(dates):
        if "dmy" in readings and "mdy" in readings and readings["dmy"] != readings["mdy"]:
            return code
    return None


def _refuse_half_converted(contents: Contents, key: str, dates: list[DateReadings]) -> None:
    """A spreadsheet set to the other order swaps the dates it can, and leaves the rest as text."""
    date_cells = [value for value in contents.columns[key].values if isinstance(value, dt.date)]
    all_could_be_swapped = all(date.day <= 12 for date in date_cells)
    swapping_matters = any(date.day != date.month for date in date_cells)
    if not (all_could_be_swapped and swapping_matters):
        return
    for code, readings in enumerate(dates):
        if _fits_one_order_only(readings):
            problem = (
                "is text among date cells, whose day and month the spreadsheet may have "
                "swapped; import the column again in the right order"
            )
            raise contents.value_error(key, code, problem)
