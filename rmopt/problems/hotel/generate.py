"""Seeded synthetic hotels of any size, for the bundled instances, tests and benchmarks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rmopt.problems.hotel.instance import Hotel

STANDARD_ROOM = {
    "capacity": 100,
    "nominal_price": 100.0,
    "elasticity": -2.0,
    "min_price": 20.0,
    "max_price": 400.0,
    "price_step": 5.0,
}

_FIRST_NIGHT = np.datetime64("2027-03-01")  # a Monday
_WEEKDAY_FACTORS = np.array([0.8, 0.8, 0.85, 0.95, 1.45, 1.4, 0.75])  # from Monday
_SEASONAL_SWING = 0.2  # demand varies by this share either way over the year
_START_OF_HIGH_SEASON = 30  # days from the first night until demand rises above its mean
_EXTRA_NIGHT_FACTOR = 0.6  # how common a stay is against one that is a night shorter
_NOISE_RANGE = (0.7, 1.3)  # of the random factor on each stay's demand


def synthetic_hotel(
    nights: int = 31,
    max_stay: int = 3,
    seed: int = 0,
    load: float = 1.0,
    rooms: Mapping[str, Mapping[str, object]] | None = None,
    **settings: object,
) -> Hotel:
    """Make up a hotel of any size.

    Demand peaks at weekends and in summer, and each extra night makes a stay 40% rarer.

    Args:
        nights: The number of nights to price, from Monday 1 March 2027.
        max_stay: The longest stay, in nights.
        seed: The seed of the noise in the demand.
        load: Roughly the share of the rooms that demand at the nominal prices fills on average.
        rooms: The room types by name, with the keys that `Hotel` lists; by default one called
            "standard". Missing keys are capacity 100, nominal_price 100, elasticity -2,
            min_price 20, max_price 400 and price_step 5. Give None to leave one of them out.
        **settings: Other keys of `Hotel`, such as `rules` or `turn_away`.

    Returns:
        The hotel. The same arguments always give the same one.

    Example:
        >>> hotel = rmopt.synthetic.hotel(nights=7, rooms={"twin": {}, "suite": {"capacity": 10}})
        >>> len(hotel.calendar)
        14
    """
    random = np.random.default_rng(seed)
    given_rooms = rooms or {"standard": {}}
    full_rooms = {name: _with_standard_keys(room) for name, room in given_rooms.items()}
    tables = []
    for name, room in full_rooms.items():
        table = _draw_demand(nights, max_stay, load * room["capacity"], random)
        table.insert(0, "room_type", name)
        tables.append(table)
    settings.setdefault("description", f"Synthetic: {nights} nights, stays up to {max_stay}")
    return Hotel(rooms=full_rooms, demand=pd.concat(tables), **settings)


def _with_standard_keys(room: Mapping[str, object]) -> dict[str, Any]:
    merged = {**STANDARD_ROOM, **room}
    return {key: value for key, value in merged.items() if value is not None}


def _draw_demand(
    nights: int, max_stay: int, mean_occupancy: float, random: np.random.Generator
) -> pd.DataFrame:
    """One room type's demand for every stay that ends within the horizon."""
    day, extra_nights = np.divmod(np.arange(nights * max_stay), max_stay)
    fits = day + extra_nights < nights
    day = day[fits]
    length = extra_nights[fits] + 1

    # The daily arrivals of each length that together keep one room occupied.
    all_lengths = np.arange(1, max_stay + 1)
    room_nights = _EXTRA_NIGHT_FACTOR**all_lengths @ all_lengths
    arrivals_per_room = _EXTRA_NIGHT_FACTOR**length / room_nights

    weekday = _WEEKDAY_FACTORS[day % 7]
    season = 1 + _SEASONAL_SWING * np.sin(2 * np.pi * (day - _START_OF_HIGH_SEASON) / 365)
    noise = random.uniform(*_NOISE_RANGE, size=len(day))
    demand = mean_occupancy * arrivals_per_room * weekday * season * noise
    return pd.DataFrame(
        {"arrival": _FIRST_NIGHT + day, "nights": length, "demand": demand.round(4)}
    )
