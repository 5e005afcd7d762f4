"""Charts that any model can have: its variables' values, and a genetic search's progress."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.charts.common import draw_bars
from rmopt.report.details import currency_of
from rmopt.report.drawing import BLUE, GREEN, GREY, VERMILION, Chart, add_legend, label_amounts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_VALUES = 15


def values_chart(result: Result) -> Chart:
    """Chart the variables that are furthest from zero."""
    values = pd.Series(result.values, dtype=float)
    largest = values[values.abs().nlargest(_MOST_VALUES).index]
    note = ""
    if len(values) > len(largest):
        note = f"The largest {len(largest)} of {len(values):,}."
    draw = partial(draw_bars, values=largest, label="value")
    return Chart("values", "Values of the variables", note, draw)


def convergence_chart(result: Result) -> Chart:
    """Chart the objective of each generation against the final answer and the bound."""
    note = "Only answers that meet the limits count. The mean jumps when the search starts afresh."
    draw = partial(_draw_convergence, result=result)
    return Chart("convergence", "Progress of the genetic algorithm", note, draw)


def _draw_convergence(ax: Axes, result: Result) -> None:
    trace = result.tables["convergence"]
    ax.plot(trace.generation, trace["mean"], color=GREY, linewidth=0.7, label="population mean")
    ax.plot(trace.generation, trace.objective, color=BLUE, label="best so far")
    ax.axhline(result.objective, color=GREEN, linestyle=":", label="final answer")
    if result.bound is not None:
        ax.axhline(result.bound, color=VERMILION, linestyle="--", label="proved bound")
    ax.set_xlabel("generation")
    label_amounts(ax.yaxis, "objective", currency_of(result))
    add_legend(ax)
