"""Delimited text as a grid of cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.files.cells import NEEDS_MARK, Column, Grid, check_size
from rmopt.files.layout import count_expected

# A tie goes to the earlier one: commas also occur inside numbers, the others hardly do.
_DELIMITERS = "\t;|,"
_SAMPLE_BYTES = 1 << 20


def read_delimited(data: bytes, name: str, expect: frozenset[str]) -> Grid:
    """Split UTF-8 text into cells, keeping the count of cells that each row really had."""
    if declared := re.match(rb'"?sep=([\t;|,])"?[\t;|,]*(?=[\r\n])', data, re.IGNORECASE):
        delimiter, data = declared[1].decode(), data[declared.end() :]
    else:
        delimiter = _find_delimiter(data, expect)
    check_size(name, max(data.count(b"\n"), data.count(b"\r")), 1)
    records, widths = _split_records(data, delimiter, name)
    width = int(widths.max())
    check_size(name, len(records), width)

    # pandas would pad short rows without a word, so it is given a full rectangle.
    for row in np.flatnonzero(widths < width).tolist():
        records[row] += delimiter.encode() * (width - widths[row])
    records.append(b"")
    rectangle = io.BytesIO(b"\n".join(records))
    del records
    try:
        frame = pd.read_csv(
            rectangle,
            sep=delimiter,
            header=None,
            names=range(width),
            dtype=object,  # with "category", pandas may make numbers of 01 and 1.150
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError:
        frame = None
    if frame is None or len(frame) != len(widths):
        raise InputError(f"{name}: its quotes do not pair up; save it again as CSV")
    return Grid([_column(frame[position]) for position in range(width)], delimiter, widths)


def _column(series: pd.Series) -> Column:
    column = Column.of(series)
    values = [v[1:].strip() if v[:1] == "'" and NEEDS_MARK.match(v) else v for v in column.values]
    return Column(column.codes, values)


def _find_delimiter(data: bytes, expect: frozenset[str]) -> str:
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")

    def fit(delimiter: str) -> tuple[int, int]:
        reader = csv.reader(
            io.StringIO(sample, newline=None), delimiter=delimiter, skipinitialspace=True
        )
        try:
            rows = list(islice(reader, 200))
        except csv.Error:
            return 0, 0
        split = [row for row in rows if len(row) > 1]
        even = max(Counter(map(len, split)).values(), default=0)
        cut_quotes = sum(any('"' in cell for cell in row) for row in split)
        named = max((count_expected(row, expect) for row in rows), default=0)
        return named, 2 * even - cut_quotes

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best][1] > 0 else ","


def _split_records(data: bytes, delimiter: str, name: str) -> tuple[list[bytes], np.ndarray]:
    """The bytes of each row, which may span lines inside quotes, and its number of cells."""
    lines = data.splitlines()
    if b'"' not in data:
        mark = delimiter.encode()
        return lines, np.array([line.count(mark) + 1 for line in lines])

    # The empty last line is a row of its own unless a quote was left open.
    reader = csv.reader(
        (line.decode() for line in [*lines, b""]), delimiter=delimiter, skipinitialspace=True
    )
    records: list[bytes] = []
    widths: list[int] = []
    start = 0
    try:
        for cells in reader:
            if start == len(lines):
                return records, np.array(widths)
            record = b"\n".join(lines[start : reader.line_num])
            if reader.line_num > len(lines):
                break
            if reader.line_num > start + 1 and _swallows_rows(record, delimiter, len(cells)):
                break
            records.append(record)
            widths.append(max(len(cells), 1))
            start = reader.line_num
    except csv.Error:
        pass
    raise InputError(
        f'{name}, row {len(records) + 1}: a quote (") opens here and is not closed in the same '
        "cell; close it or remove it"
    )


def _swallows_rows(record: bytes, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines is really whole rows between two stray quotes."""
    lines = record.decode().split("\n")
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:  # the second quote is in the middle of a cell
        return True
    return width > 2 and all(line.count(delimiter) == width - 1 for line in lines)
