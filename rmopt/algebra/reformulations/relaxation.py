"""Let discrete variables take any value between their bounds."""

from dataclasses import replace

from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.base import Fidelity, Reformulation


class Relaxation(Reformulation):
    """Drops the integrality and ladders of all variables, or of those from `first` on."""

    def __init__(self, original: Program, first: int = 0) -> None:
        discrete = original.discrete.copy()
        discrete[first:] = False
        ladders = {
            variable: ladder for variable, ladder in original.ladders.items() if variable < first
        }
        relaxed = replace(original, discrete=discrete, ladders=ladders)
        super().__init__(original, relaxed, Fidelity.RELAXATION)
