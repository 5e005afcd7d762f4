"""Forecasts of a daily series: Winters' method for the week, last year for the season."""

import numpy as np

from rmopt.demand.winters import Floats, Smoothing, fit_smoothing, initial_state, smooth

WEEK = 7
MONTH = 31
YEAR = 364  # 52 weeks, so that weekdays line up
NEARLY_A_YEAR = 343  # a twelve-month export, less its incomplete first nights
RECENT_DAYS = 8 * WEEK

# Beyond this growth or decline, the hotel was opening, closing or rebuilding in one of the years.
MIN_GROWTH = 0.5
MAX_GROWTH = 2.0
NEARLY_EMPTY = 0.1  # as a share of the series' mean

# The bell curve that smooths last year, in days.
SMOOTHING_DEVIATION = 4
SMOOTHING_RADIUS = 12


def forecast_daily(
    series: Floats, days: int, *, yearly_weight: float = 0.5
) -> tuple[Floats, Smoothing]:
    """The next `days` values of a series of at least two weeks, and the constants fitted.

    With a year of history, last year's pattern has `yearly_weight` in the first month and more
    after it, as today's level says less and less.
    """
    latest_year = series[-YEAR:]
    start = initial_state(latest_year[:RECENT_DAYS], season=WEEK)
    smoothing = fit_smoothing(latest_year, start, periods=4 * WEEK)
    state = smooth(latest_year, start, smoothing)
    from_winters = state.forecast(days, smoothing.damping)

    growth = yearly_growth(series)
    if growth is None:
        return from_winters, smoothing

    weekday_factors = np.resize(state.factors, days) / np.mean(state.factors)
    from_last_year = _smoothed_last_year(series, days) * growth * weekday_factors
    days_ahead = np.arange(1, days + 1)
    winters_weight = (1 - yearly_weight) * np.minimum(1.0, MONTH / days_ahead)
    blend = winters_weight * from_winters + (1 - winters_weight) * from_last_year
    return blend, smoothing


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
    series = _padded_past_a_year(series)
    days_compared = min(RECENT_DAYS, len(series) - YEAR)
    this_year = series[-days_compared:].mean()
    last_year = series[-YEAR - days_compared : -YEAR].mean()

    # Weeks that are nearly empty in both years say nothing about growth.
    floor = NEARLY_EMPTY * series.mean()
    if floor == 0:
        return 1.0
    growth = float(max(this_year, floor) / max(last_year, floor))
    return growth if MIN_GROWTH <= growth <= MAX_GROWTH else None


def _padded_past_a_year(series: Floats) -> Floats:
    """The series, with its first week repeated backwards until it has a year and two weeks."""
    missing_days = max(YEAR + 2 * WEEK - len(series), 0)
    same_weekday_in_first_week = np.arange(-missing_days, 0) % WEEK
    return np.concatenate([series[same_weekday_in_first_week], series])


def _smoothed_last_year(series: Floats, days: int) -> Floats:
    """The days ahead as they were a year earlier, without the weekly pattern and daily noise."""
    series = _padded_past_a_year(series)
    offsets = np.arange(-SMOOTHING_RADIUS, SMOOTHING_RADIUS + 1)
    bell = np.exp(-0.5 * (offsets / SMOOTHING_DEVIATION) ** 2)
    kernel = np.convolve(bell, np.ones(WEEK))  # weighs every weekday alike
    weighted_sum = np.convolve(series, kernel, "same")
    total_weight = np.convolve(np.ones(len(series)), kernel, "same")  # less near the ends
    smoothed = weighted_sum / total_weight
    return np.resize(smoothed[-YEAR:], days)
