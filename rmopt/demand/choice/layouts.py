"""Long and wide choice files, brought to one entry per alternative.

A long file has a row for each alternative. A wide file has a row for each task, with columns
such as price_A and price_B.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.choice.roles import Roles, marked_rows
from rmopt.errors import InputError, suggest
from rmopt.files import Table, label_key
from rmopt.files.cells import shown

_NONE_LABELS = ("none", "no choice", "neither")
_WIDE_HEADERS = (
    r"(?P<attribute>.+)[_.](?P<label>[^_.]+)",  # price_a, price.1
    r"(?P<attribute>.*[^\d_.])(?P<label>\d+)",  # price1
    r"(?P<label>[^_.]+)[_.](?P<attribute>.+)",  # a_price
)

_WideColumns = dict[str, dict[str, str]]  # column keys by attribute and alternative's label


@dataclass(frozen=True, eq=False)
class Source:
    """A column of the file, and the alternatives whose attribute it holds."""

    column: str
    entries: np.ndarray  # positions in the arrays of `Alternatives`


@dataclass(frozen=True, eq=False)
class Alternatives:
    """Every alternative shown in the survey. The arrays have one entry for each."""

    row: np.ndarray  # its position in the table
    task: np.ndarray  # tasks are numbered from 0 through the whole file
    is_chosen: np.ndarray
    is_none: np.ndarray
    sources: dict[str, list[Source]]  # by attribute
    unused_columns: list[str]

    def __len__(self) -> int:
        return len(self.row)


def find_alternatives(table: Table, roles: Roles, none: str | None) -> Alternatives:
    """Recognise the layout and list the alternatives. `none` is the user's label for "none"."""
    key_roles = [role for role in ("respondent", "task") if role in roles]
    task_keys = pd.DataFrame({role: table.text(roles[role]) for role in key_roles})
    task = task_keys.groupby(key_roles, sort=False).ngroup().to_numpy()
    candidates = [key for key in table.columns if key not in roles.values()]

    answers = {label_key(answer) for answer in table.text(roles["choice"]).unique()}
    wide_columns = _find_wide_columns(candidates, answers)
    one_row_per_task = "task" not in roles or np.median(np.bincount(task)) == 1
    if wide_columns and one_row_per_task and "alternative" not in roles:
        if "task" in roles:
            repeated = task_keys.duplicated().to_numpy()
            table.refuse({"the respondent has this task twice; keep one row": repeated})
        return _read_wide(table, roles["choice"], wide_columns, candidates, none)

    if "task" not in roles:
        raise InputError(
            f"{table.name}: no task column, and no columns like price_A and price_B; "
            f"name the task column with {argument('columns', 'NAME', key='task')}"
        )
    return _read_long(table, roles, task, candidates, none)


def _read_long(
    table: Table, roles: Roles, task: np.ndarray, candidates: list[str], none: str | None
) -> Alternatives:
    marked_none = marked_rows(table, roles.get("none"))
    labels = _alternative_labels(table, roles, task)
    if none is None:
        labelled_none = labels.isin(_NONE_LABELS).to_numpy()
    else:
        labelled_none = labels.eq(label_key(none)).to_numpy()
        if not labelled_none.any():
            remedy = f"correct {argument('none', 'LABEL')}"
            raise InputError(f"{table.name}: no alternative is labelled {none!r}; {remedy}")
    is_none = marked_none | labelled_none

    # What never varies within a task describes the respondent, as age does, and not a product.
    unused = [key for key in candidates if table.text(key).groupby(task).nunique().max() == 1]
    products = np.flatnonzero(~is_none)
    return Alternatives(
        row=np.arange(len(table)),
        task=task,
        is_chosen=table.flags(roles["choice"]) == 1,
        is_none=is_none,
        sources={key: [Source(key, products)] for key in candidates if key not in unused},
        unused_columns=unused,
    )


def _alternative_labels(table: Table, roles: Roles, task: np.ndarray) -> pd.Series:
    """The label in each row of a long file; blank if the file does not label its alternatives."""
    if "alternative" not in roles:
        return pd.Series("", index=range(len(table)))
    labels = table.text(roles["alternative"]).map(label_key)
    repeated = pd.DataFrame({"task": task, "label": labels}).duplicated().to_numpy()
    table.refuse({"the task lists this alternative twice; keep one row": repeated})
    return labels


def _find_wide_columns(keys: list[str], answers: set[str]) -> _WideColumns:
    """Split the headers by the pattern that fits best.

    The answers tell whether a_price is the price of A, or attribute A of "price". If they fit
    two patterns equally well, the one that finds more attributes is taken.
    """

    def merit(columns: _WideColumns) -> tuple[int, int]:
        labels_answered = sum(len(answers & set(by_label)) for by_label in columns.values())
        return labels_answered, len(columns)

    readings = [_split_headers(keys, pattern) for pattern in _WIDE_HEADERS]
    return max(readings, key=merit)


def _split_headers(keys: list[str], pattern: str) -> _WideColumns:
    """The attributes for which the pattern finds the columns of two or more alternatives."""
    columns: _WideColumns = {}
    for key in keys:
        match = re.fullmatch(pattern, key)
        if match:
            by_label = columns.setdefault(match["attribute"], {})
            by_label[match["label"]] = key
    return {attribute: by_label for attribute, by_label in columns.items() if len(by_label) > 1}


def _read_wide(
    table: Table, choice_column: str, columns: _WideColumns, candidates: list[str], none: str | None
) -> Alternatives:
    labels = _wide_labels(table, columns)
    if none is None:
        none_labels = [*_NONE_LABELS, "0"]
    else:
        none_labels = [label_key(none)]
        labels = [label for label in labels if label not in none_labels]
    chosen_place = _chosen_places(table, choice_column, labels, none_labels)

    # "None" follows the products. It is in every task if it was named, or if anyone chose it.
    none_place = len(labels)
    offers_none = none is not None or (chosen_place == none_place).any()
    task_size = len(labels) + 1 if offers_none else len(labels)
    row, place = np.divmod(np.arange(len(table) * task_size), task_size)

    entries = {label: np.flatnonzero(place == number) for number, label in enumerate(labels)}
    sources = {}
    for attribute, by_label in columns.items():
        sources[attribute] = [Source(by_label[label], entries[label]) for label in labels]
    used = {key for by_label in columns.values() for key in by_label.values()}
    return Alternatives(
        row=row,
        task=row,
        is_chosen=place == chosen_place[row],
        is_none=place == none_place,
        sources=sources,
        unused_columns=[key for key in candidates if key not in used],
    )


def _wide_labels(table: Table, columns: _WideColumns) -> list[str]:
    """The alternatives' labels. Every attribute must have a column for each."""
    every_label = [label for by_label in columns.values() for label in by_label]
    labels = list(dict.fromkeys(every_label))
    for attribute, by_label in columns.items():
        for label in labels:
            if label not in by_label:
                raise InputError(
                    f"{table.name}: {attribute!r} has no column for alternative {label!r}; add it"
                )
    return labels


def _chosen_places(
    table: Table, choice_column: str, labels: list[str], none_labels: list[str]
) -> np.ndarray:
    """The place among `labels` of each row's answer, where "none" comes after the last."""
    place_of = dict.fromkeys(none_labels, len(labels))
    for place, label in enumerate(labels):
        place_of[label] = place
    answers = table.text(choice_column)
    places = answers.map(label_key).map(place_of).to_numpy(float)

    unknown = np.isnan(places)
    if not unknown.any():
        return places
    row = int(unknown.argmax())
    answer = answers[row]
    if not answer:
        raise table.error(row, "the task has no choice; fill it in, or remove the row")
    raise table.error(
        row,
        f"the choice {shown(answer)} is not one alternative; {suggest(answer, labels)} "
        f"(if it means none, name it with {argument('none', 'LABEL')})",
    )
