"""Ranges that surely hold the bodies of rows, from which big Ms are derived."""

from dataclasses import replace

import numpy as np

from rmopt.algebra.arrays import Indices, Mask
from rmopt.algebra.implied_bounds import implied_bounds
from rmopt.algebra.intervals import Interval, affine_range, row_range, state_range
from rmopt.algebra.program import Program, name_some
from rmopt.errors import UnsupportedError


class Ranges:
    """Of the rows of a program. Its constraints stand in for bounds that a variable lacks."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._box = _box(program)
        self._rows = row_range(program, *self._box)
        self._risky = _perhaps_undefined(program, self._box)

    def least(self, row: int) -> float:
        return self._finite(self._rows.least[row], row)

    def most(self, row: int) -> float:
        return self._finite(self._rows.most[row], row)

    def require_defined(self, row: int) -> None:
        """A row that is switched off is still evaluated, so it would rule out such a point."""
        columns, _ = self._program.rows.entries(row)
        if self._risky[columns].any():
            raise UnsupportedError(
                f"{self._program.row_name(row)} may be undefined when its disjunct is not chosen; "
                f"give {self._names(self._variables(row))} bounds within which it is always defined"
            )

    def _finite(self, end: float, row: int) -> float:
        if np.isfinite(end):
            return float(end)
        variables = self._variables(row)
        unbounded = variables[np.isinf(self._box.most - self._box.least)[variables]]
        if len(unbounded):
            remedy = f"give {self._names(unbounded)} a lower and an upper bound"
        else:
            remedy = "state its nonlinear part outside it, as a variable with bounds"
        raise UnsupportedError(
            f"{self._program.row_name(row)} has no known range, so no valid big M exists; {remedy}"
        )

    def _variables(self, row: int) -> Indices:
        return self._program.row_support[[row]].indices

    def _names(self, variables: Indices) -> str:
        return name_some(self._program.variable_name, variables)


def _box(program: Program) -> Interval:
    if np.isfinite(program.lower).all() and np.isfinite(program.upper).all():
        return Interval(program.lower, program.upper)
    implied = implied_bounds(replace(program, discrete=np.zeros(program.size, bool)))
    return Interval(
        np.where(np.isfinite(program.lower), program.lower, implied.least),
        np.where(np.isfinite(program.upper), program.upper, implied.most),
    )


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
        case "acosh":
            return least < 1
    return np.zeros(len(least), bool)
