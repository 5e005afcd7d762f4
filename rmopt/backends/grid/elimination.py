"""Exact maximisation over a grid by eliminating variables along the model's sparsity.

Each step tabulates the terms and constraints that mention one variable, keeps the best value of
that variable for every setting of its neighbours, and passes that table on. The work is the sum
of the table sizes, not the size of the whole grid.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rmopt.algebra.arrays import Affine, Array
from rmopt.algebra.operations import OPERATIONS
from rmopt.algebra.program import SEARCH_TOLERANCE, Program
from rmopt.backends.run import Run

_CHUNK = 2**20  # table cells in memory at once
_HOPELESS = 1e15  # cells in one table; planning stops here


@dataclass
class Step:
    eliminated: list[int]
    kept: list[int]
    terms: list[tuple[int, float]] = field(default_factory=list)  # objective: column of z, factor
    rows: list[int] = field(default_factory=list)
    inputs: list[int] = field(default_factory=list)  # earlier steps whose tables it adds


@dataclass(frozen=True)
class Plan:
    steps: list[Step]  # the last one only gathers what is left; empty if the plan is hopeless
    cells: float
    megabytes: float


def plan(program: Program, counts: Sequence[float], keep: Sequence[int] = ()) -> Plan:
    """The cheaper of two orders: the model's own, and always the smallest table next."""

    def scopes(matrix: Any, rows: Iterable[int]) -> list[list[int]]:
        ends, variables = matrix.indptr, matrix.indices.tolist()
        return [[v for v in variables[ends[r] : ends[r + 1]] if counts[v] > 1] for r in rows]

    columns, factors = program.rows.entries(0)
    terms = list(zip(columns.tolist(), factors.tolist(), strict=True))
    rows = range(1, len(program.rows))
    term_scopes, row_scopes = scopes(program.support, columns), scopes(program.row_support, rows)
    widest = max((_cells(counts, scope) for scope in term_scopes + row_scopes), default=1)
    if widest > _HOPELESS:
        return Plan([], widest, math.inf)

    def plan_for(greedy: bool) -> Plan:
        steps = _order(term_scopes + row_scopes, counts, set(keep), greedy)
        sizes = [_cells(counts, step.eliminated + step.kept) for step in steps]
        if max(sizes, default=1) > _HOPELESS:
            return Plan([], max(sizes), math.inf)
        steps.append(Step([], list(keep)))
        home = {variable: n for n, step in enumerate(steps) for variable in step.eliminated}

        def first_to_need(scope: list[int]) -> Step:
            return steps[min((home.get(v, len(steps) - 1) for v in scope), default=-1)]

        for term, scope in zip(terms, term_scopes, strict=True):
            first_to_need(scope).terms.append(term)
        for row, scope in zip(rows, row_scopes, strict=True):
            first_to_need(scope).rows.append(row)
        for number, step in enumerate(steps[:-1]):
            first_to_need(step.kept).inputs.append(number)
        kept = [_cells(counts, step.kept) for step in steps]
        # Every step's choices are stored; a table of values lives until the step that adds it.
        choices = sum(
            size * _choice_type(counts, step).itemsize
            for size, step in zip(kept, steps, strict=True)
        )
        alive = np.cumsum(
            [kept[n] - sum(kept[i] for i in step.inputs) for n, step in enumerate(steps)]
        )
        return Plan(steps, sum(sizes) + kept[-1], (choices + 8 * (alive.max() + max(kept))) / 1e6)

    return min(plan_for(False), plan_for(True), key=lambda candidate: candidate.cells)


def _cells(counts: Sequence[float], scope: Iterable[int]) -> float:
    return math.prod(float(counts[variable]) for variable in scope)


def _choice_type(counts: Sequence[float], step: Step) -> np.dtype:
    return np.min_scalar_type(int(_cells(counts, step.eliminated)))


def _order(
    scopes: list[list[int]], counts: Sequence[float], keep: set[int], greedy: bool
) -> list[Step]:
    near: dict[int, set[int]] = defaultdict(set)  # each variable with its neighbours
    for scope in set(map(tuple, scopes)):
        for variable in scope:
            near[variable].update(scope)

    def priority(variable: int) -> tuple[float, int]:
        return _cells(counts, near[variable]) if greedy else 0, variable

    queue = sorted(priority(variable) for variable in near if variable not in keep)
    steps = []
    while queue:
        entry = heapq.heappop(queue)
        if entry[1] not in near or entry != priority(entry[1]):
            continue
        table = near[entry[1]]
        # Variables with no neighbour outside this table leave with it.
        gone = {variable for variable in table - keep if near[variable] <= table}
        rest = table - gone
        steps.append(Step(sorted(gone), sorted(rest)))
        if _cells(counts, table) > _HOPELESS:
            break
        for variable in gone:
            del near[variable]
        for variable in rest:
            near[variable] = (near[variable] | rest) - gone
            if variable not in keep:
                heapq.heappush(queue, priority(variable))
    return steps


class Elimination:
    def __init__(self, program: Program, counts: Sequence[float], steps: list[Step]) -> None:
        self.program, self.steps, self.counts = program, steps, [int(count) for count in counts]
        self.layers = list(program.spans())
        self.layer_of = np.repeat(np.arange(len(self.layers)), list(map(len, program.layers)))
        slack = SEARCH_TOLERANCE * program.row_sizes
        self.least, self.most = program.row_lower - slack, program.row_upper + slack
        self.tables: dict[int, Array] = {}
        self.choices: list[Array] = []

    def forward(self, run: Run) -> Array | None:
        """The best objective for each setting of the kept variables; None if stopped early."""
        for number, step in enumerate(self.steps):
            run.report(f"enumeration, table {number + 1} of {len(self.steps)}")
            if not self._tabulate(number, step, run):
                return None
        return self.tables[len(self.steps) - 1] + self.program.rows.offset[0]

    def backward(self, kept_levels: Sequence[int]) -> Array:
        """The point that reaches the last table's value at these levels."""
        level = dict(zip(self.steps[-1].kept, kept_levels, strict=True))
        for step, choices in zip(self.steps[-2::-1], self.choices[-2::-1], strict=True):
            choice = choices[tuple(level[variable] for variable in step.kept)]
            chosen = np.unravel_index(int(choice), [self.counts[v] for v in step.eliminated])
            level.update(zip(step.eliminated, map(int, chosen), strict=True))
        x = self.program.start.copy()
        for variable, position in level.items():
            x[variable] = self.program.levels(variable)[position]
        return x

    def _tabulate(self, number: int, step: Step, run: Run) -> bool:
        scope = step.kept + step.eliminated
        shape = [self.counts[variable] for variable in scope]
        options = math.prod(shape[len(step.kept) :])
        best = np.full(math.prod(shape) // options, -np.inf)
        choice = np.zeros(len(best), _choice_type(self.counts, step))
        # Loop over the first axes, and vectorise over as many of the last as fit in a chunk.
        looped = 0
        while looped < len(shape) - 1 and math.prod(shape[looped:]) > _CHUNK:
            looped += 1
        inner = shape[looped:]
        axes = np.indices(inner, sparse=True)
        for chunk, outer in enumerate(np.ndindex(*shape[:looped])):
            if run.stopped():
                return False
            table = self._table(step, dict(zip(scope, (*outer, *axes), strict=True)))
            block = np.broadcast_to(table, inner).reshape(-1, min(options, math.prod(inner)))
            first, skipped = divmod(chunk * block.size, options)
            span, where = slice(first, first + len(block)), block.argmax(axis=1)
            values = block[np.arange(len(block)), where]
            choice[span] = np.where(values > best[span], where + skipped, choice[span])
            best[span] = np.maximum(values, best[span])
        for earlier in step.inputs:
            del self.tables[earlier]
        self.tables[number] = best.reshape(shape[: len(step.kept)])
        self.choices.append(choice.reshape(shape[: len(step.kept)]))
        return True

    @np.errstate(all="ignore")
    def _table(self, step: Step, level: dict[int, Array]) -> Array:
        """The step's terms and input tables summed, and minus infinity where a row fails."""
        program = self.program
        known = {variable: program.levels(variable)[at] for variable, at in level.items()}

        def total(parts: Iterable[Any], constant: float) -> Array:
            # Small arrays first, so that few sums reach the size of the whole table.
            return np.asarray(sum(sorted(parts, key=np.size), constant))

        def affine(form: Affine, row: int) -> Array:
            terms = zip(*(part.tolist() for part in form.entries(row)), strict=True)
            return total((factor * value(column) for column, factor in terms), form.offset[row])

        def value(column: int) -> Array:
            if column not in known and column < program.size:
                known[column] = program.start[column]
            elif column not in known:
                span, layer = self.layers[self.layer_of[column - program.size]]
                arguments = (affine(argument, column - span.start) for argument in layer.arguments)
                known[column] = OPERATIONS[layer.operation](*arguments)
            return known[column]

        own = total((factor * value(column) for column, factor in step.terms), 0)
        inputs = [self.tables[n][tuple(level[v] for v in self.steps[n].kept)] for n in step.inputs]
        table = total([np.where(np.isfinite(own), own, -np.inf), *inputs], 0)
        for row in step.rows:
            body = affine(program.rows, row)
            table = np.where((body >= self.least[row]) & (body <= self.most[row]), table, -np.inf)
        known.clear()  # the closures above form a cycle, which would keep these arrays alive
        return table
