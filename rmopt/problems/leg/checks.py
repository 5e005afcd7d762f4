"""Checks on the numbers that the single-leg functions take as arguments."""

import math
from numbers import Real

from rmopt.arguments import argument
from rmopt.errors import InputError

MOST_SEATS = 100_000
MOST_MONEY = 1e15


def as_number(value: object) -> float:
    """The value as a float. What is no number becomes NaN, which lies in no range."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return math.nan
    return float(value)


def bad_argument(name: str, value: object, expected: str) -> InputError:
    shown = repr(value) if isinstance(value, str) else value
    return InputError(f"{argument(name)} is {shown}, but must be {expected}")


def whole_number(name: str, value: object, most: int) -> int:
    number = as_number(value)
    if not (1 <= number <= most and number.is_integer()):
        raise bad_argument(name, value, f"a whole number from 1 to {most:,}")
    return int(number)
