"""Which rows of a booking export the user wants."""

from collections.abc import Mapping

import numpy as np

from rmopt.demand.bookings.export.columns import find_column
from rmopt.errors import InputError, suggest
from rmopt.files import Table, column_key, label_key

_TRUTH_AS_NUMBER = {"true": "1", "false": "0"}


def select_rows(table: Table, where: Mapping[str, object]) -> np.ndarray:
    """A mask of the rows in which every named column has one of the values wanted for it."""
    selected = np.ones(len(table), dtype=bool)
    for header, wanted in where.items():
        selected &= _rows_with(table, header, _as_list(wanted))
    return selected


def values_selected(where: Mapping[str, object], key: str | None) -> list[object]:
    """The values that the user chose in one column."""
    for header, wanted in where.items():
        if column_key(header) == key:
            return _as_list(wanted)
    return []


def _as_list(wanted: object) -> list[object]:
    return list(wanted) if isinstance(wanted, list | tuple | set) else [wanted]


def _rows_with(table: Table, header: str, values: list[object]) -> np.ndarray:
    cells = table.text(find_column(table, header, named_in="where"))
    distinct = list(cells.unique())
    accepted = []
    for value in values:
        matches = [cell for cell in distinct if _comparable(cell) == _comparable(value)]
        if not matches:
            raise InputError(
                f"{table.name}: no row has {header} = {value!r}; {suggest(str(value), distinct)}"
            )
        accepted += matches
    return cells.isin(accepted).to_numpy()


def _comparable(value: object) -> str:
    """The same text for 1, 1.0 and TRUE, which spreadsheets turn into each other."""
    text = label_key(str(value).removesuffix(".0"))
    return _TRUTH_AS_NUMBER.get(text, text)
