"""From a forecast and the user's assumptions to a hotel instance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.demand.bookings.forecast import Forecast
from rmopt.demand.bookings.history import DAY
from rmopt.demand.daily import YEAR
from rmopt.errors import InputError
from rmopt.problems.hotel.instance import Hotel
from rmopt.tasks.hotel_plan.capacity import room_capacities

MIN_ROOM_STAYS = 10
GRID_PRICES = 60  # the most that a default step gives


@dataclass(frozen=True)
class Pricing:
    """What a booking history cannot tell. The limits are multiples of the nominal price."""

    elasticity: float
    floor: float
    ceiling: float
    price_step: float | None
    cost: float
    currency: str

    def __post_init__(self) -> None:
        step = self.price_step
        for option, value, valid, remedy in [
            ("--elasticity", self.elasticity, -10 <= self.elasticity < 0, "below 0, down to -10"),
            ("--floor", self.floor, 0.01 <= self.floor <= 1, "from 0.01 to 1 (times nominal)"),
            ("--ceiling", self.ceiling, 1 <= self.ceiling <= 20, "from 1 to 20 (times nominal)"),
            ("--price-step", step, step is None or 0 < step < math.inf, "above 0"),
            ("--cost", self.cost, 0 <= self.cost < math.inf, "of 0 or more"),
        ]:
            if not valid:
                raise InputError(f"{option} is {value:g}; give a number {remedy}")


def unpriced_rooms(forecast: Forecast) -> dict[str, str]:
    """The room types that get no price, each with the reason."""
    history = forecast.history
    rated = history.stays.dropna(subset="rate")
    counts = rated.loc[rated["arrival"] >= history.end - YEAR * DAY, "room_type"].value_counts()
    wanted = set(forecast.demand["room_type"])
    reasons = {}
    for room, nights in forecast.nights.groupby("room_type"):
        count = counts.get(room, 0)
        if count < MIN_ROOM_STAYS or nights["nominal_price"].isna().any():
            reasons[room] = f"{count} of the {MIN_ROOM_STAYS} paid stays needed in the last year"
        elif room not in wanted:
            reasons[room] = "no arrivals are forecast"
    return reasons


def build_hotel(
    forecast: Forecast, pricing: Pricing, capacity: int | Mapping[str, int] | None, name: str
) -> tuple[Hotel, dict[str, str], list[str]]:
    """The instance, the room types left out with their reasons, and what was assumed."""
    unpriced = unpriced_rooms(forecast)
    candidates = [room for room in forecast.nights["room_type"].unique() if room not in unpriced]
    rooms, by_night, notes = room_capacities(forecast, candidates, capacity)
    unpriced |= {room: "its capacity is 0" for room in candidates if not rooms[room]}
    priced = [room for room in candidates if room not in unpriced]
    if not priced:
        why = "; ".join(f"{room}: {reason}" for room, reason in list(unpriced.items())[:5])
        raise InputError(
            f"{name}: no room type can be priced ({why}); check the rate and room type "
            "columns, export more history, or price more --nights"
        )

    demand = forecast.demand[forecast.demand["room_type"].isin(priced)].reset_index(drop=True)
    last_night = (demand["arrival"] + (demand["nights"] - 1) * DAY).max()
    nights = forecast.nights.drop(columns="occupancy").merge(
        by_night.stack()
        .rename("capacity")
        .reset_index()
        .set_axis(["room_type", "night", "capacity"], axis=1)
    )
    wanted = nights["room_type"].isin(priced) & (nights["night"] <= max(last_night, forecast.end))
    nights = nights[wanted].reset_index(drop=True)
    if (over := nights[nights["in_house"] > nights["capacity"]]).size:
        notes.append(
            f"Guests in house exceed the capacity of {', '.join(over['room_type'].unique())} up "
            f"to {over['night'].max().date()}; such nights count as full. Check --capacity."
        )
    nights["in_house"] = nights["in_house"].clip(upper=nights["capacity"])
    nights["nominal_price"] = _tidy(nights["nominal_price"], 5)
    nights["min_price"] = _tidy(nights["nominal_price"] * pricing.floor)
    nights["max_price"] = _tidy(nights["nominal_price"] * pricing.ceiling)

    hotel = Hotel(
        rooms={
            room: _room(int(rooms[room]), own, pricing) for room, own in nights.groupby("room_type")
        },
        demand=demand,
        nights=nights,
        start=forecast.start.date(),
        end=forecast.end.date(),
        currency=pricing.currency,
        name="hotel-plan",
        description=f"Demand and nominal prices forecast from {Path(name).name}.",
    )
    hotel = made_feasible(hotel)
    if hotel.settings.turn_away:
        notes.append(
            "On some nights demand exceeds the free rooms even at the highest price, so the "
            "model may turn guests away."
        )
    return hotel, unpriced, notes


def made_feasible(hotel: Hotel) -> Hotel:
    """The hotel, allowed to turn guests away if even its highest prices leave a night overfull."""
    calendar, stays = hotel.calendar, hotel.stays
    first, stop = stays["first"].to_numpy(), stays["stop"].to_numpy()
    ceilings = np.append(0.0, calendar["max_price"].cumsum())
    dearest = ceilings[stop] - ceilings[first] + stays["outside_total"]
    rooms = hotel.settings.rooms
    elasticity = stays["room_type"].map({name: room.elasticity for name, room in rooms.items()})
    least = stays["demand"] * (dearest / stays["nominal_total"]) ** elasticity
    come, go = (np.bincount(night, least, len(calendar) + 1) for night in (first, stop))
    free = calendar["capacity"] - calendar["in_house"]
    # A night with no room to spare counts too: an interior-point solver needs some.
    overfull = bool((np.cumsum(come - go)[:-1] > free - 1e-6).any())
    return hotel if overfull == hotel.settings.turn_away else hotel.replace({"turn_away": overfull})


def _room(capacity: int, nights: pd.DataFrame, pricing: Pricing) -> dict[str, float]:
    """A room type whose round limits span those of all its nights."""
    low, high = nights["min_price"].min(), nights["max_price"].max()
    step = pricing.price_step or _round_step(max(high - low, high / 100) / GRID_PRICES)
    lowest = math.floor(low / step) * step or low
    lowest, highest = _tidy([lowest, math.ceil(high / step) * step])
    return {
        "capacity": capacity,
        "nominal_price": _tidy([nights["nominal_price"].mean()], 5)[0],
        "elasticity": pricing.elasticity,
        "min_price": lowest,
        "max_price": highest,
        "price_step": step,
        "cost": pricing.cost,
    }


def _round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20, ... (or 0.5, 0.2, ...) that is at least `least`."""
    power = math.floor(math.log10(least))
    return next(step for digit in (1, 2, 5, 10) if (step := float(f"{digit}e{power}")) >= least)


def _tidy(prices: pd.Series | list[float], digits: int = 12) -> list[float]:
    """Rounded to significant digits, which treats every currency alike."""
    return [float(f"{price:.{digits}g}") for price in prices]
