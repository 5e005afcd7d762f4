"""How well the forecast would have done on a hotel's own past."""

import dataclasses
import datetime as dt

import numpy as np
import pandas as pd

from rmopt.demand.bookings.forecast import forecast_demand
from rmopt.demand.bookings.nightly import DAY, nightly_occupancy
from rmopt.demand.bookings.reading import Bookings
from rmopt.demand.daily import baselines
from rmopt.errors import InputError

OUR_FORECAST = "rmopt"  # its name in the table of errors, beside those of the baselines


def backtest(bookings: Bookings, *, end: dt.date, nights: int, windows: int) -> pd.DataFrame:
    """Mean absolute error of nightly occupancy in consecutive windows, the last ending on `end`.

    There is one row for each forecast and window, with the columns `forecast`, `start` and
    `mean_absolute_error`. Windows with too little history are left out, and so are baselines
    that some window has too little history for.
    """
    day_after_end = pd.Timestamp(end) + DAY
    stays = bookings.stays[bookings.stays["arrival"] < day_after_end]
    bookings = dataclasses.replace(bookings, stays=stays)

    rows = []
    for windows_back in range(windows, 0, -1):
        start = day_after_end - windows_back * nights * DAY
        for name, error in _errors_in_window(bookings, start, nights).items():
            rows.append((name, start, error))
    errors = pd.DataFrame(rows, columns=["forecast", "start", "mean_absolute_error"])

    windows_covered = errors.groupby("forecast")["start"].transform("size")
    covers_every_window = windows_covered == errors["start"].nunique()
    return errors[covers_every_window].reset_index(drop=True)


def _errors_in_window(bookings: Bookings, start: pd.Timestamp, nights: int) -> dict[str, float]:
    """The error of each forecast from `start`. There is none if the history is too short."""
    try:
        forecast = forecast_demand(bookings, start=start, nights=nights)
    except InputError:
        return {}
    first = forecast.history.first
    days_before = (start - first).days
    occupancy = nightly_occupancy(bookings.stays, first, days_before + nights)
    past = occupancy[:days_before]
    actual = occupancy[days_before:]
    forecasts = {OUR_FORECAST: forecast.occupancy.to_numpy(), **baselines(past, nights)}
    return {name: float(np.abs(values - actual).mean()) for name, values in forecasts.items()}
