"""Pricing policies. Each sees the week, the slots left and one whole number that it remembers,
and acts on many seasons at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from rmopt.problems.container.sailing import Sailing


@dataclass(frozen=True, eq=False)
class Policy(ABC):
    sailing: Sailing

    def first_memory(self) -> int:
        return 0

    @abstractmethod
    def level(self, week: int, left: ndarray, memory: ndarray) -> ndarray:
        """The price to post."""

    def advance(
        self, week: int, left: ndarray, memory: ndarray, demand: ndarray
    ) -> tuple[ndarray, ndarray]:
        """The slots sold this week, and what to remember."""
        return np.minimum(demand, left), memory


@dataclass(frozen=True, eq=False)
class Lookup(Policy):
    levels: ndarray  # by week and slots left

    def level(self, week: int, left: ndarray, memory: ndarray) -> ndarray:
        return self.levels[week][left]


def plan(sailing: Sailing, levels: list[int]) -> Lookup:
    """A price for each week, whatever has been sold."""
    return Lookup(sailing, np.repeat(np.array(levels)[:, None], sailing.slots + 1, axis=1))


@dataclass(frozen=True, eq=False)
class Reacting(Policy):
    """Remembers its price, and moves it after each week's demand."""

    start: int

    @abstractmethod
    def next_level(self, week: int, left: ndarray, level: ndarray, demand: ndarray) -> ndarray:
        """`left` is counted after the week's sales."""

    def first_memory(self) -> int:
        return self.start

    def level(self, week: int, left: ndarray, memory: ndarray) -> ndarray:
        return memory

    def advance(
        self, week: int, left: ndarray, memory: ndarray, demand: ndarray
    ) -> tuple[ndarray, ndarray]:
        sold = np.minimum(demand, left)
        if week == self.sailing.weeks - 1:
            return sold, memory
        return sold, self.sailing.within_limits(self.next_level(week, left - sold, memory, demand))


@dataclass(frozen=True, eq=False)
class HoldOrRaise(Reacting):
    """The paper's rule 1."""

    rise: int
    large_rise: int

    def next_level(self, week: int, left: ndarray, level: ndarray, demand: ndarray) -> ndarray:
        expected = self.sailing.expected[week][level]
        rise = self.rise + (demand >= 2 * expected) * (self.large_rise - self.rise)
        return level + (demand > expected) * rise


@dataclass(frozen=True, eq=False)
class CutOrRaise(Reacting):
    """The paper's rule 2."""

    cut: int
    rise: int

    def next_level(self, week: int, left: ndarray, level: ndarray, demand: ndarray) -> ndarray:
        above = demand > self.sailing.expected[week][level]
        return level - self.cut + above * (self.cut + self.rise)


@dataclass(frozen=True, eq=False)
class Quota(Policy):
    """The paper's rule 3. It remembers the customers who wait for next week's price."""

    start: int
    quota: int
    rise: int

    def level(self, week: int, left: ndarray, memory: ndarray) -> ndarray:
        filled = (self.sailing.slots - left) // self.quota
        return self.sailing.within_limits(self.start + self.rise * filled)

    def advance(
        self, week: int, left: ndarray, memory: ndarray, demand: ndarray
    ) -> tuple[ndarray, ndarray]:
        on_offer = self.quota - (self.sailing.slots - left) % self.quota
        queue = np.minimum(memory + demand, left)  # nobody waits for a slot that does not exist
        sold = np.minimum(queue, on_offer)
        return sold, queue - sold


class Week(NamedTuple):
    """What a user's rule is told about the week that has just ended."""

    number: int
    price: float
    demand: int
    expected: int
    slots_left: int


@dataclass(frozen=True, eq=False)
class OwnRule(Reacting):
    """A user's function from a Week to the next price, called once for each distinct Week."""

    function: Callable[[Week], float]

    def next_level(self, week: int, left: ndarray, level: ndarray, demand: ndarray) -> ndarray:
        sailing = self.sailing
        shape = sailing.slots + 1, len(sailing.prices), sailing.prospects + 1
        keys, back = np.unique(
            np.ravel_multi_index((left, level, demand), shape), return_inverse=True
        )
        lowest, highest = sailing.prices[[0, -1]].tolist()
        levels = []
        for slots, now, buyers in np.transpose(np.unravel_index(keys, shape)).tolist():
            expected = int(sailing.expected[week, now])
            price = self.function(
                Week(week + 1, sailing.prices[now].item(), buyers, expected, slots)
            )
            if isinstance(price, Real):
                price = min(max(price, lowest), highest)
            levels.append(sailing.level(price, f"the rule's price after week {week + 1}"))
        return np.array(levels)[back]
