"""A global bound for a few variables, whatever the shape: cover the box, and split what is unsure.

The first boxes are the cells of any piecewise definition. On a box, the Lagrangian is at most its
value at the centre plus an interval for its gradient times the distance from there. That error
shrinks with the square of the width, so few boxes survive near the optimum.
"""

from itertools import product

import numpy as np

from rmopt.algebra import intervals
from rmopt.algebra.arrays import Affine, Array
from rmopt.algebra.intervals import Interval, multiply, widen
from rmopt.algebra.program import ACCEPT_TOLERANCE, Program
from rmopt.proofs.budget import Budget
from rmopt.proofs.outcome import Outcome

MOST_VARIABLES = 4
_WORK = 3e7  # entries of z, times variables, times boxes: a second or two
_BATCH = 4e5
_SOURCE = "interval branch and bound over every cell"


def box_bound(program: Program, outcome: Outcome, budget: Budget) -> Outcome:
    """A bound or a proof of infeasibility, and a point if one beats the outcome's."""
    free = np.flatnonzero(program.movable)
    if not 0 < len(free) <= MOST_VARIABLES or np.isinf(program.upper - program.lower)[free].any():
        return Outcome("too many variables, or unbounded ones")
    whole, best = program.nearest(program.start), outcome.value(program)
    program = program.restricted(free, whole)
    duals = np.zeros(len(program.rows)) if outcome.duals is None else outcome.duals
    limits = np.where(duals > 0, program.row_upper, program.row_lower)
    duals = np.where(np.isfinite(limits), duals, 0)
    credit = duals @ np.where(duals != 0, limits, 0)
    weights = np.append(1, -duals[1:])
    slack = (ACCEPT_TOLERANCE * program.row_sizes)[:, None]

    lower, upper = _cells(program)
    bounds = np.full(lower.shape[1], np.inf)  # inherited from the parent box
    settled, x, work = -np.inf, None, 0.0
    batch = max(8, int(_BATCH / (program.width * program.size)))
    while len(bounds) and work < _WORK and not budget.stopped():
        order = np.argsort(-bounds, kind="stable")
        now, later = order[:batch], order[batch:]
        low, high = lower[:, now], upper[:, now]
        work += max(len(now), batch / 8) * program.width * program.size
        centre, radius = (low + high) / 2, (high - low) / 2
        objective, violation = program.score(centre)
        leader = np.where(violation == 0, objective, -np.inf).argmax()
        if (
            objective[leader] > best
            and not violation[leader]
            and program.accepts(centre[:, leader])
        ):
            best, x = objective[leader], centre[:, leader]

        with np.errstate(all="ignore"):
            state = intervals.state_range(program, low, high)
            least, most = widen(program.rows.range(*state))
            slopes = _through(program.rows, _gradient_range(program, state))
            at_centre = program.evaluate(centre)
            spread = _reach(slopes, radius).sum(axis=1)
            least, most = np.fmax(least, at_centre - spread), np.fmin(most, at_centre + spread)
            found = np.fmin(bounds[now], most[0])
            steps = _reach(_mix(weights, slopes), radius)
            found = np.fmin(found, weights @ at_centre + credit + steps.sum(axis=0))
        broken = (least > program.row_upper[:, None] + slack) | (
            most < program.row_lower[:, None] - slack
        )
        found[broken.any(axis=0)] = -np.inf

        # Halve the side that adds most to the error, unless another has grown far longer.
        extent = radius / (program.upper - program.lower)[:, None]
        blame = np.nan_to_num(steps, nan=1e100, posinf=1e100) + 1e-100
        side = np.where(extent > 0.02 * extent.max(axis=0), blame * extent, 0).argmax(axis=0)
        enough = best + max(budget.gap / 2, 1e-12) * abs(best) if np.isfinite(best) else -np.inf
        split = (found > enough) & (extent.max(axis=0) > 1e-12)
        settled = max(settled, found[~split].max(initial=-np.inf))
        cut = (np.arange(program.size)[:, None] == side)[:, split]
        low, high, centre = low[:, split], high[:, split], centre[:, split]
        lower = np.hstack([lower[:, later], low, np.where(cut, centre, low)])
        upper = np.hstack([upper[:, later], np.where(cut, centre, high), high])
        bounds = np.concatenate([bounds[later], found[split], found[split]])
        budget.report("interval branch and bound")

    bound = max(settled, bounds.max(initial=-np.inf))
    if bound == best == -np.inf:
        return Outcome(
            "every cell of the variables' ranges breaks a constraint", proved="infeasible"
        )
    if x is not None:
        whole[free] = x
    found_outcome = Outcome("best centre of a box", None if x is None else whole)
    return found_outcome.with_bound(max(bound, best), _SOURCE)


def _cells(program: Program) -> Interval:
    """Boxes that hold every floating-point number in range, split where a branch changes."""
    ends: list[set[float]] = [set() for _ in range(program.size)]  # the last number of each piece
    for layer in program.layers:
        test = layer.arguments[0]
        for node in range(len(layer)) if layer.operation in ("le", "lt") else ():
            columns, factors = test.entries(node)
            if len(columns) == 1 and columns[0] < program.size:
                point = -test.offset[node] / factors[0]
                goes_left = (layer.operation == "le") == (factors[0] > 0)
                ends[columns[0]].add(point if goes_left else np.nextafter(point, -np.inf))
    sides = []
    for low, high, points in zip(program.lower, program.upper, ends, strict=True):
        inner = sorted(point for point in points if low <= point < high)[:30]
        sides.append(list(zip([low, *np.nextafter(inner, np.inf)], [*inner, high], strict=True)))
    cells = np.array(list(product(*sides)))
    return cells[:, :, 0].T, cells[:, :, 1].T


def _gradient_range(program: Program, state: Interval) -> Interval:
    """Ranges of the derivative of each entry of z, by variable and box."""
    least = np.zeros((program.width, program.size, state[0].shape[1]))
    least[: program.size] = np.eye(program.size)[:, :, None]
    most = least.copy()
    for span, layer in program.spans():
        arguments = [widen(argument.range(*state)) for argument in layer.arguments]
        partials = _partials(layer.operation, (state[0][span], state[1][span]), arguments)
        inner = [_through(argument, (least, most)) for argument in layer.arguments]
        if layer.operation == "if":
            test = arguments[0][0][:, None], arguments[0][1][:, None]
            jumps = test[0] != test[1]
            low, high = intervals.branch(test, inner[1], inner[2])
            least[span], most[span] = np.where(jumps, -np.inf, low), np.where(jumps, np.inf, high)
            continue
        for (low, high), chain in zip(partials, inner, strict=False):
            term = multiply((low[:, None], high[:, None]), chain)
            least[span] += term[0]
            most[span] += term[1]
        least[span], most[span] = widen((least[span], most[span]))
    return least, most


def _partials(operation: str, value: Interval, arguments: list[Interval]) -> list[Interval]:
    """Ranges of an operation's derivative by each argument; at a kink, by either side."""
    least, most = arguments[0]
    ones = np.ones_like(least)
    match operation:
        case "mul":
            return [arguments[1], arguments[0]]
        case "exp":
            return [value]
        case "power":
            exponent = arguments[1][0]
            return [multiply(arguments[1], widen(intervals.power(arguments[0], exponent - 1)))]
        case "log":
            return [widen(intervals.power((np.maximum(least, 0), most), -ones))]
        case "abs":
            return [(np.where(least >= 0, ones, -ones), np.where(most <= 0, -ones, ones))]
        case "max" | "min":
            first, second = arguments if operation == "max" else arguments[::-1]
            surely, maybe = 1.0 * (first[0] > second[1]), 1.0 * (first[1] >= second[0])
            return [(surely, maybe), (1 - maybe, 1 - surely)]
        case "sin" | "cos" | "tanh" | "atan":
            return [(-ones, ones)]
    unknown = np.where(value[0] == value[1], 0, np.inf)
    return [(-unknown, unknown)] * len(arguments)


def _through(affine: Affine, gradient: Interval) -> Interval:
    shape = gradient[0].shape
    low, high = affine.change(*(end.reshape(shape[0], -1) for end in gradient))
    return widen((low.reshape(-1, *shape[1:]), high.reshape(-1, *shape[1:])))


def _mix(weights: Array, slopes: Interval) -> Interval:
    terms = multiply((weights[:, None, None],) * 2, slopes)
    return widen((terms[0].sum(axis=0), terms[1].sum(axis=0)))


def _reach(slopes: Interval, radius: Array) -> Array:
    """How far each variable can move a function from its value at the centre."""
    return np.where(radius > 0, np.maximum(np.abs(slopes[0]), np.abs(slopes[1])) * radius, 0)
