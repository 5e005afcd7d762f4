"""Prove a local optimum global, where concave curves outweigh the convex ones.

The Lagrangian bound needs each curve to lie below its own tangent. Here each curve need only lie
below a parabola that touches it at the answer. The parabolas add up to a quadratic function of the
variables. If that is concave, it peaks at the answer too, and one factorisation tells.

A variable or a linear row that presses against its limit helps. At a distance s from the limit it
loses m * s, which over a range of width w is at least the parabola m * s**2 / w.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from rmopt.algebra.arrays import Array
from rmopt.algebra.curves import Curves
from rmopt.proofs.lagrangian import priced
from rmopt.proofs.peaks import Shapes
from rmopt.proofs.regions import Region

_STAGES = np.linspace(0, 1, 7)  # of the way to an end, between which the curvature is bounded
_NARROWEST = 1e-6  # a range counts as at least this share of its size, to keep pivots moderate
_HALF_OPEN = 0.05  # a gate that is open and shut by this share surely marks a kink
_AT_END = 1e-6  # the share of a range within which an argument is at its end


class _Piece(NamedTuple):
    """Smooth shapes on parts of the ranges. Each curve is the highest of its pieces."""

    shapes: Shapes
    lower: Array
    upper: Array


@np.errstate(all="ignore")
def curvature_bound(region: Region, x: Array, duals: Array, allowance: float) -> float:
    """A bound on the region, or infinity. It is valid for any x and any duals.

    At a local optimum it exceeds the objective by about the allowance, which absorbs rounding.
    """
    program, curves = region.program, region.curves
    x = np.clip(x, program.lower, program.upper)
    u = curves.argument(x)
    lagrangian = priced(program, curves, duals)
    tilts = _tangents(curves, lagrangian.shapes, x, u)
    if tilts is None:
        return np.inf
    pieces = _pieces(curves, lagrangian.shapes)
    heights = lagrangian.shapes.highest(curves.gate_range, u)
    heights += allowance / 2 / max(len(curves), 1)
    bends = np.max([_least_bend(piece, u, heights, tilts) for piece in pieces], axis=0)
    # On a tiny range a parabola can be so sharp that its rounding would hide the others.
    sizes = np.abs(program.lower) + np.abs(program.upper)
    sizes = np.where(sizes > 0, sizes, 1)
    argument, forms = curves.argument.matrix, region.forms.matrix
    u_sizes = abs(argument) @ sizes
    bends = np.maximum(bends, -(np.abs(heights) / u_sizes + np.abs(tilts)) / u_sizes / _NARROWEST)
    if not np.isfinite(bends).all():
        return np.inf

    gains = lagrangian.gains + tilts @ curves.argument.matrix
    of_variables = _pressure(gains, x, program.lower, program.upper, sizes)
    row_duals = lagrangian.duals[region.linear_rows]
    row_range = region.form_lower, region.form_upper
    of_rows = _pressure(row_duals, region.forms(x), *row_range, abs(forms) @ sizes)
    slack_bends = allowance / max(program.size, 1) / of_variables.widths**2

    concavity = sparse.diags_array(of_variables.bends + slack_bends)
    concavity += (forms.T * of_rows.bends) @ forms - (argument.T * bends) @ argument
    if not _is_positive_definite(concavity):
        return np.inf
    at_x = lagrangian.constant + lagrangian.gains @ x + heights.sum()
    bound = at_x + of_variables.distance + of_variables.error + of_rows.error + allowance / 2
    return float(bound) if np.isfinite(bound) else np.inf


def _pieces(curves: Curves, shapes: Shapes) -> list[_Piece]:
    """One piece for each end of the gate, and one for where a positive part is flat."""
    is_kinked = shapes.is_positive_part
    lower = np.where(is_kinked, np.maximum(curves.lower, 0), curves.lower)
    gates = curves.gate_range if (curves.gate >= 0).any() else curves.gate_range[:1]
    pieces = [_Piece(shapes.above_zero.times(gate), lower, curves.upper) for gate in gates]
    if is_kinked.any():
        flat_end = np.where(is_kinked & (curves.lower <= 0), np.minimum(curves.upper, 0), -np.inf)
        pieces.append(_Piece(shapes.above_zero.times(0.0), curves.lower, flat_end))
    return pieces


def _tangents(curves: Curves, shapes: Shapes, x: Array, u: Array) -> Array | None:
    """The slope of each parabola at x. None if a curve has a kink there, which none can touch."""
    gates = curves.gates_at(x)
    lowest, highest = curves.gate_range
    ajar = np.minimum(gates - lowest, highest - gates)
    is_half_open = ajar > _AT_END * (highest - lowest)
    # At the end of a range, only one side of the kink counts.
    near = _AT_END * (curves.upper - curves.lower + np.abs(u))
    at_upper, at_lower = u >= curves.upper - near, u <= curves.lower + near
    slope = shapes.derivative(u)
    either = curves.gate_range * slope
    is_kink = (ajar > _HALF_OPEN * (highest - lowest)) & (slope != 0)
    if (is_kink & ~at_upper & ~at_lower).any():
        return None
    choices = [either.min(axis=0), either.max(axis=0)]
    return np.select([is_half_open & at_upper, is_half_open & at_lower], choices, gates * slope)


def _least_bend(piece: _Piece, u: Array, heights: Array, tilts: Array) -> Array:
    """A second derivative with which each parabola stays above its piece."""
    shapes = piece.shapes
    excess = shapes.value(u) - heights
    turn = shapes.derivative(u) - tilts
    bend = np.full(len(u), -np.inf)
    for side, near_end, far_end in (1, piece.lower, piece.upper), (-1, piece.upper, piece.lower):
        nearest = np.maximum(side * (near_end - u), 0) + 0.0  # never minus zero
        farthest = side * (far_end - u)
        is_there = (farthest > 0) & (piece.lower <= piece.upper)
        needed = _mean_bend(shapes, u, np.where(is_there, far_end, u))
        needed += 2 * _highest_ratio(excess, side * turn, nearest, farthest)
        bend = np.where(is_there, np.maximum(bend, needed), bend)
    return bend


def _mean_bend(shapes: Shapes, u: Array, end: Array) -> Array:
    """A bound on the second derivative of any parabola from the tangent at u to a later point.

    By Taylor's theorem that is a mean of the shape's second derivative on the way, weighted by the
    distance still to go. With the running maximum in its place, the mean is largest at the end.
    """
    stages = u + np.outer(_STAGES[1:], end - u)
    highest = shapes.highest_second_derivative(np.minimum(u, stages), np.maximum(u, stages))
    return -np.diff((1 - _STAGES) ** 2) @ highest


def _highest_ratio(constant: Array, slope: Array, nearest: Array, farthest: Array) -> Array:
    """The supremum of (constant + slope * d) / d**2 for d between two distances."""
    turning = np.clip(np.nan_to_num(-2 * constant / slope), nearest, farthest)
    distances = np.array([nearest, turning, farthest])
    return ((constant + slope * distances) / distances**2).max(axis=0)


class _Pressure(NamedTuple):
    bends: Array
    widths: Array
    distance: float  # what the linear terms gain from x to their best ends
    error: float  # of centring the parabolas at x and not at those ends


def _pressure(gains: Array, at: Array, lower: Array, upper: Array, sizes: Array) -> _Pressure:
    """Parabolas around `at` that linear terms lose at least, against their best ends."""
    distances = np.abs(np.where(gains > 0, upper, lower) - at)
    widths = np.max([upper - lower, distances, _NARROWEST * sizes], axis=0)
    distance = float(np.abs(gains) @ distances)
    # With s = distance + d, s**2 falls short of d**2 by at most 3 * distance * width.
    return _Pressure(
        2 * np.abs(gains) / np.where(widths > 0, widths, 1), widths, distance, 3 * distance
    )


def _is_positive_definite(matrix: sparse.sparray) -> bool:
    """Whether elimination along the diagonal meets only positive pivots."""
    if not (np.isfinite(matrix.data).all() and (matrix.diagonal() > 0).all()):
        return False
    try:
        factors = splu(
            sparse.csc_array(matrix),
            "MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
    except RuntimeError:  # singular
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())
