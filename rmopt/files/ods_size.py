"""Measuring an ods workbook before it is opened.

A row or a cell can be marked as repeated, so a tiny file can stand for millions of cells. The
library that reads it fills memory with all of them, and drops the rows past its last in silence.
"""

import io
import zipfile
from dataclasses import dataclass
from xml.parsers import expat

from rmopt.errors import InputError
from rmopt.files.grid import check_size

MAX_ODS_ROWS = 2**20
MAX_ODS_CELLS = 20_000_000  # in all sheets together


def check_ods_size(data: bytes, name: str) -> None:
    """Refuse a workbook as soon as its filled cells reach past a limit."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = _Extent(name).enter
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        parser.ParseFile(content)


@dataclass
class _Extent:
    """How far the XML has come. Blank cells count only once a filled one follows."""

    name: str
    row: int = 0
    column: int = 0
    width: int = 0
    cells: int = 0
    cells_of_earlier_sheets: int = 0

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.cells_of_earlier_sheets += self.cells
            self.row = self.width = self.cells = 0
        elif tag == "table:table-row":
            self.row += int(attributes.get("table:number-rows-repeated", 1))
            self.column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes or "table:formula" in attributes:
                self._reach_cell()

    def _reach_cell(self) -> None:
        self.width = max(self.width, self.column)
        self.cells = self.row * self.width
        if self.row > MAX_ODS_ROWS or self.cells_of_earlier_sheets + self.cells > MAX_ODS_CELLS:
            raise InputError(
                f"{self.name}: more than {MAX_ODS_ROWS:,} rows or {MAX_ODS_CELLS:,} cells in an "
                "ods workbook; save the sheet as CSV"
            )
        check_size(self.name, self.row, self.width)
