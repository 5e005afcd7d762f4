"""A global bound for a few variables, whatever the shape: interval branch and bound.

The first boxes are the cells of any piecewise definition. On a box, the Lagrangian is at most its
value at the centre plus an interval for its gradient times the distance from there (the mean value
form). That error shrinks with the square of the width, so few boxes survive near the optimum.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from rmopt.algebra.arrays import Array, Indices, Mask
from rmopt.algebra.interval_gradients import row_gradient_range, weighted_sum
from rmopt.algebra.intervals import Interval, affine_range, state_range
from rmopt.algebra.program import Program
from rmopt.algebra.tolerances import ACCEPT_TOLERANCE
from rmopt.proofs.budget import Budget
from rmopt.proofs.outcome import Outcome

_MOST_VARIABLES = 4
_MOST_BREAKPOINTS = 30  # of one variable, in the first boxes
# Work is counted as entries of z, times variables, times boxes.
_TOTAL_WORK = 3e7  # a second or two
_BATCH_WORK = 4e5
_SMALLEST_BATCH = 8  # boxes
# A side's extent is its half-width as a share of the variable's whole range.
_SMALLEST_EXTENT = 1e-12
_THINNEST_SIDE = 0.02  # against the extent of the box's longest side


def suits_boxes(program: Program) -> bool:
    """Whether the variables that can move are few, and all bounded."""
    ranges = (program.upper - program.lower)[program.movable]
    return 0 < len(ranges) <= _MOST_VARIABLES and bool(np.isfinite(ranges).all())


def box_bound(program: Program, outcome: Outcome, budget: Budget) -> Outcome:
    """A bound or a proof of infeasibility, and a point if one beats the outcome's."""
    if not suits_boxes(program):
        return Outcome("too many variables, or unbounded ones")

    free = np.flatnonzero(program.movable)
    start = program.nearest(program.start)
    duals = np.zeros(len(program.rows)) if outcome.duals is None else outcome.duals
    search = _Search(program.restricted(free, start), duals, outcome.value(program))
    bound = search.run(budget)
    if bound == -np.inf:
        reason = "every cell of the variables' ranges breaks a constraint"
        return Outcome(reason, proved="infeasible")

    x = None
    if search.best_point is not None:
        x = start.copy()
        x[free] = search.best_point
    found = Outcome("best centre of a box", x)
    return found.with_bound(bound, "interval branch and bound over every cell")


@dataclass(frozen=True)
class _Boxes:
    """One box a column, each with a bound on the objective at its feasible points."""

    lower: Array
    upper: Array
    bound: Array

    def __len__(self) -> int:
        return len(self.bound)

    def __getitem__(self, chosen: Indices | Mask) -> "_Boxes":
        return _Boxes(self.lower[:, chosen], self.upper[:, chosen], self.bound[chosen])

    @property
    def centre(self) -> Array:
        return (self.lower + self.upper) / 2

    @property
    def radius(self) -> Array:
        return (self.upper - self.lower) / 2

    def joined(self, other: "_Boxes") -> "_Boxes":
        return _Boxes(
            np.hstack([self.lower, other.lower]),
            np.hstack([self.upper, other.upper]),
            np.concatenate([self.bound, other.bound]),
        )

    def halves(self, variables: Indices) -> "_Boxes":
        """Each box cut in two along its given variable. The halves inherit its bound."""
        is_cut = np.arange(len(self.lower))[:, None] == variables
        centre = self.centre
        below = _Boxes(self.lower, np.where(is_cut, centre, self.upper), self.bound)
        above = _Boxes(np.where(is_cut, centre, self.lower), self.upper, self.bound)
        return below.joined(above)


class _Search:
    """Best-first branch and bound, on a batch of boxes at a time."""

    def __init__(self, program: Program, duals: Array, best_value: float) -> None:
        self.program = program
        self.best_value = best_value
        self.best_point: Array | None = None  # set only by a point that beats the given value
        self.closed_bound = -np.inf  # the highest bound of the boxes that were not split

        # The Lagrangian is weights @ rows + constant. A dual counts only against a finite limit.
        limits = np.where(duals > 0, program.row_upper, program.row_lower)
        duals = np.where(np.isfinite(limits), duals, 0)
        self.weights = np.append(1, -duals[1:])
        self.constant = duals @ np.where(duals != 0, limits, 0)

    def run(self, budget: Budget) -> float:
        """Search until no box is open or the work is spent, and return the bound.

        The bound is minus infinity if no point is feasible.
        """
        program = self.program
        batch_size = max(_SMALLEST_BATCH, int(_BATCH_WORK / (program.width * program.size)))
        open_boxes = _cells(program)
        work = 0.0
        while len(open_boxes) and work < _TOTAL_WORK and not budget.stopped():
            order = np.argsort(-open_boxes.bound, kind="stable")
            batch = open_boxes[order[:batch_size]]
            waiting = open_boxes[order[batch_size:]]
            # However few its boxes, a batch takes about an eighth of the time of a full one.
            work += max(len(batch), batch_size / 8) * program.width * program.size

            self._try_centres(batch)
            batch, errors = self._bounded(batch)
            open_boxes = waiting.joined(self._split_or_close(batch, errors, budget.gap))
            budget.report("interval branch and bound")
        return max(self.closed_bound, open_boxes.bound.max(initial=-np.inf), self.best_value)

    def _try_centres(self, boxes: _Boxes) -> None:
        """Keep the best feasible centre, if it beats the best point so far."""
        centres = boxes.centre
        objective, violation = self.program.score(centres)
        best = np.where(violation == 0, objective, -np.inf).argmax()
        is_better = objective[best] > self.best_value and violation[best] == 0
        if is_better and self.program.accepts(centres[:, best]):
            self.best_value = objective[best]
            self.best_point = centres[:, best]

    @np.errstate(all="ignore")
    def _bounded(self, boxes: _Boxes) -> tuple[_Boxes, Array]:
        """The boxes with tighter bounds, and what each variable adds to the Lagrangian's error."""
        program = self.program
        radius = boxes.radius
        state = state_range(program, boxes.lower, boxes.upper)
        gradients = row_gradient_range(program, state)
        at_centre = program.evaluate(boxes.centre)

        # Each row lies within both its plain range and its mean value form.
        plain = affine_range(program.rows, state)
        row_error = _largest_change(gradients, radius).sum(axis=1)
        rows = Interval(
            np.fmax(plain.least, at_centre - row_error), np.fmin(plain.most, at_centre + row_error)
        )

        errors = _largest_change(weighted_sum(self.weights, gradients), radius)
        lagrangian = self.weights @ at_centre + self.constant + errors.sum(axis=0)
        bound = np.fmin(np.fmin(boxes.bound, rows.most[0]), lagrangian)
        bound[self._breaks_a_constraint(rows)] = -np.inf
        return _Boxes(boxes.lower, boxes.upper, bound), errors

    def _breaks_a_constraint(self, rows: Interval) -> Mask:
        """The boxes in which some row lies beyond its limits throughout."""
        slack = ACCEPT_TOLERANCE * self.program.row_sizes
        too_high = rows.least > (self.program.row_upper + slack)[:, None]
        too_low = rows.most < (self.program.row_lower - slack)[:, None]
        return (too_high | too_low).any(axis=0)

    def _split_or_close(self, boxes: _Boxes, errors: Array, gap: float) -> _Boxes:
        """The halves of the boxes that may hold a better point. The other boxes are closed."""
        extent = boxes.radius / (self.program.upper - self.program.lower)[:, None]
        is_promising = boxes.bound > self._good_enough_bound(gap)
        to_split = is_promising & (extent.max(axis=0) > _SMALLEST_EXTENT)
        self.closed_bound = max(self.closed_bound, boxes.bound[~to_split].max(initial=-np.inf))
        variables = _branching_variables(errors, extent)
        return boxes[to_split].halves(variables[to_split])

    def _good_enough_bound(self, gap: float) -> float:
        """The bound up to which a box leaves at most half of the allowed gap."""
        if not np.isfinite(self.best_value):
            return -np.inf
        share = max(gap / 2, 1e-12)  # a gap of zero still allows for rounding
        return self.best_value + share * abs(self.best_value)


def _largest_change(gradients: Interval, radius: Array) -> Array:
    """How far each variable can move a function from its value at the centre."""
    steepest = np.maximum(np.abs(gradients.least), np.abs(gradients.most))
    return np.where(radius > 0, steepest * radius, 0)


def _branching_variables(errors: Array, extent: Array) -> Indices:
    """For each box, the side that adds most to the error, unless another has grown far longer."""
    # With every error finite and above zero, the extents decide between equal ones.
    errors = np.nan_to_num(errors, nan=1e100, posinf=1e100) + 1e-100
    is_long_enough = extent > _THINNEST_SIDE * extent.max(axis=0)
    return np.where(is_long_enough, errors * extent, 0).argmax(axis=0)


def _cells(program: Program) -> _Boxes:
    """Boxes that hold every floating-point number in range, split where a branch changes."""
    pieces_by_variable = []
    for lower, upper, points in zip(
        program.lower, program.upper, _breakpoints(program), strict=True
    ):
        inside = sorted(point for point in points if lower <= point < upper)[:_MOST_BREAKPOINTS]
        firsts = [lower, *np.nextafter(inside, np.inf)]
        lasts = [*inside, upper]
        pieces_by_variable.append(list(zip(firsts, lasts, strict=True)))
    cells = np.array(list(product(*pieces_by_variable)))  # cell x variable x (first, last)
    return _Boxes(cells[:, :, 0].T, cells[:, :, 1].T, bound=np.full(len(cells), np.inf))


def _breakpoints(program: Program) -> list[set[float]]:
    """For each variable, the last number before each change in a test on that variable alone."""
    breakpoints: list[set[float]] = [set() for _ in range(program.size)]
    for layer in program.layers:
        if layer.operation not in ("le", "lt"):
            continue
        tests = layer.arguments[0]
        for node in range(len(layer)):
            columns, coefficients = tests.entries(node)
            if len(columns) != 1 or columns[0] >= program.size:
                continue
            root = -tests.offset[node] / coefficients[0]
            holds_at_root = layer.operation == "le"
            holds_below_root = coefficients[0] > 0
            last = root if holds_at_root == holds_below_root else np.nextafter(root, -np.inf)
            breakpoints[columns[0]].add(last)
    return breakpoints
