"""How many rooms each room type may sell."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.forecast import Forecast
from rmopt.demand.bookings.history import History, lead_days
from rmopt.demand.bookings.nightly import nightly_occupancy
from rmopt.demand.bookings.similarity import similar_day_weights
from rmopt.demand.daily import YEAR
from rmopt.tasks.hotel_plan.given_capacity import GivenCapacity, checked_by_type, checked_count


@dataclass(frozen=True, eq=False)
class Capacities:
    """The rooms of each room type, and where the numbers come from."""

    rooms: pd.Series  # by room type
    by_night: pd.DataFrame  # by [room type, night], after lending rooms to guests in house
    peak_occupancy: int  # of the whole hotel in the last year
    given_total: int | None  # the rooms of the whole hotel, if the user gave them
    given_by_type: dict[str, int]
    shared_types: list[str]  # the other room types, which have a share of the hotel's rooms

    @property
    def lends_rooms(self) -> bool:
        """Whether any room type has more or fewer rooms than usual on some night."""
        return bool(self.by_night.ne(self.rooms, axis="index").any(axis=None))


class _Claim(NamedTuple):
    """A room type's claim to one more room. Claims sort by their strength."""

    strength: float
    room_type: str


def room_capacities(forecast: Forecast, to_price: list[str], given: GivenCapacity) -> Capacities:
    """Share out the hotel's rooms, with at least one for each room type in `to_price`.

    A number that the user gave for a room type replaces that type's share.
    """
    past_occupancy = _last_years_occupancy(forecast.history)
    hotel_occupancy = np.sum(list(past_occupancy.values()), axis=0)
    peak = int(hotel_occupancy.max())

    given_total = None
    given_by_type = {}
    if isinstance(given, Mapping):
        given_by_type = checked_by_type(given, list(past_occupancy))
    elif given is not None:
        given_total = checked_count(given, argument("capacity"), least=len(to_price))
    total = max(peak, len(to_price)) if given_total is None else given_total

    rooms = _share_out(total, past_occupancy, _past_night_weights(forecast), to_price)
    rooms.update(pd.Series(given_by_type, dtype=int))
    shared_types = [room_type for room_type in rooms.index if room_type not in given_by_type]
    return Capacities(
        rooms=rooms,
        by_night=_rooms_by_night(forecast, rooms, shared_types),
        peak_occupancy=peak,
        given_total=given_total,
        given_by_type=given_by_type,
        shared_types=shared_types,
    )


def _last_years_occupancy(history: History) -> dict[str, np.ndarray]:
    return {
        room_type: nightly_occupancy(stays, history.first, history.days)[-YEAR:]
        for room_type, stays in history.stays.groupby("room_type")
    }


def _past_night_weights(forecast: Forecast) -> np.ndarray:
    """How much each night of the last year resembles the nights to price, on average."""
    history = forecast.history
    days_ahead = (forecast.end - history.end).days + 1
    weights = similar_day_weights(history.days, days_ahead)
    for_priced_nights = weights[lead_days(history) :]
    return for_priced_nights.mean(axis=0)[-YEAR:]


def _share_out(
    total: int, past_occupancy: dict[str, np.ndarray], weights: np.ndarray, to_price: list[str]
) -> pd.Series:
    """Give `total` rooms to the room types, each to the one that would have used it most often.

    Upgrades let the peaks of the room types add up to far more rooms than the hotel has, so
    those peaks cannot serve as capacities.
    """
    claims = []
    for room_type, occupancy in past_occupancy.items():
        first_contested_room = 1
        if room_type in to_price:
            claims.append(_Claim(np.inf, room_type))  # its first room is certain
            first_contested_room = 2
        for nth_room in range(first_contested_room, int(occupancy.max()) + 1):
            weight_of_nights_in_use = weights[occupancy >= nth_room].sum()
            claims.append(_Claim(weight_of_nights_in_use, room_type))

    strongest = sorted(claims, reverse=True)[:total]
    winners = pd.Series([claim.room_type for claim in strongest])
    rooms = winners.value_counts().reindex(list(past_occupancy), fill_value=0)
    return _scaled_to_total(rooms, total)


def _scaled_to_total(rooms: pd.Series, total: int) -> pd.Series:
    """Hand out any rooms beyond every peak in proportion, by largest remainder."""
    quotas = rooms * total / rooms.sum()
    whole_rooms = quotas.astype(int)
    remainders = quotas - whole_rooms
    rooms_left = total - whole_rooms.sum()
    whole_rooms[remainders.nlargest(rooms_left).index] += 1
    return whole_rooms


def _rooms_by_night(forecast: Forecast, rooms: pd.Series, shared_types: list[str]) -> pd.DataFrame:
    """The rooms by [room type, night]. Only shares lend rooms, never a number that was given."""
    in_house = forecast.nights.pivot(index="room_type", columns="night", values="in_house")
    by_night = pd.DataFrame(dict.fromkeys(in_house.columns, rooms))
    if not shared_types:
        return by_night
    shares = rooms[shared_types]
    for night in by_night.columns:
        by_night.loc[shared_types, night] = _lend_rooms(shares, in_house.loc[shared_types, night])
    return by_night


def _lend_rooms(shares: pd.Series, in_house: pd.Series) -> np.ndarray:
    """One night's shares, with rooms moved to the types whose guests in house need them."""
    rooms = shares.to_numpy().copy()
    needed = np.ceil(in_house.to_numpy())
    spare = rooms - needed
    while spare.min() < 0 and spare.max() > 0:
        rooms[spare.argmin()] += 1
        rooms[spare.argmax()] -= 1
        spare = rooms - needed
    return rooms
