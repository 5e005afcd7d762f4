"""rmopt simulate."""

import sys
from typing import Annotated

import typer

from rmopt.cli.common import InstanceName, Json, Out, Seed


def simulate(
    instance: InstanceName,
    policy: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="May be repeated.", show_default="all")
    ] = None,
    runs: Annotated[int, typer.Option(help="Seasons to simulate.")] = 10_000,
    seed: Seed = 0,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Compare the pricing policies of an airline or container instance on the same customers."""
    import rmopt
    from rmopt.files import write_files
    from rmopt.report.terminal import print_line, print_table, print_written

    problem = rmopt.load(instance)
    found = rmopt.simulate(problem, policy, runs=runs, seed=seed)
    written = write_files(out, found.files(), inputs=problem.inputs) if out else []
    if as_json:
        sys.stdout.write(found.to_json())
        return
    currency = f" in {problem.settings.currency}" if problem.settings.currency else ""
    title = f"Revenue{currency} over {runs:,} seasons, with 95% intervals"
    print_table(title, found.means[["policy", "exact", "mean", "low", "high"]])
    if len(found.pairs):
        leader = found.pairs[found.pairs.policy == found.pairs.policy[0]]
        print_table(f"The lead of {leader.policy[0]}", leader.drop(columns=["policy", "paired_p"]))
        print_line("")
        print_line(f"ANOVA: F = {found.anova['f']:,.2f}, p = {found.anova['p_value']:.2g}")
    print_written(written)
