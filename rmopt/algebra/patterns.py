"""Multiply sparse matrices whose values change while the places of their entries do not.

A solver is told those places once, so an entry must keep its place even when it is zero.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Array, Indices

# A list of the multiplications is quicker than SciPy's product, but a longer one takes much memory.
_MOST_LISTED = 1_000_000
# About this many multiplications of full arrays take the time of one in a sparse product.
_DENSE_ADVANTAGE = 20
# With fewer entries than this, SciPy spends longer on checking its arguments than on multiplying.
_FEW_ENTRIES = 200


@dataclass(frozen=True)
class Pattern:
    """The places of a sparse matrix's entries, in the order in which their values are given."""

    rows: Indices
    columns: Indices
    shape: tuple[int, int]

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "Pattern":
        """The pattern whose values are `matrix.data`."""
        rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        return cls(rows, matrix.indices.astype(np.intp, copy=False), matrix.shape)

    @classmethod
    def stacked(cls, patterns: Sequence["Pattern"]) -> "Pattern":
        """Each pattern below the one before it."""
        tops = np.cumsum([0, *(pattern.shape[0] for pattern in patterns)])
        rows = [top + pattern.rows for top, pattern in zip(tops, patterns, strict=False)]
        columns = [pattern.columns for pattern in patterns]
        return cls(np.concatenate(rows), np.concatenate(columns), (tops[-1], patterns[0].shape[1]))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, entries: Indices) -> "Pattern":
        return Pattern(self.rows[entries], self.columns[entries], self.shape)

    @property
    def transposed(self) -> "Pattern":
        return Pattern(self.columns, self.rows, (self.shape[1], self.shape[0]))

    @property
    def row_lengths(self) -> Indices:
        return np.bincount(self.rows, minlength=self.shape[0])

    def matrix(self, values: Array) -> sparse.csr_array:
        return sparse.csr_array((values, (self.rows, self.columns)), self.shape)

    def array(self, values: Array) -> Array:
        array = np.zeros(self.shape)
        array[self.rows, self.columns] = values
        return array


def times_vector(matrix: sparse.sparray) -> Callable[[Array], Array]:
    """The function that multiplies a vector by this matrix."""
    if not 0 < matrix.nnz < _FEW_ENTRIES:
        return matrix.dot
    by_row = matrix.tocsr()
    return _times_listed(Pattern.of(by_row), by_row.data)


def _times_listed(pattern: Pattern, values: Array) -> Callable[[Array], Array]:
    rows, columns, height = pattern.rows, pattern.columns, pattern.shape[0]
    return lambda vector: np.bincount(rows, values * vector[columns], height)


class Product(ABC):
    """Gives the values of a product from those of its factors. Its entries run row by row."""

    pattern: Pattern

    @abstractmethod
    def __call__(self, left: Array, right: Array) -> Array: ...

    def with_constant(self, right: Array) -> Callable[[Array], Array]:
        """The product as a function of its left factor alone."""
        return lambda left: self(left, right)


def product(left: Pattern, right: Pattern, lower: bool = False) -> Product:
    """Prepare to multiply matrices of these patterns, or to find only the `lower` triangle."""
    multiplications = right.row_lengths[left.columns].sum()
    if multiplications <= _MOST_LISTED:
        return _ListedProduct(left, right, lower)
    if math.prod(left.shape) * right.shape[1] <= _DENSE_ADVANTAGE * multiplications:
        return _DenseProduct(left, right, lower)
    return _SparseProduct(left, right, lower)


class TimesConstant:
    """A product whose right factor never changes, which makes it several times as quick."""

    def __init__(self, left: Pattern, right: sparse.csr_array, lower: bool = False) -> None:
        general = product(left, Pattern.of(right), lower)
        self.pattern = general.pattern
        self._multiply = general.with_constant(right.data)

    def __call__(self, left: Array) -> Array:
        return self._multiply(left)


class _ListedProduct(Product):
    """Lists each pair of entries to multiply, and the entry of the product that it adds to."""

    def __init__(self, left: Pattern, right: Pattern, lower: bool) -> None:
        height, width = left.shape[0], right.shape[1]
        right_places = right.rows * width + right.columns
        in_order = np.argsort(right_places, kind="stable")

        # An entry in column k of the left factor meets the entries in row k of the right one.
        row_starts = np.append(0, right.row_lengths.cumsum())
        first = row_starts[left.columns]
        stop = row_starts[left.columns + 1]
        if lower:
            stop = right_places[in_order].searchsorted(left.columns * width + left.rows, "right")
        self._partners = stop - first
        self._first_pairs = np.append(0, self._partners.cumsum())
        partners = np.repeat(first - self._first_pairs[:-1], self._partners)
        partners += np.arange(len(partners))
        self._right = in_order[partners]

        places = np.repeat(left.rows * width, self._partners)
        places += right.columns[self._right]
        distinct, self._sum = _numbered(places, height * width)
        self.pattern = Pattern(*np.divmod(distinct, width), (height, width))

    def __call__(self, left: Array, right: Array) -> Array:
        return np.bincount(self._sum, left.repeat(self._partners) * right[self._right])

    def with_constant(self, right: Array) -> Callable[[Array], Array]:
        shape = len(self.pattern), len(self._partners)
        if 0 < len(self._sum) < _FEW_ENTRIES:
            lefts = np.arange(shape[1]).repeat(self._partners)
            return _times_listed(Pattern(self._sum, lefts, shape), right[self._right])
        return sparse.csc_array((right[self._right], self._sum, self._first_pairs), shape).dot


def _numbered(places: Indices, place_count: int) -> tuple[Indices, Indices]:
    """The distinct places in order, and the number of each given place among them."""
    if place_count > 4 * len(places):
        return np.unique(places, return_inverse=True)
    is_taken = np.zeros(place_count, bool)  # a small table saves sorting
    is_taken[places] = True
    return np.flatnonzero(is_taken), (is_taken.cumsum() - 1)[places]


class _DenseProduct(Product):
    """Multiplies full arrays, and reads the pattern's entries from the answer."""

    def __init__(self, left: Pattern, right: Pattern, lower: bool) -> None:
        self._left = left
        self._right = right
        counts = self._multiply(np.ones(len(left)), np.ones(len(right)))
        rows, columns = np.nonzero(np.tril(counts) if lower else counts)
        self.pattern = Pattern(rows, columns, (left.shape[0], right.shape[1]))

    def __call__(self, left: Array, right: Array) -> Array:
        return self._multiply(left, right)[self.pattern.rows, self.pattern.columns]

    def _multiply(self, left: Array, right: Array) -> Array:
        return self._left.array(left) @ self._right.array(right)


class _SparseProduct(Product):
    """Lets SciPy multiply, and reads the pattern's entries from its answer, which omits zeros."""

    def __init__(self, left: Pattern, right: Pattern, lower: bool) -> None:
        self._lower = lower
        self._left = _Factor(left)
        self._right = _Factor(right)
        self.pattern = Pattern.of(self._multiply(np.ones(len(left)), np.ones(len(right))))

    def __call__(self, left: Array, right: Array) -> Array:
        matrix = self._multiply(left, right)
        if matrix.nnz == len(self.pattern):
            return matrix.data
        return matrix[self.pattern.rows, self.pattern.columns]

    def _multiply(self, left: Array, right: Array) -> sparse.csr_array:
        matrix = self._left.holding(left) @ self._right.holding(right)
        if self._lower:
            matrix = sparse.tril(matrix, format="csr")
        matrix.sort_indices()
        return matrix


class _Factor:
    """A SciPy matrix that is built once and then refilled."""

    def __init__(self, pattern: Pattern) -> None:
        self._matrix = pattern.matrix(np.arange(len(pattern)))
        self._order = self._matrix.data

    def holding(self, values: Array) -> sparse.csr_array:
        self._matrix.data = values[self._order]
        return self._matrix
