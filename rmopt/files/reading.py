"""The entry points for reading: tables, TOML and the bundled data."""

import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.files.cells import (
    MAX_BYTES,
    Column,
    Grid,
    TableFormat,
    cell_text,
    check_size,
    column_key,
    option,
)
from rmopt.files.decoding import read_bytes, to_utf8
from rmopt.files.delimited import read_delimited
from rmopt.files.layout import find_table, name_columns
from rmopt.files.table import Table
from rmopt.files.workbook import read_workbook

MAX_TOML_BYTES = 5_000_000

_BACKSLASH = "a backslash in double quotes is an escape; write the path with / or in single quotes"
# "data\new.csv" is valid TOML, but holds a line break that nobody meant.
_ESCAPED_PATH = re.compile(r"""[^#"']*"[^"]*(?<!\\)\\[btnfr][^"]*\.(?i:csv|tsv|gz|xlsx|toml)\"""")
_UP_TO_VALUE = re.compile(r"^\s*(?:[\w.-]+\s*=\s*)?")


def read_table(
    source: str | Path | pd.DataFrame,
    *,
    name: str = "table",
    format: TableFormat | None = None,
    expect: Iterable[str] = (),
) -> Table:
    """Read a CSV, TSV, gzip or xlsx file, or a DataFrame.

    `name` stands for a DataFrame in messages. `expect` lists column names that the table may
    have; they help to find the header and the sheet, and are not required.
    """
    format = format or TableFormat()
    expected = frozenset(map(column_key, expect))
    if isinstance(source, pd.DataFrame):
        check_size(name, *source.shape)
        titles, columns = _frame_columns(source)
        rows, notes, delimiter = np.arange(len(source)), list[str](), None
    elif isinstance(source, str | Path):
        name = str(source)
        grid, notes = _read_grid(Path(source), name, format, expected)
        header, rows, left_out = find_table(grid, name, expected)
        titles, columns = grid.row(header), [column.take(rows) for column in grid.columns]
        notes, delimiter = notes + left_out, grid.delimiter
    else:
        raise InputError(f"{name}: expected a path or a DataFrame, not {type(source).__name__}")
    headers, by_key = name_columns(titles, columns, name, expected)
    return Table(name, headers, notes, by_key, rows + 1, np.arange(len(rows)), format, delimiter)


def _frame_columns(frame: pd.DataFrame) -> tuple[list[str], list[Column]]:
    """The named levels of the index, as after a groupby, and then the columns."""
    named = [
        (level, pd.Series(frame.index.get_level_values(position)))
        for position, level in enumerate(frame.index.names)
        if level is not None and column_key(level) not in map(column_key, frame.columns)
    ]
    named += frame.items()
    return [cell_text(title) for title, _ in named], [Column.of(series) for _, series in named]


def _read_grid(
    path: Path, name: str, format: TableFormat, expect: frozenset[str]
) -> tuple[Grid, list[str]]:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, name, format.sheet, expect)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name}: an old or password-protected workbook; save it as xlsx or CSV")
    data, notes = to_utf8(data, name, format.encoding, f"set {option('encoding', 'NAME')}")
    if not data or data.isspace():
        return Grid([]), notes
    return read_delimited(data, name, expect), notes


def read_toml(path: str | Path) -> dict[str, Any]:
    """Read a TOML file in any common encoding and with any line ends."""
    return read_toml_with_notes(path)[0]


def read_toml_with_notes(path: str | Path) -> tuple[dict[str, Any], list[str]]:
    """The content, and a note if its code page was a guess."""
    data = read_bytes(Path(path), MAX_TOML_BYTES)
    data, notes = to_utf8(data, str(path), None, "save it as UTF-8")
    lines = [_UP_TO_VALUE.sub(_plain_spaces, line.decode()) for line in data.splitlines()]
    for number, line in enumerate(lines, 1):
        if _ESCAPED_PATH.match(line[:1000]):
            raise InputError(f"{path}, line {number}: {_BACKSLASH}")
    try:
        return tomllib.loads("\n".join([*lines, ""])), notes
    except RecursionError:
        raise InputError(f"{path}: brackets are nested too deeply; flatten them") from None
    except ValueError as error:
        where = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        if not where:
            raise InputError(f"{path}: not valid TOML: {error}") from None
        line = lines[min(int(where[2]), len(lines)) - 1].strip()
        raise InputError(
            f"{path}, line {where[2]}: {where[1]} in {line[:80]!r}; {_toml_remedy(where[1], line)}"
        ) from None


def _plain_spaces(found: re.Match[str]) -> str:
    return found[0].replace("\xa0", " ")  # as pasted from a web page


def _toml_remedy(problem: str, line: str) -> str:
    if "overwrite" in problem or "twice" in problem:
        return "give each key and each [section] once"
    for pattern, remedy in (
        (r'"[^"]*\\', _BACKSLASH),
        ("[\u201c\u201d\u201e\u2018\u2019]", 'use straight quotes (")'),
        ("[=\uff1d][^\"']*[\uff01-\uff5e]|\uff1d", "type digits and signs in half width"),
        (r"= *-?\d+(,\d|\.\d+\.\d)", "write numbers with a decimal point and no thousands marks"),
        (r"= *(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
        (r"= *[^\W\d]", 'put text in quotes: key = "text"'),
    ):
        if re.search(pattern, line):
            return remedy
    return "write each line as key = value or [section]"


def bundled(kind: Literal["instances", "solvers"]) -> Path:
    """The folder of bundled data: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    in_wheel = package / "_data" / kind
    return in_wheel if in_wheel.is_dir() else package.parent / kind
