"""Reading the answers to a choice survey."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.choice.attributes import MAX_COEFFICIENTS, code_attributes, select_attributes
from rmopt.demand.choice.checks import MAX_CELLS
from rmopt.demand.choice.layouts import Alternatives, find_alternatives
from rmopt.demand.choice.roles import ROLE_HEADERS, Roles, find_roles, marked_rows
from rmopt.demand.choice.utility_columns import NONE
from rmopt.errors import InputError, suggest
from rmopt.files import Table, TableFormat, label_key, read_table
from rmopt.files.cells import shown


@dataclass(frozen=True, eq=False, repr=False)
class Choices:
    """The answers to a survey, as `read_choices` returns them. Its length is the number of tasks.

    Attributes:
        name: The name of the source, for messages.
        attributes: The levels of each attribute, or None for a linear one.
        columns: The utilities to estimate, named as in `Utilities`. "none", if offered, is last.
        x: What multiplies each utility, by task, alternative and column.
        offered: By task and alternative, False where a small task is padded to the largest.
        chosen: The place of the chosen alternative in each task.
        respondent: Who answered each task.
        segment: The segment of that respondent, or "" when the file has no segments.
        holdout: Whether each task is kept out of the fit.
        warnings: What the reader assumed, left out or found suspicious.
    """

    name: str
    attributes: dict[str, list[str] | None]
    columns: list[str]
    x: np.ndarray
    offered: np.ndarray
    chosen: np.ndarray
    respondent: np.ndarray
    segment: np.ndarray
    holdout: np.ndarray
    warnings: list[str]

    def __len__(self) -> int:
        return len(self.chosen)

    def __repr__(self) -> str:
        return f"<Choices {self.name}: {len(self)} tasks on {', '.join(self.attributes)}>"

    def take(self, tasks: np.ndarray) -> "Choices":
        """Select some of the tasks.

        Args:
            tasks: The positions of the tasks to keep, or a mask with an entry for each task.

        Returns:
            The answers to those tasks.

        Example:
            >>> import pandas as pd
            >>> wide = {"id": ["ann", "bo"], "choice": [1, 2], "price1": 20, "price2": 30}
            >>> choices = rmopt.choice.read_choices(pd.DataFrame(wide))
            >>> len(choices.take(choices.respondent == "ann"))
            1
        """
        return replace(
            self,
            x=self.x[tasks],
            offered=self.offered[tasks],
            chosen=self.chosen[tasks],
            respondent=self.respondent[tasks],
            segment=self.segment[tasks],
            holdout=self.holdout[tasks],
        )


def read_choices(
    source: str | Path | pd.DataFrame,
    *,
    attributes: Iterable[str] | None = None,
    part_worths: Iterable[str] = (),
    levels: Mapping[str, Sequence[object]] | None = None,
    holdout: Iterable[int | str] = (),
    none: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    format: TableFormat | None = None,
) -> Choices:
    """Read a long file of answers (a row per alternative) or a wide one (a row per task).

    A text attribute gets a utility for each level. A numeric one is linear, unless it is named
    in `part_worths` or in `levels`.

    Args:
        source: The path of a table file, or a DataFrame.
        attributes: The attributes to use. By default, every column that varies within a task.
        part_worths: Numeric attributes that get a utility for each of their values.
        levels: The levels of some attributes. Each gets a utility, and any other is refused.
        holdout: The labels of tasks to keep out of the fit, besides those that the file marks.
        none: The label of the alternative that means buying nothing, if it is not recognised.
        columns: The header of each role whose column is not recognised. The roles are
            respondent, task, alternative, choice, none, segment, holdout and version.
        format: How the file was saved, where that cannot be detected.

    Returns:
        The checked answers, for `fit_logit` or `fit_bayes`.

    Example:
        >>> import pandas as pd
        >>> long = {"id": "ann", "task": 1, "chosen": [0, 1], "seat": ["hard", "soft"]}
        >>> rmopt.choice.read_choices(pd.DataFrame(long)).columns
        ['seat=hard', 'seat=soft']
    """
    columns = columns or {}
    expected_headers = [*ROLE_HEADERS, *columns.values()]
    table = read_table(source, name="choices", format=format, expect=expected_headers)
    if not len(table):
        raise InputError(f"{table.name}: has no answers; add a row for each")
    roles = find_roles(table, columns)
    alternatives = find_alternatives(table, roles, None if none is None else str(none))
    _check_tasks(table, roles, alternatives)

    selected = select_attributes(table, alternatives, attributes, part_worths, levels or {})
    coded = code_attributes(table, alternatives, selected)
    utility_columns = dict(coded.columns)
    if alternatives.is_none.any():
        utility_columns[NONE] = alternatives.is_none
    tasks = _arrange_by_task(table, alternatives, list(utility_columns.values()))

    warnings = list(table.notes)
    if attributes is None and alternatives.unused_columns:
        unused = ", ".join(alternatives.unused_columns)
        warnings.append(f"Left out, as not varying within a task: {unused}.")
    return Choices(
        name=table.name,
        attributes=coded.levels,
        columns=list(utility_columns),
        x=tasks.x,
        offered=tasks.offered,
        chosen=tasks.chosen,
        respondent=table.text(roles["respondent"]).to_numpy()[tasks.first_row],
        segment=_segment_by_row(table, roles)[tasks.first_row],
        holdout=_held_out_rows(table, roles, alternatives, holdout)[tasks.first_row],
        warnings=warnings + coded.warnings,
    )


def _check_tasks(table: Table, roles: Roles, alternatives: Alternatives) -> None:
    sizes = np.bincount(alternatives.task)
    chosen = np.bincount(alternatives.task, weights=alternatives.is_chosen)
    nones = np.bincount(alternatives.task, weights=alternatives.is_none)
    faults = {
        "has no choice; mark one alternative, or remove the task": chosen == 0,
        "has more than one choice; mark only one alternative": chosen > 1,
        "has only one alternative; add the others, or remove it": sizes < 2,
        "has more than one 'none'; keep one": nones > 1,
    }
    for problem, is_faulty in faults.items():
        if not is_faulty.any():
            continue
        row = alternatives.row[is_faulty[alternatives.task].argmax()]
        task = shown(table.text(roles["task"])[row])
        respondent = shown(table.text(roles["respondent"])[row])
        message = f"task {task} of respondent {respondent} {problem}"
        if is_faulty.sum() > 1:
            message += f" ({is_faulty.sum():,} such tasks)"
        raise table.error(row, message)


@dataclass(frozen=True, eq=False)
class _Tasks:
    """The arrays of `Choices` that describe the alternatives, and where each task begins."""

    x: np.ndarray
    offered: np.ndarray
    chosen: np.ndarray
    first_row: np.ndarray


def _arrange_by_task(table: Table, alternatives: Alternatives, columns: list[np.ndarray]) -> _Tasks:
    task = alternatives.task
    place = pd.Series(task).groupby(task).cumcount().to_numpy()
    task_count = int(task.max()) + 1
    task_size = int(place.max()) + 1
    if task_count * task_size * len(columns) > MAX_CELLS or len(columns) > MAX_COEFFICIENTS:
        raise InputError(
            f"{table.name}: {task_count:,} tasks x {task_size:,} alternatives x {len(columns)} "
            f"utilities exceeds {MAX_CELLS:,} cells or {MAX_COEFFICIENTS} utilities; "
            "use a part of the file"
        )
    x = np.zeros((task_count, task_size, len(columns)))
    x[task, place] = np.column_stack(columns)
    offered = np.zeros((task_count, task_size), dtype=bool)
    offered[task, place] = True
    chosen = np.zeros(task_count, dtype=int)
    chosen[task[alternatives.is_chosen]] = place[alternatives.is_chosen]
    return _Tasks(x, offered, chosen, first_row=alternatives.row[place == 0])


def _segment_by_row(table: Table, roles: Roles) -> np.ndarray:
    if "segment" not in roles:
        return np.full(len(table), "", dtype=object)
    segments = table.text(roles["segment"])
    first_segment = segments.groupby(table.text(roles["respondent"])).transform("first")
    moved = (segments != first_segment).to_numpy()
    if moved.any():
        row = int(moved.argmax())
        earlier = shown(first_segment[row])
        raise table.error(row, f"the respondent was in segment {earlier}; keep to one")
    return segments.to_numpy()


def _held_out_rows(
    table: Table, roles: Roles, alternatives: Alternatives, listed_tasks: Iterable[int | str]
) -> np.ndarray:
    """The rows that the file marks as held out, and those of the tasks that the user listed."""
    held_out = marked_rows(table, roles.get("holdout"))
    marks_by_task = pd.Series(held_out[alternatives.row]).groupby(alternatives.task)
    partly_marked = marks_by_task.transform("nunique") > 1
    if partly_marked.any():
        row = alternatives.row[partly_marked.argmax()]
        raise table.error(row, "only part of the task is held out; mark all")

    if isinstance(listed_tasks, str | int):
        listed_tasks = [listed_tasks]
    for task in listed_tasks:
        held_out |= _rows_to_hold_out(table, roles, task)
    return held_out


def _rows_to_hold_out(table: Table, roles: Roles, task: int | str) -> np.ndarray:
    if "task" not in roles:
        remedy = f"use {argument('columns', 'NAME', key='task')}"
        raise InputError(f"{table.name}: hold-outs need a task column; {remedy}")
    labels = table.text(roles["task"])
    in_task = labels.map(label_key).eq(label_key(task)).to_numpy()
    if not in_task.any():
        remedy = suggest(str(task), labels.unique())
        raise InputError(f"{table.name}: no task {task!r} to hold out; {remedy}")
    return in_task
