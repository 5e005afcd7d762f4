"""Carry the cheapest partial plans through the stages of a sweep.

A partial plan's *score* is its loss so far plus the least that its open limits will cost. Plans
that score at or above a *ceiling* are dropped, and the ceiling is lowered whenever more than the
beam's width would remain. So no plan that was dropped can lose less than the final ceiling.
"""

from dataclasses import dataclass

import numpy as np

from rmopt.algebra.arrays import Array, Indices
from rmopt.backends.grid.sweep.losses import Losses
from rmopt.backends.grid.sweep.stages import Node, Stage, check_time
from rmopt.proofs.budget import Budget

_CHUNK_NUMBERS = 60_000  # so that the arrays of one chunk stay in the processor's cache
_HARD = 1e200  # stands for an infinite penalty, which could not be multiplied by zero
_PLANS_KEPT = 10
_HOPELESS = 1e100  # a score above this comes from a limit that cannot be kept


@dataclass(frozen=True, eq=False)
class Sweep:
    """What a sweep found.

    Attributes:
        least: For each stage that it reached, a loss that no plan stays under up to there, with
            whatever was said to be lost later. A guess gives no such thing.
        plans: The level positions by [plan, stage] of the best that came through, in order.
        was_full: Whether the width, and not the ceiling given, made it drop a plan.
    """

    least: Array
    plans: Indices
    was_full: bool


@dataclass(frozen=True, eq=False)
class _Beam:
    """Partial plans, each of which has one row in every array."""

    loss: Array  # of the factors that are finished and the limits that are settled
    keys: dict[Node, Indices]  # the place of the partial key, at the nodes with branches to go
    limits: Indices  # those that are open
    usage: Array  # of those limits, by the finished factors

    def take(self, chosen: Indices) -> "_Beam":
        return _Beam(
            loss=self.loss[chosen],
            keys={node: places[chosen] for node, places in self.keys.items()},
            limits=self.limits,
            usage=self.usage[chosen],
        )

    def keys_before(self, node: Node) -> Indices:
        """The places at a node's parent. A root has only one."""
        return np.zeros(len(self.loss), int) if node.parent is None else self.keys[node.parent]

    def usage_of(self, limits: Indices) -> Array:
        usage = np.zeros((len(self.loss), len(limits)))
        usage[:, np.isin(limits, self.limits)] = self.usage[:, np.isin(self.limits, limits)]
        return usage


def sweep(
    losses: Losses,
    stages: list[Stage],
    budget: Budget,
    *,
    width: int,
    ceiling: float = np.inf,
    still_to_lose: Array | None = None,
    is_guess: bool = False,
) -> Sweep:
    """Sweep until no plan is left or the stages end.

    `still_to_lose` has, for each stage, a loss that the later ones cannot avoid. With
    `is_guess`, the stages look ahead to likely levels only, so no plan is dropped for certain.
    """
    beam = _Beam(np.zeros(1), {}, np.zeros(0, int), np.zeros((1, 0)))
    was_full = False
    least = []
    history = []
    for number, stage in enumerate(stages):
        later = 0.0 if still_to_lose is None else still_to_lose[number]
        cutoff = min(ceiling - later, _HOPELESS)
        choice = _cheapest_steps(beam, _Scorer(losses, stage, is_guess), cutoff, width, budget)
        was_full |= choice.cutoff < cutoff
        if choice.cutoff < cutoff and not is_guess:
            ceiling = choice.cutoff + later
        least.append(min(choice.best + later, ceiling))
        if len(choice.parents) == 0:
            return Sweep(np.array(least), np.zeros((0, len(stages)), int), was_full)
        beam = _advanced(beam.take(choice.parents), choice.levels, stage, losses)
        distinct = _best_of_equals(beam, keep_all=number == len(stages) - 1)
        beam = beam.take(distinct)
        history.append((choice.parents[distinct], choice.levels[distinct]))
    best_plans = np.argsort(beam.loss)[:_PLANS_KEPT]
    return Sweep(np.array(least), _traced_back(history, best_plans), was_full)


def bytes_a_plan(stages: list[Stage]) -> int:
    """The memory that each unit of width takes at most."""
    widest = max(3 * len(stage.open) + len(stage.reached) + len(stage.waiting) for stage in stages)
    return 8 * len(stages) + 24 * (widest + 4)  # the history, and three copies of a beam


class _Scorer:
    """Scores every level of one stage's variable, for many partial plans at once.

    Its tables have a column for the regret, then the least usage of each judged limit, and then
    the most.
    """

    def __init__(self, losses: Losses, stage: Stage, is_guess: bool) -> None:
        judged = stage.is_judged
        self.limits = stage.open[judged]
        self.dual = losses.dual[self.limits]
        self.penalty = np.minimum(losses.penalty[self.limits], _HARD)
        if is_guess:
            may_recover = ~stage.is_settled[judged]
            softened = np.minimum(self.penalty, losses.risk[self.limits])
            self.penalty = np.where(may_recover, softened, self.penalty)
        self.level_count = stage.reached[0].step.shape[1]
        self.excess_so_far = stage.untouched[:, judged] - losses.room[self.limits]
        self.reached = [(node, self._table(node, node.least, node.most)) for node in stage.reached]
        self.waiting = [
            (node, self._table(node, node.least_ahead, node.most_ahead)) for node in stage.waiting
        ]

    def _table(self, node: Node, least: Array, most: Array) -> Array:
        return np.hstack(
            [least[:, :1], _columns(least, node, self.limits), _columns(most, node, self.limits)]
        )

    def before_step(self, beam: _Beam) -> Array:
        """The columns for each plan, without the nodes that this stage reaches."""
        usage = beam.usage_of(self.limits)
        least, most = self.excess_so_far
        columns = np.hstack([beam.loss[:, np.newaxis], usage + least, usage + most])
        for node, table in self.waiting:
            columns += table[beam.keys_before(node)]
        return columns

    def scores(self, columns: Array, keys: list[Indices]) -> Array:
        """The score by [plan, level]. `keys` are the plans' places before each node reached."""
        total = np.repeat(columns, self.level_count, axis=0)
        for (node, table), places in zip(self.reached, keys, strict=True):
            total += table.take(node.step[places].ravel(), axis=0)
        count = len(self.limits)
        least_excess = total[:, 1 : 1 + count]
        most_excess = total[:, 1 + count :]
        score = total[:, 0] + np.maximum(least_excess, 0) @ self.penalty
        score -= np.minimum(most_excess, 0) @ self.dual
        return score.reshape(len(columns), self.level_count)


def _columns(table: Array, node: Node, limits: Indices) -> Array:
    """A node's usage of these limits, which are rising. It is zero for those that it lacks."""
    usage = np.zeros((len(table), len(limits)))
    usage[:, np.isin(limits, node.limits)] = table[:, 1:][:, np.isin(node.limits, limits)]
    return usage


@dataclass(frozen=True, eq=False)
class _Choice:
    """The steps that are kept, the best score, and the score from which steps were dropped."""

    parents: Indices
    levels: Indices
    best: float
    cutoff: float


def _cheapest_steps(
    beam: _Beam, scorer: _Scorer, cutoff: float, width: int, budget: Budget
) -> _Choice:
    """The best `width` ways to extend the plans by one level, of those that score below `cutoff`.

    A step is numbered by its plan and its level. Plans are scored in chunks to bound the memory.
    """
    columns = scorer.before_step(beam)
    keys = [beam.keys_before(node) for node, _ in scorer.reached]
    chunk = max(_CHUNK_NUMBERS // (scorer.level_count * columns.shape[1]), 1)
    steps: list[Indices] = []
    scores: list[Array] = []
    count = 0
    for first in range(0, len(columns), chunk):
        check_time(budget)
        span = slice(first, first + chunk)
        score = scorer.scores(columns[span], [places[span] for places in keys]).ravel()
        kept = np.flatnonzero(score < cutoff)
        steps.append(first * scorer.level_count + kept)
        scores.append(score[kept])
        count += len(kept)
        is_last_chunk = first + chunk >= len(columns)
        if count > 2 * width or is_last_chunk:
            step, score = np.concatenate(steps), np.concatenate(scores)
            if count > width:
                by_score = np.argpartition(score, width)
                cutoff = score[by_score[width]]  # the best score that was dropped
                step, score = step[by_score[:width]], score[by_score[:width]]
            steps, scores, count = [step], [score], len(step)
    parents, levels = np.divmod(steps[0], scorer.level_count)
    return _Choice(
        parents.astype(np.int32), levels.astype(np.int32), scores[0].min(initial=np.inf), cutoff
    )


def _advanced(beam: _Beam, levels: Indices, stage: Stage, losses: Losses) -> _Beam:
    """The plans with this stage's variable set to these levels."""
    loss = beam.loss.copy()
    usage = beam.usage_of(stage.open)
    keys = {node.parent: beam.keys[node.parent] for node in stage.waiting if node.parent}
    for node in stage.reached:
        places = node.step[beam.keys_before(node), levels]
        if node.factors:
            loss += node.own[places, 0]
            usage += _columns(node.own, node, stage.open).take(places, axis=0)
        if node.children:
            keys[node] = places

    settled = stage.open[stage.is_settled]
    excess = usage[:, stage.is_settled] - losses.room[settled]
    penalty = np.where(np.isfinite(losses.penalty[settled]), losses.penalty[settled], 0)
    loss += np.maximum(excess, 0) @ penalty - np.minimum(excess, 0) @ losses.dual[settled]
    return _Beam(
        loss=loss,
        keys=keys,
        limits=stage.open[~stage.is_settled],
        usage=np.ascontiguousarray(usage[:, ~stage.is_settled]),
    )


def _best_of_equals(beam: _Beam, keep_all: bool) -> Indices:
    """Of the plans with the same keys and usage, and so the same future, the one to keep."""
    if keep_all:
        return np.arange(len(beam.loss))
    state = np.column_stack([beam.usage.view(np.int64), *beam.keys.values()])
    # The high bits are folded down, because those of a whole float would overflow to nothing.
    weights = np.random.default_rng(0).integers(2**62, size=state.shape[1])
    fingerprint = (state ^ (state >> 32)) @ weights
    by_loss = np.argsort(beam.loss)
    order = by_loss[np.argsort(fingerprint[by_loss], kind="stable")]
    repeats = np.flatnonzero(np.diff(fingerprint[order]) == 0)
    is_equal = (state[order[repeats]] == state[order[repeats + 1]]).all(axis=1)
    return np.delete(order, repeats[is_equal] + 1)


def _traced_back(history: list[tuple[Indices, Indices]], plans: Indices) -> Indices:
    columns = []
    for parents, levels in reversed(history):
        columns.append(levels[plans])
        plans = parents[plans]
    return np.column_stack(columns[::-1])
