"""What a column holds, judged by a sample of its cells."""

from collections.abc import Callable

from rmopt.demand.bookings.export.vocabulary import Meaning, flag_in, meaning_of
from rmopt.files import Table
from rmopt.files.cells import cell_text
from rmopt.files.dates import read_date
from rmopt.files.numbers import currency_in, read_number

_LONGEST_MONTH = 31
_MOST_CODES = 12


def is_blank(table: Table, key: str) -> bool:
    return not table.sample(key)


def holds_dates(table: Table, key: str) -> bool:
    return _mostly(table, key, lambda cell: bool(read_date(cell)))


def holds_some_dates(table: Table, key: str) -> bool:
    """For a column whose other cells stand for no date, as 0000-00-00 does."""
    return any(read_date(cell) for cell in table.sample(key))


def holds_numbers(table: Table, key: str) -> bool:
    return _mostly(table, key, lambda cell: read_number(cell) is not None)


def holds_money(table: Table, key: str) -> bool:
    """A column of zeros is one that the system does not fill."""
    return holds_numbers(table, key) and any(_value(cell) for cell in table.sample(key))


def holds_days_of_month(table: Table, key: str) -> bool:
    return _mostly(table, key, lambda cell: 1 <= _value(cell) <= _LONGEST_MONTH)


def holds_words(table: Table, key: str) -> bool:
    return not (is_blank(table, key) or holds_numbers(table, key) or holds_dates(table, key))


def holds_flags(table: Table, key: str) -> bool:
    return _mostly(table, key, lambda cell: flag_in(cell_text(cell)) is not None)


def holds_currencies(table: Table, key: str) -> bool:
    return _mostly(table, key, lambda cell: _is_currency(cell_text(cell)))


def holds_statuses(table: Table, key: str) -> bool:
    """Whether most cells are known statuses. Short codes alone could be anything, such as CAN."""
    meanings = {cell: meaning_of(cell_text(cell)) for cell in set(table.sample(key))}
    some_are_words = any(
        meaning != Meaning.UNKNOWN and len(cell_text(cell)) > len("CAN")
        for cell, meaning in meanings.items()
    )
    return some_are_words and _mostly(table, key, lambda cell: meanings[cell] != Meaning.UNKNOWN)


def holds_codes(table: Table, key: str) -> bool:
    """Whether the column has a few numbers or single letters, as no address has."""
    cells = distinct_sampled(table, key)
    are_codes = all(cell.isdigit() or len(cell) == 1 for cell in cells)
    return 1 <= len(cells) <= _MOST_CODES and are_codes


def holds_cancellations(table: Table, key: str) -> bool:
    """Whether the column holds statuses, some of which say that a booking was cancelled."""
    if not holds_statuses(table, key):
        return False
    return any(meaning_of(cell_text(cell)) == Meaning.CANCELLED for cell in set(table.sample(key)))


def distinct_sampled(table: Table, key: str) -> list[str]:
    """The different cells of the sample, in the order of the file."""
    return list(dict.fromkeys(cell_text(cell) for cell in table.sample(key)))


def _mostly(table: Table, key: str, test: Callable[[object], bool]) -> bool:
    cells = table.sample(key)
    passes = {cell: test(cell) for cell in set(cells)}
    return bool(cells) and 2 * sum(passes[cell] for cell in cells) >= len(cells)


def _is_currency(text: str) -> bool:
    could_be_country = len(text) == 2 and text.isascii() and text.isupper()  # such as FR and KR
    return bool(currency_in(text)) and not could_be_country


def _value(cell: object) -> float:
    """The number in a cell under any decimal mark, or 0 if there is none."""
    number = read_number(cell)
    return max(number.by_mark.values()) if number else 0.0
