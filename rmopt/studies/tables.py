"""Gathering the replies of a study's runs into its tables.

The jobs, the replies and the rows of the results are all in the same order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.studies import measures
from rmopt.studies.jobs import Job, Reply

_NUMBER_COLUMNS = [
    "objective",
    "bound",
    "gap",
    "max_violation",
    "variables",
    "constraints",
    "iterations",
    "nodes",
    "build_seconds",
    "translate_seconds",
    "solve_seconds",
    "total_seconds",
    "peak_mb",
]
_TEXT_COLUMNS = ["sense", "kind", "note", "options", "versions", "hardware"]
_DOMAIN_BY_FORMULATION = {
    "nlp": "continuous",
    "lp": "relaxation",
    "grid": "grid",
    "mip": "grid",
    "pwl": "grid",
    "dp": "grid",
}


def results_table(jobs: Sequence[Job], replies: Sequence[Reply], time_limit: float) -> pd.DataFrame:
    """A row for each run: its labels, how it ended, and how it compares with the best run."""
    labels = pd.DataFrame([job.labels for job in jobs])
    outcomes = pd.DataFrame([reply["row"] for reply in replies])
    # Every column is there, and has its type, even if no run has a result.
    outcomes = outcomes.reindex(columns=["status", "domain", *_NUMBER_COLUMNS, *_TEXT_COLUMNS])
    outcomes = outcomes.astype(dict.fromkeys(_NUMBER_COLUMNS, float) | {"domain": object})

    results = labels.join(outcomes)
    results["method"] = results["solver"] + results["formulation"].map(_in_brackets)
    results["domain"] = _domains(results)
    results = measures.with_best_known(results)

    integrals = np.full(len(results), np.nan)
    for trace in _traces(results, replies):
        area = measures.primal_integral(trace.answers, trace.best_known, time_limit)
        integrals[trace.position] = area
    return results.assign(primal_integral=integrals, run=[job.key for job in jobs])


def _in_brackets(formulation: str | None) -> str:
    return f" ({formulation})" if pd.notna(formulation) else ""


def _domains(results: pd.DataFrame) -> pd.Series:
    """Each run's domain. A run without a result gets the one in which it would have belonged."""
    of_formulation = results["formulation"].map(_DOMAIN_BY_FORMULATION)
    of_other_runs = results.groupby("instance")["domain"].transform("first")
    return results["domain"].fillna(of_formulation).fillna(of_other_runs).fillna("unknown")


def traces_table(results: pd.DataFrame, replies: Sequence[Reply]) -> pd.DataFrame:
    """A row for each improvement of each run, with its gap to the best answer known."""
    names = _run_names(results)
    records = []
    for trace in _traces(results, replies):
        for seconds, objective in trace.answers:
            gap = measures.primal_gap(objective, trace.best_known)
            answer = {"seconds": seconds, "objective": objective, "gap": gap}
            records.append(names[trace.position] | answer)
    columns = ["instance", "method", "seed", "seconds", "objective", "gap"]
    return pd.DataFrame(records, columns=columns)


def kept_tables(
    results: pd.DataFrame, replies: Sequence[Reply], keep: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Each table that the study keeps and some run has, with the rows of all the runs."""
    records_by_table: dict[str, list[dict[str, object]]] = {table: [] for table in keep}
    for run_name, reply in zip(_run_names(results), replies, strict=True):
        for table, records in reply.get("tables", {}).items():
            records_by_table[table] += [run_name | record for record in records]
    return {table: pd.DataFrame(records) for table, records in records_by_table.items() if records}


def _run_names(results: pd.DataFrame) -> list[dict[str, object]]:
    """For each run, the columns that say which it is in the other tables."""
    return results[["instance", "method", "seed"]].to_dict("records")


@dataclass(frozen=True)
class _Trace:
    """How one run's answer improved."""

    position: int  # of the run in the results
    answers: list[tuple[float, float]]  # seconds and objective, with the final answer last
    best_known: float


def _traces(results: pd.DataFrame, replies: Sequence[Reply]) -> Iterator[_Trace]:
    """The trace of each run that was applicable and has a best answer to be compared with."""
    for position, (run, reply) in enumerate(zip(results.itertuples(), replies, strict=True)):
        if pd.isna(run.best_known) or run.status == "not_applicable":
            continue
        answers = list(reply.get("trace", []))
        if pd.notna(run.objective):
            answers.append((run.total_seconds, run.objective))
        yield _Trace(position, answers, run.best_known)
