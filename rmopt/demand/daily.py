"""Forecasts of a daily series: Winters' method for the week, last year for the season."""

import numpy as np

from rmopt.demand.winters import Floats, Smoothing, fit_smoothing, initial_state, smooth

WEEK = 7
YEAR = 364  # 52 weeks, so that weekdays line up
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
    if len(series) < YEAR:
        return winters, smoothing
    weekday = np.resize(state.factors, days) / np.mean(state.factors)
    yearly = _last_year(series, days) * _growth(series) * weekday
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


def _last_year(series: Floats, days: int) -> Floats:
    """The same days a year earlier, without the weekly pattern and single days' noise."""
    bell = np.exp(-0.5 * (np.arange(-12, 13) / 4) ** 2)
    kernel = np.convolve(bell, np.ones(WEEK))
    smoothed = np.convolve(series, kernel, "same") / np.convolve(series * 0 + 1, kernel, "same")
    return np.resize(smoothed[-YEAR:], days)


def _growth(series: Floats) -> float:
    """Recent weeks over the same weeks a year earlier."""
    overlap = min(RECENT, len(series) - YEAR)
    before = series[-YEAR - overlap : -YEAR].sum()
    if overlap < 2 * WEEK or before == 0:
        return 1.0
    # A ratio beyond these limits tells of an opening or a closure, and would not last.
    return float(np.clip(series[-overlap:].sum() / before, 0.5, 2.0))
