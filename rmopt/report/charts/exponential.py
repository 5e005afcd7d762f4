"""Charts of the prices of segments with exponential demand."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.details import currency_of
from rmopt.report.drawing import COLOURS, GREY, Chart, add_legend, label_amounts, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 7
_MOST_POINTS = 250  # on a line; beyond that it shows the means of blocks of periods
_MARKERS_BELOW = 40  # points on a line
_MOST_TICKS = 5


def exponential_charts(result: Result) -> list[Chart]:
    """Chart prices and sales by period, and the fit of the curves if there is a history."""
    positions, periods = pd.factorize(result.prices.period)
    block_length = math.ceil(len(periods) / _MOST_POINTS)
    prices = result.prices.assign(block_start=positions - positions % block_length)
    earnings = prices.groupby("segment", sort=False).revenue.sum()
    segments = earnings.nlargest(_MOST_LINES).index
    has_history = "historical_price" in prices

    segments_note = ""
    if len(earnings) > _MOST_LINES:
        segments_note = f" The {_MOST_LINES} segments that earn most."
    note = ""
    if has_history:
        note += "Dotted lines are the history."
    if block_length > 1:
        note += f" Means of {block_length} periods."
    note += segments_note

    by_period = partial(_draw_by_period, prices=prices, segments=segments, periods=periods)
    draw_prices = partial(by_period, column="price", currency=currency_of(result))
    draw_sales = partial(by_period, column="quantity", currency="")
    charts = [
        Chart("prices", "Prices", note, draw_prices),
        Chart("sales", "Sales at these prices", note, draw_sales),
    ]
    if has_history:
        note = "A dot is a period. The nearer the line, the better the curves explain the history."
        draw_fit = partial(_draw_fit, prices=prices, segments=segments)
        charts.append(Chart("fit", "Fit of the demand curves", note + segments_note, draw_fit))
    return charts


def _draw_by_period(
    ax: Axes,
    prices: pd.DataFrame,
    segments: pd.Index,
    periods: pd.Index,
    column: str,
    currency: str,
) -> None:
    for segment, colour in zip(segments, COLOURS, strict=False):
        rows = prices[prices.segment == segment]
        means = rows.groupby("block_start").mean(numeric_only=True)
        marker = "." if len(means) < _MARKERS_BELOW else ""
        ax.plot(means[column], color=colour, label=literal(segment), marker=marker)
        if f"historical_{column}" in means:
            ax.plot(means[f"historical_{column}"], ":", color=colour, linewidth=1)
    tick_step = math.ceil(len(periods) / _MOST_TICKS)
    ticks = range(0, len(periods), tick_step)
    ax.set_xticks(ticks, [literal(periods[tick], 10) for tick in ticks])
    ax.set_xlabel("period")
    label_amounts(ax.yaxis, column, currency)
    add_legend(ax)


def _draw_fit(ax: Axes, prices: pd.DataFrame, segments: pd.Index) -> None:
    for segment, colour in zip(segments, COLOURS, strict=False):
        rows = prices[prices.segment == segment]
        label = literal(segment)
        ax.plot(rows.historical_quantity, rows.fitted_quantity, ".", color=colour, label=label)
    # The line of a perfect fit. Its anchor is among the dots, so that the axes stay close to them.
    middle = prices.fitted_quantity.mean()
    ax.axline((middle, middle), slope=1, color=GREY, linewidth=1)
    label_amounts(ax.xaxis, "sold in the history")
    label_amounts(ax.yaxis, "fitted at the same price")
    add_legend(ax)
