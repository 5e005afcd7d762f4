"""The rates to publish, as nights by room types, for the page and for the workbook."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.daily.phrases import rate_text

_WEEKEND_NIGHTS = (4, 5)  # Friday and Saturday


@dataclass(frozen=True)
class SheetCell:
    """A rate to publish and the usual one, as text."""

    rate: str
    usual: str
    mark: Literal["up", "down", "closed", ""]


@dataclass(frozen=True)
class SheetRow:
    """A night's rates, in the order of the room types."""

    night: str
    is_weekend: bool
    cells: list[SheetCell]


def room_types(result: Result) -> list[str]:
    """The sheet's columns, cheapest first."""
    return result.prices.room_type.unique().tolist()


def sheet_months(result: Result) -> dict[str, list[SheetRow]]:
    """The page's rate sheet, by the name of each month."""
    rates = _by_night_and_type(result, _published_column(result))
    usual = _by_night_and_type(result, "nominal_price").to_numpy()
    closed = _by_night_and_type(result, "closed").to_numpy()
    months: dict[str, list[SheetRow]] = {}
    for night, *columns in zip(rates.index, rates.to_numpy(), usual, closed, strict=True):
        row = SheetRow(
            night=f"{night:%a} {night.day}",
            is_weekend=night.weekday() in _WEEKEND_NIGHTS,
            cells=list(map(_cell, *columns)),
        )
        months.setdefault(f"{night:%B %Y}", []).append(row)
    return months


def _cell(rate: float, usual: float, is_closed: bool) -> SheetCell:
    if is_closed:
        return SheetCell("closed", rate_text(usual), "closed")
    if rate == usual:
        return SheetCell(rate_text(rate), rate_text(usual), "")
    return SheetCell(rate_text(rate), rate_text(usual), "up" if rate > usual else "down")


def workbook_sheet(result: Result) -> pd.DataFrame:
    """The rates to load. A closed one is the word "closed", so that nobody loads a number."""
    rates = _by_night_and_type(result, _published_column(result))
    sheet = rates.astype(object).mask(_by_night_and_type(result, "closed"), "closed")
    # A room type may itself be called "night".
    sheet.insert(0, "weekday", rates.index.day_name(), allow_duplicates=True)
    sheet.insert(0, "night", rates.index, allow_duplicates=True)
    return sheet


def _published_column(result: Result) -> str:
    return "test_price" if "test_price" in result.prices else "price"


def _by_night_and_type(result: Result, column: str) -> pd.DataFrame:
    grid = result.prices.pivot(index="night", columns="room_type", values=column)
    return grid[room_types(result)].set_axis(pd.to_datetime(grid.index))
