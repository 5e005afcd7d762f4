"""A Program and its derivatives as CasADi expressions, with one vector operation for each layer.

The nodes read the variables only through linear forms v = A x. CasADi differentiates the nodes by
v, where the Jacobian and the Hessian are nearly diagonal and take a few sweeps. Sparse products
with A do the rest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import casadi
import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array
from rmopt.algebra.program import Program

# The operations that CasADi does not have under the same name.
_RENAMED: dict[str, Callable[..., casadi.MX]] = {
    "mul": casadi.times,
    "div": casadi.rdivide,
    "rounded": lambda value: value,
    "power": casadi.constpow,
    "pow": casadi.power,
    "abs": casadi.fabs,
    "max": casadi.fmax,
    "min": casadi.fmin,
    "le": lambda value: value <= 0,
    "lt": lambda value: value < 0,
    "eq": lambda value: value == 0,
    "if": casadi.if_else,
}

# A node that sums more nodes than this couples too many linear forms for them to stay separate.
_WIDEST_SUM = 32
# Rows count as parallel if the ratios of their coefficients agree to this many digits.
_PARALLEL_DIGITS = 14


@dataclass(frozen=True)
class Derivatives:
    """The cost (to minimise) and the constraint bodies, with their exact sparse derivatives."""

    x: casadi.MX
    cost: casadi.MX
    gradient: casadi.MX
    bodies: casadi.MX
    jacobian: casadi.MX
    weight: casadi.MX  # of the cost in the Lagrangian
    multipliers: casadi.MX
    hessian: casadi.MX  # of the Lagrangian


def differentiate(program: Program) -> Derivatives:
    """The program as IPOPT wants it, in the symbols x, weight and multipliers."""
    size = program.size
    rows = program.rows
    forms, readers = _linear_forms(program)
    v = casadi.MX.sym("v", forms.shape[0])
    nodes = _nodes(program, v, readers)
    node_weights = casadi.MX.sym("node_weights", nodes.numel())
    hessian_by_v, gradient_by_v = casadi.hessian(casadi.dot(node_weights, nodes), v)

    # Each row is a linear function of x plus a linear function of the nodes.
    objective = rows.matrix[[0]].toarray()[0]
    objective_by_x = casadi.DM(objective[:size].tolist())
    objective_by_node = casadi.DM(objective[size:].tolist())
    bodies_by_x = _casadi_matrix(rows.matrix[1:, :size])
    bodies_by_node = _casadi_matrix(rows.matrix[1:, size:])

    x = casadi.MX.sym("x", size)
    weight = casadi.MX.sym("weight")
    multipliers = casadi.MX.sym("multipliers", len(rows) - 1)
    v_by_x = _casadi_matrix(forms)
    v_at_x = v_by_x @ x
    cost_weights = -objective_by_node
    lagrangian_weights = bodies_by_node.T @ multipliers - weight * objective_by_node

    def at_x(expression: casadi.MX, weights: casadi.MX | casadi.DM = cost_weights) -> casadi.MX:
        return casadi.Function("nodes", [v, node_weights], [expression])(v_at_x, weights)

    values = at_x(nodes)
    gain = casadi.dot(objective_by_x, x) + casadi.dot(objective_by_node, values) + rows.offset[0]
    bodies = bodies_by_x @ x + bodies_by_node @ values + casadi.DM(rows.offset[1:])
    return Derivatives(
        x=x,
        cost=-gain,
        gradient=casadi.densify(v_by_x.T @ at_x(gradient_by_v) - objective_by_x),
        bodies=casadi.densify(bodies),
        jacobian=bodies_by_x + (bodies_by_node @ at_x(casadi.jacobian(nodes, v))) @ v_by_x,
        weight=weight,
        multipliers=multipliers,
        hessian=v_by_x.T @ (at_x(hessian_by_v, lagrangian_weights) @ v_by_x),
    )


def _linear_forms(program: Program) -> tuple[sparse.csr_array, list[sparse.csr_array]]:
    """The matrix A, and for each argument of each layer the matrix by which it reads v = A x."""
    size = program.size
    arguments = [argument for layer in program.layers for argument in layer.arguments]
    linear_parts = [argument.matrix[:, :size] for argument in arguments]
    sum_widths = [np.diff(argument.matrix[:, size:].indptr).max() for argument in arguments]
    if not arguments or max(sum_widths) > _WIDEST_SUM:
        return sparse.eye_array(size, format="csr"), linear_parts

    forms, all_readers = _distinct_rows(sparse.vstack(linear_parts, "csr"))
    ends = np.cumsum([0, *map(len, arguments)])
    return forms, [all_readers[first:stop] for first, stop in pairwise(ends)]


def _nodes(program: Program, v: casadi.MX, readers: list[sparse.csr_array]) -> casadi.MX:
    """Every node as an expression in the linear forms v."""
    remaining_readers = iter(readers)
    earlier_layers: list[tuple[slice, casadi.MX]] = []

    def express(argument: Affine, reader: sparse.csr_array) -> casadi.MX:
        terms = [(reader, v)]
        terms += [(argument.matrix[:, span], nodes) for span, nodes in earlier_layers]
        total = casadi.MX(casadi.DM(argument.offset.tolist()))
        for coefficients, values in terms:
            if coefficients.nnz:
                total = total + _casadi_matrix(coefficients) @ values
        return casadi.densify(total)

    for span, layer in program.spans():
        operation = _RENAMED.get(layer.operation) or getattr(casadi, layer.operation)
        arguments = [express(argument, next(remaining_readers)) for argument in layer.arguments]
        earlier_layers.append((span, casadi.densify(operation(*arguments))))
    no_nodes = casadi.MX(0, 1)  # keeps the result a column when there are no layers
    return casadi.vertcat(no_nodes, *(nodes for _, nodes in earlier_layers))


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


def _casadi_matrix(matrix: sparse.sparray) -> casadi.DM:
    columns = matrix.tocsc()
    columns.sort_indices()  # CasADi aborts the process on unsorted indices
    pattern = casadi.Sparsity(*columns.shape, columns.indptr.tolist(), columns.indices.tolist())
    return casadi.DM(pattern, columns.data.tolist())


class Compiled:
    """One CasADi expression as a function from NumPy arrays to its nonzero entries."""

    def __init__(self, inputs: list[casadi.MX], output: casadi.MX) -> None:
        rows, columns = output.sparsity().get_triplet()
        self.pattern = np.array(rows, int), np.array(columns, int)  # of the nonzero entries
        self._function = casadi.Function("compiled", inputs, [output])
        # Buffers avoid CasADi's slow conversions from and to NumPy.
        self._buffer, self._run = self._function.buffer()
        self._inputs = [np.zeros(symbol.nnz()) for symbol in inputs]
        self._output = np.zeros(output.nnz())
        for position, values in enumerate(self._inputs):
            if len(values):
                self._buffer.set_arg(position, values.data)
        if len(self._output):
            self._buffer.set_res(0, self._output.data)

    def __call__(self, *arguments: Array | float) -> Array:
        for values, argument in zip(self._inputs, arguments, strict=True):
            values[:] = argument
        self._run()
        return self._output.copy()
