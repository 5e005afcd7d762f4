"""Finding the table in a grid: its header, and the rows that are data."""

import math
import operator
import re
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from rmopt.errors import InputError
from rmopt.files.cells import MISSING, TOTAL_WORD, Column, Grid, column_key, shown
from rmopt.files.dates import read_date
from rmopt.files.numbers import read_number

HEADER_SEARCH_ROWS = 100

_TOTAL = re.compile(rf"{TOTAL_WORD}[\s:]*", re.IGNORECASE)
_MENTIONS_TOTAL = re.compile(rf"^{TOTAL_WORD}\b|\b{TOTAL_WORD}[\s:]*$", re.IGNORECASE)


def _squashed(header: str) -> str:
    return column_key(header).replace("_", "")


def count_expected(cells: Iterable[str], expect: frozenset[str]) -> int:
    """How many of the expected columns a row names."""
    if not expect:
        return 0
    return len({_squashed(cell) for cell in cells} & {key.replace("_", "") for key in expect})


def name_columns(
    headers: Sequence[str], columns: Sequence[Column], name: str, expect: frozenset[str]
) -> tuple[dict[str, str], dict[str, Column]]:
    """Headers and columns by key. A column without a header is `column_N`, or dropped if empty."""
    spelt = {key.replace("_", ""): key for key in sorted(expect)}
    keys = [column_key(header) for header in headers]
    written: dict[str, str] = {}
    by_key = {}
    for number, (key, header, column) in enumerate(zip(keys, headers, columns, strict=True), 1):
        if not key:
            if not column.filled.any():
                continue
            key = header = f"column_{number}"
        elif key not in expect and (known := spelt.get(_squashed(key), key)) not in keys:
            key = known  # RoomType is room_type
        if key in written:
            raise InputError(
                f"{name}: two columns have the same name, {shown(written[key])} and "
                f"{shown(header)}; rename or remove one"
            )
        written[key], by_key[key] = header, column
    return written, by_key


def find_table(grid: Grid, name: str, expect: frozenset[str]) -> tuple[int, np.ndarray, list[str]]:
    """The position of the header, the positions of the data rows, and notes on what is left out."""
    filled = np.zeros(len(grid), dtype=np.int32)
    for column in grid.columns:
        filled += column.filled
    used = np.flatnonzero(filled)
    if not len(used):
        raise InputError(f"{name}: the file is empty; it needs a header row and data")
    header = _find_header(grid, used[:HEADER_SEARCH_ROWS], filled, expect)
    if all(read_number(cell) for cell in grid.row(header) if cell):
        raise InputError(f"{name}, row {header + 1}: numbers only; add a row of column names above")

    notes = []

    def leave_out(rows: np.ndarray, what: str) -> np.ndarray:
        if len(rows):
            listed = ", ".join(str(row + 1) for row in rows[:5]) + (", ..." * (len(rows) > 5))
            notes.append(f"{name}: left out row{'s' * (len(rows) > 1)} {listed} ({what})")
            return np.setdiff1d(body, rows, assume_unique=True)
        return body

    body = used[used > header]
    leave_out(used[used < header], "above the header")
    if filled[header] > 1:
        body = leave_out(_repeated_headers(grid, header, body), "header repeated")
        body = leave_out(_remarks(grid, header, body, filled), "remark")
    body = leave_out(_totals(grid, body), "totals")
    if len(body) and _TOTAL.fullmatch(label := _first_cell(grid, body[-1])):
        notes.append(f"{name}: kept row {body[-1] + 1} ({shown(label)}): it is not a sum")
    _check_widths(grid, header, body, name)
    return header, body, notes


def _first_cell(grid: Grid, row: int) -> str:
    return next(cell for cell in grid.row(row) if cell)


def _find_header(grid: Grid, top: np.ndarray, filled: np.ndarray, expect: frozenset[str]) -> int:
    rows = {row: grid.row(row) for row in top.tolist()}
    named = {row: count_expected(cells, expect) for row, cells in rows.items()}
    best = max(rows, key=named.__getitem__)
    if named[best] > 1:
        return best
    usual = np.median(filled[top])
    for row, cells in rows.items():
        if all(read_number(cell) for cell in cells if cell):
            break  # data already
        count = filled[row] + (not cells[0] and all(cells[1:]))  # an index has no header
        set_apart = row + 1 < len(filled) and not filled[row + 1]
        is_title = count < usual and (count <= max(1, usual / 2) or set_apart)
        is_title |= count == 1 and row + 1 < top[-1] and set_apart and filled[top].max() > 1
        if not is_title and not (cells[0].startswith("# ") and row < best):
            return row
    return int(top[0])


def _repeated_headers(grid: Grid, header: int, body: np.ndarray) -> np.ndarray:
    for column in grid.columns:
        if len(body):
            body = body[column.where(partial(operator.eq, column[header]))[body]]
    return body


def _remarks(grid: Grid, header: int, body: np.ndarray, filled: np.ndarray) -> np.ndarray:
    """Comment lines, and lone cells at the foot that a blank or totals row parts from the data."""
    comment = grid.columns[0].where(lambda v: isinstance(v, str) and v.startswith("# "))
    remarks = body[comment[body] & (filled[body] == 1)]
    full = body[filled[body] > 1]
    if len(full):
        foot = body[body > full[-1]]
        if not _TOTAL.fullmatch(_first_cell(grid, full[-1])):
            gaps = np.flatnonzero(np.diff(foot, prepend=full[-1]) > 1)
            foot = foot[gaps[0] :] if len(gaps) else foot[:0]
        # A remark is a phrase; a lone word or number may be a row with cells missing.
        phrases = [row for row in foot[:100] if " " in _first_cell(grid, row)]
        remarks = np.union1d(remarks, np.array(phrases, dtype=int))
    return remarks


def _totals(grid: Grid, body: np.ndarray) -> np.ndarray:
    """Rows that say "total" in their first cell and also look it: "Total" can be a real label."""
    says_total = np.zeros(len(grid), dtype=bool)
    undecided = np.ones(len(grid), dtype=bool)
    for column in grid.columns:
        if undecided[body].any():
            mentions = column.where(lambda v: isinstance(v, str) and _MENTIONS_TOTAL.search(v))
            says_total |= undecided & mentions
            undecided &= ~column.filled
    candidates, data = body[says_total[body]], body[~says_total[body]]
    if not len(candidates) or not len(data):
        return body[:0]
    gaps = np.zeros(len(candidates), dtype=int)
    for column in grid.columns:
        if column.filled[data].all():
            gaps += ~column.filled[candidates]
    bare = np.array([bool(_TOTAL.fullmatch(_first_cell(grid, row))) for row in candidates])
    is_total = gaps >= np.where(bare, 1, 2)
    last = candidates[-1]
    if last == body[-1] and not is_total[-1] and (bare[-1] or gaps[-1]):
        is_total[-1] = any(_is_sum(column, last, data) for column in grid.columns)
    return candidates[is_total]


def _is_sum(column: Column, row: int, data: np.ndarray) -> bool:
    if not (total := read_number(column[row])):
        return False
    numbers = [read_number(value) for value in column.values]
    for mark, stated in total.by_mark.items():
        parts = np.array([n.by_mark.get(mark, 0.0) if n else 0.0 for n in numbers])
        if stated and math.isclose(parts[column.codes[data]].sum(), stated, rel_tol=1e-3):
            return True
    return False


def _kind(value: str) -> str:
    if value.lower() in MISSING:
        return ""
    return "number" if read_number(value) else "date" if read_date(value) else "text"


def _ends_early(grid: Grid, body: np.ndarray, widths: np.ndarray, named: int) -> np.ndarray:
    """The short rows that only lack blank cells at their end.

    Had a cell dropped out further left, the row's last cell would belong to a later column. So
    that cell must be of a kind (number, date or text) that its column holds and no later one does.
    """
    safe, short = np.zeros(len(body), dtype=bool), widths < named
    if short.all() or not short[:-1].any():  # a short last row alone may be a file cut off
        return safe
    later: set[str] = set()
    for width in range(named, max(int(widths.min()), 2) - 1, -1):
        column = grid.columns[width - 1]
        kinds = np.array([_kind(value) for value in column.values])
        own = set(kinds[np.unique(column.codes[body[~short]])]) - {""}
        safe |= (widths == width) & np.isin(kinds, list(own - later))[column.codes[body]]
        later |= set(kinds[np.unique(column.codes[body])])
    return safe


def _check_widths(grid: Grid, header: int, body: np.ndarray, name: str) -> None:
    """Refuse rows whose cells may have slipped into a neighbour's column."""
    if grid.widths is None or not len(body):
        return
    widths = grid.widths[body]
    named = max(position for position, cell in enumerate(grid.row(header), 1) if cell)
    short = widths < named
    wrong = short & ~_ends_early(grid, body, widths, named)
    if (widths != grid.widths[header]).any():
        for column in grid.columns[named:]:
            wrong |= column.filled[body]
        # A spare delimiter at the end is harmless, unless it may be a blank last cell pushed out.
        if not short.all() and not grid.columns[named - 1].filled[body].all():
            wrong |= ~short & (widths != np.bincount(widths[~short]).argmax())
    if wrong.any():
        row = body[wrong.argmax()]
        count = grid.widths[row]
        remedy = (
            "add the missing cells, blank if need be"
            if count <= named
            else f"put quotes around a cell that contains {grid.delimiter!r}"
        )
        raise InputError(
            f"{name}, row {row + 1}: {count} cell{'s' * int(count > 1)}, but the header in row "
            f"{header + 1} has {named}; {remedy}"
        )
