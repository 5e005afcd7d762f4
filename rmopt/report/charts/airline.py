"""Charts of an airline's fare policy."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.charts.common import MOST_BARS, draw_bars, draw_state_map
from rmopt.report.details import currency_of
from rmopt.report.drawing import Chart, add_colour_bar, add_legend, literal
from rmopt.report.wording import short

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

_MOST_CELLS = 600  # along each side of a map
_MOST_NAMED_FARES = 8  # in a legend; more fares get a colour bar


def airline_charts(result: Result) -> list[Chart]:
    """Chart the policy, or else the use of the fares, and compare the policies' revenues."""
    currency = currency_of(result)
    charts = []
    if "policy" in result.tables:
        charts += _policy_charts(result.tables["policy"], currency)
    elif len(result.prices):
        charts.append(_fare_use_chart(result.prices))
    if len(result.tables.get("policies", ())) > 1:
        charts.append(_revenue_chart(result.tables["policies"], currency))
    return charts


def _fare_use_chart(prices: pd.DataFrame) -> Chart:
    periods = prices.groupby("fare", sort=False).periods.sum()
    note = "The expected number of periods in which each fare is on offer."
    draw = partial(draw_bars, values=periods.nlargest(MOST_BARS), label="periods")
    return Chart("fares", "Use of the fares", note, draw)


def _revenue_chart(policies: pd.DataFrame, currency: str) -> Chart:
    revenues = policies.set_index("policy").expected_revenue.nlargest(MOST_BARS)
    draw = partial(draw_bars, values=revenues, label="expected revenue", currency=currency)
    return Chart("policies", "Expected revenue by policy", "Exact, not simulated.", draw)


def _policy_charts(policy: pd.DataFrame, currency: str) -> list[Chart]:
    """A map of the policy when the competitor's flight is empty, half full and full."""
    competitor_capacity = int(policy.max_competitor_seats.max())
    seat_counts = {competitor_capacity, competitor_capacity // 2, 0}
    note = "Find the period and your seats left; the colour is the fare."
    charts = []
    for seats in sorted(seat_counts, reverse=True):
        if competitor_capacity == 0:
            title = "Fare to offer"
        elif seats == 0:
            title = "Fare to offer when the competitor is full"
        else:
            title = f"Fare to offer when the competitor has {seats:,} seats left"
        draw = partial(_draw_policy, policy=policy, competitor_seats=seats, currency=currency)
        charts.append(Chart("policy", title, note, draw))
    return charts


def _draw_policy(ax: Axes, policy: pd.DataFrame, competitor_seats: int, currency: str) -> None:
    # All the policy's fares set the shades, so that a fare has the same colour in every map.
    fares = policy.drop_duplicates("price").sort_values("price")
    few_fares = len(fares) <= _MOST_NAMED_FARES
    shades = np.arange(len(fares)) if few_fares else fares.price.to_numpy()

    boxes = policy[
        (policy.min_competitor_seats <= competitor_seats)
        & (competitor_seats <= policy.max_competitor_seats)
    ]
    box_shades = shades[fares.price.searchsorted(boxes.price)]
    image = draw_state_map(
        ax,
        _shaded_grid(boxes, box_shades),
        last_period=boxes.last_period.max(),
        most_stock=boxes.max_seats.max(),
        shade_range=(shades[0], shades[-1]),
    )
    ax.set(xlabel="period (departure is at the right)", ylabel="seats left")
    if few_fares:
        _add_fare_legend(ax, image, fares.assign(shade=shades), currency)
    else:
        add_colour_bar(ax, image, "fare", currency)


def _shaded_grid(boxes: pd.DataFrame, box_shades: np.ndarray) -> np.ndarray:
    """Paint each box of states onto a grid of seats left by period."""
    seats = _sampled_counts(boxes.max_seats.max())
    periods = _sampled_counts(boxes.last_period.max())
    bottoms = seats.searchsorted(boxes.min_seats)
    tops = seats.searchsorted(boxes.max_seats, side="right")
    lefts = periods.searchsorted(boxes.first_period)
    rights = periods.searchsorted(boxes.last_period, side="right")
    grid = np.full((len(seats), len(periods)), np.nan)
    for bottom, top, left, right, shade in zip(
        bottoms, tops, lefts, rights, box_shades, strict=True
    ):
        grid[bottom:top, left:right] = shade
    return grid


def _sampled_counts(last: int) -> np.ndarray:
    """The whole numbers from 1 to `last`, or an even sample if there are too many to draw."""
    return np.linspace(1, last, min(last, _MOST_CELLS)).round()


def _add_fare_legend(ax: Axes, image: AxesImage, fares: pd.DataFrame, currency: str) -> None:
    from matplotlib.patches import Patch

    unit = f" {literal(currency, 12)}" if currency else ""
    patches = []
    for row in fares.itertuples():
        label = f"{literal(row.fare, 16)}: {short(row.price)}{unit}"
        patches.append(Patch(color=image.to_rgba(row.shade), label=label))
    add_legend(ax, patches)
