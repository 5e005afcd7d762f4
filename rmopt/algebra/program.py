"""A model as arrays: the one form that every solver and every proof works on.

The state vector z holds the variables, followed by one *node* per nonlinear operation. A node
applies its operation to affine functions of earlier entries of z, and nodes that share an
operation and a depth form a layer, which is evaluated in one vectorised call. The objective and
the constraints are affine in z.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

Array = np.ndarray  # of floats
Indices = np.ndarray
Mask = np.ndarray

# Violations are measured against the size of a row, so that the currency unit cannot matter.
ACCEPT_TOLERANCE = 1e-7
# Searches over a grid allow for rounding only.
SEARCH_TOLERANCE = 1e-11

OPERATIONS: dict[str, Callable[..., Array]] = {
    "mul": np.multiply,
    "power": np.power,  # constant exponent
    "pow": np.power,
    "max": np.maximum,
    "min": np.minimum,
    "le": lambda value: 1.0 * (value <= 0),
    "lt": lambda value: 1.0 * (value < 0),
    "eq": lambda value: 1.0 * (value == 0),
    "if": np.where,
    **{name: getattr(np, name) for name in ("abs", "exp", "log", "log10", "floor", "ceil")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(np, name) for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh")},
}


@dataclass(frozen=True)
class Affine:
    """The function z -> matrix @ z + offset, for one point or for one point a column."""

    matrix: sparse.csr_array
    offset: Array

    def __call__(self, z: Array) -> Array:
        return self.matrix @ z + (self.offset if z.ndim == 1 else self.offset[:, None])

    def __len__(self) -> int:
        return len(self.offset)

    def __getitem__(self, rows: Indices | slice) -> "Affine":
        return Affine(self.matrix[rows], self.offset[rows])

    def entries(self, row: int) -> tuple[Indices, Array]:
        """The columns and coefficients of one row."""
        span = slice(self.matrix.indptr[row], self.matrix.indptr[row + 1])
        return self.matrix.indices[span], self.matrix.data[span]

    def range(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The least and greatest values over a box, or over one box a column."""
        offset = self.offset if lower.ndim == 1 else self.offset[:, None]
        least, most = self.change(lower, upper)
        return least + offset, most + offset

    def change(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The same without the offset."""
        rising, falling = self._by_sign
        return rising @ lower + falling @ upper, rising @ upper + falling @ lower

    @cached_property
    def _by_sign(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        return self.matrix.maximum(0), self.matrix.minimum(0)


@dataclass(frozen=True)
class Layer:
    operation: str
    arguments: tuple[Affine, ...]

    def __len__(self) -> int:
        return len(self.arguments[0])


@dataclass(frozen=True)
class Program:
    """Maximise row 0 subject to the limits on the other rows and on the variables."""

    lower: Array
    upper: Array
    start: Array
    discrete: Mask
    ladders: dict[int, Array]  # values of the discrete variables that are not plain integers
    layers: tuple[Layer, ...]
    rows: Affine
    row_lower: Array
    row_upper: Array
    variable_name: Callable[[int], str] = str
    row_name: Callable[[int], str] = str

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def width(self) -> int:
        return self.rows.matrix.shape[1]

    def spans(self) -> Iterator[tuple[slice, Layer]]:
        """Each layer with its place in z."""
        first = self.size
        for layer in self.layers:
            yield slice(first, first + len(layer)), layer
            first += len(layer)

    def state(self, x: Array) -> Array:
        z = np.zeros((self.width, *x.shape[1:]))
        z[: self.size] = x
        with np.errstate(all="ignore"):
            for span, layer in self.spans():
                z[span] = OPERATIONS[layer.operation](*(arg(z) for arg in layer.arguments))
        return z

    def evaluate(self, x: Array) -> Array:
        """Every row at one point, or at one point a column."""
        return self.rows(self.state(x))

    def objective(self, x: Array) -> float:
        return float(self.evaluate(x)[0])

    def check(self, x: Array) -> tuple[float, bool]:
        """The largest violation, in the units of its own row, and whether x is acceptable."""
        z = self.state(x)
        values = self.rows(z)
        if not np.isfinite(values).all() or not np.isfinite(x).all():
            return np.inf, False
        by_row = np.maximum(self.row_lower - values, values - self.row_upper)
        by_variable = np.abs(x - self.nearest(x))
        row_size = np.maximum(1, abs(self.rows.matrix) @ np.abs(z))
        acceptable = (by_row <= ACCEPT_TOLERANCE * row_size).all() and (
            by_variable <= ACCEPT_TOLERANCE * np.maximum(1, np.abs(x))
        ).all()
        return float(max(by_row.max(initial=0), by_variable.max(initial=0))), bool(acceptable)

    def nearest(self, x: Array) -> Array:
        """The closest values that the variables' own bounds and grids allow."""
        point = np.clip(np.where(self.discrete, np.round(x), x), self.lower, self.upper)
        for variable, ladder in self.ladders.items():
            if len(ladder):
                point[variable] = ladder[np.abs(ladder - x[variable]).argmin()]
        return point

    def count(self, variable: int) -> float:
        """How many values a variable can take."""
        if variable in self.ladders:
            return len(self.ladders[variable])
        width = self.upper[variable] - self.lower[variable]
        return width + 1 if self.discrete[variable] or width == 0 else np.inf

    def levels(self, variable: int) -> Array:
        """Those values, rising, for a variable whose count is finite."""
        if variable in self.ladders:
            return self.ladders[variable]
        return self.lower[variable] + np.arange(self.count(variable))

    @cached_property
    def row_sizes(self) -> Array:
        """The size of each row's terms and limits, against which searches measure a violation."""
        limits = np.nan_to_num([self.row_lower, self.row_upper], posinf=0, neginf=0)
        linear = abs(self.rows.matrix[:, : self.size]) @ np.abs(self.start)
        return np.maximum(1, np.maximum(np.abs(limits).max(axis=0), linear))

    def score(self, points: Array) -> tuple[Array, Array]:
        """The objective and the total relative violation of one point a column."""
        values = self.evaluate(points).T
        with np.errstate(invalid="ignore"):
            excess = np.maximum(self.row_lower - values, values - self.row_upper) / self.row_sizes
        violation = np.where(excess > SEARCH_TOLERANCE, excess, 0).sum(axis=1)
        defined = np.isfinite(values).all(axis=1)
        return np.where(defined, values[:, 0], -np.inf), np.where(defined, violation, np.inf)

    @cached_property
    def support(self) -> sparse.csr_array:
        """Which variables each entry of z depends on, as a matrix of ones."""
        support = sparse.eye_array(self.size, format="csr")
        for span, layer in self.spans():
            reads: sparse.csr_array = sum(abs(argument.matrix) for argument in layer.arguments)
            support = sparse.vstack([support, reads[:, : span.start].sign() @ support], "csr")
            support.data[:] = 1
        return support

    @cached_property
    def row_support(self) -> sparse.csr_array:
        return (abs(self.rows.matrix).sign() @ self.support).sign()

    @cached_property
    def used(self) -> Mask:
        """The variables that appear in the objective or in a constraint."""
        return self.upstream(self.rows.matrix.indices)[: self.size]

    @property
    def movable(self) -> Mask:
        """The used variables that have more than one value to choose from."""
        return self.used & (self.lower < self.upper)

    def upstream(self, columns: Indices) -> Mask:
        """The given entries of z, with every entry that they are computed from."""
        needed = np.zeros(self.width, bool)
        needed[columns] = True
        for span, layer in reversed(list(self.spans())):
            for argument in layer.arguments:
                by_entry = np.repeat(needed[span], np.diff(argument.matrix.indptr))
                needed[argument.matrix.indices[by_entry]] = True
        return needed

    @cached_property
    def nonlinear_rows(self) -> Mask:
        return np.diff(self.rows.matrix[:, self.size :].indptr) > 0

    def relaxed(self) -> "Program":
        return replace(self, discrete=np.zeros(self.size, bool), ladders={})

    def with_rows(self, rows: Affine) -> "Program":
        """The same variables and nodes with other rows, which have no limits."""
        free = np.full(len(rows), np.inf)
        return replace(self, rows=rows, row_lower=-free, row_upper=free, row_name=str)

    def without_objective(self) -> "Program":
        matrix, offset = self.rows.matrix.copy(), self.rows.offset.copy()
        matrix.data[: matrix.indptr[1]] = offset[0] = 0
        matrix.eliminate_zeros()
        return replace(self, rows=Affine(matrix, offset))

    def with_bounds(self, lower: Array, upper: Array) -> "Program":
        """The same program on a smaller box, with the bounds moved in to the nearest level."""
        slack = SEARCH_TOLERANCE * np.maximum(1, np.abs(np.nan_to_num([lower, upper])))
        integer = self.discrete.copy()
        integer[list(self.ladders)] = False
        with np.errstate(over="ignore"):
            floor, ceiling = lower - slack[0], upper + slack[1]
        lower = np.where(integer, np.ceil(floor), lower)
        upper = np.where(integer, np.floor(ceiling), upper)
        # Limits that cross by rounding alone mean one value.
        upper = np.where((lower > upper) & (floor <= ceiling) & ~self.discrete, lower, upper)
        ladders = {}
        for variable, ladder in self.ladders.items():
            kept = ladder[(ladder >= floor[variable]) & (ladder <= ceiling[variable])]
            ladders[variable] = kept
            lower[variable], upper[variable] = (kept[0], kept[-1]) if len(kept) else (1, 0)
        program = replace(self, lower=lower, upper=upper, ladders=ladders)
        return replace(program, start=program.nearest(self.start))

    @cached_property
    def tightened(self) -> "Program":
        """The same program, with each linear constraint on one variable also held as a bound."""
        matrix = self.rows.matrix
        single = np.flatnonzero((np.diff(matrix.indptr) == 1) & ~self.nonlinear_rows)
        if not len(single):
            return self
        variable, factor = matrix.indices[matrix.indptr[single]], matrix.data[matrix.indptr[single]]
        limits = np.array([self.row_lower[single], self.row_upper[single]])
        limits = (limits - self.rows.offset[single]) / factor
        limits = np.where(factor > 0, limits, limits[::-1])
        lower, upper = self.lower.copy(), self.upper.copy()
        np.maximum.at(lower, variable, limits[0])
        np.minimum.at(upper, variable, limits[1])
        return self.with_bounds(lower, upper)

    def restricted(self, free: Indices, x: Array, rows: Indices | None = None) -> "Program":
        """The program in the (sorted) `free` variables alone, the others being held at x."""
        rows = np.arange(len(self.rows)) if rows is None else rows
        outputs = self.rows[rows]
        chosen = np.zeros(self.size)
        chosen[free] = 1
        moves = (self.support @ chosen > 0) & self.upstream(outputs.matrix.indices)
        moves[free] = True
        held = np.where(moves, 0.0, self.state(x))
        columns = np.flatnonzero(moves)

        def fold(affine: Affine) -> Affine:
            return Affine(affine.matrix[:, columns], affine(held))

        layers = tuple(
            Layer(layer.operation, tuple(fold(argument[nodes]) for argument in layer.arguments))
            for span, layer in self.spans()
            if len(nodes := np.flatnonzero(moves[span]))
        )
        return Program(
            self.lower[free],
            self.upper[free],
            x[free],
            self.discrete[free],
            {new: self.ladders[old] for new, old in enumerate(free) if old in self.ladders},
            layers,
            fold(outputs),
            self.row_lower[rows],
            self.row_upper[rows],
            lambda variable: self.variable_name(free[variable]),
            lambda row: self.row_name(rows[row]),
        )


def name_some(name: Callable[[int], str], positions: Indices, most: int = 6) -> str:
    """A short list of components for a message."""
    names = ", ".join(name(position) for position in positions[:most])
    return names + (f" and {len(positions) - most} more" if len(positions) > most else "")
