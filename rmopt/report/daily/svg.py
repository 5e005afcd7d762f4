"""The geometry of a chart by night, which the page draws as SVG without Matplotlib.

Every position is a percentage of the plot, so the plot stretches while its text keeps its size.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from rmopt.report.wording import short

MOST_NIGHTS = 125  # beyond that a chart shows weekly means
_MOST_DATE_TICKS = 5
_MOST_VALUE_STEPS = 5
_BAR_WIDTH = 0.8  # of a night


@dataclass(frozen=True)
class Series:
    """Values by night, with NaN for a gap.

    Attributes:
        label: Its name in the legend.
        shape: How it is drawn.
        style: Its class in the page's style sheet.
        values: The values, or the upper edge of a band.
        lower: The lower edge of a band.
    """

    label: str
    shape: Literal["line", "steps", "bars", "band"]
    style: str
    values: pd.Series
    lower: pd.Series | None = None


@dataclass(frozen=True)
class Tick:
    position: float
    label: str


@dataclass(frozen=True)
class Trace:
    series: Series
    path: str


@dataclass(frozen=True)
class SvgChart:
    """A chart that is ready for the template."""

    title: str
    note: str
    traces: list[Trace]
    date_ticks: list[Tick]
    value_ticks: list[Tick]


def svg_chart(title: str, note: str, nights: pd.Series, series: Sequence[Series]) -> SvgChart:
    """Lay the series out, the first at the back. One that has no value is left out."""
    shown = [one for one in series if one.values.notna().any()]
    edges = [edge for one in shown for edge in (one.values, one.lower) if edge is not None]
    lowest = min(edge.min() for edge in edges)
    if any(one.shape == "bars" for one in shown):
        lowest = 0
    levels = _round_levels(lowest, max(edge.max() for edge in edges))
    nights_a_point = 7 if len(nights) > MOST_NIGHTS else 1
    scale = _Scale(levels[0], levels[-1], len(nights), nights_a_point)
    return SvgChart(
        title=title,
        note=f"{note} Weekly means." if nights_a_point > 1 else note,
        traces=[Trace(one, _path(one, scale)) for one in shown],
        date_ticks=_date_ticks(pd.DatetimeIndex(nights)),
        value_ticks=[Tick(scale.y(level), short(level, 4)) for level in levels],
    )


@dataclass(frozen=True)
class _Point:
    """A value's height, over the width of its night or week."""

    left: float
    right: float
    y: float


@dataclass(frozen=True)
class _Scale:
    bottom: float
    top: float
    night_count: int
    nights_a_point: int

    def x(self, night: int) -> float:
        return round(100 * min(night / self.night_count, 1), 2)

    def y(self, value: float) -> float:
        return round(100 * (self.top - value) / (self.top - self.bottom), 2)

    def runs(self, values: pd.Series) -> list[list[_Point]]:
        """The points, split at every gap."""
        starts = np.arange(len(values)) // self.nights_a_point * self.nights_a_point
        runs: list[list[_Point]] = [[]]
        for start, value in values.groupby(starts).mean().items():
            if math.isnan(value):
                runs.append([])
            else:
                end = start + self.nights_a_point
                runs[-1].append(_Point(self.x(start), self.x(end), self.y(value)))
        return [run for run in runs if run]


def _path(series: Series, scale: _Scale) -> str:
    runs = scale.runs(series.values)
    if series.shape == "bars":
        return "".join(_bar(point) for run in runs for point in run)
    if series.lower is not None:
        pairs = zip(runs, scale.runs(series.lower), strict=True)
        outlines = [_line(upper) + _line(lower)[::-1] for upper, lower in pairs]
    else:
        outlines = [_steps(run) if series.shape == "steps" else _line(run) for run in runs]
    return "".join("M" + " ".join(outline) for outline in outlines)


def _line(run: list[_Point]) -> list[str]:
    """Through the middle of each night and out to both edges, so that a single night shows."""
    middles = [f"{(point.left + point.right) / 2:.2f},{point.y}" for point in run]
    return [f"{run[0].left},{run[0].y}", *middles, f"{run[-1].right},{run[-1].y}"]


def _steps(run: list[_Point]) -> list[str]:
    return [f"{x},{point.y}" for point in run for x in (point.left, point.right)]


def _bar(point: _Point) -> str:
    margin = (point.right - point.left) * (1 - _BAR_WIDTH) / 2
    return f"M{point.left + margin:.2f},100V{point.y}H{point.right - margin:.2f}V100Z"


def _round_levels(lowest: float, highest: float) -> list[float]:
    """Evenly spaced round numbers that enclose the values."""
    if lowest == highest:
        lowest, highest = 0, highest or 1
    least_step = (highest - lowest) / _MOST_VALUE_STEPS
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * size for size in (1, 2, 5, 10) if power * size >= least_step)
    counts = range(math.floor(lowest / step), math.ceil(highest / step) + 1)
    return [count * step for count in counts]


def _date_ticks(nights: pd.DatetimeIndex) -> list[Tick]:
    step = math.ceil(len(nights) / _MOST_DATE_TICKS)
    if step >= 5:  # whole weeks, so that the ticks share a weekday
        step = 7 * math.ceil(step / 7)
    return [
        Tick(round(100 * (place + 0.5) / len(nights), 2), f"{night.day} {night:%b}")
        for place, night in enumerate(nights)
        if place % step == 0
    ]
