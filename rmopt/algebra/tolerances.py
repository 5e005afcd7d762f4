"""By how much a row may miss its limits.

A violation is measured against the size of the row's terms, so that the currency unit cannot
matter. *Whole terms* add only their rounding, however large they are. Those are the terms in
integers, and the big Ms on any other whole number, such as a product of binaries.
"""

from functools import cached_property

import numpy as np

from rmopt.algebra.arrays import Affine, Array, Mask

ACCEPT_TOLERANCE = 1e-7  # for a solver's answer
SEARCH_TOLERANCE = 1e-11  # searches over a grid allow for rounding only
ROUNDING = 4 * np.finfo(float).eps  # the share of its terms by which a computed sum can be wrong
BIG_M = 1e4  # the least coefficient that is taken for one
_NEARLY_WHOLE = 1e-6


class Tolerances:
    def __init__(self, rows: Affine, integer: Mask) -> None:
        self._rows = rows
        self._width = rows.matrix.shape[1]
        self._is_integer = np.pad(integer, (0, self._width - len(integer)))

    def at(self, z: Array) -> Array:
        """The violation of each row that is acceptable at this state."""
        whole_terms, other_terms = self._term_sizes(z)
        rounding = ROUNDING * (whole_terms + np.abs(self._rows.offset))
        return ACCEPT_TOLERANCE * np.maximum(self._least_sizes, other_terms) + rounding

    def usual_sizes(self, start: Array, limit_sizes: Array) -> Array:
        """One size for each row, for searches that compare the violations of many points."""
        _, other_terms = self._term_sizes(np.pad(start, (0, self._width - len(start))))
        whole_terms, _ = self._term_sizes(np.ones(self._width))
        # Beside a whole term, a limit may hold a big M, of which only the rounding counts.
        rounding = ROUNDING * (whole_terms + limit_sizes) / SEARCH_TOLERANCE
        from_limits = np.where(whole_terms > 0, 4 * rounding, limit_sizes)
        return np.maximum(self._least_sizes, np.maximum(from_limits, other_terms))

    def _term_sizes(self, z: Array) -> tuple[Array, Array]:
        """For each row, the summed size of its whole terms, and that of the others."""
        matrix = self._rows.matrix
        coefficients = np.abs(matrix.data)
        entries = z[matrix.indices]
        is_big_m = (coefficients >= BIG_M) & (np.abs(entries - np.round(entries)) < _NEARLY_WHOLE)
        is_whole = self._is_integer[matrix.indices] | is_big_m
        terms = coefficients * np.abs(entries)
        row_count = len(self._rows)
        rows = np.repeat(np.arange(row_count), self._rows.term_counts)
        whole_terms = np.bincount(rows, np.where(is_whole, terms, 0), row_count)
        other_terms = np.bincount(rows, np.where(is_whole, 0, terms), row_count)
        return whole_terms, other_terms

    @cached_property
    def _least_sizes(self) -> Array:
        """One, unless a row's coefficients are all smaller than that or all larger."""
        smallest, largest = self._rows.term_sizes(np.ones(self._width))
        return np.where(largest > 0, np.clip(1, smallest, largest), 1)
