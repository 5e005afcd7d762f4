"""rmopt verify."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from rmopt.cli.common import (
    DateOrder,
    Decimal,
    Encoding,
    InstanceName,
    Json,
    Seed,
    Sheet,
    table_format,
    working,
)


def verify(
    instance: InstanceName,
    prices: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also judge this price list.")
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="SEC", help="For all methods.")] = 30,
    seed: Seed = 0,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    sheet: Sheet = None,
    as_json: Json = False,
) -> None:
    """Run independent methods side by side, and check them against each other's bounds."""
    import rmopt
    from rmopt.report.terminal import print_list, print_table
    from rmopt.report.wording import in_currency, percent

    problem, saved_as = rmopt.load(instance), table_format(encoding, decimal, date_order, sheet)
    with working() as progress:
        found = rmopt.verify(
            problem, prices, time_limit=time_limit, seed=seed, format=saved_as, progress=progress
        )
    if as_json:
        sys.stdout.write(found.to_json())
    else:
        skipped = found.methods.status == "not run"
        ran = found.methods[~skipped].rename(columns={"formulation": "model"})
        ran = ran.assign(
            status=ran.status.str.replace("_", " "),
            objective=ran.objective.where(ran.domain != "relaxation"),  # only its bound matters
            gap=ran.gap.astype(float).round(6).map(percent),
        )
        title = in_currency(problem.name, problem.settings.currency)
        print_table(title, ran.drop(columns=["note", "domain"]))
        print_list(
            "Not run", [f"{m.solver}: {m.note}" for m in found.methods[skipped].itertuples()]
        )
        print_list("Verdict", found.verdict)
    raise typer.Exit(0 if found.ok else 1)
