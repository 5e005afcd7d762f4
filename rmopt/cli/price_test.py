"""rmopt price-test: design a randomised price test, and measure elasticity from its log."""

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmopt.cli.booking_options import (
    Column,
    ExchangeRate,
    ExportOptions,
    FixedSegments,
    Status,
    Where,
)
from rmopt.cli.common import DateOrder, Decimal, Encoding, Json, Out, Seed, Sheet, table_format
from rmopt.errors import InputError

if TYPE_CHECKING:
    from rmopt.demand.bookings.reading import Bookings
    from rmopt.files import TableFormat

app = typer.Typer(
    help="Design a randomised test of hotel rates, or measure elasticity from its log.",
    rich_markup_mode=None,
)

Export = Annotated[Path | None, typer.Argument(help="A booking export with booking dates.")]
Target = Annotated[float, typer.Option(help="The standard error of the elasticity to aim for.")]


@app.command()
def design(
    bookings: Export = None,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM-DD",
            help="The first day of the test.",
            show_default="the day after the last booking, or tomorrow",
        ),
    ] = None,
    days: Annotated[int, typer.Option(help="How many days the test runs.")] = 182,
    swing: Annotated[float, typer.Option(help="The share by which rates go up or down.")] = 0.1,
    target: Target = 0.2,
    seed: Seed = 0,
    fixed_segments: FixedSegments = None,
    where: Where = None,
    column: Column = None,
    status: Status = None,
    exchange_rate: ExchangeRate = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    sheet: Sheet = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Draw a calendar of dear and cheap booking days, and say how long the test must run."""
    from rmopt.demand.price_test.design import design_price_test

    format = table_format(encoding, decimal, date_order, sheet)
    options = ExportOptions.parse(where, column, status, exchange_rate)
    export = _read_export(bookings, options, format)
    test = design_price_test(
        export,
        start=start,
        days=days,
        swing=swing,
        seed=seed,
        target=target,
        fixed_segments=fixed_segments,
    )
    written = [test.save(out)] if out else []
    if as_json:
        calendar = test.calendar.astype({"day": str}).to_dict("records")
        print(json.dumps(dataclasses.asdict(test) | {"calendar": calendar}, indent=2))
        return

    from rmopt.report.price_tests import print_price_test
    from rmopt.report.terminal import print_line, print_written

    print_price_test(test, export.reading if export else ())
    print_written(written)
    if not written:
        print_line("")
        print_line("Add --out DIR to save the calendar.")


@app.command()
def measure(
    log: Annotated[Path, typer.Argument(help="The calendar, with the factors really applied.")],
    bookings: Export = None,
    prior: Annotated[
        tuple[float, float],
        typer.Option(metavar="LOW HIGH", help="Your 80% range for the elasticity before the test."),
    ] = (-1.55, -0.6),
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM-DD",
            help="The last day to use.",
            show_default="the day of the last booking",
        ),
    ] = None,
    target: Target = 0.2,
    fixed_segments: FixedSegments = None,
    where: Where = None,
    column: Column = None,
    status: Status = None,
    exchange_rate: ExchangeRate = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    sheet: Sheet = None,
    as_json: Json = False,
) -> None:
    """Estimate the elasticity from a test so far, and say how much longer it must run."""
    from rmopt.demand.price_test.estimate import measure_elasticity

    format = table_format(encoding, decimal, date_order, sheet)
    options = ExportOptions.parse(where, column, status, exchange_rate)
    export = _read_export(bookings, options, format)
    estimate = measure_elasticity(
        log,
        export,
        prior=prior,
        fixed_segments=fixed_segments,
        as_of=as_of,
        target=target,
        format=format,
    )
    if as_json:
        print(json.dumps(dataclasses.asdict(estimate), indent=2))
        return

    from rmopt.report.price_tests import print_estimate

    print_estimate(estimate, export.reading if export else ())


def _read_export(
    path: Path | None, options: ExportOptions, format: "TableFormat"
) -> "Bookings | None":
    if path is not None:
        return options.read(path, format)
    if options.are_given:
        raise InputError(
            "--where, --column, --status and --exchange-rate apply to a booking export; "
            "name one, or drop them"
        )
    return None
