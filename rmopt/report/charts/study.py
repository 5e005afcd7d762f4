"""Charts that compare the methods of a study."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rmopt.report.drawing import Chart, add_legend, line_style, literal
from rmopt.report.wording import DOMAIN_TITLES
from rmopt.studies.running import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_MOST_LINES = 12
_MOST_PANELS = 6
_LEAST_GAP_PERCENT = 1e-4  # a log scale has no zero
_SHORT_RANGE = 150  # a log axis whose ends differ by a smaller factor also has ticks at 2 and 5

# For each method, Matplotlib's keywords for its line, which is the same in every chart.
_Styles = dict[str, dict[str, str]]


def study_charts(study: Study) -> list[Chart]:
    """Chart the methods' performance profiles, their progress, and their time against size."""
    styles = {
        method: {"label": literal(method), **line_style(position)}
        for position, method in enumerate(study.results.method.unique())
    }
    return [
        *_profile_charts(study.profiles, styles),
        *_progress_charts(study.traces, styles),
        *_scaling_charts(study.results, styles),
    ]


def _profile_charts(profiles: pd.DataFrame, styles: _Styles) -> list[Chart]:
    share_proved = profiles.groupby(["domain", "method"]).share.transform("max")
    note = "Higher and further left is better. Methods that proved nothing are left out."
    charts = []
    for domain, rows in profiles[share_proved > 0].groupby("domain"):
        title = f"Performance profile: {DOMAIN_TITLES.get(domain, domain).lower()}"
        draw = partial(_draw_profiles, profiles=rows, styles=styles)
        charts.append(Chart("performance_profiles", title, note, draw))
    return charts


def _draw_profiles(ax: Axes, profiles: pd.DataFrame, styles: _Styles) -> None:
    right_edge = 2 * profiles.ratio.max()
    best_methods = profiles.groupby("method").share.mean().nlargest(_MOST_LINES).index
    for method in best_methods:
        profile = profiles[profiles.method == method]
        # The last step runs on to the edge.
        ratios = [*profile.ratio, right_edge]
        shares = [*profile.share, profile.share.iloc[-1]]
        ax.step(ratios, shares, where="post", **styles[method])
    ax.set_xscale("log")
    _label_log_ticks(ax.xaxis)
    ax.set(xlim=(1, right_edge), ylim=(0, 1.03))
    ax.set(xlabel="time, as a multiple of the fastest", ylabel="share of problems proved")
    add_legend(ax)


def _progress_charts(traces: pd.DataFrame, styles: _Styles) -> list[Chart]:
    first_seed = traces[traces.seed == traces.seed.min()]
    answers_found = first_seed.groupby(["instance", "method"]).objective.transform("nunique")
    improving = first_seed[answers_found > 1]
    note = "The first seed of the methods that improved over time. Gaps stop at 0.0001%."
    charts = []
    for instance in improving.instance.unique()[:_MOST_PANELS]:
        rows = improving[improving.instance == instance]
        draw = partial(_draw_progress, traces=rows, styles=styles)
        charts.append(Chart("gap_over_time", f"Progress: {instance}", note, draw))
    return charts


def _draw_progress(ax: Axes, traces: pd.DataFrame, styles: _Styles) -> None:
    best_methods = traces.groupby("method").gap.min().nsmallest(_MOST_LINES).index
    for method in best_methods:
        trace = traces[traces.method == method]
        gap_percent = np.maximum(100 * trace.gap, _LEAST_GAP_PERCENT)
        ax.step(trace.seconds, gap_percent, where="post", **styles[method])
    _use_log_scales(ax)
    ax.set(xlabel="seconds", ylabel="gap to the best known, %")
    add_legend(ax)


def _scaling_charts(runs: pd.DataFrame, styles: _Styles) -> list[Chart]:
    answered = runs[runs.objective.notna() & (runs.variables > 0)]
    sizes_tried = answered.groupby(["family", "method"]).variables.transform("nunique")
    scaled = answered[sizes_tried > 1]
    charts = []
    for family in scaled.family.unique()[:_MOST_PANELS]:
        draw = partial(_draw_scaling, runs=scaled[scaled.family == family], styles=styles)
        charts.append(Chart("scaling", f"Scaling: {family}", "Runs with an answer.", draw))
    return charts


def _draw_scaling(ax: Axes, runs: pd.DataFrame, styles: _Styles) -> None:
    for method in sorted(runs.method.unique())[:_MOST_LINES]:
        own_runs = runs[runs.method == method]
        seconds_by_size = own_runs.groupby("variables").total_seconds.median()
        ax.plot(seconds_by_size, marker="o", **styles[method])
    _use_log_scales(ax)
    ax.set(xlabel="variables in the formulation", ylabel="median seconds")
    add_legend(ax)


def _use_log_scales(ax: Axes) -> None:
    ax.set_xscale("log")
    _label_log_ticks(ax.xaxis)
    ax.set_yscale("log")
    _label_log_ticks(ax.yaxis)


def _label_log_ticks(axis: Axis) -> None:
    """Give a log axis plain numbers, and more of them where its range is short."""
    from matplotlib.ticker import LogLocator, NullFormatter

    low, high = axis.get_view_interval()
    multiples = (1, 2, 5) if high < _SHORT_RANGE * low else (1,)
    axis.set_major_locator(LogLocator(subs=multiples))
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_formatter(NullFormatter())
