"""Winters' multiplicative method, as in Chopra and Meindl, with an optionally damped trend.

forecast(t + k) = (level + (damping + ... + damping^k) * trend) * factor(t + k)
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rmopt.errors import InputError

Floats = NDArray[np.float64]

# The recursion divides by the factor and by the level, which zero demand would drive to zero.
SMALLEST_FACTOR = 0.01
SMALLEST_LEVEL = 1e-6  # as a share of mean demand

LOWEST_TREND_LINE = 0.1  # as a share of mean demand; ratios to a line near zero mean nothing
TIE_TOLERANCE = 1e-9  # between the errors of two candidates, as a share of total demand


class Smoothing(NamedTuple):
    """The constants of Winters' method.

    Attributes:
        alpha: The weight of new evidence in the level.
        beta: The weight of new evidence in the trend.
        gamma: The weight of new evidence in the seasonal factors.
        damping: The share of the trend that carries on from one period to the next.

    Example:
        >>> rmopt.forecast_demand(rmopt.synthetic.bookings(days=60)).smoothing
        Smoothing(alpha=..., beta=..., gamma=..., damping=...)
    """

    alpha: float
    beta: float
    gamma: float
    damping: float = 1.0


_ALPHAS = (0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.8)
_BETAS = (0.0, 0.02, 0.1)
_GAMMAS = (0.0, 0.02, 0.05, 0.1, 0.2)
_DAMPINGS = (0.8, 0.95)
CANDIDATES = [
    Smoothing(alpha, beta, gamma, damping)
    for alpha, beta, gamma, damping in itertools.product(_ALPHAS, _BETAS, _GAMMAS, _DAMPINGS)
]


@dataclass(frozen=True)
class State:
    """The current level and trend, and the seasonal factors of the periods to come, in order."""

    level: float
    trend: float
    factors: tuple[float, ...]

    def forecast(self, periods: int, damping: float = 1.0) -> Floats:
        """The demand in each of the next `periods` periods."""
        trend_multiples = np.cumsum(damping ** np.arange(1.0, periods + 1))
        levels = np.maximum(self.level + self.trend * trend_multiples, 0.0)
        return levels * np.resize(self.factors, periods)


@dataclass(frozen=True)
class _CandidateStates:
    """The `State` under each of several candidates, which run side by side for speed."""

    level: Floats  # by candidate
    trend: Floats  # by candidate
    factors: Floats  # by [period to come, candidate]


def initial_state(demand: ArrayLike, season: int) -> State:
    """The state before the first period, from a regression on deseasonalised demand."""
    values = _checked_series(demand, min_periods=2 * season)
    if not values.any():
        return State(level=0.0, trend=0.0, factors=(1.0,) * season)

    periods = np.arange(1, len(values) + 1)
    deseasonalised = _centred_moving_average(values, season)
    first_centre = season // 2
    centres = periods[first_centre : first_centre + len(deseasonalised)]
    trend, level = np.polyfit(centres, deseasonalised, deg=1)
    line = level + trend * periods
    if line.min() <= LOWEST_TREND_LINE * values.mean():
        level = values.mean()
        trend = 0.0
        line = np.full(len(values), level)

    ratios = values / line
    mean_ratios = [ratios[position::season].mean() for position in range(season)]
    factors = np.maximum(mean_ratios, SMALLEST_FACTOR)
    return State(float(level), float(trend), tuple(factors.tolist()))


def smooth(demand: ArrayLike, start: State, smoothing: Smoothing) -> State:
    """The state after every period of `demand` has been seen."""
    states = list(_states_after_each_period(_checked_series(demand), start, [smoothing]))
    last = states[-1]
    return State(last.level.item(), last.trend.item(), tuple(last.factors.ravel().tolist()))


def fit_smoothing(demand: ArrayLike, start: State, periods: int) -> Smoothing:
    """The candidate whose forecasts 1 to `periods` ahead had the least absolute error.

    Constants fitted one period ahead chase noise, and a price plan looks weeks ahead.
    """
    values = _checked_series(demand)
    season = len(start.factors)
    damping = np.array([candidate.damping for candidate in CANDIDATES])
    periods_ahead = np.arange(1, periods + 1)[:, np.newaxis]
    trend_multiples = np.cumsum(damping**periods_ahead, axis=0)

    errors = np.zeros(len(CANDIDATES))
    states = _states_after_each_period(values, start, CANDIDATES)
    for periods_seen, state in enumerate(states, start=1):
        actual = values[periods_seen : periods_seen + periods, np.newaxis]
        steps = np.arange(len(actual))
        levels = np.maximum(state.level + trend_multiples[steps] * state.trend, 0.0)
        forecast = levels * state.factors[steps % season]
        errors += np.abs(forecast - actual).sum(axis=0)

    # Take the first of the near-ties, so that rounding, and with it the unit, decides nothing.
    is_best = errors <= errors.min() + TIE_TOLERANCE * values.sum()
    return CANDIDATES[int(np.argmax(is_best))]


def _states_after_each_period(
    values: Floats, start: State, candidates: Sequence[Smoothing]
) -> Iterator[_CandidateStates]:
    """Winters' recursion."""
    alpha, beta, gamma, damping = np.array(candidates, dtype=float).T
    level = np.full(len(candidates), start.level)
    trend = np.full(len(candidates), start.trend)
    factors = np.outer(start.factors, np.ones(len(candidates)))
    season = len(start.factors)
    smallest_level = SMALLEST_LEVEL * (values.mean() or 1.0)

    for value in values:
        factor = factors[0]
        # A period that is always empty, such as a closing day, says nothing about the level.
        weight = np.where(factor > SMALLEST_FACTOR, alpha, 0.0)
        expected_level = level + damping * trend
        new_level = weight * value / factor + (1 - weight) * expected_level
        new_level = np.maximum(new_level, smallest_level)
        trend = beta * (new_level - level) + (1 - beta) * damping * trend
        level = new_level

        # No period holds more than the whole season's demand.
        seen_factor = np.minimum(value / level, season)
        new_factor = np.maximum(gamma * seen_factor + (1 - gamma) * factor, SMALLEST_FACTOR)
        factors = np.concatenate([factors[1:], [new_factor]])
        yield _CandidateStates(level, trend, factors)


def _centred_moving_average(values: Floats, season: int) -> Floats:
    """The mean of one season around each period that has a whole season around it."""
    window = np.ones(season)
    if season % 2 == 0:
        # An even season has no middle period, so take one more and halve the two ends.
        window = np.convolve(window, [0.5, 0.5])
    return np.convolve(values, window / season, mode="valid")


def _checked_series(demand: ArrayLike, min_periods: int = 1) -> Floats:
    values = np.asarray(demand, dtype=float)
    if values.ndim != 1 or not np.all(np.isfinite(values) & (values >= 0)):
        raise InputError("demand must be one series of numbers, none negative or missing")
    if len(values) < min_periods:
        raise InputError(f"too little history: {len(values)} periods; give at least {min_periods}")
    return values
