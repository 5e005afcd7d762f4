"""Local search on the grid, feasibility first. There are two kinds of move.

A *box* move takes the best point within a few levels of every variable at once, found exactly by
elimination. A *window* move tries every small step of a few variables that are closely coupled,
which stays cheap where elimination does not.
"""

from collections import deque
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Array, Indices, Mask
from rmopt.algebra.program import Program, Scores
from rmopt.backends.grid.elimination import Elimination
from rmopt.backends.grid.planning import Plan, plan_elimination
from rmopt.backends.run import Run

_MOST_CELLS = 2e7  # for the elimination in one box
_FLAT_PLANS = 40
_WINDOW_SIZE = 5  # variables
_LONGEST_JUMP = 12  # levels that the centre of a window may move alone
_WIDEST_COUPLING = 200  # a constraint on more variables says little about which belong together
_ROUNDING = 1e-12  # a gain below this share of the objective is no gain
_LEAST_REPAIR = 1e-9  # the same for a fall in the violation


@dataclass(frozen=True)
class _BoxKind:
    reach: int  # in levels
    one_sided: bool  # whether each variable may go only one way, which is drawn at random
    patience: int  # so many fruitless boxes in a row end the search
    least_gain: float  # as a share of the objective; a box that gains less is fruitless


_WIDE_BOX = _BoxKind(reach=2, one_sided=False, patience=1, least_gain=1e-9)
_NARROW_BOX = _BoxKind(reach=1, one_sided=False, patience=1, least_gain=1e-9)
_ONE_SIDED_BOX = _BoxKind(reach=1, one_sided=True, patience=4, least_gain=3e-5)


def first_plan(program: Program, run: Run) -> Array | None:
    """A feasible point from the start or a corner of the bounds, if a short search finds one."""
    points = np.column_stack(corners(program))
    best = best_of(program.score(points))
    x = improve(program, points[:, best], run)
    return x if program.accepts(x) else None


def corners(program: Program) -> list[Array]:
    """The start, and the points with every variable at its upper and at its lower bound."""
    highest = np.where(np.isfinite(program.upper), program.upper, program.start)
    lowest = np.where(np.isfinite(program.lower), program.lower, program.start)
    return [program.start, highest, lowest]


def flat_plans(program: Program) -> Array:
    """Points, one a column, with every price equally far up its ladder and the rest at a corner.

    Such prices never change from night to night, which keeps most rules.
    """
    heights = np.linspace(0, 1, _FLAT_PLANS)
    plans = []
    for corner in corners(program):
        points = np.repeat(corner[:, np.newaxis], len(heights), axis=1)
        for variable, ladder in program.ladders.items():
            points[variable] = ladder[np.rint(heights * (len(ladder) - 1)).astype(int)]
        plans.append(points)
    return np.hstack(plans)


def improve(program: Program, x: Array, run: Run) -> Array:
    """A point that no small step, by several variables at once, can improve."""
    x = program.nearest(x)
    x = _search_boxes(program, x, run, [_WIDE_BOX])
    x = _search_windows(program, x, run)
    return _search_boxes(program, x, run, [_WIDE_BOX, _NARROW_BOX, _ONE_SIDED_BOX])


def ranking(scores: Scores) -> Indices:
    """The points from best to worst: by least violation, and then by greatest objective."""
    return np.lexsort((-scores.objective, scores.violation))


def best_of(scores: Scores) -> int:
    return int(ranking(scores)[0])


def levels_away(program: Program, variable: int, value: float, steps: Indices) -> Array:
    """The values so many levels above this one, or the last level where the grid ends."""
    ladder = program.ladders.get(variable)
    if ladder is None:
        return np.clip(value + steps, program.lower[variable], program.upper[variable])
    positions = np.searchsorted(ladder, value) + steps
    return ladder[np.clip(positions, 0, len(ladder) - 1)]


# Box moves


def _search_boxes(program: Program, x: Array, run: Run, kinds: list[_BoxKind]) -> Array:
    """Make box moves until they are fruitless, of the first kind that elimination can afford."""
    random = np.random.default_rng(run.seed)
    untried = deque(kinds)
    fruitless = 0
    while untried and fruitless < untried[0].patience and not run.stopped():
        kind = untried[0]
        box = _box_around(program, x, kind, random)
        counts = [box.count(variable) for variable in range(box.size)]
        plan = plan_elimination(box, counts)
        if plan.cells > _MOST_CELLS:
            untried.popleft()
            fruitless = 0
            continue
        moved = _best_in_box(box, plan, run)
        if moved is None:
            fruitless += 1
            continue
        fruitless = 0 if _is_gain(program, x, moved, kind.least_gain) else fruitless + 1
        x = moved
    return x


def _box_around(program: Program, x: Array, kind: _BoxKind, random: np.random.Generator) -> Program:
    """The program with its discrete variables held near x, and all others held at x."""
    if kind.one_sided:
        down = kind.reach * random.integers(2, size=len(x))
        up = kind.reach - down
    else:
        down = np.full(len(x), kind.reach)
        up = down
    lower = x.copy()
    upper = x.copy()
    for variable in np.flatnonzero(program.discrete & program.used).tolist():
        steps = np.array([-down[variable], up[variable]])
        lower[variable], upper[variable] = levels_away(program, variable, x[variable], steps)
    centred = replace(program, start=x, inherited_row_sizes=program.row_sizes)
    return centred.with_bounds(lower, upper)


def _best_in_box(box: Program, plan: Plan, run: Run) -> Array | None:
    """The box's best point, if it beats the box's start."""
    elimination = Elimination(box, plan)
    best_value = elimination.forward(replace(run, listener=None))
    if best_value is None or best_value == -np.inf:
        return None
    moved = elimination.backward()
    return moved if _is_gain(box, box.start, moved, _ROUNDING) else None


def _is_gain(program: Program, x: Array, feasible_point: Array, least_share: float) -> bool:
    """Whether a feasible point is worth moving to. It always is if x is infeasible."""
    scores = program.score(np.column_stack([x, feasible_point]))
    if scores.violation[0] > 0:
        return True
    before, after = scores.objective
    return bool(after > before + least_share * abs(before))


# Window moves


def _search_windows(program: Program, x: Array, run: Run) -> Array:
    """Make the best move in each variable's window, and look again around whatever moved."""
    x = x.copy()
    movable = program.discrete & program.movable
    if not movable.any():
        return x
    windows = _windows(program, movable, np.random.default_rng(run.seed))
    moves = _WindowMoves(program, size=min(_WINDOW_SIZE, len(windows)))
    waiting = deque(windows)
    queued = set(waiting)
    while waiting and not run.stopped():
        centre = waiting.popleft()
        queued.remove(centre)
        window = windows[centre]
        values = moves.best(x, window, centre)
        if values is not None:
            changed = window[values != x[window]]
            x[window] = values
            affected = {int(other) for variable in changed for other in windows[variable]}
            waiting.extend(sorted(affected - queued))
            queued |= affected
        run.report("local search")
    return x


class _WindowMoves:
    """Every way to move a window's variables by one level, and the longer jumps of its centre."""

    def __init__(self, program: Program, size: int) -> None:
        self.program = program
        self.rows_by_variable = program.row_support.tocsc()
        # One move a column. The first moves nothing, so the others are compared with it.
        self.small_steps = np.array(list(product((0, -1, 1), repeat=size))).T
        self.jumps = np.arange(-_LONGEST_JUMP, _LONGEST_JUMP + 1)

    def best(self, x: Array, window: Indices, centre: int) -> Array | None:
        """The window's values after its best move, or None if no move is better than x."""
        centre_jumps = np.outer(window == centre, self.jumps)
        moves = np.hstack([self.small_steps, centre_jumps])
        values_by_variable = [
            levels_away(self.program, variable, x[variable], steps)
            for variable, steps in zip(window, moves, strict=True)
        ]
        points = np.array(values_by_variable)
        scores = self._restricted(x, window).score(points)
        best = best_of(scores)
        objective, violation = scores
        with np.errstate(invalid="ignore"):  # where x is undefined, any move is a repair
            gains = objective[best] > objective[0] + _ROUNDING * abs(objective[0])
        repairs = violation[best] < violation[0] * (1 - _LEAST_REPAIR)
        return points[:, best] if gains or repairs else None

    def _restricted(self, x: Array, window: Indices) -> Program:
        """The objective and the constraints that the window touches, in its variables alone."""
        rows = np.union1d(0, self.rows_by_variable[:, window].indices)
        part = self.program.restricted(window, x, rows)
        return replace(part, inherited_row_sizes=self.program.row_sizes[rows])


def _windows(program: Program, movable: Mask, random: np.random.Generator) -> dict[int, Indices]:
    """Each movable variable with those most coupled to it, and random others if they are few."""
    coupling = _coupling(program)
    candidates = np.flatnonzero(movable)
    size = min(_WINDOW_SIZE, len(candidates))
    windows = {}
    for centre in candidates.tolist():
        span = slice(coupling.indptr[centre], coupling.indptr[centre + 1])
        strongest_first = np.argsort(-coupling.data[span], kind="stable")
        coupled = coupling.indices[span][strongest_first]
        fillers = random.choice(candidates, size, replace=False)
        preferred = [centre, *coupled[movable[coupled]].tolist(), *fillers.tolist()]
        distinct = list(dict.fromkeys(preferred))
        windows[centre] = np.sort(distinct[:size])
    return windows


def _coupling(program: Program) -> sparse.csr_array:
    """For each two variables, the sum of 1 / size^2 over the nodes and constraints they share."""
    node_scopes = program.support[program.size :]
    constraint_scopes = program.row_support[1:]
    scopes = sparse.vstack([node_scopes, constraint_scopes], "csr")
    sizes = np.diff(scopes.indptr)
    is_narrow = sizes <= _WIDEST_COUPLING
    scopes = scopes[is_narrow]
    weights = 1 / np.maximum(sizes[is_narrow], 1) ** 2
    weighted_scopes = sparse.diags_array(weights) @ scopes
    return sparse.csr_array(scopes.T @ weighted_scopes)
