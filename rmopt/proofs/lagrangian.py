"""Upper bounds from relaxing the constraints and letting each curve choose its own argument.

Two kinds of multiplier price what is relaxed. A *dual* belongs to a row. A *tilt* belongs to the
equation that ties a curve's argument u to the variables. What remains separates into one problem
for each curve and one for each variable.
"""

from dataclasses import dataclass, replace

import numpy as np

from rmopt.algebra.arrays import Array, finite_or_zero
from rmopt.algebra.curves import Curves
from rmopt.algebra.program import Program
from rmopt.proofs.peaks import Peaks, Shapes, maximise


@dataclass(frozen=True)
class Lagrangian:
    """The objective, plus each row's dual times the room that is left to its limit."""

    duals: Array
    shapes: Shapes  # with open gates and no tilts
    gains: Array  # per unit of each variable
    constant: float


@dataclass(frozen=True)
class LagrangianBound:
    """The value of the Lagrangian dual, and the terms whose maxima add up to it."""

    bound: float
    peaks: Peaks
    duals: Array
    shapes: Shapes  # with open gates
    gains: Array  # per unit of each variable, with the tilts


def priced(
    program: Program, curves: Curves, duals: Array, objective_weight: float = 1.0
) -> Lagrangian:
    """The Lagrangian, which no feasible point's objective exceeds if the curves cover that."""
    duals = _usable_duals(program, curves, duals)
    weights = np.append(objective_weight, -duals[1:])
    no_tilts = np.zeros(len(curves))
    shapes = Shapes(weights @ curves.slopes, weights @ curves.levels, no_tilts, curves.exponent)
    gains = (weights @ program.rows.matrix)[: program.size]
    limits = _end_by_sign(duals, program.row_lower, program.row_upper)
    return Lagrangian(duals, shapes, gains, weights @ program.rows.offset + duals @ limits)


def lagrangian_bound(
    program: Program, curves: Curves, duals: Array, tilts: Array, objective_weight: float = 1.0
) -> LagrangianBound:
    """A valid upper bound for any duals and any tilts, if the curves cover the objective.

    With an objective weight of zero, a negative bound proves that no point is feasible.
    """
    lagrangian = priced(program, curves, duals, objective_weight)
    shapes = replace(lagrangian.shapes, tilt=tilts)
    peaks = maximise(shapes, curves.gate_range, curves.lower, curves.upper)
    gains = lagrangian.gains + tilts @ curves.argument.matrix
    best_corner = _end_by_sign(gains, program.lower, program.upper)
    constant = lagrangian.constant + tilts @ curves.argument.offset
    with np.errstate(invalid="ignore"):
        bound = constant + peaks.value.sum() + gains @ best_corner
    bound = np.inf if np.isnan(bound) else float(bound)
    return LagrangianBound(bound, peaks, lagrangian.duals, shapes, gains)


def tangent_tilts(program: Program, curves: Curves, duals: Array, x: Array) -> Array:
    """The tilts at which every curve is stationary at x."""
    shapes = priced(program, curves, duals).shapes.times(curves.gates_at(x))
    with np.errstate(all="ignore"):
        return finite_or_zero(shapes.derivative(curves.argument(x)))


def _usable_duals(program: Program, curves: Curves, duals: Array) -> Array:
    """Duals of a sign that their limits allow. Rows that are not curves are simply left out."""
    has_limit = np.where(duals > 0, np.isfinite(program.row_upper), np.isfinite(program.row_lower))
    return np.where(has_limit & curves.covered, duals, 0.0)


def _end_by_sign(signs: Array, lower: Array, upper: Array) -> Array:
    """The upper end for a positive sign, the lower for a negative one, and otherwise zero."""
    return np.select([signs > 0, signs < 0], [upper, lower], default=0.0)
