"""What to say about a study, and its report."""

import pandas as pd

from rmopt.report.charts.study import study_charts
from rmopt.report.drawing import chart_names, figure_of, png
from rmopt.report.pages import page
from rmopt.report.summaries import Summary
from rmopt.report.wording import DOMAIN_TITLES, counted, number, percent
from rmopt.studies.measures import FAILURES, SHIFT_SECONDS
from rmopt.studies.running import Study

_MOST_FAILURES = 10
_GAP_DECIMALS = 6  # gaps that agree this far differ only by the solvers' tolerances


def study_summary(study: Study) -> Summary:
    """Count the runs, rank the methods for each kind of prices, and list the failures."""
    lines = [_runs_line(study)]
    tables = {}
    for domain, methods in _ranked_methods(study.summary).groupby("domain"):
        title = DOMAIN_TITLES.get(domain, "Other runs")
        tables[title] = methods.drop(columns="domain")
        leader = methods.iloc[0]
        if leader.proved and len(methods) > 1:
            lines.append(
                f"{title}: {leader.method} leads, proving {leader.proved} of {leader.runs} at "
                f"{number(leader.seconds)} s a run."
            )

    failures = study.results[study.results.status.isin(FAILURES)]
    if len(failures):
        title = "Failures"
        if len(failures) > _MOST_FAILURES:
            title += f" (the first {_MOST_FAILURES})"
        tables[title] = failures[["instance", "method", "status", "note"]].head(_MOST_FAILURES)

    method = [
        f"Seconds are geometric means shifted by {SHIFT_SECONDS:g} s. A run that proved nothing "
        f"counts at the limit of {study.time_limit:g} s.",
        "A gap is the distance from the best answer known for the same problem and kind of prices.",
    ]
    return Summary(f"Study {study.name}", lines, tables, method=method)


def _runs_line(study: Study) -> str:
    runs = counted(len(study.results), "run")
    if study.reused:
        runs += f" ({study.reused} from an earlier call)"
    counts = study.results.status.value_counts()
    statuses = [f"{count} {status.replace('_', ' ')}" for status, count in counts.items()]
    return f"{runs}: {', '.join(statuses)}."


def _ranked_methods(summary: pd.DataFrame) -> pd.DataFrame:
    """The methods in order of most proofs, then the smallest gap, then the least time."""
    ranked = summary.round({"mean_gap_to_best": _GAP_DECIMALS}).sort_values(
        ["solved", "mean_gap_to_best", "mean_seconds"], ascending=[False, True, True]
    )
    return ranked[["domain", "method", "runs"]].assign(
        proved=ranked.solved,
        seconds=ranked.mean_seconds,
        mean_gap=_gaps_as_text(ranked.mean_gap_to_best),
        worst_gap=_gaps_as_text(ranked.worst_gap_to_best),
    )


def _gaps_as_text(gaps: pd.Series) -> pd.Series:
    return gaps.round(_GAP_DECIMALS).map(percent)


def study_page(study: Study, whole: bool = True) -> str:
    """The report of a study: a whole document, or else a fragment for a notebook."""
    runs = study.results[["instance", "method", "seed", "status", "objective"]].assign(
        gap_to_best=_gaps_as_text(study.results.gap_to_best),
        seconds=study.results.total_seconds,
    )
    return page(study_summary(study), study_charts(study), {"Every run": runs}, whole)


def study_files(study: Study) -> dict[str, str | bytes]:
    """The report, and a picture for each sort of chart, by file name."""
    files: dict[str, str | bytes] = {"report.html": study_page(study)}
    charts = study_charts(study)
    for name in chart_names(charts):
        files[f"{name}.png"] = png(figure_of(charts, [name]))
    return files
