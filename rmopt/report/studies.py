"""What to say and draw about a study."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rmopt.report.drawing import Chart, figure_of, legend, literal, png, style_of
from rmopt.report.pages import page
from rmopt.report.summaries import Summary
from rmopt.report.wording import counted, number, percent
from rmopt.studies.measures import FAILURES, SHIFT_SECONDS

_MOST_LINES = 12
_MOST_PANELS = 6
_DOMAINS = {
    "continuous": "Continuous prices",
    "grid": "Prices on a grid",
    "relaxation": "Relaxations",
}


def study_summary(study: Any) -> Summary:
    rows, table = study.results, study.summary
    counts = ", ".join(
        f"{n} {status.replace('_', ' ')}" for status, n in rows.status.value_counts().items()
    )
    reused = f" ({study.reused} from an earlier call)" if study.reused else ""
    content = Summary(f"Study {study.name}", [f"{counted(len(rows), 'run')}{reused}: {counts}."])
    content.method = [
        f"Seconds are geometric means shifted by {SHIFT_SECONDS:g} s. A run that proved nothing "
        f"counts at the limit of {study.time_limit:g} s.",
        "A gap is the distance from the best answer known for the same problem and kind of prices.",
    ]
    shown = table[["domain", "method", "runs"]].assign(
        proved=table.solved,
        seconds=table.mean_seconds,
        mean_gap=table.mean_gap_to_best.round(6).map(percent),
        worst_gap=table.worst_gap_to_best.round(6).map(percent),
    )
    rank = table.assign(unproved=-table.solved, gap=table.mean_gap_to_best.round(6))
    shown = shown.loc[rank.sort_values(["unproved", "gap", "mean_seconds"]).index]
    for domain, part in shown.groupby("domain"):
        title, first = _DOMAINS.get(domain, "Other runs"), part.iloc[0]
        content.tables[title] = part.drop(columns="domain")
        if first.proved and len(part) > 1:
            content.lines.append(
                f"{title}: {first.method} leads, proving {first.proved} of {first.runs} at "
                f"{number(first.seconds)} s a run."
            )
    failed = rows.loc[rows.status.isin(FAILURES), ["instance", "method", "status", "note"]]
    if len(failed):
        content.tables["Failures" + " (the first 10)" * (len(failed) > 10)] = failed.head(10)
    return content


def study_page(study: Any, whole: bool = True) -> str:
    runs = study.results[["instance", "method", "seed", "status", "objective"]].assign(
        gap_to_best=study.results.gap_to_best.round(6).map(percent),
        seconds=study.results.total_seconds,
    )
    return page(study_summary(study), study_charts(study), {"Every run": runs}, whole)


def study_files(study: Any) -> dict[str, str | bytes]:
    charts = study_charts(study)
    names = dict.fromkeys(chart.name for chart in charts)
    pictures = {f"{name}.png": png(figure_of(charts, [name])) for name in names}
    return {"report.html": study_page(study), **pictures}


def study_charts(study: Any) -> list[Chart]:
    methods = list(study.results.method.unique())
    return [
        *_profiles(study.profiles, methods),
        *_gaps(study.traces, methods),
        *_scaling(study.results, methods),
    ]


def _logarithmic(ax: Any, names: str) -> None:
    """Log scales with plain labels, and more of them where the range is short."""
    from matplotlib.ticker import LogLocator, NullFormatter

    for name in names:
        ax.set(**{f"{name}scale": "log"})
        axis = getattr(ax, f"{name}axis")
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 150 * low else (1,)))
        axis.set_major_formatter("{x:,g}")
        axis.set_minor_formatter(NullFormatter())


def _profiles(profiles: pd.DataFrame, methods: list[str]) -> Iterator[Chart]:
    def draw(part: pd.DataFrame, ax: Any) -> None:
        end = 2 * part.ratio.max()
        for method in part.groupby("method").share.mean().nlargest(_MOST_LINES).index:
            line = part[part.method == method]
            steps = [*line.ratio, end], [*line.share, line.share.iloc[-1]]
            ax.step(*steps, where="post", label=literal(method), **style_of(methods.index(method)))
        _logarithmic(ax, "x")
        ax.set(xlim=(1, end), ylim=(0, 1.03))
        ax.set(xlabel="time, as a multiple of the fastest", ylabel="share of problems proved")
        legend(ax)

    profiles = profiles[profiles.groupby(["domain", "method"]).share.transform("max") > 0]
    for domain, part in profiles.groupby("domain"):
        title = f"Performance profile: {_DOMAINS.get(domain, domain).lower()}"
        note = "Higher and further left is better. Methods that proved nothing are left out."
        yield Chart("performance_profiles", title, note, partial(draw, part))


def _gaps(traces: pd.DataFrame, methods: list[str]) -> Iterator[Chart]:
    def draw(part: pd.DataFrame, ax: Any) -> None:
        for method in part.groupby("method").gap.min().nsmallest(_MOST_LINES).index:
            line = part[part.method == method]
            steps = line.seconds, np.maximum(100 * line.gap, 1e-4)
            ax.step(*steps, where="post", label=literal(method), **style_of(methods.index(method)))
        _logarithmic(ax, "xy")
        ax.set(xlabel="seconds", ylabel="gap to the best known, %")
        legend(ax)

    traces = traces[traces.seed == traces.seed.min()]
    traces = traces[traces.groupby(["instance", "method"]).objective.transform("nunique") > 1]
    note = "The first seed of the methods that improved over time. Gaps stop at 0.0001%."
    for name in traces.instance.unique()[:_MOST_PANELS]:
        part = traces[traces.instance == name]
        yield Chart("gap_over_time", f"Progress: {name}", note, partial(draw, part))


def _scaling(rows: pd.DataFrame, methods: list[str]) -> Iterator[Chart]:
    def draw(family: pd.DataFrame, ax: Any) -> None:
        for method, part in list(family.groupby("method"))[:_MOST_LINES]:
            times = part.groupby("variables").total_seconds.median()
            ax.plot(times, marker="o", label=literal(method), **style_of(methods.index(method)))
        _logarithmic(ax, "xy")
        ax.set(xlabel="variables in the formulation", ylabel="median seconds")
        legend(ax)

    rows = rows[rows.objective.notna() & (rows.variables > 0)]
    rows = rows[rows.groupby(["family", "method"]).variables.transform("nunique") > 1]
    for name in rows.family.unique()[:_MOST_PANELS]:
        part = rows[rows.family == name]
        yield Chart("scaling", f"Scaling: {name}", "Runs with an answer.", partial(draw, part))
