"""What every source of a table is reduced to: columns of cells, their format and their limits."""

import datetime as dt
import re
import string
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any, Literal

import numpy as np
import pandas as pd

from rmopt.errors import InputError

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 100_000_000

# In a column of numbers, dates or flags these mean "no value". As labels they are ordinary text.
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "nat", "<na>", "null", "none", "-", "\u2013"})

TOTAL_WORD = r"(?:grand |sub-? ?)?(?:totals?|totaal|totale|sum|summe|gesamt\w*|jumlah)"

# Text that `csv_text` marks with an apostrophe and the reader unmarks: what a spreadsheet would
# run as a formula, and labels that would pass for a totals row.
NEEDS_MARK = re.compile(rf"['\s]*(?:[=+\-@]|{TOTAL_WORD}[\s:]*$)", re.IGNORECASE)

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
# East Asian keyboards type digits and Latin letters in full width.
_AS_TYPED = _INVISIBLE | {ord(c) + 0xFEE0: c for c in string.digits + string.ascii_letters}


@dataclass(frozen=True)
class TableFormat:
    """How a table was saved. Whatever is None is detected."""

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal is {self.decimal!r}; write '.' or ','")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"date_order is {self.date_order!r}; write 'dmy' or 'mdy'")


def option(name: str, values: str) -> str:
    """How a message names a field of TableFormat."""
    return f"--{name.replace('_', '-')} {values} (in an instance: {name} under [format])"


def label_key(text: object) -> str:
    """The form in which labels are compared: case and spacing do not count."""
    visible = str(text).translate(_INVISIBLE).replace("\u2019", "'")
    return " ".join(unicodedata.normalize("NFKC", visible).casefold().split())


def column_key(text: object) -> str:
    """The form in which headers are compared: "Room Type " and "room-type" are "room_type"."""
    joints = r"[ _]+|(?<=[^\W_])-(?=[^\W_])|(?<=[^\W\d_])\.(?=[^\W\d_])"
    return re.sub(joints, "_", label_key(text))


def cell_text(value: Any) -> str:
    """A cell as text, the same whether it came typed from a workbook or from a CSV file."""
    if isinstance(value, str):
        return (value if value.isascii() else value.translate(_AS_TYPED)).strip()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        return value.date().isoformat()
    return str(value)


def shown(value: Any) -> str:
    """A cell as a message quotes it: short, and with control characters escaped."""
    text = cell_text(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def check_size(name: str, rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{name}: more than {limit:,} {what}; keep only the part you need")


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `values[codes[i]]`, so each distinct value is parsed once. Blank is ""."""

    codes: np.ndarray
    values: list[Any]

    @classmethod
    def of(cls, series: pd.Series) -> "Column":
        try:
            codes, distinct = pd.factorize(series)
        except TypeError:  # cells that hold lists or the like
            codes, distinct = pd.factorize(series.map(str))
        values = [cell_text(v) if isinstance(v, str) else v for v in distinct.tolist()]
        if (codes < 0).any():
            codes = np.where(codes < 0, len(values), codes)
            values.append("")
        return cls(codes.astype(np.min_scalar_type(len(values))), values)

    def __getitem__(self, row: int) -> Any:
        return self.values[self.codes[row]]

    def where(self, test: Callable[[Any], object]) -> np.ndarray:
        """Which rows pass the test."""
        return np.array([bool(test(value)) for value in self.values], dtype=bool)[self.codes]

    @cached_property
    def filled(self) -> np.ndarray:
        return np.array([value != "" for value in self.values], dtype=bool)[self.codes]

    def take(self, rows: np.ndarray) -> "Column":
        """These rows, without the values that only other rows hold."""
        codes = self.codes[rows]
        used = np.zeros(len(self.values), dtype=bool)
        used[codes] = True
        renumbered = (np.cumsum(used) - 1).astype(codes.dtype)
        return Column(renumbered[codes], list(compress(self.values, used.tolist())))


@dataclass(frozen=True, eq=False)
class Grid:
    """Every row of a file or sheet, before the header is known."""

    columns: list[Column]
    delimiter: str | None = None
    widths: np.ndarray | None = None  # of delimited text: the cells that each row really had

    def __len__(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def row(self, position: int) -> list[str]:
        return [cell_text(column[position]) for column in self.columns]
