"""Bounds on variables that the constraints imply, such as x <= 5 from x + y == 5 and y >= 0."""

import numpy as np

from rmopt.algebra.arrays import Array, finite_or_zero
from rmopt.algebra.intervals import Interval, state_range
from rmopt.algebra.program import Program

_PASSES = 3  # each lets a bound travel through one more constraint
_MARGIN = 1e-9  # of a row's size, so that rounding cannot make a bound too tight


@np.errstate(all="ignore")
def implied_bounds(program: Program) -> Interval:
    """Bounds that hold at every feasible point. Those of discrete variables stay as they are."""
    lower = program.lower.copy()
    upper = program.upper.copy()
    terms = program.rows.matrix.tocoo()
    is_continuous = np.zeros(program.width, bool)
    is_continuous[: program.size] = ~program.discrete
    wanted = is_continuous[terms.col]
    for _ in range(_PASSES):
        ranges = state_range(program, lower, upper)
        for side, limits in (1, program.row_upper), (-1, program.row_lower):
            # With this sign, each row reads: sum of weight * entry <= room.
            weights = side * terms.data
            room = side * (limits - program.rows.offset)
            least_entries = np.where(weights > 0, ranges.least[terms.col], ranges.most[terms.col])
            bounds = _room_for_each_term(weights * least_entries, terms.row, room) / weights
            from_above = wanted & (weights > 0)
            from_below = wanted & (weights < 0)
            np.fmin.at(upper, terms.col[from_above], bounds[from_above])
            np.fmax.at(lower, terms.col[from_below], bounds[from_below])
    if (lower > upper).any():  # the program is infeasible, which is for a solver to prove
        return Interval(program.lower, program.upper)
    return Interval(lower, upper)


def _room_for_each_term(least_terms: Array, rows: Array, room: Array) -> Array:
    """The most that each term can be, when the others of its row are at their least."""

    def by_row(values: Array) -> Array:
        return np.bincount(rows, values, minlength=len(room))[rows]

    is_endless = ~np.isfinite(least_terms)
    finite_terms = finite_or_zero(least_terms)
    others = by_row(finite_terms) - finite_terms
    margin = _MARGIN * (by_row(np.abs(finite_terms)) + np.abs(room[rows]))
    another_is_endless = by_row(is_endless) > is_endless
    return np.where(another_is_endless, np.inf, room[rows] - others + margin)
