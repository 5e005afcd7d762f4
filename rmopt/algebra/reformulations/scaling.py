"""Restate a program in other units, so that rupiah solve like euros."""

from dataclasses import dataclass, replace

import numpy as np

from rmopt.algebra.arrays import Affine, Array, finite_or_zero
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.base import Fidelity, Reformulation

_TOO_COARSE = 1e3  # times the unit that suits a point


@dataclass(frozen=True)
class Units:
    """What counts as 1 for each variable and each row."""

    variables: Array
    rows: Array

    @classmethod
    def at(cls, program: Program, x: Array) -> "Units":
        """Measure a variable by its size at x, and a row by its largest term there."""
        room = np.clip(program.upper - program.lower, 1e-6, 1)
        variables = np.where(np.abs(x) > 1e-6, np.abs(x), room)
        variables[program.discrete] = 1
        if not program.width:
            return cls(variables, np.ones(len(program.rows)))
        sizes = finite_or_zero(np.abs(program.state(x)))
        sizes[: program.size] = np.maximum(variables, np.abs(x))
        _, largest = program.rows.term_sizes(sizes)
        # Terms that happen to vanish at x say nothing about the size of their row.
        largest = np.maximum(largest, 1e-3 * program.limit_sizes)
        return cls(variables, np.where(largest > 1e-12, largest, 1.0))

    def refined(self, program: Program, x: Array) -> "Units | None":
        """Units for x, if these are so coarse that a solver's tolerances mean little there."""
        there = Units.at(program, x)
        fine_variables = np.maximum(there.variables, 1)
        fine_rows = np.maximum(there.rows, 1)
        fine_rows[0] = _finest_objective_unit(program, x, there)
        coarse_variables = self.variables > _TOO_COARSE * fine_variables
        coarse_rows = self.rows > _TOO_COARSE * fine_rows
        if coarse_rows[0] and fine_rows[0] < there.rows[0]:
            # The slope along a large variable would drown that of the others in rounding.
            fine_variables = np.minimum(there.variables, 1)
            coarse_variables[:] = True
        # Only the objective, and rows that x breaks, show that the coarseness mattered.
        any_coarse = coarse_variables.any() or coarse_rows.any()
        mattered = coarse_rows[0] or (any_coarse and not program.accepts(x))
        if not mattered:
            return None
        return Units(
            variables=np.where(coarse_variables, fine_variables, self.variables),
            rows=np.where(coarse_rows, fine_rows, self.rows),
        )


def _finest_objective_unit(program: Program, x: Array, there: Units) -> float:
    """The objective's largest term, unless that hides its value or what some variable adds to it.

    Large terms may cancel, or be a penalty that is not paid. The unit is never below 1.
    """
    columns, coefficients = program.rows.entries(0)
    # A fraction, such as that of the guests who get a room, hides nothing by being small.
    is_fraction = (program.lower == 0) & (program.upper == 1)
    sizes = finite_or_zero(np.abs(program.state(np.where(is_fraction, 1, x))))
    sizes[: program.size] = there.variables
    by_variable = (np.abs(coefficients) * sizes[columns]) @ program.support[columns]
    least_share = by_variable[(by_variable > 0) & ~is_fraction].min(initial=np.inf)
    unit = min(there.rows[0], abs(program.objective(x)), _TOO_COARSE * least_share)
    return max(unit, 1.0)


class Scaling(Reformulation):
    """The same program, with each variable and each row divided by its unit."""

    def __init__(self, original: Program, units: Units) -> None:
        self.units = units
        super().__init__(original, _scaled(original, units), Fidelity.EXACT)

    def point_forward(self, x: Array) -> Array:
        return x / self.units.variables

    def point_back(self, x: Array) -> Array:
        """Solvers leave traces beyond a bound, and give no value to a variable that is unused."""
        original = self.original
        return original.nearest(np.where(original.used, x * self.units.variables, original.start))

    def duals_back(self, duals: Array) -> Array:
        return duals * self.units.rows[0] / self.units.rows

    def value_back(self, value: float) -> float:
        return value * self.units.rows[0]


def _scaled(program: Program, units: Units) -> Program:
    column_units = np.ones(program.width)
    column_units[: program.size] = units.variables

    def scale_columns(affine: Affine) -> Affine:
        matrix = affine.matrix.copy()
        matrix.data *= column_units[matrix.indices]
        return Affine(matrix, affine.offset)

    rows = scale_columns(program.rows)
    rows.matrix.data /= np.repeat(units.rows, rows.term_counts)
    return replace(
        program,
        lower=program.lower / units.variables,
        upper=program.upper / units.variables,
        start=program.start / units.variables,
        ladders={v: ladder / units.variables[v] for v, ladder in program.ladders.items()},
        layers=tuple(layer.mapped(scale_columns) for layer in program.layers),
        rows=Affine(rows.matrix, rows.offset / units.rows),
        row_lower=program.row_lower / units.rows,
        row_upper=program.row_upper / units.rows,
        inherited_row_sizes=None,
    )
