"""Ranges of a function and of its first two derivatives along each axis, over the cells of a grid.

They limit how far the function can stray from the interpolation of its values at a cell's corners.
"""

from dataclasses import dataclass

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.intervals import Interval, multiply, power

_ZERO = Interval(np.zeros(()), np.zeros(()))


@dataclass(frozen=True)
class Jet:
    """The derivatives have one more dimension than the value, the first, which names the axis."""

    value: Interval
    slope: Interval = _ZERO
    curvature: Interval = _ZERO

    @classmethod
    def constant(cls, value: float) -> "Jet":
        return cls(Interval(np.array(value), np.array(value)))

    def __add__(self, other: "Jet") -> "Jet":
        return Jet(
            _sum(self.value, other.value),
            _sum(self.slope, other.slope),
            _sum(self.curvature, other.curvature),
        )

    def __mul__(self, other: "Jet") -> "Jet":
        slope = _sum(multiply(self.slope, other.value), multiply(self.value, other.slope))
        curvature = _sum(
            multiply(self.curvature, other.value),
            _times(2, multiply(self.slope, other.slope)),
            multiply(self.value, other.curvature),
        )
        return Jet(multiply(self.value, other.value), slope, curvature)

    def __neg__(self) -> "Jet":
        return self.times(-1)

    def times(self, factor: float) -> "Jet":
        return Jet(*(_times(factor, part) for part in (self.value, self.slope, self.curvature)))

    def clipped(self, least: float, most: float) -> "Jet":
        return _larger(-_larger(-self, Jet.constant(-most)), Jet.constant(least))

    def interpolation_errors(self, step: float, axes: int) -> tuple[Array, Array]:
        """How far the function can lie below and above its multilinear interpolation, by cell."""
        slope, curvature = self.slope.widened(), self.curvature.widened()
        by_slope = step / 4 * (slope.most - slope.least)  # this holds at a kink too
        spread = self.value.most - self.value.least

        def error(bend: Array) -> Array:
            by_axis = np.fmin(step**2 / 8 * np.maximum(bend, 0), by_slope)
            total = np.broadcast_to(
                by_axis, np.broadcast_shapes(by_axis.shape, (axes,) + (1,) * axes)
            )
            return np.fmin(total.sum(axis=0), spread)

        return error(curvature.most), error(-curvature.least)


def apply(operation: str, arguments: list[Jet]) -> Jet | None:
    """The jet of an operation's value, or None for an operation that has no rule here."""
    first, second = arguments[0], arguments[-1]
    match operation:
        case "rounded":
            return first
        case "mul":
            return first * second
        case "div":
            return first * _power(second, -1.0)
        case "power":
            return _power(first, float(second.value.least))
        case "pow":
            return _exp(second * _log(first)) if (first.value.least > 0).all() else None
        case "exp":
            return _exp(first)
        case "log":
            return _log(first)
        case "log10":
            return _log(first).times(1 / np.log(10))
        case "tanh":
            return _tanh(first)
        case "max":
            return _larger(first, second)
        case "min":
            return -_larger(-first, -second)
        case "abs":
            return _larger(first, -first)
    return None


def _chain(inner: Jet, value: Interval, slope: Interval, curvature: Interval) -> Jet:
    """The chain rule, given the ranges of the outer function and of its derivatives."""
    squared = power(inner.slope, np.array(2.0))
    bend = _sum(multiply(curvature, squared), multiply(slope, inner.curvature))
    return Jet(value, multiply(slope, inner.slope), bend)


def _exp(inner: Jet) -> Jet:
    value = Interval(np.exp(inner.value.least), np.exp(inner.value.most))
    return _chain(inner, value, value, value)


def _log(inner: Jet) -> Jet:
    positive = Interval(np.maximum(inner.value.least, 0), inner.value.most)
    value = Interval(np.log(positive.least), np.log(positive.most)).widened()
    return _chain(inner, value, _monomial(1, positive, -1), _monomial(-1, positive, -2))


def _tanh(inner: Jet) -> Jet:
    value = Interval(np.tanh(inner.value.least), np.tanh(inner.value.most))
    squared = power(value, np.array(2.0))
    slope = Interval(1 - squared.most, 1 - squared.least)
    return _chain(inner, value, slope, _times(-2, multiply(value, slope)))


def _power(base: Jet, exponent: float) -> Jet:
    u = base.value
    jet = _chain(
        base,
        _monomial(1, u, exponent),
        _monomial(exponent, u, exponent - 1),
        _monomial(exponent * (exponent - 1), u, exponent - 2),
    )
    if exponent.is_integer():
        return jet
    # The function may have a hole where the base can be negative.
    has_hole = u.least < 0
    return Jet(
        jet.value, _unknown_where(has_hole, jet.slope), _unknown_where(has_hole, jet.curvature)
    )


def _monomial(factor: float, u: Interval, exponent: float) -> Interval:
    return _times(factor, power(u, np.array(float(exponent))).widened())


def _larger(first: Jet, second: Jet) -> Jet:
    is_first = first.value.least >= second.value.most
    is_second = second.value.least >= first.value.most

    def chosen(of_first: Interval, of_second: Interval) -> Interval:
        either = (
            np.minimum(of_first.least, of_second.least),
            np.maximum(of_first.most, of_second.most),
        )
        ends = zip(of_first, of_second, either, strict=True)
        return Interval(*(np.where(is_first, a, np.where(is_second, b, c)) for a, b, c in ends))

    value = Interval(*map(np.maximum, first.value, second.value))
    least, most = chosen(first.curvature, second.curvature)
    # At the kink the slope can only jump upwards.
    curvature = Interval(least, np.where(is_first | is_second, most, np.inf))
    return Jet(value, chosen(first.slope, second.slope), curvature)


def _unknown_where(unknown: Array, ranges: Interval) -> Interval:
    return Interval(
        np.where(unknown, -np.inf, ranges.least), np.where(unknown, np.inf, ranges.most)
    )


def _sum(*terms: Interval) -> Interval:
    least, most = terms[0]
    for term in terms[1:]:
        least, most = least + term.least, most + term.most
    return Interval(least, most).widened()


def _times(factor: float, ranges: Interval) -> Interval:
    if factor == 0:
        return _ZERO
    ends = factor * ranges.least, factor * ranges.most
    return Interval(*ends) if factor > 0 else Interval(*ends[::-1])
