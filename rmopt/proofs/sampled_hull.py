"""The data of the LP that `rmopt.proofs.interior` solves: its matrices and its samples."""

from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Array
from rmopt.algebra.curves import kernel
from rmopt.proofs.hull_system import HullSystem
from rmopt.proofs.regions import Region

Matrix: TypeAlias = Array | sparse.csr_array

# Where a curve is sampled, as shares of the way from its focus to either end of its range.
_SPREAD = (1 / 3, 1 / 10, 1 / 40)
INNER_SAMPLES = slice(2, 3 + 2 * len(_SPREAD))  # those and the focus, which follow the two ends
_LARGEST_DENSE = 100_000  # entries of a matrix; below this, sparse storage costs more than it saves


class HullLp:
    """The matrices of a program, which serve for every region of it."""

    def __init__(self, region: Region) -> None:
        program, curves = region.program, region.curves
        linear = program.rows.matrix[:, : program.size]
        rows = np.flatnonzero(curves.covered)[1:]
        read = np.append(linear.indices, curves.argument.matrix.indices)
        self.rows = rows
        self.variables = np.unique(read)  # most gates are read by nothing else
        entries = (len(rows) + len(self.variables)) * (len(curves) + len(rows))
        self.is_dense = entries <= _LARGEST_DENSE
        self.gains = linear[[0]].toarray()[0, self.variables]
        self.slope = curves.slopes[[0]].toarray()[0]
        self.level = curves.levels[[0]].toarray()[0]
        self.linear = self._stored(linear[rows][:, self.variables])
        self.slopes = self._stored(curves.slopes[rows])
        self.levels = self._stored(curves.levels[rows])
        self.argument = self._stored(curves.argument.matrix[:, self.variables])
        # SciPy would otherwise make a transpose for every product from the left.
        self.linear_t, self.argument_t = self.linear.T, self.argument.T
        self.slopes_t, self.levels_t = self.slopes.T, self.levels.T
        self.has_slopes = bool(curves.slopes[rows].count_nonzero())

    def _stored(self, matrix: sparse.csr_array) -> Matrix:
        return matrix.toarray() if self.is_dense else matrix

    @cached_property
    def system(self) -> HullSystem:
        terms = [self.levels, self.slopes] if self.has_slopes else [self.levels]
        linear, argument, *terms = map(sparse.csr_array, [self.linear, self.argument, *terms])
        return HullSystem(linear, argument, terms)


def samples_around(region: Region, focus: Array) -> tuple[Array, Array]:
    """The argument and the value of gate * g(u) at each sample. The first two are the ends."""
    curves = region.curves
    ends = np.array([curves.lower, curves.upper])
    focus = np.clip(focus, *ends)
    points = [ends, *(focus + share * (ends - focus) for share in _SPREAD), focus]
    if curves.has_kinks:
        points.append(np.clip(0, *ends))
    u = np.vstack(points)
    lowest_gate, highest_gate = curves.gate_range
    heights = kernel(u, curves.exponent)
    if (lowest_gate == highest_gate).all():
        return u, highest_gate * heights
    return np.vstack([u, ends]), np.vstack([highest_gate * heights, lowest_gate * heights[:2]])
