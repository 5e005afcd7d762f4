"""Choose the order in which to eliminate variables, and say what that order will cost.

The *scope* of an objective term or of a constraint is the set of variables that it depends on.
Variables that share a scope are *neighbours*. To eliminate a variable takes a table over it and
all its neighbours, who then become neighbours of each other. So the order decides how large the
tables get. Nothing is evaluated here; `elimination` carries the plan out.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from rmopt.algebra.program import Program

_HOPELESS_CELLS = 1e15  # in one table; planning stops here
_BYTES_A_VALUE = 8

Scope = list[int]


@dataclass
class Step:
    """One table, with an axis for each variable that is eliminated or kept."""

    eliminated: Scope
    kept: Scope
    terms: list[tuple[int, float]] = field(default_factory=list)  # column of z, and coefficient
    rows: list[int] = field(default_factory=list)  # the constraints that it enforces
    inputs: list[int] = field(default_factory=list)  # the earlier steps whose tables it adds


@dataclass(frozen=True)
class Plan:
    """The steps in order. The last eliminates nothing, and only gathers what is left.

    A hopeless plan has no steps, and its `cells` are those of one table that is too large.
    """

    counts: Sequence[float]  # the number of levels to try for each variable
    steps: list[Step]
    cells: float
    megabytes: float


@dataclass(frozen=True)
class _Scopes:
    """The scope of everything that must go into some table."""

    of_terms: list[tuple[tuple[int, float], Scope]]
    of_rows: list[tuple[int, Scope]]

    def all(self) -> list[Scope]:
        term_scopes = [scope for _, scope in self.of_terms]
        row_scopes = [scope for _, scope in self.of_rows]
        return term_scopes + row_scopes


def plan_elimination(program: Program, counts: Sequence[float], keep: Sequence[int] = ()) -> Plan:
    """The cheaper of two orders: the model's own, and always the smallest table next.

    The variables in `keep` are never eliminated, so they are the axes of the last table.
    """
    scopes = _find_scopes(program, counts)
    widest = max((_cells(counts, scope) for scope in scopes.all()), default=1)
    if widest > _HOPELESS_CELLS:
        return _hopeless(counts, widest)
    in_model_order = _plan(scopes, counts, keep, smallest_first=False)
    greedy = _plan(scopes, counts, keep, smallest_first=True)
    return greedy if greedy.cells < in_model_order.cells else in_model_order


def choice_type(counts: Sequence[float], step: Step) -> np.dtype:
    """The smallest integer type that can number the settings of a step's eliminated variables."""
    return np.min_scalar_type(int(_cells(counts, step.eliminated)))


def _cells(counts: Sequence[float], scope: Iterable[int]) -> float:
    return math.prod(float(counts[variable]) for variable in scope)


def _hopeless(counts: Sequence[float], cells: float) -> Plan:
    return Plan(counts, steps=[], cells=cells, megabytes=math.inf)


def _find_scopes(program: Program, counts: Sequence[float]) -> _Scopes:
    terms = program.rows.terms(0)
    columns = [column for column, _ in terms]
    constraints = range(1, len(program.rows))
    term_scopes = _read_scopes(program.support, columns, counts)
    row_scopes = _read_scopes(program.row_support, constraints, counts)
    return _Scopes(
        of_terms=list(zip(terms, term_scopes, strict=True)),
        of_rows=list(zip(constraints, row_scopes, strict=True)),
    )


def _read_scopes(
    support: sparse.csr_array, rows: Iterable[int], counts: Sequence[float]
) -> list[Scope]:
    """The variables in these rows of a support matrix. One with a single level is a constant."""
    ends = support.indptr
    variables = support.indices.tolist()
    scopes = []
    for row in rows:
        in_row = variables[ends[row] : ends[row + 1]]
        scopes.append([variable for variable in in_row if counts[variable] > 1])
    return scopes


def _plan(
    scopes: _Scopes, counts: Sequence[float], keep: Sequence[int], smallest_first: bool
) -> Plan:
    steps = _order_steps(scopes.all(), counts, set(keep), smallest_first)
    steps_cells = [_cells(counts, step.eliminated + step.kept) for step in steps]
    largest = max(steps_cells, default=1)
    if largest > _HOPELESS_CELLS:
        return _hopeless(counts, largest)
    steps.append(Step(eliminated=[], kept=list(keep)))
    _share_out_work(steps, scopes)
    cells = sum(steps_cells) + _cells(counts, keep)
    return Plan(counts, steps, cells, _megabytes(steps, counts))


def _order_steps(
    scopes: list[Scope], counts: Sequence[float], keep: set[int], smallest_first: bool
) -> list[Step]:
    """Steps that eliminate every variable outside `keep`. They end early at a hopeless table."""
    neighbours = _neighbours(scopes)

    def priority(variable: int) -> tuple[float, int]:
        cost = _cells(counts, neighbours[variable]) if smallest_first else 0
        return cost, variable

    queue = sorted(priority(variable) for variable in neighbours if variable not in keep)
    steps = []
    while queue:
        entry = heapq.heappop(queue)
        _, chosen = entry
        is_out_of_date = chosen not in neighbours or entry != priority(chosen)
        if is_out_of_date:
            continue
        axes = neighbours[chosen]
        # Variables with no neighbour outside this table leave with it.
        eliminated = {variable for variable in axes - keep if neighbours[variable] <= axes}
        kept = axes - eliminated
        steps.append(Step(sorted(eliminated), sorted(kept)))
        if _cells(counts, axes) > _HOPELESS_CELLS:
            break
        for variable in eliminated:
            del neighbours[variable]
        for variable in kept:
            neighbours[variable] = (neighbours[variable] | kept) - eliminated
            if variable not in keep:
                heapq.heappush(queue, priority(variable))
    return steps


def _neighbours(scopes: list[Scope]) -> dict[int, set[int]]:
    """For each variable, itself and those that it shares a scope with."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    distinct_scopes = set(map(tuple, scopes))
    for scope in distinct_scopes:
        for variable in scope:
            neighbours[variable].update(scope)
    return neighbours


def _share_out_work(steps: list[Step], scopes: _Scopes) -> None:
    """Give each term, constraint and table to the first step that eliminates one of its variables.

    That step has all of its variables as axes. What no step claims goes to the last.
    """
    last = len(steps) - 1
    eliminated_in = {
        variable: number for number, step in enumerate(steps) for variable in step.eliminated
    }

    def first_to_need(scope: Scope) -> Step:
        numbers = (eliminated_in.get(variable, last) for variable in scope)
        return steps[min(numbers, default=last)]

    for term, scope in scopes.of_terms:
        first_to_need(scope).terms.append(term)
    for row, scope in scopes.of_rows:
        first_to_need(scope).rows.append(row)
    for number, step in enumerate(steps[:last]):
        first_to_need(step.kept).inputs.append(number)


def _megabytes(steps: list[Step], counts: Sequence[float]) -> float:
    """The peak memory: every step's choices, and each table until the step that adds it."""
    table_cells = [_cells(counts, step.kept) for step in steps]
    choice_bytes = 0.0
    live_cells = 0.0
    most_live_cells = 0.0
    for step, cells in zip(steps, table_cells, strict=True):
        choice_bytes += cells * choice_type(counts, step).itemsize
        freed_cells = sum(table_cells[number] for number in step.inputs)
        live_cells += cells - freed_cells
        most_live_cells = max(most_live_cells, live_cells)
    # A table is filled while its inputs are still alive, so allow for one more.
    value_bytes = _BYTES_A_VALUE * (most_live_cells + max(table_cells))
    return (choice_bytes + value_bytes) / 1e6
