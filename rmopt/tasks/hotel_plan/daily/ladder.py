"""The prices that a hotel publishes."""

import math
from dataclasses import dataclass

import numpy as np

from rmopt.arguments import argument
from rmopt.errors import InputError
from rmopt.problems.grid import MAX_LEVELS
from rmopt.tasks.hotel_plan.daily.settings import PlanSettings

LARGEST_DEFAULT_STEP = 0.03  # of the typical rate
STEADY_CHANGE = 0.12  # by default, a rate's ratio to the usual moves no more from night to night
MOST_DEFAULT_CHANGE = 0.2  # unless the ladder is so coarse that it could then not move at all
_SLACK = 1e-9  # of a price, against the noise of binary arithmetic


@dataclass(frozen=True, eq=False)
class Ladder:
    """The allowed prices, rising. They are the multiples of `step` if there is one."""

    levels: np.ndarray
    step: float | None
    max_change: float

    def at_most(self, prices: np.ndarray) -> np.ndarray:
        """The highest level up to each price, or else the lowest."""
        above = np.searchsorted(self.levels, prices * (1 + _SLACK), side="right")
        return self.levels[np.maximum(above - 1, 0)]

    def at_least(self, prices: np.ndarray) -> np.ndarray:
        """The lowest level from each price on, or else the highest."""
        first = np.searchsorted(self.levels, prices * (1 - _SLACK))
        return self.levels[np.minimum(first, len(self.levels) - 1)]

    def nearest(self, prices: np.ndarray) -> np.ndarray:
        below = self.at_most(prices)
        above = self.at_least(prices)
        return np.where(prices - below < above - prices, below, above)

    def room_keys(self, lowest: float, highest: float) -> dict[str, object]:
        """The keys that give a room type of a hotel instance this ladder, over these prices."""
        if self.step is None:
            return {"ladder": self.levels.tolist()}
        min_price = self.at_most(np.array(lowest))
        max_price = self.at_least(np.array(highest))
        return {"min_price": min_price, "max_price": max_price, "price_step": self.step}


def make_ladder(settings: PlanSettings, typical_rate: float, highest_price: float) -> Ladder:
    """The user's ladder, or the multiples of a step up to `highest_price`."""
    step = None
    if settings.ladder:
        levels = np.unique(settings.ladder)
    else:
        step = settings.price_step or _round_step(LARGEST_DEFAULT_STEP * typical_rate)
        count = math.ceil(highest_price / step)
        if count > MAX_LEVELS:
            raise InputError(
                f"steps of {step:g} up to {highest_price:,.0f} are over the limit of "
                f"{MAX_LEVELS:,} prices; give a larger {argument('price_step')}"
            )
        # Read from text, each level is exactly the number that a user would type.
        levels = np.array([float(f"{step * n:.12g}") for n in range(1, count + 1)])
    return Ladder(levels, step, settings.max_change or _default_change(levels, typical_rate))


def _round_step(largest: float) -> float:
    """The largest of 1, 2, 5, 10, 20, ... (or 0.5, 0.2, ...) up to a limit."""
    power = math.floor(math.log10(largest))
    steps = [float(f"{digit}e{power}") for digit in (1, 2, 5)]
    return max(step for step in steps if step <= largest * (1 + _SLACK))


def _default_change(levels: np.ndarray, typical_rate: float) -> float:
    in_use = levels[levels >= typical_rate / 2]
    widest_step = np.max(np.diff(in_use) / in_use[:-1], initial=0)
    return min(max(math.ceil(100 * widest_step) / 100, STEADY_CHANGE), MOST_DEFAULT_CHANGE)
