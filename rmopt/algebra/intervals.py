"""Interval arithmetic: a range that surely holds each entry of z over a box."""

from functools import reduce

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.operations import OPERATIONS
from rmopt.algebra.program import Program

Interval = tuple[Array, Array]

_RISING = {"exp", "sinh", "tanh", "atan", "asinh", "floor", "ceil", "max", "min"}


def state_range(program: Program, lower: Array, upper: Array) -> Interval:
    """Ranges of z over one box, or over one box a column."""
    least = np.zeros((program.width, *lower.shape[1:]))
    most = least.copy()
    least[: program.size], most[: program.size] = lower, upper
    with np.errstate(all="ignore"):
        for span, layer in program.spans():
            arguments = [widen(argument.range(least, most)) for argument in layer.arguments]
            least[span], most[span] = widen(apply(layer.operation, *arguments))
    return least, most


def row_range(program: Program, lower: Array, upper: Array) -> Interval:
    with np.errstate(all="ignore"):
        return widen(program.rows.range(*state_range(program, lower, upper)))


def widen(interval: Interval) -> Interval:
    """Where an end is undefined, nothing is known."""
    least, most = interval
    return np.where(np.isnan(least), -np.inf, least), np.where(np.isnan(most), np.inf, most)


def apply(operation: str, *arguments: Interval) -> Interval:
    function = OPERATIONS[operation]
    least, most = arguments[0]
    if operation in _RISING:
        lows, highs = zip(*arguments, strict=True)
        return function(*lows), function(*highs)
    match operation:
        case "mul":
            return multiply(*arguments)
        case "power":
            return power(arguments[0], arguments[1][0])
        case "log" | "log10":
            return function(np.maximum(least, 0)), function(most)
        case "abs":
            return np.maximum(0, np.maximum(least, -most)), np.maximum(-least, most)
        case "le" | "lt":
            return function(most), function(least)
        case "eq":
            return 1.0 * ((least == 0) & (most == 0)), 1.0 * ((least <= 0) & (most >= 0))
        case "if":
            return branch(*arguments)
        case "sin" | "cos":
            return np.full_like(least, -1), np.full_like(least, 1)
    return np.full_like(least, -np.inf), np.full_like(least, np.inf)


def multiply(left: Interval, right: Interval) -> Interval:
    # Zero times an unbounded end can be skipped: another corner is as extreme, or all are zero.
    corners = [a * b for a in left for b in right]
    least, most = reduce(np.fmin, corners), reduce(np.fmax, corners)
    undefined = np.isnan(least)
    return np.where(undefined, 0, least), np.where(undefined, 0, most)


def power(base: Interval, exponent: Array) -> Interval:
    least, most = base
    whole = exponent == np.round(exponent)
    # Adding zero turns -0.0 into 0.0, whose negative powers have the right sign.
    least = np.where(whole, least, np.maximum(least, 0)) + 0.0
    ends = np.power(least, exponent), np.power(most, exponent)
    low, high = np.minimum(*ends), np.maximum(*ends)
    spans_zero = (least < 0) & (most >= 0)
    pole = spans_zero & (exponent < 0)
    low = np.where(spans_zero & (exponent > 0), np.minimum(low, 0), low)
    return np.where(pole, -np.inf, low), np.where(pole, np.inf, high)


def branch(test: Interval, then: Interval, otherwise: Interval) -> Interval:
    may_hold, may_fail = (test[0] != 0) | (test[1] != 0), (test[0] <= 0) & (test[1] >= 0)
    return (
        np.minimum(np.where(may_hold, then[0], np.inf), np.where(may_fail, otherwise[0], np.inf)),
        np.maximum(np.where(may_hold, then[1], -np.inf), np.where(may_fail, otherwise[1], -np.inf)),
    )
