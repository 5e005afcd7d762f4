"""rmopt simulate."""

import sys
from typing import Annotated

import typer

from rmopt.cli.common import InstanceName, Json, Out, Seed, check_out, working


def simulate(
    instance: InstanceName,
    policy: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="May be repeated.", show_default="all")
    ] = None,
    runs: Annotated[
        int | None, typer.Option(help="Seasons to simulate.", show_default="by the problem")
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Compare the pricing policies of an airline or container instance on the same customers."""
    import rmopt
    from rmopt.files import write_files
    from rmopt.report.simulations import comparison_page, comparison_summary
    from rmopt.report.terminal import print_summary, print_written

    problem = rmopt.load(instance)
    check_out(out, problem.inputs)
    with working() as progress:
        comparison = rmopt.simulate(problem, policy, runs=runs, seed=seed, progress=progress)
    written = []
    if out:
        report = comparison_page(comparison, problem)
        files = {"report.html": report, **comparison.files()}
        written = write_files(out, files, inputs=problem.inputs)
    if as_json:
        sys.stdout.write(comparison.to_json())
    else:
        print_summary(comparison_summary(comparison, problem))
        print_written(written)
