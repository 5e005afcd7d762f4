"""The symmetric system that each interior-point step solves, for the variables and the duals.

Its entries keep their places from step to step, so the work of finding them is done once.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse.linalg import splu

from rmopt.algebra.arrays import Array
from rmopt.algebra.patterns import Pattern, TimesConstant

_MOST_DENSE_UNKNOWNS = 150


class HullSystem:
    """A diagonal, the rows' linear terms, and `first @ diag(weights) @ second.T` for each pair of
    factors. The factors have a column for each curve: first its argument, then its kinds of term.
    """

    def __init__(
        self,
        linear: sparse.csr_array,
        argument: sparse.csr_array,
        terms: Sequence[sparse.csr_array],
    ) -> None:
        row_count, variable_count = linear.shape
        identity = sparse.eye_array(variable_count + row_count, format="csr")
        to_variables, to_rows = identity[:, :variable_count], identity[:, variable_count:]
        factors = [to_variables @ argument.T, *(to_rows @ term for term in terms)]
        pairs = [(first, second) for first in factors for second in factors]
        pairs += [(identity, identity)]
        pairs += [(to_rows @ linear, to_variables), (to_variables, to_rows @ linear)]

        # Side by side, all the pairs make one product.
        self._left = sparse.hstack([first for first, _ in pairs], "csr")
        right = sparse.hstack([second for _, second in pairs], "csr")
        self._product = TimesConstant(Pattern.of(self._left), right.T.tocsr())
        self._linear_weights = np.ones(2 * variable_count)
        self._pattern = self._product.pattern
        self._row_starts = np.append(0, self._pattern.row_lengths.cumsum())
        self._diagonal = np.flatnonzero(self._pattern.rows == self._pattern.columns)

    def factorised(
        self, weights: Sequence[Sequence[Array]], diagonal: Array
    ) -> Callable[[Array], Array]:
        """A solver for the system with this symmetric table of weights, by pair of factors."""
        pattern = self._pattern
        by_column = np.concatenate([np.ravel(weights), diagonal, self._linear_weights])
        values = self._product(self._left.data * by_column[self._left.indices])
        scale = np.abs(values[self._diagonal]) ** -0.5
        values *= scale[pattern.rows] * scale[pattern.columns]
        if len(scale) <= _MOST_DENSE_UNKNOWNS:
            factors, pivots, _ = dgetrf(pattern.array(values))
            return lambda side: scale * dgetrs(factors, pivots, scale * side)[0]
        solve = splu(sparse.csc_array((values, pattern.columns, self._row_starts))).solve
        return lambda side: scale * solve(scale * side)
