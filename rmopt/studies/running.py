"""Run a study: skip what is done, save each run as it ends, and gather the tables."""

import logging
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from rmopt.errors import InputError
from rmopt.files import csv_text, write_files
from rmopt.studies import measures
from rmopt.studies.execution import run_locally, run_on_dask
from rmopt.studies.jobs import Job, Reply
from rmopt.studies.planning import Plan, plan_study
from rmopt.studies.store import RunStore
from rmopt.studies.tables import kept_tables, results_table, traces_table

if TYPE_CHECKING:
    from distributed import Client
    from matplotlib.figure import Figure

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Study:
    """The tables of a finished study, as `rmopt.study` returns them.

    docs/studies.md describes their columns.

    Attributes:
        name: The study's `name`, or else that of its file.
        results: A row for each run.
        summary: A row for each method and domain: counts, the mean time and the gaps.
        profiles: Dolan and Moré's performance profiles of the time to a proof.
        traces: Each improvement of each run, with its gap to the best answer known.
        kept: The result tables that `keep` names, each with the rows of all the runs.
        time_limit: The seconds that each run was given.
        reused: How many runs were taken from an earlier call.
        inputs: The files that the study read.

    Example:
        >>> found = rmopt.study({"instances": ["hotel-week"], "solvers": ["enumerate"]})
        >>> found.summary[["method", "runs", "solved"]]
                     method  runs  solved
        0  enumerate (grid)     1       1
    """

    name: str
    results: pd.DataFrame
    summary: pd.DataFrame
    profiles: pd.DataFrame
    traces: pd.DataFrame
    kept: dict[str, pd.DataFrame]
    time_limit: float
    reused: int
    inputs: list[Path]

    def plot(self, *names: str) -> "Figure":
        """Draw the charts of the study's report.

        Args:
            names: The charts to draw, of "performance_profiles", "gap_over_time" and "scaling".
                By default, all that the study has the data for.

        Returns:
            A Matplotlib Figure.

        Example:
            >>> found = rmopt.study({"instances": ["hotel-week"], "solvers": ["enumerate"]})
            >>> found.plot("performance_profiles").savefig("profiles.png")
        """
        from rmopt.report.drawing import figure_of
        from rmopt.report.studies import study_charts

        return figure_of(study_charts(self), names)

    def _repr_html_(self) -> str:
        from rmopt.report.studies import study_page

        return study_page(self, whole=False)

    def files(self) -> dict[str, str | bytes]:
        """The study's tables as CSV.

        Returns:
            The text of each file by its name. A kept table is in `all_NAME.csv`.

        Example:
            >>> found = rmopt.study({"instances": ["hotel-week"], "solvers": ["enumerate"]})
            >>> list(found.files())
            ['results.csv', 'summary.csv', 'profiles.csv', 'traces.csv']
        """
        tables = {
            "results.csv": self.results,
            "summary.csv": self.summary,
            "profiles.csv": self.profiles,
            "traces.csv": self.traces,
        }
        for name, table in self.kept.items():
            tables[f"all_{name}.csv"] = table
        return {file_name: csv_text(table) for file_name, table in tables.items()}


def study(
    source: str | Path | Mapping[str, object],
    out: str | Path | None = None,
    *,
    jobs: int = 1,
    scheduler: "str | Client | None" = None,
    retry: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Study:
    """Compare solvers or sweep parameters, with each run in a process of its own.

    Args:
        source: A study's TOML file, the name of a bundled study, or the same keys in a dict.
            docs/studies.md lists the keys.
        out: A folder for the tables. Each run is saved there as it ends, and a later call does
            not run it again.
        jobs: How many runs go on at once on this machine.
        scheduler: The address of a Dask scheduler, or a Dask Client, to run on instead.
        retry: Whether to repeat the saved runs that failed.
        progress: A function that is called with the number of runs done and the number in all,
            at the start and after each run.

    Returns:
        A `Study`. A run that fails is a row of its `results`, and raises nothing.

    Example:
        >>> sweep = {"instance": "rail-single", "sweep": {"classes.regular.cost": [0, 20_000]}}
        >>> found = rmopt.study({"instances": [sweep], "solvers": ["enumerate"]})
        >>> found.results[["instance", "status"]]
                         instance   status
        0      rail-single cost=0  optimal
        1  rail-single cost=20000  optimal
    """
    if not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"jobs is {jobs!r}; give a whole number from 1")
    plan = plan_study(source)
    store = None if out is None else RunStore(Path(out) / "runs")
    replies = store.saved_replies(plan.jobs, skip_failures=retry) if store else {}
    reused = len(replies)
    logger.info(
        "Study %s: %d runs, %d of them saved earlier", plan.definition.name, len(plan.jobs), reused
    )
    if progress:
        progress(reused, len(plan.jobs))

    pending = [job for job in plan.jobs if job.key not in replies]
    finished = run_locally(pending, jobs) if scheduler is None else run_on_dask(pending, scheduler)
    with closing(finished):
        for job, reply in finished:
            replies[job.key] = reply
            _log_run(job, reply, len(replies), len(plan.jobs))
            if store:
                store.save(job, reply)
            if progress:
                progress(len(replies), len(plan.jobs))

    completed = _gather(plan, replies, reused)
    if out is not None:
        write_files(out, completed.files(), inputs=plan.inputs)
    return completed


def _log_run(job: Job, reply: Reply, done: int, total: int) -> None:
    logger.info("Run %d of %d ended as %s: %s", done, total, reply["row"]["status"], job.labels)


def _gather(plan: Plan, reply_by_key: dict[str, Reply], reused: int) -> Study:
    definition = plan.definition
    replies = [reply_by_key[job.key] for job in plan.jobs]
    results = results_table(plan.jobs, replies, definition.time_limit)
    return Study(
        name=definition.name,
        results=results,
        summary=measures.summarise(results, definition.time_limit),
        profiles=measures.profiles(results),
        traces=traces_table(results, replies),
        kept=kept_tables(results, replies, definition.keep),
        time_limit=definition.time_limit,
        reused=reused,
        inputs=plan.inputs,
    )
