"""What the simulations of all problems share: the number of seasons, the seed and progress."""

import logging
import time
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from numbers import Integral

from rmopt.backends.run import Progress
from rmopt.errors import InputError, suggest

logger = logging.getLogger(__name__)

MAX_SAMPLES = 50_000_000  # runs times policies


@dataclass(frozen=True)
class Trial:
    """The settings of one simulation, as the user gave them."""

    runs: int | None
    seed: int
    progress: Callable[[Progress], None] | None = None
    began: float = field(default_factory=time.perf_counter)

    def __post_init__(self) -> None:
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"the seed is {self.seed!r}; give a whole number from 0")

    def seasons(self, policy_count: int, default: int, most: int = MAX_SAMPLES) -> int:
        """The number of seasons to simulate. A problem may allow fewer than the general limit."""
        if policy_count == 0:
            raise InputError("there is no policy to simulate; give at least one")
        most = min(most, MAX_SAMPLES // policy_count)
        if self.runs is not None and not (
            isinstance(self.runs, Integral) and 2 <= self.runs <= most
        ):
            raise InputError(f"runs is {self.runs!r}; give a whole number from 2 to {most:,}")
        runs = min(default, most) if self.runs is None else int(self.runs)
        logger.info(
            "Simulating %d policies over %d seasons, with the seed %d",
            policy_count,
            runs,
            self.seed,
        )
        return runs

    def report(self, stage: str) -> None:
        logger.debug("Simulating: %s", stage)
        if self.progress:
            self.progress(Progress(stage, time.perf_counter() - self.began, None, None))


def policy_names(names: str | Iterable[str] | None, known: Collection[str]) -> list[str]:
    """The policies that the user chose by name, or else all that are known."""
    if names is None:
        return list(known)
    if isinstance(names, str) or not isinstance(names, Iterable):
        names = [names]
    chosen = []
    for name in names:
        if not isinstance(name, str):
            raise InputError("a policy of your own needs a name; give {'name': policy}")
        if name not in known:
            raise InputError(f"unknown policy {name!r}; {suggest(name, known)}")
        chosen.append(name)
    return list(dict.fromkeys(chosen))
