"""How long a price test must run."""

import math
from numbers import Real

from rmopt.arguments import argument
from rmopt.errors import InputError

DEFAULT_TARGET = 0.2
MIN_TARGET = 0.001


def check_target(target: float) -> None:
    if not (isinstance(target, Real) and MIN_TARGET <= target < math.inf):
        raise InputError(
            f"{argument('target')} is {target!r}, but it must be a standard error of at least "
            f"{MIN_TARGET}, such as {DEFAULT_TARGET}"
        )


def days_to_reach(target: float, standard_error: float, days: int) -> int:
    """The days in all that reach the target, if `days` days give this standard error."""
    return math.ceil(days * (standard_error / target) ** 2)
