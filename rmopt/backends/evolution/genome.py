"""How the points of a program are written as chromosomes."""

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.program import Program


class Genome:
    """One gene for each variable that can move: its value, or its position on its ladder.

    A chromosome is a row of genes, whereas a program takes one point a column.
    """

    def __init__(self, program: Program) -> None:
        self.start = program.start
        self.variables = np.flatnonzero(program.movable)
        self.is_whole = program.discrete[self.variables]
        self.lower = program.lower[self.variables]
        self.upper = program.upper[self.variables]
        self.ladders = {
            gene: program.ladders[variable]
            for gene, variable in enumerate(self.variables.tolist())
            if variable in program.ladders
        }
        for gene, ladder in self.ladders.items():
            self.lower[gene] = 0
            self.upper[gene] = len(ladder) - 1

    def __len__(self) -> int:
        return len(self.variables)

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """So many chromosomes, with each gene uniform over its range."""
        # Whole genes are rounded down, so their top value needs an interval of its own.
        ends = np.where(self.is_whole, self.upper + 1, self.upper)
        chromosomes = random.uniform(self.lower, ends, (count, len(self)))
        return np.where(self.is_whole, np.floor(chromosomes), chromosomes)

    def nearest(self, chromosomes: Array) -> Array:
        """The closest chromosomes whose genes are in range, and whole where they must be."""
        rounded = np.where(self.is_whole, np.round(chromosomes), chromosomes)
        return np.clip(rounded, self.lower, self.upper)

    def encode(self, x: Array) -> Array:
        """The chromosome of one point."""
        chromosome = x[self.variables]
        for gene, ladder in self.ladders.items():
            chromosome[gene] = np.abs(ladder - chromosome[gene]).argmin()
        return chromosome

    def decode(self, chromosomes: Array) -> Array:
        """The points of these chromosomes. Variables without a gene keep their start."""
        points = np.repeat(self.start[:, None], len(chromosomes), axis=1)
        points[self.variables] = chromosomes.T
        if self.ladders:
            positions = chromosomes.T.astype(np.intp)
            for gene, ladder in self.ladders.items():
                points[self.variables[gene]] = ladder[positions[gene]]
        return points
