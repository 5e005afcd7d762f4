"""Lay a hotel out for its model: a calendar of nights, and the stays that run over them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from rmopt.problems.hotel.settings import Room
from rmopt.problems.hotel.tables import NIGHT_VALUES


@dataclass(frozen=True, eq=False)
class Horizon:
    """The nights to price, among all the nights that matter.

    A stay that crosses the horizon needs nominal prices and costs beyond it.
    """

    days: np.ndarray  # consecutive dates, which cover the horizon and every stay that touches it
    is_priced: np.ndarray  # for each of the days, whether it is within the horizon


def make_calendar(
    rooms: Mapping[str, Room], days: np.ndarray, overrides: pd.DataFrame | None
) -> pd.DataFrame:
    """A row for each room type and day, with the room type's values or those of `overrides`."""
    index = pd.MultiIndex.from_product(
        [list(rooms), days.astype(str).tolist()], names=["room_type", "night"]
    )
    by_room = np.array([_usual_values(room) for room in rooms.values()], float)
    calendar = pd.DataFrame(np.repeat(by_room, len(days), axis=0), index, NIGHT_VALUES)
    if overrides is not None:
        iso_dates = overrides.night.to_numpy("datetime64[D]").astype(str)
        given = overrides.assign(night=iso_dates).set_index(["room_type", "night"])
        given = given.reindex_like(calendar)
        calendar = calendar.mask(given.notna(), given)
    return calendar.reset_index()


def _usual_values(room: Room) -> list[float]:
    values = {
        "capacity": room.capacity,
        "in_house": 0,
        "nominal_price": room.nominal_price,
        "min_price": room.floor,
        "max_price": room.ceiling,
        "cost": room.cost,
        "opportunity_cost": 0,
    }
    return [values[column] for column in NIGHT_VALUES]


def make_stays(
    demand: pd.DataFrame, room_types: list[str], horizon: Horizon, calendar: pd.DataFrame
) -> pd.DataFrame:
    """A row for each stay, as `Hotel.stays` describes it. `calendar` has all of `horizon.days`."""
    room = pd.Index(room_types).get_indexer(demand.room_type)
    arrival = demand.arrival.to_numpy("datetime64[D]")
    arrival_day = (arrival - horizon.days[0]).astype(int)
    length = demand.nights.to_numpy()

    # These arrays have an entry for each night of each stay.
    stay = np.repeat(np.arange(len(demand)), length)
    day = _join_ranges(arrival_day, length)
    calendar_row = room[stay] * len(horizon.days) + day
    is_priced = horizon.is_priced[day]
    nominal_price = calendar.nominal_price.to_numpy()[calendar_row]
    cost = calendar.cost.to_numpy()[calendar_row]
    opportunity_cost = calendar.opportunity_cost.to_numpy()[calendar_row]

    def sum_by_stay(by_night: np.ndarray) -> np.ndarray:
        return np.bincount(stay, weights=by_night, minlength=len(demand))

    # `first` and `stop` count rows of the hotel's own calendar, which has the priced nights only.
    first_priced_day = horizon.is_priced.argmax()
    nights_into_horizon = np.maximum(arrival_day - first_priced_day, 0)
    first = room * horizon.is_priced.sum() + nights_into_horizon
    return pd.DataFrame(
        {
            "room_type": demand.room_type.to_numpy(),
            "arrival": arrival.astype(str),
            "nights": length,
            "demand": demand.demand.to_numpy(),
            "nominal_total": sum_by_stay(nominal_price),
            "outside_total": sum_by_stay(np.where(is_priced, 0.0, nominal_price)),
            "cost": sum_by_stay(cost),
            "opportunity_cost": sum_by_stay(opportunity_cost),
            "first": first,
            "stop": first + sum_by_stay(is_priced).astype(int),
        }
    )


def incidence_matrix(calendar: pd.DataFrame, stays: pd.DataFrame) -> sparse.csc_array:
    """A matrix with a one where a night of the calendar (row) belongs to a stay (column)."""
    first = stays["first"].to_numpy()
    priced_nights = stays.stop.to_numpy() - first
    rows = _join_ranges(first, priced_nights)
    column_starts = np.append(0, priced_nights.cumsum())
    shape = (len(calendar), len(stays))
    return sparse.csc_array((np.ones(len(rows)), rows, column_starts), shape)


def _join_ranges(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Runs of consecutive integers, end to end: starts 5, 0 and lengths 2, 3 give 5, 6, 0, 1, 2."""
    entries_before = lengths.cumsum() - lengths
    return np.arange(lengths.sum()) + np.repeat(starts - entries_before, lengths)
