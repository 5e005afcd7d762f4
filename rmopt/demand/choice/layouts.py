"""Telling a long choice file from a wide one, by its content.

A long file has a row for each alternative. A wide file has a row for each task, with columns
such as price_A and price_B.
"""

from dataclasses import replace

import numpy as np

from rmopt.arguments import argument
from rmopt.demand.choice.alternatives import Alternatives
from rmopt.demand.choice.long_form import read_long
from rmopt.demand.choice.long_tasks import find_tasks, holds_marks, key_columns
from rmopt.demand.choice.roles import (
    Hints,
    Roles,
    chosen_rows,
    columns_for,
    find_roles,
    group_rows,
    read_answers,
)
from rmopt.demand.choice.wide_form import read_wide
from rmopt.demand.choice.wide_headers import WideHeaders, find_wide_headers
from rmopt.errors import InputError, suggest
from rmopt.files import Table

_LAYOUTS = ("long", "wide")


def find_alternatives(table: Table, hints: Hints) -> Alternatives:
    """Recognise the layout, and list the alternatives."""
    if hints.layout is not None and hints.layout not in _LAYOUTS:
        raise InputError(f"{hints.layout!r} is not a layout; {suggest(hints.layout, _LAYOUTS)}")
    roles = find_roles(table, hints)
    answers = read_answers(table, roles, hints)
    if answers.eq("").all():
        raise InputError(f"{table.name}: no task has a choice; fill in {roles['choice']!r}")

    headers = None
    if hints.layout == "wide" or (hints.layout is None and not _is_plainly_long(table, roles)):
        candidates = [key for key in table.columns if key not in roles.values()]
        headers = find_wide_headers(table, candidates, set(answers) - {""}, hints)
    if headers is not None and (hints.layout == "wide" or _is_wide(table, roles, headers, hints)):
        return _with_people(table, read_wide(table, roles, headers, hints), hints)
    if hints.layout == "wide":
        raise InputError(
            f"{table.name}: no columns like price_A and price_B; rename them, or name the "
            f"alternatives with {argument('alternatives')}"
        )
    return _with_people(table, read_long(table, roles, hints), hints)


def _with_people(table: Table, found: Alternatives, hints: Hints) -> Alternatives:
    """An `id` that changes with every task is the task's, if another column has the people."""
    others = [key for key in columns_for(table, "respondent", hints) if key != "id"]
    if found.roles.get("respondent") != "id" or "respondent" in hints.columns or not others:
        return found
    people = others[0]
    if table.text("id").nunique() <= found.task.max() or table.text(people).eq("").any():
        return found
    return replace(
        found,
        roles={"task": "id"} | found.roles | {"respondent": people},
        columns={name: keys for name, keys in found.columns.items() if name != people},
        left_out={key: reason for key, reason in found.left_out.items() if key != people},
    )


def _is_plainly_long(table: Table, roles: Roles) -> bool:
    """Whether the rows name their alternatives, or a respondent's task has several marked rows."""
    if "alternative" in roles:
        return True
    if "task" not in roles or "respondent" not in roles or not holds_marks(table, roles):
        return False
    task = group_rows(table, key_columns(roles))
    marks = np.bincount(task, weights=chosen_rows(table, roles))
    return bool(np.median(np.bincount(task)) > 1 and np.median(marks) <= 1)


def _is_wide(table: Table, roles: Roles, headers: WideHeaders, hints: Hints) -> bool:
    """Headers such as bev75 and bev100 look wide, so the choice column has to agree."""
    answers = set(read_answers(table, roles, hints)) - {""}
    names_the_alternatives = answers <= set(headers.labels)
    if not holds_marks(table, roles):
        if answers & set(headers.labels) and "task" not in roles:
            return True
        task = group_rows(table, key_columns(roles))
        answers_by_task = table.text(roles["choice"]).groupby(task).nunique()
        repeats_its_answer = np.median(np.bincount(task)) > 1 and answers_by_task.max() == 1
        return not ("task" in roles and repeats_its_answer)

    one_row_each = "task" in roles and group_rows(table, key_columns(roles)).max() + 1 == len(table)
    if one_row_each or find_tasks(table, roles, hints) is None:
        return names_the_alternatives or _may_be_coded_0_and_1(headers)
    if names_the_alternatives:
        raise InputError(
            f"{table.name}: could be long (a row for each alternative) or wide (a row for each "
            f"task); say which with {argument('layout', 'long')} or {argument('layout', 'wide')}"
        )
    return False


def _may_be_coded_0_and_1(headers: WideHeaders) -> bool:
    numbers = [label for label in headers.labels if label.isdecimal()]
    return not numbers or "1" in numbers
