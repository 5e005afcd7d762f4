"""Find the price-times-demand curves in a program.

A curve is gate * (slope * u + level) * g(u). Its *argument* u is affine in the variables, its
*kernel* g is a power, the exponential or the positive part max(u, 0), and its *gate* is a bounded
variable or absent. Rooms sold, revenue and profit of one stay are all the same curve with
different slopes and levels. `rmopt.proofs.peaks` maximises a curve exactly.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Indices, Mask
from rmopt.algebra.program import Layer, Program

# Two linear forms count as parallel if they differ by no more than this share of their size.
_PARALLEL_TOLERANCE = 1e-14

# In place of an exponent, this marks the kernel max(u, 0), as NaN marks the exponential.
POSITIVE_PART = np.inf


@dataclass(frozen=True)
class Curves:
    """The curves of a program, with the slope and level that each row gives to each."""

    argument: Affine  # u, over the variables
    exponent: Array  # NaN for the exponential, or POSITIVE_PART
    gate: Indices  # the variable, or -1 for none
    lower: Array  # of u
    upper: Array
    gate_range: Array  # a row of lower and a row of upper bounds, which are 1 without a gate
    slopes: sparse.csr_array  # row x curve
    levels: sparse.csr_array
    covered: Mask  # the rows made only of curves and linear terms
    curve_of: Indices  # for each entry of z that a row reads: its curve, or -1

    def __len__(self) -> int:
        return len(self.exponent)

    @property
    def has_kinks(self) -> bool:
        """Whether some curve turns flat within its range, where a local solver can stall."""
        return bool(((self.exponent == POSITIVE_PART) & (self.lower < 0)).any())

    def gates_at(self, x: Array) -> Array:
        """The value of each curve's gate, which is 1 for a curve that has none."""
        return np.where(self.gate >= 0, x[self.gate], 1.0)


def kernel(u: Array, exponent: Array) -> Array:
    """The function g: u ** exponent, exp(u) for NaN, or max(u, 0) for POSITIVE_PART."""
    with np.errstate(all="ignore"):
        smooth = np.where(np.isnan(exponent), np.exp(u), np.power(u, exponent))
    return np.where(exponent == POSITIVE_PART, np.maximum(u, 0), smooth)


def find_curves(program: Program) -> Curves:
    """Read the nodes as curves, and merge those that share u, g and gate into one curve each."""
    nodes = program.remembered(_NodeCurves)
    is_read = np.bincount(program.rows.matrix.indices, minlength=program.width) > 0
    members = np.flatnonzero((nodes.base >= 0) & is_read)
    bases, gates, curve_of_member = _distinct_pairs(
        nodes.base[members], nodes.gate[members], program.size
    )

    arguments = nodes.arguments[bases]
    argument = Affine(arguments.matrix[:, : program.size], arguments.offset)
    exponent = nodes.exponent[bases]
    lower, upper = argument.range(program.lower, program.upper)
    is_fractional = exponent > np.floor(exponent)  # and so undefined below zero
    lower = np.where(is_fractional, np.maximum(lower, 0), lower)
    gate_range = np.where(gates >= 0, [program.lower[gates], program.upper[gates]], 1.0)

    usable = _can_be_maximised(exponent, lower, upper, gate_range)
    kept = np.flatnonzero(usable)
    new_numbers = np.where(usable, usable.cumsum() - 1, -1)
    curve_of = np.full(program.width, -1)
    curve_of[members] = new_numbers[curve_of_member]

    def by_row_and_curve(by_node: Array) -> sparse.csr_array:
        shape = program.width, len(bases)
        by_curve = sparse.csr_array((by_node[members], (members, curve_of_member)), shape)
        return (program.rows.matrix @ by_curve)[:, kept]

    return Curves(
        argument=argument[kept],
        exponent=exponent[kept],
        gate=gates[kept],
        lower=lower[kept],
        upper=upper[kept],
        gate_range=gate_range[:, kept],
        slopes=by_row_and_curve(nodes.slope),
        levels=by_row_and_curve(nodes.level),
        covered=_covered_rows(program, curve_of),
        curve_of=curve_of,
    )


def _distinct_pairs(bases: Indices, gates: Indices, size: int) -> tuple[Indices, Indices, Indices]:
    """The base and the gate of each distinct pair, and the number of each given pair."""
    gate_count = size + 1  # any variable, or none
    keys, numbers = np.unique(bases * gate_count + gates + 1, return_inverse=True)
    distinct_bases = (keys // gate_count).astype(np.intp)
    distinct_gates = (keys % gate_count - 1).astype(np.intp)
    return distinct_bases, distinct_gates, numbers


def _can_be_maximised(exponent: Array, lower: Array, upper: Array, gate_range: Array) -> Mask:
    """The curves that have a bounded gate, and no pole or second inflection inside their range."""
    allows_negative_u = np.isnan(exponent) | np.isin(exponent, (1, 2, POSITIVE_PART))
    has_bounded_gate = np.isfinite(gate_range).all(axis=0)
    return ((lower >= 0) | allows_negative_u) & has_bounded_gate & (lower <= upper)


def _covered_rows(program: Program, curve_of: Indices) -> Mask:
    """The rows that read nothing but variables and curves."""
    is_other_node = curve_of < 0
    is_other_node[: program.size] = False
    return abs(program.rows.matrix) @ is_other_node.astype(float) == 0


class _NodeCurves:
    """Each entry of z as a curve, where it is one.

    A curve starts at its *base*, the node that applies g to u. Later products multiply it by a
    price, which is a linear form parallel to u, or by a gate.
    """

    def __init__(self, program: Program) -> None:
        self.size = program.size
        self.base = np.full(program.width, -1)  # -1 for an entry that is no curve
        self.gate = np.full(program.width, -1)
        self.slope = np.zeros(program.width)
        self.level = np.zeros(program.width)
        # Look these two up at a curve's base.
        self.exponent = np.zeros(program.width)
        self.arguments = _first_arguments(program)

        for span, layer in program.spans():
            nodes = np.arange(span.start, span.stop)
            if layer.operation in ("power", "exp"):
                self._read_kernels(nodes, layer)
            elif layer.operation == "max":
                self._read_positive_parts(nodes, *layer.arguments)
            elif layer.operation == "mul":
                left, right = layer.arguments
                self._read_quadratics(nodes, left, right)
                self._read_products(nodes, left, right)
                self._read_products(nodes, right, left)

    def _read_kernels(self, nodes: Indices, layer: Layer) -> None:
        """A power or the exponential of a linear form is a curve with level 1."""
        found = nodes[self._is_linear(layer.arguments[0])]
        self.base[found] = found
        self.level[nodes] = 1
        self.exponent[nodes] = layer.arguments[1].offset if layer.operation == "power" else np.nan

    def _read_positive_parts(self, nodes: Indices, first: Affine, second: Affine) -> None:
        """The larger of a linear form and zero, in that order, is a curve with level 1."""
        is_zero = (second.term_counts == 0) & (second.offset == 0)
        found = nodes[self._is_linear(first) & is_zero]
        self.base[found] = found
        self.level[found] = 1
        self.exponent[found] = POSITIVE_PART

    def _read_quadratics(self, nodes: Indices, left: Affine, right: Affine) -> None:
        """A product of two parallel linear forms is a curve with g(u) = u."""
        candidates = np.flatnonzero(self._is_linear(left) & self._is_linear(right))
        if not len(candidates):
            return
        multiple = _as_multiple(right[candidates], left[candidates])
        found = nodes[candidates][multiple.exact]
        self.base[found] = found
        self.exponent[found] = 1
        self.slope[found] = multiple.ratio[multiple.exact]
        self.level[found] = multiple.rest[multiple.exact]

    def _read_products(self, nodes: Indices, curved: Affine, linear: Affine) -> None:
        """A multiple of a curve, times a price or a gate that it does not yet have, is a curve."""
        source, scale = _single_terms(curved)
        is_curve = (source >= 0) & (self.base[source] >= 0)
        candidates = np.flatnonzero(is_curve & self._is_linear(linear))
        if not len(candidates):
            return
        source = source[candidates]
        scale = scale[candidates]
        factor = linear[candidates]

        price = _as_multiple(factor, self.arguments[self.base[source]])
        is_priced = price.exact & (self.slope[source] == 0)
        variable, coefficient = _single_terms(factor)
        is_gated = ~is_priced & (variable >= 0) & (self.gate[source] < 0)

        old_slope = self.slope[source]
        old_level = self.level[source]
        slope = scale * np.where(is_priced, old_level * price.ratio, old_slope * coefficient)
        level = scale * (old_level * np.where(is_priced, price.rest, coefficient))
        gate = np.where(is_gated, variable, self.gate[source])

        recognised = is_priced | is_gated
        found = nodes[candidates][recognised]
        self.slope[found] = slope[recognised]
        self.level[found] = level[recognised]
        self.gate[found] = gate[recognised]
        self.base[found] = self.base[source][recognised]

    def _is_linear(self, affine: Affine) -> Mask:
        """The rows that read no node."""
        return ~affine.reads_from(self.size)


def _first_arguments(program: Program) -> Affine:
    """One row for each entry of z: a node's first argument, and zero for a variable."""
    matrices = [sparse.csr_array((program.size, program.width))]
    offsets = [np.zeros(program.size)]
    for layer in program.layers:
        matrices.append(layer.arguments[0].matrix)
        offsets.append(layer.arguments[0].offset)
    return Affine(sparse.vstack(matrices, "csr"), np.concatenate(offsets))


def _single_terms(affine: Affine) -> tuple[Indices, Array]:
    """For rows that are a multiple of one entry of z: its column (else -1) and the multiple."""
    matrix = affine.matrix
    is_single = (affine.term_counts == 1) & (affine.offset == 0)
    first_terms = matrix.indptr[:-1]
    # The padding gives empty rows at the end something to point at.
    columns = np.append(matrix.indices, 0)[first_terms]
    coefficients = np.append(matrix.data, 0)[first_terms]
    return np.where(is_single, columns, -1), coefficients


class _Multiple(NamedTuple):
    """Linear forms written as ratio * u + rest."""

    ratio: Array
    rest: Array
    exact: Mask


@np.errstate(all="ignore")
def _as_multiple(affine: Affine, u: Affine) -> _Multiple:
    """Project each row of `affine` on the same row of u."""
    ratio = (affine.matrix * u.matrix).sum(axis=1) / (u.matrix**2).sum(axis=1)
    error = abs(affine.matrix - sparse.diags_array(ratio) @ u.matrix).sum(axis=1)
    size = abs(affine.matrix).sum(axis=1)
    exact = np.isfinite(ratio) & (error <= _PARALLEL_TOLERANCE * size)
    return _Multiple(ratio, affine.offset - ratio * u.offset, exact)
