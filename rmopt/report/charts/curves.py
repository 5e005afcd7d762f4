"""Charts of the problems that price along a demand curve: rail and exponential."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.drawing import COLOURS, GREY, Chart, amounts, colour_bar, legend, literal

_MOST_LINES = 7
_MOST_POINTS = 250
_CHOSEN = {"marker": "*", "markersize": 15, "mec": "white", "linestyle": "", "clip_on": False}


def rail_charts(result: Result) -> Iterator[Chart]:
    fares, currency = result.prices.set_index("fare_class"), result.details.get("currency")
    total = fares.contribution.sum() - result.details["imo"]

    def curves(column: str, ax: Any) -> None:
        classes = list(result.tables["demand_curves"].groupby("fare_class", sort=False))
        for colour, (name, curve) in zip(COLOURS, classes, strict=False):
            ax.plot(curve.price, curve[column], color=colour, label=literal(name))
            height = fares.riders[name] if column == "riders" else total
            ax.plot(fares.price[name], height, color=colour, **_CHOSEN)
        amounts(ax.xaxis, "fare", currency)
        amounts(ax.yaxis, column, None if column == "riders" else currency)
        legend(ax)

    def surface(ax: Any) -> None:
        filled = ax.contourf(grid.columns, grid.index, grid, levels=14, cmap="viridis")
        ax.plot(*fares.price, color=COLOURS[1], zorder=3, **_CHOSEN)
        for axis, name in zip((ax.xaxis, ax.yaxis), fares.index, strict=True):
            amounts(axis, f"fare of {literal(name, 20)}", currency)
        colour_bar(ax, filled, "contribution", currency)

    if "demand_curves" in result.tables:
        note = "A star marks the chosen fare."
        note += " One fare moves while the others stay as chosen." * (len(fares) > 1)
        yield Chart("demand", "Demand curves", note, partial(curves, "riders"))
        note += " Seat limits and price rules may exclude part of a curve."
        yield Chart("contribution", "Total contribution", note, partial(curves, "contribution"))
    if "contribution" in result.tables:
        points = result.tables["contribution"]
        grid = points.pivot_table("contribution", "price_2", "price_1")
        if min(grid.shape) > 1:
            note = "The star marks the chosen fares. Limits and rules may exclude some pairs."
            yield Chart("surface", "Contribution for each pair of fares", note, surface)


def exponential_charts(result: Result) -> Iterator[Chart]:
    prices, currency = result.prices, result.details.get("currency")
    place, periods = pd.factorize(prices.period)
    block = -(-len(periods) // _MOST_POINTS)
    prices = prices.assign(place=place // block * block)
    earnings = prices.groupby("segment", sort=False).revenue.sum()
    segments = [
        (literal(name), colour, prices[prices.segment == name])
        for name, colour in zip(earnings.nlargest(_MOST_LINES).index, COLOURS, strict=False)
    ]
    past = "historical_price" in prices

    def by_period(column: str, ax: Any) -> None:
        for name, colour, rows in segments:
            means = rows.groupby("place").mean(numeric_only=True)
            ax.plot(means[column], color=colour, label=name, marker="." if len(means) < 40 else "")
            if past:
                ax.plot(means[f"historical_{column}"], ":", color=colour, linewidth=1)
        ticks = np.arange(0, len(periods), -(-len(periods) // 5))
        ax.set_xticks(ticks, [literal(periods[tick], 10) for tick in ticks])
        ax.set_xlabel("period")
        amounts(ax.yaxis, column, currency if column == "price" else None)
        legend(ax)

    def fit(ax: Any) -> None:
        for name, colour, rows in segments:
            ax.plot(rows.historical_quantity, rows.fitted_quantity, ".", color=colour, label=name)
        middle = prices.fitted_quantity.mean()
        ax.axline((middle, middle), slope=1, color=GREY, linewidth=1)
        amounts(ax.xaxis, "sold in the history")
        amounts(ax.yaxis, "fitted at the same price")
        legend(ax)

    some = f" The {_MOST_LINES} segments that earn most." * (len(earnings) > _MOST_LINES)
    note = "Dotted lines are the history." * past + f" Means of {block} periods." * (block > 1)
    yield Chart("prices", "Prices", note + some, partial(by_period, "price"))
    yield Chart("sales", "Sales at these prices", note + some, partial(by_period, "quantity"))
    if past:
        note = "A dot is a period. The nearer the line, the better the curves explain the history."
        yield Chart("fit", "Fit of the demand curves", note + some, fit)
