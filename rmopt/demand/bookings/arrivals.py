"""From the whole hotel's forecast occupancy to arrivals by room type and length of stay.

Each night's arrivals are what the forecast needs beyond the guests staying over. They are split
as on similar days.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.bookings.history import History, lead_days
from rmopt.demand.bookings.nightly import nightly_occupancy
from rmopt.demand.bookings.similarity import LAST_RESORT_WEIGHT

LONGEST_MODELLED_STAY = 14  # nights; longer stays become more stays of this length
NEGLIGIBLE_DEMAND = 0.02  # rooms; smaller demands join the other lengths of their day and room type
DEMAND_DECIMALS = 4


@dataclass(frozen=True)
class ExpectedGuests:
    """Rooms taken from the first night to price, which is day 0."""

    arrivals: np.ndarray  # by [room type, day, nights - 1]
    in_house: np.ndarray  # by [room type, night]: guests who arrived before day 0
    occupancy: np.ndarray  # by [room type, night]: in house and arrivals together


def expected_guests(
    history: History, room_types: list[str], hotel_occupancy: np.ndarray, weights: np.ndarray
) -> ExpectedGuests:
    """The arrivals that fill the hotel to `hotel_occupancy`, one night after another.

    The occupancy and the weights of similar days begin at the end of the history. If that lies
    before the first night to price, the guests who arrive in between count as in house.
    """
    days = len(hotel_occupancy)
    lead = lead_days(history)
    mix = _stay_mix(history, room_types, weights[:days])
    occupied = _known_occupancy(history, room_types, nights_reached(days))
    arrivals = np.zeros_like(mix)
    for day in range(days):
        if day == lead:
            in_house = occupied.copy()
        staying_over = occupied[:, day].sum()
        arriving = max(hotel_occupancy[day] - staying_over, 0.0)
        arrivals[day] = _split_arrivals(arriving, mix[day]).round(DEMAND_DECIMALS)
        occupied[:, day : day + LONGEST_MODELLED_STAY] += _rooms_taken(arrivals[day])
    return ExpectedGuests(
        arrivals=arrivals[lead:].swapaxes(0, 1),
        in_house=in_house[:, lead:].round(DEMAND_DECIMALS),
        occupancy=occupied[:, lead:].round(DEMAND_DECIMALS),
    )


def nights_reached(arrival_days: int) -> int:
    """How many nights the stays can cover that begin on so many consecutive days."""
    return arrival_days + LONGEST_MODELLED_STAY - 1


def _known_occupancy(history: History, room_types: list[str], nights: int) -> np.ndarray:
    """The rooms that past arrivals take after the end of the history, by [room type, night]."""
    by_room_type = history.stays.groupby("room_type")
    return np.array(
        [
            nightly_occupancy(by_room_type.get_group(room), history.end, nights)
            for room in room_types
        ]
    )


def _stay_mix(history: History, room_types: list[str], weights: np.ndarray) -> np.ndarray:
    """The share of each day's arrivals by [day, room type, nights - 1]."""
    stays = history.stays[history.stays["arrival"] < history.end]
    day = (stays["arrival"] - history.first).dt.days.clip(lower=0)
    room = pd.Index(room_types).get_indexer(stays["room_type"])
    length = stays["nights"].clip(upper=LONGEST_MODELLED_STAY)

    # A stay that is cut short counts as several, which keeps its room nights.
    counts_as = stays["nights"] / length
    # Stays from before the first full day only make sure that the mix is never empty.
    counts_as *= np.where(stays["arrival"] < history.first, LAST_RESORT_WEIGHT, 1)
    past_arrivals = np.zeros((history.days, len(room_types), LONGEST_MODELLED_STAY))
    np.add.at(past_arrivals, (day, room, length - 1), counts_as)

    similar_arrivals = np.tensordot(weights, past_arrivals, axes=1)
    return similar_arrivals / similar_arrivals.sum(axis=(1, 2), keepdims=True)


def _split_arrivals(arriving: float, mix: np.ndarray) -> np.ndarray:
    """One day's arrivals by [room type, nights - 1].

    Tiny demands are folded into the other lengths of their room type, to keep the model small.
    Folding keeps the arrivals. Any room nights that it shortens come back as later arrivals.
    """
    is_large = mix * arriving >= NEGLIGIBLE_DEMAND
    is_commonest_length = mix == mix.max(axis=1, keepdims=True)
    kept = np.where(is_large | is_commonest_length, mix, 0.0)
    # The total is zero for a room type that has no share of the arrivals.
    kept_total = np.maximum(kept.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    length_share = kept / kept_total
    room_type_share = mix.sum(axis=1, keepdims=True)
    return arriving * room_type_share * length_share


def _rooms_taken(arrivals: np.ndarray) -> np.ndarray:
    """The rooms that one day's arrivals take on their first night, their second, and so on."""
    # The nth night is shared by all stays of n nights or more.
    longest_first = arrivals[:, ::-1]
    return longest_first.cumsum(axis=1)[:, ::-1]
