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
    from rmopt.report.verification import methods_not_run, methods_that_ran
    from rmopt.report.wording import in_currency

    problem = rmopt.load(instance)
    saved_as = table_format(encoding, decimal, date_order, sheet)
    with working() as progress:
        verification = rmopt.verify(
            problem, prices, time_limit=time_limit, seed=seed, format=saved_as, progress=progress
        )
    if as_json:
        sys.stdout.write(verification.to_json())
    else:
        title = in_currency(problem.name, problem.settings.currency)
        print_table(title, methods_that_ran(verification))
        print_list("Not run", methods_not_run(verification))
        print_list("Verdict", verification.verdict)
        print_list("Warnings", verification.warnings)
    raise typer.Exit(0 if verification.ok else 1)
