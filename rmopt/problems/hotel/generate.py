"""Seeded synthetic hotels of any size, for the bundled instances, tests and benchmarks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rmopt.problems.hotel.instance import Hotel

STANDARD = {
    "capacity": 100,
    "nominal_price": 100.0,
    "elasticity": -2.0,
    "min_price": 20.0,
    "max_price": 400.0,
    "price_step": 5.0,
}


def synthetic_hotel(
    nights: int = 31,
    max_stay: int = 3,
    seed: int = 0,
    load: float = 1.0,
    rooms: Mapping[str, Mapping[str, Any]] | None = None,
    **settings: Any,
) -> Hotel:
    """A hotel whose demand at nominal prices fills about `load` of its rooms on average.

    Demand peaks at weekends and in summer, and each extra night makes a stay 40% rarer. Keys
    missing from a room type are those of STANDARD.
    """
    random = np.random.default_rng(seed)
    rooms = {name: {**STANDARD, **room} for name, room in (rooms or {"standard": {}}).items()}
    rooms = {name: {k: v for k, v in room.items() if v is not None} for name, room in rooms.items()}
    day, length = np.divmod(np.arange(nights * max_stay), max_stay)
    length += 1
    day, length = day[day + length <= nights], length[day + length <= nights]
    lengths = np.arange(1, max_stay + 1)
    share = 0.6**length / (0.6**lengths @ lengths)
    weekday = np.array([0.8, 0.8, 0.85, 0.95, 1.45, 1.4, 0.75])[day % 7]
    season = 1 + 0.2 * np.sin(2 * np.pi * (day - 30) / 365)
    tables = [
        pd.DataFrame(
            {
                "room_type": name,
                "arrival": np.datetime64("2027-03-01") + day,  # a Monday
                "nights": length,
                "demand": (
                    load
                    * room["capacity"]
                    * share
                    * weekday
                    * season
                    * random.uniform(0.7, 1.3, len(day))
                ).round(4),
            }
        )
        for name, room in rooms.items()
    ]
    settings.setdefault("description", f"Synthetic: {nights} nights, stays up to {max_stay}")
    return Hotel(rooms=rooms, demand=pd.concat(tables), **settings)
