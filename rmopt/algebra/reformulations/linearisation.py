"""Restate a nonlinear program on a grid as a mixed-integer linear one.

    price    = sum of level * pick            one binary pick for each level
    argument = sum of value * weight          one binary weight for each value that it can take
    f(argument) = sum of f(value) * weight

A stay's total price takes few values on a uniform grid, so this is exact and small. A term that
is no function of one sum gets a weight for each combination of its variables' levels. With
`segments`, weights sit on evenly spaced breakpoints and two neighbours may mix, which is an
approximation.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Indices
from rmopt.algebra.curves import Curves, find_curves, kernel
from rmopt.algebra.program import Program, name_some
from rmopt.algebra.reformulations.base import Fidelity, Reformulation
from rmopt.errors import UnsupportedError

MAX_COLUMNS = 2_000_000


@dataclass(frozen=True)
class Family:
    """A run of added variables or constraints that belong to one variable or one term."""

    kind: str
    owner: str
    first: int
    count: int


class Linearisation(Reformulation):
    """The added variables and constraints come after the original's own."""

    def __init__(
        self, original: Program, segments: int | None = None, max_variables: int = MAX_COLUMNS
    ) -> None:
        builder = _Builder(original, segments, max_variables)
        program = builder.build()
        self.added_variables = tuple(builder.columns)
        self.added_constraints = tuple(builder.rows)
        self._setters = builder.setters
        fidelity = Fidelity.EXACT if builder.exact else Fidelity.APPROXIMATION
        super().__init__(original, program, fidelity)

    def point_forward(self, x: Array) -> Array:
        point = np.pad(x, (0, self.program.size - self.original.size))
        for setter in self._setters:
            setter(point)
        return point

    def point_back(self, x: Array) -> Array:
        return x[: self.original.size]

    def duals_back(self, duals: Array) -> Array:
        return duals[: len(self.original.rows)]


class _Builder:
    def __init__(self, program: Program, segments: int | None, most: int) -> None:
        self.source, self.segments, self.most, self.exact = program, segments, most, True
        self.width, self.height = program.size, len(program.rows)
        self.columns: list[Family] = []
        self.rows: list[Family] = []
        self.domains = [(program.lower, program.upper, program.discrete.copy())]
        self.domains[0][2][list(program.ladders)] = False
        self.limits = [(program.row_lower, program.row_upper)]
        linear = program.rows.matrix[:, : program.size].tocoo()
        self.entries: list[tuple[Array, ...]] = [(linear.row, linear.col, linear.data)]
        self.setters: list[Callable[[Array], None]] = []  # each fills in its part of a point
        self.picks: dict[int, Indices] = {}
        self.sums: dict[tuple[bytes, ...], Array] = {}

    def build(self) -> Program:
        source = self.source
        curves = find_curves(source)
        nodes = np.unique(source.rows.matrix.indices)
        nodes = nodes[nodes >= source.size]
        support, curve = source.support, curves.curve_of[nodes]
        scopes = [
            tuple(sorted(support.indices[support.indptr[node] : support.indptr[node + 1]].tolist()))
            for node in nodes
        ]
        # Terms that are no function of one sum set the scopes that need every combination.
        gate_on_grid = np.append((curves.gate >= 0) & source.discrete[curves.gate], True)[curve]
        joint = {scope for scope, needed in zip(scopes, gate_on_grid, strict=True) if needed}
        by_scope = defaultdict(list)
        for node, scope in zip(nodes, scopes, strict=True):
            if scope in joint:
                by_scope[scope].append(node)
        self._curves(curves, np.unique(curve[[scope not in joint for scope in scopes]]))
        for scope, members in by_scope.items():
            self._combinations(np.array(scope, np.intp), np.array(members))
        for variable in source.ladders:
            if variable not in self.picks:
                self._keep_on_ladder(variable)

        rows, columns, data = map(np.concatenate, zip(*self.entries, strict=True))
        matrix = sparse.csr_array((data, (rows, columns)), (self.height, self.width))
        matrix.eliminate_zeros()
        lower, upper, discrete = map(np.concatenate, zip(*self.domains, strict=True))
        offset = np.pad(source.rows.offset, (0, self.height - len(source.rows)))
        start = np.pad(source.start, (0, self.width - source.size))
        least, most = np.hstack(self.limits)
        names = _names(source.variable_name, source.size, self.columns)
        row_names = _names(source.row_name, len(source.rows), self.rows)
        return Program(
            lower,
            upper,
            start,
            discrete,
            {},
            (),
            Affine(matrix, offset),
            least,
            most,
            names,
            row_names,
        )

    def _curves(self, curves: Curves, chosen: Indices) -> None:
        slopes, levels = curves.slopes.tocsc(), curves.levels.tocsc()
        for curve in chosen.tolist():
            variables, factors = curves.argument.entries(curve)
            tables = [
                (part.indices[span], part.data[span])
                for part in (slopes, levels)
                for span in [slice(part.indptr[curve], part.indptr[curve + 1])]
            ]
            rows = np.append(tables[0][0], tables[1][0])
            if not len(rows):
                continue
            owner = self._owner(variables, rows)
            values, weights = self._weights(owner, variables, factors)
            u = values + curves.argument.offset[curve]
            heights = kernel(u, curves.exponent[curve])
            self._forbid(owner, weights[~np.isfinite(heights)])
            heights = np.nan_to_num(heights, posinf=0, neginf=0)
            if curves.gate[curve] >= 0:
                weights = self._gated(owner, weights, curves.gate[curve])
            for (rows, scales), column in zip(tables, (u * heights, heights), strict=True):
                self._enter(rows[:, None], weights, np.outer(scales, column))

    def _weights(self, owner: str, variables: Indices, factors: Array) -> tuple[Array, Indices]:
        """The values of a sum of variables, and the columns of the weights that choose one."""
        levels = [f * self.source.levels(v) for v, f in zip(variables, factors, strict=True)]
        breakpoints = (self.segments or 0) + 1
        mixed = 1 < breakpoints < math.prod(map(len, levels))
        if mixed:
            self.exact = False
            ends = sum(map(np.min, levels)), sum(map(np.max, levels))
            values = np.linspace(*ends, breakpoints)
        elif len(variables) == 1:
            return levels[0], self._picks(variables[0])
        else:
            values = self._sums(levels)
        weights = self._variables("weight", owner, len(values), integer=not mixed)
        self._enter(self._constraints("one_weight", owner, 1, 1, 1), weights, 1)
        link = self._constraints("weights_give_sum", owner, 1, 0, 0)
        self._enter(link, np.append(weights, variables), np.append(values, -factors))
        if mixed:
            active = self._variables("segment", owner, len(values) - 1, integer=True)
            self._enter(self._constraints("one_segment", owner, 1, 1, 1), active, 1)
            beside = self._constraints("weights_on_segment", owner, len(values), -np.inf, 0)
            self._enter(beside, weights, 1)
            self._enter(np.array([beside[:-1], beside[1:]]), active, -1)

        def setter(point: Array) -> None:
            position = np.interp(factors @ point[variables], values, np.arange(len(values)))
            if mixed:
                left = min(int(position), len(values) - 2)
                point[active[left]] = 1
                point[weights[left : left + 2]] = left + 1 - position, position - left
            else:
                point[weights[round(position)]] = 1

        self.setters.append(setter)
        return values, weights

    def _sums(self, levels: list[Array]) -> Array:
        """Every value that a sum can take, one level from each list."""
        key = tuple(part.tobytes() for part in levels)
        if key not in self.sums:
            rest = self._sums(levels[:-1]) if len(levels) > 1 else np.zeros(1)
            self._make_room(len(rest) * len(levels[-1]) / 25)
            sums = np.sort(np.add.outer(rest, levels[-1]), axis=None)
            distinct = np.diff(sums, prepend=-np.inf) > 1e-12 * np.abs(sums).max()
            self.sums[key] = sums[distinct]
        return self.sums[key]

    def _gated(self, owner: str, weights: Indices, gate: int) -> Indices:
        """Columns equal to gate * weight."""
        lower, upper = self.source.lower[gate], self.source.upper[gate]
        parts = self._variables("gated", owner, len(weights), False, min(lower, 0), max(upper, 0))
        for kind, limit, side in ("gated_most", upper, 1), ("gated_least", lower, -1):
            if limit:  # a limit of zero is already the column's own bound
                rows = self._constraints(kind, owner, len(weights), -np.inf, 0)
                self._enter(rows, np.array([parts, weights]), side * np.array([[1], [-limit]]))
        total = self._constraints("gated_give_gate", owner, 1, 0, 0)
        self._enter(total, np.append(parts, gate), np.append(np.ones(len(parts)), -1))
        self.setters.append(lambda point: point.__setitem__(parts, point[gate] * point[weights]))
        return parts

    def _combinations(self, scope: Indices, nodes: Indices) -> None:
        source = self.source
        reads = source.rows.matrix[:, nodes]
        rows = np.flatnonzero(np.diff(reads.indptr))
        owner = self._owner(scope, rows)
        shape = [int(source.count(variable)) for variable in scope]
        self._make_room(math.prod(shape))
        picks = [self._picks(variable) for variable in scope]
        positions = np.indices(shape).reshape(len(scope), -1)
        weights = picks[0]
        if len(scope) > 1:
            # These weights are whole as soon as the picks are.
            weights = self._variables("joint_weight", owner, math.prod(shape), integer=False)
            margins = self._constraints("weights_give_pick", owner, sum(shape), 0, 0)
            self._enter(margins[positions + np.cumsum([0, *shape[:-1]])[:, None]], weights, 1)
            self._enter(margins, np.concatenate(picks), -1)

            def setter(point: Array) -> None:
                chosen = [point[columns].argmax() for columns in picks]
                point[weights[np.ravel_multi_index(chosen, shape)]] = 1

            self.setters.append(setter)
        only = np.zeros(source.width)
        only[nodes] = 1
        terms = Affine(source.rows.matrix[rows] @ sparse.diags_array(only), np.zeros(len(rows)))
        terms.matrix.eliminate_zeros()
        part = source.with_rows(terms).restricted(scope, source.start)
        points = np.array([source.levels(v)[at] for v, at in zip(scope, positions, strict=True)])
        chunks = np.array_split(points, 1 + points.shape[1] * part.width // 4_000_000, axis=1)
        table = np.hstack([part.evaluate(chunk) for chunk in chunks])
        self._forbid(owner, weights[~np.isfinite(table).all(axis=0)])
        self._enter(rows[:, None], weights, np.nan_to_num(table, posinf=0, neginf=0))

    def _picks(self, variable: int) -> Indices:
        if variable not in self.picks:
            owner, levels = self.source.variable_name(variable), self.source.levels(variable)
            picks = self.picks[variable] = self._variables("pick", owner, len(levels), integer=True)
            self._enter(self._constraints("one_pick", owner, 1, 1, 1), picks, 1)
            link = self._constraints("picks_give_value", owner, 1, 0, 0)
            self._enter(link, np.append(picks, variable), np.append(levels, -1))
            self.setters.append(
                lambda point: point.__setitem__(picks[np.abs(levels - point[variable]).argmin()], 1)
            )
        return self.picks[variable]

    def _keep_on_ladder(self, variable: int) -> None:
        """An even ladder needs only one integer: the number of steps up it."""
        levels, owner = self.source.levels(variable), self.source.variable_name(variable)
        step = np.ptp(levels) / max(1, len(levels) - 1)
        if len(levels) < 3 or not np.allclose(np.diff(levels), step, rtol=1e-9, atol=0):
            self._picks(variable)
            return
        steps = self._variables("steps", owner, 1, True, 0, len(levels) - 1)
        link = self._constraints("steps_give_value", owner, 1, levels[0], levels[0])
        self._enter(link, np.append(steps, variable), np.array([-step, 1]))
        self.setters.append(
            lambda point: point.__setitem__(steps, round((point[variable] - levels[0]) / step))
        )

    def _owner(self, variables: Indices, rows: Indices) -> str:
        """A name for a term in these variables, which must all be on a finite grid."""
        source = self.source
        endless = np.array([v for v in variables if source.count(v) > MAX_COLUMNS], np.intp)
        if len(endless):
            raise UnsupportedError(
                f"{source.row_name(rows[0])} is not linear, and "
                f"{name_some(source.variable_name, endless, 2)} has no finite grid to linearise it "
                "on; use the formulation mip or grid, or the solver ipopt"
            )
        return source.row_name(rows.min())

    def _forbid(self, owner: str, weights: Indices) -> None:
        if len(weights):  # the model is undefined at these values
            self._enter(self._constraints("undefined", owner, 1, 0, 0), weights, 1)

    def _make_room(self, count: float) -> None:
        if self.width + count > self.most:
            raise UnsupportedError(
                f"the linear form would have over {self.most:,} variables; use a coarser grid, "
                "the formulation pwl, or the solver ga"
            )

    def _variables(
        self, kind: str, owner: str, count: int, integer: bool, lower: float = 0, upper: float = 1
    ) -> Indices:
        self._make_room(count)
        self.columns.append(Family(kind, owner, self.width, count))
        self.domains.append((np.full(count, lower), np.full(count, upper), np.full(count, integer)))
        self.width += count
        return np.arange(self.width - count, self.width)

    def _constraints(
        self, kind: str, owner: str, count: int, lower: float, upper: float
    ) -> Indices:
        self.rows.append(Family(kind, owner, self.height, count))
        self.limits.append((np.full(count, lower), np.full(count, upper)))
        self.height += count
        return np.arange(self.height - count, self.height)

    def _enter(self, rows: Indices, columns: Indices, factors: Array | float) -> None:
        self.entries.append(
            tuple(part.ravel() for part in np.broadcast_arrays(rows, columns, factors))
        )


def _names(original: Callable[[int], str], count: int, added: list[Family]) -> Callable[[int], str]:
    """Names for messages: the original's first `count`, then those of the added families."""

    def name(position: int) -> str:
        if position < count:
            return original(position)
        family = next(family for family in added if position < family.first + family.count)
        return f"linear.{family.kind}[{family.owner},{position - family.first}]"

    return name
