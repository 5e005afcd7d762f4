"""What to say and draw about a study."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rmopt.report.drawing import literal, panels, png, style_of
from rmopt.report.summaries import Summary
from rmopt.report.wording import percent
from rmopt.studies.measures import FAILURES, SHIFT_SECONDS

_MOST_LINES = 12
_MOST_PANELS = 6


def study_summary(study: Any) -> Summary:
    rows, table = study.results, study.summary
    counts = ", ".join(
        f"{n} {status.replace('_', ' ')}" for status, n in rows.status.value_counts().items()
    )
    lines = [
        f"{len(rows)} runs ({study.reused} from an earlier call): {counts}.",
        f"Solved means proved. Seconds are geometric means shifted by {SHIFT_SECONDS:g} s, with an "
        f"unproved run counted at the limit of {study.time_limit:g} s. Gaps are to the best answer "
        "known in the same domain.",
    ]
    shown = table[["domain", "method", "runs", "solved"]].assign(
        seconds=table.mean_seconds,
        mean_gap=table.mean_gap_to_best.round(6).map(percent),
        worst_gap=table.worst_gap_to_best.round(6).map(percent),
    )
    tables = {
        f"Domain: {name}": part.drop(columns="domain") for name, part in shown.groupby("domain")
    }
    failed = rows[rows.status.isin(FAILURES)]
    if len(failed):
        tables["Failures (the first 10)"] = failed[["instance", "method", "status", "note"]].head(
            10
        )
    return Summary(f"Study {study.name}", lines, tables)


def study_figures(study: Any) -> dict[str, Figure]:
    methods = list(study.results.method.unique())
    drawn = {
        "performance_profiles": _profiles(study.profiles, methods),
        "gap_over_time": _gaps(study.traces, methods),
        "scaling": _scaling(study.results, methods),
    }
    return {name: figure for name, figure in drawn.items() if figure}


def study_files(study: Any) -> dict[str, str | bytes]:
    return {f"{name}.png": png(figure) for name, figure in study_figures(study).items()}


def _profiles(profiles: pd.DataFrame, methods: list[str]) -> Figure | None:
    profiles = profiles[profiles.groupby(["domain", "method"]).share.transform("max") > 0]
    if profiles.empty:
        return None
    figure, axes = panels(profiles.domain.nunique())
    for ax, (domain, part) in zip(axes, profiles.groupby("domain"), strict=True):
        end = 2 * part.ratio.max()
        for method in part.groupby("method").share.mean().nlargest(_MOST_LINES).index:
            line = part[part.method == method]
            steps = [*line.ratio, end], [*line.share, line.share.iloc[-1]]
            ax.step(*steps, where="post", label=literal(method), **style_of(methods.index(method)))
        ax.set(xscale="log", xlim=(1, end), ylim=(0, 1.03), title=f"Performance profile: {domain}")
        ax.set(xlabel="time, as a multiple of the fastest", ylabel="share of problems proved")
        ax.legend()
    return figure


def _gaps(traces: pd.DataFrame, methods: list[str]) -> Figure | None:
    """The first seed of the runs that improved their answer over time."""
    traces = traces[traces.seed == traces.seed.min()]
    traces = traces[traces.groupby(["instance", "method"]).objective.transform("nunique") > 1]
    instances = traces.instance.unique()[:_MOST_PANELS]
    if not len(instances):
        return None
    figure, axes = panels(len(instances))
    for ax, instance in zip(axes, instances, strict=True):
        part = traces[traces.instance == instance]
        for method in part.groupby("method").gap.min().nsmallest(_MOST_LINES).index:
            line = part[part.method == method]
            steps = line.seconds, np.maximum(100 * line.gap, 1e-4)
            ax.step(*steps, where="post", label=literal(method), **style_of(methods.index(method)))
        ax.set(xscale="log", yscale="log", title=literal(instance))
        ax.set(xlabel="seconds", ylabel="gap to the best known, % (floor 0.0001)")
        ax.legend()
    return figure


def _scaling(rows: pd.DataFrame, methods: list[str]) -> Figure | None:
    rows = rows[rows.objective.notna() & (rows.variables > 0)]
    rows = rows[rows.groupby(["family", "method"]).variables.transform("nunique") > 1]
    families = rows.family.unique()[:_MOST_PANELS]
    if not len(families):
        return None
    figure, axes = panels(len(families))
    for ax, family in zip(axes, families, strict=True):
        for method, part in list(rows[rows.family == family].groupby("method"))[:_MOST_LINES]:
            times = part.groupby("variables").total_seconds.median()
            ax.plot(times, marker="o", label=literal(method), **style_of(methods.index(method)))
        ax.set(xscale="log", yscale="log", title=literal(f"Scaling: {family}"))
        ax.set(xlabel="variables in the formulation", ylabel="median seconds")
        ax.legend()
    return figure
