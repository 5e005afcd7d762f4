"""A global bound for a small quadratic program whose Lagrangian is strictly concave.

No feasible point's objective exceeds the Lagrangian. If that is quadratic, its value, gradient and
Hessian at one point give it everywhere, and so its peak is known. The constraints need not be
convex, nor the variables bounded.
"""

import numpy as np

from rmopt.algebra.arrays import Affine, Array, Mask
from rmopt.algebra.derivatives import Derivatives
from rmopt.algebra.program import Program

SOURCE = "the Lagrangian at IPOPT's duals, which is a concave quadratic"

_MOST_VARIABLES = 200  # the Hessian is held as a full array
_FLATTEST = 1e-8  # the least curvature that is not mistaken for rounding, as a share of the terms


@np.errstate(all="ignore")
def quadratic_bound(program: Program, x: Array, duals: Array) -> float:
    """A bound, or infinity. It is valid for any x and any duals, and tight at an optimum's own."""
    if program.size > _MOST_VARIABLES:
        return np.inf
    is_quadratic = program.remembered(_quadratic_rows)
    if not is_quadratic[0]:
        return np.inf

    # Other rows are left out, as is a dual that has no limit to press against.
    limits = np.where(duals > 0, program.row_upper, program.row_lower)
    counts = is_quadratic & np.isfinite(limits)
    duals = np.where(counts, duals, 0)[1:]
    limits = np.where(counts, limits, 0)[1:]

    derivatives = program.remembered(Derivatives)
    value = duals @ (limits - derivatives.bodies(x)) - derivatives.cost(x)
    jacobian = derivatives.jacobian_pattern.array(derivatives.jacobian(x))
    gradient = -derivatives.gradient(x) - duals @ jacobian

    def hessian(multipliers: Array, weight: float) -> Array:
        lower = derivatives.hessian_pattern.array(derivatives.hessian(x, multipliers, weight))
        return lower + np.tril(lower, -1).T

    curvature = hessian(duals, 1.0)
    sizes = np.abs(curvature) + np.abs(hessian(np.zeros_like(duals), 1.0))
    room = np.where(gradient > 0, program.upper, program.lower) - x
    bound = value + _most_gain(gradient, curvature, sizes, room)
    return float(bound) if np.isfinite(bound) else np.inf


def _most_gain(gradient: Array, curvature: Array, sizes: Array, room: Array) -> float:
    """A limit on `gradient @ d - d @ curvature @ d / 2`, where no d climbs beyond its room."""
    is_curved = sizes.any(axis=0)
    unit = np.sqrt(sizes.diagonal()[is_curved])
    scaled = curvature[np.ix_(is_curved, is_curved)] / np.outer(unit, unit)
    if not np.isfinite(scaled).all() or (np.linalg.eigvalsh(scaled) < _FLATTEST).any():
        return np.inf

    # Each slope is charged either up to its variable's bound, or against the curvature.
    up_to_bound = np.where(gradient == 0, 0, gradient * room)
    uses_bound = ~is_curved | (up_to_bound < gradient**2 / (2 * curvature.diagonal()))
    slopes = np.where(uses_bound, 0, gradient)[is_curved] / unit
    return up_to_bound[uses_bound].sum() + slopes @ np.linalg.solve(scaled, slopes) / 2


def _quadratic_rows(program: Program) -> Mask:
    """The rows that are polynomials of degree two at most."""
    degrees = np.full(program.width, np.inf)
    degrees[: program.size] = 1
    for span, layer in program.spans():
        if layer.operation == "mul":
            degrees[span] = sum(_degrees(argument, degrees) for argument in layer.arguments)
        elif layer.operation == "power":
            base, exponent = layer.arguments
            degrees[span] = np.where(exponent.offset == 2, 2 * _degrees(base, degrees), np.inf)
    return _degrees(program.rows, degrees) <= 2


def _degrees(affine: Affine, of_entries: Array) -> Array:
    degrees = np.zeros(len(affine))
    rows = np.repeat(np.arange(len(affine)), affine.term_counts)
    np.maximum.at(degrees, rows, of_entries[affine.matrix.indices])
    return degrees
