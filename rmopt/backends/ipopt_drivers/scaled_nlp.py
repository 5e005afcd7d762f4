"""A program as IPOPT sees it: to be minimised, and in units that make its numbers alike."""

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.derivatives import Derivatives
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.scaling import Units

_THIN_RANGE = 1e-9  # in a row's own unit; well within what the check of an answer allows


class ScaledNlp:
    """The derivatives are the program's own, so that every choice of units shares them."""

    def __init__(self, program: Program, units: Units) -> None:
        self._exact = program.remembered(Derivatives)
        self._variables = units.variables
        self._cost = units.rows[0]
        self._bodies = units.rows[1:]
        self.jacobian_pattern = jacobian = self._exact.jacobian_pattern
        self.hessian_pattern = hessian = self._exact.hessian_pattern
        self._jacobian_factors = self._variables[jacobian.columns] / self._bodies[jacobian.rows]
        self._hessian_factors = self._variables[hessian.rows] * self._variables[hessian.columns]

        self.lower = program.lower / self._variables
        self.upper = program.upper / self._variables
        # IPOPT refuses more equations than variables, even if they agree. It takes thin ranges.
        is_equation = (program.row_lower == program.row_upper)[1:]
        margin = _THIN_RANGE * is_equation if is_equation.sum() > program.size else 0.0
        self.row_lower = program.row_lower[1:] / self._bodies - margin
        self.row_upper = program.row_upper[1:] / self._bodies + margin

    def cost(self, x: Array) -> float:
        return self._exact.cost(x * self._variables) / self._cost

    def bodies(self, x: Array) -> Array:
        return self._exact.bodies(x * self._variables) / self._bodies

    def gradient(self, x: Array) -> Array:
        return self._exact.gradient(x * self._variables) * self._variables / self._cost

    def jacobian(self, x: Array) -> Array:
        return self._exact.jacobian(x * self._variables) * self._jacobian_factors

    def hessian(self, x: Array, multipliers: Array, weight: float) -> Array:
        point = x * self._variables
        exact = self._exact.hessian(point, multipliers / self._bodies, weight / self._cost)
        return exact * self._hessian_factors

    def duals_of(self, multipliers: Array) -> Array:
        """The program's duals, the objective's included, from IPOPT's multipliers."""
        return np.append(0, multipliers * self._cost / self._bodies)

    def multipliers_of(self, duals: Array) -> Array:
        return duals[1:] * self._bodies / self._cost

    def bound_multipliers(self, x: Array, multipliers: Array) -> Array:
        """Those that make x stationary: above zero for an upper bound, and below for a lower."""
        pattern = self.jacobian_pattern
        pull = np.bincount(pattern.columns, self.jacobian(x) * multipliers[pattern.rows], len(x))
        return np.nan_to_num(-self.gradient(x) - pull)
