"""Reading a table from a file or a DataFrame."""

import logging
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.files.cells import cell_text, column_key
from rmopt.files.contents import Contents
from rmopt.files.decoding import to_utf8
from rmopt.files.delimited import read_delimited
from rmopt.files.grid import MAX_BYTES, Column, Grid, check_size
from rmopt.files.header import name_columns
from rmopt.files.layout import find_table
from rmopt.files.other_workbooks import is_ods, read_xls_or_ods
from rmopt.files.table import Table
from rmopt.files.table_format import ENCODING_HINT, TableFormat
from rmopt.files.unpacking import read_bytes
from rmopt.files.workbook import read_workbook

logger = logging.getLogger(__name__)

_ZIP_SIGNATURE = b"PK\x03\x04"  # xlsx and ods workbooks are zip archives
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # xls, and an xlsx workbook that has a password
# Some systems export a web page or XML under the name .xls, since Excel opens those too.
_MARKUP = re.compile(
    rb"\s*(?:<(?:!doctype|!--|\?xml|(?:html|head|meta|style|body|div|table)\b)|mime-version:)",
    re.IGNORECASE,
)


def read_table(
    source: str | Path | pd.DataFrame,
    *,
    name: str = "table",
    format: TableFormat | None = None,
    expect: Iterable[str] = (),
) -> Table:
    """Read a CSV, TSV, gzip, xlsx, xls or ods file, or a DataFrame.

    Args:
        source: The path of a file, or a DataFrame.
        name: What messages call a DataFrame. They call a file by its path.
        format: How the table was saved, where that cannot be detected.
        expect: Column names that the table may have. They help to find the header and the
            sheet, and are not required.

    Returns:
        A `Table`, whose columns are read as text, numbers or dates on request.

    Example:
        >>> import pandas as pd
        >>> from rmopt.files import read_table
        >>> table = read_table(pd.DataFrame({"Room Type": ["Suite"], "Price": ["$1,150.00"]}))
        >>> table.columns
        ['room_type', 'price']
        >>> table.amounts("price")
        array([1150.])
    """
    format = format or TableFormat()
    expected_keys = frozenset(column_key(header) for header in expect)
    if isinstance(source, pd.DataFrame):
        return _read_frame(source, name, format, expected_keys)
    if isinstance(source, str | Path):
        return _read_file(source, format, expected_keys)
    raise InputError(f"{name}: expected a path or a DataFrame, not {type(source).__name__}")


def _read_frame(
    frame: pd.DataFrame, name: str, format: TableFormat, expect: frozenset[str]
) -> Table:
    check_size(name, rows=len(frame), columns=len(frame.columns))
    titled_series = [*_named_index_levels(frame), *frame.items()]
    titles = [cell_text(title) for title, _ in titled_series]
    columns = [Column.from_series(series) for _, series in titled_series]
    headers, columns_by_key = name_columns(titles, columns, name, expect)
    row_numbers = np.arange(1, len(frame) + 1)
    contents = Contents(name, headers, columns_by_key, row_numbers, format, delimiter=None)
    return Table.of_all_rows(contents, notes=[])


def _named_index_levels(frame: pd.DataFrame) -> list[tuple[object, pd.Series]]:
    """The levels of the index that are columns in all but place, as after a groupby."""
    column_keys = {column_key(title) for title in frame.columns}
    levels = []
    for position, title in enumerate(frame.index.names):
        if title is not None and column_key(title) not in column_keys:
            levels.append((title, pd.Series(frame.index.get_level_values(position))))
    return levels


def _read_file(path: str | Path, format: TableFormat, expect: frozenset[str]) -> Table:
    name = str(path)
    grid, notes = _read_grid(Path(path), name, format, expect)
    layout = find_table(grid, name, expect)
    titles = grid.row(layout.header)
    columns = [column.take(layout.body) for column in grid.columns]
    headers, columns_by_key = name_columns(titles, columns, name, expect)
    row_numbers = layout.body + 1
    logger.info("Read %s: %d rows, %d columns", name, len(row_numbers), len(titles))
    logger.debug("Its header is in row %d: %s", layout.header + 1, titles)
    contents = Contents(name, headers, columns_by_key, row_numbers, format, grid.delimiter)
    return Table.of_all_rows(contents, notes + layout.notes)


def _read_grid(
    path: Path, name: str, format: TableFormat, expect: frozenset[str]
) -> tuple[Grid, list[str]]:
    """Every cell of the file, and notes on what had to be guessed. Its content tells its type."""
    data = read_bytes(path, MAX_BYTES)
    is_zip = data.startswith(_ZIP_SIGNATURE)
    if data.startswith(_OLD_OFFICE_SIGNATURE) or (is_zip and is_ods(data)):
        return read_xls_or_ods(data, name, format.sheet, expect)
    if is_zip:
        return read_workbook(data, name, format.sheet, expect)
    data, notes = to_utf8(data, name, format.encoding, remedy=f"set {ENCODING_HINT}")
    if not data or data.isspace():
        return Grid([]), notes
    if _MARKUP.match(data):
        raise InputError(
            f"{name}: holds HTML or XML, whatever its name says; open it in a spreadsheet program "
            "and save it as xlsx or CSV"
        )
    return read_delimited(data, name, expect), notes
