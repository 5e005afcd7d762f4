"""The exact global maximum of each curve of `rmopt.algebra.curves`.

A curve's second derivative changes sign at most once. So its maximum lies at an end of its range,
or at the one stationary point on either side of the inflection, which bisection finds. Wherever
floating point cannot tell, the maximum is given as infinite, which claims nothing.

The positive part is maximised in two pieces: as g(u) = u above zero, and as a line below it.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rmopt.algebra.arrays import Array, Indices, Mask
from rmopt.algebra.curves import POSITIVE_PART, kernel

# The search stays this far from a pole at zero, and goes this far along an unbounded range.
_NEAREST_TO_POLE = 1e-30
_FARTHEST_FOR_POWERS = 1e30
_FARTHEST_FOR_EXPONENTIAL = 600.0  # exp overflows a little beyond 700
# The relative precision of a stationary point. The value there errs by the square of this.
_BISECTION_TOLERANCE = 1e-7


class Peaks(NamedTuple):
    """The supremum of each curve, with the argument and the gate at or near which it is reached."""

    value: Array
    u: Array
    gate: Array


def maximise(shapes: "Shapes", gate_range: Array, lower: Array, upper: Array) -> Peaks:
    """The peak of gate * (slope * u + level) * g(u) - tilt * u for each curve."""

    def peaks_at(gate: Array) -> Peaks:
        if not gate.any() and np.isfinite(upper - lower).all():  # only the tilts are left
            u = np.where(shapes.tilt > 0, lower, upper)
            return Peaks(-shapes.tilt * u, u, gate)
        value, u = shapes.times(gate).peak(lower, upper)
        return Peaks(value, u, gate)

    # A curve is linear in its gate, so one of the gate's two bounds is best.
    lowest_gate, highest_gate = gate_range
    opened = peaks_at(highest_gate)
    if (lowest_gate == highest_gate).all():
        return opened
    shut = peaks_at(lowest_gate)
    shut_is_better = shut.value > opened.value
    return Peaks(
        value=np.where(shut_is_better, shut.value, opened.value),
        u=np.where(shut_is_better, shut.u, opened.u),
        gate=np.where(shut_is_better, shut.gate, opened.gate),
    )


@dataclass(frozen=True)
class Shapes:
    """The functions (slope * u + level) * g(u) - tilt * u, each of its own single number u."""

    slope: Array
    level: Array
    tilt: Array
    exponent: Array  # of g, or NaN for the exponential, or POSITIVE_PART

    def __getitem__(self, chosen: Indices) -> "Shapes":
        return Shapes(
            self.slope[chosen], self.level[chosen], self.tilt[chosen], self.exponent[chosen]
        )

    @property
    def is_exponential(self) -> Mask:
        return np.isnan(self.exponent)

    @property
    def is_positive_part(self) -> Mask:
        return self.exponent == POSITIVE_PART

    @property
    def above_zero(self) -> "Shapes":
        """Smooth shapes that equal these wherever u is not negative."""
        return replace(self, exponent=np.where(self.is_positive_part, 1, self.exponent))

    def times(self, gate: Array | float) -> "Shapes":
        """The shapes with their curved terms scaled, and their tilts as they are."""
        return replace(self, slope=gate * self.slope, level=gate * self.level)

    def value(self, u: Array) -> Array:
        return (self.slope * u + self.level) * kernel(u, self.exponent) - self.tilt * u

    def highest(self, gate_range: Array, u: Array) -> Array:
        """The value with the better end of each gate."""
        return self.times(gate_range).value(u).max(axis=0)

    def derivative(self, u: Array) -> Array:
        is_flat = self.is_positive_part & (u < 0)
        return np.where(is_flat, -self.tilt, self.above_zero._smooth_derivative(u))

    def _smooth_derivative(self, u: Array) -> Array:
        # The product rule, with exp(u) or u ** (exponent - 1) taken out of both terms.
        is_exponential = self.is_exponential
        price = self.slope * u + self.level
        factor = self.slope * np.where(is_exponential, 1, u)
        factor += price * np.where(is_exponential, 1, self.exponent)
        # A factor of zero wins over a kernel that has overflowed.
        untilted = np.where(factor == 0, 0, factor * kernel(u, self.exponent - 1))
        return untilted - self.tilt

    @np.errstate(all="ignore")
    def highest_second_derivative(self, lower: Array, upper: Array) -> Array:
        """Its maximum over finite intervals, or NaN at a pole. The shapes must be smooth."""
        # It has the form (slope * u + level) * h(u) too, and so turns at most once.
        is_exponential = self.is_exponential
        power = self.exponent
        slope = self.slope * np.where(is_exponential, 1, power * (power + 1))
        level = np.where(
            is_exponential, self.level + 2 * self.slope, self.level * power * (power - 1)
        )
        root = -level / slope
        turning = np.where(is_exponential, root - 1, root * (power - 2) / (power - 1))
        u = np.array([lower, np.clip(np.nan_to_num(turning), lower, upper), upper])
        second = np.where(power == 1, slope, (slope * u + level) * kernel(u, power - 2))
        return second.max(axis=0)

    def limit(self, end: float) -> Array:
        """The limit as u goes to +inf, -inf or (for powers) 0. The shapes must be smooth.

        A shape is a sum of three terms, in u * g(u), g(u) and u. The one that grows fastest
        decides. A term's growth is positive if it diverges, and negative if it vanishes.
        """
        # Where g(u) = u, the last two terms are one.
        is_identity = self.exponent == 1
        of_kernel = np.where(is_identity, 0, self.level)
        of_u = np.where(is_identity, self.level, 0) - self.tilt
        coefficients = np.array([self.slope, of_kernel, of_u])
        powers = np.array([self.exponent + 1, self.exponent, np.ones_like(self.exponent)])
        if end == 0:
            growth = -powers
        elif end > 0:
            growth = np.where(self.is_exponential, [[3], [2], [1]], powers)  # only ranks
        else:
            growth = np.where(self.is_exponential, [[-1], [-1], [1]], powers)
            is_odd = growth % 2 == 1
            coefficients = np.where(is_odd, -coefficients, coefficients)
        growth = np.where(coefficients == 0, -np.inf, growth)

        leading_term = growth.argmax(axis=0), np.arange(len(self.exponent))
        fastest = growth[leading_term]
        coefficient = coefficients[leading_term]
        finite_limit = np.where(fastest == 0, coefficient, 0.0)
        return np.where(fastest > 0, coefficient * np.inf, finite_limit)

    @np.errstate(all="ignore")
    def peak(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The supremum over each interval, and a point at or near which it is reached."""
        has_flat_piece = self.is_positive_part & (lower < 0)
        if not has_flat_piece.any():
            return self.above_zero._smooth_peak(lower, upper)
        best, best_u = self.above_zero._smooth_peak(
            np.where(has_flat_piece, 0, lower),
            np.where(has_flat_piece, np.maximum(upper, 0), upper),
        )
        # Below zero only -tilt * u is left, so one end of that piece is best.
        flat_u = np.where(self.tilt > 0, lower, np.minimum(upper, 0))
        at_flat = -self.tilt * flat_u
        flat_is_best = has_flat_piece & ((at_flat > best) | (upper < 0))
        return np.where(flat_is_best, at_flat, best), np.where(flat_is_best, flat_u, best_u)

    def _smooth_peak(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        left, at_left = self._left_end(lower, upper)
        right, at_right = self._right_end(upper)
        best = np.maximum(at_left, at_right)
        best_u = np.where(at_left >= at_right, left, right)

        # The derivative is monotone on each side of the inflection.
        middle = self._inflection(left, right)
        for low, high in (left, middle), (middle, right):
            slope_at_low = self._smooth_derivative(low)
            slope_at_high = self._smooth_derivative(high)
            turning = np.flatnonzero((slope_at_low >= 0) & (slope_at_high <= 0) & (low < high))
            shapes = self[turning]
            top = shapes._stationary_point(low[turning], high[turning])
            at_top = shapes.value(top)
            best_u[turning] = np.where(at_top > best[turning], top, best_u[turning])
            best[turning] = np.maximum(best[turning], at_top)
            best[np.isnan(slope_at_low) | np.isnan(slope_at_high)] = np.inf
        return np.where(np.isnan(best), np.inf, best), best_u

    def _left_end(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The first point of the search, and the supremum from `lower` up to that point."""
        # At zero these powers, or their derivatives, are infinite.
        is_pole = ~self.is_exponential & (lower == 0) & (self.exponent < 1)
        left = np.where(np.isinf(lower), -self._farthest, lower)
        left = np.where(is_pole, np.minimum(_NEAREST_TO_POLE, upper), left)
        value = self.value(left)
        is_open = is_pole | np.isinf(lower)
        if not is_open.any():
            return left, value
        limit = np.where(is_pole, self.limit(0), self.limit(-np.inf))
        beyond = _supremum_beyond(value, limit, still_climbing=self._smooth_derivative(left) < 0)
        return left, np.where(is_open, beyond, value)

    def _right_end(self, upper: Array) -> tuple[Array, Array]:
        """The last point of the search, and the supremum from that point up to `upper`."""
        is_open = np.isinf(upper)
        right = np.where(is_open, self._farthest, upper)
        value = self.value(right)
        if not is_open.any():
            return right, value
        limit = self.limit(np.inf)
        beyond = _supremum_beyond(value, limit, still_climbing=self._smooth_derivative(right) > 0)
        # A power that changes sign so far out can still rise above its limit and fall back.
        root = -self.level / self.slope
        turns_late = np.isfinite(root) & (root > _FARTHEST_FOR_POWERS / 1e6)
        beyond = np.where(turns_late, np.inf, beyond)
        return right, np.where(is_open, beyond, value)

    @property
    def _farthest(self) -> Array:
        return np.where(self.is_exponential, _FARTHEST_FOR_EXPONENTIAL, _FARTHEST_FOR_POWERS)

    def _inflection(self, left: Array, right: Array) -> Array:
        """Where the second derivative changes sign, or an end if it does not within the range."""
        root = -self.level / self.slope
        of_power = root * (self.exponent - 1) / (self.exponent + 1)
        inflection = np.where(self.is_exponential, root - 2, of_power)
        return np.clip(np.where(np.isnan(inflection), right, inflection), left, right)

    def _stationary_point(self, low: Array, high: Array) -> Array:
        """The zero of a derivative that falls from `low` to `high`, by bisection."""
        low = _to_log_scale(low)
        high = _to_log_scale(high)
        while (high - low).max(initial=0) > _BISECTION_TOLERANCE:
            middle = (low + high) / 2
            rising = self._smooth_derivative(_from_log_scale(middle)) > 0
            low = np.where(rising, middle, low)
            high = np.where(rising, high, middle)
        return _from_log_scale((low + high) / 2)


def _supremum_beyond(last_value: Array, limit: Array, still_climbing: Mask) -> Array:
    """The supremum from the last point searched to an open end of the range."""
    # A shape that still climbs there, yet falls in the end, has a peak out of reach.
    peak_is_missed = still_climbing & (limit == -np.inf)
    return np.where(peak_is_missed, np.inf, np.fmax(limit, last_value))


def _to_log_scale(u: Array) -> Array:
    """A scale that is logarithmic for both signs, on which any range needs few bisections."""
    return np.arcsinh(u / _NEAREST_TO_POLE)


def _from_log_scale(position: Array) -> Array:
    return np.sinh(position) * _NEAREST_TO_POLE
