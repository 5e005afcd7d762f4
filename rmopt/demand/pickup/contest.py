"""Let several forecasts compete on a hotel's own past, and take the interval from the winner.

A forecast is an array of final occupancies by [origin, horizon - 1], as in `curves`. It is NaN
where it was not made.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.bookings.history import MIN_DAYS
from rmopt.demand.bookings.nightly import DAY
from rmopt.demand.daily import MONTH, WEEK, YEAR
from rmopt.demand.pickup.books import Books
from rmopt.demand.pickup.curves import at_nights, night_numbers
from rmopt.demand.pickup.regression import bands

MIN_WINDOWS = 4  # for a rule that lacks the history for the earliest ones
INTERVAL_DAYS = 182  # whose errors give the interval
INTERVAL_QUANTILES = (0.1, 0.9)
NORMAL_QUANTILES = (-1.28, 1.28)
MIN_NIGHTS_JUDGED = 10  # past nights with an error, for their quantiles to be used


@dataclass(frozen=True, eq=False)
class Contest:
    """The name of the forecast that did best, and every forecast's errors by [window, name]."""

    winner: str
    errors: pd.DataFrame  # the index is each window's first night; NaN where no forecast was made

    def table(self) -> pd.DataFrame:
        """A row with the `mean_absolute_error` for each `forecast` and window `start`."""
        errors = self.errors.rename_axis(index="start", columns="forecast")
        return errors.unstack().dropna().reset_index(name="mean_absolute_error")


def simple_rules(occupancy: np.ndarray, horizons: int) -> dict[str, np.ndarray]:
    """The forecasts from past occupancy that any method has to beat."""
    night = night_numbers((len(occupancy), horizons))
    horizon = np.arange(1, horizons + 1)

    def latest_cycle(days: int) -> np.ndarray:
        return at_nights(occupancy, night - days * np.ceil(horizon / days).astype(int))

    recent_mean = pd.Series(occupancy).rolling(4 * WEEK).mean().to_numpy()
    return {
        "last week repeated": latest_cycle(WEEK),
        "364 days earlier": latest_cycle(YEAR),
        "mean of the last 28 nights": np.tile(recent_mean[:, np.newaxis], horizons),
    }


def window_nights(books: Books) -> int:
    """The length of a window of the backtest: a month, or a quarter of a short history."""
    return min(MONTH, (books.today + 1) // 4)


def window_origins(books: Books, most_windows: int) -> np.ndarray:
    """The days on which the windows of the backtest are forecast, spread over the last year."""
    last = books.today - window_nights(books)
    first = max(books.today - YEAR, MIN_DAYS - 1)
    spacing = max((last - first) // most_windows + 1, 1)
    if spacing % WEEK == 0:
        spacing += 1  # every weekday should get its turn
    return np.arange(last, first - 1, -spacing)[::-1]


def hold_contest(books: Books, forecasts: Mapping[str, np.ndarray], origins: np.ndarray) -> Contest:
    """The first forecast wins a tie, and wins if the history is too short for any window."""
    nights = window_nights(books)
    actual = books.past_occupancy[origins[:, np.newaxis] + np.arange(1, nights + 1)]
    starts = books.first + pd.to_timedelta(origins, unit="D") + DAY
    errors = pd.DataFrame(index=starts)
    for name, forecast in forecasts.items():
        if not np.isnan(forecast[-1]).any():
            errors[name] = np.abs(forecast[origins, :nights] - actual).mean(axis=1)

    winner, *challengers = errors.columns
    for challenger in challengers:
        both = errors[[winner, challenger]].dropna()
        is_fair = len(both) >= min(MIN_WINDOWS, len(errors)) > 0
        if is_fair and both[challenger].mean() < both[winner].mean() - 1e-9:
            winner = challenger
    return Contest(winner, errors)


def interval_margins(books: Books, forecast: np.ndarray, uncertain_rooms: np.ndarray) -> np.ndarray:
    """What to add to today's forecast for its 80% interval, by [low or high, horizon - 1].

    Errors grow with the root of the rooms that are still uncertain. Scaled by that, those of the
    last half year give the quantiles. A band of horizons with too few errors takes the last's.
    """
    night = night_numbers(forecast.shape)
    spread = np.sqrt(np.maximum(uncertain_rooms, 0) + 1)
    errors = (at_nights(books.past_occupancy, night) - forecast) / spread
    is_judged = ~np.isnan(errors) & (night > books.today - INTERVAL_DAYS)

    quantiles = np.array(NORMAL_QUANTILES)  # as if guests came one by one, at random
    result = np.empty((2, forecast.shape[1]))
    for band in bands(forecast.shape[1]):
        judged = is_judged[:, band]
        if len(np.unique(night[:, band][judged])) >= MIN_NIGHTS_JUDGED:
            quantiles = np.quantile(errors[:, band][judged], INTERVAL_QUANTILES)
        result[:, band] = np.outer(quantiles, spread[-1, band])
    return np.array([np.minimum(result[0], 0), np.maximum(result[1], 0)])
