"""Names for the kinds of NumPy array, and the affine function that programs are made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse

Array: TypeAlias = np.ndarray  # of floats
Indices: TypeAlias = np.ndarray
Mask: TypeAlias = np.ndarray


@dataclass(frozen=True)
class Affine:
    """The function z -> matrix @ z + offset.

    Its methods take one point, or a matrix with one point in each column.
    """

    matrix: sparse.csr_array
    offset: Array

    @classmethod
    def of_one_row(cls, coefficients: Sequence[float], constant: float) -> "Affine":
        return cls(sparse.csr_array(np.array([coefficients])), np.array([constant]))

    def __call__(self, z: Array) -> Array:
        return self.matrix @ z + self._offset_like(z)

    def __len__(self) -> int:
        return len(self.offset)

    def __getitem__(self, rows: Indices | slice) -> "Affine":
        return Affine(self.matrix[rows], self.offset[rows])

    def entries(self, row: int) -> tuple[Indices, Array]:
        """The columns and coefficients of one row."""
        span = slice(self.matrix.indptr[row], self.matrix.indptr[row + 1])
        return self.matrix.indices[span], self.matrix.data[span]

    def terms(self, row: int) -> list[tuple[int, float]]:
        """The same as pairs of plain numbers, for building another library's expression."""
        columns, coefficients = self.entries(row)
        return list(zip(columns.tolist(), coefficients.tolist(), strict=True))

    @property
    def term_counts(self) -> Indices:
        """How many terms each row has."""
        return np.diff(self.matrix.indptr)

    def reads_from(self, first: int) -> Mask:
        """The rows that have a term in this column or a later one."""
        late_terms = np.flatnonzero(self.matrix.indices >= first)
        return np.diff(late_terms.searchsorted(self.matrix.indptr)) > 0

    def term_sizes(self, sizes: Array) -> tuple[Array, Array]:
        """The smallest and the largest term of each row, given the size of each entry of z."""
        terms = np.abs(self.matrix.data) * sizes[self.matrix.indices]
        has_terms = self.term_counts > 0
        firsts = self.matrix.indptr[:-1][has_terms]
        smallest = np.zeros(len(self))
        largest = np.zeros(len(self))
        smallest[has_terms] = np.minimum.reduceat(terms, firsts)
        largest[has_terms] = np.maximum.reduceat(terms, firsts)
        return smallest, largest

    def range(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The least and greatest values over a box."""
        least, most = self.change(lower, upper)
        offset = self._offset_like(lower)
        return least + offset, most + offset

    def change(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The least and greatest values over a box, without the offset."""
        rising, falling = self._by_sign
        least = rising @ lower + falling @ upper
        most = rising @ upper + falling @ lower
        return least, most

    @cached_property
    def _by_sign(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        return self.matrix.maximum(0), self.matrix.minimum(0)

    def _offset_like(self, z: Array) -> Array:
        return self.offset if z.ndim == 1 else self.offset[:, None]


def finite_or_zero(values: Array) -> Array:
    """The values, with zero for any that is infinite or undefined."""
    return np.nan_to_num(values, posinf=0, neginf=0)
