"""A Program as CasADi expressions, one vector operation per layer."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine
from rmopt.algebra.program import Program

_RENAMED: dict[str, Callable[..., Any]] = {
    "mul": casadi.times,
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
    """CasADi differentiates the nodes by their linear forms v = A x, where the Jacobian and
    Hessian are nearly diagonal and take a few sweeps. Sparse products with A do the rest."""
    size = program.size
    arguments = [argument for layer in program.layers for argument in layer.arguments]
    linear = [argument.matrix[:, :size] for argument in arguments]
    sums = [np.diff(argument.matrix[:, size:].indptr).max() for argument in arguments]
    if max(sums, default=np.inf) > _WIDEST_SUM:
        forms, reads = sparse.eye_array(size, format="csr"), iter(linear)
    else:
        forms, select = _distinct(sparse.vstack(linear, "csr"))
        ends = np.cumsum([0, *map(len, arguments)])
        reads = (select[first:stop] for first, stop in pairwise(ends))

    v = casadi.MX.sym("v", forms.shape[0])
    parts: list[tuple[slice, casadi.MX]] = []

    def express(argument: Affine) -> casadi.MX:
        total = casadi.MX(casadi.DM(argument.offset.tolist()))
        blocks = [(next(reads), v), *((argument.matrix[:, span], part) for span, part in parts)]
        for block, values in blocks:
            if block.nnz:
                total = total + _matrix(block) @ values
        return casadi.densify(total)

    for span, layer in program.spans():
        operation = _RENAMED.get(layer.operation) or getattr(casadi, layer.operation)
        parts.append((span, casadi.densify(operation(*map(express, layer.arguments)))))
    nodes = casadi.vertcat(casadi.MX(0, 1), *(part for _, part in parts))
    by_node = casadi.MX.sym("by_node", nodes.numel())
    curvature, slope = casadi.hessian(casadi.dot(by_node, nodes), v)
    outputs = [nodes, casadi.jacobian(nodes, v), slope, curvature]

    x, weight = casadi.MX.sym("x", size), casadi.MX.sym("weight")
    multipliers = casadi.MX.sym("multipliers", len(program.rows) - 1)
    spread, rows = _matrix(forms), program.rows
    gather = spread.T
    gain_x, gain_nodes = (
        casadi.DM(part.tolist()) for part in np.split(rows.matrix[[0]].toarray()[0], [size])
    )
    body_x, body_nodes = _matrix(rows.matrix[1:, :size]), _matrix(rows.matrix[1:, size:])

    forms_at_x = spread @ x

    def at_x(output: int, weights: Any = -gain_nodes) -> casadi.MX:
        return casadi.Function("nodes", [v, by_node], [outputs[output]])(forms_at_x, weights)

    values = at_x(0)
    return Derivatives(
        x,
        -(casadi.dot(gain_x, x) + casadi.dot(gain_nodes, values) + rows.offset[0]),
        casadi.densify(gather @ at_x(2) - gain_x),
        casadi.densify(body_x @ x + body_nodes @ values + casadi.DM(rows.offset[1:])),
        body_x + (body_nodes @ at_x(1)) @ spread,
        weight,
        multipliers,
        gather @ (at_x(3, body_nodes.T @ multipliers - weight * gain_nodes) @ spread),
    )


def _distinct(matrix: sparse.csr_array) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Rows of which no two are parallel, and the matrix that gives every row back from them."""
    lengths = np.diff(matrix.indptr)
    present = np.flatnonzero(lengths)
    leading = matrix.data[matrix.indptr[present]]
    mantissa, exponent = np.frexp(matrix.data / np.repeat(leading, lengths[present]))
    shapes = np.ldexp(mantissa.round(14), exponent), matrix.indices, matrix.indptr
    # Equal rows, and in practice only they, have equal sums under two random weightings.
    weights = np.random.default_rng(0).random((2, matrix.shape[1])).T @ [1, 1j]
    marks = (sparse.csr_array(shapes, matrix.shape) @ weights)[present]
    _, first, group = np.unique(marks, return_index=True, return_inverse=True)
    shape = matrix.shape[0], len(first)
    select = sparse.csr_array((leading / leading[first][group], (present, group)), shape)
    return matrix[present[first]], select


def _matrix(matrix: sparse.sparray) -> casadi.DM:
    block = matrix.tocsc()
    block.sort_indices()  # CasADi aborts the process on unsorted indices
    pattern = casadi.Sparsity(*block.shape, block.indptr.tolist(), block.indices.tolist())
    return casadi.DM(pattern, block.data.tolist())


class Compiled:
    """One CasADi expression as a function from NumPy arrays to its nonzero entries."""

    def __init__(self, inputs: list[casadi.MX], output: casadi.MX) -> None:
        self.pattern = tuple(np.array(part, int) for part in output.sparsity().get_triplet())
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

    def __call__(self, *arguments: Any) -> Any:
        for values, argument in zip(self._inputs, arguments, strict=True):
            values[:] = argument
        self._run()
        return self._output.copy()
