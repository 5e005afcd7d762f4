"""What a back end is given (Run) and what it gives back (Outcome)."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np

from rmopt.algebra.program import Array, Indices, Program
from rmopt.errors import InputError, suggest


@dataclass(frozen=True)
class Progress:
    """One report from a running solver, in the sense of the model's own objective."""

    stage: str
    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True)
class Run:
    """The settings of one solve, and its clock."""

    options: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    gap: float = 1e-6
    prove: bool = True  # whether to spend time on a bound that the solver does not give itself
    warm_start: Array | None = None
    deadline: float = np.inf  # on the time.perf_counter clock
    interrupt: threading.Event = field(default_factory=threading.Event)
    listener: Callable[[str, float | None, float | None], None] | None = None

    def left(self) -> float:
        return 0.0 if self.interrupt.is_set() else max(0.0, self.deadline - time.perf_counter())

    def stopped(self) -> str | None:
        """Why the solver must stop now, if it must."""
        if self.interrupt.is_set():
            return "interrupted"
        return "time limit" if self.left() == 0 else None

    def step(self, share: float = 1.0, most: float = np.inf, **changes: Any) -> "Run":
        """A run for one step of a longer method: part of the time left, and no options."""
        deadline = time.perf_counter() + min(share * self.left(), most)
        return replace(self, **{"options": {}, "deadline": deadline, **changes})

    def overtime(self, seconds: float) -> "Run":
        """A short run that goes ahead even if this one has been stopped."""
        return Run(seed=self.seed, deadline=time.perf_counter() + seconds)

    def aside(self) -> "Run":
        """A run on another program, whose values say nothing of this one's."""
        return replace(self, warm_start=None, listener=lambda stage, *_: self.report(stage))

    def settings(self, solver: str, defaults: Mapping[str, Any]) -> dict[str, Any]:
        """The options over their defaults. A tuple of choices stands for its first."""
        chosen = {k: v[0] if isinstance(v, tuple) else v for k, v in defaults.items()}
        for name, value in self.options.items():
            if name not in defaults:
                raise InputError(f"{solver} has no option {name!r}; {suggest(name, defaults)}")
            default = defaults[name]
            if isinstance(default, tuple):
                fits, wanted = value in default, "one of " + ", ".join(default)
            elif isinstance(default, bool):
                fits, wanted = isinstance(value, bool), "true or false"
            elif isinstance(default, int):
                fits, wanted = isinstance(value, Integral) and int(value) >= 0, "a whole number"
            elif isinstance(default, float):
                fits, wanted = isinstance(value, Real) and float(value) >= 0, "a number from 0"
            else:
                fits, wanted = True, ""
            if not fits:
                raise InputError(f"{solver} option {name} is {value!r}; it must be {wanted}")
            chosen[name] = value
        return chosen

    def report(
        self, stage: str, objective: float | None = None, bound: float | None = None
    ) -> None:
        """Pass on the best feasible value and the proved bound of the whole program."""
        if self.listener:
            self.listener(stage, objective, bound)

    def closes(self, objective: float, bound: float) -> bool:
        # Sums of floats agree only to rounding, so a tolerance of zero means that much.
        return relative_gap(objective, bound) <= max(self.gap, 1e-12)

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let a first Ctrl-C stop the solver with its incumbent; a second one aborts."""
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield
            return

        def stop(*_: Any) -> None:
            self.interrupt.set()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass(frozen=True)
class Outcome:
    """A back end's claims about a program. The point is checked before anyone believes it."""

    stop_reason: str
    x: Array | None = None
    proved: Literal["infeasible", "unbounded"] | None = None
    conflict: Indices | None = None  # rows that cannot all hold
    local_optimum: bool = False
    bound: float = np.inf
    bound_source: str | None = None
    duals: Array | None = None  # the objective's gain per unit by which a row's limit is raised
    details: Mapping[str, Any] = field(default_factory=dict)
    # Columns by table; those called objective and mean are in the program's sense.
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def value(self, program: Program) -> float:
        return -np.inf if self.x is None else program.objective(self.x)

    def merged(self, other: "Outcome", program: Program) -> "Outcome":
        """This outcome, with the other's point and bound where they are better."""
        outcome = self.with_bound(other.bound, other.bound_source)
        if other.value(program) > self.value(program):
            return replace(
                outcome,
                proved=None,
                x=other.x,
                duals=other.duals,
                local_optimum=other.local_optimum,
            )
        return outcome

    def with_bound(self, bound: float, source: str | None) -> "Outcome":
        """The outcome with the better of its own bound and this one."""
        return replace(self, bound=bound, bound_source=source) if bound < self.bound else self


Solver = Callable[[Program, Run], Outcome]


def relative_gap(objective: float, bound: float) -> float:
    """How far a maximum may lie above `objective`, as a share of it."""
    if not np.isfinite(objective):
        return np.inf
    return float(max(0.0, bound - objective) / max(abs(objective), 1e-9))
