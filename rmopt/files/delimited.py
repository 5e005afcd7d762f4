"""Delimited text as a grid of cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.files.cells import NEEDS_APOSTROPHE
from rmopt.files.grid import Column, Grid, check_size
from rmopt.files.header import count_expected

# A tie goes to the earlier one: commas also occur inside numbers, the others hardly do.
_DELIMITERS = "\t;|,"
_SAMPLE_BYTES = 2**20
_SAMPLE_ROWS = 200
# Excel's way to declare the delimiter: a first line such as sep=;
_DECLARATION = re.compile(rb'"?sep=(?P<delimiter>[\t;|,])"?[\t;|,]*(?=[\r\n])', re.IGNORECASE)


def read_delimited(data: bytes, name: str, expect: frozenset[str]) -> Grid:
    """Split UTF-8 text into cells, keeping the count of cells that each row really had."""
    declaration = _DECLARATION.match(data)
    if declaration:
        delimiter = declaration["delimiter"].decode()
        data = data[declaration.end() :]  # its line end stays, so that rows keep their numbers
    else:
        delimiter = _find_delimiter(data, expect)
    line_count = max(data.count(b"\n"), data.count(b"\r"))
    check_size(name, line_count, 1)

    records, widths = _split_records(data, delimiter, name)
    full_width = int(widths.max())
    check_size(name, len(records), full_width)

    # pandas would pad short rows without a word, so it is given a full rectangle.
    for row in np.flatnonzero(widths < full_width).tolist():
        records[row] += delimiter.encode() * (full_width - widths[row])
    records.append(b"")  # for a line end after the last row
    rectangle = b"\n".join(records)
    del records  # frees a copy of the whole file before pandas makes another

    frame = _parse_rectangle(rectangle, delimiter, full_width)
    if frame is None or len(frame) != len(widths):
        raise InputError(f"{name}: its quotes do not pair up; save it again as CSV")
    columns = [_unescaped_column(frame[position]) for position in range(full_width)]
    return Grid(columns, delimiter, widths)


def _parse_rectangle(rectangle: bytes, delimiter: str, width: int) -> pd.DataFrame | None:
    """Every cell as text, or None if pandas cannot parse the rows."""
    try:
        return pd.read_csv(
            io.BytesIO(rectangle),
            sep=delimiter,
            header=None,
            names=range(width),
            dtype=object,  # with "category", pandas may make numbers of 01 and 1.150
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError:
        return None


def _unescaped_column(series: pd.Series) -> Column:
    """The column without the apostrophes that `csv_text` puts before formulas and totals."""
    column = Column.from_series(series)
    values = list(column.values)
    for code, text in enumerate(map(str, column.values)):
        if text.startswith("'") and NEEDS_APOSTROPHE.match(text):
            values[code] = text.removeprefix("'").strip()
    return Column(column.codes, values)


class _DelimiterScore(NamedTuple):
    """How well a delimiter splits a sample. Scores compare by their first field first."""

    expected_columns: int  # the most that any one row names
    regularity: int  # rises with the rows of one width, and falls with those that are cut badly


def _find_delimiter(data: bytes, expect: frozenset[str]) -> str:
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    scores = {delimiter: _score(delimiter, sample, expect) for delimiter in _DELIMITERS}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    if scores[best].regularity > 0:
        return best
    return ","  # nothing splits the rows, as in a file of one column


def _score(delimiter: str, sample: str, expect: frozenset[str]) -> _DelimiterScore:
    lines = io.StringIO(sample, newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(islice(reader, _SAMPLE_ROWS))
    except csv.Error:
        return _DelimiterScore(expected_columns=0, regularity=0)

    split_rows = [row for row in rows if len(row) > 1]
    rows_by_width = Counter(len(row) for row in split_rows)
    rows_of_usual_width = max(rows_by_width.values(), default=0)
    # A wrong delimiter cuts through quoted cells, which leaves their quotes in the text.
    rows_with_quotes = [row for row in split_rows if '"' in "".join(row)]
    return _DelimiterScore(
        expected_columns=max((count_expected(row, expect) for row in rows), default=0),
        regularity=2 * rows_of_usual_width - len(rows_with_quotes),
    )


def _split_records(data: bytes, delimiter: str, name: str) -> tuple[list[bytes], np.ndarray]:
    """The bytes of each row, which may span lines inside quotes, and its number of cells."""
    lines = data.splitlines()
    if b'"' in data:
        return _split_quoted_records(lines, delimiter, name)
    delimiter_byte = delimiter.encode()
    widths = [line.count(delimiter_byte) + 1 for line in lines]
    return lines, np.array(widths)


def _split_quoted_records(
    lines: list[bytes], delimiter: str, name: str
) -> tuple[list[bytes], np.ndarray]:
    # One empty line is added at the end. A row only reaches into it if a quote was left open.
    texts = (line.decode() for line in [*lines, b""])
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    records: list[bytes] = []
    widths: list[int] = []
    start = 0
    while start < len(lines):
        try:
            cells = next(reader)
        except csv.Error:
            raise _unclosed_quote(name, len(records) + 1) from None
        end = reader.line_num
        record = b"\n".join(lines[start:end])
        spans_lines = end > start + 1
        if end > len(lines) or (spans_lines and _swallows_rows(record, delimiter, len(cells))):
            raise _unclosed_quote(name, len(records) + 1)
        records.append(record)
        widths.append(max(len(cells), 1))  # an empty line is one blank cell
        start = end
    return records, np.array(widths)


def _unclosed_quote(name: str, row_number: int) -> InputError:
    return InputError(
        f'{name}, row {row_number}: a quote (") opens here and is not closed in the same '
        "cell; close it or remove it"
    )


def _swallows_rows(record: bytes, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines is really whole rows between two stray quotes."""
    lines = record.decode().split("\n")
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:  # the second quote is in the middle of a cell
        return True
    each_line_is_a_row = all(line.count(delimiter) == width - 1 for line in lines)
    return width > 2 and each_line_is_a_row  # one delimiter a line may well be chance
