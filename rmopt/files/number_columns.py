"""Parsing a column of numbers, which has one decimal mark and one currency."""

import re

import numpy as np

from rmopt.files.cells import shown
from rmopt.files.contents import Contents
from rmopt.files.numbers import DECIMAL_MARKS, Number, marks_shown, read_number
from rmopt.files.table_format import DECIMAL_HINT

_THREE_DIGITS = re.compile(r"-?[1-9]\d\d")


def parse_quantities(contents: Contents, key: str) -> np.ndarray:
    """The number in each of the column's distinct values, or NaN."""
    numbers = _read_numbers(contents, key)
    _refuse_mixed_currencies(contents, key, numbers)
    return _values(contents, key, numbers, money=False)


def parse_amounts(contents: Contents, key: str) -> np.ndarray:
    """The same for money, where 150.000 is never taken for 150 without evidence."""
    numbers = _read_numbers(contents, key)
    _refuse_mixed_currencies(contents, key, numbers)
    return _values(contents, key, numbers, money=True)


def parse_amounts_in_any_currency(contents: Contents, key: str) -> np.ndarray:
    """The same, for a caller who converts the amounts to one currency."""
    return _values(contents, key, _read_numbers(contents, key), money=True)


def parse_currencies(contents: Contents, key: str) -> np.ndarray:
    """The currency that is written in each of the column's distinct values, or ""."""
    numbers = _read_numbers(contents, key)
    return np.array([number.currency if number else "" for number in numbers], dtype=object)


def number_remedy(value: object) -> str:
    """What to do about a cell that gave no number."""
    if read_number(value) is None:
        return "correct it"
    return f"the column is read with the other decimal mark: correct it, or set {DECIMAL_HINT}"


def _read_numbers(contents: Contents, key: str) -> list[Number | None]:
    return [read_number(value) for value in contents.columns[key].values]


def _values(contents: Contents, key: str, numbers: list[Number | None], money: bool) -> np.ndarray:
    mark = contents.format.decimal or _find_decimal_mark(contents, key, numbers, money)
    values = [number.by_mark.get(mark, np.nan) if number else np.nan for number in numbers]
    return np.array(values, dtype=float)


def _refuse_mixed_currencies(contents: Contents, key: str, numbers: list[Number | None]) -> None:
    code_by_currency = {}
    for code, number in enumerate(numbers):
        if number and number.currency:
            code_by_currency[number.currency] = code
    codes = list(code_by_currency.values())
    if len(codes) > 1:
        other = shown(contents.columns[key].values[codes[0]])
        problem = f"is in another currency than {other}; convert them to one"
        raise contents.value_error(key, codes[1], problem)


def _find_decimal_mark(
    contents: Contents, key: str, numbers: list[Number | None], money: bool
) -> str:
    """The mark that the column shows, or else the rest of the file. If neither does, ask."""
    ambiguous = {code: number for code, number in enumerate(numbers) if number and number.ambiguous}
    if not ambiguous:
        readings = [number.by_mark if number else {} for number in numbers]
        return contents.commonest_convention(key, readings, DECIMAL_MARKS)

    own_marks = marks_shown(numbers)
    if len(own_marks) == 1:
        return own_marks.pop()
    if not own_marks:
        values = contents.columns[key].values
        ambiguous_by_text = {str(values[code]): number for code, number in ambiguous.items()}
        mark = _mark_from_context(contents, values, ambiguous_by_text, money)
        if mark is not None:
            return mark

    first_code = min(ambiguous)
    small, large = sorted(ambiguous[first_code].by_mark.values(), key=abs)
    problem = f"could be {small:g} or {large:g}; name the decimal mark with {DECIMAL_HINT}"
    raise contents.value_error(key, first_code, problem)


def _mark_from_context(
    contents: Contents, values: list[object], ambiguous: dict[str, Number], money: bool
) -> str | None:
    """The decimal mark of a column whose own cells, such as 1.150, do not show it.

    `values` are all its distinct cells, and `ambiguous` those that depend on the mark.
    """
    marks_elsewhere = contents.decimal_marks
    comma_separated = contents.delimiter == ","
    with_currency = [text for text, number in ambiguous.items() if number.currency]

    plain_points = not with_currency and all("." in text for text in ambiguous)
    if comma_separated and plain_points and not money:
        # Programs write quantities so, with a decimal point. Ask only if something says otherwise.
        commas_elsewhere = marks_elsewhere == {","}
        if _points_look_like_thousands(values, ambiguous):
            return "," if commas_elsewhere else None
        return None if commas_elsewhere else "."

    if len(marks_elsewhere) == 1:
        (mark,) = marks_elsewhere
        # Money rarely has three decimals, so other columns cannot vouch for that reading.
        gives_money_three_decimals = any(mark in text for text in with_currency)
        return None if gives_money_three_decimals else mark

    dollars_with_commas = all(
        "," in text and number.currency == "usd" for text, number in ambiguous.items()
    )
    if comma_separated and dollars_with_commas and not marks_elsewhere:
        return "."
    return None


def _points_look_like_thousands(values: list[object], ambiguous: dict[str, Number]) -> bool:
    """Whether 1.150 stands next to 950. No program pads one number with zeros and not another."""
    some_end_in_zero = any(text.endswith("0") for text in ambiguous)
    return some_end_in_zero and any(_THREE_DIGITS.fullmatch(str(value)) for value in values)
