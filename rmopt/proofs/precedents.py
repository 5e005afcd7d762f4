"""What the narrowing proof of one solve suggests to that of a similar model.

Only suggestions are kept: where to cut, and which multipliers to try. Any cut and any multipliers
are valid, so nothing here is believed. Every range and every bound is derived anew.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from rmopt.algebra.arrays import Array


@dataclass(frozen=True)
class Estimate:
    """Nearly the best multipliers, and the LP's point."""

    duals: Array
    tilts: Array
    x: Array
    focus: Array  # for each curve, where the next samples should lie closest together

    def moved(self, old: "Estimate", new: "Estimate") -> "Estimate":
        """The estimate that differs from `new` as this one does from `old`."""
        return Estimate(
            duals=self.duals + (new.duals - old.duals),
            tilts=self.tilts + (new.tilts - old.tilts),
            x=self.x + (new.x - old.x),
            focus=self.focus + (new.focus - old.focus),
        )


class Finding(NamedTuple):
    """What an LP found."""

    estimate: Estimate
    at_answer: Estimate  # the same figures for the local optimum that was being proved
    gap: float  # between that optimum and the estimate's bound


@dataclass
class Step:
    """How one region was bounded, and how the search went on from it."""

    finding: Finding | None = None  # none if the region needed no LP
    cut: tuple[int, float] | None = None  # a variable, and how far above the answer it was cut
    children: list["Step"] = field(default_factory=list)


@dataclass(frozen=True)
class Precedents:
    """The first step of each search of the last solve and of this one, by the search's shape."""

    earlier: dict[Hashable, Step] = field(default_factory=dict)
    present: dict[Hashable, Step] = field(default_factory=dict)

    def for_next_solve(self) -> "Precedents":
        return Precedents(earlier=self.present or self.earlier)

    def begin(self, shape: Hashable, first: Step) -> Step | None:
        """Keep the first step of a new search, and give that of the last one of its shape."""
        self.present[shape] = first
        return self.earlier.get(shape)
