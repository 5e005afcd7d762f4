"""One sailing in numbers. A price is its level, a position on the grid, so steps add exactly."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from rmopt.errors import InputError


@dataclass(frozen=True, eq=False)
class Sailing:
    """Weeks count from 0 here, and from 1 wherever a user sees them."""

    slots: int
    prospects: int
    prices: np.ndarray  # by level
    willingness: np.ndarray  # by week and level
    expected: np.ndarray  # floor(prospects * willingness), worked out in fractions

    @property
    def weeks(self) -> int:
        return len(self.willingness)

    def within_limits(self, level: np.ndarray) -> np.ndarray:
        return np.clip(level, 0, len(self.prices) - 1)

    def level(self, price: Any, what: str) -> int:
        if isinstance(price, bool) or not isinstance(price, Real) or not np.isfinite(float(price)):
            raise InputError(f"{what} is {price!r:.60}; it must be a number")
        level = int(np.abs(self.prices - float(price)).argmin())
        # The tolerance forgives only the rounding in a sum such as 0.1 + 0.2.
        if abs(self.prices[level] - float(price)) > 1e-12 * self.prices[-1]:
            raise InputError(
                f"{what} is {float(price):.12g}, which is not on the price grid; use "
                f"{self.prices[level]:.12g}, or change min_price, max_price or price_step"
            )
        return level

    def demand_chances(self, week: int) -> np.ndarray:
        """The binomial probabilities, by level and demand."""
        from scipy.special import gammaln, xlog1py, xlogy

        share, buy = self.willingness[week][:, None], np.arange(self.prospects + 1)
        refuse = self.prospects - buy
        ways = gammaln(self.prospects + 1) - gammaln(buy + 1) - gammaln(refuse + 1)
        return np.exp(ways + xlogy(buy, share) + xlog1py(refuse, -share))
