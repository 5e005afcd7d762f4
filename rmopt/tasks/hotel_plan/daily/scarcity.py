"""What chance adds to the plan: the worth of the last rooms, and minimum stays."""

import numpy as np
import pandas as pd

from rmopt.problems.hotel.instance import Hotel
from rmopt.problems.hotel.season.last_rooms import LastRooms, minimum_stays, value_last_rooms
from rmopt.tasks.hotel_plan.daily.situation import Situation


def last_rooms_of(situation: Situation, hotel: Hotel) -> LastRooms:
    """The stochastic bid prices of the instance that covers all the situation's nights."""
    if not situation.settings.random_demand:
        nothing = np.zeros(len(hotel.calendar))
        return LastRooms(opportunity_cost=nothing, worth=nothing)
    days_ahead = situation.books.days_to_start + np.arange(len(situation.nights))
    by_row = np.tile(days_ahead, len(situation.types.names))
    return value_last_rooms(hotel, by_row, situation.inventory.is_closed.ravel())


def minimum_stay_table(
    situation: Situation, model_prices: pd.DataFrame, last_rooms: LastRooms
) -> pd.DataFrame:
    """The minimum stays for arrivals on the nights asked for."""
    nights = model_prices.assign(
        cost=situation.settings.cost,
        worth=last_rooms.worth,
        closed=situation.inventory.is_closed.ravel(),
    )
    table = minimum_stays(nights)
    is_asked = table["arrival"].isin(situation.sheet.nights[situation.asked])
    return table[is_asked].reset_index(drop=True)
