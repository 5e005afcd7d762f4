"""Checks on an instance's tables that name the first row at fault."""

import difflib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rmopt.errors import InputError, suggest
from rmopt.files import Table, label_key


def refuse(table: Table, values: pd.Series, wrong: Any, rule: str) -> None:
    for position in np.flatnonzero(wrong).tolist():
        raise table.error(position, f"{values.name} is {values.iloc[position]:.12g}, but {rule}")


def refuse_repeats(table: Table, keys: pd.DataFrame, noun: str) -> None:
    for position in np.flatnonzero(keys.duplicated()).tolist():
        first = (keys == keys.iloc[position]).all(axis=1).argmax()
        raise table.error(
            position, f"duplicate of the {noun} in row {table.rows[first]}; merge or delete one"
        )


def filled_labels(table: Table, column: str) -> pd.Series:
    """The column's labels. A blank, as merged cells leave, must not become a name of its own."""
    labels = table.text(column)
    table.refuse({f"{column} is blank; fill it in": labels == ""})
    return labels


def known_labels(
    table: Table, column: str, known: Iterable[str], noun: str, labels: pd.Series | None = None
) -> pd.Series:
    """The column's labels, in the spelling under which the instance declares them."""
    spelling = {label_key(label): label for label in known}
    labels = table.text(column) if labels is None else labels
    declared = labels.map({label: spelling.get(label_key(label)) for label in labels.unique()})
    for position in np.flatnonzero(declared.isna()).tolist():
        label = labels.iloc[position]
        raise table.error(
            position, f"unknown {noun} {label!r}; {suggest(label, spelling.values())}"
        )
    return declared


def other_columns(table: Table, known: Sequence[str]) -> list[str]:
    """A warning for each column that is ignored. One that looks like a misspelling is an error."""
    unknown = [column for column in table.columns if column not in known]
    missing = [column for column in known if column not in table]
    for column in unknown:
        if nearest := difflib.get_close_matches(column, missing, 1, cutoff=0.75):
            raise InputError(
                f"{table.name}: unknown column {column!r}; did you mean {nearest[0]!r}?"
            )
    return [f"{table.name}: the column {column!r} is ignored." for column in unknown]
