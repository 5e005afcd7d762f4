"""Charts of a rail service's fares."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from rmopt.problems.rail.result import RailFigures
from rmopt.problems.result import Result
from rmopt.report.details import currency_of
from rmopt.report.drawing import (
    COLOURS,
    VERMILION,
    Chart,
    add_colour_bar,
    add_legend,
    label_amounts,
    literal,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The marker of a chosen fare.
_STAR = {
    "marker": "*",
    "markersize": 15,
    "markeredgecolor": "white",
    "linestyle": "",
    "clip_on": False,
}


def rail_charts(result: Result) -> list[Chart]:
    """Chart riders and contribution against each fare, and contribution against a pair of fares."""
    figures = RailFigures.of(result)
    if figures is None:
        return []
    fares = result.prices.set_index("fare_class")
    chosen = "continuous" if result.domain == "continuous" else "chosen"
    currency = currency_of(result)
    charts = []
    if "demand_curves" in result.tables:
        curves = result.tables["demand_curves"]
        charts += _curve_charts(curves, fares, chosen, figures.imo, currency)
    if "contribution" in result.tables:
        points = result.tables["contribution"]
        surface = points.pivot_table(values="contribution", index="price_2", columns="price_1")
        if min(surface.shape) > 1:  # contours need both fares to vary
            note = f"The star marks the {chosen} fares. Limits and rules may exclude some pairs."
            draw = partial(_draw_surface, surface=surface, fares=fares, currency=currency)
            charts.append(Chart("surface", "Contribution for each pair of fares", note, draw))
    return charts


def _curve_charts(
    curves: pd.DataFrame, fares: pd.DataFrame, chosen: str, imo: float, currency: str
) -> list[Chart]:
    note = f"A star marks the {chosen} fare."
    if len(fares) > 1:
        note += " One fare moves while the others stay at their stars."
    draw = partial(_draw_curves, curves=curves, chosen=fares, column="riders", currency=currency)
    demand = Chart("demand", "Demand curves", note, draw)

    # Each curve shows the whole service's contribution, so every star stands at the total.
    totals = fares.assign(contribution=fares.contribution.sum() - imo)
    note += " Seat limits and price rules may exclude part of a curve."
    draw = partial(
        _draw_curves, curves=curves, chosen=totals, column="contribution", currency=currency
    )
    return [demand, Chart("contribution", "Total contribution", note, draw)]


def _draw_curves(
    ax: Axes, curves: pd.DataFrame, chosen: pd.DataFrame, column: str, currency: str
) -> None:
    """Draw a column against the fare for each class, with a star at the class's row of `chosen`."""
    classes = curves.groupby("fare_class", sort=False)
    for colour, (name, curve) in zip(COLOURS, classes, strict=False):
        ax.plot(curve.price, curve[column], color=colour, label=literal(name))
        ax.plot(chosen.price[name], chosen[column][name], color=colour, **_STAR)
    label_amounts(ax.xaxis, "fare", currency)
    label_amounts(ax.yaxis, column, currency if column == "contribution" else "")
    add_legend(ax)


def _draw_surface(ax: Axes, surface: pd.DataFrame, fares: pd.DataFrame, currency: str) -> None:
    first, second = fares.index
    filled = ax.contourf(surface.columns, surface.index, surface, levels=14, cmap="viridis")
    ax.plot(fares.price[first], fares.price[second], color=VERMILION, zorder=3, **_STAR)
    label_amounts(ax.xaxis, f"fare of {literal(first, 20)}", currency)
    label_amounts(ax.yaxis, f"fare of {literal(second, 20)}", currency)
    add_colour_bar(ax, filled, "contribution", currency)
