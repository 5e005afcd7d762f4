"""Reading the answers to a choice survey."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.choice.alternatives import Alternatives
from rmopt.demand.choice.attributes import (
    MAX_COEFFICIENTS,
    CodedAttributes,
    code_attributes,
    select_attributes,
)
from rmopt.demand.choice.checks import MAX_CELLS
from rmopt.demand.choice.choice_sets import Choices
from rmopt.demand.choice.constants import decide_constants
from rmopt.demand.choice.layouts import find_alternatives
from rmopt.demand.choice.roles import ROLE_HEADERS, Hints, Layout, Roles, marked_rows, places_within
from rmopt.demand.choice.screening import screen
from rmopt.demand.choice.summary import describe_attributes, describe_left_out, describe_tasks
from rmopt.demand.choice.suspicions import suspicions
from rmopt.demand.choice.two_files import join_design
from rmopt.demand.choice.utility_columns import NONE
from rmopt.demand.choice.vocabulary import USUAL
from rmopt.errors import InputError, suggest
from rmopt.files import Table, TableFormat, column_key, label_key, read_table
from rmopt.files.cells import shown


def read_choices(
    source: str | Path | pd.DataFrame,
    *,
    attributes: Iterable[str] | None = None,
    part_worths: Iterable[str] = (),
    levels: Mapping[str, Sequence[object]] | None = None,
    holdout: Iterable[int | str] = (),
    none: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    constants: bool | None = None,
    alternatives: Iterable[str] = (),
    unanswered: Iterable[str | int] = (),
    layout: Layout | None = None,
    design: str | Path | pd.DataFrame | None = None,
    format: TableFormat | None = None,
) -> Choices:
    """Read a long file of answers (a row per alternative) or a wide one (a row per task).

    A text attribute gets a utility for each level. A numeric one is linear, unless it is named
    in `part_worths` or in `levels`. Unanswered tasks are skipped and counted.

    Args:
        source: The path of a table file, or a DataFrame.
        attributes: The attributes to use. By default, every column that varies within a task.
        part_worths: Numeric attributes that get a utility for each of their values.
        levels: The levels of some attributes. Each gets a utility, and any other is refused.
        holdout: The labels of tasks to keep out of the fit, besides those that the file marks.
        none: The label of the alternative that means buying nothing, if it is not recognised.
        columns: The header of each role whose column is not recognised. The roles are
            respondent, task, alternative, choice, none, available, segment, holdout and version.
        constants: Whether each alternative gets a utility of its own. By default named ones do.
            Numbered ones, and the A and B of a pair, do only if some are clearly favoured.
        alternatives: The alternatives of a wide file, in the order of the codes that choose them.
        unanswered: Values of the choice column that mean no answer, as a blank does.
        layout: "long" or "wide", where the content allows both.
        design: A table of versions, tasks and concepts. `source` then has a row for each
            respondent, with the version and a column such as Task1 for each answer.
        format: How the file was saved, where that cannot be detected.

    Returns:
        The checked answers, for `fit_logit` or `fit_bayes`. Their `summary` says how the file
        was understood.

    Example:
        >>> import pandas as pd
        >>> long = {"id": "ann", "task": 1, "chosen": [0, 1], "seat": ["hard", "soft"]}
        >>> rmopt.choice.read_choices(pd.DataFrame(long)).columns
        ['seat=hard', 'seat=soft']
    """
    wanted = None if attributes is None else _texts(attributes)
    hints = Hints(
        columns=columns or {},
        attributes=[column_key(name) for name in wanted or []],
        layout=layout,
        alternatives=_texts(alternatives),
        none=None if none is None else str(none),
        unanswered=_texts(unanswered),
        constants=constants,
    )
    table = _read_rows(source, "choices", format, hints)
    if design is not None:
        table = _joined(table, _read_rows(design, "design", format, hints), format, hints)
        hints = replace(hints, columns={}, layout="long")
    found = screen(table, find_alternatives(table, hints))
    selected = select_attributes(table, found, wanted, part_worths, levels or {})
    plain = _as_choices(table, found, code_attributes(table, found, selected), holdout)
    decision = decide_constants(plain, found, constants)

    left_out = describe_left_out(table, found) if wanted is None else []
    doubts = [*found.doubts, *suspicions(table, found, plain)]
    summary = [
        *describe_tasks(table, found, plain),
        describe_attributes(found, plain),
        decision.reason,
        *found.notes,
        *left_out,
        *doubts,
    ]
    warnings = [*table.notes, *left_out, *doubts, *plain.warnings]
    return replace(decision.choices, summary=summary, warnings=warnings)


def _texts(given: Iterable[str | int] | int) -> list[str]:
    """One value or several, as a list."""
    return [str(given)] if isinstance(given, str | int) else [str(value) for value in given]


def _read_rows(
    source: str | Path | pd.DataFrame, name: str, format: TableFormat | None, hints: Hints
) -> Table:
    usual = [word for words in USUAL.values() for word in words if len(word) > 1]
    expected_headers = [*ROLE_HEADERS, *usual, *hints.columns.values()]
    table = read_table(source, name=name, format=format, expect=expected_headers)
    if not len(table):
        raise InputError(f"{table.name}: has no answers; add a row for each")
    return table


def _joined(answers: Table, design: Table, format: TableFormat | None, hints: Hints) -> Table:
    name = f"{answers.name} joined to {design.name}"
    table = read_table(join_design(answers, design, hints), name=name, format=format)
    return replace(table, notes=[*answers.notes, *design.notes])


def _as_choices(
    table: Table, found: Alternatives, coded: CodedAttributes, holdout: Iterable[int | str]
) -> Choices:
    """The answers without constants."""
    utility_columns = dict(coded.columns)
    if found.is_none.any():
        utility_columns[NONE] = found.is_none
    tasks = _arrange_by_task(table, found, list(utility_columns.values()))
    if "respondent" in found.roles:
        respondent = table.text(found.roles["respondent"]).to_numpy()[tasks.first_row]
    else:
        respondent = np.arange(1, len(tasks.chosen) + 1).astype(str).astype(object)
    return Choices(
        name=table.name,
        attributes=coded.levels,
        columns=list(utility_columns),
        x=tasks.x,
        offered=tasks.offered,
        chosen=tasks.chosen,
        respondent=respondent,
        segment=_segment_by_row(table, found.roles)[tasks.first_row],
        holdout=_held_out_rows(table, found.roles, found, holdout)[tasks.first_row],
        warnings=coded.warnings,
    )


@dataclass(frozen=True, eq=False)
class _Tasks:
    """The arrays of `Choices` that describe the alternatives, and where each task begins."""

    x: np.ndarray
    offered: np.ndarray
    chosen: np.ndarray
    first_row: np.ndarray


def _arrange_by_task(table: Table, alternatives: Alternatives, columns: list[np.ndarray]) -> _Tasks:
    task = alternatives.task
    place = places_within(task)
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
    if "respondent" not in roles:
        return segments.to_numpy()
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
