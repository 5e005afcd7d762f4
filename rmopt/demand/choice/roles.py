"""The columns of a choice file that are not attributes: who answered, which task, and so on."""

from collections.abc import Mapping

import numpy as np

from rmopt.arguments import argument
from rmopt.errors import InputError, suggest
from rmopt.files import Table, column_key

# The headers by which each role is recognised. The first that a file has is taken.
ROLES = {
    "respondent": ("respondent", "respondent_id", "resp_id", "resp", "sys_respnum", "id"),
    "task": ("task", "task_id", "question", "ques", "choiceid", "choice_id", "chid", "obsid"),
    "alternative": ("alternative", "alt", "concept", "alt_id", "altid"),
    "choice": ("chosen", "choice", "response", "selected"),
    "none": ("none",),
    "segment": ("segment",),
    "holdout": ("holdout", "hold_out"),
    "version": ("version",),
}
ROLE_HEADERS = tuple(header for headers in ROLES.values() for header in headers)

Roles = dict[str, str]  # for each role that a file has, the key of its column


def find_roles(table: Table, named: Mapping[str, str]) -> Roles:
    """The column of each role: the one that the user named, or else one with a usual header."""
    roles: Roles = {}
    for role, header in named.items():
        if role not in ROLES:
            raise InputError(f"{role!r} is not a column role; {suggest(role, ROLES)}")
        table.require(header)
        roles[role] = column_key(header)

    for role, headers in ROLES.items():
        unclaimed = [key for key in headers if key in table and key not in roles.values()]
        if unclaimed and role not in roles:
            roles[role] = unclaimed[0]

    _check_roles(table, roles)
    return roles


def _check_roles(table: Table, roles: Roles) -> None:
    for role in ("respondent", "choice"):
        if role not in roles:
            remedy = f"name it with {argument('columns', 'NAME', key=role)}"
            raise InputError(f"{table.name}: no {role} column; {remedy}")
    for role in ("respondent", "task", "segment"):
        if role in roles:
            blank = table.text(roles[role]).eq("").to_numpy()
            table.refuse({f"the {role} is blank; fill it in": blank})


def marked_rows(table: Table, column: str | None) -> np.ndarray:
    """Which rows say yes in a column of flags. Without the column, no row does."""
    if column is None or column not in table:
        return np.zeros(len(table), dtype=bool)
    return table.flags(column) == 1
