"""The alternatives that a survey showed, one entry for each, whatever the file's layout."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rmopt.demand.choice.roles import Layout, Roles
from rmopt.files import Table

NOT_VARYING = "not varying within a task"


@dataclass(frozen=True, eq=False)
class Source:
    """A column of the file, and the alternatives whose attribute it holds."""

    column: str
    entries: np.ndarray  # positions in the arrays of `Alternatives`


@dataclass(frozen=True, eq=False)
class Alternatives:
    """The arrays have one entry for each alternative of each task."""

    layout: Layout
    roles: Roles  # as the content confirmed or completed them
    row: np.ndarray  # its position in the table
    task: np.ndarray  # tasks are numbered from 0 through the whole file
    label: np.ndarray  # its name, or else its place in the task from 1
    has_labels: bool  # False if the file gives none, so that they only follow the rows' order
    is_chosen: np.ndarray
    is_none: np.ndarray
    is_available: np.ndarray
    columns: dict[str, np.ndarray]  # by attribute, the column that holds it, or "" if none does
    left_out: dict[str, str]  # the reason, by column or attribute
    notes: list[str]  # sentences on how the file was read
    doubts: list[str]  # the same, where the user should check them

    def __len__(self) -> int:
        return len(self.row)

    @property
    def names(self) -> list[str]:
        """The labels of the products, in the order of the file."""
        return list(pd.unique(self.label[~self.is_none]))

    def take(self, kept: np.ndarray) -> "Alternatives":
        """Some entries, by mask or by position, with their tasks numbered afresh."""
        return replace(
            self,
            row=self.row[kept],
            task=pd.factorize(self.task[kept])[0],
            label=self.label[kept],
            is_chosen=self.is_chosen[kept],
            is_none=self.is_none[kept],
            is_available=self.is_available[kept],
            columns={name: keys[kept] for name, keys in self.columns.items()},
        )

    def count_in_task(self, marked: np.ndarray) -> np.ndarray:
        """For each entry, how many entries of its task are marked."""
        return np.bincount(self.task, weights=marked)[self.task]

    def sources(self, attribute: str) -> Iterator[Source]:
        """Where to read an attribute, for the products that have it."""
        keys = np.where(self.is_none, "", self.columns[attribute])
        for key in pd.unique(keys):
            if key:
                yield Source(key, np.flatnonzero(keys == key))

    def texts(self, table: Table, attribute: str) -> pd.Series:
        """An attribute as it is written, indexed by the entries of the products that have it."""
        parts = []
        for source in self.sources(attribute):
            cells = table.text(source.column).to_numpy()[self.row[source.entries]]
            parts.append(pd.Series(cells, index=source.entries, dtype=object))
        return pd.concat(parts) if parts else pd.Series([], index=np.arange(0), dtype=object)


def counted(count: int, noun: str) -> str:
    """A number with its noun, as in "1 task" and "1,200 tasks"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
