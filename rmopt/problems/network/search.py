"""What the solver `dp` does with a network: bound it, choose a policy and measure that."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rmopt.backends.run import Run
from rmopt.errors import StoppedError
from rmopt.problems.network.controls import Controls, has_exact_policy
from rmopt.problems.network.limits import require_room_for_dp
from rmopt.problems.network.relaxations import ITERATIONS
from rmopt.problems.network.sampling import Sample, affordable_runs, joined, sample_batches
from rmopt.problems.network.season import Season

_CANDIDATES = ("mix", "decomposition", "lagrangian")  # of equals, the first is chosen
_WORK = 20_000_000  # see `affordable_runs`
_MOST_RUNS = 10_000
_FIRST_RUNS = 200
_SHARE_FOR_BOUND = 0.6  # of the time that is left
_SHARE_FOR_TRIAL = 0.3
_CAUTION = 2  # standard errors that are taken off a revenue before its gap counts as closed


@dataclass(frozen=True)
class Choice:
    """A table of bid prices, and seasons that played no part in choosing it."""

    policy: str
    samples: dict[str, Sample]
    chosen_on: int = 0  # other seasons; 0 if there was no trial


@dataclass(frozen=True)
class Search:
    controls: Controls
    choice: Choice | None  # None if the run was stopped before any policy had been measured
    stop_reason: str


def search(
    season: Season, run: Run, runs: int | None = None, iterations: int = ITERATIONS
) -> Search:
    require_room_for_dp(season)
    runs = runs or affordable_runs(season, _WORK, _MOST_RUNS)
    searcher = _Searcher(Controls(season, run, iterations), run, runs)
    try:
        searcher.work()
    except StoppedError:
        searcher.stop_reason = run.stopped() or "time limit"
    return Search(searcher.controls, searcher.choice, searcher.stop_reason)


class _Searcher:
    """Each stage leaves a usable answer, in case the next one is cut short."""

    def __init__(self, controls: Controls, run: Run, runs: int) -> None:
        self.controls = controls
        self.choice: Choice | None = None
        self.stop_reason = "iterations finished"
        self._season = controls.season
        self._run = run
        self._runs = runs
        self._random = np.random.default_rng(run.seed)

    def work(self) -> None:
        first = self._measure("decomposition", ["decomposition"], min(_FIRST_RUNS, self._runs))
        if has_exact_policy(self._season):
            self.controls.policy("optimal")
            self.stop_reason = "every state evaluated"
        elif not self._run.prove:
            self.stop_reason = "no Lagrangian bound was asked for"
            self._measure("decomposition", ["decomposition"], self._runs)
            return
        else:
            self._lower_the_bound(first.mean - _CAUTION * first.standard_error)

        if self._season.is_separable:  # the candidates are then one and the same
            self._measure("decomposition", ["decomposition"], self._runs)
            return
        best, chosen_on = self._choose()
        self._measure(best, _CANDIDATES, self._runs, chosen_on)

    def _choose(self) -> tuple[str, int]:
        """The candidate that earns most in a trial, and the number of seasons in that trial."""
        budget = self._run.limited(_SHARE_FOR_TRIAL)
        try:
            trial = self._sample(_CANDIDATES, max(2, self._runs // 2), budget)
        except StoppedError:
            self.stop_reason = self._run.stopped() or "time limit"
            return _CANDIDATES[0], 0
        best = max(_CANDIDATES, key=lambda name: trial[name].mean)
        return best, len(trial[best].revenue)

    def _lower_the_bound(self, revenue: float) -> None:
        def is_enough(bound: float) -> bool:
            closes = self._run.closes(revenue, min(bound, *self.controls.bounds.values()))
            if closes:
                self.stop_reason = "within the gap tolerance"
            return closes

        if not self.controls.relax(is_enough, _SHARE_FOR_BOUND):
            self.stop_reason = self._run.stopped() or "time limit"

    def _measure(self, policy: str, rivals: Iterable[str], runs: int, chosen_on: int = 0) -> Sample:
        samples = self._sample(["first-come", *rivals], runs, self._run)
        self.choice = Choice(policy, samples, chosen_on)
        return samples[policy]

    def _sample(self, names: Iterable[str], runs: int, budget: Run) -> dict[str, Sample]:
        """So many new seasons, or the batches of them that were finished in time."""
        policies = {name: self.controls.policy(name) for name in names}
        batches = []
        with suppress(StoppedError):
            for batch in sample_batches(self._season, policies, runs, self._random, budget):
                batches.append(batch)
        if not batches:
            raise StoppedError
        samples = joined(batches)
        if len(samples[next(iter(policies))].revenue) < runs:
            self.stop_reason = self._run.stopped() or "time limit"
        return samples
