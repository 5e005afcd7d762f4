"""Restate a nonlinear program on a grid as a mixed-integer linear one.

    price    = sum of level * pick            one binary pick for each level
    argument = sum of value * weight          one binary weight for each value that it can take
    f(argument) = sum of f(value) * weight

A stay's total price takes few values on a uniform grid, so this is exact and small. A term that
is no function of one sum gets a weight for each combination of its variables' levels. With
`segments`, weights sit on evenly spaced breakpoints and two neighbours may mix, which is an
approximation.

This module chooses an encoding for each term, and writes the term's values against its weights.
The weights themselves come from `encodings`.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Indices, finite_or_zero
from rmopt.algebra.curves import Curves, find_curves, kernel
from rmopt.algebra.program import Program, name_some
from rmopt.algebra.reformulations.base import Fidelity, Reformulation
from rmopt.algebra.reformulations.encodings import Encodings, combinations_of
from rmopt.algebra.reformulations.growing_program import Family, GrowingProgram
from rmopt.errors import UnsupportedError

MAX_VARIABLES = 2_000_000
_CHUNK_NUMBERS = 4_000_000  # in memory at once, while terms are evaluated at every combination

Scope = tuple[int, ...]  # the variables that a term depends on, sorted


class Linearisation(Reformulation):
    """The added variables and constraints come after the original's own.

    A large one takes seconds to derive. It raises StoppedError as soon as `stopped` gives a reason.
    """

    def __init__(
        self,
        original: Program,
        segments: int | None = None,
        max_variables: int = MAX_VARIABLES,
        stopped: Callable[[], str | None] = lambda: None,
    ) -> None:
        linear = GrowingProgram(original, max_variables, stopped)
        encodings = Encodings(linear, segments)
        curves = find_curves(original)
        separate_curves, joint_nodes = _divide_terms(original, curves)
        _add_curves(encodings, curves, separate_curves)
        for scope, nodes in joint_nodes.items():
            _add_joint_terms(encodings, np.array(scope, np.intp), np.array(nodes))
        for variable in original.ladders:
            encodings.keep_on_ladder(variable)

        self.added_variables: tuple[Family, ...] = tuple(linear.variable_families)
        self.added_constraints: tuple[Family, ...] = tuple(linear.constraint_families)
        self._fillers = encodings.fillers
        fidelity = Fidelity.EXACT if encodings.is_exact else Fidelity.APPROXIMATION
        super().__init__(original, linear.finish(), fidelity)

    def point_forward(self, x: Array) -> Array:
        point = np.pad(x, (0, self.program.size - self.original.size))
        for fill in self._fillers:
            fill(point)
        return point

    def point_back(self, x: Array) -> Array:
        return x[: self.original.size]

    def duals_back(self, duals: Array) -> Array:
        return duals[: len(self.original.rows)]


def _divide_terms(program: Program, curves: Curves) -> tuple[list[int], dict[Scope, list[int]]]:
    """The curves that get weights on their own sum, and by scope the nodes that get joint weights.

    Once a scope has joint weights, every term with that scope uses them, curve or not.
    """
    columns = np.unique(program.rows.matrix.indices)
    nodes = columns[columns >= program.size].tolist()
    scopes = {node: _scope(program, node) for node in nodes}
    joint_scopes = {scopes[node] for node in nodes if _needs_joint_weights(program, curves, node)}
    separate_curves = set()
    joint_nodes = defaultdict(list)
    for node, scope in scopes.items():
        if scope in joint_scopes:
            joint_nodes[scope].append(node)
        else:
            separate_curves.add(int(curves.curve_of[node]))
    return sorted(separate_curves), joint_nodes


def _scope(program: Program, node: int) -> Scope:
    support = program.support
    variables = support.indices[support.indptr[node] : support.indptr[node + 1]]
    return tuple(sorted(variables.tolist()))


def _needs_joint_weights(program: Program, curves: Curves, node: int) -> bool:
    """Whether a node is no function of one sum: it is no curve, or its gate is on a grid."""
    curve = curves.curve_of[node]
    if curve < 0:
        return True
    gate = curves.gate[curve]
    return bool(gate >= 0 and program.discrete[gate])


def _add_curves(encodings: Encodings, curves: Curves, chosen: list[int]) -> None:
    """Write gate * (slope * u + level) * g(u) into the rows, with a weight for each value of u."""
    slopes_by_curve = curves.slopes.tocsc()
    levels_by_curve = curves.levels.tocsc()
    for curve in chosen:
        slope_rows, slopes = _column_entries(slopes_by_curve, curve)
        level_rows, levels = _column_entries(levels_by_curve, curve)
        rows = np.append(slope_rows, level_rows)
        if not len(rows):
            continue
        variables, coefficients = curves.argument.entries(curve)
        _require_finite_grid(encodings.original, variables, rows[0])
        owner = encodings.original.row_name(rows.min())
        sums, weights = encodings.weights(owner, variables, coefficients)
        u = sums + curves.argument.offset[curve]
        g = kernel(u, curves.exponent[curve])
        encodings.forbid_undefined(owner, weights[~np.isfinite(g)])
        g = finite_or_zero(g)
        if curves.gate[curve] >= 0:
            weights = encodings.gated(owner, weights, curves.gate[curve])
        encodings.linear.add_entries(slope_rows[:, None], weights, np.outer(slopes, u * g))
        encodings.linear.add_entries(level_rows[:, None], weights, np.outer(levels, g))


def _column_entries(matrix: sparse.csc_array, column: int) -> tuple[Indices, Array]:
    span = slice(matrix.indptr[column], matrix.indptr[column + 1])
    return matrix.indices[span], matrix.data[span]


def _add_joint_terms(encodings: Encodings, variables: Indices, nodes: Indices) -> None:
    """Write these nodes into the rows, with a weight for each combination of their variables."""
    program = encodings.original
    terms_by_row = np.diff(program.rows.matrix[:, nodes].indptr)
    rows = np.flatnonzero(terms_by_row)
    _require_finite_grid(program, variables, rows[0])
    owner = program.row_name(rows[0])
    weights = encodings.joint_weights(owner, variables)
    terms = program.with_rows(_terms_in_nodes(program, rows, nodes))
    table = _tabulate(terms.restricted(variables, program.start))
    is_defined = np.isfinite(table).all(axis=0)
    encodings.forbid_undefined(owner, weights[~is_defined])
    encodings.linear.add_entries(rows[:, None], weights, finite_or_zero(table))


def _terms_in_nodes(program: Program, rows: Indices, nodes: Indices) -> Affine:
    """These rows without their constants, and without any term but those in these nodes."""
    is_wanted = np.zeros(program.width)
    is_wanted[nodes] = 1
    matrix = program.rows.matrix[rows] @ sparse.diags_array(is_wanted)
    matrix.eliminate_zeros()
    return Affine(matrix, np.zeros(len(rows)))


def _tabulate(program: Program) -> Array:
    """Every row of a small program, with a column for each combination of its levels."""
    levels = [program.levels(variable) for variable in range(program.size)]
    positions = combinations_of([len(values) for values in levels])
    points = np.array([values[at] for values, at in zip(levels, positions, strict=True)])
    chunk_count = 1 + points.shape[1] * program.width // _CHUNK_NUMBERS
    chunks = np.array_split(points, chunk_count, axis=1)
    return np.hstack([program.evaluate(chunk) for chunk in chunks])


def _require_finite_grid(program: Program, variables: Indices, row: int) -> None:
    """Refuse a nonlinear term of this row unless all its variables have few enough levels."""
    off_grid = [variable for variable in variables if program.count(variable) > MAX_VARIABLES]
    if off_grid:
        names = name_some(program.variable_name, np.array(off_grid), 2)
        raise UnsupportedError(
            f"{program.row_name(row)} is not linear, and there is no finite grid for {names} to "
            "linearise it on; use the formulation mip or grid, or a nonlinear solver such as ipopt"
        )
