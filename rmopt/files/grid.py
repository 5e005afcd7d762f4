"""What every source of a table is reduced to: columns of cells, within limits on their size."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.files.cells import cell_text

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 100_000_000


def check_size(name: str, rows: int, columns: int) -> None:
    """Refuse a table that has too many rows, columns or cells."""
    if rows > MAX_ROWS:
        raise _over_limit(name, MAX_ROWS, "rows")
    if columns > MAX_COLUMNS:
        raise _over_limit(name, MAX_COLUMNS, "columns")
    if rows * columns > MAX_CELLS:
        raise _over_limit(name, MAX_CELLS, "cells")


def _over_limit(name: str, limit: int, unit: str) -> InputError:
    return InputError(f"{name}: more than {limit:,} {unit}; keep only the part you need")


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `values[codes[i]]`, so that each distinct value is parsed once.

    A blank cell is "". Text files give only text; workbooks and DataFrames give any type.
    """

    codes: np.ndarray
    values: list[object]

    @classmethod
    def from_series(cls, series: pd.Series) -> "Column":
        try:
            codes, distinct = pd.factorize(series)
        except TypeError:  # cells that hold lists or the like
            codes, distinct = pd.factorize(series.map(str))
        values: list[object] = [
            cell_text(value) if isinstance(value, str) else value for value in distinct.tolist()
        ]
        blank = codes < 0  # how pandas codes None and NaN
        if blank.any():
            codes = np.where(blank, len(values), codes)
            values.append("")
        smallest_type = np.min_scalar_type(len(values))
        return cls(codes.astype(smallest_type), values)

    def __getitem__(self, row: int) -> object:
        return self.values[self.codes[row]]

    def where(self, test: Callable[[object], bool]) -> np.ndarray:
        """A mask of the rows whose cell passes the test."""
        passes = np.array([bool(test(value)) for value in self.values], dtype=bool)
        return passes[self.codes]

    @cached_property
    def filled(self) -> np.ndarray:
        """A mask of the rows whose cell is not blank."""
        is_filled = np.array([value != "" for value in self.values], dtype=bool)
        return is_filled[self.codes]

    def value_counts(self) -> list[int]:
        """How many rows hold each of `values`."""
        return np.bincount(self.codes).tolist()

    def take(self, rows: np.ndarray) -> "Column":
        """These rows, without the values that only other rows hold."""
        codes = self.codes[rows]
        used = np.zeros(len(self.values), dtype=bool)
        used[codes] = True
        new_codes = (np.cumsum(used) - 1).astype(codes.dtype)
        used_values = list(compress(self.values, used.tolist()))
        return Column(new_codes[codes], used_values)


@dataclass(frozen=True, eq=False)
class Grid:
    """Every row of a file or sheet, before the header is known. Rows count from 0."""

    columns: list[Column]
    delimiter: str | None = None
    widths: np.ndarray | None = None  # of delimited text: the cells that each row really had

    def __len__(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def row(self, position: int) -> list[str]:
        """The cells of a row, as text."""
        return [cell_text(column[position]) for column in self.columns]

    def first_filled_cell(self, position: int) -> str:
        """The leftmost text in a row, which must not be blank throughout."""
        return next(cell for cell in self.row(position) if cell)

    @cached_property
    def filled_counts(self) -> np.ndarray:
        """How many cells of each row are not blank."""
        counts = np.zeros(len(self), dtype=np.int32)
        for column in self.columns:
            counts += column.filled
        return counts
