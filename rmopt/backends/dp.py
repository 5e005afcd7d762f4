"""The `dp` back end: the best pricing policy, from a problem's own dynamic programme."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from rmopt.backends.abilities import Abilities
from rmopt.backends.options import refuse_options
from rmopt.backends.run import Run

ABILITIES = Abilities("dp", models=False, policies=True)


class _HasValue(Protocol):
    @property
    def value(self) -> float: ...


Best = TypeVar("Best", bound=_HasValue, covariant=True)


class DynamicProgramme(Protocol[Best]):
    """What `dp` needs of a problem. Each problem has its own type of policy."""

    def optimise(self, run: Run) -> Best | None: ...

    def policies(self) -> Mapping[str, object]: ...

    def evaluate(self, policy: Any) -> float: ...


@dataclass(frozen=True)
class PolicyOutcome(Generic[Best]):
    best: Best | None  # None if the run was stopped first
    seconds: float  # spent on the recursion
    expected_revenues: dict[str, float]  # of the best policy and of the problem's named ones


def solve_policy(problem: DynamicProgramme[Best], run: Run) -> PolicyOutcome[Best]:
    """Find the best policy, then value the problem's named policies while time remains."""
    refuse_options("dp", run.options)
    began = time.perf_counter()
    best = problem.optimise(run)
    seconds = time.perf_counter() - began
    if best is None:
        return PolicyOutcome(None, seconds, {})
    revenues = {"optimal": best.value}
    named = problem.policies() if run.prove else {}
    for name, policy in named.items():
        if run.stopped():
            break
        run.report(f"evaluating {name}", best.value)
        revenues[name] = problem.evaluate(policy)
    return PolicyOutcome(best, seconds, revenues)
