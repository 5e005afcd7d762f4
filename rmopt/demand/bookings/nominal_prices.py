"""The prices that a hotel would usually charge on the nights to come."""

import numpy as np

from rmopt.demand.bookings.history import History
from rmopt.demand.bookings.nightly import nightly_occupancy, nightly_revenue
from rmopt.demand.daily import forecast_daily


def nominal_prices(history: History, room_types: list[str], weights: np.ndarray) -> np.ndarray:
    """The hotel's forecast mean rate times each room type's ratio to it on similar days.

    The prices are by [room type, night], from the end of the history and for as many nights as
    `weights` has rows. A room type without any usable rate gets NaN.
    """
    nights = len(weights)
    rooms_sold = np.zeros((len(room_types), history.days))
    revenue = np.zeros_like(rooms_sold)
    paid_stays = history.stays.dropna(subset="rate")
    for index, room_type in enumerate(room_types):
        stays = paid_stays[paid_stays["room_type"] == room_type]
        rooms_sold[index] = nightly_occupancy(stays, history.first, history.days)
        revenue[index] = nightly_revenue(stays, history.first, history.days)
    revenue[rooms_sold == 0] = 0.0  # running sums leave rounding errors on empty nights
    if not rooms_sold.any():
        return np.full((len(room_types), nights), np.nan)

    past_mean_rate = _mean_rate(revenue.sum(axis=0), rooms_sold.sum(axis=0))
    # Hotels set rates by the calendar, so last year's pattern gets all the weight.
    mean_rate, _ = forecast_daily(past_mean_rate, nights, yearly_weight=1.0)
    mean_rate = np.maximum(mean_rate, past_mean_rate.min())

    similar_revenue = revenue @ weights.T
    similar_revenue_at_mean_rate = (rooms_sold * past_mean_rate) @ weights.T
    with np.errstate(invalid="ignore"):
        return mean_rate * similar_revenue / similar_revenue_at_mean_rate


def _mean_rate(revenue: np.ndarray, rooms_sold: np.ndarray) -> np.ndarray:
    """The revenue of a sold room on each night, interpolated over the nights without one."""
    nights_with_sales = np.flatnonzero(rooms_sold)
    rates = revenue[nights_with_sales] / rooms_sold[nights_with_sales]
    return np.interp(np.arange(len(rooms_sold)), nights_with_sales, rates)
