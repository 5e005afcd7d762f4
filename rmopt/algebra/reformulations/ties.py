"""Merge the variables that constraints make equal, since a search cannot move one alone."""

from dataclasses import replace
from functools import reduce

import numpy as np
from scipy import sparse

from rmopt.algebra.program import Affine, Indices, Layer, Program


def merge_ties(program: Program) -> tuple[Program, Indices]:
    """The merged program, and for each old variable its new one: x = merged_x[groups]."""
    program = program.tightened
    matrix, size = program.rows.matrix, program.size
    pairs = np.flatnonzero(
        (np.diff(matrix.indptr) == 2)
        & ~program.nonlinear_rows
        & (program.row_lower == program.rows.offset)
        & (program.row_upper == program.rows.offset)
    )
    first = matrix.indptr[pairs]
    first = first[matrix.data[first] == -matrix.data[first + 1]]
    left, right = matrix.indices[first], matrix.indices[first + 1]
    alike = program.discrete[left] == program.discrete[right]
    if not alike.any():
        return program, np.arange(size)
    from scipy.sparse.csgraph import connected_components  # slow to import, and seldom needed

    links = sparse.coo_array((np.ones(alike.sum()), (left[alike], right[alike])), (size, size))
    count, groups = connected_components(links, directed=False)
    leaders = np.unique(groups, return_index=True)[1]

    lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
    np.maximum.at(lower, groups, program.lower)
    np.minimum.at(upper, groups, program.upper)
    ladders = {}
    for group in np.unique(groups[list(program.ladders)]).tolist():
        members = np.flatnonzero(groups == group).tolist()
        shared = reduce(
            np.intersect1d, [program.ladders[m] for m in members if m in program.ladders]
        )
        whole = any(member not in program.ladders for member in members)
        ladders[group] = shared[shared % 1 == 0] if whole else shared

    columns = np.append(groups, count + np.arange(program.width - size))
    merge = sparse.csr_array((np.ones(program.width), (np.arange(program.width), columns)))

    def fold(affine: Affine) -> Affine:
        folded = affine.matrix @ merge
        folded.eliminate_zeros()
        return Affine(folded, affine.offset)

    merged = replace(
        program,
        start=program.start[leaders],
        discrete=program.discrete[leaders],
        ladders=ladders,
        layers=tuple(
            Layer(one.operation, tuple(map(fold, one.arguments))) for one in program.layers
        ),
        rows=fold(program.rows),
        variable_name=lambda group: program.variable_name(leaders[group]),
    )
    return merged.with_bounds(lower, upper), groups
