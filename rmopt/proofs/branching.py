"""Close the gap of the Lagrangian bound on finite ranges, by narrowing and then splitting them.

A curve lies closer to its convex hull on a narrower range, so the bound falls, and a lower bound
narrows the ranges again. Parts that share no variable each have their own, smaller gap.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from rmopt.algebra.arrays import Array, finite_or_zero
from rmopt.algebra.components import Part, independent_parts
from rmopt.algebra.program import Program
from rmopt.proofs.budget import Budget, relative_gap
from rmopt.proofs.curvature import curvature_bound
from rmopt.proofs.interior import estimate_multipliers
from rmopt.proofs.lagrangian import LagrangianBound, lagrangian_bound, tangent_tilts
from rmopt.proofs.outcome import Outcome
from rmopt.proofs.precedents import Estimate, Finding, Step
from rmopt.proofs.regions import Region
from rmopt.proofs.sampled_hull import HullLp

# Climbs to a local optimum of a program from a new starting point.
Restart = Callable[[Program, Array], Outcome]

SOURCE = "Lagrangian relaxation over the convex hull, on narrowed ranges"


@dataclass(frozen=True)
class _Effort:
    """When to give up. Work is counted in curves bounded, of which 100,000 take about a second."""

    most_work: int  # this also limits the memory
    stall_work: int  # over so much work, or half of all so far,
    stall_share: float  # the gap must shrink to this share of itself


_USUAL_EFFORT = _Effort(most_work=200_000, stall_work=4_000, stall_share=0.8)
_LONG_EFFORT = _Effort(most_work=5_000_000, stall_work=200_000, stall_share=0.99)
_WORK_OF_A_STEP = 300  # besides its curves
_LONG_TIME_LIMIT = 60.0  # seconds; a longer one invites the long effort
_LOOSE_GAP = 1e-3  # a caller who is content with this does not

_MOST_PARTS = 16
_MOST_QUICK_TERMS = 30_000  # in the rows, with which one step takes about 0.1 seconds
_SPLIT_SHARE = 0.7  # a region is split once a step leaves more than this share of its gap
_NEARLY_CLOSED = 0.01  # the share of its gap below which a region is spared the LP
_NEGLIGIBLE = 0.05  # the share of the parts' mean gap below which a part waits
_NARROWER = 0.9  # the share of their extent at which ranges count as new
_LP_FAILED = 10  # multipliers that widen the gap so many times over are not kept
_WITHIN_REACH = 10  # times the gap asked for; a search that is this close
_PATIENCE = 5  # may stall for so many times as long
_STILL_GOOD = 1.5  # times the gap that they once left, at which earlier multipliers spare an LP
_ROUNDING = 1e-9  # of the objective


def narrow_gap(
    program: Program, outcome: Outcome, budget: Budget, restart: Restart
) -> Outcome | None:
    """The outcome with a better bound and perhaps a better point. None if a range is not finite."""
    searches = _searches(independent_parts(program, _MOST_PARTS), outcome, budget, restart)
    # A part holds the fixed variables as constants, and a product with one may not read as a curve.
    searches = searches or _searches([_whole(program)], outcome, budget, restart)
    if not searches:
        return None
    is_invited = _LONG_TIME_LIMIT < budget.seconds_left() < np.inf and budget.gap < _LOOSE_GAP
    if is_invited:
        _advance(searches, budget.limited(0.5), _LONG_EFFORT)
    else:
        _advance(searches, budget, _USUAL_EFFORT)
    # A wide gap may be open because the point is not the best peak.
    if relative_gap(*_totals(searches)) > max(budget.gap, _LOOSE_GAP):
        improved = [search.climb_once() for search in searches if not budget.stopped()]
        if any(improved):
            _advance(searches, budget, _USUAL_EFFORT)
    return _joined(program, outcome, searches)


def narrow_gap_quickly(program: Program, outcome: Outcome, budget: Budget) -> Outcome:
    """The outcome with the bound of a single step, unless even that would take long."""
    if program.rows.matrix.nnz > _MOST_QUICK_TERMS or budget.stopped():
        return outcome
    searches = _searches([_whole(program)], outcome, budget, lambda *_: Outcome("not tried"))
    for search in searches:
        search.step()
        outcome = outcome.with_bound(search.bound, SOURCE)
    return outcome


def _whole(program: Program) -> Part:
    return Part(np.arange(program.size), np.arange(len(program.rows)), program)


def _searches(
    parts: list[Part], outcome: Outcome, budget: Budget, restart: Restart
) -> list["_Search"]:
    """One search for each part, or none unless every part has curves on finite ranges."""
    assert outcome.x is not None
    searches = []
    for part in parts:
        region = Region.whole(part.program)
        if region is None:
            return []
        duals = np.zeros(len(part.rows)) if outcome.duals is None else outcome.duals[part.rows]
        best = replace(outcome, x=outcome.x[part.variables], duals=duals)
        searches.append(_Search(part, region, best, budget, restart))
    return searches


def _advance(searches: list["_Search"], budget: Budget, effort: _Effort) -> None:
    """Step through the parts in turn, until the gap closes or stalls or the work is spent."""
    work = checked_work = 0
    value, bound = _totals(searches)
    checked_gap = bound - value
    while work < effort.most_work and not budget.closes(value, bound):
        negligible = (bound - value) * _NEGLIGIBLE / len(searches)
        open_searches = [search for search in searches if search.gap > negligible]
        if not open_searches:
            return
        for search in open_searches:
            if budget.stopped():
                return
            work += search.step()
        value, bound = _totals(searches)
        # A search that ends at once leaves nothing worth tracing.
        figures = (value, bound) if work > _USUAL_EFFORT.stall_work else ()
        budget.report("convex hull bound", *figures)
        patience = _PATIENCE if relative_gap(value, bound) < _WITHIN_REACH * budget.gap else 1
        if work - checked_work >= max(patience * effort.stall_work, checked_work / 2):
            if bound - value > effort.stall_share * checked_gap:
                return
            checked_work, checked_gap = work, bound - value


def _totals(searches: list["_Search"]) -> tuple[float, float]:
    """The best value and the bound of the whole program."""
    return sum(search.value for search in searches), sum(search.bound for search in searches)


def _joined(program: Program, outcome: Outcome, searches: list["_Search"]) -> Outcome:
    assert outcome.x is not None
    x = outcome.x.copy()
    duals = np.zeros(len(program.rows))
    for search in searches:
        x[search.part.variables] = search.best.x
        if search.best.duals is not None:
            duals[search.part.rows] = search.best.duals
    if (x != outcome.x).any() and program.accepts(x):
        is_local = all(search.best.local_optimum for search in searches)
        outcome = replace(outcome, x=x, duals=duals if is_local else None, local_optimum=is_local)
        if is_local:
            outcome = replace(outcome, stop_reason="converged")
    return outcome.with_bound(_totals(searches)[1], SOURCE)


@dataclass(frozen=True)
class _Node:
    """A region that may hold a better point, and what the last step on it left for the next."""

    bound: float
    region: Region
    relaxed: LagrangianBound
    focus: Array
    x: Array  # the LP's point
    record: Step  # for the next solve
    precedent: Step | None  # from the last solve, for as long as its multipliers serve
    has_stalled: bool = False
    extent: float = np.inf  # of the curves' ranges together, when the curvature was last tested

    def __lt__(self, other: "_Node") -> bool:
        return self.bound > other.bound  # the heap gives the highest first


class _Search:
    """Branch and bound on one part. Every point better than the best lies in some node."""

    def __init__(
        self, part: Part, region: Region, best: Outcome, budget: Budget, restart: Restart
    ) -> None:
        assert best.x is not None and best.duals is not None
        self.part = part
        self.best = best
        self.value = best.value(part.program)
        self.budget = budget
        self.restart = restart
        self.splits = 0
        self.has_climbed = False
        self.lp = HullLp(region)
        program, curves = region.program, region.curves
        tilts = tangent_tilts(program, curves, best.duals, best.x)
        relaxed = lagrangian_bound(program, curves, best.duals, tilts)
        focus = curves.argument(best.x)
        self.at_answer = Estimate(best.duals, tilts, best.x, focus)
        record = Step()
        shape = part.variables.tobytes(), len(part.rows), len(curves)
        precedent = budget.precedents.begin(shape, record) if budget.precedents else None
        self.nodes = [_Node(relaxed.bound, region, relaxed, focus, best.x, record, precedent)]

    @property
    def bound(self) -> float:
        return max(self.value, self.nodes[0].bound) if self.nodes else self.value

    @property
    def gap(self) -> float:
        return self.bound - self.value

    def step(self) -> int:
        """Lower the highest bound, and say how much work that was."""
        precedent = self.nodes[0].precedent or Step()
        if self.nodes[0].has_stalled and not precedent.children:
            self.splits += 1
            if self.splits.bit_count() == 1:  # ever more seldom
                self._climb()
        node = heapq.heappop(self.nodes)
        regions = self._next_regions(node, precedent)
        for region, earlier in zip_longest(regions, precedent.children[: len(regions)]):
            child = self._bounded(region, node, earlier)
            if self.budget.precedents:
                node.record.children.append(child.record)
            if child.bound > self.value:
                heapq.heappush(self.nodes, child)
        # A repeated step counts in full, so that a re-solve gives up where a fresh solve would.
        return max(len(regions), 1) * (len(node.focus) + _WORK_OF_A_STEP)

    def _next_regions(self, node: _Node, precedent: Step) -> list[Region]:
        """The node's region narrowed, and halved if that is its precedent or it has stalled."""
        region = node.region.better_than(self.value, node.relaxed)
        if not region:
            return []
        if precedent.cut:
            variable, distance = precedent.cut
            ends = region.program.lower[variable], region.program.upper[variable]
            cut = np.clip(self.at_answer.x[variable] + distance, *ends)
        elif node.has_stalled and not precedent.children:
            variable, cut = _best_cut(region, node)
        else:
            return [region]
        node.record.cut = variable, cut - self.at_answer.x[variable]
        return region.halves(variable, cut)

    def climb_once(self) -> bool:
        """Climb if the search has not yet done so, and say whether that found a better point."""
        return not self.has_climbed and self.gap > _ROUNDING * abs(self.value) and self._climb()

    def _climb(self) -> bool:
        self.has_climbed = True
        found = self.restart(self.part.program, self.nodes[0].x)
        value = found.value(self.part.program)
        if not value > self.value + _ROUNDING * abs(self.value):
            return False
        self.best, self.value = found, value
        return True

    def _bounded(self, region: Region, parent: _Node, precedent: Step | None) -> _Node:
        """The node for a part of its parent's region."""
        gap = parent.bound - self.value
        # The curvature changes only with the ranges, so its test need not be repeated on the same.
        extent = float((region.curves.upper - region.curves.lower).sum())
        is_new = parent.record.cut is not None or extent < _NARROWER * parent.extent
        bound = min(parent.bound, self._curvature_bound(region) if is_new else np.inf)
        if bound - self.value < _NEARLY_CLOSED * gap:
            node = replace(parent, bound=bound, region=region, has_stalled=False)
            return replace(node, record=Step(), precedent=precedent)
        repeated = self._repeated(region, precedent)
        finding, relaxed = repeated or self._by_lp(region, parent)
        estimate = finding.estimate.moved(finding.at_answer, self.at_answer)
        bound = min(bound, relaxed.bound)
        has_stalled = bound - self.value > _SPLIT_SHARE * gap
        if relaxed.bound - self.value > _LP_FAILED * (parent.relaxed.bound - self.value):
            relaxed = parent.relaxed
        extent = extent if is_new else parent.extent
        return _Node(
            bound=bound,
            region=region,
            relaxed=relaxed,
            focus=estimate.focus,
            x=estimate.x,
            record=Step(finding),
            precedent=precedent if repeated else None,
            has_stalled=has_stalled,
            extent=extent,
        )

    def _repeated(
        self, region: Region, precedent: Step | None
    ) -> tuple[Finding, LagrangianBound] | None:
        """The bound at a precedent's multipliers, unless they have become much worse."""
        if precedent is None or precedent.finding is None:
            return None
        finding = precedent.finding
        estimate = finding.estimate.moved(finding.at_answer, self.at_answer)
        relaxed = lagrangian_bound(region.program, region.curves, estimate.duals, estimate.tilts)
        is_good = relaxed.bound - self.value <= _STILL_GOOD * finding.gap
        if is_good or self.budget.closes(self.value, relaxed.bound):
            return finding, relaxed
        return None

    def _by_lp(self, region: Region, parent: _Node) -> tuple[Finding, LagrangianBound]:
        estimate = estimate_multipliers(
            self.lp, region, parent.relaxed, parent.focus, self.value, self.budget
        )
        relaxed = lagrangian_bound(region.program, region.curves, estimate.duals, estimate.tilts)
        return Finding(estimate, self.at_answer, relaxed.bound - self.value), relaxed

    def _curvature_bound(self, region: Region) -> float:
        best = self.best
        if best.x is None or best.duals is None or not region.holds(best.x):
            return np.inf
        allowance = np.clip(self.budget.gap / 10, 1e-13, 1e-8) * abs(self.value)
        return curvature_bound(region, best.x, best.duals, allowance)


@np.errstate(all="ignore")
def _best_cut(region: Region, node: _Node) -> tuple[int, float]:
    """The variable most to blame for the curves' losses at the LP's point, and where to cut it."""
    program, curves = region.program, region.curves
    x = np.clip(node.x, program.lower, program.upper)
    u = np.clip(curves.argument(x), curves.lower, curves.upper)
    heights = node.relaxed.shapes.highest(curves.gate_range, u)
    losses = np.maximum(node.relaxed.peaks.value - heights, 0)
    widths = program.upper - program.lower
    spread = abs(curves.argument.matrix)
    blame = widths * (finite_or_zero(losses / (spread @ widths)) @ spread)
    variable = int(blame.argmax())
    middle = program.lower[variable] + widths[variable] / 2
    return variable, (x[variable] + middle) / 2
