"""Ranges that surely hold the bodies of rows, from which big Ms are derived."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rmopt.algebra.arrays import Indices, Mask
from rmopt.algebra.implied_bounds import implied_bounds
from rmopt.algebra.intervals import Interval, affine_range, row_range, state_range
from rmopt.algebra.program import Program, name_some
from rmopt.errors import UnsupportedError

_VAST = 1e9  # a bound this large is usually written in place of none
# Beside a larger M, as a multiple of a row's own numbers, the row's limit is lost in rounding.
_LARGEST_M = 1e10
_LARGEST_EXPONENT = 700  # exp overflows soon after


class Ranges:
    """Of the rows of a program. Its constraints stand in for bounds that a variable lacks."""

    def __init__(self, program: Program) -> None:
        self._program = program
        lacks_bound = np.maximum(-program.lower, program.upper) >= _VAST
        self._box = Interval(program.lower, program.upper)
        if lacks_bound.any():
            # Only the bounds of variables that are not marked as discrete are moved.
            self._box = implied_bounds(replace(program, discrete=~lacks_bound))
        self._rows = row_range(program, *self._box)
        self._risky = _perhaps_undefined(program, self._box)

    def below(self, row: int, limit: float) -> float:
        """How far the row can fall below a limit."""
        return self._big_m(row, limit, limit - self._rows.least[row])

    def above(self, row: int, limit: float) -> float:
        """How far the row can rise above a limit."""
        return self._big_m(row, limit, self._rows.most[row] - limit)

    def require_defined(self, row: int) -> None:
        """A row that is switched off is still evaluated, so it would rule out such a point."""
        columns, _ = self._program.rows.entries(row)
        if self._risky[columns].any():
            raise UnsupportedError(
                f"{self._program.row_name(row)} may be undefined when its disjunct is not chosen; "
                f"give {self._names(self._variables(row))} bounds within which it is always defined"
            )

    def bounding_rows(self, rows: Sequence[int]) -> Indices:
        """The constraints that the ranges of these rows may rest on."""
        program = self._program
        has_moved = (self._box.least != program.lower) | (self._box.most != program.upper)
        if not has_moved.any():
            return np.arange(0)
        support = program.row_support[:, np.flatnonzero(has_moved)]
        has_limit = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        reached = np.isin(np.arange(len(program.rows)), rows)
        while True:
            neighbours = has_limit & (support @ (support.T @ reached) > 0)
            if reached[neighbours].all():
                return np.flatnonzero(neighbours)
            reached |= neighbours

    def _big_m(self, row: int, limit: float, excess: float) -> float:
        _, coefficients = self._program.rows.entries(row)
        scale = np.abs([1, limit, self._program.rows.offset[row], *coefficients]).max()
        if excess <= _LARGEST_M * scale:
            return max(float(excess), 0.0)
        name = self._program.row_name(row)
        variables = self._variables(row)
        if np.isfinite(excess):
            raise UnsupportedError(
                f"{name} needs a big M of {excess:.1g}, which is too large to compute with; give "
                f"{self._names(variables)} tighter bounds"
            )
        unbounded = variables[np.isinf(self._box.most[variables] - self._box.least[variables])]
        if len(unbounded):
            remedy = f"give {self._names(unbounded)} a lower and an upper bound"
        else:
            remedy = "state its nonlinear part outside it, as a variable with bounds"
        raise UnsupportedError(f"{name} has no known range, so no valid big M exists; {remedy}")

    def _variables(self, row: int) -> Indices:
        return self._program.row_support[[row]].indices

    def _names(self, variables: Indices) -> str:
        return name_some(self._program.variable_name, variables)


@np.errstate(all="ignore")
def _perhaps_undefined(program: Program, box: Interval) -> Mask:
    """The entries of z that may have no value somewhere in the box."""
    state = state_range(program, *box)
    risky = np.zeros(program.width, bool)
    for span, layer in program.spans():
        arguments = [affine_range(argument, state) for argument in layer.arguments]
        risky[span] = _may_leave_domain(layer.operation, arguments)
        for argument in layer.arguments:
            risky[span] |= abs(argument.matrix) @ risky != 0
    return risky


def _may_leave_domain(operation: str, arguments: list[Interval]) -> Mask:
    least, most = arguments[0]
    match operation:
        case "log" | "log10" | "pow":
            return least <= 0
        case "power":
            exponent = arguments[1].least
            has_pole = (exponent < 0) & (least <= 0) & (most >= 0)
            return has_pole | ((exponent % 1 != 0) & (least < 0))
        case "div":
            return (arguments[1].least <= 0) & (arguments[1].most >= 0)
        case "asin" | "acos":
            return (least < -1) | (most > 1)
        case "atanh":
            return (least <= -1) | (most >= 1)
        case "exp":
            return most > _LARGEST_EXPONENT
        case "acosh":
            return least < 1
    return np.zeros(len(least), bool)
