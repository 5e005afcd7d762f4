"""Which column of a booking export plays which role, by its header and its content.

The column of amounts is chosen in `amounts`, because that takes the nights of each stay.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rmopt.arguments import argument
from rmopt.demand.bookings.export import content
from rmopt.demand.bookings.export.vocabulary import (
    all_usual_headers,
    comparable,
    usual_headers,
    without_remarks,
)
from rmopt.errors import InputError, suggest
from rmopt.files import Table, column_key

# The key of the column that plays each role.
Roles = dict[str, str]
ContentTest = Callable[[Table, str], bool]

NO_COLUMN = "none"  # what the user names for a role that no column shall play
DATE_ROLES = (
    "arrival",
    "year",
    "month",
    "day",
    "nights",
    "week_nights",
    "weekend_nights",
    "departure",
    "last_night",
)
AMOUNT_ROLES = ("rate", "total")
# The roles that say how bookings came in, which the stays themselves do not need.
LEDGER_ROLES = ("booked_on", "lead_time", "cancelled_on", "status_date", "segment")


def _anything(table: Table, key: str) -> bool:
    return not content.is_blank(table, key)


# What a column must hold to play each role.
_CONTENT_OF: dict[str, ContentTest] = {
    "arrival": content.holds_dates,
    "year": content.holds_numbers,
    "month": _anything,
    "day": content.holds_days_of_month,
    "nights": content.holds_numbers,
    "week_nights": content.holds_numbers,
    "weekend_nights": content.holds_numbers,
    "departure": content.holds_dates,
    "last_night": content.holds_dates,
    "room_type": _anything,
    "rooms": content.holds_numbers,
    "room_nights": content.holds_numbers,
    "cancelled": content.holds_flags,
    "no_show": content.holds_flags,
    "status": _anything,
    "booked_on": content.holds_some_dates,
    "lead_time": content.holds_numbers,
    "cancelled_on": content.holds_some_dates,
    "status_date": content.holds_some_dates,
    "segment": _anything,
    "currency": _anything,
}
ROLES = (*_CONTENT_OF, *AMOUNT_ROLES)

# The sets of roles that can give each fact, best first. An empty set makes the fact optional.
_WAYS_TO_GIVE: dict[str, list[tuple[str, ...]]] = {
    "arrival date": [("arrival",), ("year", "month", "day")],
    "length of stay": [
        ("nights",),
        ("week_nights", "weekend_nights"),
        ("departure",),
        ("last_night",),
    ],
    "room type": [("room_type",), ()],
    "number of rooms": [("rooms",), ("room_nights",), ()],
    "cancellation": [("cancelled",), ()],
    "no-show": [("no_show",), ()],
    "status": [("status",), ()],
    "booking date": [("booked_on",), ("lead_time",), ()],
    "cancellation date": [("cancelled_on",), ("status_date",), ()],
    "segment": [("segment",), ()],
    "currency": [("currency",), ()],
}
_COLUMNS_LISTED = 40  # in a message


@dataclass(frozen=True)
class NamedColumns:
    """What the user said about the columns.

    Attributes:
        roles: The column for each role that was named.
        unwanted: The roles that no column shall play.
    """

    roles: Roles
    unwanted: frozenset[str]

    @classmethod
    def check(cls, table: Table, chosen: Mapping[str, str]) -> "NamedColumns":
        roles = {}
        unwanted = set()
        for written, header in chosen.items():
            role = column_key(written)
            if role not in ROLES:
                hint = suggest(written, ROLES)
                raise InputError(f"{argument('columns')}: unknown role {written!r}; {hint}")
            if column_key(header) == NO_COLUMN and header not in table:
                unwanted.add(role)
            else:
                roles[role] = find_column(table, header, named_in="columns")
        return cls(roles, frozenset(unwanted))

    def settles(self, role: str) -> bool:
        return role in self.roles or role in self.unwanted


def expected_columns(chosen: Mapping[str, str]) -> list[str]:
    """The column keys that help the table reader to find the header row and the sheet."""
    return [column_key(header) for header in [*all_usual_headers(), *chosen.values()]]


def find_column(table: Table, header: str, *, named_in: str) -> str:
    """The key of the column that the user named in the argument `named_in`."""
    key = column_key(header)
    if key not in table:
        raise InputError(
            f"{table.name}: {argument(named_in)} names no column {header!r}; "
            f"{suggest(header, table.columns)}"
        )
    return key


def columns_called(table: Table, group: str) -> list[str]:
    """The keys of the columns that have one of a group's usual headers, best first."""
    as_written = {key: comparable(header) for key, header in table.headers.items()}
    less_remarks = {key: without_remarks(header) for key, header in table.headers.items()}
    keys = []
    for usual in map(comparable, usual_headers(group)):
        for forms in (as_written, less_remarks):
            keys += [key for key, form in forms.items() if form == usual]
    return list(dict.fromkeys(keys))


def find_roles(table: Table, named: NamedColumns) -> Roles:
    """The column key of each role in use. The user's choices come before the usual headers."""
    available = _recognised_roles(table, named) | named.roles
    roles = {}
    for fact in _WAYS_TO_GIVE:
        for role in _best_way(table, fact, available, named.roles):
            roles[role] = available[role]
    return roles


def no_column_error(table: Table, fact: str, ways: list[tuple[str, ...]], why: str) -> InputError:
    """The error for a fact that no column gives. `why` says what was wrong with a likely one."""
    remedies = ", or ".join(argument("columns", "NAME", key=way) for way in ways)
    columns = ", ".join(table.columns[:_COLUMNS_LISTED])
    return InputError(
        f"{table.name}: no column gives the {fact}{why}; name it with {remedies} "
        f"(columns: {columns})"
    )


def what_it_holds(table: Table, key: str) -> str:
    """Why a column with a promising header was passed over, to follow the words "no column"."""
    header = table.headers[key]
    cells = content.distinct_sampled(table, key)
    return f" ({header!r} holds cells such as {cells[0]!r})" if cells else f" ({header!r} is blank)"


def _recognised_roles(table: Table, named: NamedColumns) -> Roles:
    """The roles that a column plays which the user did not name."""
    free = [key for key in table.columns if key not in named.roles.values()]
    roles: Roles = {}
    for role, fits in _CONTENT_OF.items():
        called = [key for key in columns_called(table, role) if key in free]
        fitting = [key for key in called if fits(table, key)]
        if role == "status":
            fitting = _status_columns(table, fitting, free, roles)
        if role == "currency":
            fitting = fitting or _currency_columns(table, free, roles)
        if fitting and role not in named.unwanted:
            roles[role] = fitting[0]
    # Whoever names one of these two has said which column tells of cancellations.
    if "cancelled" in named.roles:
        roles.pop("status", None)
    if "status" in named.roles:
        roles.pop("cancelled", None)
    return roles


def _status_columns(table: Table, called: list[str], free: list[str], roles: Roles) -> list[str]:
    """The columns that may give the status, best first. Known words outweigh a header."""
    maybe_called = [key for key in columns_called(table, "status_or_address") if key in free]
    understood = [key for key in [*called, *maybe_called] if content.holds_statuses(table, key)]
    coded = [key for key in maybe_called if content.holds_codes(table, key)]
    if understood or called or coded or "cancelled" in roles:
        return understood + called + coded
    unused = [key for key in free if key not in roles.values()]
    return [key for key in unused if content.holds_cancellations(table, key)]


def _currency_columns(table: Table, free: list[str], roles: Roles) -> list[str]:
    """The columns of currencies under any header. One with several currencies comes first."""
    unused = [key for key in free if key not in roles.values()]
    found = [key for key in unused if content.holds_currencies(table, key)]
    return sorted(found, key=lambda key: len(content.distinct_sampled(table, key)) == 1)


def _best_way(table: Table, fact: str, available: Roles, named: Roles) -> tuple[str, ...]:
    """The roles that give a fact. If the user named one of them, only its ways are tried."""
    ways = _WAYS_TO_GIVE[fact]
    named_ways = [way for way in ways if any(role in named for role in way)]
    if named_ways:
        ways = named_ways
    for way in ways:
        if all(role in available for role in way):
            return way

    passed_over = [key for way in ways if len(way) == 1 for key in columns_called(table, way[0])]
    why = what_it_holds(table, passed_over[0]) if passed_over else ""
    raise no_column_error(table, fact, ways, why)
