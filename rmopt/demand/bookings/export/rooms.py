"""The rooms of a booking: how many they are, and of which types."""

import numpy as np
import pandas as pd

from rmopt.demand.bookings.export.facts import BookingFacts

_LOWEST_ROOM_NUMBER = 100  # where the first digit is the floor
_FEWEST_CLASHES_EXPECTED = 10
_MOST_CLASHES = 0.1  # as a share of those expected


def are_room_numbers(bookings: BookingFacts) -> bool:
    """Whether what was read as a count of rooms is the number on each room's door."""
    is_readable = np.isfinite(bookings.rooms + bookings.nights) & ~np.isnat(bookings.arrival)
    stays = bookings.take(is_readable & (bookings.cancelled == 0))
    if not len(stays.rooms) or np.median(stays.rooms) == 1 or np.ptp(stays.rooms) == 0:
        return False
    several_a_day = len(np.unique(stays.arrival)) <= len(stays.arrival) / 2
    if stays.rooms.min() >= _LOWEST_ROOM_NUMBER and several_a_day:
        return True
    # Two guests never have one room at once, but two bookings are often for equally many rooms.
    by_chance = _clashes(stays, np.random.default_rng(0).permutation(stays.rooms))
    if by_chance < _FEWEST_CLASHES_EXPECTED:
        return False
    return _clashes(stays, stays.rooms) <= _MOST_CLASHES * by_chance


def one_type_a_room(rooms: pd.DataFrame) -> pd.Series:
    """Each room's type, where a booking of two rooms may list both, as in "Twin, Double"."""
    types = rooms["room_type"].copy()
    rooms_booked = rooms.groupby("row")["row"].transform("size")
    single_types = set(types[rooms_booked == 1])
    for listed in set(types[rooms_booked > 1]) - single_types:
        parts = [part.strip() for part in listed.split(",")]
        is_listed = (types == listed) & (rooms_booked >= len(parts))
        if single_types.issuperset(parts):
            position = rooms[is_listed].groupby("row").cumcount()
            types[is_listed] = np.array(parts, dtype=object)[position % len(parts)]
    return types


def _clashes(stays: BookingFacts, numbers: np.ndarray) -> int:
    """How many stays begin before the last one with the same number has ended."""
    order = np.lexsort((stays.arrival, numbers))
    arrival = stays.arrival[order]
    departure = arrival + stays.nights[order].astype(int)
    same_number = np.diff(numbers[order]) == 0
    return int((same_number & (arrival[1:] < departure[:-1])).sum())
