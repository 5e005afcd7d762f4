"""Forecasts of a daily series: Winters' method for the week, last year for the season."""

import numpy as np

from rmopt.demand.winters import Floats, Smoothing, fit_smoothing, initial_state, smooth

WEEK = 7
YEAR = 364  # 52 weeks, so that weekdays line up
NEARLY_A_YEAR = 343  # a twelve-month export, less its incomplete first nights
RECENT = 56
MONTH = 31


def forecast_daily(
    series: Floats, days: int, *, yearly_weight: float = 0.5
) -> tuple[Floats, Smoothing]:
    """The next `days` values (at least two weeks of history), and the constants fitted.

    With a year of history, last year's pattern has `yearly_weight` in the first month and more
    after it, as today's level says less and less.
    """
    latest = series[-YEAR:]
    start = initial_state(latest[:RECENT], WEEK)
    smoothing = fit_smoothing(latest, start, periods=4 * WEEK)
    state = smooth(latest, start, smoothing)
    winters = state.forecast(days, smoothing.damping)
    if (growth := yearly_growth(series)) is None:
        return winters, smoothing
    weekday = np.resize(state.factors, days) / np.mean(state.factors)
    yearly = _last_year(_over_a_year(series), days) * growth * weekday
    weight = (1 - yearly_weight) * np.minimum(1.0, MONTH / np.arange(1, days + 1))
    return weight * winters + (1 - weight) * yearly, smoothing


def baselines(series: Floats, days: int) -> dict[str, Floats]:
    """The simple forecasts that a method has to beat, as far as the history allows them."""
    forecasts = {"last week repeated": np.resize(series[-WEEK:], days)}
    if len(series) >= YEAR:
        forecasts["364 days earlier"] = np.resize(series[-YEAR:], days)
    if len(series) >= 4 * WEEK:
        forecasts["mean of the last 28 nights"] = np.full(days, series[-4 * WEEK :].mean())
    return forecasts


def yearly_growth(series: Floats) -> float | None:
    """Recent weeks over the same weeks a year earlier, or None if last year is no guide."""
    if len(series) < NEARLY_A_YEAR:
        return None
    series = _over_a_year(series)
    overlap = min(RECENT, len(series) - YEAR)
    # Weeks that are nearly empty in both years say nothing about growth.
    least = 0.1 * series.mean() or 1.0
    now, then = series[-overlap:].mean(), series[-YEAR - overlap : -YEAR].mean()
    growth = float(max(now, least) / max(then, least))
    # Beyond these limits the hotel was opening, closing or rebuilding in one of the years.
    return growth if 0.5 <= growth <= 2.0 else None


def _over_a_year(series: Floats) -> Floats:
    """The series with its first week repeated backwards to a year and two weeks."""
    missing = max(YEAR + 2 * WEEK - len(series), 0)
    return np.concatenate([series[np.arange(-missing, 0) % WEEK], series])


def _last_year(series: Floats, days: int) -> Floats:
    """The same days a year earlier, without the weekly pattern and single days' noise."""
    bell = np.exp(-0.5 * (np.arange(-12, 13) / 4) ** 2)
    kernel = np.convolve(bell, np.ones(WEEK))
    smoothed = np.convolve(series, kernel, "same") / np.convolve(series * 0 + 1, kernel, "same")
    return np.resize(smoothed[-YEAR:], days)
