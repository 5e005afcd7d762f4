"""The first and second derivatives of each operation by its own arguments."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from rmopt.algebra.arrays import Array

Formula = Callable[..., Array]  # in the operation's arguments


@dataclass(frozen=True)
class Partials:
    """Derivatives by the positions of the arguments. Those that are left out are always zero."""

    first: Mapping[int, Formula] = field(default_factory=dict)
    second: Mapping[tuple[int, int], Formula] = field(default_factory=dict)
    selects: bool = False  # whether an argument with no slope has no effect, even if undefined


def _smooth(first: Formula, second: Formula) -> Partials:
    return Partials({0: first}, {(0, 0): second})


def _one(argument: Array, *_others: Array) -> Array:
    return np.ones(argument.shape)


def _monomial(factor: Array, base: Array, exponent: Array) -> Array:
    """A factor of zero wins over a pole, as in the second derivative of u ** 1 at zero."""
    return np.where(factor == 0, 0, factor * base**exponent)


def _power_slope(u: Array, e: Array) -> Array:
    return _monomial(e, u, e - 1)


def _power_curvature(u: Array, e: Array) -> Array:
    return _monomial(e * (e - 1), u, e - 2)


def _power_by_both(u: Array, e: Array) -> Array:
    return u ** (e - 1) * (1 + e * np.log(u))


def _exceeds(a: Array, b: Array) -> Array:
    """One if a is the larger and zero if b is. At a tie, each has half of the slope."""
    return np.heaviside(a - b, 0.5)


def _falls_short(a: Array, b: Array) -> Array:
    return _exceeds(b, a)


PARTIALS: dict[str, Partials] = {
    "mul": Partials({0: lambda _, b: b, 1: lambda a, _: a}, {(0, 1): _one, (1, 0): _one}),
    "div": Partials(
        {0: lambda _, b: 1 / b, 1: lambda a, b: -a / b**2},
        {
            (0, 1): lambda _, b: -1 / b**2,
            (1, 0): lambda _, b: -1 / b**2,
            (1, 1): lambda a, b: 2 * a / b**3,
        },
    ),
    "power": _smooth(_power_slope, _power_curvature),
    "pow": Partials(
        {0: _power_slope, 1: lambda u, e: u**e * np.log(u)},
        {
            (0, 0): _power_curvature,
            (0, 1): _power_by_both,
            (1, 0): _power_by_both,
            (1, 1): lambda u, e: u**e * np.log(u) ** 2,
        },
    ),
    "rounded": Partials({0: _one}),
    "abs": Partials({0: np.sign}),
    "max": Partials({0: _exceeds, 1: _falls_short}, selects=True),
    "min": Partials({0: _falls_short, 1: _exceeds}, selects=True),
    "if": Partials(
        {1: lambda test, *_: 1.0 * (test != 0), 2: lambda test, *_: 1.0 * (test == 0)},
        selects=True,
    ),
    **dict.fromkeys(("le", "lt", "eq", "floor", "ceil"), Partials()),
    "exp": _smooth(np.exp, np.exp),
    "log": _smooth(lambda u: 1 / u, lambda u: -1 / u**2),
    "log10": _smooth(lambda u: 1 / (np.log(10) * u), lambda u: -1 / (np.log(10) * u**2)),
    "sin": _smooth(np.cos, lambda u: -np.sin(u)),
    "cos": _smooth(lambda u: -np.sin(u), lambda u: -np.cos(u)),
    "tan": _smooth(lambda u: np.cos(u) ** -2, lambda u: 2 * np.tan(u) / np.cos(u) ** 2),
    "sinh": _smooth(np.cosh, np.sinh),
    "cosh": _smooth(np.sinh, np.cosh),
    "tanh": _smooth(lambda u: np.cosh(u) ** -2, lambda u: -2 * np.tanh(u) / np.cosh(u) ** 2),
    "asin": _smooth(lambda u: (1 - u**2) ** -0.5, lambda u: u * (1 - u**2) ** -1.5),
    "acos": _smooth(lambda u: -((1 - u**2) ** -0.5), lambda u: -u * (1 - u**2) ** -1.5),
    "atan": _smooth(lambda u: 1 / (1 + u**2), lambda u: -2 * u / (1 + u**2) ** 2),
    "asinh": _smooth(lambda u: (u**2 + 1) ** -0.5, lambda u: -u * (u**2 + 1) ** -1.5),
    "acosh": _smooth(lambda u: (u**2 - 1) ** -0.5, lambda u: -u * (u**2 - 1) ** -1.5),
    "atanh": _smooth(lambda u: 1 / (1 - u**2), lambda u: 2 * u / (1 - u**2) ** 2),
}
