"""Interval arithmetic: a range that surely holds each entry of z over a box."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from rmopt.algebra.arrays import Affine, Array, Mask
from rmopt.algebra.operations import OPERATIONS
from rmopt.algebra.program import Program

_LARGEST_ANGLE = 1e3
_SINE_ROUNDING = 1e-12  # what turning such an angle can lose
# The operations that never fall as an argument rises.
_RISING = {"rounded", "exp", "sinh", "tanh", "atan", "asinh", "floor", "ceil", "max", "min"}


class Interval(NamedTuple):
    """An array of ranges, as two arrays of one shape."""

    least: Array
    most: Array

    def widened(self) -> "Interval":
        """The same with infinity for each undefined end, since nothing is known there."""
        least = np.where(np.isnan(self.least), -np.inf, self.least)
        most = np.where(np.isnan(self.most), np.inf, self.most)
        return Interval(least, most)


def state_range(program: Program, lower: Array, upper: Array) -> Interval:
    """Ranges of z over one box, or over one box a column."""
    shape = program.width, *lower.shape[1:]
    state = Interval(np.zeros(shape), np.zeros(shape))
    state.least[: program.size] = lower
    state.most[: program.size] = upper
    with np.errstate(all="ignore"):
        for span, layer in program.spans():
            arguments = [affine_range(argument, state) for argument in layer.arguments]
            nodes = _operation_range(layer.operation, arguments).widened()
            state.least[span] = nodes.least
            state.most[span] = nodes.most
    return state


def row_range(program: Program, lower: Array, upper: Array) -> Interval:
    """Ranges of the rows over one box, or over one box a column."""
    with np.errstate(all="ignore"):
        return affine_range(program.rows, state_range(program, lower, upper))


def affine_range(affine: Affine, state: Interval) -> Interval:
    """Ranges of an affine function of z."""
    least, most = affine.range(state.least, state.most)
    return Interval(least, most).widened()


def _operation_range(operation: str, arguments: list[Interval]) -> Interval:
    """Ranges of an operation's values. They are unbounded for one that has no rule here."""
    function = OPERATIONS[operation]
    if operation in _RISING:
        lows = [argument.least for argument in arguments]
        highs = [argument.most for argument in arguments]
        return Interval(function(*lows), function(*highs))

    least, most = arguments[0]
    match operation:
        case "mul":
            return multiply(*arguments)
        case "div":
            return divide(*arguments)
        case "power":
            base, constant_exponent = arguments
            return power(base, constant_exponent.least)
        case "log" | "log10":
            return Interval(function(np.maximum(least, 0)), function(most))
        case "abs":
            distance_from_zero = np.maximum(0, np.maximum(least, -most))
            return Interval(distance_from_zero, np.maximum(-least, most))
        case "le" | "lt":
            # A test falls from 1 to 0 as its argument rises.
            return Interval(function(most), function(least))
        case "eq":
            always_holds = (least == 0) & (most == 0)
            may_hold = (least <= 0) & (most >= 0)
            return Interval(always_holds.astype(float), may_hold.astype(float))
        case "if":
            return branch(*arguments)
        case "sin":
            return sine(arguments[0])
        case "cos":
            return sine(arguments[0], quarter_turns=1)
    return Interval(np.full_like(least, -np.inf), np.full_like(least, np.inf))


def multiply(left: Interval, right: Interval) -> Interval:
    """Ranges of products."""
    corners = [left_end * right_end for left_end in left for right_end in right]
    # Zero times an unbounded end can be skipped: another corner is as extreme, or all are zero.
    least = reduce(np.fmin, corners)
    most = reduce(np.fmax, corners)
    all_skipped = np.isnan(least)
    return Interval(np.where(all_skipped, 0, least), np.where(all_skipped, 0, most))


def divide(numerator: Interval, denominator: Interval) -> Interval:
    """Ranges of quotients. They are unbounded where the denominator can be zero."""
    corners = [above / below for above in numerator for below in denominator]
    has_pole = (denominator.least <= 0) & (denominator.most >= 0)
    least = np.where(has_pole, -np.inf, reduce(np.minimum, corners))
    most = np.where(has_pole, np.inf, reduce(np.maximum, corners))
    return Interval(least, most).widened()


def power(base: Interval, exponent: Array) -> Interval:
    """Ranges of powers with constant exponents, over the bases for which they are defined."""
    is_whole = exponent == np.round(exponent)
    # Adding zero turns -0.0 into 0.0, whose negative powers have the right sign.
    least_base = np.where(is_whole, base.least, np.maximum(base.least, 0)) + 0.0
    at_least_base = np.power(least_base, exponent)
    at_most_base = np.power(base.most, exponent)
    least = np.minimum(at_least_base, at_most_base)
    most = np.maximum(at_least_base, at_most_base)

    # A power is monotone on each side of zero, so only zero can beat the ends.
    spans_zero = (least_base < 0) & (base.most >= 0)
    least = np.where(spans_zero & (exponent > 0), np.minimum(least, 0), least)
    has_pole = spans_zero & (exponent < 0)
    return Interval(np.where(has_pole, -np.inf, least), np.where(has_pole, np.inf, most))


def branch(test: Interval, then: Interval, otherwise: Interval) -> Interval:
    """Ranges that cover each branch that the test may choose. Any test but zero holds."""
    may_hold = (test.least != 0) | (test.most != 0)
    may_fail = (test.least <= 0) & (test.most >= 0)
    least = np.minimum(
        np.where(may_hold, then.least, np.inf), np.where(may_fail, otherwise.least, np.inf)
    )
    most = np.maximum(
        np.where(may_hold, then.most, -np.inf), np.where(may_fail, otherwise.most, -np.inf)
    )
    return Interval(least, most)


@np.errstate(invalid="ignore")
def sine(angle: Interval, quarter_turns: int = 0) -> Interval:
    """The range of the sine, or with one quarter turn of the cosine, or with two of its slope."""
    least, most = (end + quarter_turns * np.pi / 2 for end in angle.widened())
    is_vague = np.maximum(np.abs(least), np.abs(most)) > _LARGEST_ANGLE

    def passes(point: float) -> Mask:
        return is_vague | (np.floor((most - point) / math.tau) >= (least - point) / math.tau)

    at_ends = np.sin(least), np.sin(most)
    return Interval(
        np.where(passes(-np.pi / 2), -1, np.minimum(*at_ends) - _SINE_ROUNDING),
        np.where(passes(np.pi / 2), 1, np.maximum(*at_ends) + _SINE_ROUNDING),
    )
