"""Which rows of a long choice file make one task."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.choice.roles import (
    Hints,
    Roles,
    chosen_rows,
    group_rows,
    holds_crosses,
    holds_flags,
    plain_labels,
    read_answers,
)
from rmopt.demand.choice.vocabulary import NAMING_ATTRIBUTES, bare, is_price
from rmopt.errors import InputError
from rmopt.files import Table

# Rows are taken for tasks if more than this share of the groups have exactly one choice...
_LEAST_ANSWERED = 0.5
# ...and at most this share have several, which are then reported as mistakes.
_MOST_OVERANSWERED = 0.02


@dataclass(frozen=True, eq=False)
class Tasks:
    """A way to group the rows."""

    roles: Roles
    number: np.ndarray  # by row, from 0


def key_columns(roles: Roles) -> list[str]:
    """The columns that together identify a task."""
    return [roles[role] for role in ("respondent", "task") if role in roles]


def holds_marks(table: Table, roles: Roles) -> bool:
    """Whether the choice column says yes or no in each row, and does not name an alternative."""
    if not holds_flags(table, roles["choice"]):
        return holds_crosses(table, roles["choice"])
    if "alternative" not in roles or "task" not in roles:
        return True
    # With alternatives 0 and 1, a task may repeat the chosen one's number in both rows.
    answers = table.text(roles["choice"])
    repeats_it = answers.groupby(group_rows(table, key_columns(roles))).nunique().max() == 1
    return not (repeats_it and set(answers) <= set(table.text(roles["alternative"])))


def naming_column(table: Table, roles: Roles) -> str | None:
    """The column of alternatives, or an attribute such as `mode` that may serve as one."""
    if "alternative" in roles:
        return roles["alternative"]
    spare = [key for key in table.columns if key not in roles.values()]
    return next((key for key in spare if bare(key) in NAMING_ATTRIBUTES), None)


def find_tasks(table: Table, roles: Roles, hints: Hints) -> Tasks | None:
    """The grouping that gives each task one choice: by the usual headers, or else by content."""
    chosen = _rows_that_look_chosen(table, roles, hints)
    as_headed = _tasks_by(table, roles)
    if "task" in roles and _could_be_tasks(as_headed, chosen):
        return as_headed

    if "respondent" in roles and "respondent" not in hints.columns:
        numbers_the_rows = table.text(roles["respondent"]).is_unique
        if numbers_the_rows:
            return find_tasks(table, _without(roles, "respondent"), hints)
    if "task" in roles and "respondent" not in roles:
        by_person = _tasks_with_respondents(table, roles, chosen)
        if by_person is not None:
            return by_person
    if "task" in hints.columns:
        return None

    roles = _without(roles, "task")
    one_each = _tasks_by(table, roles)
    if "respondent" in roles and _share_answered(one_each, chosen):
        return one_each
    return _tasks_by_another_column(table, roles, chosen) or _tasks_by_cycle(table, roles, chosen)


def _without(roles: Roles, role: str) -> Roles:
    return {other: key for other, key in roles.items() if other != role}


def _tasks_by(table: Table, roles: Roles) -> Tasks:
    return Tasks(roles, group_rows(table, key_columns(roles)))


def _rows_that_look_chosen(table: Table, roles: Roles, hints: Hints) -> np.ndarray:
    names = naming_column(table, roles)
    if names is None or holds_marks(table, roles):
        return chosen_rows(table, roles)
    return (read_answers(table, roles, hints) == plain_labels(table.text(names))).to_numpy()


def _could_be_tasks(tasks: Tasks, chosen: np.ndarray) -> bool:
    choices = np.bincount(tasks.number, weights=chosen)
    have_rivals = np.median(np.bincount(tasks.number)) > 1
    return bool(have_rivals and np.mean(choices > 1) <= _MOST_OVERANSWERED)


def _share_answered(tasks: Tasks, chosen: np.ndarray) -> float:
    """The share of the groups that have one choice, or 0 if they cannot be tasks."""
    choices = np.bincount(tasks.number, weights=chosen)
    share = float(np.mean((choices == 1) & (np.bincount(tasks.number) > 1)))
    plausible = share > _LEAST_ANSWERED and _could_be_tasks(tasks, chosen)
    return share if plausible else 0.0


def _tasks_with_respondents(table: Table, roles: Roles, chosen: np.ndarray) -> Tasks | None:
    """Where the tasks' labels come round again, the respondent is what tells them apart."""
    spare = [key for key in table.columns if key not in roles.values() and not is_price(key)]
    for key in sorted(spare, key=lambda key: table.text(key).nunique()):
        tasks = _tasks_by(table, roles | {"respondent": key})
        if _share_answered(tasks, chosen):
            return tasks
    return None


def _tasks_by_another_column(table: Table, roles: Roles, chosen: np.ndarray) -> Tasks | None:
    spare = [key for key in table.columns if key not in roles.values() and not is_price(key)]
    readings = [_tasks_by(table, roles | {"task": key}) for key in spare]
    shares = [_share_answered(tasks, chosen) for tasks in readings]
    if not any(shares):
        return None
    best, *rivals = [t for t, share in zip(readings, shares, strict=True) if share == max(shares)]
    for rival in rivals:
        if not np.array_equal(rival.number, best.number):
            raise InputError(
                f"{table.name}: {best.roles['task']!r} or {rival.roles['task']!r} could be the "
                f"task; say which with {argument('columns', 'NAME', key='task')}"
            )
    return best


def _tasks_by_cycle(table: Table, roles: Roles, chosen: np.ndarray) -> Tasks | None:
    """Without a column of tasks, a new one begins where the first alternative comes again."""
    names = naming_column(table, roles)
    if names is None:
        return None
    labels = table.text(names)
    respondent = pd.Series(group_rows(table, key_columns(roles)))
    begins = labels.eq(labels[0]) | respondent.ne(respondent.shift())
    tasks = Tasks(roles, begins.cumsum().to_numpy() - 1)
    return tasks if _share_answered(tasks, chosen) else None
