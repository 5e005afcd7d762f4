"""The exact sparse first and second derivatives of a Program, by the chain rule on its layers.

The nodes read the variables only through linear forms v = A x, such as the price of a stay. They
are differentiated by v, where the matrices are nearly diagonal, and products with A do the rest.
The vector w is z with v in place of x. With R for the rows' coefficients on w,

    Jacobian = R (dw/dv) A
    Hessian  = A' (du/dv)' S (du/dv) A

Here u holds the arguments of all nodes, and S each node's second derivatives by its arguments,
times the node's weight in the Lagrangian.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Indices
from rmopt.algebra.operations import OPERATIONS
from rmopt.algebra.partials import PARTIALS
from rmopt.algebra.patterns import Pattern, TimesConstant, product, times_vector
from rmopt.algebra.program import Layer, Program

# A node that sums more nodes than this couples too many linear forms for them to stay separate.
_WIDEST_SUM = 32
# Rows count as parallel if the ratios of their coefficients agree to this many digits.
_PARALLEL_DIGITS = 14


class Derivatives:
    """The cost (to minimise) and the constraint bodies, with their derivatives at any point.

    A Jacobian or a Hessian is given as the values of the entries in its pattern. The Hessian's
    pattern is the lower triangle. Both patterns run row by row.
    """

    def __init__(self, program: Program) -> None:
        self._chain = _Chain(program)
        self._point: _Point | None = None
        by_row = self._chain.rows_by_x.pattern
        self._gradient_columns = by_row.columns[by_row.rows == 0]
        bodies = by_row[np.flatnonzero(by_row.rows > 0)]
        shape = len(program.rows) - 1, program.size
        self.jacobian_pattern = Pattern(bodies.rows - 1, bodies.columns, shape)
        self.hessian_pattern = self._chain.hessian_by_x.pattern

    def cost(self, x: Array) -> float:
        return -self._at(x).rows[0]

    def bodies(self, x: Array) -> Array:
        return self._at(x).rows[1:]

    def gradient(self, x: Array) -> Array:
        gradient = np.zeros(len(x))
        gradient[self._gradient_columns] = -self._at(x).jacobian[: len(self._gradient_columns)]
        return gradient

    def jacobian(self, x: Array) -> Array:
        return self._at(x).jacobian[len(self._gradient_columns) :]

    def hessian(self, x: Array, multipliers: Array, weight: float) -> Array:
        """That of the Lagrangian, `weight * cost + multipliers @ bodies`."""
        return self._at(x).hessian(np.concatenate(([-weight], multipliers)))

    def _at(self, x: Array) -> "_Point":
        """A solver asks for several things at one point, and they share their work."""
        if self._point is None or x.tobytes() != self._point.key:
            self._point = _Point(self._chain, x)
        return self._point


class _Link:
    """One layer's step in the chain rule. Its part of u has one argument after the other."""

    def __init__(self, layer: Layer, reads: sparse.csr_array, w_by_v: Pattern) -> None:
        self.partials = PARTIALS[layer.operation]
        self.count = len(layer)
        self.reads = reads  # du/dw
        self.read_by = times_vector(reads.T)
        self.nodes = slice(w_by_v.shape[0], w_by_v.shape[0] + len(layer))  # in w

        # Each first derivative belongs to one node and one entry of u.
        self.owners = np.tile(np.arange(len(layer)), len(self.partials.first))
        self.arguments = self.places_in_u(list(self.partials.first))
        nodes_by_u = Pattern(self.owners, self.arguments, (len(layer), reads.shape[0]))
        self.u_by_v = product(Pattern.of(reads), w_by_v)
        self.nodes_by_v = product(nodes_by_u, self.u_by_v.pattern)
        self.entries = slice(len(w_by_v), len(w_by_v) + len(self.nodes_by_v.pattern))  # of dw/dv

    def places_in_u(self, positions: list[int]) -> Indices:
        """Where the arguments at these positions lie, for every node."""
        return np.add.outer(self.count * np.array(positions, int), np.arange(self.count)).ravel()

    def slopes(self, arguments: list[Array]) -> Array:
        return np.array([formula(*arguments) for formula in self.partials.first.values()]).ravel()

    def curvatures(self, arguments: list[Array], weights: Array) -> Array:
        """The entries of S. A node without weight adds nothing, even where it is undefined."""
        formulas = self.partials.second.values()
        terms = [np.where(weights, weights * formula(*arguments), 0) for formula in formulas]
        return np.array(terms).ravel()

    def pull_back(self, by_slope: Array) -> Array:
        """Pass a weight for each first derivative on to the entries of w that are read."""
        return self.read_by(np.bincount(self.arguments, by_slope, self.reads.shape[0]))


class _Chain:
    """All that does not depend on the point: the constant matrices, and every product's pattern."""

    def __init__(self, program: Program) -> None:
        # No reference to the program, which remembers its derivatives.
        self.spans = list(program.spans())
        self.width = program.width
        self.argument_values = [list(map(_at_point, layer.arguments)) for layer in program.layers]
        self.row_values = _at_point(program.rows)
        self.forms, reads, self.rows = _in_linear_forms(program)  # A, du/dw and R
        self.read_by_rows = times_vector(self.rows.T)
        form_count = self.forms.shape[0]
        w_by_v = Pattern(np.arange(form_count), np.arange(form_count), (form_count, form_count))
        u_by_v = [Pattern(np.arange(0), np.arange(0), (0, form_count))]
        self.links: list[_Link] = []
        first = 0
        for layer in program.layers:
            stop = first + len(layer) * len(layer.arguments)
            link = _Link(layer, reads[first:stop, : w_by_v.shape[0]], w_by_v)
            self.links.append(link)
            u_by_v.append(link.u_by_v.pattern)
            w_by_v = Pattern.stacked([w_by_v, link.nodes_by_v.pattern])
            first = stop
        self.entry_count = len(w_by_v)

        self.rows_by_v = product(Pattern.of(self.rows), w_by_v)
        self.rows_by_x = TimesConstant(self.rows_by_v.pattern, self.forms)

        all_u_by_v = Pattern.stacked(u_by_v)
        self.hessian_by_u_and_v = product(self._hessian_by_u(), all_u_by_v)
        self.hessian_by_v = product(all_u_by_v.transposed, self.hessian_by_u_and_v.pattern)
        self.hessian_by_v_and_x = TimesConstant(self.hessian_by_v.pattern, self.forms)
        self.hessian_by_x = TimesConstant(
            self.hessian_by_v_and_x.pattern.transposed, self.forms, lower=True
        )

    def _hessian_by_u(self) -> Pattern:
        """The pattern of S."""
        rows = [np.arange(0)]
        columns = [np.arange(0)]
        first = 0
        for link in self.links:
            rows.append(first + link.places_in_u([row for row, _ in link.partials.second]))
            columns.append(first + link.places_in_u([column for _, column in link.partials.second]))
            first += link.reads.shape[0]
        return Pattern(np.concatenate(rows), np.concatenate(columns), (first, first))


@dataclass(frozen=True)
class _Tangents:
    """The values of dw/dv and du/dv."""

    w_by_v: Array
    u_by_v: Array


class _Point:
    """The values at one point. Derivatives are worked out when they are first asked for."""

    @np.errstate(all="ignore")
    def __init__(self, chain: _Chain, x: Array) -> None:
        self.key = x.tobytes()  # which is quicker to compare than an array
        self._chain = chain
        self._arguments: list[list[Array]] = []  # by layer
        z = np.zeros(chain.width)
        z[: len(x)] = x
        for (span, layer), arguments in zip(chain.spans, chain.argument_values, strict=True):
            self._arguments.append([argument(z) for argument in arguments])
            z[span] = OPERATIONS[layer.operation](*self._arguments[-1])
        self.rows = chain.row_values(z)

    @cached_property
    @np.errstate(all="ignore")
    def jacobian(self) -> Array:
        """That of all rows, with the objective first."""
        chain = self._chain
        by_v = chain.rows_by_v(chain.rows.data, self._tangents.w_by_v)
        return chain.rows_by_x(by_v)

    @np.errstate(all="ignore")
    def hessian(self, row_weights: Array) -> Array:
        """That of a weighted sum of the rows."""
        chain = self._chain
        weights = chain.read_by_rows(row_weights)  # of each entry of w
        for link, slopes in zip(reversed(chain.links), reversed(self._slopes), strict=True):
            weights[: link.nodes.start] += link.pull_back(slopes * weights[link.nodes][link.owners])
        curvatures = [
            link.curvatures(arguments, weights[link.nodes])
            for link, arguments in zip(chain.links, self._arguments, strict=True)
        ]
        u_by_v = self._tangents.u_by_v
        by_u_and_v = chain.hessian_by_u_and_v(np.concatenate([[], *curvatures]), u_by_v)
        by_v = chain.hessian_by_v(u_by_v, by_u_and_v)
        return chain.hessian_by_x(chain.hessian_by_v_and_x(by_v))

    @cached_property
    def _tangents(self) -> _Tangents:
        w_by_v = np.ones(self._chain.entry_count)  # it starts with dv/dv
        u_by_v = []
        for link, slopes in zip(self._chain.links, self._slopes, strict=True):
            u_by_v.append(link.u_by_v(link.reads.data, w_by_v[: link.entries.start]))
            w_by_v[link.entries] = link.nodes_by_v(slopes, u_by_v[-1])
        return _Tangents(w_by_v, np.concatenate([[], *u_by_v]))

    @cached_property
    def _slopes(self) -> list[Array]:
        """For each layer, the first derivatives of its nodes by their arguments."""
        slopes = list(map(_Link.slopes, self._chain.links, self._arguments))
        if not all(np.isfinite(by_layer).all() for by_layer in slopes):
            return _without_idle_nodes(self._chain, slopes)
        return slopes


def _at_point(affine: Affine) -> Callable[[Array], Array]:
    multiply = times_vector(affine.matrix)
    return lambda z: multiply(z) + affine.offset


def _without_idle_nodes(chain: _Chain, slopes: list[Array]) -> list[Array]:
    """Zero slopes for the nodes that no row needs, as in a branch that is not taken.

    Such a node may be undefined, and multiplying by zero would not be rid of that.
    """
    is_needed = np.bincount(chain.rows.indices, minlength=chain.rows.shape[1]) > 0
    kept = []
    for link, by_layer in zip(reversed(chain.links), reversed(slopes), strict=True):
        matters = is_needed[link.nodes][link.owners]
        if link.partials.selects:
            matters &= by_layer != 0
        is_needed[link.reads[link.arguments[matters]].indices] = True
        kept.append(np.where(matters, by_layer, 0))
    return kept[::-1]


def _in_linear_forms(
    program: Program,
) -> tuple[sparse.csr_array, sparse.csr_array, sparse.csr_array]:
    """The matrices A, du/dw and R. The first linear forms are the variables themselves."""
    size = program.size
    rows = program.rows.matrix
    identity = sparse.eye_array(size, format="csr")
    arguments = [argument.matrix for layer in program.layers for argument in layer.arguments]
    if not arguments:
        return identity, rows[:0], rows
    reads = sparse.vstack(arguments, "csr")
    of_nodes = reads[:, size:]
    if np.diff(of_nodes.indptr).max() > _WIDEST_SUM:
        return identity, reads, rows

    forms, of_forms = _distinct_rows(reads[:, :size])
    no_variables = sparse.csr_array((reads.shape[0], size))
    no_forms = sparse.csr_array((rows.shape[0], forms.shape[0]))
    return (
        sparse.vstack([identity, forms], "csr"),
        sparse.hstack([no_variables, of_forms, of_nodes], "csr"),
        sparse.hstack([rows[:, :size], no_forms, rows[:, size:]], "csr"),
    )


def _distinct_rows(matrix: sparse.csr_array) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Rows of which no two are parallel, and the matrix that gives every row back from them."""
    lengths = np.diff(matrix.indptr)
    nonempty = np.flatnonzero(lengths)
    leading = matrix.data[matrix.indptr[nonempty]]

    # Parallel rows become equal when each is divided by its first coefficient, and rounded.
    mantissa, exponent = np.frexp(matrix.data / np.repeat(leading, lengths[nonempty]))
    rounded = np.ldexp(mantissa.round(_PARALLEL_DIGITS), exponent)
    normalised = sparse.csr_array((rounded, matrix.indices, matrix.indptr), matrix.shape)

    # Equal rows, and in practice only they, have equal sums under two random weightings.
    real, imaginary = np.random.default_rng(0).random((2, matrix.shape[1]))
    fingerprints = (normalised @ (real + 1j * imaginary))[nonempty]
    _, first, group = np.unique(fingerprints, return_index=True, return_inverse=True)

    multiples = leading / leading[first][group]
    readers = sparse.csr_array((multiples, (nonempty, group)), (matrix.shape[0], len(first)))
    return matrix[nonempty[first]], readers
