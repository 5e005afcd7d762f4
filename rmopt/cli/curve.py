"""rmopt curve."""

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
    from rmopt.report.terminal import print_table

    saved_as = table_format(encoding, decimal, None, sheet)
    splines = demand_curves(shares, "natural" if natural else "monotone", saved_as)
    tables = [spline.table(market_size) for spline in splines]
    if as_json:
        print(json.dumps({"classes": plain(tables)}, indent=2))
    elif len(tables) == 1:
        pieces = tables[0].assign(
            **{c: tables[0][c].map("{:.6g}".format) for c in tables[0].columns[2:]}
        )
        print_table("Demand is c0 + c1 p + c2 p^2 + c3 p^3", pieces)
    else:  # sixteen coefficients a cell do not fit a terminal's table
        for number, table in enumerate(tables, 1):
            print(f"# class {number}: cij multiplies p1^i p2^j\n{table.to_csv(index=False)}")
