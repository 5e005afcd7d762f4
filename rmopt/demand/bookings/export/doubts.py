"""Signs that an export was not understood, or is not the stays of one hotel, each listed once."""

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.export import content
from rmopt.demand.bookings.export.columns import NamedColumns, Roles, columns_called
from rmopt.demand.bookings.export.facts import BookingFacts
from rmopt.demand.bookings.export.vocabulary import flag_in, hints_at
from rmopt.files import Table
from rmopt.files.cells import cell_text, shown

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
    doubts = []
    for key in _unused(bookings, roles):
        header = bookings.headers[key]
        if content.holds_cancellations(bookings, key):
            doubts.append(_unused_column(bookings, key, "tell of cancellations", "status"))
        elif hints_at(header, "status") and not hints_at(header, "other_status"):
            doubts += _about_hinted_status(bookings, key, roles, named)
    return doubts


def _about_hinted_status(bookings: Table, key: str, roles: Roles, named: NamedColumns) -> list[str]:
    """The remedy depends on whether the column holds dates, statuses, or something else."""
    if "status" in roles or "cancelled_on" in roles or content.is_blank(bookings, key):
        return []
    purpose = "tell of cancellations"
    if content.holds_some_dates(bookings, key) and not content.holds_numbers(bookings, key):
        is_settled = named.settles("cancelled_on")
        return [] if is_settled else [_unused_column(bookings, key, purpose, "cancelled_on")]
    counts = bookings.text(key).value_counts()
    commonest = counts.index[0]
    is_status = commonest != "" and len(counts) <= _MOST_STATUSES
    is_flag = all(flag_in(cell) is not None for cell in counts.index[:_MOST_STATUSES])
    if is_status and not is_flag:
        return [_unused_column(bookings, key, purpose, "status")]
    if len(counts) == 1:
        return []
    header = bookings.headers[key]
    return [
        f"The column {header!r} is not used, but may {purpose}. To keep only the rows with its "
        f"commonest value, add {argument('where', commonest, key=header)}."
    ]


def _about_unused_columns(stays: Table, roles: Roles, named: NamedColumns) -> list[str]:
    doubts = []
    for key in _unused(stays, roles):
        is_open = "room_type" not in roles and not named.settles("room_type")
        if is_open and _looks_like_room_types(stays, key):
            doubts.append(_unused_column(stays, key, "give room types", "room_type"))
        is_counted = "rooms" in roles or "room_nights" in roles or named.settles("rooms")
        if not is_counted and _looks_like_room_counts(stays, key):
            doubts.append(_unused_column(stays, key, "count the rooms of a booking", "rooms"))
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


def _looks_like_room_counts(stays: Table, key: str) -> bool:
    if not hints_at(stays.headers[key], "room_count"):
        return False
    cells = [cell_text(cell) for cell in stays.sample(key)]
    mostly_one = len(cells) / 2 <= cells.count("1") < len(cells)
    return mostly_one and all(cell.isdigit() for cell in cells)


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
        numbers = stays.text(key)
        repeats = int(numbers[numbers != ""].duplicated().sum())
        if repeats:
            selection = _one_row_each(stays, numbers)
            doubts.append(
                f"{repeats:,} rows repeat a {key} and each counts as a room of its own; "
                f"if they are offers or copies, leave them out with {selection}."
            )
    return doubts


def _one_row_each(stays: Table, numbers: pd.Series) -> str:
    """The selection that keeps each booking once, such as the rows of the type "Reservation"."""
    booking_count = numbers.nunique()
    for key in stays.columns:
        values = content.distinct_sampled(stays, key)
        if not 2 <= len(values) <= _MOST_STATUSES:
            continue
        complete = [
            value
            for value, kept in numbers.groupby(stays.text(key))
            if len(kept) == booking_count and kept.is_unique
        ]
        if len(complete) > 1:  # each booking has a row for its tax, say, as well as its own
            complete = [value for value in complete if hints_at(value, "booking")]
        if complete:
            return argument("where", complete[0], key=stays.headers[key])
    return argument("where")
