"""Upper bounds from relaxing the constraints and letting each curve choose its own argument.

Two kinds of multiplier price what is relaxed. A *dual* belongs to a row. A *tilt* belongs to the
equation that ties a curve's argument u to the variables. What remains separates into one problem
for each curve and one for each variable.
"""

from dataclasses import dataclass

import numpy as np

from rmopt.algebra.arrays import Array, finite_or_zero
from rmopt.algebra.curves import Curves
from rmopt.algebra.program import Program
from rmopt.proofs.peaks import Peaks, Shapes, maximise


@dataclass(frozen=True)
class LagrangianBound:
    """The value of the Lagrangian dual, and where each curve peaks in it."""

    bound: float
    peaks: Peaks


def lagrangian_bound(
    program: Program, curves: Curves, duals: Array, tilts: Array, objective_weight: float = 1.0
) -> LagrangianBound:
    """A valid upper bound for any duals and any tilts, if the curves cover the objective.

    With an objective weight of zero, a negative bound proves that no point is feasible.
    """
    duals = _usable_duals(program, curves, duals)
    weights = _row_weights(duals, objective_weight)
    peaks = maximise(curves, weights @ curves.slopes, weights @ curves.levels, tilts)

    from_rows = (weights @ program.rows.matrix)[: program.size]
    reduced_gains = from_rows + tilts @ curves.argument.matrix
    best_corner = _end_by_sign(reduced_gains, program.lower, program.upper)

    limits = _end_by_sign(duals, program.row_lower, program.row_upper)
    constant = weights @ program.rows.offset + duals @ limits + tilts @ curves.argument.offset
    with np.errstate(invalid="ignore"):
        bound = constant + peaks.value.sum() + reduced_gains @ best_corner
    return LagrangianBound(np.inf if np.isnan(bound) else float(bound), peaks)


def tangent_tilts(program: Program, curves: Curves, duals: Array, x: Array) -> Array:
    """The tilts at which every curve is stationary at x."""
    weights = _row_weights(_usable_duals(program, curves, duals), objective_weight=1.0)
    gates = curves.gates_at(x)
    untilted = Shapes(
        slope=gates * (weights @ curves.slopes),
        level=gates * (weights @ curves.levels),
        tilt=np.zeros(len(curves)),
        exponent=curves.exponent,
    )
    with np.errstate(all="ignore"):
        return finite_or_zero(untilted.derivative(curves.argument(x)))


def _usable_duals(program: Program, curves: Curves, duals: Array) -> Array:
    """Duals of a sign that their limits allow. Rows that are not curves are simply left out."""
    has_limit = np.where(duals > 0, np.isfinite(program.row_upper), np.isfinite(program.row_lower))
    return np.where(has_limit & curves.covered, duals, 0.0)


def _row_weights(duals: Array, objective_weight: float) -> Array:
    """The weight of each row in the Lagrangian."""
    return np.append(objective_weight, -duals[1:])


def _end_by_sign(signs: Array, lower: Array, upper: Array) -> Array:
    """The upper end for a positive sign, the lower for a negative one, and otherwise zero."""
    return np.select([signs > 0, signs < 0], [upper, lower], default=0.0)
