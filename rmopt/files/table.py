"""A table whose columns are read as text, numbers or dates on request."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmopt.errors import InputError, nearest_name, suggest
from rmopt.files.cells import column_key, is_missing, shown
from rmopt.files.contents import Contents
from rmopt.files.date_columns import date_remedy, parse_dates
from rmopt.files.dates import FIRST_YEAR, LAST_YEAR
from rmopt.files.number_columns import (
    number_remedy,
    parse_amounts,
    parse_amounts_in_any_currency,
    parse_currencies,
    parse_quantities,
)
from rmopt.files.word_columns import parse_flags, parse_labels, parse_months

# It takes a column's key, and gives one result for each of the column's distinct values.
Parser = Callable[[Contents, str], np.ndarray]

_EXACT_INTEGER_LIMIT = 2**53  # from here on, a float cannot hold every whole number
_MOST_HEADERS_NAMED = 20
_SAMPLE_SIZE = 400


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """The table that `read_table` returns.

    Decimal marks, date orders and spellings are decided on whole columns, also after `take`.

    The methods that read a column share their arguments. `key` is the column's name, in which case
    and spacing do not count. With `strict`, a cell that cannot be read is an error that names its
    row; without, it becomes NaN or NaT. `blank_ok` lets blanks and words such as "N/A" through as
    NaN or NaT even when `strict`.

    Attributes:
        name: What messages call the table.
        headers: Each column's header as it was written, by the column's key.
        notes: What was guessed or left out in reading.
    """

    name: str
    headers: dict[str, str]
    notes: list[str]
    _contents: Contents
    _taken: np.ndarray  # the positions of this table's rows in the contents
    _parsed: dict[tuple[str, Parser], np.ndarray] = field(default_factory=dict)  # `take` shares it

    @classmethod
    def of_all_rows(cls, contents: Contents, notes: list[str]) -> "Table":
        """The table before any `take`."""
        every_row = np.arange(len(contents.row_numbers))
        return cls(contents.name, contents.headers, notes, contents, every_row)

    @property
    def columns(self) -> list[str]:
        """The keys of the columns, such as "room_type" for the header "Room Type"."""
        return list(self.headers)

    @property
    def rows(self) -> np.ndarray:
        """Each row's number in the file, as a spreadsheet shows it."""
        return self._contents.row_numbers[self._taken]

    def __len__(self) -> int:
        return len(self._taken)

    def __contains__(self, key: object) -> bool:
        return column_key(key) in self.headers

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self)} rows of {', '.join(self.headers)}>"

    def require(self, *keys: str) -> None:
        """Raise for the first of these columns that the table lacks."""
        missing = [key for key in keys if key not in self]
        if not missing:
            return
        required = {column_key(key) for key in keys}
        spare_columns = [key for key in self.headers if key not in required]
        if nearest_name(missing[0], spare_columns):
            remedy = suggest(missing[0], spare_columns)
        else:
            headers = list(self.headers.values())[:_MOST_HEADERS_NAMED]
            remedy = "add it, or rename one of " + ", ".join(shown(header) for header in headers)
        raise InputError(f"{self.name}: no column {missing[0]!r}; {remedy}")

    def take(self, mask_or_positions: ArrayLike) -> "Table":
        """A table of some of the rows, which keep their numbers in messages."""
        chosen = np.asarray(mask_or_positions)
        if chosen.size == 0:  # NumPy makes floats of an empty list, and cannot index with them
            return replace(self, _taken=self._taken[:0])
        return replace(self, _taken=self._taken[chosen])

    def error(self, position: int, message: str) -> InputError:
        """An error that names the table and the row at this position, which counts from 0."""
        return InputError(f"{self.name}, row {self.rows[position]}: {message}")

    def refuse(self, faults: Mapping[str, np.ndarray | pd.Series]) -> None:
        """Raise the first message whose mask marks any row, naming the first such row."""
        for message, wrong in faults.items():
            if wrong.any():
                raise self.error(int(wrong.argmax()), message)

    def sample(self, key: str) -> list[object]:
        """Some hundreds of the cells that have a value, unparsed, from all over the column."""
        column = self._contents.columns[column_key(key)]
        codes = column.codes[self._taken]
        codes = codes[column.filled[self._taken]]
        if len(codes) > _SAMPLE_SIZE:
            # Equal steps could fall in with a pattern of the rows, and miss every other value.
            positions = np.random.default_rng(0).choice(len(codes), _SAMPLE_SIZE, replace=False)
            codes = codes[np.sort(positions)]
        cells = [column.values[code] for code in codes]
        return [cell for cell in cells if not is_missing(cell)]

    def text(self, key: str) -> pd.Series:
        """Trimmed labels. Those that differ only in case or spacing get the commonest spelling."""
        labels = self._read(key, parse_labels)
        return pd.Series(labels, name=column_key(key), dtype=object)

    def numbers(self, key: str, *, blank_ok: bool = False, strict: bool = True) -> np.ndarray:
        """Quantities, as floats."""
        numbers = self._read(key, parse_quantities)
        if strict:
            self._refuse_cells(key, np.isnan(numbers), "a number", blank_ok, number_remedy)
        return numbers

    def amounts(self, key: str, *, blank_ok: bool = False, strict: bool = True) -> np.ndarray:
        """Numbers that are money, so that 150.000 is never taken for 150 without evidence."""
        amounts = self._read(key, parse_amounts)
        if strict:
            self._refuse_cells(key, np.isnan(amounts), "a number", blank_ok, number_remedy)
        return amounts

    def amounts_in_any_currency(self, key: str) -> np.ndarray:
        """Amounts that need not share a currency, and NaN for any other cell."""
        return self._read(key, parse_amounts_in_any_currency)

    def currencies(self, key: str) -> np.ndarray:
        """The currency that is written with each amount, in lower case, or ""."""
        return self._read(key, parse_currencies)

    def integers(self, key: str, *, blank_ok: bool = False, strict: bool = True) -> np.ndarray:
        """Whole numbers as int64; as floats with NaN when `blank_ok` or not `strict`."""
        numbers = self.numbers(key, blank_ok=blank_ok, strict=strict)
        not_whole = numbers != np.round(numbers)
        too_large = np.abs(numbers) >= _EXACT_INTEGER_LIMIT
        wrong = not_whole | too_large
        if strict:
            self._refuse_cells(key, wrong, "a whole number of up to 15 digits", blank_ok)
        if strict and not blank_ok:
            return numbers.astype(np.int64)
        return np.where(wrong, np.nan, numbers)

    def dates(self, key: str, *, blank_ok: bool = False, strict: bool = True) -> np.ndarray:
        """Days, as datetime64[D]. Times and time zones are ignored."""
        dates = self._read(key, parse_dates)
        if strict:
            expected = f"a date from {FIRST_YEAR} to {LAST_YEAR}"
            self._refuse_cells(key, np.isnat(dates), expected, blank_ok, date_remedy)
        return dates

    def flags(self, key: str, strict: bool = True) -> np.ndarray:
        """1.0 for yes and 0.0 for no. When not `strict`, NaN for a blank or anything else."""
        flags = self._read(key, parse_flags)
        if strict:
            self._refuse_cells(key, np.isnan(flags), "1 or 0, yes or no, true or false")
        return flags

    def months(self, key: str, strict: bool = True) -> np.ndarray:
        """Months from 1.0 to 12.0, written as names or numbers."""
        months = self._read(key, parse_months)
        if strict:
            self._refuse_cells(key, np.isnan(months), "a month's name or number")
        return months

    def _read(self, key: str, parse: Parser) -> np.ndarray:
        """One result for each row. The whole column is parsed, the first time only."""
        self.require(key)
        key = column_key(key)
        if (key, parse) not in self._parsed:
            self._parsed[key, parse] = parse(self._contents, key)
        result_by_code = self._parsed[key, parse]
        codes = self._contents.columns[key].codes[self._taken]
        return result_by_code[codes]

    def _refuse_cells(
        self,
        key: str,
        wrong: np.ndarray,
        expected: str,
        blank_ok: bool = False,
        remedy_for: Callable[[object], str] | None = None,
    ) -> None:
        """Raise for the first cell that the mask `wrong` marks, and say how many there are."""
        key = column_key(key)
        column = self._contents.columns[key]
        if blank_ok and wrong.any():
            blank = column.where(is_missing)[self._taken]
            wrong = wrong & ~blank
        if not wrong.any():
            return

        position = int(wrong.argmax())
        value = column[self._taken[position]]
        header = shown(self.headers[key])
        if value == "":
            message = f"column {header} is blank; fill in {expected}"
        else:
            remedy = remedy_for(value) if remedy_for else "correct it"
            message = f"{shown(value)} in column {header} is not {expected}; {remedy}"
        count = int(wrong.sum())
        if count > 1:
            message += f" ({count:,} such rows)"
        raise self.error(position, message)
