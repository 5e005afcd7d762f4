"""One start of the genetic algorithm: from a random population to its best point."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.program import Program, Scores
from rmopt.backends.evolution.convergence import Convergence
from rmopt.backends.evolution.genome import Genome
from rmopt.backends.evolution.operators import Operators
from rmopt.backends.evolution.settings import Settings
from rmopt.backends.grid.neighbourhood import best_of
from rmopt.backends.run import Run

_LEAST_GAIN = 1e-7  # as a share of the objective; a generation that gains less has stalled


class Winner(NamedTuple):
    x: Array  # the best point of a start, which may be infeasible
    stop_reason: str


@dataclass(frozen=True)
class _Individual:
    chromosome: Array
    objective: float
    violation: float

    def beats(self, other: "_Individual", by_share: float = 0.0) -> bool:
        """Whether it has less violation, or as much and an objective that is higher by a share."""
        if self.violation != other.violation:
            return self.violation < other.violation
        return self.objective > other.objective + by_share * abs(self.objective)


class Evolution:
    """The random stream and the counts run on from one start to the next."""

    def __init__(
        self, program: Program, settings: Settings, seed: int, convergence: Convergence
    ) -> None:
        self.program = program
        self.settings = settings
        self.convergence = convergence
        self.random = np.random.default_rng(seed)
        self.genome = Genome(program)
        self.operators = Operators(self.genome, settings, self.random)
        self.generation = 0
        self.evaluations = 0

    def evolve(self, founders: list[Array], run: Run) -> Winner:
        """Make one start, with these points in its first population."""
        chromosomes = self._first_population(founders)
        scores = self._score(chromosomes)
        champion = _fittest(chromosomes, scores)
        generations = self.settings.generations if len(self.genome) else 0
        stalled = 0
        for _ in range(generations):
            stop_reason = run.stopped()
            if stop_reason:
                return self._winner(champion, stop_reason)
            chromosomes = self.operators.next_generation(chromosomes, scores)
            self.generation += 1
            scores = self._score(chromosomes)
            leader = _fittest(chromosomes, scores)
            stalled = 0 if leader.beats(champion, _LEAST_GAIN) else stalled + 1
            if leader.beats(champion):
                champion = leader
            if self.settings.stall and stalled == self.settings.stall:
                return self._winner(champion, "no further gain")
        return self._winner(champion, "generation limit")

    def _first_population(self, founders: list[Array]) -> Array:
        chromosomes = self.genome.draw(self.settings.population, self.random)
        for row, x in enumerate(founders[: len(chromosomes)]):
            chromosomes[row] = self.genome.encode(x)
        return chromosomes

    def _score(self, chromosomes: Array) -> Scores:
        """Score a generation, count it, and record it."""
        scores = self.program.score(self.genome.decode(chromosomes))
        self.evaluations += len(chromosomes)
        self.convergence.record(self.generation, scores)
        return scores

    def _winner(self, champion: _Individual, stop_reason: str) -> Winner:
        points = self.genome.decode(champion.chromosome[None, :])
        return Winner(points[:, 0], stop_reason)


def _fittest(chromosomes: Array, scores: Scores) -> _Individual:
    best = best_of(scores)
    return _Individual(
        chromosomes[best], float(scores.objective[best]), float(scores.violation[best])
    )
