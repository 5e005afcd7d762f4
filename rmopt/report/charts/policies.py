"""Charts of the problems whose answer is a policy: airline and container."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.drawing import COLOURS, Chart, amounts, colour_bar, legend, literal
from rmopt.report.wording import short

_MOST_BARS = 16
_MOST_CELLS = 600  # along each side of a map
_MOST_NAMED_FARES = 8


def airline_charts(result: Result) -> Iterator[Chart]:
    currency = result.details.get("currency")
    if "policy" in result.tables:
        boxes = result.tables["policy"]
        most = int(boxes.max_competitor_seats.max())
        for rival in dict.fromkeys((most, most // 2, 0)):
            when = f"the competitor has {rival:,} seats left" if rival else "the competitor is full"
            title = f"Fare to offer when {when}" if most else "Fare to offer"
            note = "Find the period and your seats left; the colour is the fare."
            yield Chart("policy", title, note, partial(_policy_map, boxes, rival, currency))
    elif len(result.prices):
        spent = result.prices.groupby("fare", sort=False).periods.sum()
        note = "The expected number of periods in which each fare is on offer."
        yield Chart("fares", "Use of the fares", note, partial(_bars, spent, "periods", None))
    if len(result.tables.get("policies", ())) > 1:
        values = result.tables["policies"].set_index("policy").expected_revenue
        draw = partial(_bars, values, "expected revenue", currency)
        yield Chart("policies", "Expected revenue by policy", "Exact, not simulated.", draw)


def _bars(values: pd.Series, label: str, currency: str | None, ax: Any) -> None:
    values = values.nlargest(_MOST_BARS)
    ax.barh(range(len(values)), values, color=COLOURS[0])
    ax.set_yticks(range(len(values)), map(literal, values.index))
    ax.invert_yaxis()
    amounts(ax.xaxis, label, currency)


def _policy_map(boxes: pd.DataFrame, rival: int, currency: str | None, ax: Any) -> None:
    from matplotlib.patches import Patch

    fares = boxes.drop_duplicates("price").sort_values("price")
    named = len(fares) <= _MOST_NAMED_FARES
    shades = np.arange(len(fares)) if named else fares.price.to_numpy()
    boxes = boxes[(boxes.min_competitor_seats <= rival) & (rival <= boxes.max_competitor_seats)]
    ends = boxes.last_period.max(), boxes.max_seats.max()
    periods, seats = (np.linspace(1, end, min(end, _MOST_CELLS)).round() for end in ends)
    grid = np.full((len(seats), len(periods)), np.nan)
    for low, high, first, last, shade in zip(
        seats.searchsorted(boxes.min_seats),
        seats.searchsorted(boxes.max_seats, "right"),
        periods.searchsorted(boxes.first_period),
        periods.searchsorted(boxes.last_period, "right"),
        shades[fares.price.searchsorted(boxes.price)],
        strict=True,
    ):
        grid[low:high, first:last] = shade
    image = _map(ax, grid, ends, vmin=shades[0], vmax=shades[-1])
    ax.set(xlabel="period (departure is at the right)", ylabel="seats left")
    if not named:
        return colour_bar(ax, image, "fare", currency)
    unit = f" {literal(currency, 12)}" if currency else ""
    keys = [
        Patch(color=image.to_rgba(shade), label=f"{literal(fare, 16)}: {short(price)}{unit}")
        for shade, fare, price in zip(shades, fares.fare, fares.price, strict=True)
    ]
    return legend(ax, keys)


def _map(ax: Any, grid: Any, ends: tuple[int, int], **limits: float) -> Any:
    ax.grid(False)
    ax.locator_params(integer=True, min_n_ticks=1)
    extent = 0.5, ends[0] + 0.5, 0.5, ends[1] + 0.5
    return ax.imshow(
        grid, "viridis", aspect="auto", interpolation="nearest", origin="lower", extent=extent,
        **limits,
    )  # fmt: skip


def container_charts(result: Result) -> Iterator[Chart]:
    prices, currency = result.prices, result.details.get("currency")

    def policy(ax: Any) -> None:
        grid = prices.pivot(index="slots_left", columns="week", values="price")
        if grid.shape[1] > len(COLOURS):
            colour_bar(ax, _map(ax, grid, grid.shape[::-1]), "price", currency)
            ax.set(xlabel="week", ylabel="slots left")
            return
        for week, colour in zip(grid, COLOURS, strict=False):
            ax.step(grid.index, grid[week], where="mid", color=colour, label=f"week {week}")
        ax.set_xlabel("slots left")
        amounts(ax.yaxis, "price", currency)
        legend(ax)

    def plan(ax: Any) -> None:
        ax.plot(prices.week, prices.price, "o-", color=COLOURS[0])
        ax.locator_params(axis="x", integer=True)
        ax.set_xlabel("week")
        amounts(ax.yaxis, "price", currency)

    if "slots_left" in prices:
        yield Chart("policy", "Price to post", "By the slots left as the week starts.", policy)
    else:
        yield Chart("prices", "Price by week", "", plan)
    if "distribution" in result.tables:
        table = result.tables["distribution"]
        quantiles = {
            name: np.interp([0.05, 0.25, 0.5, 0.75, 0.95], rows["quantile"], rows.revenue)
            for name, rows in table.groupby("policy", sort=False)
        }
        yield spread_chart(quantiles, currency)


def spread_chart(quantiles: Mapping[str, Any], currency: str | None) -> Chart:
    """From each policy's revenue at 5, 25, 50, 75 and 95%."""
    names = list(quantiles)[:_MOST_BARS]
    least, low, middle, high, most = np.array([quantiles[name] for name in names]).T

    def draw(ax: Any) -> None:
        places = range(len(names))
        ax.hlines(places, least, most, color=COLOURS[0])
        ax.hlines(places, low, high, color=COLOURS[5], linewidth=11)
        ax.plot(middle, places, "o", color="#235")
        ax.set_yticks(places, map(literal, names))
        ax.set_ylim(len(names) - 0.5, -0.5)
        ax.locator_params(axis="x", nbins=5)
        amounts(ax.xaxis, "revenue in a season", currency)

    note = "Simulated. The dot is the median; half the seasons fall in the bar, 90% on the line."
    return Chart("distribution", "Good and bad seasons, by policy", note, draw)
