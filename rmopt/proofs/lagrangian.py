"""Upper bounds from relaxing the constraints and letting each curve choose its own argument."""

from dataclasses import dataclass

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.curves import Curves, Shapes
from rmopt.algebra.program import Program


@dataclass(frozen=True)
class Relaxed:
    """The value of the Lagrangian dual, and where each curve peaks in it."""

    bound: float
    peaks: Array
    u: Array
    gates: Array


def usable_duals(program: Program, curves: Curves, duals: Array) -> Array:
    """Duals of a sign that their limits allow; rows that are not curves are simply left out."""
    allowed = np.where(duals > 0, np.isfinite(program.row_upper), np.isfinite(program.row_lower))
    return np.where(allowed & curves.covered, duals, 0.0)


def relax(
    program: Program, curves: Curves, duals: Array, tilts: Array, objective_weight: float = 1.0
) -> Relaxed:
    """A valid upper bound for any duals (on the rows) and any tilts (on u = its affine form).

    With an objective weight of zero, a negative bound proves that no point is feasible.
    """
    duals = usable_duals(program, curves, duals)
    weights = _weights(duals, objective_weight)
    limits = np.where(duals > 0, program.row_upper, np.where(duals < 0, program.row_lower, 0))
    peaks, u, gates = curves.maximise(weights @ curves.slopes, weights @ curves.levels, tilts)
    linear = (weights @ program.rows.matrix)[: program.size] + tilts @ curves.argument.matrix
    corner = np.where(linear > 0, program.upper, np.where(linear < 0, program.lower, 0))
    constant = weights @ program.rows.offset + duals @ limits + tilts @ curves.argument.offset
    with np.errstate(invalid="ignore"):
        bound = constant + peaks.sum() + linear @ corner
    return Relaxed(np.inf if np.isnan(bound) else float(bound), peaks, u, gates)


def tangents(program: Program, curves: Curves, duals: Array, x: Array) -> Array:
    """The tilts at which every curve is stationary at x."""
    weights, gates = _weights(usable_duals(program, curves, duals), 1.0), curves.gates_at(x)
    slope, level = gates * (weights @ curves.slopes), gates * (weights @ curves.levels)
    with np.errstate(all="ignore"):
        tilts = Shapes(slope, level, 0 * slope, curves.exponent).derivative(curves.argument(x))
    return np.nan_to_num(tilts, posinf=0, neginf=0)


def _weights(duals: Array, objective_weight: float) -> Array:
    return np.append(objective_weight, -duals[1:])
