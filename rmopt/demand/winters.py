"""Winters' multiplicative method, as in Chopra and Meindl, with an optionally damped trend.

forecast(t + k) = (level + (damping + ... + damping^k) * trend) * factor(t + k)
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rmopt.errors import InputError

Floats = NDArray[np.float64]

# The recursion divides by the factor and by the level, which zero demand would drive to zero.
SMALLEST_FACTOR = 0.01
SMALLEST_LEVEL = 1e-6  # as a share of mean demand


class Smoothing(NamedTuple):
    """The weights of new evidence in the level, the trend and the seasonal factors."""

    alpha: float
    beta: float
    gamma: float
    damping: float = 1.0


@dataclass(frozen=True)
class State:
    """Level and trend now, and the seasonal factors of the periods to come, in order."""

    level: float
    trend: float
    factors: tuple[float, ...]

    def forecast(self, periods: int, damping: float = 1.0) -> Floats:
        growth = self.trend * np.cumsum(damping ** np.arange(1.0, periods + 1))
        return np.maximum(self.level + growth, 0.0) * np.resize(self.factors, periods)


CANDIDATES = [
    Smoothing(*constants)
    for constants in itertools.product(
        (0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.8),
        (0.0, 0.02, 0.1),
        (0.0, 0.02, 0.05, 0.1, 0.2),
        (0.8, 0.95),
    )
]


def initial_state(demand: ArrayLike, season: int) -> State:
    """The state before the first period, from a regression on deseasonalised demand."""
    values = _checked(demand, season)
    if not values.any():
        return State(0.0, 0.0, (1.0,) * season)
    window = np.ones(season) if season % 2 else np.convolve(np.ones(season), [0.5, 0.5])
    deseasonalised = np.convolve(values, window / season, mode="valid")
    periods = np.arange(1, len(values) + 1)
    centres = periods[season // 2 :][: len(deseasonalised)]
    trend, level = np.polyfit(centres, deseasonalised, 1)
    line = level + trend * periods
    if line.min() <= 0.1 * values.mean():  # ratios to a line near zero mean nothing
        level, trend = values.mean(), 0.0
        line = np.full(len(values), level)
    factors = [(values / line)[position::season].mean() for position in range(season)]
    return State(float(level), float(trend), tuple(np.maximum(factors, SMALLEST_FACTOR).tolist()))


def smooth(demand: ArrayLike, start: State, smoothing: Smoothing) -> State:
    """The state after every period of `demand` has been seen."""
    *_, (level, trend, factors) = _states(_checked(demand, 0), start, smoothing)
    return State(float(level), float(trend), tuple(float(factor) for factor in factors))


def fit_smoothing(demand: ArrayLike, start: State, periods: int) -> Smoothing:
    """The candidate whose forecasts 1 to `periods` ahead had the least absolute error.

    Constants fitted one period ahead chase noise, and a price plan looks weeks ahead.
    """
    values = _checked(demand, 0)
    alpha, beta, gamma, damping = np.array(CANDIDATES).T
    steps = np.arange(periods)
    growth = np.cumsum(damping ** (steps[:, None] + 1), axis=0)
    errors = np.zeros(len(CANDIDATES))
    for seen, (level, trend, factors) in enumerate(
        _states(values, start, (alpha, beta, gamma, damping)), start=1
    ):
        actual = values[seen : seen + periods, None]
        ahead = steps[: len(actual)]
        forecast = np.maximum(level + growth[ahead] * trend, 0.0) * factors[ahead % len(factors)]
        errors += np.abs(forecast - actual).sum(axis=0)
    # The first of the near-ties, so that rounding, and with it the unit, decides nothing.
    return CANDIDATES[int(np.argmax(errors <= errors.min() + 1e-9 * values.sum()))]


def _states(values: Floats, start: State, constants: tuple[Any, ...]) -> Iterator[tuple[Any, ...]]:
    """Level, trend and factors after each period. Arrays of constants run side by side."""
    alpha, beta, gamma, damping = constants
    level, trend = start.level, start.trend
    factors = np.multiply.outer(start.factors, np.ones_like(alpha, dtype=float))
    smallest_level = SMALLEST_LEVEL * (values.mean() or 1.0)
    for value in values:
        # A period that is always empty, such as a closing day, says nothing about the level.
        weight = alpha * (factors[0] > SMALLEST_FACTOR)
        new_level = weight * value / factors[0] + (1 - weight) * (level + damping * trend)
        new_level = np.maximum(new_level, smallest_level)
        trend = beta * (new_level - level) + (1 - beta) * damping * trend
        level = new_level
        # No period holds more than the whole season's demand.
        ratio = np.minimum(value / level, len(factors))
        factor = np.maximum(gamma * ratio + (1 - gamma) * factors[0], SMALLEST_FACTOR)
        factors = np.concatenate([factors[1:], [factor]])
        yield level, trend, factors


def _checked(demand: ArrayLike, season: int) -> Floats:
    values = np.asarray(demand, dtype=float)
    if values.ndim != 1 or not np.all(np.isfinite(values) & (values >= 0)):
        raise InputError("demand must be one series of numbers, none negative or missing")
    if len(values) < (needed := max(2 * season, 1)):
        raise InputError(f"too little history: {len(values)} periods; give at least {needed}")
    return values
