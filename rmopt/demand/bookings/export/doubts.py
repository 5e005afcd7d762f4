"""Signs that an export was not understood, or is not the stays of one hotel, each listed once."""

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.export import content
from rmopt.demand.bookings.export.columns import NamedColumns, Roles, columns_called
from rmopt.demand.bookings.export.facts import BookingFacts
from rmopt.demand.bookings.export.vocabulary import hints_at
from rmopt.files import Table
from rmopt.files.cells import shown

_MOST_ROOM_TYPES = 100
_MOST_STATUSES = 12
_MOST_DISAGREEING = 0.1  # as a share of the stays
_EXAMPLES = 3


def doubts_about_export(
    stays: Table, facts: BookingFacts, roles: Roles, named: NamedColumns
) -> list[str]:
    return [
        *_about_unused_columns(stays, roles, named),
        *_about_nights(stays, facts, roles, named),
        *_about_hotels(stays),
        *_about_repeats(stays),
    ]


def doubts_about_unused_statuses(bookings: Table, roles: Roles, named: NamedColumns) -> list[str]:
    """Name the columns that may tell of cancellations which were not seen."""
    if named.settles("status") or "cancelled" in roles:
        return []
    has_status = "status" in roles
    doubts = []
    for key in _unused(bookings, roles):
        if has_status and not content.holds_cancellations(bookings, key):
            continue
        if content.holds_some_dates(bookings, key):
            role = "cancelled_on"
            is_likely = not named.settles(role) and role not in roles
        else:
            role = "status"
            is_likely = 1 <= len(content.distinct_sampled(bookings, key)) <= _MOST_STATUSES
        header = bookings.headers[key]
        is_hinted = hints_at(header, "status") and not hints_at(header, "other_status")
        if is_likely and (has_status or is_hinted):
            doubts.append(_unused_column(bookings, key, "tell of cancellations", role))
    return doubts


def _about_unused_columns(stays: Table, roles: Roles, named: NamedColumns) -> list[str]:
    doubts = []
    for key in _unused(stays, roles):
        is_open = "room_type" not in roles and not named.settles("room_type")
        if is_open and _looks_like_room_types(stays, key):
            doubts.append(_unused_column(stays, key, "give room types", "room_type"))
        if not named.settles("currency") and _looks_like_currencies(stays, key):
            doubts.append(_unused_column(stays, key, "give the amounts' currency", "currency"))
    return doubts


def _unused(table: Table, roles: Roles) -> list[str]:
    return [key for key in table.columns if key not in roles.values()]


def _looks_like_room_types(stays: Table, key: str) -> bool:
    header = stays.headers[key]
    cells = content.distinct_sampled(stays, key)
    if not 2 <= len(cells) <= _MOST_ROOM_TYPES or not content.holds_words(stays, key):
        return False
    named_like_rooms = sum(hints_at(cell, "room_name") for cell in cells)
    return hints_at(header, "room_type") or 2 * named_like_rooms >= len(cells)


def _looks_like_currencies(stays: Table, key: str) -> bool:
    is_hinted = hints_at(stays.headers[key], "currency")
    if not is_hinted and not content.holds_currencies(stays, key):
        return False
    return len(content.distinct_sampled(stays, key)) > 1 and content.holds_words(stays, key)


def _unused_column(table: Table, key: str, purpose: str, role: str) -> str:
    header = table.headers[key]
    examples = ", ".join(map(shown, content.distinct_sampled(table, key)[:_EXAMPLES]))
    return (
        f"The column {header!r} is not used, but may {purpose} ({examples}). If it does, add "
        f"{argument('columns', header, key=role)}."
    )


def _about_nights(
    stays: Table, facts: BookingFacts, roles: Roles, named: NamedColumns
) -> list[str]:
    """A column of "nights" may count those of all rooms, or the days."""
    departures = [
        key for key in columns_called(stays, "departure") if content.holds_dates(stays, key)
    ]
    if "nights" not in roles or "nights" in named.roles or not departures:
        return []
    departure = stays.dates(departures[0], strict=False)
    by_dates = (departure - facts.arrival) / np.timedelta64(1, "D")
    disagreeing = int((np.isfinite(by_dates) & (by_dates != facts.nights)).sum())
    if disagreeing <= _MOST_DISAGREEING * len(stays):
        return []
    header = stays.headers[departures[0]]
    return [
        f"For {disagreeing:,} stays, {stays.headers[roles['nights']]!r} does not agree with "
        f"{header!r}. To go by the dates, add {argument('columns', header, key='departure')}."
    ]


def _about_hotels(stays: Table) -> list[str]:
    doubts = []
    for key in [*columns_called(stays, "hotel_name"), *columns_called(stays, "hotel_id")]:
        hotels = set(stays.text(key))
        if len(hotels) > 1:
            example = argument("where", max(hotels), key=key)
            doubts.append(
                f"Column {key} has {len(hotels)} values, priced here as one hotel; "
                f"to price one, add {example}."
            )
    return doubts


def _about_repeats(stays: Table) -> list[str]:
    doubts = []
    for key in columns_called(stays, "booking_id"):
        numbers: pd.Series = stays.text(key)
        repeats = int(numbers[numbers != ""].duplicated().sum())
        if repeats:
            doubts.append(
                f"{repeats:,} rows repeat a {key} and each counts as a room of its own; "
                f"if they are offers or copies, leave them out with {argument('where')}."
            )
    return doubts
