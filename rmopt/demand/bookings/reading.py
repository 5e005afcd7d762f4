"""From a booking export to stays, with every row that is set aside accounted for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.export.amounts import AmountColumn, AmountFinder
from rmopt.demand.bookings.export.cancellations import checked_statuses, read_cancellations
from rmopt.demand.bookings.export.columns import (
    DATE_ROLES,
    LEDGER_ROLES,
    NamedColumns,
    Roles,
    columns_called,
    expected_columns,
    find_roles,
)
from rmopt.demand.bookings.export.currencies import checked_exchange_rates
from rmopt.demand.bookings.export.description import describe_amounts, describe_columns
from rmopt.demand.bookings.export.doubts import doubts_about_export, doubts_about_unused_statuses
from rmopt.demand.bookings.export.facts import (
    BookingFacts,
    is_whole_between,
    read_arrivals,
    read_facts,
    read_room_types,
)
from rmopt.demand.bookings.export.rooms import are_room_numbers, one_type_a_room
from rmopt.demand.bookings.export.selection import select_rows, values_selected
from rmopt.demand.bookings.ledger import Ledger, read_booking_dates, read_segments
from rmopt.demand.stays import MAX_STAY
from rmopt.errors import InputError
from rmopt.files import Table, TableFormat, read_table

MAX_ROOMS_A_ROW = 1000
MAX_ROOMS_BOOKED = 10_000_000
ONLY_ROOM_TYPE = "room"  # the name used when no column gives room types
CANCELLED = "cancelled or no-show"  # the reason why such a row is set aside
NO_ROOM_TYPE = "(no room type)"  # the name used for a blank cell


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
    where = where or {}
    meanings = checked_statuses(statuses or {})
    rates = checked_exchange_rates(exchange_rates or {})
    export = read_table(source, name="bookings", format=format, expect=expected_columns(columns))
    if not len(export):
        raise _no_stays(export.name, "no rows")
    named = NamedColumns.check(export, columns)
    roles = find_roles(export, named)
    is_selected = select_rows(export, where)
    selected = export.take(is_selected)

    arrival = read_arrivals(selected, roles)
    chosen_statuses = values_selected(where, roles.get("status"))
    cancellations = read_cancellations(selected, roles, arrival, meanings, chosen_statuses)
    doubts = [*cancellations.doubts, *doubts_about_unused_statuses(selected, roles, named)]
    roles = {role: key for role, key in roles.items() if role not in cancellations.unused_roles}
    facts = read_facts(selected, roles, arrival, cancellations.cancelled)
    if "rooms" in roles and "rooms" not in named.roles and are_room_numbers(facts):
        doubts.append(_room_numbers_doubt(export.headers[roles.pop("rooms")]))
        facts = replace(facts, rooms=np.ones(len(selected)))

    faults = _first_faults(facts)
    reasons = np.where(facts.cancelled == 1, CANCELLED, faults)
    set_aside = _rows_set_aside(export, is_selected, reasons)
    is_stay = reasons == ""
    if not is_stay.any():
        raise _no_stays(export.name, describe_reasons(count_reasons(set_aside)))

    stayed, stay_facts = selected.take(is_stay), facts.take(is_stay)
    amounts = AmountFinder(stayed, stay_facts, roles, rates).find(named)
    roles = _with_amounts(roles, amounts)
    doubts += [doubt for doubt in (amounts.doubt, amounts.exchange.doubt) if doubt]
    doubts += doubts_about_export(stayed, stay_facts, roles, named)
    stays = _one_row_a_room(stayed, roles, stay_facts, amounts)
    is_booking = faults == ""
    return Bookings(
        name=export.name,
        stays=stays,
        set_aside=set_aside,
        columns={role: key for role, key in roles.items() if role not in LEDGER_ROLES},
        notes=(*export.notes, *cancellations.notes, *doubts),
        reading=(
            *export.notes,
            *describe_columns(export, roles, stays),
            describe_amounts(export, amounts, stays),
            *cancellations.notes,
        ),
        ledger=_read_ledger(
            selected.take(is_booking), roles, facts.take(is_booking), amounts, tuple(doubts)
        ),
    )


def count_reasons(rows: pd.DataFrame) -> dict[str, int]:
    """How many of the rows have each reason, the commonest first."""
    return rows["reason"].value_counts().to_dict()


def describe_reasons(counts: Mapping[str, int]) -> str:
    """Counts by reason, as part of a sentence."""
    return "; ".join(f"{reason}: {count:,}" for reason, count in counts.items())


def _first_faults(facts: BookingFacts) -> np.ndarray:
    """For each row, the first reason why it is not a booking of any nights, or else ""."""
    nights = facts.nights
    nights_are_whole = np.isfinite(nights) & (nights == nights.round())
    rooms_are_plausible = is_whole_between(facts.rooms, 1, MAX_ROOMS_A_ROW)
    faults = {
        "cancellation unreadable": np.isnan(facts.cancelled),
        "arrival date missing or unreadable": np.isnat(facts.arrival),
        "length of stay missing or unreadable": ~nights_are_whole,
        "no nights": nights == 0,
        "leaves before it arrives": nights < 0,
        f"longer than {MAX_STAY} nights": nights > MAX_STAY,
        f"number of rooms not 1 to {MAX_ROOMS_A_ROW}": ~rooms_are_plausible,
    }
    return np.select(condlist=list(faults.values()), choicelist=list(faults), default="")


def _rows_set_aside(export: Table, is_selected: np.ndarray, faults: np.ndarray) -> pd.DataFrame:
    """The row and reason of each row that was not selected, or was selected and has a fault."""
    reasons = np.full(len(export), f"not selected by {argument('where')}", dtype=object)
    reasons[is_selected] = faults
    all_rows = pd.DataFrame({"row": export.rows, "reason": reasons})
    return all_rows[reasons != ""].reset_index(drop=True)


def _room_numbers_doubt(header: str) -> str:
    return (
        f"{header!r} seems to hold room numbers, so each row counts as one room. If it does count "
        f"rooms, add {argument('columns', header, key='rooms')}."
    )


def _with_amounts(roles: Roles, amounts: AmountColumn) -> Roles:
    """All roles in the order of a booking: its dates, its price, and then the rest."""
    dates = {role: key for role, key in roles.items() if role in DATE_ROLES}
    return dates | {amounts.role: amounts.key} | roles


def _no_stays(name: str, why: str) -> InputError:
    return InputError(
        f"{name}: no stay to learn from ({why}); export stays that took place, "
        f"or choose other columns with {argument('columns')}"
    )


def _read_ledger(
    table: Table, roles: Roles, facts: BookingFacts, amounts: AmountColumn, doubts: tuple[str, ...]
) -> Ledger:
    dates = read_booking_dates(table, roles, facts)
    # Without its dates, a cancelled booking says nothing.
    is_listed = (facts.cancelled == 0) | (dates.last_booking_day is not None)
    listed = table.take(is_listed)
    rooms = _one_row_a_room(
        listed,
        roles,
        facts.take(is_listed),
        amounts,
        segment=read_segments(listed, roles),
        booked_on=dates.booked_on[is_listed],
        cancelled_on=dates.cancelled_on[is_listed],
    )
    return Ledger(
        rooms=rooms,
        last_booking_day=dates.last_booking_day,
        columns={role: key for role, key in roles.items() if role in LEDGER_ROLES},
        hotel=_hotel_name(table),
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


def _one_row_a_room(
    table: Table,
    roles: Roles,
    facts: BookingFacts,
    amounts: AmountColumn,
    **further_columns: np.ndarray,
) -> pd.DataFrame:
    """The bookings in order of arrival, with one of several rooms repeated for each."""
    rooms_booked = facts.rooms.sum()
    if rooms_booked > MAX_ROOMS_BOOKED:
        raise InputError(
            f"{table.name}: {rooms_booked:,.0f} rooms are booked, over the limit of "
            f"{MAX_ROOMS_BOOKED:,}; check the number of rooms, or keep a part with "
            f"{argument('where')}"
        )
    key = roles.get("room_type")
    bookings = pd.DataFrame(
        {
            "row": table.rows,
            "arrival": facts.arrival,
            "nights": facts.nights.astype(int),
            "room_type": read_room_types(table, key) if key else ONLY_ROOM_TYPE,
            "rate": amounts.rates(table, facts),
            **further_columns,
        }
    )
    stays = bookings.loc[bookings.index.repeat(facts.rooms.astype(int))]
    stays = stays.sort_values("arrival", kind="stable", ignore_index=True)
    stays["room_type"] = stays["room_type"].replace("", NO_ROOM_TYPE)
    if rooms_booked > len(bookings):
        stays["room_type"] = one_type_a_room(stays)
    return stays
