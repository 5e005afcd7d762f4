"""Charts of a hotel's simulated seasons."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from rmopt.report.drawing import GREY, Chart, add_legend, label_amounts, line_style, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def season_charts(tables: Mapping[str, pd.DataFrame], currency: str) -> list[Chart]:
    """The charts for a comparison's tables, which are none unless it is a hotel's."""
    if "busiest_night" not in tables:
        return []
    note = "The mean over all seasons, in the whole hotel."
    draw = partial(_draw_occupancy, occupancy=tables["occupancy"])
    charts = [Chart("occupancy", "Rooms occupied each night", note, draw)]
    path = tables["busiest_night"]
    if len(path):
        night = path.iloc[0]
        note = (
            f"This is {night.room_type} on {night.night}. Each line is the mean price in the "
            "seasons in which a room is still free, so it ends when none is."
        )
        draw = partial(_draw_prices, path=path, currency=currency)
        charts.append(Chart("prices", "The price of the busiest night as it nears", note, draw))
    return charts


def _draw_occupancy(ax: Axes, occupancy: pd.DataFrame) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    for position, (policy, own) in enumerate(occupancy.groupby("policy", sort=False)):
        nights = pd.to_datetime(own.night)
        ax.plot(nights, own.occupancy, marker=".", label=literal(policy), **line_style(position))
    ax.plot(nights, own.capacity, color=GREY, linewidth=1, label="capacity")
    locator = AutoDateLocator(minticks=2, maxticks=7)
    ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    ax.set_ylabel("rooms")
    add_legend(ax)


def _draw_prices(ax: Axes, path: pd.DataFrame, currency: str) -> None:
    for position, (policy, own) in enumerate(path.groupby("policy", sort=False)):
        ax.plot(own.days_ahead, own.price, label=literal(policy), **line_style(position))
    ax.invert_xaxis()
    ax.set_xlabel("days before the night")
    label_amounts(ax.yaxis, "price", currency)
    add_legend(ax)
