"""Finding the header row of a grid, and naming the columns after it."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from rmopt.errors import InputError
from rmopt.files.cells import column_key, shown
from rmopt.files.grid import Column, Grid
from rmopt.files.numbers import read_number

HEADER_SEARCH_ROWS = 100
COMMENT_PREFIX = "# "


def count_expected(cells: Iterable[str], expect: frozenset[str]) -> int:
    """How many of the expected columns a row names."""
    if not expect:
        return 0
    named = {_run_together(column_key(cell)) for cell in cells}
    return len(named & _all_run_together(expect))


@lru_cache(maxsize=8)  # the same keys are looked for in hundreds of rows
def _all_run_together(keys: frozenset[str]) -> frozenset[str]:
    return frozenset(map(_run_together, keys))


def _run_together(key: str) -> str:
    """A column's key without its underscores, so that RoomType matches room_type."""
    return key.replace("_", "")


def find_header(grid: Grid, filled_rows: np.ndarray, expect: frozenset[str]) -> int:
    """The position of the header, which is one of the first rows that are not blank.

    It is the row that names the most expected columns, if that is two or more. Otherwise it is
    the first row that is neither a title nor a comment.
    """
    top = filled_rows[:HEADER_SEARCH_ROWS]
    cells_by_row = {row: grid.row(row) for row in top.tolist()}
    expected_by_row = {row: count_expected(cells, expect) for row, cells in cells_by_row.items()}
    best_named = max(expected_by_row, key=lambda row: expected_by_row[row])
    if expected_by_row[best_named] > 1:
        return best_named

    for row, cells in cells_by_row.items():
        if holds_only_numbers(cells):
            break  # the data have begun
        is_comment = cells[0].startswith(COMMENT_PREFIX) and row < best_named
        if not is_comment and not _is_title(grid, row, cells, top):
            return row
    return int(top[0])


def holds_only_numbers(cells: list[str]) -> bool:
    """Whether every cell that is not blank is a number."""
    return all(read_number(cell) for cell in cells if cell)


def _is_title(grid: Grid, row: int, cells: list[str], top: np.ndarray) -> bool:
    """Whether a row has too few cells to be the header, beside the rows at the `top`."""
    filled = grid.filled_counts
    width = filled[row]
    has_unnamed_index = not cells[0] and all(cells[1:])
    if has_unnamed_index:
        width += 1
    blank_row_follows = row + 1 < len(grid) and filled[row + 1] == 0

    usual_width = np.median(filled[top])
    much_narrower = width <= max(1, usual_width / 2)
    if width < usual_width and (much_narrower or blank_row_follows):
        return True

    # Above a short table, lone cells can be so many that theirs is the usual width.
    more_rows_follow = row + 1 < top[-1]
    some_row_is_wider = filled[top].max() > 1
    return bool(width == 1 and blank_row_follows and more_rows_follow and some_row_is_wider)


def name_columns(
    headers: Sequence[str], columns: Sequence[Column], name: str, expect: frozenset[str]
) -> tuple[dict[str, str], dict[str, Column]]:
    """Headers and columns by key. A column without a header is `column_N`, or dropped if empty."""
    keys = _column_keys(headers, expect)
    headers_by_key: dict[str, str] = {}
    columns_by_key: dict[str, Column] = {}
    for number, (key, header, column) in enumerate(zip(keys, headers, columns, strict=True), 1):
        if not key:
            if not column.filled.any():
                continue
            key = f"column_{number}"
            header = key
        if key in headers_by_key:
            raise InputError(
                f"{name}: two columns have the same name, {shown(headers_by_key[key])} and "
                f"{shown(header)}; rename or remove one"
            )
        headers_by_key[key] = header
        columns_by_key[key] = column
    return headers_by_key, columns_by_key


def _column_keys(headers: Sequence[str], expect: frozenset[str]) -> list[str]:
    """Each header's key. RoomType gets an expected room_type, unless another column has it."""
    expected_spelling = {_run_together(key): key for key in sorted(expect)}
    written_keys = [column_key(header) for header in headers]
    keys = []
    for key in written_keys:
        if key and key not in expect:
            respelled = expected_spelling.get(_run_together(column_key(key)), key)
            if respelled not in written_keys:
                key = respelled
        keys.append(key)
    return keys
