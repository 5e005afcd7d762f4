"""A Program as CasADi expressions, one vector operation per layer."""

from collections.abc import Callable
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from rmopt.backends.program import Affine, Program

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
    "if": lambda test, then, other: (
        casadi.if_else_zero(test, then) + casadi.if_else_zero(casadi.logic_not(test), other)
    ),
}


def symbolic(program: Program) -> dict[str, casadi.MX]:
    """The variables x, the cost f (to minimise) and the constraint bodies g."""
    x = casadi.MX.sym("x", program.size)
    parts = [(slice(0, program.size), x)]

    def express(affine: Affine) -> casadi.MX:
        total = casadi.MX(casadi.DM(affine.offset))
        by_column = affine.matrix.tocsc()
        for span, values in parts:
            block = by_column[:, span]
            if block.nnz:
                total = total + casadi.mtimes(_matrix(block), values)
        return casadi.densify(total)

    for span, layer in program.spans():
        operation = _RENAMED.get(layer.operation) or getattr(casadi, layer.operation)
        parts.append((span, casadi.densify(operation(*map(express, layer.arguments)))))
    return {"x": x, "f": -express(program.rows[:1]), "g": express(program.rows[1:])}


def _matrix(block: sparse.csc_array) -> casadi.DM:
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
