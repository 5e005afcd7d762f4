"""Cut each big M down to what its constraint needs.

In `price <= 70 + 1e12 * (1 - promotion)`, an M as large as the price's range switches the limit off
just as well. The points that meet the constraint are the same, and a solver's tolerance on
`promotion` is no longer worth more than the price itself.
"""

from dataclasses import replace

import numpy as np

from rmopt.algebra.arrays import Affine, Indices, Mask
from rmopt.algebra.implied_bounds import implied_bounds
from rmopt.algebra.intervals import state_range
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.base import Fidelity, Reformulation
from rmopt.algebra.translate import Translation

_BIG = 1e4  # times the M that is needed; a smaller one is left as the user wrote it
_MARGIN = 1.01  # on the M that is needed, so that rounding cannot make it too small


class SmallerBigM(Reformulation):
    """The same program, with smaller coefficients on integers that only switch a row off."""

    def __init__(self, translation: Translation) -> None:
        original = translation.program
        super().__init__(original, original, Fidelity.EXACT)
        rows = _rows_with_large_integer_terms(original)
        if not len(rows):
            return
        tightener = _Tightener(translation)
        for row in rows.tolist():
            tightener.tighten(row)
        self.program = tightener.program()


def _rows_with_large_integer_terms(program: Program) -> Indices:
    """The constraints with one limit in which an integer's coefficient dwarfs some other."""
    if not program.integer.any():
        return np.arange(0)
    sizes = abs(program.rows.matrix)
    on_integers = sizes[:, np.flatnonzero(program.integer)].max(axis=1).toarray().ravel()
    smallest = sizes.min(axis=1, explicit=True).toarray().ravel()
    has_one_limit = np.isinf(program.row_lower) != np.isinf(program.row_upper)
    return np.flatnonzero(has_one_limit & (on_integers > _BIG * smallest))


class _Tightener:
    def __init__(self, translation: Translation) -> None:
        self.translation = translation
        self.original = translation.program
        self.ranges = state_range(self.original, *implied_bounds(self.original))
        self.is_integer = np.zeros(self.original.width, bool)
        self.is_integer[: self.original.size] = self.original.integer
        self.matrix = self.original.rows.matrix.copy()
        self.offset = self.original.rows.offset.copy()
        self.row_lower = self.original.row_lower.copy()
        self.row_upper = self.original.row_upper.copy()

    def program(self) -> Program:
        self.matrix.eliminate_zeros()
        rows = Affine(self.matrix, self.offset)
        return replace(self.original, rows=rows, row_lower=self.row_lower, row_upper=self.row_upper)

    def tighten(self, row: int) -> None:
        """Work on the row as `side * body <= side * limit`."""
        has_upper_limit = np.isfinite(self.row_upper[row])
        side = 1.0 if has_upper_limit else -1.0
        limit = self.row_upper[row] if has_upper_limit else self.row_lower[row]
        columns, coefficients = self.original.rows.entries(row)
        weights = side * coefficients
        # Where each term presses hardest against the limit.
        worst = np.where(weights > 0, self.ranges.most[columns], self.ranges.least[columns])
        if not np.isfinite(worst).all():
            return

        # One step of a switch away from its worst value relieves the row of any excess.
        excess = weights @ worst + side * (self.offset[row] - limit)
        is_big = np.abs(weights) > _BIG * max(excess, np.abs(weights).min())
        is_switch = is_big & self.is_integer[columns] & ~self._is_inside_a_node(columns)
        if not is_switch.any():
            return

        # The offset has lost its last digits to the big M, so the row is read again without it.
        switched_on = dict(zip(columns[is_switch].tolist(), worst[is_switch], strict=True))
        constant = self.translation.constant_of_row(row, held=switched_on) - limit
        excess = weights[~is_switch] @ worst[~is_switch] + side * constant
        smaller = np.sign(coefficients[is_switch]) * _MARGIN * max(excess, 0.0)

        entries = self.matrix.indptr[row] + np.flatnonzero(is_switch)
        self.matrix.data[entries] = smaller
        self.offset[row] = constant - smaller @ worst[is_switch]
        limits = self.row_upper if has_upper_limit else self.row_lower
        limits[row] = 0.0

    def _is_inside_a_node(self, columns: Indices) -> Mask:
        nodes = columns[columns >= self.original.size]
        return np.isin(columns, self.original.support[nodes].indices)
