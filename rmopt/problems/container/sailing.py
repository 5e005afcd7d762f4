"""One sailing in numbers. A price is its level, a position on the grid, so steps add exactly."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from rmopt.errors import InputError


@dataclass(frozen=True, eq=False)
class Sailing:
    """Weeks count from 0 here, and from 1 wherever a user sees them."""

    slots: int
    prospects: int  # a week
    prices: np.ndarray  # by level
    willingness: np.ndarray  # the share of prospects who accept the price, by week and level
    expected: np.ndarray  # floor(prospects * willingness), worked out in fractions

    @property
    def weeks(self) -> int:
        return len(self.willingness)

    def within_limits(self, level: np.ndarray) -> np.ndarray:
        """The levels, stopped at the ends of the grid."""
        return np.clip(level, 0, len(self.prices) - 1)

    def level(self, price: object, what: str) -> int:
        """The level of a price that a user gave. `what` names the price if it is refused."""
        if isinstance(price, bool) or not isinstance(price, Real) or not np.isfinite(float(price)):
            raise InputError(f"{what} is {price!r:.60}; it must be a number")
        distances = np.abs(self.prices - float(price))
        nearest = int(distances.argmin())
        # The tolerance forgives only the rounding in a sum such as 0.1 + 0.2.
        if distances[nearest] > 1e-12 * self.prices[-1]:
            raise InputError(
                f"{what} is {float(price):.12g}, which is not on the price grid; use "
                f"{self.prices[nearest]:.12g}, or change min_price, max_price or price_step"
            )
        return nearest

    def demand_chances(self, week: int) -> np.ndarray:
        """The binomial probabilities of the week's demand, by level and demand."""
        from scipy.special import gammaln, xlog1py, xlogy

        share = self.willingness[week][:, None]
        buyers = np.arange(self.prospects + 1)
        refusers = self.prospects - buyers
        # Logarithms avoid overflow. xlogy and xlog1py stay exact at a share of 0 or 1.
        log_ways = gammaln(self.prospects + 1) - gammaln(buyers + 1) - gammaln(refusers + 1)
        return np.exp(log_ways + xlogy(buyers, share) + xlog1py(refusers, -share))
