"""The steps from an export's table to what its rows and columns mean."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.export.amounts import AmountColumn, AmountFinder
from rmopt.demand.bookings.export.cancellations import read_cancellations
from rmopt.demand.bookings.export.columns import DATE_ROLES, NamedColumns, Roles, find_roles
from rmopt.demand.bookings.export.doubts import doubts_about_export, doubts_about_unused_statuses
from rmopt.demand.bookings.export.facts import (
    BookingFacts,
    read_arrivals,
    read_facts,
    read_room_types,
)
from rmopt.demand.bookings.export.rooms import are_room_numbers, one_type_a_room
from rmopt.demand.bookings.export.selection import select_rows, values_selected
from rmopt.demand.bookings.export.set_aside import (
    CANCELLED,
    count_reasons,
    describe_reasons,
    first_faults,
    no_stays_error,
    rows_set_aside,
)
from rmopt.demand.bookings.export.vocabulary import Meaning
from rmopt.errors import InputError
from rmopt.files import Table

MAX_ROOMS_BOOKED = 10_000_000
ONLY_ROOM_TYPE = "room"  # the name used when no column gives room types
NO_ROOM_TYPE = "(no room type)"  # the name used for a blank cell


@dataclass(frozen=True, eq=False)
class BookingRows:
    """Some rows of an export, each a booking of one or more rooms for one or more nights."""

    table: Table
    facts: BookingFacts
    roles: Roles
    amounts: AmountColumn

    def take(self, mask: np.ndarray) -> "BookingRows":
        return replace(self, table=self.table.take(mask), facts=self.facts.take(mask))

    def one_row_a_room(self, **further_columns: np.ndarray) -> pd.DataFrame:
        """The bookings in order of arrival, with one of several rooms repeated for each."""
        table, facts = self.table, self.facts
        rooms_booked = facts.rooms.sum()
        if rooms_booked > MAX_ROOMS_BOOKED:
            raise InputError(
                f"{table.name}: {rooms_booked:,.0f} rooms are booked, over the limit of "
                f"{MAX_ROOMS_BOOKED:,}; check the number of rooms, or keep a part with "
                f"{argument('where')}"
            )
        key = self.roles.get("room_type")
        bookings = pd.DataFrame(
            {
                "row": table.rows,
                "arrival": facts.arrival,
                "nights": facts.nights.astype(int),
                "room_type": read_room_types(table, key) if key else ONLY_ROOM_TYPE,
                "rate": self.amounts.rates(table, facts),
                **further_columns,
            }
        )
        stays = bookings.loc[bookings.index.repeat(facts.rooms.astype(int))]
        stays = stays.sort_values("arrival", kind="stable", ignore_index=True)
        stays["room_type"] = stays["room_type"].replace("", NO_ROOM_TYPE)
        if rooms_booked > len(bookings):
            stays["room_type"] = one_type_a_room(stays)
        return stays


@dataclass(frozen=True, eq=False)
class Understanding:
    """What an export holds.

    Attributes:
        bookings: The selected rows that can be read, cancelled or not.
        set_aside: The `row` and `reason` of every row that is not a stay.
        notes: Sentences on what counts as cancelled.
        doubts: Sentences on what may have been misjudged.
    """

    bookings: BookingRows
    set_aside: pd.DataFrame
    notes: tuple[str, ...]
    doubts: tuple[str, ...]


def understand(
    export: Table,
    named: NamedColumns,
    where: Mapping[str, object],
    statuses: dict[str, Meaning],
    exchange_rates: dict[str, float],
) -> Understanding:
    """Find the dates and cancellations first, since the amounts are judged on the stays alone."""
    if not len(export):
        raise no_stays_error(export.name, "no rows")
    roles = find_roles(export, named)
    is_selected = select_rows(export, where)
    selected = export.take(is_selected)

    arrival = read_arrivals(selected, roles)
    chosen_statuses = values_selected(where, roles.get("status"))
    cancellations = read_cancellations(selected, roles, arrival, statuses, chosen_statuses)
    doubts = [*cancellations.doubts, *doubts_about_unused_statuses(selected, roles, named)]
    roles = {role: key for role, key in roles.items() if role not in cancellations.unused_roles}
    facts = read_facts(selected, roles, arrival, cancellations.cancelled)
    if "rooms" in roles and "rooms" not in named.roles and are_room_numbers(facts):
        doubts.append(_room_numbers_doubt(export.headers[roles.pop("rooms")]))
        facts = replace(facts, rooms=np.ones(len(selected)))

    faults = first_faults(facts)
    reasons = np.where(facts.cancelled == 1, CANCELLED, faults)
    set_aside = rows_set_aside(export, is_selected, reasons)
    is_stay = reasons == ""
    if not is_stay.any():
        raise no_stays_error(export.name, describe_reasons(count_reasons(set_aside)))

    stays, stay_facts = selected.take(is_stay), facts.take(is_stay)
    amounts = AmountFinder(stays, stay_facts, roles, exchange_rates).find(named)
    roles = _with_amounts(roles, amounts)
    doubts += [doubt for doubt in (amounts.doubt, amounts.exchange.doubt) if doubt]
    doubts += doubts_about_export(stays, stay_facts, roles, named)
    return Understanding(
        bookings=BookingRows(selected, facts, roles, amounts).take(faults == ""),
        set_aside=set_aside,
        notes=tuple(cancellations.notes),
        doubts=tuple(doubts),
    )


def _room_numbers_doubt(header: str) -> str:
    return (
        f"{header!r} seems to hold room numbers, so each row counts as one room. If it does count "
        f"rooms, add {argument('columns', header, key='rooms')}."
    )


def _with_amounts(roles: Roles, amounts: AmountColumn) -> Roles:
    """All roles in the order of a booking: its dates, its price, and then the rest."""
    dates = {role: key for role, key in roles.items() if role in DATE_ROLES}
    return dates | {amounts.role: amounts.key} | roles
