"""Which column of a booking export plays which role."""

from collections.abc import Mapping

from rmopt.arguments import argument
from rmopt.errors import InputError, suggest
from rmopt.files import Table, column_key

# The key of the column that plays each role.
Roles = dict[str, str]

# The usual headers of each role, best first.
USUAL_HEADERS = {
    "arrival": (
        "arrival",
        "arrival date",
        "check in",
        "check in date",
        "date of arrival",
        "start date",
    ),
    "year": ("arrival date year", "arrival year", "year"),
    "month": ("arrival date month", "arrival month", "month"),
    "day": (
        "arrival date day of month",
        "arrival day of month",
        "arrival day",
        "day",
        "arrival date",
    ),
    "nights": (
        "nights",
        "length of stay",
        "los",
        "number of nights",
        "no of nights",
        "total nights",
    ),
    "week_nights": ("stays in week nights", "week nights", "no of week nights", "weekday nights"),
    "weekend_nights": ("stays in weekend nights", "weekend nights", "no of weekend nights"),
    "departure": ("departure", "departure date", "check out", "check out date", "end date"),
    "rate": (
        "rate",
        "adr",
        "nightly rate",
        "daily rate",
        "room rate",
        "average daily rate",
        "price per night",
        "avg price per room",
        "price",
    ),
    "total": ("room revenue", "total price", "total amount", "total", "revenue", "amount"),
    "room_type": (
        "room type",
        "reserved room type",
        "room type reserved",
        "room category",
        "room class",
    ),
    "rooms": ("number of rooms", "no of rooms", "room count", "rooms"),
    "cancelled": ("cancelled", "canceled", "is cancelled", "is canceled"),
    "status": ("status", "booking status", "reservation status"),
    "booked_on": (
        "booked on",
        "booking date",
        "date booked",
        "date of booking",
        "book date",
        "booked at",
        "booked",
        "reservation date",
        "reserved on",
        "created on",
        "created at",
        "creation date",
        "created date",
        "date created",
        "created",
    ),
    "lead_time": ("lead time", "lead days", "lead time days", "booking window"),
    "cancelled_on": (
        "cancelled on",
        "canceled on",
        "cancellation date",
        "cancelation date",
        "cancel date",
        "cancelled date",
        "canceled date",
        "date cancelled",
        "date canceled",
        "cancelled at",
        "canceled at",
    ),
    "status_date": ("reservation status date", "status date"),
    "segment": ("segment", "market segment", "market segment type", "market code", "market"),
}
# The roles that say how bookings came in, which the stays themselves do not need.
LEDGER_ROLES = ("booked_on", "lead_time", "cancelled_on", "status_date", "segment")

# The sets of roles that can give each fact, best first. An empty set makes the fact optional.
WAYS_TO_GIVE: dict[str, list[tuple[str, ...]]] = {
    "arrival date": [("arrival",), ("year", "month", "day")],
    "length of stay": [("nights",), ("week_nights", "weekend_nights"), ("departure",)],
    "rate": [("rate",), ("total",)],
    "room type": [("room_type",), ()],
    "number of rooms": [("rooms",), ()],
    "cancellation": [("cancelled",), ("status",), ()],
    "booking date": [("booked_on",), ("lead_time",), ()],
    "cancellation date": [("cancelled_on",), ("status_date",), ()],
    "segment": [("segment",), ()],
}

_CELLS_SAMPLED = 20  # to tell days of the month from dates
_COLUMNS_LISTED = 40  # in a message


def expected_columns(chosen: Mapping[str, str]) -> list[str]:
    """The column keys that help the table reader to find the header row and the sheet."""
    headers: list[str] = []
    for usual in USUAL_HEADERS.values():
        headers.extend(usual)
    headers.extend(chosen.values())
    return [column_key(header) for header in headers]


def find_column(table: Table, header: str, *, named_in: str) -> str:
    """The key of the column that the user named in the argument `named_in`."""
    key = column_key(header)
    if key not in table:
        raise InputError(
            f"{table.name}: {argument(named_in)} names no column {header!r}; "
            f"{suggest(header, table.columns)}"
        )
    return key


def find_roles(table: Table, chosen: Mapping[str, str]) -> Roles:
    """The column key of each role in use. The user's choices come before the usual headers."""
    named = _named_roles(table, chosen)
    available = _recognised_roles(table, named) | named
    roles = {}
    for fact in WAYS_TO_GIVE:
        for role in _best_way(table, fact, available, named):
            roles[role] = available[role]
    return roles


def _named_roles(table: Table, chosen: Mapping[str, str]) -> Roles:
    """The user's choices, checked against the roles and the table."""
    named = {}
    for role, header in chosen.items():
        if column_key(role) not in USUAL_HEADERS:
            raise InputError(
                f"{argument('columns')}: unknown role {role!r}; {suggest(role, USUAL_HEADERS)}"
            )
        named[column_key(role)] = find_column(table, header, named_in="columns")
    return named


def _recognised_roles(table: Table, named: Roles) -> Roles:
    """The roles that have a usual header among the columns that the user did not name."""
    unnamed = {_bare(key): key for key in table.columns if key not in named.values()}
    roles = {}
    for role, headers in USUAL_HEADERS.items():
        for header in headers:
            if _bare(header) in unnamed:
                roles[role] = unnamed[_bare(header)]
                break
    if _arrival_is_day_of_month(table, roles):
        del roles["arrival"]
    return roles


def _arrival_is_day_of_month(table: Table, roles: Roles) -> bool:
    """Some exports call the day of the month "arrival date"."""
    if "arrival" not in roles or roles["arrival"] != roles.get("day"):
        return False
    sample = table.text(roles["arrival"])[:_CELLS_SAMPLED]
    return all(len(cell) <= 2 for cell in sample)


def _best_way(table: Table, fact: str, available: Roles, named: Roles) -> tuple[str, ...]:
    """The roles that give a fact. If the user named one of them, only its ways are tried."""
    ways = WAYS_TO_GIVE[fact]
    named_ways = [way for way in ways if any(role in named for role in way)]
    if named_ways:
        ways = named_ways
    for way in ways:
        if all(role in available for role in way):
            return way

    remedies = ", or ".join(argument("columns", "NAME", key=way) for way in ways)
    columns = ", ".join(table.columns[:_COLUMNS_LISTED])
    raise InputError(
        f"{table.name}: no column gives the {fact}; name it with {remedies} (columns: {columns})"
    )


def _bare(header: str) -> str:
    """A header in lower case, without spaces or punctuation."""
    return "".join(character for character in header.casefold() if character.isalnum())
