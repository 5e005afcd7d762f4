"""See that a program is linear although it has nodes, as it can be once some variables are held."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine
from rmopt.algebra.program import Program


def as_linear(program: Program) -> Program | None:
    """The same program without nodes, if every node is a product with a constant factor."""
    # Each entry of z so far, as an affine function of the variables.
    entries = Affine(sparse.eye_array(program.size, format="csr"), np.zeros(program.size))
    for _, layer in program.spans():
        if layer.operation != "mul":
            return None
        left, right = (_substituted(argument, entries) for argument in layer.arguments)
        if ((left.term_counts > 0) & (right.term_counts > 0)).any():
            return None
        matrix = sparse.diags_array(right.offset) @ left.matrix
        matrix += sparse.diags_array(left.offset) @ right.matrix
        entries = Affine(
            sparse.csr_array(sparse.vstack([entries.matrix, matrix], "csr")),
            np.append(entries.offset, left.offset * right.offset),
        )
    rows = _substituted(program.rows, entries)
    if not (np.isfinite(rows.matrix.data).all() and np.isfinite(rows.offset).all()):
        return None
    return replace(program, layers=(), rows=rows)


def _substituted(function: Affine, entries: Affine) -> Affine:
    matrix = function.matrix[:, : len(entries)]
    return Affine(matrix @ entries.matrix, matrix @ entries.offset + function.offset)
