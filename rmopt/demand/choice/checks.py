"""Checks of the counts and numbers that the stages of a choice study take as arguments."""

import math
from numbers import Integral
from typing import SupportsFloat

from rmopt.errors import InputError
from rmopt.files.cells import cell_text
from rmopt.files.numbers import read_number

MAX_CELLS = 50_000_000  # in any one array of answers


def require_count(name: str, count: object, *, least: int) -> None:
    """Refuse anything but a whole number of `least` or more."""
    if not isinstance(count, Integral) or int(count) < least:
        raise InputError(f"{name} is {count!r}; give a whole number of {least} or more")


def checked_number(value: object, what: str, *, least: float | None = None) -> float:
    """The number that a value stands for. `what` names the value if it is refused."""
    number = plain_number(value)
    if number is not None and (least is None or number >= least):
        return number
    wanted = "a plain number" if least is None else f"a number of {least:g} or more"
    raise InputError(f"{what} is {cell_text(value)!r}; give {wanted}")


def plain_number(value: object) -> float | None:
    """The finite number that a value or a label such as "$20" stands for, if that is certain."""
    if not isinstance(value, str | bytes | SupportsFloat):
        return None
    try:
        number = float(value)
    except (TypeError, ValueError):
        return _number_in_label(value)
    return number if math.isfinite(number) else None


def _number_in_label(label: object) -> float | None:
    number = read_number(label)
    if number is None or number.ambiguous:
        return None
    # Every decimal mark that can read the label gives the same value.
    return next(iter(number.by_mark.values()))
