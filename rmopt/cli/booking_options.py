"""The options of the commands that read a booking export."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmopt.cli.common import once_each, pairs_of, repeated
from rmopt.errors import InputError

if TYPE_CHECKING:
    from rmopt.demand.bookings.reading import Bookings
    from rmopt.files import TableFormat

Where = Annotated[list[str] | None, repeated("COLUMN=VALUE", "Use only these bookings.")]
Column = Annotated[
    list[str] | None,
    repeated(
        "ROLE=NAME",
        "Name a column of the export that is not recognised. Roles: arrival, year, month, day, "
        "nights, week_nights, weekend_nights, departure, last_night, rate, total, room_type, "
        "rooms, room_nights, cancelled, no_show, status, booked_on, lead_time, cancelled_on, "
        "status_date, segment, currency. ROLE=none leaves a role unused.",
    ),
]
Status = Annotated[
    list[str] | None,
    repeated("VALUE=stay|cancelled", "Say what a status means that is not understood."),
]
ExchangeRate = Annotated[
    list[str] | None,
    repeated("CURRENCY=X", "Convert amounts in this currency: one unit is worth X in yours."),
]
FixedSegments = Annotated[
    list[str] | None,
    typer.Option(
        "--fixed-segment",
        "--fixed-segments",
        metavar="NAME",
        help="A segment that does not pay the public rate. May be repeated.",
        show_default="those with names such as Groups or Corporate",
    ),
]


@dataclass(frozen=True)
class ExportOptions:
    """Which rows and columns of an export to read, and what they mean."""

    where: dict[str, list[str]]
    columns: dict[str, str]
    statuses: dict[str, str]
    exchange_rates: dict[str, float]

    @classmethod
    def parse(
        cls,
        where: list[str] | None,
        column: list[str] | None,
        status: list[str] | None,
        exchange_rate: list[str] | None,
    ) -> "ExportOptions":
        values_by_column: dict[str, list[str]] = {}
        for name, value in pairs_of(where, "--where", "COLUMN=VALUE"):
            values_by_column.setdefault(name, []).append(value)
        columns = once_each(pairs_of(column, "--column", "ROLE=NAME"), "--column")
        meanings = pairs_of(status, "--status", "VALUE=stay or VALUE=cancelled")
        rates = once_each(pairs_of(exchange_rate, "--exchange-rate", "PLN=0.23"), "--exchange-rate")
        return cls(
            where=values_by_column,
            columns=columns,
            statuses=once_each(meanings, "--status"),
            exchange_rates={currency: _exchange_rate(text) for currency, text in rates.items()},
        )

    @property
    def are_given(self) -> bool:
        return bool(self.where or self.columns or self.statuses or self.exchange_rates)

    def read(self, path: Path, format: "TableFormat") -> "Bookings":
        from rmopt.demand.bookings.reading import read_bookings

        return read_bookings(
            path,
            where=self.where,
            columns=self.columns,
            statuses=self.statuses,
            exchange_rates=self.exchange_rates,
            format=format,
        )


def _exchange_rate(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--exchange-rate {text!r} is not a number; write it like 0.23") from None
