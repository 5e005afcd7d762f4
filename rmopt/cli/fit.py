"""rmopt fit: from a sales history to exponential demand."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmopt.cli.common import (
    DateOrder,
    Decimal,
    Encoding,
    Json,
    Sheet,
    once_each,
    pairs_of,
    repeated,
    table_format,
)
from rmopt.errors import InputError

if TYPE_CHECKING:
    from rmopt.demand.exponential import ExponentialFit

Stated = Annotated[
    list[str] | None,
    typer.Option(metavar="X|SEGMENT=X", help="State it, for all segments or (repeated) for one."),
]


def fit(
    history: Annotated[Path, typer.Argument(help="A table of period, segment, price, quantity.")],
    column: Annotated[
        list[str] | None,
        repeated(
            "ROLE=NAME",
            "The column for period, year, segment, price, quantity, revenue, season or currency.",
        ),
    ] = None,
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

    fitted = rmopt.fit_exponential(
        history,
        season=season,
        cross=cross or (),
        slope=_parse_stated(slope, "--slope"),
        elasticity=_parse_stated(elasticity, "--elasticity"),
        columns=once_each(pairs_of(column, "--column", "ROLE=NAME"), "--column"),
        format=table_format(encoding, decimal, date_order, sheet),
    )
    written = []
    warnings = list(fitted.warnings)
    usable = fitted.usable_part()
    if out and len(usable.segments):
        omission = _omission(fitted, usable, capacity)
        settings = {"description": omission} if omission else {}
        instance = rmopt.Exponential.from_fit(
            usable, floor=floor, ceiling=ceiling, shared_capacity=capacity, **settings
        )
        files = {**instance.files(), "coefficients.csv": csv_text(usable.coefficients)}
        written = write_files(out, files, inputs=[history])
        warnings += settings.values()
    elif out:
        warnings.append("Nothing is written, because no segment can be optimised.")
    if as_json:
        _print_json(fitted, warnings, written)
    else:
        _print_text(fitted, warnings, written)
    raise typer.Exit(0 if fitted.usable else 1)


def _omission(fitted: "ExponentialFit", usable: "ExponentialFit", capacity: float | None) -> str:
    """What the instance lacks, in words, or "" if it has every segment."""
    names = fitted.segments["segment"]
    left_out = names[~names.isin(usable.segments["segment"])]
    if left_out.empty:
        return ""
    sentence = f"The instance leaves out what cannot be optimised: {', '.join(left_out)}."
    if capacity is None:
        return sentence
    return f"{sentence} The other segments get the whole capacity."


def _parse_stated(items: list[str] | None, option: str) -> float | dict[str, float] | None:
    """One number for all segments, or a number for each segment that is named."""
    if not items:
        return None

    def number(text: str) -> float:
        try:
            return float(text)
        except ValueError:
            raise InputError(f"{option} {' '.join(items)} is not a number; give one") from None

    if len(items) == 1 and "=" not in items[0]:
        return number(items[0])
    pairs = pairs_of(items, option, "X, or SEGMENT=X for each segment")
    return {segment: number(text) for segment, text in once_each(pairs, option).items()}


def _print_json(fitted: "ExponentialFit", warnings: list[str], written: list[Path]) -> None:
    from rmopt.files.json_values import plain

    content = {
        "usable": fitted.usable,
        "reading": fitted.reading,
        "segments": fitted.segments,
        "coefficients": fitted.coefficients,
        "periods": fitted.periods,
        "cross": fitted.cross,
        "warnings": warnings,
        "written": [str(path) for path in written],
    }
    print(json.dumps(plain(content), indent=2))


def _print_text(fitted: "ExponentialFit", warnings: list[str], written: list[Path]) -> None:
    from rmopt.report.terminal import print_list, print_table, print_written

    print_list("How the file was read", fitted.reading)
    print_table("Demand is exp(intercept + slope * price)", fitted.segments)
    print_list("Warnings", warnings)
    print_written(written)
