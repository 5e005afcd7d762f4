"""Units in which every variable and row is near 1, so that rupiah solve like euros."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from rmopt.backends.program import Affine, Array, Layer, Program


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

    def duals(self, scaled_duals: Array) -> Array:
        """The scaled program's duals in the original units."""
        return scaled_duals * self.rows[0] / self.rows
