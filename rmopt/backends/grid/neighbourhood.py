"""Local search on the grid: move a few coupled variables at once, feasibility first."""

from collections import deque
from dataclasses import replace
from itertools import product

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Array, Indices
from rmopt.algebra.program import Program
from rmopt.backends.grid.elimination import Elimination, plan
from rmopt.backends.run import Run

_MOST_CELLS = 2e7
_REACH = 12  # levels that one variable may jump alone
_LOOSE = 200  # a constraint on more variables than this says little about which belong together


def first_plan(program: Program, run: Run) -> Array | None:
    """A feasible point from the start or a corner of the box, if a short search finds one."""
    corners = [
        np.where(np.isfinite(end), end, program.start) for end in (program.upper, program.lower)
    ]
    points = np.column_stack([program.start, *corners])
    x = improve(program, points[:, best_of(*program.score(points))], run)
    return x if program.accepts(x) else None


def best_of(objective: Array, violation: Array) -> int:
    return int(np.lexsort((-objective, violation))[0])


def improve(program: Program, x: Array, run: Run) -> Array:
    """A point that no small step, by several variables at once, can improve."""
    x = _step_everywhere(program, program.nearest(x), run, [(2, 1)])
    moved = _step_in_windows(program, x, run, together=5)
    return _step_everywhere(program, moved, run, [(2, 1), (1, 1), (0, 4)])


def _step_everywhere(program: Program, x: Array, run: Run, sizes: list[tuple[int, int]]) -> Array:
    """Move every variable at once, by the first reach whose box elimination can afford. Reach 0
    is one level in a random direction; its patience is how many fruitless tries end the search."""
    random = np.random.default_rng(run.seed)
    for reach, patience in sizes:
        failures = 0
        while failures < patience and not run.stopped():
            down = np.full(len(x), reach) if reach else random.integers(2, size=len(x))
            near = _box(program, x, down, down if reach else 1 - down)
            counts = [near.count(variable) for variable in range(near.size)]
            chosen = plan(near, counts)
            if chosen.cells > _MOST_CELLS:
                break
            moved = _best_in(near, Elimination(near, counts, chosen.steps), run)
            worthwhile = moved is not None and _gains(program, x, moved, 1e-9 if reach else 3e-5)
            x, failures = x if moved is None else moved, 0 if worthwhile else failures + 1
        else:
            break
    return x


def _gains(program: Program, x: Array, moved: Array, share: float) -> bool:
    (before, after), (violation, _) = program.score(np.column_stack([x, moved]))
    return bool(violation or after > before + share * abs(before))


def _box(program: Program, x: Array, down: Indices, up: Indices) -> Program:
    lower, upper = x.copy(), x.copy()
    for v in np.flatnonzero(program.discrete & program.used).tolist():
        lower[v], upper[v] = _moved(program, v, x[v], np.array([-down[v], up[v]]))
    centred = replace(program, start=x, inherited_row_sizes=program.row_sizes)
    return centred.with_bounds(lower, upper)


def _best_in(program: Program, elimination: Elimination, run: Run) -> Array | None:
    """The box's best point, if it beats the start."""
    best = elimination.forward(replace(run, listener=None))
    if best is None or best == -np.inf:
        return None
    moved = elimination.backward([])
    return moved if _gains(program, program.start, moved, 1e-12) else None


def _step_in_windows(program: Program, x: Array, run: Run, together: int) -> Array:
    x = x.copy()
    movable = program.discrete & program.movable
    if not movable.any():
        return x
    windows = _windows(program, movable, together, np.random.default_rng(run.seed))
    rows_of = program.row_support.tocsc()
    steps = np.array(list(product((0, -1, 1), repeat=min(together, int(movable.sum()))))).T
    jumps = np.arange(-_REACH, _REACH + 1)
    waiting = deque(windows)
    queued = set(waiting)
    while waiting and not run.stopped():
        centre = waiting.popleft()
        queued.remove(centre)
        window = windows[centre]
        rows = np.union1d(0, rows_of[:, window].indices)
        part = program.restricted(window, x, rows)
        part = replace(part, inherited_row_sizes=program.row_sizes[rows])
        moves = np.hstack([steps, np.outer(window == centre, jumps)])
        points = np.array(
            [_moved(program, v, x[v], move) for v, move in zip(window, moves, strict=True)]
        )
        objective, violation = part.score(points)
        best = best_of(objective, violation)
        gains = objective[best] > objective[0] + 1e-12 * abs(objective[0])
        if violation[best] < violation[0] * (1 - 1e-9) or gains:
            changed = window[points[:, best] != x[window]]
            x[window] = points[:, best]
            again = {int(v) for moved in changed for v in windows[moved]} - queued
            waiting.extend(sorted(again))
            queued |= again
        run.report("local search")
    return x


def _moved(program: Program, variable: int, value: float, steps: Indices) -> Array:
    ladder = program.ladders.get(variable)
    if ladder is None:
        return np.clip(value + steps, program.lower[variable], program.upper[variable])
    return ladder[np.clip(np.searchsorted(ladder, value) + steps, 0, len(ladder) - 1)]


def _windows(
    program: Program, movable: Array, together: int, random: np.random.Generator
) -> dict[int, Indices]:
    """Each variable with those that it shares the most, and the smallest, terms and rows with."""
    factors = sparse.vstack([program.support[program.size :], program.row_support[1:]], "csr")
    sizes = np.diff(factors.indptr)
    factors, sizes = factors[sizes <= _LOOSE], sizes[sizes <= _LOOSE]
    weighted = sparse.diags_array(1 / np.maximum(sizes, 1) ** 2) @ factors
    coupling = sparse.csr_array(factors.T @ weighted)
    candidates = np.flatnonzero(movable)
    windows = {}
    for variable in candidates.tolist():
        span = slice(coupling.indptr[variable], coupling.indptr[variable + 1])
        nearest = coupling.indices[span][np.argsort(-coupling.data[span], kind="stable")]
        others = random.choice(candidates, min(together, len(candidates)), replace=False)
        ranked = dict.fromkeys([variable, *nearest[movable[nearest]].tolist(), *others.tolist()])
        windows[variable] = np.sort(list(ranked)[:together])
    return windows
