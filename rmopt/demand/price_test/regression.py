"""How daily sales respond to the day's price factor.

The model is log(mean sales) = week + weekday + elasticity * (factor - 1), fitted by Poisson
quasi-likelihood. Its slope is the elasticity at the usual price. The standard error comes from
each day's own residual, so it assumes no distribution. Autocorrelation in demand does not
invalidate it, because the factors are drawn by lot.
"""

import math
from dataclasses import dataclass

import numpy as np

from rmopt.demand.daily import WEEK

MIN_BOOKINGS = 20
MIN_DEGREES_OF_FREEDOM = 4

_MAX_ITERATIONS = 30
_TOLERANCE = 1e-6
_RIDGE = 1e-9  # relative; weeks and weekdays share a constant, so their effects are not unique
_MIN_FREE_SHARE = 0.01  # of the variation in price that weeks and weekdays must leave unexplained


@dataclass(frozen=True, eq=False)
class DailySales:
    """What was sold on the days of a test.

    Attributes:
        day: Each day's number, counted from the start of the test.
        factor: Each day's price factor.
        sold: Each day's bookings or room nights.
        booking_size: The units in the booking that a random unit belongs to. Bookings that come
            independently give `sold` a variance of this times its mean.
    """

    day: np.ndarray
    factor: np.ndarray
    sold: np.ndarray
    booking_size: float = 1.0

    def take(self, mask: np.ndarray) -> "DailySales":
        return DailySales(self.day[mask], self.factor[mask], self.sold[mask], self.booking_size)


@dataclass(frozen=True)
class Slope:
    """A measured slope and its standard error."""

    value: float
    standard_error: float


def fit_elasticity(sales: DailySales) -> Slope | None:
    """The elasticity that the sales show, or None if they are too few to show one."""
    if sales.sold.sum() < MIN_BOOKINGS * sales.booking_size:
        return None
    sales = sales.take(_has_sales(sales.day // WEEK, sales) & _has_sales(sales.day % WEEK, sales))
    effects = np.hstack([_indicators(sales.day // WEEK), _indicators(sales.day % WEEK)])
    change = sales.factor - 1

    mean = (sales.sold + sales.sold.mean()) / 2
    elasticity = math.inf
    for _ in range(_MAX_ITERATIONS):
        # One step of iteratively reweighted least squares, with the effects partialled out.
        projector = _projector(effects, mean)
        free_change = change - effects @ (projector @ change)
        information = mean @ free_change**2
        if information <= _MIN_FREE_SHARE * (mean @ change**2):
            return None
        response = np.log(mean) + sales.sold / mean - 1
        previous, elasticity = elasticity, (mean * free_change) @ response / information
        if abs(elasticity - previous) < _TOLERANCE:
            effects_leverage = (effects * projector.T).sum(axis=1)
            error = _standard_error(sales, mean, free_change, effects_leverage)
            return None if error is None else Slope(float(elasticity), error)
        mean = np.exp(effects @ (projector @ response) + elasticity * free_change)
    return None  # as when nothing at all was sold on the dear days


def _has_sales(group: np.ndarray, sales: DailySales) -> np.ndarray:
    """Whether each day's group sold anything. One that did not says nothing about prices."""
    return np.bincount(group, sales.sold)[group] > 0


def _indicators(group: np.ndarray) -> np.ndarray:
    return (group[:, None] == np.unique(group)).astype(float)


def _projector(effects: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The matrix that turns a daily series into its effects, by weighted least squares."""
    weighted = effects.T * weights
    ridge = _RIDGE * weights.mean() * np.eye(len(weighted))
    return np.linalg.inv(weighted @ effects + ridge) @ weighted


def _standard_error(
    sales: DailySales, mean: np.ndarray, free_change: np.ndarray, effects_leverage: np.ndarray
) -> float | None:
    """The HC2 sandwich error, widened as Student's t is when there are few days."""
    information = mean @ free_change**2
    leverage = effects_leverage + mean * free_change**2 / information
    freedom = round(len(mean) - leverage.sum())
    if freedom < MIN_DEGREES_OF_FREEDOM:
        return None
    squared_residuals = (sales.sold - mean) ** 2 / np.maximum(1 - leverage, _TOLERANCE)
    sandwich = free_change**2 @ squared_residuals / information**2
    # A few days can look calmer by luck than independent bookings ever are.
    least_variance = sales.booking_size / information
    return math.sqrt(max(sandwich * freedom / (freedom - 2), least_variance))
