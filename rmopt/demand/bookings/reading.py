"""From a booking export to stays, with every row that is set aside accounted for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from rmopt.demand.bookings.export.cancellations import checked_statuses
from rmopt.demand.bookings.export.columns import (
    LEDGER_ROLES,
    NamedColumns,
    columns_called,
    expected_columns,
)
from rmopt.demand.bookings.export.currencies import checked_exchange_rates
from rmopt.demand.bookings.export.description import describe_amounts, describe_columns
from rmopt.demand.bookings.export.understanding import BookingRows, understand
from rmopt.demand.bookings.ledger import Ledger, read_booking_dates, read_segments
from rmopt.files import Table, TableFormat, read_table


@dataclass(frozen=True)
class Bookings:
    """The stays in a booking export, as `read_bookings` returns them.

    Attributes:
        name: The file's name in messages, or "bookings" for a DataFrame.
        stays: One row for each room booked, in order of arrival. The columns are `row` (in the
            file), `arrival`, `nights`, `room_type` and `rate` (for a night; NaN if unreadable).
        set_aside: The `row` and `reason` of every other row of the file.
        columns: The column that was used for each role.
        notes: Sentences on how the file was read, and on what looks doubtful in it.
        reading: How the file was understood, in a few plain sentences.
        ledger: How the bookings came in. Its table `rooms` has the cancelled bookings too, and
            the further columns `segment`, `booked_on` and `cancelled_on`.

    Example:
        >>> bookings = rmopt.read_bookings(rmopt.synthetic.bookings(days=30))
        >>> list(bookings.stays.columns)
        ['row', 'arrival', 'nights', 'room_type', 'rate']
    """

    name: str
    stays: pd.DataFrame
    set_aside: pd.DataFrame
    columns: dict[str, str]
    notes: tuple[str, ...] = ()
    reading: tuple[str, ...] = field(default=(), kw_only=True, repr=False)
    ledger: Ledger = field(kw_only=True, repr=False)

    @property
    def room_nights(self) -> int:
        """The nights of all stays together."""
        return int(self.stays["nights"].sum())

    @property
    def revenue(self) -> float:
        """The revenue of all stays whose rate could be read."""
        return float((self.stays["rate"] * self.stays["nights"]).sum())


def read_bookings(
    source: str | Path | pd.DataFrame,
    *,
    where: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    statuses: Mapping[str, str] | None = None,
    exchange_rates: Mapping[str, float] | None = None,
    format: TableFormat | None = None,
) -> Bookings:
    """Read the stays in a hotel's booking export.

    The export must give each booking's arrival, length of stay and rate. Rows that are cancelled
    or cannot be read are set aside, each with its reason. Booking dates, cancellation dates and
    segments are optional; `plan_hotel` makes a far better plan with them.

    Args:
        source: The path of a CSV file or a workbook, or a DataFrame.
        where: The rows to keep, as a value or a list of values for each of some columns. A row
            must match in all of those columns.
        columns: The header for each role whose column is not recognised. The roles are arrival,
            year, month, day, nights, week_nights, weekend_nights, departure, last_night, rate,
            total, room_type, rooms, room_nights, cancelled, no_show, status, booked_on, lead_time,
            cancelled_on, status_date, segment and currency. The header "none" leaves a role unused.
        statuses: "stay" or "cancelled" for each status that is not understood, such as a code.
            An empty cell is called "blank".
        exchange_rates: What one unit of each other currency is worth in the currency of your
            rates, if the export has several.
        format: How the file was saved. By default this is detected.

    Returns:
        A `Bookings` with the stays, the rows set aside and the columns used.

    Raises:
        InputError: A required column is missing, a column can be read in two ways, statuses are
            not understood, currencies are mixed, or no row is a stay.

    Example:
        >>> import pandas as pd
        >>> export = pd.DataFrame(
        ...     {
        ...         "Check-In": ["2025-03-14", "2025-03-15"],
        ...         "Nights": [2, 3],
        ...         "Paid": [200, 270],
        ...         "Status": ["Checked out", "No-show"],
        ...     }
        ... )
        >>> bookings = rmopt.read_bookings(export, columns={"total": "Paid"})
        >>> bookings.room_nights, bookings.revenue
        (2, 200.0)
        >>> bookings.set_aside
           row                reason
        0    2  cancelled or no-show
    """
    columns = columns or {}
    meanings = checked_statuses(statuses or {})
    rates = checked_exchange_rates(exchange_rates or {})
    export = read_table(source, name="bookings", format=format, expect=expected_columns(columns))
    found = understand(export, NamedColumns.check(export, columns), where or {}, meanings, rates)
    rows = found.bookings
    stays = rows.take(rows.facts.cancelled == 0).one_row_a_room()
    return Bookings(
        name=export.name,
        stays=stays,
        set_aside=found.set_aside,
        columns={role: key for role, key in rows.roles.items() if role not in LEDGER_ROLES},
        notes=(*export.notes, *found.notes, *found.doubts),
        reading=(
            *export.notes,
            *describe_columns(export, rows.roles, stays),
            describe_amounts(export, rows.amounts, stays),
            *found.notes,
        ),
        ledger=_read_ledger(rows, found.doubts),
    )


def _read_ledger(rows: BookingRows, doubts: tuple[str, ...]) -> Ledger:
    dates = read_booking_dates(rows.table, rows.roles, rows.facts)
    # Without its dates, a cancelled booking says nothing.
    is_listed = (rows.facts.cancelled == 0) | (dates.last_booking_day is not None)
    listed = rows.take(is_listed)
    rooms = listed.one_row_a_room(
        segment=read_segments(listed.table, rows.roles),
        booked_on=dates.booked_on[is_listed],
        cancelled_on=dates.cancelled_on[is_listed],
    )
    return Ledger(
        rooms=rooms,
        last_booking_day=dates.last_booking_day,
        columns={role: key for role, key in rows.roles.items() if role in LEDGER_ROLES},
        hotel=_hotel_name(rows.table),
        doubts=doubts,
        notes=dates.notes,
        fault=dates.fault,
    )


def _hotel_name(table: Table) -> str:
    """The property's name, if a column gives the same one for every row."""
    for key in columns_called(table, "hotel_name"):
        names = table.text(key).unique()
        if len(names) == 1:
            return str(names[0])
    return ""
