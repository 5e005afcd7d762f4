"""How the user asked for a problem to be solved."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Integral, Real

import numpy as np

from rmopt.backends.profiles import Profile
from rmopt.backends.run import Options, Progress, Run
from rmopt.errors import InputError
from rmopt.proofs.precedents import Precedents
from rmopt.proofs.verdict import signed

logger = logging.getLogger(__name__)

ProgressCallback = Callable[[Progress], None]


def check_time_limit(limit: float) -> None:
    if not isinstance(limit, Real) or not limit > 0:
        raise InputError(f"the time limit is {limit!r}; give a number of seconds above zero")


@dataclass(frozen=True)
class Request:
    """The arguments of `rmopt.solve`. The clock starts when this is made."""

    profile: Profile
    time_limit: float | None = None
    seed: int = 0
    gap: float = 1e-6
    options: Options = field(default_factory=dict)
    relax: bool = False
    bound: bool = True
    progress: ProgressCallback | None = None
    always_audit: bool = False  # whether Pyomo checks the answer even where that takes a while
    precedents: Precedents | None = None
    started: float = field(default_factory=time.perf_counter)

    def __post_init__(self) -> None:
        check_time_limit(self.seconds_allowed)
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"the seed is {self.seed!r}; give a whole number from 0")
        if not isinstance(self.gap, Real) or not 0 <= self.gap < 1:
            raise InputError(f"the gap tolerance is {self.gap!r}; give a share from 0 to below 1")

    @property
    def seconds_allowed(self) -> float:
        if self.time_limit is not None:
            return self.time_limit
        return np.inf if self.profile.time_limit is None else self.profile.time_limit

    def restarted(self, time_limit: float | None) -> "Request":
        """The same request with its clock at zero, and another time limit if one is given."""
        limit = self.time_limit if time_limit is None else time_limit
        return replace(self, time_limit=limit, started=time.perf_counter())

    def seconds_spent(self) -> float:
        return time.perf_counter() - self.started

    def start(self, trace: "Trace") -> Run:
        """The run that a back end is given."""
        return Run(
            options={**self.profile.options, **self.options},
            seed=int(self.seed),
            gap=self.gap,
            prove=self.bound,
            deadline=self.started + self.seconds_allowed,
            listener=trace.hear,
            precedents=self.precedents,
        )


class Trace:
    """Passes a run's reports on to the user, and keeps those that improve the value or bound."""

    def __init__(self, request: Request, sense: int) -> None:
        self.improvements: list[Progress] = []
        self.show = request.progress
        self._request = request
        self._sense = sense
        self._objective = -np.inf
        self._bound = np.inf

    def hear(self, stage: str, objective: float | None, bound: float | None) -> None:
        improved = False
        if objective is not None and objective > self._objective:
            self._objective = objective
            improved = True
        if bound is not None and bound < self._bound:
            self._bound = bound
            improved = True
        if improved:
            progress = self._progress(stage)
            self.improvements.append(progress)
            logger.debug("%s: objective %s, bound %s", stage, progress.objective, progress.bound)
        if self.show:
            self.show(self._progress(stage))

    def _progress(self, stage: str) -> Progress:
        return Progress(
            stage=stage,
            seconds=self._request.seconds_spent(),
            objective=signed(self._objective, self._sense),
            bound=signed(self._bound, self._sense),
        )
