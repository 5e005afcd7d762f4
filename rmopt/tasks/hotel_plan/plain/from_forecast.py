"""From a forecast and the user's assumptions to a hotel instance."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.demand.bookings.forecast import Forecast
from rmopt.demand.bookings.nightly import DAY
from rmopt.demand.daily import YEAR
from rmopt.problems.hotel.instance import Hotel
from rmopt.tasks.hotel_plan.given_capacity import GivenCapacity
from rmopt.tasks.hotel_plan.plain.capacity import Capacities, room_capacities
from rmopt.tasks.hotel_plan.pricing import (
    MIN_PAID_STAYS,
    Pricing,
    nothing_to_price,
    room_settings,
    with_price_limits,
)

MIN_SPARE_ROOMS = 1e-6  # an interior-point solver needs some room to spare on every night


@dataclass(frozen=True, eq=False)
class BuiltHotel:
    """A hotel instance, and what was decided on the way to it."""

    hotel: Hotel
    capacities: Capacities
    unpriced: dict[str, str]  # the room types left out, each with the reason
    overfull_nights: pd.DataFrame  # room_type and night, where guests in house exceed capacity


def build_hotel(
    forecast: Forecast, pricing: Pricing, capacity: GivenCapacity, source_name: str
) -> BuiltHotel:
    """The instance that prices every room type with enough history, demand and rooms."""
    unpriced = _unpriced_for_lack_of_data(forecast)
    room_types = forecast.nights["room_type"].unique()
    candidates = [room_type for room_type in room_types if room_type not in unpriced]
    capacities = room_capacities(forecast, candidates, capacity)
    for room_type in candidates:
        if capacities.rooms[room_type] == 0:
            unpriced[room_type] = "its capacity is 0"
    priced = [room_type for room_type in candidates if room_type not in unpriced]
    if not priced:
        raise nothing_to_price(source_name, unpriced)

    demand = forecast.demand[forecast.demand["room_type"].isin(priced)].reset_index(drop=True)
    nights = _nights_in_use(forecast, capacities, priced, demand)
    is_overfull = nights["in_house"] > nights["capacity"]
    overfull_nights = nights.loc[is_overfull, ["room_type", "night"]]
    nights["in_house"] = nights["in_house"].clip(upper=nights["capacity"])
    nights = with_price_limits(nights, pricing)

    rooms = {
        room_type: room_settings(int(capacities.rooms[room_type]), its_nights, pricing)
        for room_type, its_nights in nights.groupby("room_type")
    }
    hotel = Hotel(
        rooms=rooms,
        demand=demand,
        nights=nights,
        start=forecast.start.date(),
        end=forecast.end.date(),
        currency=pricing.currency,
        name="hotel-plan",
        description=f"Demand and nominal prices forecast from {Path(source_name).name}.",
    )
    return BuiltHotel(turning_away_if_needed(hotel), capacities, unpriced, overfull_nights)


def turning_away_if_needed(hotel: Hotel) -> Hotel:
    """The hotel, allowed to turn guests away only if its highest prices leave a night overfull."""
    free_rooms = hotel.calendar["capacity"] - hotel.calendar["in_house"]
    is_overfull = _rooms_wanted_at_highest_prices(hotel) > free_rooms - MIN_SPARE_ROOMS
    must_turn_away = bool(is_overfull.any())
    if must_turn_away == hotel.settings.turn_away:
        return hotel
    return hotel.replace({"turn_away": must_turn_away})


def _unpriced_for_lack_of_data(forecast: Forecast) -> dict[str, str]:
    """The room types with too few paid stays or no demand, each with the reason."""
    history = forecast.history
    paid_stays = history.stays.dropna(subset="rate")
    in_last_year = paid_stays["arrival"] >= history.end - YEAR * DAY
    paid_counts = paid_stays.loc[in_last_year, "room_type"].value_counts()
    in_demand = set(forecast.demand["room_type"])
    reasons = {}
    for room_type, nights in forecast.nights.groupby("room_type"):
        paid = paid_counts.get(room_type, 0)
        if paid < MIN_PAID_STAYS or nights["nominal_price"].isna().any():
            reasons[room_type] = (
                f"{paid} of the {MIN_PAID_STAYS} paid stays needed in the last year"
            )
        elif room_type not in in_demand:
            reasons[room_type] = "no arrivals are forecast"
    return reasons


def _nights_in_use(
    forecast: Forecast, capacities: Capacities, priced: list[str], demand: pd.DataFrame
) -> pd.DataFrame:
    """The forecast's nights that are priced or that a stay reaches, each with its capacity."""
    capacity = capacities.by_night.stack().rename_axis(["room_type", "night"])
    nights = forecast.nights.drop(columns="occupancy")
    nights = nights.merge(capacity.reset_index(name="capacity"))

    last_night_of_stay = demand["arrival"] + (demand["nights"] - 1) * DAY
    last_night = max(last_night_of_stay.max(), forecast.end)
    in_use = nights["room_type"].isin(priced) & (nights["night"] <= last_night)
    return nights[in_use].reset_index(drop=True)


def _rooms_wanted_at_highest_prices(hotel: Hotel) -> np.ndarray:
    """The least demand that prices can leave, for each row of the hotel's calendar."""
    calendar = hotel.calendar
    stays = hotel.stays
    # A stay covers the calendar's rows from `first` to before `stop`.
    first = stays["first"].to_numpy()
    stop = stays["stop"].to_numpy()

    running_total = np.append(0.0, calendar["max_price"].cumsum())
    highest_total = running_total[stop] - running_total[first] + stays["outside_total"]
    elasticities = {name: room.elasticity for name, room in hotel.settings.rooms.items()}
    elasticity = stays["room_type"].map(elasticities)
    least_demand = stays["demand"] * (highest_total / stays["nominal_total"]) ** elasticity

    arriving = np.bincount(first, weights=least_demand, minlength=len(calendar) + 1)
    leaving = np.bincount(stop, weights=least_demand, minlength=len(calendar) + 1)
    return np.cumsum(arriving - leaving)[:-1]
