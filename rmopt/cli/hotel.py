"""rmopt hotel: from a booking export to nightly prices."""

from pathlib import Path
from typing import Annotated

import typer

from rmopt.cli.common import (
    DateOrder,
    Decimal,
    Encoding,
    Json,
    Out,
    Sheet,
    TimeLimit,
    check_out,
    finish,
    once_each,
    pairs_of,
    table_format,
    working,
)
from rmopt.errors import InputError


def hotel(
    bookings: Annotated[Path, typer.Argument(help="A booking export: CSV, CSV.GZ or XLSX.")],
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Use only these rows. May be repeated."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=NAME",
            help="Name a column that is not recognised. Roles: arrival, year, month, day, nights, "
            "week_nights, weekend_nights, departure, rate, total, room_type, rooms, cancelled, "
            "status.",
        ),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM-DD",
            help="The first night to price.",
            show_default="the day after the last arrival",
        ),
    ] = None,
    nights: Annotated[int, typer.Option(help="How many nights to price, up to 366.")] = 31,
    elasticity: Annotated[float, typer.Option(help="The assumed price elasticity.")] = -2.0,
    capacity: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N|ROOM=N",
            help="Rooms in the whole hotel, or (repeated) of a room type.",
            show_default="peak occupancy",
        ),
    ] = None,
    floor: Annotated[float, typer.Option(help="The lowest price, times nominal.")] = 0.7,
    ceiling: Annotated[float, typer.Option(help="The highest price, times nominal.")] = 1.5,
    price_step: Annotated[
        float | None,
        typer.Option(help="The grid step of the instance in --out.", show_default="a round step"),
    ] = None,
    cost: Annotated[float, typer.Option(help="The cost of an occupied room for a night.")] = 0.0,
    currency: Annotated[str, typer.Option(help="A label for amounts, such as EUR.")] = "",
    time_limit: TimeLimit = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    sheet: Sheet = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Forecast demand from a booking export and price the nights to come."""
    filters = _parse_where(where)
    columns = once_each(pairs_of(column, "--column", "ROLE=NAME"), "--column")
    rooms = _parse_capacity(capacity or [])

    from rmopt.demand.bookings.reading import read_bookings
    from rmopt.tasks.hotel_plan.planning import plan_hotel

    format = table_format(encoding, decimal, date_order, sheet)
    check_out(out, [bookings], ["demand.csv", "nights.csv", "forecast.csv"])
    with working():
        stays = read_bookings(bookings, where=filters, columns=columns, format=format)
        plan = plan_hotel(
            stays,
            start=start,
            nights=nights,
            elasticity=elasticity,
            capacity=rooms,
            floor=floor,
            ceiling=ceiling,
            price_step=price_step,
            cost=cost,
            currency=currency,
            time_limit=time_limit,
        )
    finish(plan, as_json=as_json, out=out, inputs=[bookings])


def _parse_where(items: list[str] | None) -> dict[str, list[str]]:
    """The values wanted in each column."""
    values_by_column: dict[str, list[str]] = {}
    for column, value in pairs_of(items, "--where", "COLUMN=VALUE"):
        values_by_column.setdefault(column, []).append(value)
    return values_by_column


def _parse_capacity(items: list[str]) -> int | dict[str, int] | None:
    """The rooms of the whole hotel, or those of each room type that is named."""
    if not items:
        return None
    if len(items) == 1 and "=" not in items[0]:
        return _parse_room_count(items[0])
    pairs = pairs_of(items, "--capacity", "one N for the whole hotel, or ROOM=N for each room type")
    counts = once_each(pairs, "--capacity")
    return {room_type: _parse_room_count(count) for room_type, count in counts.items()}


def _parse_room_count(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(f"--capacity {text!r} is not a whole number of rooms; give one") from None
