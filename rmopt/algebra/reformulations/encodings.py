"""The added variables by which a linear program chooses among the values of a grid.

Each encoding adds variables, the constraints that tie them to the original's variables, and a
*filler*, which works out their values at a point of the original. An `owner` is the variable or
row whose name they carry. The manual's page on the grid lists all the kinds.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmopt.algebra.arrays import Array, Indices
from rmopt.algebra.reformulations.growing_program import GrowingProgram

_SAME_SUM = 1e-12  # sums that differ by less than this share of their size are one value
_EVEN_STEPS = 1e-9  # a ladder is even if its steps differ by less than this share
_SUMS_A_WEIGHT = 25  # most sums coincide, so this many may be listed for each variable of room

Filler = Callable[[Array], None]


class Weights(NamedTuple):
    """The values that a sum can take, and the column of the weight on each."""

    values: Array
    columns: Indices


class Encodings:
    def __init__(self, linear: GrowingProgram, segments: int | None) -> None:
        self.linear = linear
        self.original = linear.original
        self.segments = segments
        self.is_exact = True
        self.fillers: list[Filler] = []  # each may read what those before it have written
        self._picks: dict[int, Indices] = {}  # by variable
        self._known_sums: dict[tuple[bytes, ...], Array] = {}

    # One variable

    def picks(self, variable: int) -> Indices:
        """A binary for each level: sum of pick = 1, and sum of level * pick = variable."""
        if variable in self._picks:
            return self._picks[variable]
        owner = self.original.variable_name(variable)
        levels = self.original.levels(variable)
        picks = self.linear.add_variables("pick", owner, len(levels), integer=True)
        self._sum_to_one("one_pick", owner, picks)
        link = self.linear.add_equations("picks_give_value", owner, equal_to=0)
        self.linear.add_entries(link, picks, levels)
        self.linear.add_entries(link, variable, -1)

        def fill(point: Array) -> None:
            nearest = np.abs(levels - point[variable]).argmin()
            point[picks[nearest]] = 1

        self.fillers.append(fill)
        self._picks[variable] = picks
        return picks

    def keep_on_ladder(self, variable: int) -> None:
        """Hold a variable to its levels as cheaply as possible, unless picks already do."""
        if variable in self._picks:
            return
        levels = self.original.levels(variable)
        step = np.ptp(levels) / max(1, len(levels) - 1)
        if len(levels) > 2 and np.allclose(np.diff(levels), step, rtol=_EVEN_STEPS, atol=0):
            self._count_steps(variable, levels, step)
        else:
            self.picks(variable)

    def _count_steps(self, variable: int, levels: Array, step: float) -> None:
        """One integer for an even ladder: variable = lowest level + step * steps."""
        owner = self.original.variable_name(variable)
        steps = self.linear.add_variables("steps", owner, 1, integer=True, upper=len(levels) - 1)
        link = self.linear.add_equations("steps_give_value", owner, equal_to=levels[0])
        self.linear.add_entries(link, steps, -step)
        self.linear.add_entries(link, variable, 1)

        def fill(point: Array) -> None:
            point[steps] = round((point[variable] - levels[0]) / step)

        self.fillers.append(fill)

    # A sum of variables

    def weights(self, owner: str, variables: Indices, coefficients: Array) -> Weights:
        """Weights that choose the value of the sum of coefficient * variable."""
        addends = [
            coefficient * self.original.levels(variable)
            for variable, coefficient in zip(variables, coefficients, strict=True)
        ]
        combinations = math.prod(len(addend) for addend in addends)
        breakpoints = (self.segments or 0) + 1
        if 1 < breakpoints < combinations:
            least = sum(addend.min() for addend in addends)
            most = sum(addend.max() for addend in addends)
            values = np.linspace(least, most, breakpoints)
            return self._piecewise_weights(owner, variables, coefficients, values)
        if len(variables) == 1:
            return Weights(addends[0], self.picks(variables[0]))
        return self._exact_weights(owner, variables, coefficients, self._possible_sums(addends))

    def _exact_weights(
        self, owner: str, variables: Indices, coefficients: Array, values: Array
    ) -> Weights:
        """A binary weight on every value that the sum can take."""
        weights = self._linked_weights(owner, variables, coefficients, values, integer=True)

        def fill(point: Array) -> None:
            position = _position_among(values, coefficients @ point[variables])
            point[weights[round(position)]] = 1

        self.fillers.append(fill)
        return Weights(values, weights)

    def _piecewise_weights(
        self, owner: str, variables: Indices, coefficients: Array, breakpoints: Array
    ) -> Weights:
        """Continuous weights, of which only the two at the ends of one chosen segment may mix."""
        self.is_exact = False
        weights = self._linked_weights(owner, variables, coefficients, breakpoints, integer=False)
        segments = self.linear.add_variables("segment", owner, len(weights) - 1, integer=True)
        self._sum_to_one("one_segment", owner, segments)
        # weight <= the segment to its right + the segment to its left
        rows = self.linear.add_inequalities("weights_on_segment", owner, len(weights), at_most=0)
        self.linear.add_entries(rows, weights, 1)
        self.linear.add_entries(rows[:-1], segments, -1)
        self.linear.add_entries(rows[1:], segments, -1)

        def fill(point: Array) -> None:
            position = _position_among(breakpoints, coefficients @ point[variables])
            left = min(int(position), len(segments) - 1)
            right = left + 1
            point[segments[left]] = 1
            point[weights[left]] = right - position
            point[weights[right]] = position - left

        self.fillers.append(fill)
        return Weights(breakpoints, weights)

    def _linked_weights(
        self, owner: str, variables: Indices, coefficients: Array, values: Array, *, integer: bool
    ) -> Indices:
        """Sum of weight = 1, and sum of value * weight = sum of coefficient * variable."""
        weights = self.linear.add_variables("weight", owner, len(values), integer=integer)
        self._sum_to_one("one_weight", owner, weights)
        link = self.linear.add_equations("weights_give_sum", owner, equal_to=0)
        self.linear.add_entries(link, weights, values)
        self.linear.add_entries(link, variables, -coefficients)
        return weights

    def _possible_sums(self, addends: list[Array]) -> Array:
        """Every value, rising, that a sum can take with one number from each array."""
        key = tuple(addend.tobytes() for addend in addends)
        if key not in self._known_sums:
            *others, last = addends
            partial_sums = self._possible_sums(others) if others else np.zeros(1)
            self.linear.require_room(len(partial_sums) * len(last) / _SUMS_A_WEIGHT)
            sums = np.sort(np.add.outer(partial_sums, last), axis=None)
            is_new = np.diff(sums, prepend=-np.inf) > _SAME_SUM * np.abs(sums)
            self._known_sums[key] = sums[is_new]
        return self._known_sums[key]

    # Products and combinations

    def gated(self, owner: str, weights: Indices, gate: int) -> Indices:
        """Variables equal to gate * weight, where the gate is a bounded variable.

        They sum to the gate, and each lies between lower * weight and upper * weight.
        """
        lower = self.original.lower[gate]
        upper = self.original.upper[gate]
        count = len(weights)
        gated = self.linear.add_variables(
            "gated", owner, count, integer=False, lower=min(lower, 0), upper=max(upper, 0)
        )
        # A limit of zero is already the added variables' own bound.
        if upper != 0:
            rows = self.linear.add_inequalities("gated_most", owner, count, at_most=0)
            self.linear.add_entries(rows, gated, 1)
            self.linear.add_entries(rows, weights, -upper)
        if lower != 0:
            rows = self.linear.add_inequalities("gated_least", owner, count, at_most=0)
            self.linear.add_entries(rows, gated, -1)
            self.linear.add_entries(rows, weights, lower)
        link = self.linear.add_equations("gated_give_gate", owner, equal_to=0)
        self.linear.add_entries(link, gated, 1)
        self.linear.add_entries(link, gate, -1)

        def fill(point: Array) -> None:
            point[gated] = point[gate] * point[weights]

        self.fillers.append(fill)
        return gated

    def joint_weights(self, owner: str, variables: Indices) -> Indices:
        """A weight for each combination of levels, in the order of `combinations_of`.

        The weights of the combinations that use a level sum to that level's pick.
        """
        shape = [int(self.original.count(variable)) for variable in variables]
        self.linear.require_room(math.prod(shape))
        picks = [self.picks(variable) for variable in variables]
        if len(variables) == 1:
            return picks[0]
        # These weights are whole as soon as the picks are.
        weights = self.linear.add_variables("joint_weight", owner, math.prod(shape), integer=False)
        rows = self.linear.add_equations("weights_give_pick", owner, sum(shape), equal_to=0)
        rows_by_variable = np.split(rows, np.cumsum(shape[:-1]))
        for level_rows, positions in zip(rows_by_variable, combinations_of(shape), strict=True):
            self.linear.add_entries(level_rows[positions], weights, 1)
        self.linear.add_entries(rows, np.concatenate(picks), -1)

        def fill(point: Array) -> None:
            picked = [point[columns].argmax() for columns in picks]
            point[weights[np.ravel_multi_index(picked, shape)]] = 1

        self.fillers.append(fill)
        return weights

    def forbid_undefined(self, owner: str, weights: Indices) -> None:
        """Hold at zero the weights on values where the model is undefined."""
        if len(weights):
            row = self.linear.add_equations("undefined", owner, equal_to=0)
            self.linear.add_entries(row, weights, 1)

    def _sum_to_one(self, kind: str, owner: str, columns: Indices) -> None:
        row = self.linear.add_equations(kind, owner, equal_to=1)
        self.linear.add_entries(row, columns, 1)


def combinations_of(level_counts: list[int]) -> Indices:
    """Every combination of levels, one a column, as a position for each variable."""
    return np.indices(level_counts).reshape(len(level_counts), -1)


def _position_among(values: Array, value: float) -> float:
    """Where a value lies among rising values, as an index with a fractional part."""
    return float(np.interp(value, values, np.arange(len(values))))
