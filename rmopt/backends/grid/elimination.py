"""Exact maximisation over a grid by eliminating variables along the model's sparsity.

Each step tabulates the terms and constraints that mention one variable, keeps the best value of
that variable for every setting of its neighbours, and passes that table on. The work is the sum
of the table sizes, not the size of the whole grid. The steps come from `planning`.

A *position* is an index into a variable's levels.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from rmopt.algebra.arrays import Affine, Array, Indices, Mask, finite_or_zero
from rmopt.algebra.intervals import state_range
from rmopt.algebra.operations import OPERATIONS
from rmopt.algebra.program import Layer, Program
from rmopt.algebra.tolerances import ROUNDING, SEARCH_TOLERANCE
from rmopt.backends.grid.planning import Plan, Step, choice_type
from rmopt.backends.run import Run

_CHUNK_CELLS = 2**20  # of one table, in memory at once

# By variable, one position or all of them along that variable's own axis.
Positions = dict[int, int | Indices]


class Elimination:
    """Carries out a plan: `forward` finds the best value, and `backward` then finds its point."""

    def __init__(self, program: Program, plan: Plan) -> None:
        self.program = program
        self.steps = plan.steps
        self.counts = [int(count) for count in plan.counts]
        self.nodes = _Nodes(program)
        slack = SEARCH_TOLERANCE * program.row_sizes
        self.row_lower = program.row_lower - slack
        self.row_upper = program.row_upper + slack
        self.may_cancel = _rows_with_negative_terms(program)
        # Both are by step, with an axis for each of its kept variables.
        self.tables: dict[int, Array] = {}  # the best value, until a later step has added it
        self.choices: dict[int, Indices] = {}  # the setting of the eliminated that reaches it

    def forward(self, run: Run) -> Array | None:
        """The best objective for each setting of the kept variables; None if stopped early."""
        for number in range(len(self.steps)):
            run.report(f"enumeration, table {number + 1} of {len(self.steps)}")
            finished = self._tabulate(number, run)
            if not finished:
                return None
        last_table = self.tables[len(self.steps) - 1]
        return last_table + self.program.rows.offset[0]

    def backward(self, kept_positions: Sequence[int] = ()) -> Array:
        """The point that reaches the last table's value at these positions."""
        positions = dict(zip(self.steps[-1].kept, kept_positions, strict=True))
        for number in reversed(range(len(self.steps) - 1)):
            step = self.steps[number]
            cell = tuple(positions[variable] for variable in step.kept)
            setting = int(self.choices[number][cell])
            chosen = np.unravel_index(setting, self._shape(step.eliminated))
            positions.update(zip(step.eliminated, map(int, chosen), strict=True))
        x = self.program.start.copy()
        for variable, position in positions.items():
            x[variable] = self.program.levels(variable)[position]
        return x

    def _shape(self, variables: list[int]) -> list[int]:
        return [self.counts[variable] for variable in variables]

    def _tabulate(self, number: int, run: Run) -> bool:
        """Store a step's table and choices. False if the run was stopped first."""
        step = self.steps[number]
        kept_shape = self._shape(step.kept)
        maxima = _RowMaxima(
            height=math.prod(kept_shape),
            width=math.prod(self._shape(step.eliminated)),
            column_type=choice_type(self.counts, step),
        )
        variables = step.kept + step.eliminated
        looped_shape, chunk_shape = _split_axes(self._shape(variables))
        chunk_axes = np.indices(chunk_shape, sparse=True)
        for looped in np.ndindex(*looped_shape):
            if run.stopped():
                return False
            positions: Positions = dict(zip(variables, looped + chunk_axes, strict=True))
            values = self._chunk_values(step, positions)
            maxima.read(np.broadcast_to(values, chunk_shape))
        for earlier in step.inputs:
            del self.tables[earlier]
        self.tables[number] = maxima.values.reshape(kept_shape)
        self.choices[number] = maxima.columns.reshape(kept_shape)
        return True

    @np.errstate(all="ignore")
    def _chunk_values(self, step: Step, positions: Positions) -> Array:
        """The step's terms and input tables summed, and minus infinity where a row fails."""
        state = _ChunkState(self.program, self.nodes, positions)
        own_terms = state.weighted_sum(step.terms)
        parts = [np.where(np.isfinite(own_terms), own_terms, -np.inf)]
        for earlier in step.inputs:
            cells = tuple(positions[variable] for variable in self.steps[earlier].kept)
            parts.append(self.tables[earlier][cells])
        values = _broadcast_sum(parts)
        for row in step.rows:
            values = np.where(self._holds(row, state), values, -np.inf)
        return values

    def _holds(self, row: int, state: "_ChunkState") -> Mask:
        rows = self.program.rows
        terms = state.weighted_terms(rows.terms(row))
        body = _broadcast_sum(terms, rows.offset[row])
        rounding: Array | float = 0.0
        if self.may_cancel[row]:  # then the terms can be far larger than the row's limits
            rounding = finite_or_zero(ROUNDING * _broadcast_sum(map(np.abs, terms)))
        return (body >= self.row_lower[row] - rounding) & (body <= self.row_upper[row] + rounding)


def _rows_with_negative_terms(program: Program) -> Mask:
    rows = program.rows
    can_be_negative = state_range(program, program.lower, program.upper).least < 0
    has_negative_entry = abs(rows.matrix) @ can_be_negative > 0
    has_negative_coefficient = rows.matrix.minimum(0).sum(axis=1) < 0
    return has_negative_entry | has_negative_coefficient | (rows.offset < 0)


def _split_axes(shape: list[int]) -> tuple[list[int], list[int]]:
    """The first axes, to loop over, and as many of the last as fit in a chunk (at least one)."""
    looped = 0
    while looped < len(shape) - 1 and math.prod(shape[looped:]) > _CHUNK_CELLS:
        looped += 1
    return shape[:looped], shape[looped:]


class _RowMaxima:
    """The maximum of each row of a matrix that is read in chunks, and the first column to have it.

    A row is a setting of the kept variables, and a column a setting of the eliminated ones.
    """

    def __init__(self, height: int, width: int, column_type: np.dtype) -> None:
        self.width = width
        self.values = np.full(height, -np.inf)
        self.columns = np.zeros(height, column_type)
        self.cells_read = 0

    def read(self, chunk: Array) -> None:
        """Take the next cells, which are either whole rows or a part of one row."""
        block = chunk.reshape(-1, min(self.width, chunk.size))
        first_row, first_column = divmod(self.cells_read, self.width)
        rows = slice(first_row, first_row + len(block))
        best_columns = block.argmax(axis=1)
        best_values = block[np.arange(len(block)), best_columns]
        is_better = best_values > self.values[rows]
        self.columns[rows] = np.where(is_better, first_column + best_columns, self.columns[rows])
        self.values[rows] = np.maximum(best_values, self.values[rows])
        self.cells_read += block.size


class _Nodes:
    """Finds how a single node of a program is computed."""

    def __init__(self, program: Program) -> None:
        self.first_column = program.size
        self.spans = list(program.spans())
        layer_sizes = [len(layer) for layer in program.layers]
        self.layer_numbers = np.repeat(np.arange(len(layer_sizes)), layer_sizes)

    def locate(self, column: int) -> tuple[Layer, int]:
        """The layer of the node in this column of z, and the node's row in that layer."""
        span, layer = self.spans[self.layer_numbers[column - self.first_column]]
        return layer, column - span.start


class _ChunkState:
    """The entries of z over one chunk of a table, each computed when it is first needed.

    An entry extends only along the axes of the variables that it depends on.
    """

    def __init__(self, program: Program, nodes: _Nodes, positions: Positions) -> None:
        self.program = program
        self.nodes = nodes
        self.known = {
            variable: program.levels(variable)[position] for variable, position in positions.items()
        }

    def affine(self, function: Affine, row: int) -> Array:
        return self.weighted_sum(function.terms(row), function.offset[row])

    def weighted_sum(self, terms: list[tuple[int, float]], constant: float = 0) -> Array:
        return _broadcast_sum(self.weighted_terms(terms), constant)

    def weighted_terms(self, terms: list[tuple[int, float]]) -> list[Array]:
        return [coefficient * self._entry(column) for column, coefficient in terms]

    def _entry(self, column: int) -> Array:
        if column not in self.known:
            self.known[column] = self._compute(column)
        return self.known[column]

    def _compute(self, column: int) -> Array:
        if column < self.program.size:
            return self.program.start[column]  # a variable with one level is not an axis
        layer, row = self.nodes.locate(column)
        arguments = [self.affine(argument, row) for argument in layer.arguments]
        return OPERATIONS[layer.operation](*arguments)


def _broadcast_sum(parts: Iterable[Array], constant: float = 0) -> Array:
    # Small arrays first, so that few sums reach the size of the whole chunk.
    return np.asarray(sum(sorted(parts, key=np.size), constant))
