"""rmopt study."""

import json
from pathlib import Path
from typing import Annotated

import typer

from rmopt.cli.common import Json


def study(
    file: Annotated[str, typer.Argument(help="A study's TOML file, or a bundled study's name.")],
    jobs: Annotated[int, typer.Option(metavar="N", help="Runs at once.")] = 1,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Saves runs, and resumes.", show_default="NAME-results"),
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on Dask.")] = None,
    retry: Annotated[bool, typer.Option("--retry", help="Repeat the runs that failed.")] = False,
    as_json: Json = False,
) -> None:
    """Compare solvers, or sweep parameters. Run it again to resume."""
    import rmopt
    from rmopt.files import write_files
    from rmopt.files.json_values import plain
    from rmopt.report.studies import study_files, study_summary
    from rmopt.report.terminal import print_summary, print_written, progress_bar

    if out is None:
        out = Path(f"{Path(file).stem}-results")
    with progress_bar("Runs") as progress:
        finished = rmopt.study(
            file, out, jobs=jobs, scheduler=scheduler, retry=retry, progress=progress
        )
    # The tables are written again, so that they match the report even if another run has ended.
    written = write_files(out, study_files(finished) | finished.files(), inputs=finished.inputs)
    if as_json:
        tables = {"summary": finished.summary, "results": finished.results}
        print(json.dumps(plain(tables), indent=2))
    else:
        print_summary(study_summary(finished))
        print_written(written)
    some_run_has_an_answer = finished.results.objective.notna().any()
    raise typer.Exit(0 if some_run_has_an_answer else 1)
