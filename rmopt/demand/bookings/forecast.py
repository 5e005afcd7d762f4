"""From past stays to the demand for each stay to come, and the prices at which it is expected.

The whole hotel's nightly occupancy is forecast first, because it is far steadier than the
arrivals of one room type. The arrivals are derived from it.
"""

import datetime as dt
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.arrivals import ExpectedGuests, expected_guests, nights_reached
from rmopt.demand.bookings.history import History, history_before, lead_days
from rmopt.demand.bookings.nightly import DAY, nightly_occupancy
from rmopt.demand.bookings.nominal_prices import nominal_prices
from rmopt.demand.bookings.reading import Bookings, read_bookings
from rmopt.demand.bookings.similarity import similar_day_weights
from rmopt.demand.daily import YEAR, forecast_daily
from rmopt.demand.winters import Smoothing
from rmopt.errors import InputError

MAX_NIGHTS = 366
MAX_ROOM_TYPES = 100


@dataclass(frozen=True)
class Forecast:
    """The business expected at the nominal prices, as `forecast_demand` returns it.

    Attributes:
        demand: The rooms wanted for each stay. The columns are `room_type`, `arrival`, `nights`
            and `demand`.
        nights: One row for each `room_type` and `night`, with `in_house`, `occupancy` (in house
            and forecast together) and `nominal_price` (NaN without any usable rate). It runs
            past `end` as far as a stay can reach.
        start: The first night forecast.
        end: The last night forecast.
        smoothing: The constants of Winters' method that were fitted to the hotel's occupancy.
        history: The stays that the forecast learnt from, and those that it left out.

    Example:
        >>> forecast = rmopt.forecast_demand(rmopt.synthetic.bookings(days=60), nights=7)
        >>> list(forecast.demand.columns)
        ['room_type', 'arrival', 'nights', 'demand']
    """

    demand: pd.DataFrame
    nights: pd.DataFrame
    start: pd.Timestamp
    end: pd.Timestamp
    smoothing: Smoothing
    history: History

    @property
    def occupancy(self) -> pd.Series:
        """The whole hotel's rooms occupied on each night from `start` to `end`."""
        return self.nights.groupby("night")["occupancy"].sum().loc[: self.end]


def forecast_demand(
    bookings: Bookings | pd.DataFrame, *, start: dt.date | str | None = None, nights: int = 31
) -> Forecast:
    """Forecast a hotel's demand and nominal prices from its past stays.

    Only stays that arrived before `start` are used. There must be 20 of them, over 14 full days.

    Args:
        bookings: What `read_bookings` returned, or a DataFrame that it can read as it is.
        start: The first night to forecast, as a date or as "YYYY-MM-DD". It may be up to 183 days
            after the history ends. By default it is the day after the last arrival.
        nights: How many nights to forecast, from 1 to 366.

    Returns:
        A `Forecast` with the demand for each stay, and each night's occupancy and nominal price.

    Raises:
        InputError: There is too little history before `start`, or an argument is out of range.

    Example:
        >>> bookings = rmopt.synthetic.bookings(days=120)
        >>> forecast = rmopt.forecast_demand(bookings, start="2024-04-22", nights=3)
        >>> forecast.occupancy.round().tolist()
        [27.0, 30.0, 30.0]
    """
    check_nights(nights)
    if not isinstance(bookings, Bookings):
        bookings = read_bookings(bookings)
    history = history_before(bookings, start)
    room_types = list_room_types(history.stays, bookings.name)

    # The days between the end of the history and the start have to be forecast as well.
    lead = lead_days(history)
    days = lead + nights
    past_occupancy = nightly_occupancy(history.stays, history.first, history.days)
    hotel_occupancy, smoothing = forecast_daily(past_occupancy, days)
    last_years_peak = past_occupancy[-YEAR:].max()
    hotel_occupancy = np.minimum(hotel_occupancy, last_years_peak)

    weights = similar_day_weights(history.days, nights_reached(days))
    guests = expected_guests(history, room_types, hotel_occupancy, weights)
    prices = nominal_prices(history, room_types, weights)[:, lead:]

    dates = pd.date_range(history.start, periods=nights_reached(nights))
    return Forecast(
        demand=_demand_table(room_types, dates, guests),
        nights=_nights_table(room_types, dates, guests, prices),
        start=history.start,
        end=history.start + (nights - 1) * DAY,
        smoothing=smoothing,
        history=history,
    )


def check_nights(nights: int) -> None:
    if not isinstance(nights, Integral) or not 1 <= nights <= MAX_NIGHTS:
        raise InputError(
            f"{argument('nights')} is {nights}; give a whole number from 1 to {MAX_NIGHTS}"
        )


def list_room_types(stays: pd.DataFrame, source_name: str) -> list[str]:
    """The room types by name. Too many are refused, since they are more likely room numbers."""
    room_types = sorted(stays["room_type"].unique())
    if len(room_types) > MAX_ROOM_TYPES:
        raise InputError(
            f"{source_name}: {len(room_types):,} room types, and the limit is {MAX_ROOM_TYPES}; "
            f"name the column of categories with {argument('columns', 'NAME', key='room_type')}"
        )
    return room_types


def _demand_table(
    room_types: list[str], dates: pd.DatetimeIndex, guests: ExpectedGuests
) -> pd.DataFrame:
    """One row for each stay that has any demand."""
    room, day, extra_nights = np.nonzero(guests.arrivals)
    return pd.DataFrame(
        {
            "room_type": np.array(room_types, dtype=object)[room],
            "arrival": dates[day],
            "nights": extra_nights + 1,
            "demand": guests.arrivals[room, day, extra_nights],
        }
    )


def _nights_table(
    room_types: list[str], dates: pd.DatetimeIndex, guests: ExpectedGuests, prices: np.ndarray
) -> pd.DataFrame:
    """One row for each room type and night."""
    return pd.DataFrame(
        {
            "room_type": np.array(room_types, dtype=object).repeat(len(dates)),
            "night": np.tile(dates, len(room_types)),
            "in_house": guests.in_house.ravel(),
            "occupancy": guests.occupancy.ravel(),
            "nominal_price": prices.ravel(),
        }
    )
