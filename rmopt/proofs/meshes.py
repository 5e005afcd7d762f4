"""Enclose each group of terms between two tables of values on a regular mesh of its axes.

Within a cell, a term lies between the multilinear interpolations of the two tables. A weighted sum
of terms and axes is therefore at most its largest value at a vertex, whatever the terms' shapes.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import sparse

from rmopt.algebra import jets
from rmopt.algebra.arrays import Affine, Array, Indices, Mask
from rmopt.algebra.implied_bounds import implied_bounds
from rmopt.algebra.intervals import Interval, state_range
from rmopt.algebra.jets import Jet
from rmopt.algebra.operations import OPERATIONS
from rmopt.algebra.program import Program
from rmopt.algebra.terms import Argument, Direction, Group, Node, find_groups
from rmopt.proofs.budget import Budget

_CELLS = {1: 2048, 2: 64, 3: 16, 4: 9}  # along each axis, by the number of axes
_MOST_VALUES = 4e6  # in all tables; more terms get coarser meshes
_FEWEST_CELLS = 4
_MOST_MESHES = 600  # beyond this, the first LP outlasts the work allowed
_MARGIN = 1e-12  # of a value, for rounding

_Spans: TypeAlias = dict[Direction, tuple[float, float]]  # the least value, and the range's width


@dataclass(frozen=True)
class Mesh:
    """One group's tables. Each axis runs from 0 to 1 over the range of its form."""

    forms: Indices  # one for each axis
    terms: Indices  # columns of z
    cells: int  # along each axis
    low: Array  # by term, then by vertex along each axis
    high: Array


@dataclass(frozen=True)
class Enclosure:
    """A program's meshes, with ranges of z and of the forms that hold at every feasible point."""

    program: Program
    meshes: list[Mesh]
    forms: Affine  # over z, from 0 to 1
    ranges: Interval  # of z


class _NoEnclosureError(Exception):
    """A term has an endless axis, a pole, a hole or an operation that has no rule."""


@np.errstate(all="ignore")
def enclose(program: Program, budget: Budget) -> Enclosure | None:
    """None if some term cannot be enclosed, or if the time runs out."""
    ranges = state_range(program, *implied_bounds(program))
    nodes, groups = find_groups(program, _endless_kinks(program, ranges))
    if len(groups) > _MOST_MESHES or not all(group.axes for group in groups):
        return None
    values = sum(len(group.terms) * _CELLS[len(group.axes)] ** len(group.axes) for group in groups)
    share = min(1, _MOST_VALUES / max(values, 1))
    spans: _Spans = {}
    numbers: dict[Direction, int] = {}
    meshes = []
    # In this order, the terms that an axis reads mostly have their tables, and so close ranges.
    for group in sorted(groups, key=lambda group: max(axis[-1][0] for axis in group.axes)):
        if budget.stopped():
            return None
        cells = max(int(_CELLS[len(group.axes)] * share ** (1 / len(group.axes))), _FEWEST_CELLS)
        try:
            for direction in group.coordinates:
                spans.setdefault(direction, _span(direction, ranges))
            for axis in group.axes:
                numbers.setdefault(axis, len(numbers))
            tables = _Tables(nodes, group, spans, cells)
            low, high = np.stack([tables.of(term) for term in group.terms], axis=1)
        except _NoEnclosureError:
            return None
        terms = np.array(group.terms)
        ranges.least[terms] = np.maximum(ranges.least[terms], low.reshape(len(terms), -1).min(1))
        ranges.most[terms] = np.minimum(ranges.most[terms], high.reshape(len(terms), -1).max(1))
        forms = np.array([numbers[axis] for axis in group.axes])
        meshes.append(Mesh(forms, terms, cells, low, high))
    axes = _unit_forms({axis: spans[axis] for axis in numbers}, program.width)
    return Enclosure(program, meshes, axes, ranges)


def _endless_kinks(program: Program, ranges: Interval) -> Mask:
    """The kinks in variables that have no limits. They get no mesh, but rows can bound them."""
    is_kink = np.zeros(program.width, bool)
    for span, layer in program.spans():
        is_kink[span] = layer.operation in ("max", "min", "abs")
    is_endless = np.isinf(ranges.most - ranges.least)[: program.size]
    return is_kink & (program.support @ is_endless > 0)


def _span(axis: Direction, ranges: Interval) -> tuple[float, float]:
    """The least value of an axis, and the width of its range, which is never zero."""
    ends = np.array([(weight * ranges.least[c], weight * ranges.most[c]) for c, weight in axis])
    least, most = np.sort(ends).sum(axis=0)
    if not np.isfinite(most - least):
        raise _NoEnclosureError
    return least, max(most - least, 1e-6 * abs(least)) or 1e-6


def _unit_forms(spans: _Spans, width: int) -> Affine:
    matrix = sparse.dok_array((len(spans), width))
    for row, (axis, (_, extent)) in enumerate(spans.items()):
        for column, weight in axis:
            matrix[row, column] = weight / extent
    offset = np.array([-least / extent for least, extent in spans.values()])
    return Affine(sparse.csr_array(matrix), offset)


class _Tables:
    """Evaluates the nodes of one group: their values at the vertices, and jets on the cells."""

    def __init__(self, nodes: dict[int, Node], group: Group, spans: _Spans, cells: int) -> None:
        self.nodes = nodes
        self.cells = cells
        self.count = len(group.axes)
        self.known: dict[int, tuple[Array, Jet]] = {}
        self.axes = [self._axis(number, *spans[axis]) for number, axis in enumerate(group.axes)]
        self.directions = {
            direction: self._direction(weights, *spans[direction])
            for direction, weights in group.coordinates.items()
        }

    def of(self, term: int) -> Array:
        """The low and the high table of a term."""
        values, jet = self._node(term)
        below, above = map(self._at_vertices, jet.interpolation_errors(1 / self.cells, self.count))
        margin = _MARGIN * np.abs(values)
        tables = np.array([values - below - margin, values + above + margin])
        if not np.isfinite(tables).all():
            raise _NoEnclosureError
        return tables

    def _at_vertices(self, by_cell: Array) -> Array:
        """For each vertex, the largest value of the cells around it."""
        values = np.broadcast_to(by_cell, (self.cells,) * self.count)
        before = np.maximum(np.arange(self.cells + 1) - 1, 0)
        after = np.minimum(np.arange(self.cells + 1), self.cells - 1)
        for axis in range(self.count):
            values = np.maximum(values.take(before, axis), values.take(after, axis))
        return values

    def _axis(self, number: int, least: float, extent: float) -> tuple[Array, Jet]:
        shape = [-1 if axis == number else 1 for axis in range(self.count)]
        points = least + extent * np.linspace(0, 1, self.cells + 1)
        on_cells = Interval(points[:-1].reshape(shape), points[1:].reshape(shape))
        slope = extent * np.eye(self.count)[number].reshape(-1, *[1] * self.count)
        return points.reshape(shape), Jet(on_cells, Interval(slope, slope))

    def _node(self, column: int) -> tuple[Array, Jet]:
        if column not in self.known:
            node = self.nodes[column]
            values, inner = zip(*map(self._argument, node.arguments), strict=True)
            jet = jets.apply(node.operation, list(inner))
            if jet is None:
                raise _NoEnclosureError
            self.known[column] = OPERATIONS[node.operation](*values), jet
        return self.known[column]

    def _argument(self, argument: Argument) -> tuple[Array, Jet]:
        parts = [(weight, self._node(column)) for column, weight in argument.nodes]
        if argument.direction:
            parts.append((argument.scale, self.directions[argument.direction]))
        return _weighted_sum(argument.constant, parts)

    def _direction(self, weights: Array, least: float, extent: float) -> tuple[Array, Jet]:
        """A sum of axes, held to its own range: beyond that no point is real, and poles may lie."""
        parts = [part for part in zip(weights, self.axes, strict=True) if part[0]]
        values, jet = _weighted_sum(0.0, parts)
        slack = 1e-9 * (abs(least) + extent)
        if values.min() < least - slack or values.max() > least + extent + slack:
            return np.clip(values, least, least + extent), jet.clipped(least, least + extent)
        return values, jet


def _weighted_sum(
    constant: float, parts: list[tuple[float, tuple[Array, Jet]]]
) -> tuple[Array, Jet]:
    values, jet = np.array(constant), Jet.constant(constant)
    for weight, (part_values, part_jet) in parts:
        values = values + weight * part_values
        jet += part_jet.times(weight)
    return values, jet
