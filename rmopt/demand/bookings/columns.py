"""Which column of a booking export plays which role."""

from collections.abc import Mapping

from rmopt.errors import InputError, suggest
from rmopt.files import Table, column_key

# The usual headers of each role, best first.
HEADERS = {
    "arrival": "arrival, arrival date, check in, check in date, date of arrival, start date",
    "year": "arrival date year, arrival year, year",
    "month": "arrival date month, arrival month, month",
    "day": "arrival date day of month, arrival day of month, arrival day, day, arrival date",
    "nights": "nights, length of stay, los, number of nights, no of nights, total nights",
    "week_nights": "stays in week nights, week nights, no of week nights, weekday nights",
    "weekend_nights": "stays in weekend nights, weekend nights, no of weekend nights",
    "departure": "departure, departure date, check out, check out date, end date",
    "rate": "rate, adr, nightly rate, daily rate, room rate, average daily rate, "
    "price per night, avg price per room, price",
    "total": "room revenue, total price, total amount, total, revenue, amount",
    "room_type": "room type, reserved room type, room type reserved, room category, room class",
    "rooms": "number of rooms, no of rooms, room count, rooms",
    "cancelled": "cancelled, canceled, is cancelled, is canceled",
    "status": "status, booking status, reservation status",
}

# The ways to give each fact, best first. Only the first three facts are required.
WAYS: dict[str, list[tuple[str, ...]]] = {
    "arrival date": [("arrival",), ("year", "month", "day")],
    "length of stay": [("nights",), ("week_nights", "weekend_nights"), ("departure",)],
    "rate": [("rate",), ("total",)],
    "room type": [("room_type",), ()],
    "number of rooms": [("rooms",), ()],
    "cancellation": [("cancelled",), ("status",), ()],
}


def find_column(table: Table, header: str, option: str) -> str:
    """The key of the column that the user named in `option`."""
    if (key := column_key(header)) not in table:
        raise InputError(
            f"{table.name}: {option} names no column {header!r}; {suggest(header, table.columns)}"
        )
    return key


def find_roles(table: Table, chosen: Mapping[str, str]) -> dict[str, str]:
    """The column key of each role in use. The user's choices come before the usual headers."""
    named = {}
    for role, header in chosen.items():
        if column_key(role) not in HEADERS:
            raise InputError(f"--column: unknown role {role!r}; {suggest(role, HEADERS)}")
        named[column_key(role)] = find_column(table, header, "--column")

    free = {_letters(key): key for key in table.columns if key not in named.values()}
    found = {}
    for role, headers in HEADERS.items():
        keys = [free[name] for name in map(_letters, headers.split(",")) if name in free]
        if keys:
            found[role] = keys[0]
    # Some exports call the day of the month "arrival date".
    if (
        "arrival" in found
        and found["arrival"] == found.get("day")
        and all(len(cell) <= 2 for cell in table.text(found["arrival"])[:20])
    ):
        del found["arrival"]
    found |= named

    roles: dict[str, str] = {}
    for fact, ways in WAYS.items():
        allowed = [way for way in ways if named.keys() & way] or ways
        way = next((way for way in allowed if found.keys() >= set(way)), None)
        if way is None:
            options = ", or ".join(" ".join(f"--column {r}=NAME" for r in way) for way in allowed)
            raise InputError(
                f"{table.name}: no column gives the {fact}; name it with {options} "
                f"(columns: {', '.join(list(table.columns)[:40])})"
            )
        roles |= {role: found[role] for role in way}
    return roles


def _letters(header: str) -> str:
    return "".join(filter(str.isalnum, header.casefold()))
