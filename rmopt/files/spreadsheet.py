"""Writing tables as an xlsx workbook: dates as dates, numbers as numbers and text as text."""

import datetime as dt
import io
import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

MAX_ROWS = 1_048_575  # Excel's limit, less the heading
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table. One that is too long for Excel goes on in "NAME 2" and so on."""
    book = Workbook(write_only=True)
    for name, table in sheets.items():
        for part, first in enumerate(range(0, max(len(table), 1), MAX_ROWS), 1):
            sheet = book.create_sheet(name if part == 1 else f"{name} {part}")
            _fill(sheet, table.iloc[first : first + MAX_ROWS])
    book.save(content := io.BytesIO())
    return content.getvalue()


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"
    headings = [_cell(sheet, str(name)) for name in table]
    for number, heading in enumerate(headings, 1):
        heading.font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(number)].width = max(18, len(heading.value) + 2)
    sheet.append(headings)
    for row in table.astype(object).itertuples(index=False):
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, int):
        return value
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "#,##0.00" if abs(value) >= 1 or value == 0 else "0.0000"
        return cell
    if pd.isna(value) is True or value == "":
        return None
    if isinstance(value, dt.datetime):
        return value.date() if value.time() == dt.time() else value
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", str(value)))
    if cell.data_type != "s":  # openpyxl takes "=1+1" for a formula and "#N/A" for an error
        cell.data_type, cell.quotePrefix = "s", True
    return cell
