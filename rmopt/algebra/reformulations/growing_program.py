"""A linear program that starts as the linear part of another, and has things added to it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Indices
from rmopt.algebra.program import Program
from rmopt.errors import StoppedError, UnsupportedError


class TooLargeError(UnsupportedError):
    """The linear form would pass its limit of variables."""


@dataclass(frozen=True)
class Family:
    """A run of added variables or constraints that belong to one variable or one term."""

    kind: str
    owner: str
    first: int
    count: int


class GrowingProgram:
    """The original's variables and rows keep their places, but lose their ladders and nodes."""

    def __init__(
        self, original: Program, max_variables: int, stopped: Callable[[], str | None]
    ) -> None:
        self.original = original
        self.max_variables = max_variables
        self._stopped = stopped
        self.variable_count = original.size
        self.row_count = len(original.rows)
        self.variable_families: list[Family] = []
        self.constraint_families: list[Family] = []
        # Each of these lists holds the pieces of one array, which `finish` joins.
        self._lower = [original.lower]
        self._upper = [original.upper]
        self._integer = [original.integer]
        self._row_lower = [original.row_lower]
        self._row_upper = [original.row_upper]
        linear_part = original.rows.matrix[:, : original.size].tocoo()
        self._entry_rows = [linear_part.row]
        self._entry_columns = [linear_part.col]
        self._coefficients = [linear_part.data]

    def require_room(self, variables: float) -> None:
        """Refuse to go on if so many more variables would pass the limit."""
        if self.variable_count + variables > self.max_variables:
            raise TooLargeError(
                f"the linear form would have over {self.max_variables:,} variables; use a coarser "
                "grid, the formulation pwl, or the solver ga"
            )

    def add_variables(
        self,
        kind: str,
        owner: str,
        count: int,
        *,
        integer: bool,
        lower: float = 0,
        upper: float = 1,
    ) -> Indices:
        """Add a family of variables, and return their columns."""
        if self._stopped():
            raise StoppedError
        self.require_room(count)
        first = self.variable_count
        self.variable_count += count
        self.variable_families.append(Family(kind, owner, first, count))
        self._lower.append(np.full(count, lower))
        self._upper.append(np.full(count, upper))
        self._integer.append(np.full(count, integer))
        return np.arange(first, first + count)

    def add_equations(self, kind: str, owner: str, count: int = 1, *, equal_to: float) -> Indices:
        """Add a family of constraints `row == equal_to`, and return their rows, still empty."""
        return self._add_constraints(kind, owner, count, equal_to, equal_to)

    def add_inequalities(self, kind: str, owner: str, count: int, *, at_most: float) -> Indices:
        """Add a family of constraints `row <= at_most`, and return their rows, still empty."""
        return self._add_constraints(kind, owner, count, -np.inf, at_most)

    def add_entries(
        self, rows: Indices, columns: Indices | int, coefficients: Array | float
    ) -> None:
        """Add coefficient * variable to rows. The three arguments broadcast against each other."""
        rows, columns, coefficients = np.broadcast_arrays(rows, columns, coefficients)
        self._entry_rows.append(rows.ravel())
        self._entry_columns.append(columns.ravel())
        self._coefficients.append(coefficients.ravel())

    def finish(self) -> Program:
        original = self.original
        offset = np.pad(original.rows.offset, (0, self.row_count - len(original.rows)))
        return Program(
            lower=np.concatenate(self._lower),
            upper=np.concatenate(self._upper),
            start=np.pad(original.start, (0, self.variable_count - original.size)),
            discrete=np.concatenate(self._integer),
            ladders={},
            layers=(),
            rows=Affine(self._matrix(), offset),
            row_lower=np.concatenate(self._row_lower),
            row_upper=np.concatenate(self._row_upper),
            variable_name=_names(original.variable_name, original.size, self.variable_families),
            row_name=_names(original.row_name, len(original.rows), self.constraint_families),
        )

    def _add_constraints(
        self, kind: str, owner: str, count: int, lower: float, upper: float
    ) -> Indices:
        first = self.row_count
        self.row_count += count
        self.constraint_families.append(Family(kind, owner, first, count))
        self._row_lower.append(np.full(count, lower))
        self._row_upper.append(np.full(count, upper))
        return np.arange(first, first + count)

    def _matrix(self) -> sparse.csr_array:
        rows = np.concatenate(self._entry_rows)
        columns = np.concatenate(self._entry_columns)
        coefficients = np.concatenate(self._coefficients)
        shape = (self.row_count, self.variable_count)
        matrix = sparse.csr_array((coefficients, (rows, columns)), shape)
        matrix.eliminate_zeros()
        return matrix


def _names(
    original_name: Callable[[int], str], original_count: int, added: list[Family]
) -> Callable[[int], str]:
    """Names for messages: the original's own, and then those of the added families."""

    def name(position: int) -> str:
        if position < original_count:
            return original_name(position)
        family = next(family for family in added if position < family.first + family.count)
        return f"linear.{family.kind}[{family.owner},{position - family.first}]"

    return name
