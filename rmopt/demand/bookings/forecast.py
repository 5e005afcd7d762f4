"""From past stays to the demand for each stay to come, and the prices at which it is expected.

The whole hotel's nightly occupancy is forecast, because it is far steadier than the arrivals of
one room type. Each night's arrivals are what that forecast needs beyond the guests staying over,
split by room type and length of stay as on similar days.
"""

import datetime as dt
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from rmopt.demand.bookings.history import DAY, History, history_before, nightly
from rmopt.demand.bookings.reading import Bookings, read_bookings
from rmopt.demand.daily import RECENT, WEEK, YEAR, forecast_daily
from rmopt.demand.winters import Smoothing
from rmopt.errors import InputError

MAX_NIGHTS = 366
MAX_ROOM_TYPES = 100
LONGEST = 14  # nights; longer stays become more stays of this length
NEGLIGIBLE = 0.02  # rooms; smaller demands join the other lengths of their day and room type
OTHER_WEEKDAY = 0.25  # the weight of a day that falls on another weekday
OTHER_SEASON = 1e-6  # decides only where similar days have no stay at all


@dataclass(frozen=True)
class Forecast:
    """Expected business at the nominal prices.

    `demand` has room_type, arrival, nights and demand. `nights` has room_type, night, in_house,
    occupancy (in house and forecast together) and nominal_price (NaN without any usable rate);
    it runs past `end` as far as a stay can reach.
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
    """Forecast `nights` nights from `start`, using only stays that arrived before it."""
    if not isinstance(nights, Integral) or not 1 <= nights <= MAX_NIGHTS:
        raise InputError(f"--nights is {nights}; give a whole number from 1 to {MAX_NIGHTS}")
    if not isinstance(bookings, Bookings):
        bookings = read_bookings(bookings)
    history = history_before(bookings, start)
    by_room = dict(list(history.stays.groupby("room_type")))
    if len(by_room) > MAX_ROOM_TYPES:
        raise InputError(
            f"{bookings.name}: {len(by_room):,} room types, and the limit is {MAX_ROOM_TYPES}; "
            "name the column of categories with --column room_type=NAME"
        )

    # Days count from the end of the history, which may lie before the start.
    lead = (history.start - history.end).days
    days = lead + nights
    reach = days + LONGEST - 1
    past = nightly(history.stays, history.first, history.days)
    target, smoothing = forecast_daily(past, days)
    target = np.minimum(target, past[-YEAR:].max())
    weights = similar_days(history.days, reach)
    mix = _stay_mix(history, list(by_room), weights[:days])

    occupied = np.array([nightly(stays, history.end, reach) for stays in by_room.values()])
    demand = np.zeros_like(mix)
    for day in range(days):
        if day == lead:
            in_house = occupied.copy()
        arrivals = max(target[day] - occupied[:, day].sum(), 0.0)
        demand[day] = _without_negligible(mix[day], arrivals).round(4)
        occupied[:, day : day + LONGEST] += demand[day, :, ::-1].cumsum(axis=1)[:, ::-1]

    rooms = np.array(list(by_room), dtype=object)
    dates = pd.date_range(history.start, periods=reach - lead)
    room, arrival, length = np.nonzero(by_stay := demand[lead:].transpose(1, 0, 2))
    stays = {"room_type": rooms[room], "arrival": dates[arrival], "nights": length + 1}
    by_night = {
        "room_type": rooms.repeat(len(dates)),
        "night": np.tile(dates, len(rooms)),
        "in_house": in_house[:, lead:].ravel().round(4),
        "occupancy": occupied[:, lead:].ravel().round(4),
        "nominal_price": _nominal_prices(history, list(by_room), weights)[:, lead:].ravel(),
    }
    return Forecast(
        demand=pd.DataFrame(stays).assign(demand=by_stay[room, arrival, length]),
        nights=pd.DataFrame(by_night),
        start=history.start,
        end=history.start + (nights - 1) * DAY,
        smoothing=smoothing,
        history=history,
    )


def similar_days(past: int, ahead: int) -> np.ndarray:
    """How much each past day (columns) says about each day ahead (rows).

    The last eight weeks count, and twice as much each of the four weeks around the same date in
    the latest year; the recent weeks fade for days more than eight weeks ahead.
    """
    then, day = np.arange(-past, 0), np.arange(ahead)[:, None]
    recent = (then >= -RECENT) * np.minimum(1.0, RECENT / (day + 1))
    same_season = np.abs(then - (day % YEAR - YEAR)) <= 2 * WEEK
    weekday = np.where((day - then) % WEEK == 0, 1.0, OTHER_WEEKDAY)
    return (recent + 2.0 * same_season + OTHER_SEASON) * weekday


def _stay_mix(history: History, rooms: list[str], weights: np.ndarray) -> np.ndarray:
    """The share of each day's arrivals by [day, room type, nights - 1]."""
    stays = history.stays[history.stays["arrival"] < history.end]
    length = stays["nights"].clip(upper=LONGEST)
    day = (stays["arrival"] - history.first).dt.days.clip(lower=0)
    counts = np.zeros((history.days, len(rooms), LONGEST))
    room = pd.Index(rooms).get_indexer(stays["room_type"])
    # Stays from before the first full day only make sure that the mix is never empty.
    size = stays["nights"] / length * np.where(stays["arrival"] < history.first, OTHER_SEASON, 1)
    np.add.at(counts, (day, room, length - 1), size)
    mix = np.tensordot(weights, counts, axes=1)
    return mix / mix.sum(axis=(1, 2), keepdims=True)


def _without_negligible(mix: np.ndarray, arrivals: float) -> np.ndarray:
    """`arrivals` by room type and length, with tiny demands folded in to keep the model small.

    Folding keeps the arrivals. Any room nights that it shortens come back as later arrivals.
    """
    kept = mix * ((mix * arrivals >= NEGLIGIBLE) | (mix == mix.max(axis=1, keepdims=True)))
    share = kept / np.maximum(kept.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    return arrivals * mix.sum(axis=1, keepdims=True) * share


def _nominal_prices(history: History, rooms: list[str], weights: np.ndarray) -> np.ndarray:
    """By [room type, day]: the hotel's forecast mean rate times the room type's usual ratio."""
    rated = history.stays.dropna(subset="rate")
    groups = [rated[rated["room_type"] == room] for room in rooms]
    sold = np.array([nightly(stays, history.first, history.days) for stays in groups])
    paid = np.array([nightly(g, history.first, history.days, g["rate"]) for g in groups])
    paid[sold == 0] = 0.0  # running sums leave rounding dust
    seen = np.flatnonzero(sold.sum(axis=0))
    if not len(seen):
        return np.full((len(rooms), len(weights)), np.nan)
    mean_rate = paid.sum(axis=0)[seen] / sold.sum(axis=0)[seen]
    mean_rate = np.interp(np.arange(history.days), seen, mean_rate)
    # Hotels set rates by the calendar, so last year's pattern gets all the weight.
    ahead, _ = forecast_daily(mean_rate, len(weights), yearly_weight=1.0)
    ahead = np.maximum(ahead, mean_rate.min())
    with np.errstate(invalid="ignore"):
        return ahead * (paid @ weights.T) / ((sold * mean_rate) @ weights.T)
