"""Split a program into parts that share no variable, such as a hotel's room types."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Indices
from rmopt.algebra.program import Program


@dataclass(frozen=True)
class Part:
    """A program of its own, in some of the variables and rows of a larger one."""

    variables: Indices
    rows: Indices  # the first is the objective, of which the part has its own terms
    program: Program


def independent_parts(program: Program, most: int | None = None) -> list[Part]:
    """Parts whose objectives add up to the program's, and which hold all of its constraints.

    A variable that cannot move joins nothing, and is in no part: it is held at its start. The
    first part has the objective's constant, and the constraints that nothing can move. Parts are
    joined where there would be more than `most`.
    """
    from scipy.sparse.csgraph import connected_components  # slow to import, and seldom needed

    movable = np.flatnonzero(program.movable)
    columns, coefficients = program.rows.entries(0)
    scopes = sparse.vstack([program.support[columns], program.row_support[1:]], "csr")[:, movable]
    links = sparse.block_array([[None, scopes.T], [scopes, None]], format="csr")
    _, labels = connected_components(links, directed=False)
    distinct_labels, part_of_variable = np.unique(labels[: len(movable)], return_inverse=True)
    count = max(min(len(distinct_labels), most or len(distinct_labels)), 1)
    part_of_variable %= count
    part_of_label = np.zeros(len(labels), int)
    part_of_label[distinct_labels] = np.arange(len(distinct_labels)) % count
    part_of_term, part_of_row = np.split(part_of_label[labels[len(movable) :]], [len(columns)])

    # With one objective row for each part, a part is simply a choice of rows.
    objectives = sparse.csr_array((coefficients, (part_of_term, columns)), (count, program.width))
    constants = np.append(program.rows.offset[0], np.zeros(count - 1))
    matrix = sparse.csr_array(sparse.vstack([objectives, program.rows.matrix[1:]], "csr"))
    stacked = program.with_rows(Affine(matrix, np.append(constants, program.rows.offset[1:])))
    start = program.nearest(program.start)

    parts = []
    for number in range(count):
        variables = movable[part_of_variable == number]
        constraints = np.flatnonzero(part_of_row == number)
        own = stacked.restricted(variables, start, np.append(number, count + constraints))
        rows = np.append(0, constraints + 1)
        parts.append(Part(variables, rows, _with_limits(own, program, rows)))
    return parts


def _with_limits(part: Program, whole: Program, rows: Indices) -> Program:
    return replace(
        part,
        row_lower=whole.row_lower[rows],
        row_upper=whole.row_upper[rows],
        row_name=lambda row: whole.row_name(rows[row]),
        inherited_row_sizes=whole.row_sizes[rows],
    )
