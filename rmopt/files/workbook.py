"""A sheet of an xlsx workbook as a grid of cells."""

import io
import warnings
import zipfile
from itertools import islice, zip_longest
from typing import Any

import pandas as pd

from rmopt.errors import InputError, suggest
from rmopt.files.cells import MAX_BYTES, Column, Grid, check_size, label_key, option
from rmopt.files.decoding import too_large
from rmopt.files.layout import HEADER_SEARCH_ROWS, count_expected


def read_workbook(
    data: bytes, name: str, sheet: str | None, expect: frozenset[str]
) -> tuple[Grid, list[str]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise too_large(name, MAX_BYTES)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles, which do not matter
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for each in book.worksheets:
                each.reset_dimensions()  # some programs declare a wrong size
            chosen = _choose_sheet(book.worksheets, name, sheet, expect)
            grid = _grid(chosen, name)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zip, XML or openpyxl, in many ways
        raise InputError(
            f"{name}: not a readable xlsx workbook; unpack it, or save it again as xlsx or CSV"
        ) from error
    guessed = sheet is None and len(book.worksheets) > 1
    return grid, [f"{name}: read the sheet {chosen.title!r}"] if guessed else []


def _choose_sheet(sheets: list[Any], name: str, wanted: str | None, expect: frozenset[str]) -> Any:
    if wanted is not None:
        for sheet in sheets:
            if label_key(sheet.title) == label_key(wanted):
                return sheet
        titles = [sheet.title for sheet in sheets]
        raise InputError(f"{name}: no sheet {wanted!r}; {suggest(wanted, titles)}")
    named = {}
    for sheet in sheets:
        top = islice(sheet.iter_rows(values_only=True), HEADER_SEARCH_ROWS)
        rows = [cells for row in top if (cells := [str(v) for v in row if v is not None])]
        if rows and sheet.sheet_state == "visible":
            named[sheet] = max(count_expected(row, expect) for row in rows)
    best = [sheet for sheet, count in named.items() if count == max(named.values())]
    if len(best) > 1:
        listed = ", ".join(repr(sheet.title) for sheet in best[:10])
        raise InputError(
            f"{name}: the table could be on any of the sheets {listed}; "
            f"choose with {option('sheet', 'NAME')}"
        )
    return (best or sheets)[0]


def _grid(sheet: Any, name: str) -> Grid:
    rows, width = [], 0
    for cells in sheet.iter_rows():
        row = [_value(cell) for cell in cells]
        while row and row[-1] is None:
            row.pop()
        rows.append(row)
        width = max(width, len(row))
        check_size(name, len(rows), width)
    return Grid([Column.of(pd.Series(cells, dtype=object)) for cells in zip_longest(*rows)])


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) and set(cell.number_format) == {"0"}:
        return str(value).zfill(len(cell.number_format))  # the code 01, stored as 1
    return value
