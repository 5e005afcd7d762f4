"""A sheet of an xlsx workbook as a grid of cells."""

import io
import warnings
import zipfile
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


def read_workbook(
    data: bytes, name: str, title: str | None, expect: frozenset[str]
) -> tuple[Grid, list[str]]:
    """The sheet with this title, or else the likeliest one with a note that names it."""
    import openpyxl  # slow to import, and most tables are text

    try:
        _check_unpacked_size(data, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles, which do not matter
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = book.worksheets
            for sheet in sheets:
                sheet.reset_dimensions()  # some programs declare a wrong size
            if title is None:
                chosen = _likeliest_sheet(sheets, name, expect)
            else:
                chosen = _sheet_titled(sheets, name, title)
            grid = _read_sheet(chosen, name)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zip, XML or openpyxl, in many ways
        raise InputError(
            f"{name}: not a readable xlsx workbook; unpack it, or save it again as xlsx or CSV"
        ) from error

    notes = []
    if title is None and len(sheets) > 1:
        notes.append(f"{name}: read the sheet {chosen.title!r}")
    return grid, notes


def _check_unpacked_size(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
    if unpacked_bytes > MAX_BYTES:
        raise too_large(name, MAX_BYTES)


def _sheet_titled(sheets: list["Worksheet"], name: str, title: str) -> "Worksheet":
    for sheet in sheets:
        if label_key(sheet.title) == label_key(title):
            return sheet
    titles = [sheet.title for sheet in sheets]
    raise InputError(f"{name}: no sheet {title!r}; {suggest(title, titles)}")


def _likeliest_sheet(sheets: list["Worksheet"], name: str, expect: frozenset[str]) -> "Worksheet":
    """The visible sheet that names the most expected columns in one row. A tie is an error."""
    expected_by_sheet = {}
    for sheet in sheets:
        rows = _top_rows(sheet)
        if rows and sheet.sheet_state == "visible":
            expected_by_sheet[sheet] = max(count_expected(row, expect) for row in rows)
    if not expected_by_sheet:
        return sheets[0]

    most = max(expected_by_sheet.values())
    best = [sheet for sheet, count in expected_by_sheet.items() if count == most]
    if len(best) > 1:
        titles = ", ".join(repr(sheet.title) for sheet in best[:_MOST_SHEETS_NAMED])
        raise InputError(
            f"{name}: the table could be on any of the sheets {titles}; choose with {SHEET_HINT}"
        )
    return best[0]


def _top_rows(sheet: "Worksheet") -> list[list[str]]:
    """The text of the rows that could be the header, without blank cells or blank rows."""
    rows = []
    for values in islice(sheet.iter_rows(values_only=True), HEADER_SEARCH_ROWS):
        texts = [str(value) for value in values if value is not None]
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
