"""Pricing policies.

A policy sees the week, the slots left and its memory, one whole number that it carries from week
to week. It acts on many seasons at once, so each array has an item for each season.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from rmopt.problems.container.sailing import Sailing


@dataclass(frozen=True, eq=False)
class WeekEnd:
    """What a week's demand has led to."""

    sold: ndarray
    slots_left: ndarray
    memory: ndarray


@dataclass(frozen=True, eq=False)
class Policy(ABC):
    """By default a policy remembers nothing, and sells to everyone who asks while slots last."""

    sailing: Sailing

    @abstractmethod
    def level(self, week: int, slots_left: ndarray, memory: ndarray) -> ndarray:
        """The level of the price to post."""

    def first_memory(self) -> int:
        """The memory before the first week."""
        return 0

    def advance(self, week: int, slots_left: ndarray, memory: ndarray, demand: ndarray) -> WeekEnd:
        """Meet a week's demand."""
        sold = np.minimum(demand, slots_left)
        return WeekEnd(sold, slots_left - sold, memory)

    def opening_price(self) -> float:
        """The price of the first week."""
        level = self.level(0, np.array([self.sailing.slots]), np.array([self.first_memory()]))
        return self.sailing.prices[level[0]]


@dataclass(frozen=True, eq=False)
class TablePolicy(Policy):
    """Looks its price up in a table."""

    levels: ndarray  # by week and slots left

    def level(self, week: int, slots_left: ndarray, memory: ndarray) -> ndarray:
        return self.levels[week][slots_left]


def price_plan(sailing: Sailing, levels: list[int]) -> TablePolicy:
    """A price for each week, whatever has been sold."""
    by_week = np.array(levels)[:, None]
    return TablePolicy(sailing, np.repeat(by_week, sailing.slots + 1, axis=1))


@dataclass(frozen=True, eq=False)
class ReactingRule(Policy):
    """Remembers the level of its price, and moves it after each week's demand."""

    start: int

    @abstractmethod
    def next_level(
        self, week: int, slots_left: ndarray, level: ndarray, demand: ndarray
    ) -> ndarray:
        """The level after a week that ends with `slots_left`. It may lie beyond the grid."""

    def level(self, week: int, slots_left: ndarray, memory: ndarray) -> ndarray:
        return memory

    def first_memory(self) -> int:
        return self.start

    def advance(self, week: int, slots_left: ndarray, memory: ndarray, demand: ndarray) -> WeekEnd:
        end = super().advance(week, slots_left, memory, demand)
        if week == self.sailing.weeks - 1:  # no price is needed after the last week
            return end
        level = self.next_level(week, end.slots_left, memory, demand)
        return WeekEnd(end.sold, end.slots_left, memory=self.sailing.within_limits(level))


@dataclass(frozen=True, eq=False)
class HoldOrRaise(ReactingRule):
    """Rule 1: raise the price if demand is above the expected, and by more if it is double."""

    rise: int  # in levels, like every move of a rule
    large_rise: int

    def next_level(
        self, week: int, slots_left: ndarray, level: ndarray, demand: ndarray
    ) -> ndarray:
        expected = self.sailing.expected[week][level]
        is_above = demand > expected
        is_double = demand >= 2 * expected
        rise = _choose(is_double, self.large_rise, self.rise)
        return level + _choose(is_above, rise, 0)


@dataclass(frozen=True, eq=False)
class CutOrRaise(ReactingRule):
    """Rule 2: raise the price if demand is above the expected, and otherwise cut it."""

    cut: int
    rise: int

    def next_level(
        self, week: int, slots_left: ndarray, level: ndarray, demand: ndarray
    ) -> ndarray:
        is_above = demand > self.sailing.expected[week][level]
        return level + _choose(is_above, self.rise, -self.cut)


def _choose(condition: ndarray, if_true: ndarray | int, if_false: int) -> ndarray:
    """np.where for whole numbers. Its branches would slow a simulation by nearly half."""
    chosen = condition * (if_true - if_false)
    chosen += if_false
    return chosen


@dataclass(frozen=True, eq=False)
class Quota(Policy):
    """Rule 3: sell a quota of slots at each price, and raise the price once it is filled.

    It remembers the number of customers who wait for next week's price.
    """

    start: int
    quota: int
    rise: int

    def level(self, week: int, slots_left: ndarray, memory: ndarray) -> ndarray:
        quotas_filled = (self.sailing.slots - slots_left) // self.quota
        return self.sailing.within_limits(self.start + self.rise * quotas_filled)

    def advance(self, week: int, slots_left: ndarray, memory: ndarray, demand: ndarray) -> WeekEnd:
        sold_at_this_price = (self.sailing.slots - slots_left) % self.quota
        # Nobody waits for a slot that does not exist.
        queue = np.minimum(memory + demand, slots_left)
        sold = np.minimum(queue, self.quota - sold_at_this_price)
        return WeekEnd(sold, slots_left - sold, memory=queue - sold)


class Week(NamedTuple):
    """What a user's rule is told about the week that has just ended."""

    number: int  # from 1
    price: float
    demand: int
    expected: int  # the demand that was expected at that price, rounded down
    slots_left: int  # after the week's sales


@dataclass(frozen=True, eq=False)
class UserRule(ReactingRule):
    """A user's function from a Week to the next price, called once for each distinct Week."""

    function: Callable[[Week], float]

    def next_level(
        self, week: int, slots_left: ndarray, level: ndarray, demand: ndarray
    ) -> ndarray:
        sailing = self.sailing
        # Each season's three numbers become one code, because distinct codes are quick to find.
        shape = (sailing.slots + 1, len(sailing.prices), sailing.prospects + 1)
        codes = np.ravel_multi_index((slots_left, level, demand), shape)
        distinct_codes, case_of_season = np.unique(codes, return_inverse=True)
        cases = np.transpose(np.unravel_index(distinct_codes, shape)).tolist()

        next_levels = []
        for case_slots_left, case_level, case_demand in cases:
            ended = Week(
                number=week + 1,
                price=sailing.prices[case_level].item(),
                demand=case_demand,
                expected=int(sailing.expected[week, case_level]),
                slots_left=case_slots_left,
            )
            next_levels.append(self._level_after(ended))
        return np.array(next_levels)[case_of_season]

    def _level_after(self, week: Week) -> int:
        price: object = self.function(week)
        if isinstance(price, Real):  # anything else is refused below
            lowest = self.sailing.prices.item(0)
            highest = self.sailing.prices.item(-1)
            price = min(max(price, lowest), highest)
        return self.sailing.level(price, f"the rule's price after week {week.number}")


# A name, a price to hold, a price for each week, a user's rule, or one of the objects above.
ContainerPolicy = str | float | Iterable[float] | Callable[[Week], float] | Policy
