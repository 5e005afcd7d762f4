"""rmopt leg: protection levels, overbooking limits and unconstrained demand for one resource."""

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rmopt.cli.common import Decimal, Encoding, Json, Sheet, table_format

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

app = typer.Typer(
    help="Protect seats, overbook, or recover the demand of one flight leg or one night.",
    rich_markup_mode=None,
)


@app.command()
def protect(
    classes: Annotated[
        Path, typer.Argument(help="A table with the columns class, fare, mean and deviation.")
    ],
    capacity: Annotated[
        int | None, typer.Option(metavar="N", help="The seats, for booking limits and revenues.")
    ] = None,
    demand: Annotated[
        Literal["normal", "poisson"], typer.Option(help="Poisson demand needs no deviations.")
    ] = "normal",
    fences: Annotated[
        bool, typer.Option(help="Without fences, everyone buys the lowest fare on offer.")
    ] = True,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    as_json: Json = False,
) -> None:
    """Find protection levels and booking limits by EMSR-a, by EMSR-b and at the optimum."""
    from rmopt import leg

    format = table_format(encoding, decimal, None, sheet)
    protection = leg.protect(classes, capacity, demand=demand, fences=fences, format=format)
    if as_json:
        _print_json(protection)
        return

    from rmopt.report.legs import print_protection

    print_protection(protection)


@app.command()
def overbook(
    capacity: Annotated[int, typer.Option(metavar="N", help="The number of seats.")],
    show_rate: Annotated[float, typer.Option(help="The chance that a booking shows up.")],
    fare: Annotated[
        float | None, typer.Option(help="What a booking earns, whether or not it shows up.")
    ] = None,
    penalty: Annotated[
        float | None, typer.Option(help="The cost of denying a seat, including any refund.")
    ] = None,
    risk: Annotated[
        float | None, typer.Option(help="The highest acceptable chance that anyone is denied.")
    ] = None,
    denied_share: Annotated[
        float | None, typer.Option(help="The highest acceptable share of customers denied.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find how many bookings to accept, by cost or by a level of service."""
    from rmopt import leg

    overbooking = leg.overbook(
        capacity, show_rate, fare=fare, penalty=penalty, risk=risk, denied_share=denied_share
    )
    if as_json:
        _print_json(overbooking)
        return

    from rmopt.report.legs import print_overbooking

    print_overbooking(overbooking)


@app.command()
def unconstrain(
    history: Annotated[Path, typer.Argument(help="A table with the columns sales and sold_out.")],
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    as_json: Json = False,
) -> None:
    """Estimate the mean and deviation of demand from sales that sometimes sold out."""
    from rmopt import leg

    estimate = leg.unconstrain(history, format=table_format(encoding, decimal, None, sheet))
    if as_json:
        _print_json(estimate)
        return

    from rmopt.report.legs import print_unconstrained

    print_unconstrained(estimate)


def _print_json(answer: "DataclassInstance") -> None:
    print(json.dumps(dataclasses.asdict(answer), indent=2))
