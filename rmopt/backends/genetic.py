"""The `ga` back end: a real-coded genetic algorithm, for continuous variables or a grid."""

import time
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rmopt.algebra.arrays import Array, Indices
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.ties import MergedTies
from rmopt.backends.abilities import Abilities
from rmopt.backends.grid.neighbourhood import best_of
from rmopt.backends.grid.rounding import continuous_relaxation, polish
from rmopt.backends.options import read_options
from rmopt.backends.run import Outcome, Run, Statistics
from rmopt.errors import InputError, UnsupportedError

ABILITIES = Abilities("the GA", unbounded_variables=False)
_MOST_NUMBERS = 2e8  # in one scored population


@dataclass(frozen=True)
class Settings:
    population: int = 120
    generations: int = 1500  # in each start
    stall: int = 120  # generations without a gain before a start ends; 0 for never
    starts: int = 3
    selection: Literal["tournament", "roulette"] = "tournament"
    tournament_size: int = 2
    crossover: Literal["mixed", "single_point", "arithmetic"] = "mixed"
    crossover_rate: float = 0.9
    mutation: Literal["creep", "uniform"] = "creep"
    mutation_rate: float | None = None  # per gene; by default two genes a child
    elite: int = 2
    polish: bool = True


def solve(program: Program, run: Run) -> Outcome:
    _settings(run, program)
    # The bound only judges the answer: the search never sees the continuous optimum.
    outcome = search(program, run.step(0.8 if run.prove else 1, options=run.options))
    if not run.prove or run.interrupt.is_set():
        return outcome
    relaxed = continuous_relaxation(program, run.step())
    if relaxed.proved and outcome.x is None:
        return relaxed
    return outcome.with_bound(relaxed.bound, relaxed.bound_source)


def search(program: Program, run: Run) -> Outcome:
    settings = _settings(run, program)
    ties = MergedTies(program)
    merged, groups = ties.program, ties.groups
    if (merged.lower > merged.upper).any():
        return Outcome("variables that must be equal have no value in common", proved="infeasible")
    evolution = _Evolution(merged, settings, run)
    champions = []
    if run.warm_start is not None:
        champions.append(np.empty(merged.size))
        champions[0][groups] = run.warm_start
    for start in range(settings.starts):
        # The last start inherits the earlier winners, to combine their best parts.
        last = start == settings.starts - 1 or run.warm_start is not None
        x = evolution.evolve(champions if last else [], run.step(0.7 if settings.polish else 1))
        if settings.polish:
            x = polish(merged, x, run)
            evolution.record(*merged.score(x[:, None]), counted=False)
        champions.append(x)
        if run.stopped():
            break
    objective, violation = merged.score(np.column_stack(champions))
    violation = np.where([merged.accepts(x) for x in champions], 0, violation)
    best = best_of(objective, violation)
    return Outcome(
        run.stopped() or evolution.ending,
        champions[best][groups] if violation[best] == 0 else None,
        statistics=Statistics(iterations=evolution.generation, evaluations=evolution.evaluations),
        tables={"convergence": evolution.trace},
    )


def _settings(run: Run, program: Program) -> Settings:
    settings = read_options("ga", run.options, Settings)
    for name in "crossover_rate", "mutation_rate":
        rate = getattr(settings, name)
        if rate is not None and not (isinstance(rate, int | float) and 0 <= rate <= 1):
            raise InputError(f"ga option {name} is {rate!r}; it must be from 0 to 1")
    for name, least in ("population", settings.elite + 2), ("starts", 1), ("tournament_size", 1):
        if (given := getattr(settings, name)) < least:
            raise InputError(f"ga option {name} is {given}; it must be at least {least}")
    if settings.population * program.width > _MOST_NUMBERS:
        raise UnsupportedError("the GA's population would not fit in memory; make it smaller")
    return settings


class _Evolution:
    """A gene is a variable's value, or its position on the ladder. A chromosome is a row."""

    def __init__(self, program: Program, settings: Settings, run: Run) -> None:
        self.program, self.settings, self.run = program, settings, run
        self.random = np.random.default_rng(run.seed)
        self.free = np.flatnonzero(program.movable)
        self.low, self.high = program.lower[self.free], program.upper[self.free]
        self.whole = program.discrete[self.free]
        self.ladders = {
            gene: program.ladders[v]
            for gene, v in enumerate(self.free.tolist())
            if v in program.ladders
        }
        for gene, ladder in self.ladders.items():
            self.low[gene], self.high[gene] = 0, len(ladder) - 1
        self.generation = self.evaluations = 0
        self.ending, self.best, self.began = "generation limit", -np.inf, time.perf_counter()
        columns = "generation", "seconds", "objective", "mean", "feasible_share"
        self.trace: dict[str, list[float]] = {name: [] for name in columns}

    def evolve(self, founders: list[Array], run: Run) -> Array:
        settings, elite = self.settings, self.settings.elite
        genes = self._draw(settings.population)
        for row, x in enumerate(founders[: len(genes)]):
            genes[row] = self._encode(x)
        objective, violation = self.program.score(self._decode(genes))
        self.record(objective, violation)
        leader = best_of(objective, violation)
        champion, record, idle = genes[leader], (violation[leader], -objective[leader]), 0
        self.ending = "generation limit"
        for _ in range(settings.generations if len(self.free) else 0):
            if run.stopped():
                self.ending = run.stopped() or ""
                break
            ranked = np.lexsort((-objective, violation))
            parents = self._select(ranked, objective, violation, len(genes) - elite)
            children = self._mutate(self._cross(genes[parents[0]], genes[parents[1]]))
            genes = np.vstack([genes[ranked[:elite]], children])
            objective, violation = self.program.score(self._decode(genes))
            self.generation += 1
            self.record(objective, violation)
            leader = best_of(objective, violation)
            latest = violation[leader], -objective[leader]
            idle = 0 if latest < (record[0], record[1] - 1e-7 * abs(latest[1])) else idle + 1
            if latest < record:
                champion, record = genes[leader], latest
            if idle == settings.stall > 0:
                self.ending = "no further gain"
                break
        return self._decode(champion[None])[:, 0]

    def record(self, objective: Array, violation: Array, counted: bool = True) -> None:
        feasible = objective[violation == 0]
        self.evaluations += counted * len(objective)
        self.best = max(self.best, feasible.max(initial=-np.inf))
        mean = feasible.mean() if len(feasible) else np.nan
        best = self.best if np.isfinite(self.best) else np.nan
        row = (
            self.generation,
            time.perf_counter() - self.began,
            best,
            mean,
            len(feasible) / len(objective),
        )
        for column, value in zip(self.trace.values(), row, strict=True):
            column.append(value)
        self.run.report(f"GA, generation {self.generation}", self.best)

    def _draw(self, count: int) -> Array:
        genes = self.random.uniform(self.low, self.high + self.whole, (count, len(self.free)))
        return np.where(self.whole, np.floor(genes), genes)

    def _encode(self, x: Array) -> Array:
        genes = x[self.free]
        for gene, ladder in self.ladders.items():
            genes[gene] = np.abs(ladder - genes[gene]).argmin()
        return genes

    def _decode(self, genes: Array) -> Array:
        points = np.repeat(self.program.start[:, None], len(genes), axis=1)
        points[self.free] = genes.T
        positions = genes.T.astype(np.intp) if self.ladders else genes
        for gene, ladder in self.ladders.items():
            points[self.free[gene]] = ladder[positions[gene]]
        return points

    def _select(self, ranked: Indices, objective: Array, violation: Array, count: int) -> Indices:
        if self.settings.selection == "tournament":
            shape = 2, count, self.settings.tournament_size
            return ranked[self.random.integers(len(ranked), size=shape).min(axis=2)]
        feasible = violation == 0
        if feasible.any():
            # Proportional to the objective where that is positive, as in the textbook wheel.
            fitness = np.where(feasible, objective - min(0, objective[feasible].min()), 0)
            fitness[feasible] += 1e-9 * max(fitness.max(), 1e-9)
        else:
            fitness = 1 / np.minimum(violation, 1e300)
        return self.random.choice(len(ranked), (2, count), p=fitness / fitness.sum())

    def _cross(self, first: Array, second: Array) -> Array:
        count, length = first.shape
        cut = self.random.integers(1, max(2, length), (count, 1))
        inherited = np.arange(length) < cut
        if self.settings.crossover == "mixed":  # two cuts swap a stretch of the calendar
            inherited |= np.arange(length) >= cut + self.random.integers(1, length + 1, (count, 1))
        spliced = np.where(inherited, first, second)
        blended = first + self.random.random((count, 1)) * (second - first)
        share = {"mixed": 0.7, "single_point": 1, "arithmetic": 0}[self.settings.crossover]
        children = np.where(self.random.random((count, 1)) < share, spliced, blended)
        crossed = self.random.random((count, 1)) < self.settings.crossover_rate
        return np.where(crossed, children, first)

    def _mutate(self, children: Array) -> Array:
        rate = self.settings.mutation_rate
        rate = min(0.5, 2 / children.shape[1]) if rate is None else rate
        hit = self.random.random(children.shape) < rate
        if self.settings.mutation == "uniform":
            children = np.where(hit, self._draw(len(children)), children)
        else:
            rows, genes = np.nonzero(hit)
            # Steps of every size from a thousandth of the range up, and at least one level.
            sizes = (self.high - self.low)[genes] * 10 ** self.random.uniform(-3, -0.3, len(genes))
            sizes = np.maximum(sizes, self.whole[genes])
            children[rows, genes] += sizes * self.random.choice([-1, 1], len(genes))
        return np.clip(np.where(self.whole, np.round(children), children), self.low, self.high)
