"""Selection, crossover and mutation, each applied to a whole generation at once.

A seed fixes a run only as long as the random draws keep their order and their shapes.
"""

import numpy as np

from rmopt.algebra.arrays import Array, Indices, Mask
from rmopt.algebra.program import Scores
from rmopt.backends.evolution.genome import Genome
from rmopt.backends.evolution.settings import Settings
from rmopt.backends.grid.neighbourhood import ranking

# By kind of crossover, the share of crossed children that are spliced. The others are blended.
_SPLICED_SHARE = {"mixed": 0.7, "single_point": 1.0, "arithmetic": 0.0}
_MUTATED_GENES = 2  # in an average child, by default
_HIGHEST_DEFAULT_RATE = 0.5  # of mutation, for very short chromosomes
_CREEP_EXPONENTS = (-3, -0.3)  # of ten: from a thousandth of a gene's range to about half
_LEAST_FITNESS = 1e-9  # of a feasible point on the wheel, as a share of the greatest
_HUGE_VIOLATION = 1e300  # in place of an infinite one, so that the wheel is never empty


class Operators:
    def __init__(self, genome: Genome, settings: Settings, random: np.random.Generator) -> None:
        self.genome = genome
        self.settings = settings
        self.random = random

    def next_generation(self, chromosomes: Array, scores: Scores) -> Array:
        """The elite unchanged, and then as many children as keep the population's size."""
        ranked = ranking(scores)
        elite = chromosomes[ranked[: self.settings.elite]]
        births = len(chromosomes) - len(elite)
        if self.settings.selection == "tournament":
            mothers, fathers = self._select_by_tournament(ranked, births)
        else:
            mothers, fathers = self._select_by_roulette(scores, births)
        children = self._cross(chromosomes[mothers], chromosomes[fathers])
        return np.vstack([elite, self._mutate(children)])

    # Selection: each method gives two rows of parents, with a column for each child.

    def _select_by_tournament(self, ranked: Indices, births: int) -> Indices:
        shape = (2, births, self.settings.tournament_size)
        entrants_ranks = self.random.integers(len(ranked), size=shape)
        return ranked[entrants_ranks.min(axis=2)]

    def _select_by_roulette(self, scores: Scores, births: int) -> Indices:
        fitness = _roulette_fitness(scores)
        return self.random.choice(len(fitness), (2, births), p=fitness / fitness.sum())

    # Crossover

    def _cross(self, mothers: Array, fathers: Array) -> Array:
        """One child for each pair. A pair that is not crossed gives a copy of the mother."""
        births = len(mothers)
        spliced = np.where(self._genes_from_mother(births), mothers, fathers)
        fathers_share = self.random.random((births, 1))
        blended = mothers + fathers_share * (fathers - mothers)
        is_spliced = self.random.random((births, 1)) < _SPLICED_SHARE[self.settings.crossover]
        is_crossed = self.random.random((births, 1)) < self.settings.crossover_rate
        children = np.where(is_spliced, spliced, blended)
        return np.where(is_crossed, children, mothers)

    def _genes_from_mother(self, births: int) -> Mask:
        """For each spliced child, the genes before a cut, and for `mixed` those after a second."""
        length = len(self.genome)
        genes = np.arange(length)
        cut = self.random.integers(1, max(2, length), (births, 1))
        from_mother = genes < cut
        if self.settings.crossover == "mixed":  # two cuts swap a stretch of the calendar
            second_cut = cut + self.random.integers(1, length + 1, (births, 1))
            from_mother |= genes >= second_cut
        return from_mother

    # Mutation

    def _mutate(self, children: Array) -> Array:
        rate = self.settings.mutation_rate
        if rate is None:
            rate = min(_HIGHEST_DEFAULT_RATE, _MUTATED_GENES / len(self.genome))
        mutates = self.random.random(children.shape) < rate
        if self.settings.mutation == "uniform":
            fresh = self.genome.draw(len(children), self.random)
            children = np.where(mutates, fresh, children)
        else:
            rows, genes = np.nonzero(mutates)
            children[rows, genes] += self._creep_steps(genes)
        return self.genome.nearest(children)

    def _creep_steps(self, genes: Indices) -> Array:
        """A step up or down for each of these genes, log-uniform in size."""
        ranges = (self.genome.upper - self.genome.lower)[genes]
        sizes = ranges * 10 ** self.random.uniform(*_CREEP_EXPONENTS, len(genes))
        # A whole gene moves at least one level, or rounding would undo the step.
        sizes = np.where(self.genome.is_whole[genes], np.maximum(sizes, 1), sizes)
        return sizes * self.random.choice([-1, 1], len(genes))


def _roulette_fitness(scores: Scores) -> Array:
    """The width of each point's slot. Infeasible points have one only if all are infeasible."""
    is_feasible = scores.violation == 0
    if not is_feasible.any():
        return 1 / np.minimum(scores.violation, _HUGE_VIOLATION)
    # Proportional to the objective where that is positive, as in the textbook wheel.
    baseline = min(0, scores.objective[is_feasible].min())
    fitness = np.where(is_feasible, scores.objective - baseline, 0)
    fitness[is_feasible] += _LEAST_FITNESS * max(fitness.max(), _LEAST_FITNESS)
    return fitness
