"""Refusing rows of delimited text whose cells may have slipped into a neighbour's column.

A row's width is the number of cells that it had in the file, blank ones included. `body` holds
the positions of the data rows, and `widths` and every mask have one entry for each of them.
"""

import numpy as np

from rmopt.errors import InputError
from rmopt.files.cells import is_missing
from rmopt.files.dates import read_date
from rmopt.files.grid import Grid
from rmopt.files.numbers import read_number

_NO_KIND = ""


def check_row_widths(grid: Grid, header: int, body: np.ndarray, name: str) -> None:
    """Raise for the first row with too few or too many cells, unless that is surely harmless."""
    if grid.widths is None or len(body) == 0:
        return
    widths = grid.widths[body]
    header_width = max(number for number, cell in enumerate(grid.row(header), 1) if cell)

    short = widths < header_width
    wrong = short & ~_only_lacks_final_blanks(grid, body, widths, header_width)
    if (widths != grid.widths[header]).any():
        wrong |= _may_have_extra_cells(grid, body, widths, header_width)
    if not wrong.any():
        return

    row = body[wrong.argmax()]
    width = grid.widths[row]
    noun = "cells" if width > 1 else "cell"
    if width <= header_width:
        remedy = "add the missing cells, blank if need be"
    else:
        remedy = f"put quotes around a cell that contains {grid.delimiter!r}"
    raise InputError(
        f"{name}, row {row + 1}: {width} {noun}, but the header in row "
        f"{header + 1} has {header_width}; {remedy}"
    )


def _may_have_extra_cells(
    grid: Grid, body: np.ndarray, widths: np.ndarray, header_width: int
) -> np.ndarray:
    """A mask of the rows that reach beyond the last named column."""
    extra = np.zeros(len(body), dtype=bool)
    for unnamed_column in grid.columns[header_width:]:
        extra |= unnamed_column.filled[body]

    # A spare delimiter at the end is harmless, unless it may be a blank last cell pushed out.
    complete = widths >= header_width
    last_column_has_blanks = not grid.columns[header_width - 1].filled[body].all()
    if complete.any() and last_column_has_blanks:
        usual_width = np.bincount(widths[complete]).argmax()
        extra |= complete & (widths != usual_width)
    return extra


def _only_lacks_final_blanks(
    grid: Grid, body: np.ndarray, widths: np.ndarray, header_width: int
) -> np.ndarray:
    """A mask that marks a short row if all it lacks is blank cells at its end.

    Had a cell dropped out further left, the row's last cell would belong to a later column. So
    that cell must be of a kind (number, date or text) that its column holds and no later one does.
    """
    harmless = np.zeros(len(body), dtype=bool)
    short = widths < header_width
    if short.all() or not short[:-1].any():  # a short last row alone may be a file cut off
        return harmless

    narrowest = max(int(widths.min()), 2)  # a lone cell is never taken for a row
    kinds_in_later_columns: set[str] = set()
    for width in range(header_width, narrowest - 1, -1):
        last_column = grid.columns[width - 1]
        codes = last_column.codes[body]
        kind_by_code = np.array([_kind(value) for value in last_column.values])
        kinds_in_complete_rows = set(kind_by_code[np.unique(codes[~short])])
        telling_kinds = kinds_in_complete_rows - kinds_in_later_columns - {_NO_KIND}
        has_telling_kind = np.isin(kind_by_code, list(telling_kinds))[codes]
        harmless |= (widths == width) & has_telling_kind
        kinds_in_later_columns |= set(kind_by_code[np.unique(codes)])
    return harmless


def _kind(value: object) -> str:
    if is_missing(value):
        return _NO_KIND
    if read_number(value):
        return "number"
    if read_date(value):
        return "date"
    return "text"
