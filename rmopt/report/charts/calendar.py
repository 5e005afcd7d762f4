"""One room type's nightly prices as a calendar, shaded by price."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rmopt.report.drawing import add_colour_bar, literal
from rmopt.report.wording import short

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Normalize

_DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_MOST_WEEKS_WITH_PRICES = 10  # a longer calendar has no room for a number in each cell
_COLOUR_MAP = "Blues"
_DARK_INK = "#1c2530"


def draw_calendar(ax: Axes, nights: pd.DataFrame, currency: str) -> None:
    """Draw a calendar from a table with a `night` and a `price` in each row."""
    first_night = nights.night.min()
    first_monday = first_night - pd.Timedelta(days=first_night.weekday())
    days_since = (nights.night - first_monday).dt.days
    nights = nights.assign(week=days_since // 7, weekday=days_since % 7)
    mondays = pd.date_range(first_monday, periods=nights.week.max() + 1, freq="7D")
    grid = np.full((len(mondays), 7), np.nan)
    grid[nights.week, nights.weekday] = nights.price

    ax.grid(False)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    if len(mondays) > _MOST_WEEKS_WITH_PRICES:
        _draw_weeks_across(ax, grid, mondays, _shading(nights.price), currency)
    else:
        _draw_weeks_down(ax, grid, mondays, _shading(nights.price), currency)
        _write_in_cells(ax, nights)


def _shaded_span(prices: pd.Series) -> float:
    """The range of prices that the shades cover, upwards from the lowest price.

    It is at least 2% of the highest, since a solver's last digits must not pass for differences.
    """
    return max(prices.max() - prices.min(), 0.02 * abs(prices.max()), 1e-9)


def _shading(prices: pd.Series) -> Normalize:
    from matplotlib.colors import Normalize

    lowest = prices.min()
    span = _shaded_span(prices)
    # The scale starts below the lowest price, so that its cell is not as white as a blank one.
    return Normalize(vmin=lowest - 0.15 * span, vmax=lowest + span)


def _draw_weeks_across(
    ax: Axes, grid: np.ndarray, mondays: pd.DatetimeIndex, shading: Normalize, currency: str
) -> None:
    image = ax.imshow(
        grid.T, cmap=_COLOUR_MAP, norm=shading, aspect="auto", interpolation="nearest"
    )
    ticks = np.linspace(0, len(mondays) - 1, 5).astype(int)
    ax.set_xticks(ticks, mondays[ticks].strftime("%d %b\n%Y"))
    ax.set_yticks(range(7), _DAYS)
    add_colour_bar(ax, image, "price", currency)


def _draw_weeks_down(
    ax: Axes, grid: np.ndarray, mondays: pd.DatetimeIndex, shading: Normalize, currency: str
) -> None:
    day_edges = np.arange(7 + 1) - 0.5
    week_edges = np.arange(len(mondays) + 1) - 0.5
    ax.pcolormesh(day_edges, week_edges, grid, cmap=_COLOUR_MAP, norm=shading, edgecolor="white")
    ax.set_xticks(range(7), _DAYS)
    ax.set_yticks(range(len(mondays)), mondays.strftime("%d %b"))
    ax.xaxis.tick_top()
    ax.invert_yaxis()
    ax.set_ylabel("week of")
    unit = f" ({literal(currency)})" if currency else ""
    ax.set_xlabel(f"price a night{unit}, rounded")


def _write_in_cells(ax: Axes, nights: pd.DataFrame) -> None:
    """Write each price in the middle of its cell, and the day of the month in the corner."""
    dark_above = nights.price.min() + 0.5 * _shaded_span(nights.price)
    highest = nights.price.max()
    for cell in nights.itertuples():
        ink = "white" if cell.price > dark_above else _DARK_INK
        style = {"color": ink, "in_layout": False}
        price = _price_text(cell.price, highest)
        ax.text(cell.weekday, cell.week + 0.1, price, ha="center", va="center", **style)
        ax.text(cell.weekday - 0.44, cell.week - 0.42, cell.night.day, va="top", size=6.5, **style)


def _price_text(price: float, highest: float) -> str:
    """A price short enough for a cell. The highest price sets the form for all of them."""
    if highest >= 10_000:
        return short(price, digits=3)
    if highest >= 50:
        return f"{price:,.0f}"
    return f"{price:,.2f}"
