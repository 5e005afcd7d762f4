"""Writing tables as an xlsx workbook: dates as dates, numbers as numbers and text as text."""

import datetime as dt
import io
import math
import re
from collections.abc import Mapping

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

MAX_ROWS = 1_048_575  # Excel's limit, less the heading
_NARROWEST_COLUMN = 18  # characters
_HEADING_MARGIN = 2
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table. One that is too long for Excel goes on in "NAME 2" and so on."""
    book = Workbook(write_only=True)
    for name, table in sheets.items():
        sheet_count = max(1, math.ceil(len(table) / MAX_ROWS))
        for part in range(sheet_count):
            title = name if part == 0 else f"{name} {part + 1}"
            rows = table.iloc[part * MAX_ROWS : (part + 1) * MAX_ROWS]
            _fill_sheet(book.create_sheet(title), rows)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill_sheet(sheet: Worksheet, table: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"  # keeps the headings in view
    headings = [_text_cell(sheet, str(name)) for name in table]
    for number, heading in enumerate(headings, 1):
        heading.font = Font(bold=True)
        width = max(_NARROWEST_COLUMN, len(heading.value) + _HEADING_MARGIN)
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.append(headings)
    for row in table.astype(object).itertuples(index=False):
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Worksheet, value: object) -> Cell | int | dt.date | None:
    """What to append for a value: a styled cell, the value itself, or None for a blank."""
    if isinstance(value, int):
        return value
    if isinstance(value, float):
        return _number_cell(sheet, value) if math.isfinite(value) else None
    if pd.isna(value) is True or value == "":  # for a list, isna gives an array
        return None
    if isinstance(value, dt.datetime):
        is_midnight = value.time() == dt.time()
        return value.date() if is_midnight else value
    return _text_cell(sheet, str(value))


def _number_cell(sheet: Worksheet, value: float) -> Cell:
    cell = WriteOnlyCell(sheet, value)
    is_fraction = 0 < abs(value) < 1
    cell.number_format = "0.0000" if is_fraction else "#,##0.00"
    return cell


def _text_cell(sheet: Worksheet, text: str) -> Cell:
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", text))
    if cell.data_type != "s":  # openpyxl takes "=1+1" for a formula and "#N/A" for an error
        cell.data_type = "s"
        cell.quotePrefix = True
    return cell
