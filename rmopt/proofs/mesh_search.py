"""Branch and bound over meshes, for terms of any shape and for integers beside them."""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.components import Part, independent_parts
from rmopt.algebra.program import Program
from rmopt.algebra.restatement import restated
from rmopt.proofs.branching import Restart
from rmopt.proofs.budget import Budget, relative_gap
from rmopt.proofs.mesh_bound import Box, MeshBound, MeshRelaxation
from rmopt.proofs.mesh_lp import MeshLp
from rmopt.proofs.meshes import enclose
from rmopt.proofs.moments import with_moments
from rmopt.proofs.outcome import Outcome

SOURCE = "branch and bound on the Lagrangian relaxation over meshes"

_MOST_NODES = 6_000  # of a program
_MOST_SECONDS = 20.0
_MOST_PARTS = 16
# Work is counted in meshes bounded, of which 15,000 take about a second.
_MOST_WORK = 80_000
_WORK_WHEN_CLOSE = 10_000
_CLOSE_GAP = 5e-3
_WORK_OF_A_ROUND = 10  # besides its meshes
_WORK_OF_A_CLIMB = 200
_LP_WORK = 1e-3  # for each row in each simplex iteration
_STALL_SHARE = 0.95  # twice the work must shrink the gap to this share of itself
_MOST_ROUNDS = 60  # of the LP on one box
_WORTHWHILE_SHARE = 0.1  # of a box's gap, that further rounds must be able to close
_WHOLE = 1e-6  # an LP's integer is as near as this to a whole number


def search_meshes(program: Program, outcome: Outcome, budget: Budget, restart: Restart) -> Outcome:
    """The outcome with any better bound and point. `restart` must keep to the integers."""
    if program.width - program.size > _MOST_NODES or not program.movable.any():
        return outcome
    budget = budget.limited(seconds=_MOST_SECONDS)
    searches = []
    for part in independent_parts(program, _MOST_PARTS):
        x = None if outcome.x is None else outcome.x[part.variables]
        search = _new_search(part, x, budget, restart)
        if search is None:
            return outcome
        searches.append(search)
    _advance(searches, budget)
    bound = _totals(searches)[1]
    outcome = outcome.merged(_joined(program, searches), program)
    # With no point the bound may be minus infinity. Infeasibility is for other proofs to claim.
    return outcome if outcome.x is None else outcome.with_bound(bound, SOURCE)


def _new_search(part: Part, x: Array | None, budget: Budget, restart: Restart) -> "_Search | None":
    enclosure = enclose(restated(part.program), budget)
    if enclosure is None:
        return None
    relaxation = MeshRelaxation(enclosure if x is None else with_moments(enclosure, x))
    box = relaxation.whole()
    if box is None:
        return None
    search = _Search(part, relaxation, box, budget, restart)
    search.offer(Outcome("given", x))
    return search


def _advance(searches: list["_Search"], budget: Budget) -> None:
    """Work on the part with the widest gap, until the gap closes or stalls or the work is spent."""
    for search in searches:
        search.step()
    checked_work, checked_gap = _WORK_WHEN_CLOSE / 2, np.inf
    while not budget.stopped():
        value, bound = _totals(searches)
        gap = relative_gap(value, bound)
        work = sum(search.work for search in searches)
        open_searches = [search for search in searches if search.nodes]
        has_failed = any(search.closed_bound == np.inf for search in searches)
        if budget.closes(value, bound) or has_failed or not open_searches:
            return
        if work > _work_allowed(gap):
            return
        if work > 2 * checked_work and np.isfinite(gap):
            if gap >= _STALL_SHARE * checked_gap and work > 2 * _WORK_WHEN_CLOSE:
                return
            checked_work, checked_gap = work, gap
        max(open_searches, key=lambda search: search.bound - search.value).step()
        budget.report("branch and bound over meshes")


def _work_allowed(gap: float) -> int:
    return _WORK_WHEN_CLOSE if gap < _CLOSE_GAP else _MOST_WORK


def _totals(searches: list["_Search"]) -> tuple[float, float]:
    """The best value and the bound of the whole program."""
    return sum(search.value for search in searches), sum(search.bound for search in searches)


def _joined(program: Program, searches: list["_Search"]) -> Outcome:
    """The best points of the parts as one."""
    x = program.nearest(program.start)
    for search in searches:
        if search.best.x is None:
            return Outcome("no point")
        x[search.part.variables] = search.best.x
    return Outcome("best point of the search", x if program.accepts(x) else None)


class _Cut(NamedTuple):
    entry: int  # of a box
    place: float


@dataclass(frozen=True)
class _Node:
    """A box that may hold a better point."""

    bound: float
    box: Box
    cut: _Cut | None = None  # none until the box has been bounded

    def __lt__(self, other: "_Node") -> bool:
        return self.bound > other.bound  # the heap gives the highest first


class _Search:
    """Branch and bound on one part. Every point above `bound` would lie in some node."""

    def __init__(
        self, part: Part, relaxation: MeshRelaxation, box: Box, budget: Budget, restart: Restart
    ) -> None:
        self.part = part
        self.program = part.program
        self.relaxation = relaxation
        self.budget = budget
        self.restart = restart
        self.lp = MeshLp(relaxation, box)
        self.best = Outcome("no point")
        self.value = -np.inf
        self.nodes = [_Node(np.inf, box)]
        self.closed_bound = -np.inf  # the highest bound of the boxes that were not split
        self.steps = 0
        self.own_work = 0
        self.visits: dict[bytes, int] = {}  # by the values of the integers

    @property
    def bound(self) -> float:
        return max(self.value, self.closed_bound, *(node.bound for node in self.nodes[:1]))

    @property
    def work(self) -> float:
        return self.own_work + _LP_WORK * self.lp.work

    def offer(self, found: Outcome) -> None:
        """Keep a point if it is feasible and the best so far."""
        value = found.value(self.program)
        if found.x is not None and value > self.value and self.program.accepts(found.x):
            self.best, self.value = found, value

    def step(self) -> None:
        """Split the box with the highest bound. Ever more seldom, dive to whole integers."""
        self.steps += 1
        dives = self.steps.bit_count() == 1 or self.best.x is None
        children = self._children(heapq.heappop(self.nodes))
        while dives and children and self._splits_an_integer(children[0]):
            for other in children[1:]:
                heapq.heappush(self.nodes, other)
            children = self._children(children[0])
        for child in children:
            heapq.heappush(self.nodes, child)

    def _splits_an_integer(self, node: _Node) -> bool:
        return node.cut is not None and node.cut.entry < self.program.size

    def _children(self, node: _Node) -> list[_Node]:
        """The parts of a node that stay open, the highest bound first."""
        if self._is_closed(node.bound):
            self.closed_bound = max(self.closed_bound, node.bound)
            return []
        boxes = node.box.halves(*node.cut) if node.cut else [node.box]
        narrowed = filter(None, map(self.relaxation.narrowed, boxes))
        return sorted(filter(None, [self._bounded(box, node.bound) for box in narrowed]))

    def _bounded(self, box: Box, bound: float) -> _Node | None:
        """The node for a box with a known bound. None if the box needs or allows no more work."""
        relaxed = self._relaxed(box)
        cut = None
        if relaxed is not None:
            bound = min(bound, relaxed.bound)
        if relaxed is not None and not self._is_closed(bound):
            self._try_lp_point()
            cut = self._best_cut(box, relaxed)
        if relaxed is None or cut is None:
            self.closed_bound = max(self.closed_bound, bound)
            return None
        better = self.relaxation.better_than(self.value, box, relaxed)
        return better and _Node(bound, better, cut)

    def _is_closed(self, bound: float) -> bool:
        return relative_gap(self.value, bound) <= self.budget.gap / 2

    def _relaxed(self, box: Box) -> MeshBound | None:
        """The best bound of some rounds of column generation. None if the LP fails at once."""
        self.lp.move_to(box)
        best = None
        work_before = self.work
        for _ in range(_MOST_ROUNDS):
            self.own_work += len(self.relaxation.meshes) + _WORK_OF_A_ROUND
            if self.budget.stopped() or not self.lp.solve(self.budget):
                break
            relaxed = self.relaxation.bound(box, self.lp.multipliers())
            if best is None or relaxed.bound <= best.bound:
                best = relaxed
            # No round can bring the bound below the LP's value.
            floor = self.lp.value()
            gap = min(floor - self.value, 0.05 * abs(floor))
            if self._is_closed(best.bound) or best.bound - floor <= _WORTHWHILE_SHARE * gap:
                break
            is_spent = self.work - work_before > _work_allowed(relative_gap(self.value, best.bound))
            if is_spent or not self.lp.add_peaks(relaxed):
                break
        return best

    def _fractions(self) -> Array:
        """How far each discrete variable is from an allowed value at the LP's point."""
        x = self.lp.point()[: self.program.size]
        distance = np.abs(x - self.program.nearest(x)) / np.maximum(1, np.abs(x))
        return np.where(self.program.discrete & (distance > _WHOLE), distance, 0)

    def _try_lp_point(self) -> None:
        """If its integers are whole, climb from it: ever more seldom with the same integers."""
        if self._fractions().any():
            return
        x = self.program.nearest(self.lp.point()[: self.program.size])
        integers = (x[self.program.discrete] + 0.0).tobytes()
        self.visits[integers] = self.visits.get(integers, 0) + 1
        if self.visits[integers].bit_count() == 1:
            self.own_work += _WORK_OF_A_CLIMB
            self.offer(self.restart(self.program, x))

    def _best_cut(self, box: Box, relaxed: MeshBound) -> _Cut | None:
        """The entry of the box to split, and where: an integer, or else the form most to blame."""
        z = self.lp.point()
        fractions = self._fractions()
        if fractions.any():
            variable = int(fractions.argmax())
            return _Cut(variable, z[variable])
        relaxation = self.relaxation
        places = relaxation.forms(z)
        blame = np.zeros(len(places))
        for number, spreads in enumerate(self.lp.spreads()):
            mesh, heights = relaxation.meshes[number], relaxed.heights[number]
            first, last = relaxed.windows[number, :, : heights.ndim]
            nearest = np.clip(np.round(places[mesh.forms] * mesh.cells).astype(int), first, last)
            loss = relaxed.peaks[number] - heights[tuple(nearest - first)]
            # A mesh knows nothing finer than its cells.
            spreads = spreads[: heights.ndim] * (last - first > 2)
            if spreads.any():
                blame[mesh.forms] += loss * spreads / spreads.sum()
        if not blame.any():
            return None
        form = int(blame.argmax())
        entry = relaxation.width + form
        middle = (box.lower[entry] + box.upper[entry]) / 2
        return _Cut(entry, (places[form] + middle) / 2)
