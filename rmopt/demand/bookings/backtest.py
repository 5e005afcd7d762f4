"""How well the forecast would have done on a hotel's own past."""

import dataclasses
import datetime as dt

import numpy as np
import pandas as pd

from rmopt.demand.bookings.forecast import forecast_demand
from rmopt.demand.bookings.history import DAY, nightly
from rmopt.demand.bookings.reading import Bookings
from rmopt.demand.daily import baselines
from rmopt.errors import InputError

OURS = "rmopt"


def backtest(bookings: Bookings, *, end: dt.date, nights: int, windows: int) -> pd.DataFrame:
    """Mean absolute error of nightly occupancy in consecutive windows, the last ending on `end`.

    One row a forecast and window: forecast, start, mean_absolute_error. Windows with too little
    history are left out, and so are baselines that some window has too little history for.
    """
    after = pd.Timestamp(end) + DAY
    stays = bookings.stays[bookings.stays["arrival"] < after]
    bookings = dataclasses.replace(bookings, stays=stays)
    records = []
    for back in range(windows, 0, -1):
        start = after - back * nights * DAY
        try:
            forecast = forecast_demand(bookings, start=start, nights=nights)
        except InputError:
            continue
        first = forecast.history.first
        past, actual = np.split(nightly(stays, first, (start - first).days + nights), [-nights])
        forecasts = {OURS: forecast.occupancy.to_numpy(), **baselines(past, nights)}
        records += [
            (name, start, float(np.abs(values - actual).mean()))
            for name, values in forecasts.items()
        ]
    errors = pd.DataFrame(records, columns=["forecast", "start", "mean_absolute_error"])
    complete = errors.groupby("forecast")["start"].transform("size") == errors["start"].nunique()
    return errors[complete].reset_index(drop=True)
