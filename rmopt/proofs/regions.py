"""Ranges that hold every point better than a known one, and two ways to narrow them.

A Lagrangian bound less a point's objective is a sum of *losses*, none of them negative: one for
each curve, each variable and each row. So no single loss of a better point can exceed the gap.
"""

from dataclasses import dataclass, replace

import numpy as np

from rmopt.algebra.arrays import Affine, Array, Mask
from rmopt.algebra.curves import Curves, find_curves, kernel
from rmopt.algebra.implied_bounds import implied_bounds
from rmopt.algebra.program import Program
from rmopt.proofs.lagrangian import LagrangianBound
from rmopt.proofs.peaks import maximise

_MARGIN = 1e-11  # of the terms of a sum, so that rounding cannot make a range too narrow
_PASSES = 2  # each lets a limit travel through one more linear form
# Where a curve's range may be cut, as shares of the way from its peak to an end.
_CUTS = np.array([0.02, 0.06, 0.12, 0.2, 0.3, 0.45, 0.6, 0.8])


@dataclass(frozen=True)
class Region:
    """A program and its curves, with finite ranges for the variables, arguments and linear rows.

    The rows keep their own limits, for the duals to price.
    """

    program: Program
    curves: Curves
    linear_rows: Mask
    forms: Affine  # the linear rows, over the variables
    form_lower: Array
    form_upper: Array

    @classmethod
    def whole(cls, program: Program) -> "Region | None":
        """Every feasible point. None unless the objective is made of curves on finite ranges."""
        lower = np.where(program.used, program.lower, program.start)
        upper = np.where(program.used, program.upper, program.start)
        program = replace(program, lower=lower, upper=upper)
        if not np.isfinite(upper - lower).all():
            implied = implied_bounds(program)
            program = replace(program, lower=implied.least, upper=implied.most)
        curves = find_curves(program)
        at_ends = kernel(np.array([curves.lower, curves.upper]), curves.exponent)
        is_finite = np.isfinite(program.upper - program.lower).all() and np.isfinite(at_ends).all()
        if not (is_finite and curves.covered[0]):
            return None
        linear_rows = ~program.nonlinear_rows
        linear_rows[0] = False
        rows = program.rows[np.flatnonzero(linear_rows)]
        forms = Affine(rows.matrix[:, : program.size], rows.offset)
        limits = program.row_lower[linear_rows], program.row_upper[linear_rows]
        ranges = _overlap(forms, *limits, program.lower, program.upper)
        return cls(program, curves, linear_rows, forms, *ranges)

    def holds(self, x: Array) -> bool:
        """Whether a point lies in the box, or nearly so."""
        lower, upper = self.program.lower, self.program.upper
        margin = 1e-6 * (np.abs(lower) + np.abs(upper))
        return bool(((x >= lower - margin) & (x <= upper + margin)).all())

    def within(self, lower: Array, upper: Array) -> "Region | None":
        """The part in a smaller box, narrowed through the linear forms. None if it is empty."""
        curves = self.curves
        for _ in range(_PASSES):
            lower, upper = _narrowed_box(curves.argument, curves.lower, curves.upper, lower, upper)
            lower, upper = _narrowed_box(self.forms, self.form_lower, self.form_upper, lower, upper)
            if (lower > upper).any():
                return None
        u_lower, u_upper = _overlap(curves.argument, curves.lower, curves.upper, lower, upper)
        form_lower, form_upper = _overlap(
            self.forms, self.form_lower, self.form_upper, lower, upper
        )
        return replace(
            self,
            program=replace(self.program, lower=lower, upper=upper),
            curves=replace(curves, lower=u_lower, upper=u_upper),
            form_lower=form_lower,
            form_upper=form_upper,
        )

    def halves(self, variable: int, cut: float) -> list["Region"]:
        """The parts on either side of a value of one variable, unless they are empty."""
        lower, upper = self.program.lower, self.program.upper
        is_cut = np.arange(len(lower)) == variable
        below = self.within(lower, np.where(is_cut, cut, upper))
        above = self.within(np.where(is_cut, cut, lower), upper)
        return [half for half in (below, above) if half]

    def better_than(self, value: float, relaxed: LagrangianBound) -> "Region | None":
        """The part with all points above a value, by a bound on this region or a wider one."""
        program = self.program
        gap = relaxed.bound - value + _MARGIN * (abs(value) + np.abs(relaxed.peaks.value).sum())
        if not np.isfinite(gap):
            return self
        if gap < 0:
            return None
        u_lower, u_upper = _arguments_within(gap, self.curves, relaxed)
        rows = self.linear_rows
        form_lower, form_upper = _ends_within(
            gap, relaxed.duals[rows], program.row_lower[rows], program.row_upper[rows]
        )
        narrowed = replace(
            self,
            curves=replace(self.curves, lower=u_lower, upper=u_upper),
            form_lower=np.maximum(self.form_lower, form_lower),
            form_upper=np.minimum(self.form_upper, form_upper),
        )
        return narrowed.within(*_ends_within(gap, relaxed.gains, program.lower, program.upper))


@np.errstate(all="ignore")
def _ends_within(gap: float, gains: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Where linear terms lose no more than the gap against their best end."""
    reach = gap / np.abs(gains)
    return (
        np.where(gains > 0, np.maximum(lower, upper - reach), lower),
        np.where(gains < 0, np.minimum(upper, lower + reach), upper),
    )


@np.errstate(all="ignore")
def _arguments_within(gap: float, curves: Curves, relaxed: LagrangianBound) -> Array:
    """Each range without the pieces at its ends on which the curve loses more than the gap."""
    ranges = np.array([curves.lower, curves.upper])
    floor = relaxed.peaks.value - gap
    at_ends = [relaxed.shapes.highest(curves.gate_range, end) for end in ranges]
    cut = np.flatnonzero((at_ends < floor).any(axis=0))
    if not len(cut):
        return ranges

    lower, upper = ranges[:, cut]
    top = np.clip(relaxed.peaks.u[cut], lower, upper)
    to_left = np.outer(_CUTS[::-1], lower - top)
    to_right = np.outer(_CUTS, upper - top)
    edges = np.vstack([lower, top + to_left, top, top + to_right, upper])
    starts, ends = edges[:-1], edges[1:]
    owner = np.tile(cut, len(starts))
    gates = curves.gate_range[:, owner]
    heights = maximise(relaxed.shapes[owner], gates, starts.ravel(), ends.ravel()).value
    is_lost = heights.reshape(starts.shape) < floor[cut]
    ranges[0, cut] = np.where(is_lost, top, starts).min(axis=0)
    ranges[1, cut] = np.where(is_lost, top, ends).max(axis=0)
    return ranges


def _overlap(
    forms: Affine, form_lower: Array, form_upper: Array, lower: Array, upper: Array
) -> tuple[Array, Array]:
    """The ranges of linear forms, cut to what a box allows. Rounding cannot cross them."""
    least, most = forms.range(lower, upper)
    return np.clip(least, form_lower, form_upper), np.clip(most, form_lower, form_upper)


@np.errstate(all="ignore")
def _narrowed_box(
    forms: Affine, form_lower: Array, form_upper: Array, lower: Array, upper: Array
) -> tuple[Array, Array]:
    """A finite box, less the values at which some linear form must leave its range."""
    if not len(forms):
        return lower, upper
    matrix = forms.matrix
    least, most = forms.range(lower, upper)
    margin = _MARGIN * (abs(matrix) @ (np.abs(lower) + np.abs(upper)) + np.abs(forms.offset))
    room_to_rise = np.repeat(form_upper - least + margin, forms.term_counts)
    room_to_fall = np.repeat(most - form_lower + margin, forms.term_counts)
    is_rising = matrix.data > 0
    rise = np.where(is_rising, room_to_rise, room_to_fall) / np.abs(matrix.data)
    fall = np.where(is_rising, room_to_fall, room_to_rise) / np.abs(matrix.data)
    new_lower, new_upper = lower.copy(), upper.copy()
    np.fmin.at(new_upper, matrix.indices, lower[matrix.indices] + rise)
    np.fmax.at(new_lower, matrix.indices, upper[matrix.indices] - fall)
    return new_lower, new_upper
