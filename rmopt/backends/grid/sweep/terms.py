"""A program on a grid as a sum of tables.

Each term is looked up by a *key*, to which each of its variables adds a whole number that depends
on its level. For a curve the key stands for its argument, such as a stay's total price, so the
table is short however many variables there are. For any other term it numbers the combinations.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Indices
from rmopt.algebra.curves import Curves, find_curves, kernel
from rmopt.algebra.program import Program
from rmopt.errors import UnsupportedError

_MOST_KEYS = 300_000  # of one term
_MOST_NUMBERS = 15_000_000  # in all tables
_KEY_DIGITS = 14  # sums of levels that agree to so many digits share a key
_CHUNK_NUMBERS = 4_000_000


@dataclass(frozen=True, eq=False)
class Term:
    """What some variables together add to some rows.

    Attributes:
        increments: By variable, what each of its levels adds to the key.
        keys: The keys that can occur, rising.
        rows: The rows of the program that the term is in.
        table: Its values by [key, row], with a gate taken as 1. NaN where it is undefined.
        curve: Its number among the program's curves, if it is one.
        argument: That curve's argument for each key.
        gate: The continuous variable that scales the curve, if there is one.
    """

    increments: dict[int, Indices]
    keys: Indices
    rows: Indices
    table: Array
    curve: int | None = None
    argument: Array | None = None
    gate: int | None = None


@dataclass(frozen=True, eq=False)
class Tabulation:
    """Terms that add up to a program's rows, apart from constants and linear continuous variables.

    The first terms are the linear ones of the discrete variables, in their order.
    """

    program: Program
    curves: Curves
    terms: list[Term]


def tabulate(program: Program) -> Tabulation:
    """Raises UnsupportedError if a term has too many values, or reads a variable off the grid."""
    curves = find_curves(program)
    columns = np.unique(program.rows.matrix.indices)
    nodes = columns[columns >= program.size]
    has_discrete_gate = np.append((curves.gate >= 0) & program.discrete[curves.gate], True)
    is_joint = has_discrete_gate[curves.curve_of[nodes]]  # the padding stands for no curve
    terms = _linear_terms(program)
    terms += _curve_terms(program, curves, np.unique(curves.curve_of[nodes[~is_joint]]))
    return Tabulation(program, curves, terms + _joint_terms(program, nodes[is_joint]))


def _linear_terms(program: Program) -> list[Term]:
    """One for each discrete variable, even if it is in no row, since tilts will need it."""
    by_variable = program.rows.matrix[:, : program.size].tocsc()
    terms = []
    for variable in np.flatnonzero(program.discrete).tolist():
        _check_size(program, [variable], program.count(variable))
        span = slice(by_variable.indptr[variable], by_variable.indptr[variable + 1])
        levels = program.levels(variable)
        positions = np.arange(len(levels))
        table = np.outer(levels, by_variable.data[span])
        terms.append(Term({variable: positions}, positions, by_variable.indices[span], table))
    return terms


def _curve_terms(program: Program, curves: Curves, chosen: Indices) -> list[Term]:
    slopes = curves.slopes.T.tocsr()
    levels = curves.levels.T.tocsr()
    sums = _Sums(program)
    terms = []
    numbers = 0
    for curve in chosen.tolist():
        variables, coefficients = curves.argument.entries(curve)
        _require_grid(program, variables)
        # Stays that begin on one night then add the same increments, whatever their length.
        unit = coefficients[np.abs(coefficients).argmax()]
        increments, keys = sums.of(variables.tolist(), (coefficients / unit).tolist())
        argument = unit * (keys / sums.keys_per_unit) + curves.argument.offset[curve]
        argument = np.clip(argument, curves.lower[curve], curves.upper[curve])  # against rounding

        rows, slope, level = _in_rows(slopes, levels, curve)
        height = kernel(argument, curves.exponent[curve])
        with np.errstate(all="ignore"):
            table = np.outer(argument * height, slope) + np.outer(height, level)
        gate = int(curves.gate[curve]) if curves.gate[curve] >= 0 else None
        terms.append(Term(increments, keys, rows, table, curve, argument, gate))
        numbers += table.size
        if numbers > _MOST_NUMBERS:
            raise UnsupportedError(f"its tables would have over {_MOST_NUMBERS:,} entries")
    return terms


def _in_rows(
    slopes: sparse.csr_array, levels: sparse.csr_array, curve: int
) -> tuple[Indices, Array, Array]:
    """The rows that have a curve, with its slope and its level in each."""
    spans = [slice(matrix.indptr[curve], matrix.indptr[curve + 1]) for matrix in (slopes, levels)]
    rows = np.union1d(slopes.indices[spans[0]], levels.indices[spans[1]])
    slope, level = np.zeros((2, len(rows)))
    slope[np.searchsorted(rows, slopes.indices[spans[0]])] = slopes.data[spans[0]]
    level[np.searchsorted(rows, levels.indices[spans[1]])] = levels.data[spans[1]]
    return rows, slope, level


class _Sums:
    """The values that weighted sums of variables can take, as whole numbers."""

    def __init__(self, program: Program) -> None:
        self.program = program
        on_grid = program.discrete
        largest = np.abs([program.lower[on_grid], program.upper[on_grid]]).max(initial=1e-100)
        self.keys_per_unit = 10.0 ** (_KEY_DIGITS - math.ceil(math.log10(largest)))
        self._known: dict[tuple[tuple[int, float], ...], Indices] = {(): np.zeros(1, np.int64)}

    def of(self, variables: list[int], weights: list[float]) -> tuple[dict[int, Indices], Indices]:
        increments = {}
        prefix: tuple[tuple[int, float], ...] = ()
        for variable, weight in zip(variables, weights, strict=True):
            weight = round(weight, _KEY_DIGITS)
            scaled = weight * self.program.levels(variable) * self.keys_per_unit
            increments[variable] = np.rint(scaled).astype(np.int64)
            earlier = self._known[prefix]
            prefix = (*prefix, (variable, weight))
            if prefix not in self._known:
                _check_size(self.program, variables, len(earlier) * len(scaled) / 100)
                self._known[prefix] = np.unique(np.add.outer(earlier, increments[variable]))
                _check_size(self.program, variables, len(self._known[prefix]))
        return increments, self._known[prefix]


def _joint_terms(program: Program, nodes: Indices) -> list[Term]:
    """One term for all nodes that depend on the same variables."""
    support = program.support
    nodes_by_scope = defaultdict(list)
    for node in nodes.tolist():
        variables = support.indices[support.indptr[node] : support.indptr[node + 1]]
        nodes_by_scope[tuple(sorted(variables.tolist()))].append(node)
    for scope in nodes_by_scope:
        _require_grid(program, np.array(scope, int))
        _check_size(program, list(scope), math.prod(program.count(v) for v in scope))
    return [_joint_term(program, list(scope), own) for scope, own in nodes_by_scope.items()]


def _joint_term(program: Program, variables: list[int], nodes: list[int]) -> Term:
    is_wanted = np.zeros(program.width)
    is_wanted[nodes] = 1
    matrix = program.rows.matrix @ sparse.diags_array(is_wanted)
    matrix.eliminate_zeros()
    rows = np.flatnonzero(np.diff(matrix.indptr))
    own_rows = program.with_rows(Affine(matrix[rows], np.zeros(len(rows))))
    part = own_rows.restricted(np.array(variables), program.start)

    levels = [program.levels(variable) for variable in variables]
    points = np.reshape(np.meshgrid(*levels, indexing="ij"), (len(variables), -1))
    chunks = np.array_split(points, 1 + points.shape[1] * part.width // _CHUNK_NUMBERS, axis=1)
    table = np.hstack([part.evaluate(chunk) for chunk in chunks]).T

    increments = {}
    stride = len(table)
    for variable, own_levels in zip(variables, levels, strict=True):
        stride //= len(own_levels)
        increments[variable] = stride * np.arange(len(own_levels))
    return Term(increments, np.arange(len(table)), rows, table)


def _require_grid(program: Program, variables: Indices) -> None:
    off_grid = variables[~program.discrete[variables]]
    if len(off_grid):
        raise UnsupportedError(f"{program.variable_name(off_grid[0])} is not on a grid")


def _check_size(program: Program, variables: list[int], keys: float) -> None:
    if keys > _MOST_KEYS:
        name = program.variable_name(variables[0])
        raise UnsupportedError(f"a term in {name} has over {_MOST_KEYS:,} values")
