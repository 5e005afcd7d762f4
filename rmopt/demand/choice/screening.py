"""Setting aside the tasks, alternatives and columns from which nothing can be estimated."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.choice.alternatives import NOT_VARYING, Alternatives, counted
from rmopt.demand.choice.roles import says_nothing
from rmopt.files import Table
from rmopt.files.cells import shown
from rmopt.files.numbers import read_number

_FEWEST_TASKS = 4  # with fewer, blanks and zeros show no pattern


def screen(table: Table, found: Alternatives) -> Alternatives:
    """The alternatives that were offered in answered tasks, with the attributes that they have."""
    _check_tasks(table, found)
    found = _skip_tasks(table, found, found.count_in_task(found.is_chosen) == 0, "with no answer")
    found = _skip_lone_alternatives(table, found)
    found = _without_fixed_columns(table, found)
    found = _with_empty_concept_as_none(table, found)
    found = _without_absent_attributes(table, found)
    found = _only_offered(table, found)
    return _without_fixed_columns(table, found)


def _check_tasks(table: Table, found: Alternatives) -> None:
    choices = found.count_in_task(found.is_chosen)
    remedy = f"correct it, or if that column is an attribute, list it in {argument('attributes')}"
    if found.layout == "wide" and found.doubts:
        remedy += f", or give the order of the codes with {argument('alternatives')}"
    faults = {
        "has more than one choice; mark only one alternative": choices > 1,
        "has more than one 'none'; keep one": found.count_in_task(found.is_none) > 1,
        f"has a choice that is marked unavailable; {remedy}": found.is_chosen & ~found.is_available,
    }
    for problem, is_faulty in faults.items():
        if not is_faulty.any():
            continue
        row = found.row[is_faulty.argmax()]
        message = f"{_task_name(table, found, row)} {problem}"
        count = len(np.unique(found.task[is_faulty]))
        if count > 1:
            message += f" ({count:,} such tasks)"
        raise table.error(row, message)


def _task_name(table: Table, found: Alternatives, row: int) -> str:
    name = "the task"
    if "task" in found.roles:
        name = f"task {shown(table.text(found.roles['task'])[row])}"
    if "respondent" in found.roles:
        name += f" of respondent {shown(table.text(found.roles['respondent'])[row])}"
    return name


def _skip_tasks(table: Table, found: Alternatives, skipped: np.ndarray, why: str) -> Alternatives:
    if not skipped.any():
        return found
    first_row = found.row[skipped.argmax()]
    if skipped.all():
        raise table.error(first_row, f"there are only tasks {why}; add some others")
    tasks = counted(len(np.unique(found.task[skipped])), "task")
    doubt = f"Skipped {tasks} {why} (the first at row {table.rows[first_row]})."
    return replace(found.take(~skipped), doubts=[*found.doubts, doubt])


def _without_fixed_columns(table: Table, found: Alternatives) -> Alternatives:
    """What never varies within a task describes the respondent, as age does, and not a product."""
    fixed = [name for name in found.columns if not _varies(table, found, name)]
    columns = {name: keys for name, keys in found.columns.items() if name not in fixed}
    left_out = found.left_out | dict.fromkeys(fixed, NOT_VARYING)
    return replace(found, columns=columns, left_out=left_out)


def _varies(table: Table, found: Alternatives, name: str) -> bool:
    texts = found.texts(table, name)
    if texts.nunique() == 1 and not _is_numeric(texts):
        return False
    # A product without the attribute counts as 0, and "none" as whatever its row says.
    cells = np.full(len(found), "0", dtype=object)
    cells[texts.index] = texts.to_numpy()
    if found.layout == "long" and name in table:
        cells[found.is_none] = table.text(name).to_numpy()[found.row[found.is_none]]
    else:
        cells[found.is_none] = None
    return bool(pd.Series(cells, dtype=object).groupby(found.task).nunique().max() > 1)


def _is_numeric(texts: pd.Series) -> bool:
    distinct = pd.Series(texts.unique(), dtype=object)
    filled = distinct[~says_nothing(distinct)]
    return len(filled) > 0 and all(map(read_number, filled))


def _blanks(table: Table, found: Alternatives, name: str) -> pd.Series:
    """Which products leave an attribute blank. Among words, "NA" may be a level."""
    texts = found.texts(table, name)
    blank = pd.Series(says_nothing(texts), index=texts.index)
    return blank if not blank.any() or _is_numeric(texts) else texts.eq("")


def _with_empty_concept_as_none(table: Table, found: Alternatives) -> Alternatives:
    """Sawtooth writes "none" as a last concept whose levels are all 0. Others leave it blank."""
    names = found.names
    is_numbered = all(name.isdecimal() for name in names)
    too_little = len(names) < 3 or found.task.max() + 1 < _FEWEST_TASKS or not found.columns
    if found.is_none.any() or not is_numbered or too_little:
        return found
    last = max(names, key=int)
    is_last = found.label == last
    for name in found.columns:
        texts = found.texts(table, name)
        texts = texts[is_last[texts.index]]
        if not (says_nothing(texts) | texts.eq("0")).all():
            return found
    note = f"Alternative {last} is read as 'none', because all its attributes are 0 or blank."
    return replace(found, is_none=is_last, notes=[*found.notes, note])


def _without_absent_attributes(table: Table, found: Alternatives) -> Alternatives:
    """An alternative that leaves an attribute blank in every task does not have it."""
    columns = dict(found.columns)
    for name, keys in found.columns.items():
        blank = _blanks(table, found, name)
        if not blank.any():
            continue
        blank = blank[found.is_available[blank.index]]
        by_label = blank.groupby(found.label[blank.index])
        absent = by_label.all() & (by_label.size() > 1)
        columns[name] = np.where(pd.Series(found.label).isin(absent.index[absent]), "", keys)
    return replace(found, columns=columns)


def _only_offered(table: Table, found: Alternatives) -> Alternatives:
    """Without the products that are marked unavailable, or are blank throughout in a task."""
    has_blank = np.zeros(len(found), dtype=bool)
    has_value = np.zeros(len(found), dtype=bool)
    for name in found.columns:
        blank = _blanks(table, found, name)
        has_blank[blank.index] |= blank.to_numpy()
        has_value[blank.index] |= ~says_nothing(found.texts(table, name))
    is_empty = has_blank & ~has_value & ~found.is_chosen & found.is_available

    notes = list(found.notes)
    for absent, why in ((~found.is_available, "unavailable"), (is_empty, "wholly blank")):
        if absent.any():
            count = counted(absent.sum(), "alternative")
            notes.append(f"Removed from their tasks, as {why}: {count}.")
    offered = replace(found.take(found.is_available & ~is_empty), notes=notes)
    return _skip_lone_alternatives(table, offered)


def _skip_lone_alternatives(table: Table, found: Alternatives) -> Alternatives:
    is_alone = np.bincount(found.task)[found.task] < 2
    return _skip_tasks(table, found, is_alone, "with only one alternative")
