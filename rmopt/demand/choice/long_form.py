"""Reading a long choice file, which has a row for each alternative."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.choice.alternatives import Alternatives
from rmopt.demand.choice.counters import counts_places, counts_rows
from rmopt.demand.choice.long_tasks import (
    Tasks,
    find_tasks,
    holds_marks,
    key_columns,
    naming_column,
)
from rmopt.demand.choice.roles import (
    Hints,
    Roles,
    chosen_rows,
    columns_for,
    group_rows,
    holds_flags,
    marked_rows,
    missing_role,
    places_within,
    plain_labels,
    read_answers,
    unknown_choice,
)
from rmopt.demand.choice.utility_columns import NONE
from rmopt.demand.choice.vocabulary import (
    NAMING_ATTRIBUTES,
    NONE_LABELS,
    bare,
    is_availability,
    plain_label,
)
from rmopt.errors import InputError
from rmopt.files import Table, column_key
from rmopt.files.numbers import read_number


def read_long(table: Table, roles: Roles, hints: Hints) -> Alternatives:
    """List the alternatives, which are the rows."""
    tasks = find_tasks(table, roles, hints) or _tasks_as_headed(table, roles)
    task = tasks.number
    roles = _with_availability(table, _prefer_names(table, tasks, hints), hints)
    roles = _with_place_counter(table, roles, task, hints)
    left_out = _columns_that_only_count(table, roles, task, hints)
    attributes = [key for key in table.columns if key not in [*roles.values(), *left_out]]

    names = _column_of_names(table, roles, task)
    is_spare = names in attributes and names not in hints.attributes
    if names and is_spare and hints.constants is False and bare(names) in NAMING_ATTRIBUTES:
        attributes.remove(names)
        left_out[names] = "naming the alternatives"
    labels = table.text(names) if names else pd.Series(places_within(task) + 1).astype(str)
    none_labels = list(NONE_LABELS) if hints.none is None else [plain_label(hints.none)]
    is_none = marked_rows(table, roles.get("none"))
    if "alternative" in roles or hints.none is not None:
        is_none = is_none | plain_labels(labels).isin(none_labels).to_numpy()

    found = Alternatives(
        layout="long",
        roles=roles,
        row=np.arange(len(table)),
        task=task,
        label=labels.to_numpy(object),
        has_labels=names is not None,
        is_chosen=chosen_rows(table, roles),
        is_none=is_none,
        is_available=_available_rows(table, roles),
        columns={key: np.full(len(table), key, dtype=object) for key in attributes},
        left_out=left_out,
        notes=[],
        doubts=[],
    )
    if "available" in roles:
        found.notes.append(f"Availability is read from {table.headers[roles['available']]}.")
    if not _is_marked(table, roles, task, hints):
        found = _with_named_choices(table, found, none_labels, hints)
    if hints.none is not None and not found.is_none.any():
        remedy = f"correct {argument('none', 'LABEL')}"
        raise InputError(f"{table.name}: no alternative is labelled {hints.none!r}; {remedy}")
    return found


def _tasks_as_headed(table: Table, roles: Roles) -> Tasks:
    """The tasks of a file in which they lack one choice each, so that the fault can be named."""
    if "task" not in roles:
        raise InputError(
            f"{table.name}: no task column, and no columns like price_A and price_B; "
            f"name the task column with {argument('columns', 'NAME', key='task')}"
        )
    tasks = Tasks(roles, group_rows(table, key_columns(roles)))
    if "respondent" not in roles and np.count_nonzero(np.diff(tasks.number)) > tasks.number.max():
        raise missing_role(table, "respondent")  # the tasks' labels come round again
    return tasks


def _prefer_names(table: Table, tasks: Tasks, hints: Hints) -> Roles:
    """Of a column that numbers the alternatives and one that names them, take the names."""
    if "alternative" not in hints.columns:
        for key in columns_for(table, "alternative", hints):
            is_text = not any(plain_label(text).isdecimal() for text in table.text(key).unique())
            if is_text and not _repeated(table, key, tasks.number).any():
                return tasks.roles | {"alternative": key}
    return tasks.roles


def _with_availability(table: Table, roles: Roles, hints: Hints) -> Roles:
    if "available" in hints.columns:
        table.require(hints.columns["available"])
        return roles | {"available": column_key(hints.columns["available"])}
    for key in table.columns:
        if is_availability(key) and key not in hints.attributes and holds_flags(table, key):
            return roles | {"available": key}
    return roles


def _with_place_counter(table: Table, roles: Roles, task: np.ndarray, hints: Hints) -> Roles:
    """A column that runs 1, 2, 3 in every task gives the alternatives, if nothing names them."""
    if _column_of_names(table, roles, task) is None:
        for key in table.columns:
            is_spare = key not in roles.values() and key not in hints.attributes
            if is_spare and counts_places(table, key, task):
                return roles | {"alternative": key}
    return roles


def _available_rows(table: Table, roles: Roles) -> np.ndarray:
    if "available" not in roles:
        return np.ones(len(table), dtype=bool)
    return marked_rows(table, roles["available"])


def _columns_that_only_count(
    table: Table, roles: Roles, task: np.ndarray, hints: Hints
) -> dict[str, str]:
    respondent = group_rows(table, [roles["respondent"]] if "respondent" in roles else [])
    reasons = {}
    for key in table.columns:
        if key in roles.values() or key in hints.attributes:
            continue
        if counts_rows(table, key, task, respondent):
            reasons[key] = "only numbering the rows or profiles"
        elif counts_places(table, key, task):
            reasons[key] = "only numbering the alternatives"
    return reasons


def _repeated(table: Table, key: str, task: np.ndarray) -> np.ndarray:
    return pd.DataFrame({"task": task, "label": table.text(key)}).duplicated().to_numpy()


def _column_of_names(table: Table, roles: Roles, task: np.ndarray) -> str | None:
    key = naming_column(table, roles)
    if key is None:
        spare = [key for key in table.columns if key not in roles.values()]
        return next((key for key in spare if _names_one_of_each(table, key, task)), None)
    repeated = _repeated(table, key, task)
    if "alternative" in roles:
        table.refuse({"the task lists this alternative twice; keep one row": repeated})
    return None if repeated.any() else key


def _names_one_of_each(table: Table, key: str, task: np.ndarray) -> bool:
    """Whether a column of words shows each once in a full task, as a shelf shows its brands."""
    words = table.text(key).unique()
    if len(words) != np.bincount(task).max() or "" in words or any(map(read_number, words)):
        return False
    return len(words) > 2 and not _repeated(table, key, task).any()


def _is_marked(table: Table, roles: Roles, task: np.ndarray, hints: Hints) -> bool:
    """Whether the choices are marks. A stray word among marks is refused."""
    if holds_marks(table, roles):
        return True
    answers = read_answers(table, roles, hints)
    flags = table.flags(roles["choice"], strict=False)
    stray = np.isnan(flags) & answers.ne("").to_numpy()
    if not stray.any():  # 0 and 1 name the alternatives, or a code such as -99 is among marks
        return not holds_flags(table, roles["choice"])
    has_yes_and_no = pd.Series(flags).groupby(task).nunique() > 1
    if has_yes_and_no.mean() > 0.5 and not answers[stray].str.isdecimal().all():
        table.take(stray).flags(roles["choice"])
    return False


def _with_named_choices(
    table: Table, found: Alternatives, none_labels: list[str], hints: Hints
) -> Alternatives:
    """Read a choice column that names the chosen alternative, in one row of a task or in all."""
    answers = read_answers(table, found.roles, hints)
    labels = plain_labels(pd.Series(found.label))
    if "0" not in [*labels.unique(), *none_labels]:
        answers = answers.replace("0", "")
    given = answers.where(answers != "").groupby(found.task)
    several = (given.transform("nunique") > 1).to_numpy()
    table.refuse({"the task has more than one choice; name only one alternative": several})
    answer = given.transform("first").fillna("")

    chose_none = answer.isin(none_labels).to_numpy()
    is_chosen = (answer.eq(labels) & answer.ne("")).to_numpy() | (chose_none & found.is_none)
    found = replace(found, is_chosen=is_chosen)
    unknown = answer.ne("").to_numpy() & (found.count_in_task(is_chosen) == 0)
    lacks_none = chose_none.any() and not found.is_none.any()
    if lacks_none:
        unknown &= ~chose_none
    if unknown.any():
        row = int(unknown.argmax())
        raise unknown_choice(table, row, answer[row], list(labels[found.task == found.task[row]]))
    return _with_none_added(found, chose_none) if lacks_none else found


def _with_none_added(found: Alternatives, chose_none: np.ndarray) -> Alternatives:
    """Give every task a "none", which is chosen in the file but has no rows."""
    first_rows = np.flatnonzero(places_within(found.task) == 0)
    rows = np.concatenate([found.row, first_rows])
    added = np.arange(len(rows)) >= len(found)
    repeated = found.take(rows)
    return replace(
        repeated,
        label=np.where(added, NONE, repeated.label),
        is_chosen=np.where(added, chose_none[rows], repeated.is_chosen),
        is_none=added,
        is_available=added | repeated.is_available,
    )
