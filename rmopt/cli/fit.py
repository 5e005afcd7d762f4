"""rmopt fit."""

import json
from pathlib import Path
from typing import Annotated

import typer

from rmopt.cli.common import (
    DateOrder,
    Decimal,
    Encoding,
    Json,
    Sheet,
    once_each,
    pairs_of,
    table_format,
)
from rmopt.errors import InputError

Stated = Annotated[
    list[str] | None,
    typer.Option(metavar="X|SEGMENT=X", help="State it, for all segments or (repeated) for one."),
]


def fit(
    history: Annotated[Path, typer.Argument(help="A table of period, segment, price, quantity.")],
    season: Annotated[int | None, typer.Option(help="Periods in a cycle, such as 12.")] = None,
    cross: Annotated[
        list[int] | None,
        typer.Option(metavar="LAG", help="Another period whose price matters: -1, 1."),
    ] = None,
    slope: Stated = None,
    elasticity: Stated = None,
    floor: Annotated[float, typer.Option(help="The lowest price, times the lowest seen.")] = 0.7,
    ceiling: Annotated[
        float, typer.Option(help="The highest price, times the highest seen.")
    ] = 1.3,
    capacity: Annotated[
        float | None, typer.Option(help="Shared by the segments, a period.")
    ] = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    sheet: Sheet = None,
    as_json: Json = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write an instance to solve.")
    ] = None,
) -> None:
    """Fit exponential demand to a sales history."""
    import rmopt
    from rmopt.files import csv_text, write_files
    from rmopt.files.json_values import plain
    from rmopt.report.terminal import print_list, print_table, print_written

    found = rmopt.fit_exponential(
        history,
        season=season,
        cross=cross or (),
        slope=_stated(slope, "--slope"),
        elasticity=_stated(elasticity, "--elasticity"),
        format=table_format(encoding, decimal, date_order, sheet),
    )
    written = []
    if out and found.usable:
        instance = rmopt.Exponential.from_fit(
            found, floor=floor, ceiling=ceiling, shared_capacity=capacity
        )
        files = {**instance.files(), "coefficients.csv": csv_text(found.coefficients)}
        written = write_files(out, files, inputs=[history])
    if as_json:
        print(json.dumps(plain({"usable": found.usable, **vars(found)}), indent=2))
    else:
        print_table("Demand is exp(intercept + slope * price)", found.segments)
        print_list("Warnings", found.warnings)
        print_written(written)
    raise typer.Exit(0 if found.usable else 1)


def _stated(items: list[str] | None, option: str) -> float | dict[str, float] | None:
    try:
        if items and len(items) == 1 and "=" not in items[0]:
            return float(items[0])
        pairs = once_each(pairs_of(items, option, "X, or SEGMENT=X for each segment"), option)
        return {segment: float(value) for segment, value in pairs.items()}
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{option} {' '.join(items or [])} is not a number; give one") from None
