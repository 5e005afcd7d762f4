"""How long a search or a proof may run, and how close is close enough."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from rmopt.proofs.precedents import Precedents

# Takes the stage of the work, the best feasible value so far and the best proved bound.
Listener = Callable[[str, float | None, float | None], None]


@dataclass(frozen=True, kw_only=True)
class Budget:
    gap: float = 1e-6  # the relative gap at which an answer counts as optimal
    deadline: float = np.inf  # on the time.perf_counter clock
    interrupt: threading.Event = field(default_factory=threading.Event)
    listener: Listener | None = None
    precedents: Precedents | None = None  # if similar models are solved one after another

    def seconds_left(self) -> float:
        if self.interrupt.is_set():
            return 0.0
        return max(0.0, self.deadline - time.perf_counter())

    def stopped(self) -> str | None:
        """Why the work must stop now, if it must."""
        if self.interrupt.is_set():
            return "interrupted"
        return "time limit" if self.seconds_left() == 0 else None

    def limited(self, share: float = 1.0, seconds: float = np.inf) -> Self:
        """The same with a share of the time that is left, and at most so many seconds."""
        allowed = min(share * self.seconds_left(), seconds)
        return replace(self, deadline=time.perf_counter() + allowed)

    def report(
        self, stage: str, objective: float | None = None, bound: float | None = None
    ) -> None:
        """Pass on the best feasible value and the proved bound of the whole program."""
        if self.listener:
            self.listener(stage, objective, bound)

    def closes(self, objective: float, bound: float) -> bool:
        """Whether the bound shows the objective to be optimal."""
        # Sums of floats agree only to rounding, so a tolerance of zero means that much.
        return relative_gap(objective, bound) <= max(self.gap, 1e-12)


def relative_gap(objective: float, bound: float) -> float:
    """How far a maximum may lie above `objective`, as a share of it."""
    if not np.isfinite(objective):
        return np.inf
    return float(max(0.0, bound - objective) / max(abs(objective), 1e-9))
