"""Find the price-times-demand curves in a program, and maximise each exactly.

A curve is gate * (slope * u + level) * g(u), where u is affine in the variables, g is a power
or the exponential, and the gate is a bounded variable or absent. Rooms sold, revenue and profit
of one stay are all the same curve with different slopes and levels. Its second derivative changes
sign at most once, which is what makes an exact global maximum cheap.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Indices, Mask
from rmopt.algebra.program import Program

_TINY, _HUGE, _HUGE_EXPONENT = 1e-30, 1e30, 600.0


@dataclass(frozen=True)
class Curves:
    argument: Affine  # u, over the variables
    exponent: Array  # NaN for the exponential
    gate: Indices  # -1 for none
    lower: Array
    upper: Array
    gate_range: Array  # two rows
    slopes: sparse.csr_array  # row x curve
    levels: sparse.csr_array
    covered: Mask  # the rows made only of curves and linear terms
    curve_of: Indices  # for each entry of z that a row reads: its curve, or -1

    def __len__(self) -> int:
        return len(self.exponent)

    def gates_at(self, x: Array) -> Array:
        return np.where(self.gate >= 0, x[self.gate], 1.0)

    def maximise(self, slope: Array, level: Array, tilt: Array) -> tuple[Array, Array, Array]:
        """The supremum of each curve minus tilt * u, with the u and the gate that reach it."""
        shut, gate = self.gate_range[0], self.gate_range[1].copy()
        value, u = Shapes(gate * slope, gate * level, tilt, self.exponent).peak(
            self.lower, self.upper
        )
        if (self.gate >= 0).any():
            other, at = Shapes(shut * slope, shut * level, tilt, self.exponent).peak(
                self.lower, self.upper
            )
            better = other > value
            value[better], u[better], gate[better] = other[better], at[better], shut[better]
        return value, u, gate


def kernel(u: Array, exponent: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.where(np.isnan(exponent), np.exp(u), np.power(u, exponent))


@dataclass(frozen=True)
class Shapes:
    """The functions (slope * u + level) * g(u) - tilt * u."""

    slope: Array
    level: Array
    tilt: Array
    exponent: Array

    def __getitem__(self, chosen: Indices) -> "Shapes":
        parts = self.slope, self.level, self.tilt, self.exponent
        return Shapes(*(part[chosen] for part in parts))

    def value(self, u: Array) -> Array:
        return (self.slope * u + self.level) * kernel(u, self.exponent) - self.tilt * u

    def derivative(self, u: Array) -> Array:
        linear, exponent = self.slope * u + self.level, self.exponent
        factor = self.slope * np.where(np.isnan(exponent), 1, u)
        factor += linear * np.where(np.isnan(exponent), 1, exponent)
        return np.where(factor == 0, 0, factor * kernel(u, exponent - 1)) - self.tilt

    def limit(self, end: float) -> Array:
        """The limit as u goes to +inf, -inf or (for powers) 0."""
        exponential, exponent = np.isnan(self.exponent), self.exponent
        linear = exponent == 1  # then level * u and tilt * u are one term
        factors = np.array(
            [self.slope, np.where(linear, 0, self.level), linear * self.level - self.tilt]
        )
        powers = np.array([exponent + 1, exponent, np.ones_like(exponent)])
        if end == 0:
            growth = -powers
        elif end > 0:
            growth = np.where(exponential, [[3], [2], [1]], powers)
        else:
            growth = np.where(exponential, [[-1], [-1], [1]], powers)
            factors = factors * np.where(growth % 2 == 1, -1, 1)
        growth = np.where(factors == 0, -np.inf, growth)
        leader = growth.argmax(axis=0), np.arange(len(exponent))
        fastest, factor = growth[leader], factors[leader]
        return np.where(fastest > 0, factor * np.inf, np.where(fastest == 0, factor, 0.0))

    @np.errstate(all="ignore")
    def peak(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The supremum over each interval, and a point at or near which it is reached."""
        exponential, exponent = np.isnan(self.exponent), self.exponent
        pole = ~exponential & (lower == 0) & (exponent < 1)
        far = np.where(exponential, _HUGE_EXPONENT, _HUGE)
        left = np.where(pole, np.minimum(_TINY, upper), np.where(np.isinf(lower), -far, lower))
        right = np.where(np.isinf(upper), far, upper)
        at_left, at_right = self.value(left), self.value(right)
        open_left, open_right = pole | np.isinf(lower), np.isinf(upper)
        if open_left.any():
            limit = np.where(pole, self.limit(0), self.limit(-np.inf))
            # Still climbing at the last point looked at, yet falling in the end: a peak is missed.
            missed = (limit == -np.inf) & (self.derivative(left) < 0)
            at_left = np.where(
                open_left, np.where(missed, np.inf, np.fmax(limit, at_left)), at_left
            )
        if open_right.any():
            limit = self.limit(np.inf)
            missed = (limit == -np.inf) & (self.derivative(right) > 0)
            beyond = np.where(missed, np.inf, np.fmax(limit, at_right))
            at_right = np.where(open_right, beyond, at_right)
        best = np.maximum(at_left, at_right)
        where = np.where(at_left >= at_right, left, right)

        root = -self.level / self.slope
        inflection = np.where(exponential, root - 2, root * (exponent - 1) / (exponent + 1))
        middle = np.clip(np.where(np.isnan(inflection), right, inflection), left, right)
        for low, high in (left, middle), (middle, right):
            # The derivative is monotone on each side of the inflection.
            rises, falls = self.derivative(low), self.derivative(high)
            inside = np.flatnonzero((rises >= 0) & (falls <= 0) & (low < high))
            shapes = self[inside]
            top = shapes._stationary(low[inside], high[inside])
            value = shapes.value(top)
            where[inside] = np.where(value > best[inside], top, where[inside])
            best[inside] = np.maximum(best[inside], value)
            best[np.isnan(rises) | np.isnan(falls)] = np.inf
        return np.where(np.isnan(best), np.inf, best), where

    def _stationary(self, low: Array, high: Array) -> Array:
        # Bisection on a scale that is logarithmic for both signs, so any range needs few steps.
        low, high = np.arcsinh(low / _TINY), np.arcsinh(high / _TINY)
        while (high - low).max(initial=0) > 1e-7:  # the value errs by the square of this
            middle = (low + high) / 2
            rising = self.derivative(np.sinh(middle) * _TINY) > 0
            low, high = np.where(rising, middle, low), np.where(rising, high, middle)
        return np.sinh((low + high) / 2) * _TINY


def find_curves(program: Program) -> Curves:
    size, width = program.size, program.width
    # Each node as a curve: the node whose argument is u (-1 if none), gate, slope and level.
    base, gate = np.full(width, -1), np.full(width, -1)
    slope, level, exponent = np.zeros(width), np.zeros(width), np.zeros(width)
    firsts = [layer.arguments[0] for layer in program.layers]
    arguments = Affine(
        sparse.vstack([sparse.csr_array((size, width)), *(a.matrix for a in firsts)], "csr"),
        np.concatenate([np.zeros(size), *(a.offset for a in firsts)]),
    )

    def is_linear(affine: Affine) -> Mask:
        return np.diff(affine.matrix[:, size:].indptr) == 0

    for span, layer in program.spans():
        nodes = np.arange(span.start, span.stop)
        if layer.operation in ("power", "exp"):
            simple = is_linear(layer.arguments[0])
            base[nodes[simple]], level[nodes] = nodes[simple], 1
            exponent[nodes] = layer.arguments[1].offset if layer.operation == "power" else np.nan
        elif layer.operation == "mul":
            left, right = layer.arguments
            # A product of two parallel linear forms is a curve with g(u) = u.
            ratio, rest, parallel = _as_multiple(right, left)
            square = parallel & is_linear(left)
            found = nodes[square]
            base[found], exponent[found] = found, 1
            slope[found], level[found] = ratio[square], rest[square]
            for inner, other in (left, right), (right, left):
                source, factor = _single(inner)
                usable = np.flatnonzero((source >= 0) & (base[source] >= 0) & is_linear(other))
                source, factor, other = source[usable], factor[usable], other[usable]
                ratio, rest, parallel = _as_multiple(other, arguments[base[source]])
                priced = parallel & (slope[source] == 0)
                variable, weight = _single(other)
                gated = ~priced & (variable >= 0) & (gate[source] < 0)
                known = priced | gated
                found = nodes[usable][known]
                new_slope = np.where(priced, level[source] * ratio, slope[source] * weight)
                new_level = level[source] * np.where(priced, rest, weight)
                slope[found], level[found] = (
                    (factor * new_slope)[known],
                    (factor * new_level)[known],
                )
                gate[found] = np.where(gated, variable, gate[source])[known]
                base[found] = base[source][known]
    return _collect(program, base, gate, slope, level, exponent, arguments)


def _collect(
    program: Program,
    base: Indices,
    gate: Indices,
    slope: Array,
    level: Array,
    exponent: Array,
    arguments: Affine,
) -> Curves:
    """Merge the nodes that share u, g and gate into one curve each."""
    size, matrix = program.size, program.rows.matrix
    nodes = np.flatnonzero((base >= 0) & (np.bincount(matrix.indices, minlength=len(base)) > 0))
    keys, curve = np.unique(base[nodes] * (size + 1) + gate[nodes] + 1, return_inverse=True)
    bases, gates = (keys // (size + 1)).astype(np.intp), (keys % (size + 1) - 1).astype(np.intp)
    argument = Affine(arguments.matrix[bases][:, :size], arguments.offset[bases])
    lower, upper = argument.range(program.lower, program.upper)
    exponents = exponent[bases]
    lower = np.where(exponents % 1 > 0, np.maximum(lower, 0), lower)  # undefined below zero
    gate_range = np.where(gates >= 0, [program.lower[gates], program.upper[gates]], 1.0)
    sound = (lower >= 0) | np.isnan(exponents) | np.isin(exponents, (1, 2))
    sound &= np.isfinite(gate_range).all(axis=0) & (lower <= upper)

    kept = np.flatnonzero(sound)
    curve_of = np.full(program.width, -1)
    curve_of[nodes] = np.where(sound, sound.cumsum() - 1, -1)[curve]
    unknown = 1.0 * (curve_of < 0)
    unknown[:size] = 0

    def by_row(values: Array) -> sparse.csr_array:
        shape = program.width, len(keys)
        return (matrix @ sparse.csr_array((values[nodes], (nodes, curve)), shape))[:, kept]

    return Curves(
        *(argument[kept], exponents[kept], gates[kept], lower[kept], upper[kept]),
        *(gate_range[:, kept], by_row(slope), by_row(level), abs(matrix) @ unknown == 0),
        curve_of,
    )


def _single(affine: Affine) -> tuple[Indices, Array]:
    """For rows that are a multiple of one entry of z: its column (else -1) and the multiple."""
    matrix = affine.matrix
    single = (np.diff(matrix.indptr) == 1) & (affine.offset == 0)
    first = matrix.indptr[:-1]
    return np.where(single, np.append(matrix.indices, 0)[first], -1), np.append(matrix.data, 0)[
        first
    ]


def _as_multiple(affine: Affine, unit: Affine) -> tuple[Array, Array, Mask]:
    """Write each row as ratio * unit + rest, and say for which rows that is exact."""
    with np.errstate(all="ignore"):
        ratio = (affine.matrix * unit.matrix).sum(axis=1) / (unit.matrix**2).sum(axis=1)
        error = abs(affine.matrix - sparse.diags_array(ratio) @ unit.matrix).sum(axis=1)
        exact = np.isfinite(ratio) & (error <= 1e-14 * abs(affine.matrix).sum(axis=1))
        return ratio, affine.offset - ratio * unit.offset, exact
