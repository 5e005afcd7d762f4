"""Joining a design file to a file of answers with a row for each respondent, as Sawtooth has."""

import re

import numpy as np
import pandas as pd

from rmopt.demand.choice.roles import Hints, columns_for, plain_labels
from rmopt.demand.choice.vocabulary import bare
from rmopt.errors import InputError
from rmopt.files import Table, column_key
from rmopt.files.cells import shown

_ANSWER_HEADER = re.compile(r"(?:task|q|question|choice|response|.*random|cbc)(\d+)")


def join_design(answers: Table, design: Table, hints: Hints) -> pd.DataFrame:
    """A long table: the rows of each respondent's version, with the answer to each task."""
    design.require("task", "concept")
    tasks = plain_labels(design.text("task"))
    answer_keys = _answer_columns(answers, list(tasks.unique()))
    rows_by_respondent = _rows_shown(answers, design, hints)
    rows = np.concatenate(rows_by_respondent)
    person = np.repeat(np.arange(len(answers)), [len(own) for own in rows_by_respondent])

    joined = pd.DataFrame({key: design.text(key).to_numpy()[rows] for key in design.columns})
    for role in ("respondent", "segment"):
        key = _column_of(answers, role, hints)
        if key is not None:
            joined[role] = answers.text(key).to_numpy()[person]
    if "respondent" not in joined:
        joined["respondent"] = person + 1
    cells = np.column_stack([answers.text(key) for key in answer_keys.values()])
    task_place = pd.Index(list(answer_keys)).get_indexer(tasks)
    joined["choice"] = cells[person, task_place[rows]]
    return joined


def _column_of(table: Table, role: str, hints: Hints) -> str | None:
    if role in hints.columns:
        table.require(hints.columns[role])
        return column_key(hints.columns[role])
    exported = [key for key in table.columns if key.startswith(f"sys_cbc{role}")]
    return next(iter(columns_for(table, role, hints) + exported), None)


def _answer_columns(answers: Table, tasks: list[str]) -> dict[str, str]:
    """The column that answers each task, such as Task1 or CBC_Random1."""
    by_task: dict[str, list[str]] = {task: [] for task in tasks}
    for key in answers.columns:
        match = _ANSWER_HEADER.fullmatch(bare(key))
        if match and str(int(match[1])) in by_task:
            by_task[str(int(match[1]))].append(key)
    for task, keys in by_task.items():
        if len(keys) != 1:
            raise InputError(
                f"{answers.name}: {len(keys)} columns answer task {task}; keep one, as Task{task}"
            )
    return {task: keys[0] for task, keys in by_task.items()}


def _rows_shown(answers: Table, design: Table, hints: Hints) -> list[np.ndarray]:
    if "version" not in design or design.text("version").nunique() == 1:
        return [np.arange(len(design))] * len(answers)
    key = _column_of(answers, "version", hints) or "version"
    labels = plain_labels(design.text("version"))
    rows_by_version = labels.groupby(labels).indices
    versions = plain_labels(answers.text(key))
    for row, version in enumerate(versions):
        if version not in rows_by_version:
            raise answers.error(row, f"{design.name} has no version {shown(version)}; correct it")
    return [rows_by_version[version] for version in versions]
