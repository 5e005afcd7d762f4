"""A table as text, ready for the terminal or a page to lay out."""

from dataclasses import dataclass

import pandas as pd

from rmopt.report.wording import number, short

_HEADINGS = {"binding": "held by", "nominal_price": "nominal"}
_BILLION = 1e9
# Columns of expected counts, which a second decimal would make look like money.
_COUNTS = {
    "demand",
    "sold",
    "rooms_sold",
    "seats_sold",
    "guests",
    "refused",
    "quantity",
    "riders",
    "periods",
}
_WHOLE_COUNTS_FROM = 1000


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
    columns = [_column_text(column, short_billions) for _, column in shown.items()]
    if frame.columns.name is None:  # a pivoted table's headings are a user's labels
        for position, (name, column) in enumerate(shown.items()):
            if name in _COUNTS and pd.api.types.is_float_dtype(column) and column.max() >= 1:
                columns[position] = _counts_text(column)
    rows = [list(row) for row in zip(*columns, strict=True)]
    numeric = []
    for cells, dtype in zip(columns, shown.dtypes, strict=True):
        numeric.append(pd.api.types.is_numeric_dtype(dtype) or _are_percentages(cells))
    return TextTable(_headings(frame), numeric, rows, total_rows=len(frame))


def _headings(frame: pd.DataFrame) -> list[str]:
    names = [str(name) for name in frame.columns]
    if frame.columns.name:  # a pivoted table is headed by a user's labels, which stay as they are
        return names
    return [_HEADINGS.get(name, name).replace("_", " ") for name in names]


def _column_text(column: pd.Series, short_billions: bool) -> list[str]:
    return [_cell_text(value, short_billions) for value in column.astype(object)]


def _counts_text(counts: pd.Series) -> list[str]:
    decimals = 0 if counts.max() >= _WHOLE_COUNTS_FROM else 1
    return ["" if pd.isna(count) else f"{count:z,.{decimals}f}" for count in counts]


def _cell_text(value: object, short_billions: bool) -> str:
    if short_billions and isinstance(value, float) and abs(value) >= _BILLION:
        return short(value)
    return number(value)


def _are_percentages(cells: list[str]) -> bool:
    return all(cell.endswith("%") for cell in cells if cell)
