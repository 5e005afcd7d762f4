"""The options of the commands that read a booking export."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmopt.cli.common import once_each, pairs_of, repeated

if TYPE_CHECKING:
    from rmopt.demand.bookings.reading import Bookings
    from rmopt.files import TableFormat

Where = Annotated[list[str] | None, repeated("COLUMN=VALUE", "Use only these bookings.")]
Column = Annotated[
    list[str] | None,
    repeated(
        "ROLE=NAME",
        "Name a column of the export that is not recognised. Roles: arrival, year, month, day, "
        "nights, week_nights, weekend_nights, departure, rate, total, room_type, rooms, cancelled, "
        "status, booked_on, lead_time, cancelled_on, status_date, segment.",
    ),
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
    """Which rows and columns of an export to read."""

    where: dict[str, list[str]]
    columns: dict[str, str]

    @classmethod
    def parse(cls, where: list[str] | None, column: list[str] | None) -> "ExportOptions":
        values_by_column: dict[str, list[str]] = {}
        for name, value in pairs_of(where, "--where", "COLUMN=VALUE"):
            values_by_column.setdefault(name, []).append(value)
        columns = once_each(pairs_of(column, "--column", "ROLE=NAME"), "--column")
        return cls(values_by_column, columns)

    def read(self, path: Path, format: "TableFormat") -> "Bookings":
        from rmopt.demand.bookings.reading import read_bookings

        return read_bookings(path, where=self.where, columns=self.columns, format=format)
