"""Finding the table in a grid: which rows are data, and which are titles, remarks or totals.

A set of rows is an array of their positions in the grid, in rising order. The body is the set
below the header that still counts as data.
"""

import math
import operator
import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from rmopt.errors import InputError
from rmopt.files.cells import TOTAL_WORD, shown
from rmopt.files.grid import Column, Grid
from rmopt.files.header import COMMENT_PREFIX, find_header, holds_only_numbers
from rmopt.files.numbers import read_number
from rmopt.files.row_widths import check_row_widths

_ONLY_TOTAL = re.compile(rf"{TOTAL_WORD}[\s:]*", re.IGNORECASE)
_STARTS_OR_ENDS_WITH_TOTAL = re.compile(rf"^{TOTAL_WORD}\b|\b{TOTAL_WORD}[\s:]*$", re.IGNORECASE)
_SUM_TOLERANCE = 1e-3  # relative; the parts of a sum may have been rounded
_LONGEST_FOOTER = 100  # rows
_MOST_ROWS_NAMED = 5
_NO_ROWS = np.array([], dtype=int)


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the header and the data are in a grid, with notes on the rows that are left out."""

    header: int
    body: np.ndarray
    notes: list[str]


def find_table(grid: Grid, name: str, expect: frozenset[str]) -> Layout:
    """Find the header and the data, and refuse rows that have too few or too many cells."""
    filled_rows = np.flatnonzero(grid.filled_counts)
    if len(filled_rows) == 0:
        raise InputError(f"{name}: the file is empty; it needs a header row and data")
    header = find_header(grid, filled_rows, expect)
    if holds_only_numbers(grid.row(header)):
        raise InputError(f"{name}, row {header + 1}: numbers only; add a row of column names above")

    body = filled_rows[filled_rows > header]
    left_out = {"above the header": filled_rows[filled_rows < header]}
    if grid.filled_counts[header] > 1:  # in a single column, these rows could be data
        left_out["header repeated"] = _repeated_headers(grid, header, body)
        body = _without(body, left_out["header repeated"])
        left_out["remark"] = np.union1d(_comments(grid, body), _footer(grid, body))
        body = _without(body, left_out["remark"])
    left_out["totals"] = _totals(grid, body)
    body = _without(body, left_out["totals"])

    notes = [_left_out_note(name, rows, reason) for reason, rows in left_out.items() if len(rows)]
    if len(body) and _is_called_total(grid, body[-1]):
        label = shown(grid.first_filled_cell(body[-1]))
        notes.append(f"{name}: kept row {body[-1] + 1} ({label}): it is not a sum")
    check_row_widths(grid, header, body, name)
    return Layout(header, body, notes)


def _without(body: np.ndarray, rows: np.ndarray) -> np.ndarray:
    if len(rows) == 0:
        return body
    return np.setdiff1d(body, rows, assume_unique=True)


def _left_out_note(name: str, rows: np.ndarray, reason: str) -> str:
    noun = "rows" if len(rows) > 1 else "row"
    numbers = ", ".join(str(row + 1) for row in rows[:_MOST_ROWS_NAMED])
    if len(rows) > _MOST_ROWS_NAMED:
        numbers += ", ..."
    return f"{name}: left out {noun} {numbers} ({reason})"


def _repeated_headers(grid: Grid, header: int, body: np.ndarray) -> np.ndarray:
    """The rows that equal the header in every column."""
    repeats = body
    for column in grid.columns:
        if len(repeats) == 0:
            break
        equals_header = column.where(partial(operator.eq, column[header]))
        repeats = repeats[equals_header[repeats]]
    return repeats


def _comments(grid: Grid, body: np.ndarray) -> np.ndarray:
    """The rows that hold nothing but a comment in their first column."""
    starts_with_comment = grid.columns[0].where(_is_comment)[body]
    has_one_cell = grid.filled_counts[body] == 1
    return body[starts_with_comment & has_one_cell]


def _is_comment(value: object) -> bool:
    return isinstance(value, str) and value.startswith(COMMENT_PREFIX)


def _footer(grid: Grid, body: np.ndarray) -> np.ndarray:
    """The lone cells at the foot that a blank row or a totals row parts from the data."""
    wide_rows = body[grid.filled_counts[body] > 1]
    if len(wide_rows) == 0:
        return _NO_ROWS
    last_wide_row = wide_rows[-1]
    foot = body[body > last_wide_row]
    if not _is_called_total(grid, last_wide_row):
        follows_blank_row = np.diff(foot, prepend=last_wide_row) > 1
        if not follows_blank_row.any():
            return _NO_ROWS
        foot = foot[follows_blank_row.argmax() :]
    # A remark is a phrase; a lone word or number may be a row with cells missing.
    phrases = [row for row in foot[:_LONGEST_FOOTER] if " " in grid.first_filled_cell(row)]
    return np.array(phrases, dtype=int)


def _is_called_total(grid: Grid, row: int) -> bool:
    """Whether the row's label is just "Total" or the like, unlike "Total Wellness"."""
    return _ONLY_TOTAL.fullmatch(grid.first_filled_cell(row)) is not None


def _totals(grid: Grid, body: np.ndarray) -> np.ndarray:
    """The rows that say "total" in their label and also look it, for "Total" can be a real name.

    A totals row leaves cells blank that every row of data fills, or it is last and holds a sum.
    """
    mentions_total = _labels_mention_total(grid, body)
    candidates = body[mentions_total]
    data = body[~mentions_total]
    if len(candidates) == 0 or len(data) == 0:
        return _NO_ROWS

    blank_counts = np.zeros(len(candidates), dtype=int)
    for column in grid.columns:
        if column.filled[data].all():
            blank_counts += ~column.filled[candidates]
    called_total = np.array([_is_called_total(grid, row) for row in candidates])
    blanks_needed = np.where(called_total, 1, 2)  # a longer label needs more evidence
    is_total = blank_counts >= blanks_needed

    last = candidates[-1]
    last_is_suspect = called_total[-1] or blank_counts[-1] > 0
    if last == body[-1] and last_is_suspect and not is_total[-1]:
        is_total[-1] = any(_is_sum(column, last, data) for column in grid.columns)
    return candidates[is_total]


def _labels_mention_total(grid: Grid, body: np.ndarray) -> np.ndarray:
    """For each row of the body, whether its first filled cell starts or ends with "total"."""
    mentions = np.zeros(len(body), dtype=bool)
    blank_so_far = np.ones(len(body), dtype=bool)
    for column in grid.columns:
        if not blank_so_far.any():
            break
        mentions |= blank_so_far & column.where(_mentions_total)[body]
        blank_so_far &= ~column.filled[body]
    return mentions


def _mentions_total(value: object) -> bool:
    return isinstance(value, str) and _STARTS_OR_ENDS_WITH_TOTAL.search(value) is not None


def _is_sum(column: Column, row: int, data: np.ndarray) -> bool:
    """Whether the row's cell is the sum of the column's data, under either decimal mark."""
    total = read_number(column[row])
    if total is None:
        return False
    numbers = [read_number(value) for value in column.values]
    for mark, stated_sum in total.by_mark.items():
        values = np.array([number.by_mark.get(mark, 0.0) if number else 0.0 for number in numbers])
        actual_sum = values[column.codes[data]].sum()
        if stated_sum != 0 and math.isclose(actual_sum, stated_sum, rel_tol=_SUM_TOLERANCE):
            return True
    return False
