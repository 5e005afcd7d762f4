"""The charts of a result. They are drawn from the result alone, so a loaded one has them too."""

from typing import Any

import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.charts.curves import exponential_charts, rail_charts
from rmopt.report.charts.hotel import hotel_charts
from rmopt.report.charts.policies import airline_charts, container_charts
from rmopt.report.drawing import COLOURS, GREY, Chart, amounts, legend, literal

_MOST_BARS = 15
# A column shows whether edits to the model have left the problem's own price table.
_BY_KIND = {
    "hotel": ("occupancy", hotel_charts),
    "rail": ("riders", rail_charts),
    "exponential": ("revenue", exponential_charts),
    "airline": ("band", airline_charts),
    "container": ("week", container_charts),
}


def result_charts(result: Result) -> list[Chart]:
    if not result.usable:
        return []
    column, charts_of = _BY_KIND.get(result.kind or "", (None, None))
    charts = list(charts_of(result)) if charts_of and column in result.prices else []
    if not charts and result.values:
        charts.append(_values(result))
    if len(result.tables.get("convergence", ())):
        charts.append(_convergence(result))
    return charts


def _values(result: Result) -> Chart:
    values = pd.Series(result.values, dtype=float)
    largest = values[values.abs().nlargest(_MOST_BARS).index]

    def draw(ax: Any) -> None:
        ax.barh(range(len(largest)), largest, color=COLOURS[0])
        ax.set_yticks(range(len(largest)), map(literal, largest.index))
        ax.invert_yaxis()
        amounts(ax.xaxis, "value")

    note = f"The largest {len(largest)} of {len(values):,}." * (len(values) > len(largest))
    return Chart("values", "Values of the variables", note, draw)


def _convergence(result: Result) -> Chart:
    trace = result.tables["convergence"]

    def draw(ax: Any) -> None:
        ax.plot(trace.generation, trace["mean"], color=GREY, linewidth=0.7, label="population mean")
        ax.plot(trace.generation, trace.objective, color=COLOURS[0], label="best so far")
        ax.axhline(result.objective, color=COLOURS[2], linestyle=":", label="final answer")
        if result.bound is not None:
            ax.axhline(result.bound, color=COLOURS[1], linestyle="--", label="proved bound")
        ax.set_xlabel("generation")
        amounts(ax.yaxis, "objective", result.details.get("currency"))
        legend(ax)

    note = "Only answers that meet the limits count. The mean jumps when the search starts afresh."
    return Chart("convergence", "Progress of the genetic algorithm", note, draw)
