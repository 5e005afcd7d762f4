"""Run a study: skip what is done, save each run as it ends, and gather the tables."""

import json
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.files import csv_text, write_files
from rmopt.studies import measures
from rmopt.studies.definition import Definition, Job, read_study
from rmopt.studies.execution import Reply, run_locally, run_on_dask

FORMAT_VERSION = 1
_NUMBERS = [
    *("objective", "bound", "gap", "max_violation", "variables", "constraints", "iterations"),
    *("nodes", "build_seconds", "translate_seconds", "solve_seconds", "total_seconds", "peak_mb"),
]
_TEXTS = ["sense", "kind", "note", "options", "versions", "hardware"]
# Where a run that failed would have belonged.
_DOMAINS = {"nlp": "continuous", "lp": "relaxation"} | dict.fromkeys(
    ("grid", "mip", "pwl", "dp"), "grid"
)


@dataclass(frozen=True, eq=False)
class Study:
    """`results` has a row for each run. docs/studies.md describes it and the other tables."""

    name: str
    results: pd.DataFrame
    summary: pd.DataFrame
    profiles: pd.DataFrame
    traces: pd.DataFrame
    kept: dict[str, pd.DataFrame]
    time_limit: float
    reused: int  # runs taken from an earlier call
    inputs: list[Path]

    def plot(self, *names: str) -> Any:
        """A Matplotlib Figure with all the report's charts, or those named in docs/reports.md."""
        from rmopt.report.drawing import figure_of
        from rmopt.report.studies import study_charts

        return figure_of(study_charts(self), names)

    def _repr_html_(self) -> str:
        from rmopt.report.studies import study_page

        return study_page(self, whole=False)

    def files(self) -> dict[str, str | bytes]:
        tables = {
            name: getattr(self, name) for name in ("results", "summary", "profiles", "traces")
        }
        tables |= {f"all_{name}": table for name, table in self.kept.items()}
        return {f"{name}.csv": csv_text(table) for name, table in tables.items()}


def study(
    source: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    jobs: int = 1,
    scheduler: Any = None,
    retry: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Study:
    """Run a study given as a TOML file, a bundled name, or the same keys in a dict.

    With `out`, each run is saved there as it ends, and is not run again (`retry` repeats those
    that failed). `scheduler` is a Dask address or Client. `progress` gets the runs done and in all.
    """
    if not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"jobs is {jobs!r}; give a whole number from 1")
    definition, every, inputs = read_study(source)
    store = None if out is None else Path(out) / "runs"
    replies = {job.key: saved for job in every if store and (saved := _saved(store, job, retry))}
    reused, pending = len(replies), [job for job in every if job.key not in replies]
    if store:
        write_files(store, {})  # fail now, not after the first run
    report = progress or (lambda done, total: None)
    report(reused, len(every))
    finished = run_locally(pending, jobs) if scheduler is None else run_on_dask(pending, scheduler)
    with closing(finished):
        for job, reply in finished:
            replies[job.key] = reply
            if store:
                content = {"format_version": FORMAT_VERSION, "labels": job.labels, **reply}
                write_files(store, {f"{job.key}.json": json.dumps(content, default=str)})
            report(len(replies), len(every))
    found = _gather(definition, every, replies, reused, inputs)
    if out is not None:
        write_files(Path(out), found.files(), inputs=inputs)
    return found


def _saved(store: Path, job: Job, retry: bool) -> Reply | None:
    try:
        reply = json.loads((store / f"{job.key}.json").read_bytes())
        failed = reply["row"]["status"] in measures.FAILURES
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return None if retry and failed else reply


def _gather(
    definition: Definition,
    jobs: list[Job],
    replies: dict[str, Reply],
    reused: int,
    inputs: list[Path],
) -> Study:
    labels = pd.DataFrame([job.labels for job in jobs])
    outcomes = pd.DataFrame([replies[job.key]["row"] for job in jobs])
    outcomes = outcomes.reindex(columns=["status", "domain", *_NUMBERS, *_TEXTS])
    rows = labels.join(outcomes.astype(dict.fromkeys(_NUMBERS, float) | {"domain": object}))
    rows["method"] = rows.solver + rows.formulation.map(
        lambda name: f" ({name})" if pd.notna(name) else ""
    )
    sibling = rows.groupby("instance").domain.transform("first")
    rows["domain"] = (
        rows.domain.fillna(rows.formulation.map(_DOMAINS)).fillna(sibling).fillna("unknown")
    )
    rows = measures.with_best_known(rows).assign(
        primal_integral=np.nan, run=[job.key for job in jobs]
    )

    traces = []
    kept: dict[str, list[Any]] = {name: [] for name in definition.keep}
    for position, (job, row) in enumerate(zip(jobs, rows.itertuples(), strict=True)):
        reply = replies[job.key]
        which = {"instance": row.instance, "method": row.method, "seed": row.seed}
        for name, records in reply.get("tables", {}).items():
            kept[name] += [which | record for record in records]
        if pd.notna(row.best_known) and row.status != "not_applicable":
            final = [] if pd.isna(row.objective) else [(row.total_seconds, row.objective)]
            trace = [*reply.get("trace", []), *final]
            area = measures.primal_integral(trace, row.best_known, definition.time_limit)
            rows.loc[position, "primal_integral"] = area
            traces += [
                (*which.values(), seconds, value, measures.primal_gap(value, row.best_known))
                for seconds, value in trace
            ]
    limit = definition.time_limit
    return Study(
        definition.name,
        rows,
        measures.summarise(rows, limit),
        measures.profiles(rows, limit),
        pd.DataFrame(traces, columns=["instance", "method", "seed", "seconds", "objective", "gap"]),
        {name: pd.DataFrame(records) for name, records in kept.items() if records},
        limit,
        reused,
        inputs,
    )
