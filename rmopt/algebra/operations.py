"""The nonlinear operations that a program's nodes can apply."""

from collections.abc import Callable

import numpy as np

from rmopt.algebra.arrays import Array

_NAMED_AS_IN_NUMPY = (
    *("abs", "exp", "log", "log10", "floor", "ceil"),
    *("sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh"),
)

OPERATIONS: dict[str, Callable[..., Array]] = {
    "mul": np.multiply,
    "div": np.divide,
    "rounded": np.positive,  # its argument, kept as a step of its own; see stepwise.py
    "power": np.power,  # with a constant exponent
    "pow": np.power,  # with a variable exponent
    "max": np.maximum,
    "min": np.minimum,
    # A test compares its argument with zero, and gives 1 if it holds and 0 if not.
    "le": lambda value: 1.0 * (value <= 0),
    "lt": lambda value: 1.0 * (value < 0),
    "eq": lambda value: 1.0 * (value == 0),
    "if": np.where,
    **{name: getattr(np, name) for name in _NAMED_AS_IN_NUMPY},
}
