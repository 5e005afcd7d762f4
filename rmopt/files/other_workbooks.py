"""A sheet of an xls or ods workbook as a grid of cells."""

import io
import zipfile
from typing import TYPE_CHECKING

import pandas as pd

from rmopt.errors import InputError
from rmopt.files.grid import Column, Grid, check_size
from rmopt.files.header import HEADER_SEARCH_ROWS
from rmopt.files.ods_size import check_ods_size
from rmopt.files.workbook import check_unpacked_size, choose_sheet

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

# The part of an xlsx file with a password that holds the workbook, as its name is stored.
_ENCRYPTED_PART = "EncryptedPackage".encode("utf-16-le")


def is_ods(data: bytes) -> bool:
    """Whether the data are a zip archive with the parts of an OpenDocument file."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return "content.xml" in archive.namelist()
    except Exception:  # the reader of xlsx reports a damaged archive
        return False


def read_xls_or_ods(
    data: bytes, name: str, title: str | None, expect: frozenset[str]
) -> tuple[Grid, list[str]]:
    """The sheet with this title, or else the likeliest one with a note that names it."""
    import python_calamine as calamine

    try:
        if is_ods(data):
            check_unpacked_size(data, name)
            check_ods_size(data, name)
        book = calamine.load_workbook(io.BytesIO(data))
        sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        titles = [sheet.name for sheet in sheets]
        visible = (s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible)
        tops = ((each, _top_rows(book.get_sheet_by_name(each))) for each in visible)
        chosen, notes = choose_sheet(titles, tops, name, title, expect)
        return _read_sheet(book.get_sheet_by_name(chosen), name), notes
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library's Rust code is no Exception
        if isinstance(error, calamine.PasswordError) or _ENCRYPTED_PART in data:
            raise InputError(f"{name}: has a password; save it without one") from error
        raise InputError(
            f"{name}: not a readable xls or ods workbook, or it has a password; "
            "save it as xlsx or CSV"
        ) from error


def _top_rows(sheet: "CalamineSheet") -> list[list[object]]:
    return [list(row) for row in sheet.to_python(nrows=HEADER_SEARCH_ROWS)]


def _read_sheet(sheet: "CalamineSheet", name: str) -> Grid:
    if sheet.end is None:
        return Grid([])
    last_row, last_column = sheet.end
    check_size(name, last_row + 1, last_column + 1)
    rows = sheet.to_python(skip_empty_area=False)  # so that rows keep their numbers
    columns = []
    for cells in zip(*rows, strict=True):
        values = pd.Series([_cell_value(cell) for cell in cells], dtype=object)
        columns.append(Column.from_series(values))
    return Grid(columns)


def _cell_value(value: object) -> object:
    return str(value).upper() if isinstance(value, bool) else value
