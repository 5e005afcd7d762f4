"""Merge the variables that constraints make equal, since a search cannot move one alone."""

from dataclasses import replace
from functools import reduce

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Indices
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.base import Fidelity, Reformulation


class MergedTies(Reformulation):
    """One variable for each group of variables that constraints `x == y` tie together."""

    def __init__(self, original: Program) -> None:
        tightened = original.tightened
        self.groups = _groups(tightened)  # for each original variable, its merged one
        has_ties = len(np.unique(self.groups)) < original.size
        merged = _merged(tightened, self.groups) if has_ties else tightened
        super().__init__(original, merged, Fidelity.EXACT)

    def point_forward(self, x: Array) -> Array:
        point = np.empty(self.program.size)
        point[self.groups] = x
        return point

    def point_back(self, x: Array) -> Array:
        return x[self.groups]


def _groups(program: Program) -> Indices:
    left, right = _tied_pairs(program)
    if not len(left):
        return np.arange(program.size)
    from scipy.sparse.csgraph import connected_components  # slow to import, and seldom needed

    links = sparse.coo_array((np.ones(len(left)), (left, right)), (program.size, program.size))
    _, groups = connected_components(links, directed=False)
    return groups


def _tied_pairs(program: Program) -> tuple[Indices, Indices]:
    """The variables of each row `a * x - a * y == 0`, if both or neither are discrete."""
    matrix = program.rows.matrix
    offset = program.rows.offset
    equals_zero = (program.row_lower == offset) & (program.row_upper == offset)
    two_variables = (program.rows.term_counts == 2) & ~program.nonlinear_rows
    first_terms = matrix.indptr[np.flatnonzero(equals_zero & two_variables)]
    opposite = matrix.data[first_terms] == -matrix.data[first_terms + 1]
    left = matrix.indices[first_terms[opposite]]
    right = matrix.indices[first_terms[opposite] + 1]
    alike = program.discrete[left] == program.discrete[right]
    return left[alike], right[alike]


def _merged(program: Program, groups: Indices) -> Program:
    _, leaders = np.unique(groups, return_index=True)
    count = len(leaders)
    lower = np.full(count, -np.inf)
    upper = np.full(count, np.inf)
    np.maximum.at(lower, groups, program.lower)
    np.minimum.at(upper, groups, program.upper)

    new_columns = np.append(groups, count + np.arange(program.width - program.size))
    merge = sparse.csr_array((np.ones(program.width), (np.arange(program.width), new_columns)))

    def merge_columns(affine: Affine) -> Affine:
        matrix = affine.matrix @ merge
        matrix.eliminate_zeros()
        return Affine(matrix, affine.offset)

    groups_on_ladders = np.unique(groups[list(program.ladders)]).tolist()
    merged = replace(
        program,
        start=program.start[leaders],
        discrete=program.discrete[leaders],
        ladders={group: _shared_ladder(program, groups == group) for group in groups_on_ladders},
        layers=tuple(layer.mapped(merge_columns) for layer in program.layers),
        rows=merge_columns(program.rows),
        variable_name=lambda group: program.variable_name(leaders[group]),
    )
    return merged.with_bounds(lower, upper)


def _shared_ladder(program: Program, in_group: Array) -> Array:
    """The levels that every variable of a group can take."""
    members = np.flatnonzero(in_group).tolist()
    ladders = [program.ladders[member] for member in members if member in program.ladders]
    shared = reduce(np.intersect1d, ladders)
    has_plain_integer = len(ladders) < len(members)
    return shared[shared % 1 == 0] if has_plain_integer else shared
