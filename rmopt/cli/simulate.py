"""rmopt simulate."""

import math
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
    from rmopt.report.terminal import print_line, print_list, print_table, print_written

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
        first = found.pairs.policy[0]
        pairs = found.pairs[found.pairs.policy == first].drop(columns="policy")
        tests = {name: pairs[name].map(_p_value) for name in ("paired_p", "tukey_p")}
        print_table(f"{first} less each other policy", pairs.assign(**tests))
    if not math.isnan(found.anova["f"]):
        print_line("")
        print_line(
            f"ANOVA: F = {found.anova['f']:,.2f}, p {_p_value(found.anova['p_value'], '= ')}"
        )
    print_list("Warnings", problem.warnings)
    print_written(written)


def _p_value(value: float, equals: str = "") -> str:
    if math.isnan(value):
        return ""
    return "< 1e-9" if value < 1e-9 else f"{equals}{value:.2g}"
