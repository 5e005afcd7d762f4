"""rmopt curve: the demand curve through a table of shares."""

import json
from pathlib import Path
from typing import Annotated

import typer

from rmopt.cli.common import Decimal, Encoding, Json, Sheet, table_format


def curve(
    shares: Annotated[
        Path, typer.Argument(help="A table of price, share; or price_1, price_2, share_1, share_2.")
    ],
    natural: Annotated[
        bool, typer.Option("--natural", help="A natural spline, not monotone.")
    ] = False,
    market_size: Annotated[float, typer.Option(min=0, help="Multiplies the shares.")] = 1.0,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    as_json: Json = False,
) -> None:
    """Print the cubic pieces of the demand curve through a table of shares."""
    from rmopt.demand.spline import demand_curves
    from rmopt.files.json_values import plain
    from rmopt.report.markets import print_curves
    from rmopt.report.terminal import print_list

    format = table_format(encoding, decimal, None, sheet)
    splines = demand_curves(shares, "natural" if natural else "monotone", format)
    pieces_by_class = [spline.table(market_size) for spline in splines]
    notes = splines[0].notes
    if as_json:
        print(json.dumps({"classes": plain(pieces_by_class), "warnings": notes}, indent=2))
    else:
        print_curves(pieces_by_class)
        print_list("Warnings", notes)
