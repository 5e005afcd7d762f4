"""Long and wide choice files, brought to one entry per alternative."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.errors import InputError, suggest
from rmopt.files import Table, label_key
from rmopt.files.cells import shown

_NONE_LABELS = ("none", "no choice", "neither")
_WIDE_HEADERS = (
    r"(?P<attribute>.+)[_.](?P<label>[^_.]+)",
    r"(?P<attribute>.*[^\d_.])(?P<label>\d+)",
    r"(?P<label>[^_.]+)[_.](?P<attribute>.+)",
)


@dataclass(frozen=True, eq=False)
class Alternatives:
    """The arrays have one entry per alternative shown."""

    row: np.ndarray  # its position in the table
    task: np.ndarray  # tasks are numbered from 0 through the whole file
    chosen: np.ndarray
    none: np.ndarray
    sources: dict[str, list[tuple[str, np.ndarray]]]  # attribute: each column and its entries
    unused: list[str]


def find_alternatives(table: Table, roles: dict[str, str], none: str | None) -> Alternatives:
    keys = pd.DataFrame({r: table.text(roles[r]) for r in ("respondent", "task") if r in roles})
    task = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    others = [key for key in table.columns if key not in roles.values()]
    one_row_each = "task" not in roles or np.median(np.bincount(task)) == 1
    columns = _wide_columns(others, set(map(label_key, table.text(roles["choice"]).unique())))
    if one_row_each and "alternative" not in roles and columns:
        if "task" in roles and (again := keys.duplicated().to_numpy()).any():
            raise table.error(again.argmax(), "the respondent has this task twice; keep one row")
        return _wide(table, roles["choice"], columns, others, none)
    if "task" not in roles:
        raise InputError(
            f"{table.name}: no task column, and no columns like price_A and price_B; "
            "name the task column with --column task=NAME"
        )
    return _long(table, roles, task, others, none)


def _long(
    table: Table, roles: dict[str, str], task: np.ndarray, others: list[str], none: str | None
) -> Alternatives:
    is_none = table.flags(roles["none"]) == 1 if "none" in roles else np.zeros(len(table), bool)
    labels = pd.Series("", index=range(len(table)))
    if "alternative" in roles:
        labels = table.text(roles["alternative"]).map(label_key)
        if (again := pd.DataFrame({"task": task, "label": labels}).duplicated().to_numpy()).any():
            raise table.error(again.argmax(), "the task lists this alternative twice; keep one row")
    if none is not None and not labels.eq(label_key(none)).any():
        raise InputError(f"{table.name}: no alternative is labelled {none!r}; correct --none")
    is_none |= labels.isin(_NONE_LABELS if none is None else [label_key(none)]).to_numpy()
    # What never varies within a task describes the respondent, as age does, and not a product.
    unused = [key for key in others if table.text(key).groupby(task).nunique().max() == 1]
    products = np.flatnonzero(~is_none)
    sources = {key: [(key, products)] for key in others if key not in unused}
    chosen = table.flags(roles["choice"]) == 1
    return Alternatives(np.arange(len(table)), task, chosen, is_none, sources, unused)


def _wide_columns(keys: list[str], answers: set[str]) -> dict[str, dict[str, str]]:
    """For each attribute, the column of each alternative."""
    readings = []
    for pattern in _WIDE_HEADERS:
        found: dict[str, dict[str, str]] = {}
        for key in keys:
            if match := re.fullmatch(pattern, key):
                found.setdefault(match["attribute"], {})[match["label"]] = key
        readings.append({name: columns for name, columns in found.items() if len(columns) > 1})
    # The answers tell whether a_price is the price of A, or attribute A of "price".
    return max(
        readings,
        key=lambda found: (sum(len(answers & set(own)) for own in found.values()), len(found)),
    )


def _wide(
    table: Table,
    choice: str,
    columns: dict[str, dict[str, str]],
    others: list[str],
    none: str | None,
) -> Alternatives:
    labels = list(dict.fromkeys(label for found in columns.values() for label in found))
    for attribute, found in columns.items():
        if missing := [label for label in labels if label not in found]:
            raise InputError(
                f"{table.name}: {attribute!r} has no column for alternative {missing[0]!r}; add it"
            )
    none_labels = [*_NONE_LABELS, "0"] if none is None else [label_key(none)]
    if none is not None:
        labels = [label for label in labels if label not in none_labels]
    numbers = dict.fromkeys(none_labels, len(labels)) | {label: n for n, label in enumerate(labels)}
    answers = table.text(choice)
    picked = answers.map(label_key).map(numbers).to_numpy(float)
    if np.isnan(picked).any():
        position = int(np.isnan(picked).argmax())
        if not answers[position]:
            raise table.error(position, "the task has no choice; fill it in, or remove the row")
        raise table.error(
            position,
            f"the choice {shown(answers[position])} is not one alternative; "
            f"{suggest(answers[position], labels)} (if it means none, name it with --none)",
        )
    width = len(labels) + int(none is not None or (picked == len(labels)).any())
    row, place = np.divmod(np.arange(len(table) * width), width)
    sources = {
        attribute: [(found[label], np.flatnonzero(place == n)) for n, label in enumerate(labels)]
        for attribute, found in columns.items()
    }
    used = {key for found in columns.values() for key in found.values()}
    unused = [key for key in others if key not in used]
    return Alternatives(row, row, place == picked[row], place == len(labels), sources, unused)
