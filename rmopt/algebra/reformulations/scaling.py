"""Units in which every variable and row is near 1, so that rupiah solve like euros."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from rmopt.algebra.program import Affine, Array, Layer, Program
from rmopt.backends.run import Outcome


@dataclass(frozen=True)
class Scaling:
    variables: Array
    rows: Array

    @classmethod
    def at(cls, program: Program, x: Array) -> "Scaling":
        """Scale a variable by its size at x, and a row by its largest term there."""
        room = np.clip(program.upper - program.lower, 1e-6, 1)
        variables = np.where(program.discrete, 1, np.where(np.abs(x) > 1e-6, np.abs(x), room))
        sizes = np.nan_to_num(np.abs(program.state(x)), nan=0, posinf=0)
        sizes[: program.size] = np.maximum(variables, np.abs(x))
        if not program.width:
            return cls(variables, np.ones(len(program.rows)))
        terms = abs(program.rows.matrix) @ sparse.diags_array(sizes)
        largest = terms.max(axis=1).toarray().ravel()
        # Terms that happen to vanish at x say nothing about the size of their row.
        limits = np.nan_to_num([program.row_lower, program.row_upper], posinf=0, neginf=0)
        largest = np.maximum(largest, 1e-3 * np.abs(limits).max(axis=0))
        return cls(variables, np.where(largest > 1e-12, largest, 1.0))

    def refit(self, program: Program, x: Array) -> "Scaling | None":
        """A scaling for x, if this one is so much coarser that its tolerances mean little there."""
        there = Scaling.at(program, x)
        pairs = (self.variables, there.variables), (self.rows, there.rows)
        coarse = [old > 1e3 * np.maximum(new, 1) for old, new in pairs]
        # Only the objective, and rows that x breaks, show that the coarseness mattered.
        if not coarse[1][0] and (program.check(x)[1] or not any(map(np.any, coarse))):
            return None
        return Scaling(
            *(
                np.where(c, np.maximum(new, 1), old)
                for c, (old, new) in zip(coarse, pairs, strict=True)
            )
        )

    def apply(self, program: Program) -> Program:
        columns = np.ones(program.width)
        columns[: program.size] = self.variables

        def rescale(affine: Affine) -> Affine:
            matrix = affine.matrix.copy()
            matrix.data *= columns[matrix.indices]
            return Affine(matrix, affine.offset)

        rows = rescale(program.rows)
        rows.matrix.data /= np.repeat(self.rows, np.diff(rows.matrix.indptr))
        return replace(
            program,
            lower=program.lower / self.variables,
            upper=program.upper / self.variables,
            start=program.start / self.variables,
            layers=tuple(
                Layer(layer.operation, tuple(map(rescale, layer.arguments)))
                for layer in program.layers
            ),
            rows=Affine(rows.matrix, rows.offset / self.rows),
            row_lower=program.row_lower / self.rows,
            row_upper=program.row_upper / self.rows,
        )

    def point(self, program: Program, scaled_values: Any) -> Array:
        """A solver's values in the original units. Variables that nothing uses keep their start."""
        found = np.array(scaled_values, float) * self.variables
        return program.nearest(np.where(program.used, found, program.start))

    def duals(self, scaled_duals: Array) -> Array:
        """The scaled program's duals in the original units."""
        return scaled_duals * self.rows[0] / self.rows


def solve_scaled(program: Program, solver: Callable[[Scaling], Outcome]) -> Outcome:
    """Solve in the units of the start, and once more if the answer is of a far smaller size."""
    scaling = Scaling.at(program, program.start)
    outcome = solver(scaling)
    finer = None if outcome.x is None else scaling.refit(program, outcome.x)
    if finer is None:
        return outcome
    # The first answer may still be feasible, but nothing that was claimed for it can stand.
    fallback = outcome.x if outcome.x is not None and program.check(outcome.x)[1] else None
    again = solver(finer)
    return (
        replace(again, x=fallback, proved=None)
        if again.x is None and fallback is not None
        else again
    )
