"""Sorts of chart that several problems use."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rmopt.report.drawing import BLUE, NAVY, SKY_BLUE, Chart, label_amounts, label_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

MOST_BARS = 16
SPREAD_QUANTILES = [0.05, 0.25, 0.5, 0.75, 0.95]


def draw_bars(ax: Axes, values: pd.Series, label: str, currency: str = "") -> None:
    """Draw a horizontal bar for each value, from the top down, named by the series' index."""
    ax.barh(range(len(values)), values, color=BLUE)
    label_rows(ax, values.index)
    ax.invert_yaxis()
    label_amounts(ax.xaxis, label, currency)


def draw_state_map(
    ax: Axes,
    grid: np.ndarray,
    last_period: int,
    most_stock: int,
    shade_range: tuple[float, float] | None = None,
) -> AxesImage:
    """Colour a grid whose columns run over the periods and whose rows run over the stock left.

    Both are counted from 1. By default the colours span the grid's own values.
    """
    ax.grid(False)
    ax.locator_params(integer=True, min_n_ticks=1)
    return ax.imshow(
        grid,
        cmap="viridis",
        clim=shade_range,
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        extent=(0.5, last_period + 0.5, 0.5, most_stock + 0.5),  # cells centre on whole numbers
    )


def spread_chart(quantiles: Mapping[str, np.ndarray], currency: str) -> Chart:
    """Chart how revenue varies between seasons, from each policy's `SPREAD_QUANTILES`."""
    note = "Simulated. The dot is the median; half the seasons fall in the bar, 90% on the line."
    draw = partial(_draw_spread, quantiles=quantiles, currency=currency)
    return Chart("distribution", "Good and bad seasons, by policy", note, draw)


def _draw_spread(ax: Axes, quantiles: Mapping[str, np.ndarray], currency: str) -> None:
    names = list(quantiles)[:MOST_BARS]
    by_policy = np.array([quantiles[name] for name in names])
    low, lower_quartile, median, upper_quartile, high = by_policy.T
    rows = range(len(names))
    ax.hlines(rows, low, high, color=BLUE)
    ax.hlines(rows, lower_quartile, upper_quartile, color=SKY_BLUE, linewidth=11)
    ax.plot(median, rows, "o", color=NAVY)
    label_rows(ax, names)
    ax.set_ylim(len(names) - 0.5, -0.5)  # the first policy is on top
    ax.locator_params(axis="x", nbins=5)
    label_amounts(ax.xaxis, "revenue in a season", currency)
