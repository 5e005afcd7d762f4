"""A sheet of an xlsx workbook as a grid of cells, and the choice of a sheet in any workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from itertools import islice, zip_longest
from typing import TYPE_CHECKING

import pandas as pd

from rmopt.errors import InputError, suggest
from rmopt.files.cells import label_key
from rmopt.files.grid import MAX_BYTES, Column, Grid, check_size
from rmopt.files.header import HEADER_SEARCH_ROWS, count_expected
from rmopt.files.table_format import SHEET_HINT
from rmopt.files.unpacking import too_large

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet.worksheet import Worksheet

_MOST_SHEETS_NAMED = 10

Rows = Iterable[Sequence[object]]


def read_workbook(
    data: bytes, name: str, title: str | None, expect: frozenset[str]
) -> tuple[Grid, list[str]]:
    """The sheet with this title, or else the likeliest one with a note that names it."""
    import openpyxl  # slow to import, and most tables are text

    try:
        check_unpacked_size(data, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles, which do not matter
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs declare a wrong size
            titles = [sheet.title for sheet in book.worksheets]
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            tops = ((sheet.title, sheet.iter_rows(values_only=True)) for sheet in visible)
            chosen, notes = choose_sheet(titles, tops, name, title, expect)
            return _read_sheet(book[chosen], name), notes
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zip, XML or openpyxl, in many ways
        raise InputError(
            f"{name}: not a readable xlsx workbook; unpack it, or save it again as xlsx or CSV"
        ) from error


def check_unpacked_size(data: bytes, name: str) -> None:
    """Refuse a zip archive whose parts are too large together."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
    if unpacked_bytes > MAX_BYTES:
        raise too_large(name, MAX_BYTES)


def choose_sheet(
    titles: list[str],
    visible: Iterable[tuple[str, Rows]],
    name: str,
    title: str | None,
    expect: frozenset[str],
) -> tuple[str, list[str]]:
    """The title of the sheet to read, and a note if it was one of several to choose from.

    `visible` has the title and at least the first rows of each sheet that is not hidden.
    """
    if title is not None:
        return _sheet_titled(titles, name, title), []
    chosen = _likeliest_sheet(visible, name, expect) or titles[0]
    return chosen, [f"{name}: read the sheet {chosen!r}"] if len(titles) > 1 else []


def _sheet_titled(titles: list[str], name: str, wanted: str) -> str:
    for title in titles:
        if label_key(title) == label_key(wanted):
            return title
    raise InputError(f"{name}: no sheet {wanted!r}; {suggest(wanted, titles)}")


def _likeliest_sheet(
    sheets: Iterable[tuple[str, Rows]], name: str, expect: frozenset[str]
) -> str | None:
    """The sheet that names the most expected columns in one row. A tie is an error."""
    expected_by_title = {}
    for title, rows in sheets:
        if top := _top_rows(rows):
            expected_by_title[title] = max(count_expected(row, expect) for row in top)
    if not expected_by_title:
        return None

    most = max(expected_by_title.values())
    best = [title for title, count in expected_by_title.items() if count == most]
    if len(best) > 1:
        titles = ", ".join(map(repr, best[:_MOST_SHEETS_NAMED]))
        raise InputError(
            f"{name}: the table could be on any of the sheets {titles}; choose with {SHEET_HINT}"
        )
    return best[0]


def _top_rows(sheet: Rows) -> list[list[str]]:
    """The text of the rows that could be the header, without blank cells or blank rows."""
    rows = []
    for values in islice(sheet, HEADER_SEARCH_ROWS):
        texts = [str(value) for value in values if value not in (None, "")]
        if texts:
            rows.append(texts)
    return rows


def _read_sheet(sheet: "Worksheet", name: str) -> Grid:
    rows = []
    width = 0
    for cells in sheet.iter_rows():
        row = [_cell_value(cell) for cell in cells]
        while row and row[-1] is None:
            row.pop()
        rows.append(row)
        width = max(width, len(row))
        check_size(name, len(rows), width)
    columns = [Column.from_series(pd.Series(values, dtype=object)) for values in zip_longest(*rows)]
    return Grid(columns)


def _cell_value(cell: "ReadOnlyCell") -> object:
    """The cell's value, or the text that a spreadsheet shows where that says more."""
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) and set(cell.number_format) == {"0"}:
        return str(value).zfill(len(cell.number_format))  # the code 01, stored as 1
    return value
