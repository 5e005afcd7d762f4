"""How the user asked for a model to be solved."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np

from rmopt.backends.profiles import Profile
from rmopt.backends.run import Progress, Run
from rmopt.errors import InputError
from rmopt.proofs.verdict import signed


@dataclass(frozen=True)
class Request:
    """The clock starts when this is made."""

    profile: Profile
    time_limit: float | None = None
    seed: int = 0
    gap: float = 1e-6
    options: Mapping[str, Any] = field(default_factory=dict)
    relax: bool = False
    bound: bool = True
    progress: Callable[[Progress], None] | None = None
    started: float = field(default_factory=time.perf_counter)

    def __post_init__(self) -> None:
        limit = self.seconds
        if not isinstance(limit, Real) or not limit > 0:
            raise InputError(f"the time limit is {limit!r}; give a number of seconds above zero")
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"the seed is {self.seed!r}; give a whole number from 0")
        if not isinstance(self.gap, Real) or not 0 <= self.gap < 1:
            raise InputError(f"the gap tolerance is {self.gap!r}; give a share from 0 to below 1")

    @property
    def seconds(self) -> float:
        limits = self.time_limit, self.profile.time_limit, np.inf
        return next(limit for limit in limits if limit is not None)

    def run(self, sense: int, trace: list[Progress]) -> Run:
        """The run, whose reports go to `progress` and, when they improve, to `trace`."""
        best = [-np.inf, np.inf]

        def listener(stage: str, objective: float | None, bound: float | None) -> None:
            before = best.copy()
            best[0] = best[0] if objective is None else max(best[0], objective)
            best[1] = best[1] if bound is None else min(best[1], bound)
            if best != before or self.progress:
                seconds = time.perf_counter() - self.started
                report = Progress(stage, seconds, signed(best[0], sense), signed(best[1], sense))
                if best != before:
                    trace.append(report)
                if self.progress:
                    self.progress(report)

        return Run(
            options={**self.profile.options, **self.options},
            seed=int(self.seed),
            gap=self.gap,
            prove=self.bound,
            deadline=self.started + self.seconds,
            listener=listener,
        )
