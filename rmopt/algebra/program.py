"""A model as arrays: the one form that every solver and every proof works on.

The state vector z holds the variables x, followed by one *node* for each nonlinear operation. A
node applies its operation to affine functions of earlier entries of z. Nodes that share an
operation and a depth form a *layer*, which is evaluated in one vectorised call. The objective and
the constraints are the *rows*, and each is affine in z.

A discrete variable is either an integer or takes its value from a *ladder*, a sorted finite list.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar, cast

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Indices, Mask, finite_or_zero
from rmopt.algebra.operations import OPERATIONS
from rmopt.algebra.tolerances import ACCEPT_TOLERANCE, SEARCH_TOLERANCE, Tolerances

Finding = TypeVar("Finding")


@dataclass(frozen=True)
class Layer:
    """Nodes that apply one operation. Each argument has one row for each node."""

    operation: str
    arguments: tuple[Affine, ...]

    def __len__(self) -> int:
        return len(self.arguments[0])

    def mapped(self, change: Callable[[Affine], Affine]) -> "Layer":
        return Layer(self.operation, tuple(map(change, self.arguments)))


class Check(NamedTuple):
    violation: float  # the largest, in the units of its own row
    feasible: bool


class Scores(NamedTuple):
    objective: Array
    violation: Array  # summed over the rows, each as a share of its size


@dataclass(frozen=True, eq=False)
class _Memory:
    """What has been worked out from these layers and rows alone, by the function that did it."""

    layers: tuple[Layer, ...] | None = None
    rows: Affine | None = None
    findings: dict[object, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Program:
    """Maximise row 0, subject to the limits on the other rows and on the variables."""

    lower: Array
    upper: Array
    start: Array
    discrete: Mask
    ladders: dict[int, Array]  # by variable
    layers: tuple[Layer, ...]
    rows: Affine
    row_lower: Array
    row_upper: Array
    variable_name: Callable[[int], str] = str
    row_name: Callable[[int], str] = str
    # Set on a part of a larger program, so that every part measures violations alike.
    inherited_row_sizes: Array | None = None
    memory: _Memory = field(default_factory=_Memory, repr=False, compare=False)

    def __post_init__(self) -> None:
        # A copy with other bounds or limits keeps the memory, and any other starts afresh.
        if self.memory.layers is not self.layers or self.memory.rows is not self.rows:
            object.__setattr__(self, "memory", _Memory(self.layers, self.rows))

    def remembered(self, work_out: Callable[["Program"], Finding]) -> Finding:
        """The value of a function that reads only the layers and rows, worked out once."""
        findings = self.memory.findings
        if work_out not in findings:
            findings[work_out] = work_out(self)
        return cast(Finding, findings[work_out])

    def anonymous(self) -> "Program":
        """The numbers alone. Unlike the names, they can be pickled without the model."""
        return replace(self, variable_name=str, row_name=str, memory=_Memory())

    # Shape

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.lower)

    @property
    def width(self) -> int:
        """The number of entries in z."""
        return self.rows.matrix.shape[1]

    def spans(self) -> Iterator[tuple[slice, Layer]]:
        """Each layer with its place in z."""
        first = self.size
        for layer in self.layers:
            yield slice(first, first + len(layer)), layer
            first += len(layer)

    @cached_property
    def nonlinear_rows(self) -> Mask:
        return self.rows.reads_from(self.size)

    @property
    def is_linear(self) -> bool:
        return not self.nonlinear_rows.any()

    @property
    def support(self) -> sparse.csr_array:
        """Which variables each entry of z depends on, as a matrix of ones."""
        return self.remembered(Program._find_support)

    def _find_support(self) -> sparse.csr_array:
        support = sparse.eye_array(self.size, format="csr")
        for span, layer in self.spans():
            reads: sparse.csr_array = sum(abs(argument.matrix) for argument in layer.arguments)
            layer_support = reads[:, : span.start].sign() @ support
            support = sparse.vstack([support, layer_support], "csr")
            support.data[:] = 1
        return support

    @property
    def row_support(self) -> sparse.csr_array:
        """Which variables each row depends on, as a matrix of ones."""
        return self.remembered(Program._find_row_support)

    def _find_row_support(self) -> sparse.csr_array:
        return (abs(self.rows.matrix).sign() @ self.support).sign()

    def upstream(self, columns: Indices) -> Mask:
        """The given entries of z, with every entry that they are computed from."""
        needed = np.zeros(self.width, bool)
        needed[columns] = True
        for span, layer in reversed(list(self.spans())):
            for argument in layer.arguments:
                needed_terms = np.repeat(needed[span], argument.term_counts)
                needed[argument.matrix.indices[needed_terms]] = True
        return needed

    # The variables' values

    @cached_property
    def used(self) -> Mask:
        """The variables that appear in the objective or in a constraint."""
        return self.upstream(self.rows.matrix.indices)[: self.size]

    @property
    def movable(self) -> Mask:
        """The used variables that have more than one value to choose from."""
        return self.used & (self.lower < self.upper)

    @cached_property
    def integer(self) -> Mask:
        """The discrete variables that have no ladder."""
        integer = self.discrete.copy()
        integer[list(self.ladders)] = False
        return integer

    @property
    def is_empty(self) -> bool:
        """Whether some variable has no allowed value."""
        return bool((self.lower > self.upper).any())

    def count(self, variable: int) -> float:
        """How many values a variable can take."""
        if variable in self.ladders:
            return len(self.ladders[variable])
        spread = self.upper[variable] - self.lower[variable]
        if self.discrete[variable] or spread == 0:
            return spread + 1
        return np.inf

    def levels(self, variable: int) -> Array:
        """Those values, rising, for a variable whose count is finite."""
        if variable in self.ladders:
            return self.ladders[variable]
        return self.lower[variable] + np.arange(self.count(variable))

    def nearest(self, x: Array) -> Array:
        """The closest values that the variables' own bounds and grids allow."""
        rounded = np.where(self.discrete, np.round(x), x)
        point = np.clip(rounded, self.lower, self.upper)
        for variable, ladder in self.ladders.items():
            if len(ladder):
                point[variable] = ladder[np.abs(ladder - x[variable]).argmin()]
        return point

    # Evaluation

    def state(self, x: Array) -> Array:
        """The vector z at one point, or at one point a column."""
        z = np.zeros((self.width, *x.shape[1:]))
        z[: self.size] = x
        with np.errstate(all="ignore"):
            for span, layer in self.spans():
                arguments = [argument(z) for argument in layer.arguments]
                z[span] = OPERATIONS[layer.operation](*arguments)
        return z

    def evaluate(self, x: Array) -> Array:
        """Every row at one point, or at one point a column."""
        return self.rows(self.state(x))

    def objective(self, x: Array) -> float:
        return float(self.evaluate(x)[0])

    def check(self, x: Array) -> Check:
        """How far x breaks the program, and whether that is little enough to accept.

        The rows are judged with every integer rounded, so a big M cannot make use of a fraction.
        """
        if not np.isfinite(x).all():
            return Check(np.inf, False)
        allowed = self.nearest(x)
        z = self.state(allowed)
        values = self.rows(z)
        if not np.isfinite(values).all():
            return Check(np.inf, False)
        by_row = np.maximum(self.row_lower - values, values - self.row_upper)
        by_variable = np.abs(x - allowed)
        rows_hold = (by_row <= self.tolerances.at(z)).all()
        bounds_hold = (by_variable <= ACCEPT_TOLERANCE * np.maximum(1, np.abs(x))).all()
        violation = max(by_row.max(initial=0), by_variable.max(initial=0))
        return Check(float(violation), bool(rows_hold and bounds_hold))

    @cached_property
    def tolerances(self) -> Tolerances:
        return Tolerances(self.rows, self.integer)

    def accepts(self, x: Array) -> bool:
        return self.check(x).feasible

    @cached_property
    def row_sizes(self) -> Array:
        """The size of each row's terms and limits, against which searches measure a violation."""
        if self.inherited_row_sizes is not None:
            return self.inherited_row_sizes
        return self.tolerances.usual_sizes(self.start, self.limit_sizes)

    @property
    def limit_sizes(self) -> Array:
        """The size of each row's larger finite limit."""
        limits = finite_or_zero(np.array([self.row_lower, self.row_upper]))
        return np.abs(limits).max(axis=0)

    def score(self, points: Array) -> Scores:
        """The objective and the violation of one point a column."""
        values = self.evaluate(points).T
        with np.errstate(invalid="ignore"):
            excess = np.maximum(self.row_lower - values, values - self.row_upper) / self.row_sizes
        violation = np.where(excess > SEARCH_TOLERANCE, excess, 0).sum(axis=1)
        defined = np.isfinite(values).all(axis=1)
        return Scores(
            objective=np.where(defined, values[:, 0], -np.inf),
            violation=np.where(defined, violation, np.inf),
        )

    # Changed copies

    def with_rows(self, rows: Affine) -> "Program":
        """The same variables and nodes with other rows, which have no limits."""
        return replace(
            self,
            rows=rows,
            row_lower=np.full(len(rows), -np.inf),
            row_upper=np.full(len(rows), np.inf),
            row_name=str,
            inherited_row_sizes=None,
        )

    def keeping_rows(self, rows: Indices) -> "Program":
        """The same program with only these rows, of which the first must be the objective."""
        return replace(
            self.with_rows(self.rows[rows]),
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            row_name=lambda row: self.row_name(rows[row]),
        )

    def without_objective(self) -> "Program":
        matrix = self.rows.matrix.copy()
        matrix.data[: matrix.indptr[1]] = 0
        matrix.eliminate_zeros()
        offset = np.append(0.0, self.rows.offset[1:])
        return replace(self, rows=Affine(matrix, offset))

    def with_bounds(self, lower: Array, upper: Array) -> "Program":
        """The same program on a smaller box, with the bounds moved in to the nearest level."""
        with np.errstate(over="ignore"):
            floor = lower - _rounding_slack(lower)
            ceiling = upper + _rounding_slack(upper)
        lower = np.where(self.integer, np.ceil(floor), lower)
        upper = np.where(self.integer, np.floor(ceiling), upper)
        crossed_by_rounding = (lower > upper) & (floor <= ceiling) & ~self.discrete
        upper = np.where(crossed_by_rounding, lower, upper)
        ladders = {}
        for variable, ladder in self.ladders.items():
            kept = ladder[(ladder >= floor[variable]) & (ladder <= ceiling[variable])]
            ladders[variable] = kept
            # Crossed bounds mark a variable that has no value left.
            lower[variable] = kept[0] if len(kept) else 1
            upper[variable] = kept[-1] if len(kept) else 0
        program = replace(self, lower=lower, upper=upper, ladders=ladders)
        return replace(program, start=program.nearest(self.start))

    @property
    def tightened(self) -> "Program":
        """The same program, with each linear constraint on one variable also held as a bound."""
        return self._tighter or self

    @cached_property
    def _tighter(self) -> "Program | None":
        """Never the program itself: that cycle would keep its arrays until a garbage collection."""
        matrix = self.rows.matrix
        rows = np.flatnonzero((self.rows.term_counts == 1) & ~self.nonlinear_rows)
        if not len(rows):
            return None
        variables = matrix.indices[matrix.indptr[rows]]
        coefficients = matrix.data[matrix.indptr[rows]]
        from_lower = (self.row_lower[rows] - self.rows.offset[rows]) / coefficients
        from_upper = (self.row_upper[rows] - self.rows.offset[rows]) / coefficients
        lower = self.lower.copy()
        upper = self.upper.copy()
        np.maximum.at(lower, variables, np.where(coefficients > 0, from_lower, from_upper))
        np.minimum.at(upper, variables, np.where(coefficients > 0, from_upper, from_lower))
        return self.with_bounds(lower, upper)

    def restricted(self, free: Indices, x: Array, rows: Indices | None = None) -> "Program":
        """The program in the `free` variables alone (sorted), the others being held at x."""
        kept_rows = np.arange(len(self.rows)) if rows is None else rows
        outputs = self.rows[kept_rows]
        is_free = np.zeros(self.size)
        is_free[free] = 1
        moves = (self.support @ is_free > 0) & self.upstream(outputs.matrix.indices)
        moves[free] = True
        columns = np.flatnonzero(moves)
        held = np.where(moves, 0.0, self.state(x))

        def fold_held_terms(affine: Affine) -> Affine:
            return Affine(affine.matrix[:, columns], affine(held))

        layers = []
        for span, layer in self.spans():
            nodes = np.flatnonzero(moves[span])
            if len(nodes):
                arguments = tuple(fold_held_terms(whole[nodes]) for whole in layer.arguments)
                layers.append(Layer(layer.operation, arguments))
        ladders = {new: self.ladders[old] for new, old in enumerate(free) if old in self.ladders}
        return Program(
            lower=self.lower[free],
            upper=self.upper[free],
            start=x[free],
            discrete=self.discrete[free],
            ladders=ladders,
            layers=tuple(layers),
            rows=fold_held_terms(outputs),
            row_lower=self.row_lower[kept_rows],
            row_upper=self.row_upper[kept_rows],
            variable_name=lambda variable: self.variable_name(free[variable]),
            row_name=lambda row: self.row_name(kept_rows[row]),
        )


def _rounding_slack(values: Array) -> Array:
    return SEARCH_TOLERANCE * np.maximum(1, np.abs(np.nan_to_num(values)))


def name_some(name: Callable[[int], str], positions: Indices, most: int = 6) -> str:
    """A short list of components for a message."""
    names = ", ".join(name(position) for position in positions[:most])
    if len(positions) > most:
        return f"{names} and {len(positions) - most} more"
    return names
