"""Charts of a container sailing's prices."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.charts.common import SPREAD_QUANTILES, draw_state_map, spread_chart
from rmopt.report.details import currency_of
from rmopt.report.drawing import BLUE, COLOURS, Chart, add_colour_bar, add_legend, label_amounts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def container_charts(result: Result) -> list[Chart]:
    """Chart the policy or the weekly price plan, and the spread of revenue if it was simulated."""
    prices = result.prices
    currency = currency_of(result)
    if "slots_left" in prices:
        draw = partial(_draw_policy, prices=prices, currency=currency)
        note = "The price depends on the slots that are left as the week starts."
        charts = [Chart("policy", "Price to post", note, draw)]
    else:
        draw = partial(_draw_plan, prices=prices, currency=currency)
        charts = [Chart("prices", "Price by week", "", draw)]
    if "distribution" in result.tables:
        quantiles = {
            policy: np.interp(SPREAD_QUANTILES, rows["quantile"], rows.revenue)
            for policy, rows in result.tables["distribution"].groupby("policy", sort=False)
        }
        charts.append(spread_chart(quantiles, currency))
    return charts


def _draw_policy(ax: Axes, prices: pd.DataFrame, currency: str) -> None:
    """Draw a line for each week, or a map if there are more weeks than colours."""
    grid = prices.pivot(index="slots_left", columns="week", values="price")
    slots, weeks = grid.shape
    if weeks > len(COLOURS):
        image = draw_state_map(ax, grid.to_numpy(), last_period=weeks, most_stock=slots)
        add_colour_bar(ax, image, "price", currency)
        ax.set(xlabel="week", ylabel="slots left")
        return
    for week, colour in zip(grid.columns, COLOURS, strict=False):
        ax.step(grid.index, grid[week], where="mid", color=colour, label=f"week {week}")
    ax.set_xlabel("slots left")
    label_amounts(ax.yaxis, "price", currency)
    add_legend(ax)


def _draw_plan(ax: Axes, prices: pd.DataFrame, currency: str) -> None:
    ax.plot(prices.week, prices.price, "o-", color=BLUE)
    ax.locator_params(axis="x", integer=True)
    ax.set_xlabel("week")
    label_amounts(ax.yaxis, "price", currency)
