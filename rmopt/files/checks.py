"""Checks on an instance's tables that name the first row at fault."""

import difflib
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmopt.errors import InputError, suggest
from rmopt.files.cells import label_key
from rmopt.files.table import Table

_MISSPELLING_SIMILARITY = 0.75  # on difflib's scale from 0 to 1


def _first_marked(mask: ArrayLike) -> int | None:
    positions = np.flatnonzero(mask)
    return int(positions[0]) if len(positions) else None


def refuse(table: Table, values: pd.Series, wrong: ArrayLike, rule: str) -> None:
    """Raise for the first row that the mask `wrong` marks, with its value and the broken rule."""
    position = _first_marked(wrong)
    if position is not None:
        value = values.iloc[position]
        raise table.error(position, f"{values.name} is {value:.12g}, but {rule}")


def refuse_repeats(table: Table, keys: pd.DataFrame, noun: str) -> None:
    """Raise for the first row whose keys an earlier row has too."""
    position = _first_marked(keys.duplicated())
    if position is None:
        return
    same_keys = (keys == keys.iloc[position]).all(axis=1)
    earlier_row = table.rows[same_keys.argmax()]
    raise table.error(
        position, f"duplicate of the {noun} in row {earlier_row}; merge or delete one"
    )


def filled_labels(table: Table, column: str) -> pd.Series:
    """The column's labels. A blank, as merged cells leave, must not become a name of its own."""
    labels = table.text(column)
    table.refuse({f"{column} is blank; fill it in": labels == ""})
    return labels


def known_labels(
    table: Table, column: str, known: Iterable[str], noun: str, labels: pd.Series | None = None
) -> pd.Series:
    """The column's labels, in the spelling under which the instance declares them.

    `labels` replaces the column's text, for a caller that has already read or changed it.
    """
    if labels is None:
        labels = table.text(column)
    known_by_key = {label_key(label): label for label in known}
    declared_spelling = {label: known_by_key.get(label_key(label)) for label in labels.unique()}
    declared = labels.map(declared_spelling)

    position = _first_marked(declared.isna())
    if position is not None:
        unknown = labels.iloc[position]
        remedy = suggest(unknown, known_by_key.values())
        raise table.error(position, f"unknown {noun} {unknown!r}; {remedy}")
    return declared


def other_columns(table: Table, known: Sequence[str]) -> list[str]:
    """A warning for each column that is ignored. One that looks like a misspelling is an error."""
    unknown = [column for column in table.columns if column not in known]
    absent = [column for column in known if column not in table]
    for column in unknown:
        nearest = difflib.get_close_matches(column, absent, n=1, cutoff=_MISSPELLING_SIMILARITY)
        if nearest:
            raise InputError(
                f"{table.name}: unknown column {column!r}; did you mean {nearest[0]!r}?"
            )
    return [f"{table.name}: the column {column!r} is ignored." for column in unknown]
