"""Checks on an instance's tables that name the first row at fault."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from rmopt.errors import suggest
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


def known_labels(table: Table, column: str, known: Iterable[str], noun: str) -> pd.Series:
    """The column's labels, in the spelling under which the instance declares them."""
    spelling = {label_key(label): label for label in known}
    labels = table.text(column)
    declared = labels.map({label: spelling.get(label_key(label)) for label in labels.unique()})
    for position in np.flatnonzero(declared.isna()).tolist():
        label = labels.iloc[position]
        raise table.error(
            position, f"unknown {noun} {label!r}; {suggest(label, spelling.values())}"
        )
    return declared
