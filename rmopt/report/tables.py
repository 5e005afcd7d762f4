"""A table as text, ready for the terminal or a page to lay out."""

from dataclasses import dataclass

import pandas as pd

from rmopt.report.wording import number, short

_HEADINGS = {"binding": "held by", "nominal_price": "nominal"}
_BILLION = 1e9


@dataclass(frozen=True)
class TextTable:
    """A table whose cells are text.

    Attributes:
        headings: The heading of each column.
        numeric: Whether each column holds numbers, and so is aligned to the right.
        rows: The cells of the rows that are shown.
        total_rows: How many rows there are, shown or not.
    """

    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    total_rows: int


def text_table(
    frame: pd.DataFrame, *, most_rows: int | None = None, short_billions: bool = False
) -> TextTable:
    """Write a frame, or its first `most_rows`, as text. `short_billions` writes 68.5549B."""
    shown = frame.iloc[:most_rows]
    rows = []
    for row in shown.astype(object).itertuples(index=False):
        rows.append([_cell_text(value, short_billions) for value in row])
    numeric = []
    for position, dtype in enumerate(shown.dtypes):
        cells = [row[position] for row in rows]
        numeric.append(pd.api.types.is_numeric_dtype(dtype) or _are_percentages(cells))
    return TextTable(_headings(frame), numeric, rows, total_rows=len(frame))


def _headings(frame: pd.DataFrame) -> list[str]:
    names = [str(name) for name in frame.columns]
    if frame.columns.name:  # a pivoted table is headed by a user's labels, which stay as they are
        return names
    return [_HEADINGS.get(name, name).replace("_", " ") for name in names]


def _cell_text(value: object, short_billions: bool) -> str:
    if short_billions and isinstance(value, float) and abs(value) >= _BILLION:
        return short(value)
    return number(value)


def _are_percentages(cells: list[str]) -> bool:
    return all(cell.endswith("%") for cell in cells if cell)
