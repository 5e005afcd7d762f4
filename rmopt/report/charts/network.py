"""Charts of a network's bid prices and sales."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.charts.common import MOST_BARS, draw_bars
from rmopt.report.details import currency_of
from rmopt.report.drawing import (
    BLUE,
    CHARCOAL,
    SKY_BLUE,
    VERMILION,
    Chart,
    add_colour_bar,
    add_legend,
    label_amounts,
    label_rows,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MAPS = 2
_MOST_TICKS = 6


def network_charts(result: Result) -> list[Chart]:
    """Chart the dearest resources, and for a policy how its bid prices move and what it earns."""
    currency = currency_of(result)
    resources = result.tables["by_resource"]
    dearest = resources.sort_values("bid_price", ascending=False, kind="stable").head(MOST_BARS)
    which = f"The {MOST_BARS} dearest resources. " if len(resources) > MOST_BARS else ""
    opening = dearest.set_index("resource").bid_price.dropna()
    draw_opening = partial(draw_bars, values=opening, label="bid price", currency=currency)
    charts = [
        Chart("prices", "Opening bid prices", f"{which}What a unit must earn.", draw_opening),
        Chart(
            "load",
            "Demand and sales against capacity",
            f"{which}Expected units over the season.",
            partial(_draw_load, resources=dearest),
        ),
    ]
    if "units_left" not in result.prices:
        return charts
    for resource in opening.index[:_MOST_MAPS]:
        rows = result.prices[result.prices.resource == resource]
        draw = partial(_draw_map, rows=rows, currency=currency)
        note = "A unit is dearer when few are left and much demand is still to come."
        charts.append(Chart("policy", f"Bid price of {resource}", note, draw))
    draw = partial(
        _draw_revenues, policies=result.tables["policies"], bound=result.bound, currency=currency
    )
    note = "Simulated means with 95% intervals. No policy can expect more than the bound."
    return [*charts, Chart("revenue", "Revenue against the bound", note, draw)]


def _draw_load(ax: Axes, resources: pd.DataFrame) -> None:
    rows = range(len(resources))
    ax.barh(rows, resources.demand, color=SKY_BLUE, label="demand")
    ax.barh(rows, resources.sold, color=BLUE, label="sold")
    ax.plot(resources.capacity, rows, "|", color=CHARCOAL, markersize=14, mew=2, label="capacity")
    label_rows(ax, resources.resource)
    ax.invert_yaxis()
    label_amounts(ax.xaxis, "units")
    add_legend(ax)


def _draw_map(ax: Axes, rows: pd.DataFrame, currency: str) -> None:
    grid = rows.pivot(index="units_left", columns=["period", "elapsed"], values="bid_price")
    units, times = grid.shape
    image = ax.imshow(
        grid.to_numpy(),
        cmap="viridis",
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        extent=(0, times, 0.5, units + 0.5),
    )
    add_colour_bar(ax, image, "bid price", currency)
    periods, first_column = np.unique(grid.columns.get_level_values("period"), return_index=True)
    if len(periods) == 1:
        ticks = slice(None, None, -(-times // _MOST_TICKS))
        elapsed = grid.columns.get_level_values("elapsed")[ticks]
        ax.set_xticks(range(times)[ticks], [f"{share:.0%}" for share in elapsed])
    else:
        ticks = slice(None, None, -(-len(periods) // _MOST_TICKS))
        ax.set_xticks(first_column[ticks], periods[ticks])
    ax.locator_params(axis="y", integer=True, min_n_ticks=1)
    ax.set(xlabel="period" if len(periods) > 1 else "season passed", ylabel="units left")


def _draw_revenues(ax: Axes, policies: pd.DataFrame, bound: float | None, currency: str) -> None:
    margins = 1.96 * policies.standard_error
    ax.errorbar(policies["mean"], range(len(policies)), xerr=margins, fmt="o", color=BLUE)
    ax.axvline(bound, color=VERMILION, linestyle="--", label="bound")
    label_rows(ax, policies.policy)
    ax.set_ylim(len(policies) - 0.5, -0.5)
    ax.locator_params(axis="x", nbins=5)
    label_amounts(ax.xaxis, "mean revenue", currency)
    add_legend(ax)
