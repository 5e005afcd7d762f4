"""What every reformulation has: a way forward, a way back, and what it preserves."""

from enum import Enum

from rmopt.algebra.arrays import Array
from rmopt.algebra.program import Program


class Fidelity(Enum):
    """How a reformulated program stands to its original."""

    EXACT = "exact"  # the same points and values, so every proof carries back
    RELAXATION = "relaxation"  # more points, so bounds and infeasibility carry back
    APPROXIMATION = "approximation"  # other values, so no proof carries back


class Reformulation:
    """A restatement of `original` as `program`.

    By default the two share their variables, rows and units. A subclass overrides the methods
    for whatever it changes.
    """

    def __init__(self, original: Program, program: Program, fidelity: Fidelity) -> None:
        self.original = original
        self.program = program
        self.fidelity = fidelity

    def point_forward(self, x: Array) -> Array:
        """A point of the original as one of the new program."""
        return x

    def point_back(self, x: Array) -> Array:
        """A point of the new program as one of the original."""
        return x

    def duals_back(self, duals: Array) -> Array:
        """The duals of the original's rows, from those of the new program."""
        return duals

    def value_back(self, value: float) -> float:
        """A value of the new objective in the original's units."""
        return value
