"""rmopt simulate."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from rmopt.cli.common import InstanceName, Json, Out, Seed, check_out, repeated, working
from rmopt.errors import InputError


def simulate(
    instance: InstanceName,
    policy: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="May be repeated.", show_default="all")
    ] = None,
    runs: Annotated[
        int | None, typer.Option(help="Seasons to simulate.", show_default="by the problem")
    ] = None,
    seed: Seed = 0,
    prices: Annotated[
        list[Path] | None, repeated("FILE", "For a hotel, a price list of your own to compare.")
    ] = None,
    true_elasticity: Annotated[
        float | None,
        typer.Option(help="How a hotel's guests really react.", show_default="as planned"),
    ] = None,
    lead_time: Annotated[
        float | None,
        typer.Option(help="The mean days from a hotel booking to arrival.", show_default="20"),
    ] = None,
    cancel_share: Annotated[
        float | None,
        typer.Option(help="The share of hotel bookings that are cancelled.", show_default="0.1"),
    ] = None,
    sales_start: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM-DD",
            help="The day on which a hotel starts to sell.",
            show_default="when the first guest books",
        ),
    ] = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Compare the policies of a hotel, network, airline or container on the same customers."""
    import rmopt
    from rmopt.files import write_files
    from rmopt.report.simulations import comparison_page, comparison_summary
    from rmopt.report.terminal import print_summary, print_written

    problem = rmopt.load(instance)
    inputs = [*problem.inputs, *(prices or [])]
    check_out(out, problem.inputs)
    with working() as progress:
        comparison = rmopt.simulate(
            problem,
            _with_price_lists(problem.kind, policy, prices) if prices else policy,
            runs=runs,
            seed=seed,
            progress=progress,
            true_elasticity=true_elasticity,
            lead_time=lead_time,
            cancel_share=cancel_share,
            sales_start=sales_start,
        )
    written = []
    if out:
        report = comparison_page(comparison, problem)
        files = {"report.html": report, **comparison.files()}
        written = write_files(out, files, inputs=inputs)
    if as_json:
        sys.stdout.write(comparison.to_json())
    else:
        print_summary(comparison_summary(comparison, problem))
        print_written(written)


def _with_price_lists(kind: str, names: list[str] | None, paths: list[Path]) -> dict[str, object]:
    """The built-in policies that were chosen, and one named after each file."""
    from rmopt.tasks.simulation.hotel import POLICIES

    if kind != "hotel":
        raise InputError("--prices takes a hotel's price list; leave it out")
    return {name: name for name in names or POLICIES} | {str(path): path for path in paths}
