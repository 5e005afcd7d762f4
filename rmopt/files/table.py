"""A table whose columns are read as text, numbers or dates on request."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from rmopt.errors import InputError, suggest
from rmopt.files.cells import (
    MISSING,
    Column,
    TableFormat,
    cell_text,
    column_key,
    label_key,
    option,
    shown,
)
from rmopt.files.dates import (
    FIRST_YEAR,
    LAST_YEAR,
    ORDERS,
    may_be_year_first,
    month_number,
    orders_shown,
    read_date,
)
from rmopt.files.numbers import marks_shown, read_number, settle_mark

_YES = "1 1.0 1,0 1.00 1,00 true t yes y ya ja oui si sí sim wahr vrai waar benar verdadero"
_NO = "0 0.0 0,0 0.00 0,00 false f no n tidak nein nee non não falsch faux onwaar salah falso"
_FLAGS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)
_EVIDENCE_VALUES = 2_000  # distinct values of another column that are searched for a convention


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Made by `read_table`. Conventions are decided on whole columns, also after `take`."""

    name: str
    headers: dict[str, str]
    notes: list[str]
    _columns: dict[str, Column]
    _all_rows: np.ndarray
    _taken: np.ndarray
    _format: TableFormat
    _delimiter: str | None
    _cache: dict[tuple[str, str], Any] = field(default_factory=dict)

    @property
    def columns(self) -> list[str]:
        return list(self.headers)

    @property
    def rows(self) -> np.ndarray:
        """Each row's number in the file, as a spreadsheet shows it."""
        return self._all_rows[self._taken]

    def __len__(self) -> int:
        return len(self._taken)

    def __contains__(self, key: object) -> bool:
        return column_key(key) in self.headers

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self)} rows of {', '.join(self.headers)}>"

    def require(self, *keys: str) -> None:
        others = [key for key in self.headers if key not in map(column_key, keys)]
        for key in keys:
            if key not in self:
                hint = suggest(key, others)
                if not hint.startswith("did you mean"):
                    found = ", ".join(map(shown, list(self.headers.values())[:20]))
                    hint = f"add it, or rename one of {found}"
                raise InputError(f"{self.name}: no column {key!r}; {hint}")

    def take(self, mask_or_positions: Any) -> "Table":
        chosen = np.asarray(mask_or_positions)
        return replace(self, _taken=self._taken[chosen if chosen.size else slice(0)])

    def error(self, position: int, message: str) -> InputError:
        return InputError(f"{self.name}, row {self.rows[position]}: {message}")

    def refuse(self, faults: Mapping[str, Any]) -> None:
        """Raise the first message whose mask marks any row, naming the first such row."""
        for message, wrong in faults.items():
            if wrong.any():
                raise self.error(int(wrong.argmax()), message)

    def text(self, key: str) -> pd.Series:
        """Trimmed labels. Those that differ only in case or spacing get the commonest spelling."""
        spellings = self._parsed(key, self._parse_text)
        return pd.Series(spellings[self._codes(key)], name=column_key(key), dtype=object)

    def numbers(self, key: str, *, blank_ok: bool = False, strict: bool = True) -> np.ndarray:
        numbers = self._parsed(key, self._parse_numbers)[self._codes(key)]
        if strict:
            self._refuse(key, np.isnan(numbers), blank_ok, "a number", self._number_remedy)
        return numbers

    def amounts(self, key: str, *, blank_ok: bool = False, strict: bool = True) -> np.ndarray:
        """Numbers that are money, so that 150.000 is never taken for 150 without evidence."""
        amounts = self._parsed(key, self._parse_amounts)[self._codes(key)]
        if strict:
            self._refuse(key, np.isnan(amounts), blank_ok, "a number", self._number_remedy)
        return amounts

    def integers(self, key: str, *, blank_ok: bool = False, strict: bool = True) -> np.ndarray:
        """Whole numbers as int64; as floats with NaN when `blank_ok` or not `strict`."""
        numbers = self.numbers(key, blank_ok=blank_ok, strict=strict)
        wrong = (numbers != np.round(numbers)) | (np.abs(numbers) >= 2**53)
        if strict:
            self._refuse(key, wrong, blank_ok, "a whole number of up to 15 digits")
        if strict and not blank_ok:
            return numbers.astype(np.int64)
        return np.where(wrong, np.nan, numbers)

    def dates(self, key: str, *, blank_ok: bool = False, strict: bool = True) -> np.ndarray:
        dates = self._parsed(key, self._parse_dates)[self._codes(key)]
        if strict:
            what = f"a date from {FIRST_YEAR} to {LAST_YEAR}"
            self._refuse(key, np.isnat(dates), blank_ok, what, self._date_remedy)
        return dates

    def flags(self, key: str, strict: bool = True) -> np.ndarray:
        """1.0 for yes and 0.0 for no. When not `strict`, NaN for a blank or anything else."""
        flags = self._parsed(key, self._parse_flags)[self._codes(key)]
        if strict:
            self._refuse(key, np.isnan(flags), False, "1 or 0, yes or no, true or false")
        return flags

    def months(self, key: str, strict: bool = True) -> np.ndarray:
        months = self._parsed(key, self._parse_months)[self._codes(key)]
        if strict:
            self._refuse(key, np.isnan(months), False, "a month's name or number")
        return months

    def _codes(self, key: str) -> np.ndarray:
        return self._columns[column_key(key)].codes[self._taken]

    def _parsed(self, key: str, parse: Callable[[str], np.ndarray]) -> np.ndarray:
        """One result for each distinct value of the whole column."""
        self.require(key)
        entry = (column_key(key), parse.__name__)
        if entry not in self._cache:
            self._cache[entry] = parse(column_key(key))
        return self._cache[entry]

    def _refuse(
        self,
        key: str,
        wrong: np.ndarray,
        blank_ok: bool,
        what: str,
        remedy: Callable[[Any], str] = lambda value: "correct it",
    ) -> None:
        if not wrong.any():
            return
        column, header = self._columns[column_key(key)], shown(self.headers[column_key(key)])
        if blank_ok:
            wrong = wrong & ~column.where(lambda v: str(v).lower() in MISSING)[self._taken]
        if count := int(wrong.sum()):
            position = int(wrong.argmax())
            value = column[self._taken[position]]
            message = (
                f"column {header} is blank; fill in {what}"
                if value == ""
                else f"{shown(value)} in column {header} is not {what}; {remedy(value)}"
            )
            raise self.error(position, message + f" ({count:,} such rows)" * (count > 1))

    def _unclear(self, key: str, code: int, problem: str) -> InputError:
        column = self._columns[key]
        row = self._all_rows[(column.codes == code).argmax()]
        return InputError(
            f"{self.name}, row {row}: {shown(column.values[code])} in column "
            f"{shown(self.headers[key])} {problem}"
        )

    def _elsewhere(self, read: Callable[[Any], Any], shows: Callable[[Any], set[str]]) -> set[str]:
        """The conventions shown by the columns that mostly hold what `read` reads."""
        entry = ("", read.__name__)
        if entry not in self._cache:
            self._cache[entry] = set()
            for column in self._columns.values():
                texts = [v for v in column.values[:_EVIDENCE_VALUES] if isinstance(v, str)]
                cells = [read(text) for text in texts if text.lower() not in MISSING]
                if sum(map(bool, cells)) > 0.8 * len(cells):
                    self._cache[entry] |= shows(cells)
        return set(self._cache[entry])

    def _commonest(self, key: str, readings: Iterable[Iterable[str]], *choices: str) -> str:
        """The convention that reads the most rows."""
        tally: Counter[str] = Counter()
        counts = np.bincount(self._columns[key].codes).tolist()
        for conventions, count in zip(readings, counts, strict=True):
            for convention in conventions:
                tally[convention] += count
        return max(choices, key=tally.__getitem__)

    def _parse_text(self, key: str) -> np.ndarray:
        column = self._columns[key]
        texts = [cell_text(value) for value in column.values]
        tally: Counter[str] = Counter()
        for text, count in zip(texts, np.bincount(column.codes).tolist(), strict=True):
            tally[text] += count
        first: dict[str, str] = {}
        usual = {text: first.setdefault(label_key(text), text) for text, _ in tally.most_common()}
        return np.array([usual[text] for text in texts], dtype=object)

    def _parse_amounts(self, key: str) -> np.ndarray:
        return self._parse_numbers(key, money=True)

    def _parse_numbers(self, key: str, money: bool = False) -> np.ndarray:
        values = self._columns[key].values
        numbers = [read_number(value) for value in values]
        currencies = {n.currency: code for code, n in enumerate(numbers) if n and n.currency}
        if len(currencies) > 1:
            first, second, *_ = currencies.values()
            problem = f"is in another currency than {shown(values[first])}; convert them to one"
            raise self._unclear(key, second, problem)

        readings = [n.by_mark if n else {} for n in numbers]
        unclear = {code: n for code, n in enumerate(numbers) if n and n.ambiguous}
        mark: str | None = self._format.decimal
        if mark is None and not unclear:
            mark = self._commonest(key, readings, ".", ",")
        elif mark is None and len(marks := marks_shown(numbers)) < 2:
            mark = marks.pop() if marks else None
            mark = mark or settle_mark(
                [(values[code], n) for code, n in unclear.items()],
                values,
                lambda: self._elsewhere(read_number, marks_shown),
                self._delimiter,
                money,
            )
        if mark is None:
            code = next(iter(unclear))
            small, large = sorted(readings[code].values(), key=abs)
            remedy = option("decimal", "'.' or ','")
            problem = f"could be {small:g} or {large:g}; name the decimal mark with {remedy}"
            raise self._unclear(key, code, problem)
        return np.array([reading.get(mark, np.nan) for reading in readings], dtype=float)

    def _number_remedy(self, value: Any) -> str:
        if not read_number(value):
            return "correct it"
        remedy = option("decimal", "'.' or ','")
        return f"the column is read with the other decimal mark: correct it, or set {remedy}"

    def _parse_dates(self, key: str) -> np.ndarray:
        values = self._columns[key].values
        dates = [read_date(value) for value in values]
        readable = [code for code, date in enumerate(dates) if date]
        order: str | None = self._format.date_order
        if order is None:
            if may_be_year_first([dates[code] for code in readable]):
                remedy = f"write four-digit years, or set {option('date_order', 'dmy or mdy')}"
                raise self._unclear(key, readable[0], f"may begin with the year; {remedy}")
            order = self._date_order(key, dates)
        self._refuse_half_converted(key, dates)
        return np.array([date.get(order) for date in dates], dtype="datetime64[D]")

    def _date_order(self, key: str, dates: list[dict[str, dt.date]]) -> str:
        for code, date in enumerate(dates):
            if "dmy" in date and "mdy" in date and date["dmy"] != date["mdy"]:
                orders = orders_shown(dates) or self._elsewhere(read_date, orders_shown)
                if len(orders) == 1:
                    return orders.pop()
                raise self._unclear(
                    key,
                    code,
                    f"could be {date['dmy']} or {date['mdy']}"
                    + ", and other dates are in both orders" * bool(orders)
                    + f"; set {option('date_order', 'dmy or mdy')}",
                )
        return self._commonest(key, dates, *ORDERS)

    def _refuse_half_converted(self, key: str, dates: list[dict[str, dt.date]]) -> None:
        """A spreadsheet set to the other order swaps the dates it can and leaves the rest text."""
        values = self._columns[key].values
        typed = [value for value in values if isinstance(value, dt.date)]
        if any(date.day != date.month for date in typed) and all(date.day <= 12 for date in typed):
            for code, date in enumerate(dates):
                if orders_shown([date]):
                    raise self._unclear(
                        key,
                        code,
                        "is text among date cells, whose day and month the spreadsheet may have "
                        "swapped; import the column again in the right order",
                    )

    def _date_remedy(self, value: Any) -> str:
        if not orders_shown([read_date(value)]):
            return "write it as YYYY-MM-DD"
        remedy = option("date_order", "dmy or mdy")
        return f"the column is read in the other order: correct it, or set {remedy}"

    def _parse_flags(self, key: str) -> np.ndarray:
        texts = (label_key(cell_text(value)) for value in self._columns[key].values)
        return np.array([_FLAGS.get(text, np.nan) for text in texts], dtype=float)

    def _parse_months(self, key: str) -> np.ndarray:
        def month(value: Any) -> float | None:
            if number := read_number(value):
                found = max(number.by_mark.values())
                return found if found in range(1, 13) else None
            return month_number(str(value))

        return np.array([month(value) for value in self._columns[key].values], dtype=float)
