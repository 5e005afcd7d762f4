"""rmopt hotel: from a booking export to nightly prices."""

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

if TYPE_CHECKING:
    from rmopt.tasks.hotel_plan.daily.settings import GivenSettings


def hotel(
    context: typer.Context,
    bookings: Annotated[Path, typer.Argument(help="A booking export: CSV or a workbook.")],
    where: Where = None,
    column: Column = None,
    status: Status = None,
    exchange_rate: ExchangeRate = None,
    settings: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The hotel's settings in TOML: price rules, events, rooms out of order and more. "
            "A flag replaces the key of its name.",
        ),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM-DD",
            help="The first night to price.",
            show_default="the day after --as-of",
        ),
    ] = None,
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM-DD",
            help="Use only what was known at the end of this day.",
            show_default="the day before --start, or that of the last booking",
        ),
    ] = None,
    nights: Annotated[int, typer.Option(help="How many nights to price, up to 366.")] = 31,
    elasticity: Annotated[
        float | None,
        typer.Option(
            help="The price elasticity at the usual rate, if you know it.",
            show_default="the range from -1.55 to -0.6",
        ),
    ] = None,
    curve: Annotated[
        str | None,
        typer.Option(
            metavar="exponential|linear|constant",
            help="How demand falls with price.",
            show_default="exponential",
        ),
    ] = None,
    fixed_segments: FixedSegments = None,
    capacity: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N|ROOM=N",
            help="Rooms in the whole hotel, or (repeated) of a room type.",
            show_default="from the fullest nights",
        ),
    ] = None,
    floor: Annotated[float, typer.Option(help="The lowest rate, times the usual.")] = 0.7,
    ceiling: Annotated[float, typer.Option(help="The highest rate, times the usual.")] = 1.5,
    price_step: Annotated[
        float | None,
        typer.Option(help="Rates are multiples of this.", show_default="a round step"),
    ] = None,
    cost: Annotated[float, typer.Option(help="The cost of an occupied room for a night.")] = 0.0,
    currency: Annotated[str, typer.Option(help="A label for amounts, such as EUR.")] = "",
    plain: Annotated[
        bool,
        typer.Option(
            "--plain",
            help="Follow the hotel paper: continuous prices for all rooms, from past stays alone, "
            "at a constant elasticity of by default -2.",
        ),
    ] = False,
    time_limit: TimeLimit = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    sheet: Sheet = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Set the rates of a hotel's unsold rooms from today's booking export."""
    from rmopt.tasks.hotel_plan.clock import Clock

    clock = Clock(time_limit)
    export = ExportOptions.parse(where, column, status, exchange_rate)
    rooms = _parse_capacity(capacity or [])

    from rmopt.tasks.hotel_plan.planning import plan_hotel

    format = table_format(encoding, decimal, date_order, sheet)
    inputs = [bookings, *([settings] if settings else [])]
    check_out(out, inputs, ["demand.csv", "nights.csv", "forecast.csv", "instance.toml"])
    own_settings = _read_settings(settings, context) if settings else None
    with working():
        plan = plan_hotel(
            export.read(bookings, format),
            start=start,
            as_of=as_of,
            nights=nights,
            settings=own_settings,
            elasticity=elasticity,
            curve=curve,
            fixed_segments=fixed_segments,
            capacity=rooms,
            floor=floor,
            ceiling=ceiling,
            price_step=price_step,
            cost=cost,
            currency=currency,
            time_limit=clock.limit(),
            plain=plain,
        )
    finish(plan, as_json=as_json, out=out, inputs=inputs)


def _read_settings(path: Path, context: typer.Context) -> "GivenSettings":
    """The file's keys, less those of any flag that was typed, even with its default value."""
    from rmopt.tasks.hotel_plan.daily.settings import KEYS_WITH_DEFAULTS, GivenSettings

    sources = {key: context.get_parameter_source(key) for key in KEYS_WITH_DEFAULTS}
    typed = [key for key, source in sources.items() if source and source.name == "COMMANDLINE"]
    return GivenSettings.of(path).without(typed)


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
