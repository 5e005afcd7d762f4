"""Recover the demand that left no record because there was nothing left to sell."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

ROUNDS = 20  # of expectation and maximisation
PRIOR_BOOKINGS = 3  # how many bookings the average level counts for in each period's own


@dataclass(frozen=True, eq=False)
class CensoredFit:
    """Normal demand, fitted to sales that were cut off in some periods."""

    demand: np.ndarray  # of each period: its sales, or the mean of the demands they leave possible
    deviation: float
    converged: bool


def hidden_along_booking_curve(booked: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """The bookings that were lost, by [period, day of the booking curve], as both arguments are.

    Demand is taken to be the period's level times the day's share of the curve. Both are fitted
    to the days on which sales were open, and then fill in the others.
    """
    seen = np.where(is_open, booked, 0.0)
    level = np.ones(len(booked))
    for _ in range(ROUNDS):
        exposure = level @ is_open
        curve = np.divide(seen.sum(axis=0), exposure, out=0 * exposure, where=exposure > 0)
        level = (seen.sum(axis=1) + PRIOR_BOOKINGS) / (is_open @ curve + PRIOR_BOOKINGS)
    wanted = np.outer(level, curve)
    return np.where(is_open, 0.0, np.maximum(wanted - booked, 0))


def unconstrained_totals(
    sold: np.ndarray, is_sold_out: np.ndarray, regressors: np.ndarray
) -> np.ndarray:
    """The demand of each period, where only its sales are known and some periods sold out.

    Demand is taken to be normal around a linear function of `regressors`, which have one row for
    each period. A sold-out period gets the mean of the demands that its sales leave possible.
    """
    if is_sold_out.all() or not is_sold_out.any():
        return sold.astype(float)
    return fit_censored(sold, is_sold_out, regressors, ROUNDS).demand


def fit_censored(
    sold: np.ndarray,
    is_sold_out: np.ndarray,
    regressors: np.ndarray,
    rounds: int,
    tolerance: float = 0.0,
) -> CensoredFit:
    """Approach the most likely normal demand by expectation and maximisation.

    It stops early when a round moves every figure by less than `tolerance` deviations.
    """
    demand = sold.astype(float)
    projection = np.linalg.pinv(regressors)
    hidden_variance = np.zeros(len(sold))
    deviation = np.inf
    for _ in range(rounds):
        last_demand, last_deviation = demand, deviation
        mean = regressors @ (projection @ demand)
        deviation = np.sqrt(np.mean((demand - mean) ** 2 + hidden_variance))
        if deviation < 1e-9 * max(sold.max(), 1):
            return CensoredFit(demand, 0.0, converged=True)
        limit = (sold - mean) / deviation
        hazard = np.exp(-(limit**2) / 2 - log_ndtr(-limit)) / np.sqrt(2 * np.pi)
        demand = np.where(is_sold_out, mean + deviation * hazard, sold)
        hidden_variance = is_sold_out * deviation**2 * (1 - hazard * (hazard - limit))
        move = max(np.abs(demand - last_demand).max(), abs(deviation - last_deviation))
        if move < tolerance * deviation:
            return CensoredFit(demand, float(deviation), converged=True)
    return CensoredFit(demand, float(deviation), converged=False)
