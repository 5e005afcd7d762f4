"""All the data of a table, which is the evidence for how its numbers and dates are written."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from rmopt.errors import InputError
from rmopt.files.cells import is_missing, shown
from rmopt.files.dates import orders_shown, read_date
from rmopt.files.grid import Column
from rmopt.files.numbers import marks_shown, read_number
from rmopt.files.table_format import TableFormat

_EVIDENCE_VALUES = 2_000  # distinct values of a column that are searched for a convention
_READABLE_SHARE = 0.8  # of those, for it to count as a column of numbers or of dates

Reading = TypeVar("Reading")


@dataclass(frozen=True, eq=False)
class Contents:
    """Every data row of a table, unparsed. A convention is a decimal mark or a date order."""

    name: str
    headers: dict[str, str]  # as written, by column key
    columns: dict[str, Column]
    row_numbers: np.ndarray  # as a spreadsheet shows them
    format: TableFormat
    delimiter: str | None

    def value_error(self, key: str, code: int, problem: str) -> InputError:
        """An error about one of a column's distinct values, at the first row that holds it."""
        column = self.columns[key]
        row_number = self.row_numbers[(column.codes == code).argmax()]
        value = shown(column.values[code])
        header = shown(self.headers[key])
        return InputError(f"{self.name}, row {row_number}: {value} in column {header} {problem}")

    def commonest_convention(
        self, key: str, readings: Iterable[Iterable[str]], choices: Sequence[str]
    ) -> str:
        """The choice that reads the most rows of a column. A tie goes to the earlier one.

        `readings` has, for each of the column's distinct values, the conventions that can read it.
        """
        rows_read: Counter[str] = Counter()
        for conventions, count in zip(readings, self.columns[key].value_counts(), strict=True):
            for convention in conventions:
                rows_read[convention] += count
        return max(choices, key=lambda choice: rows_read[choice])

    @cached_property
    def decimal_marks(self) -> frozenset[str]:
        """The decimal marks that the columns of numbers show."""
        marks: set[str] = set()
        for numbers in self._columns_read_by(read_number):
            marks |= marks_shown(numbers)
        return frozenset(marks)

    @cached_property
    def date_orders(self) -> frozenset[str]:
        """The orders of day and month that the columns of dates show."""
        orders: set[str] = set()
        for dates in self._columns_read_by(read_date):
            orders |= orders_shown(dates)
        return frozenset(orders)

    def _columns_read_by(self, read: Callable[[object], Reading]) -> Iterator[list[Reading]]:
        """The readings of the text in each column that mostly holds what `read` can read."""
        for column in self.columns.values():
            sample = column.values[:_EVIDENCE_VALUES]
            texts = [value for value in sample if isinstance(value, str) and not is_missing(value)]
            readings = [read(text) for text in texts]
            readable = [reading for reading in readings if reading]
            if len(readable) > _READABLE_SHARE * len(readings):
                yield readable
