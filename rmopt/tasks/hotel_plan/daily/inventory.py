"""The rooms of each night: how many there are, who has them, and which are left to sell.

Arrays are by [room type, night], the cheapest type first.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.bookings.nightly import nightly_total
from rmopt.demand.pickup.books import Books
from rmopt.demand.pickup.outlook import Outlook
from rmopt.errors import InputError
from rmopt.tasks.hotel_plan.daily.room_types import RoomTypes
from rmopt.tasks.hotel_plan.daily.settings import PlanSettings

LAST_ROOM = 0.5  # a night with less than this free is full


@dataclass(frozen=True, eq=False)
class Inventory:
    """The rooms of the nights from `Books.start`.

    Attributes:
        in_service: The rooms that are not out of order.
        sellable: Those, and as much of the overbooking allowance as cancellations will not use.
        expected_to_stay: The rooms on the books, less expected cancellations, by the type booked.
        free: The rooms that one more guest of each type could still be given.
        is_closed: Where nothing is free, or the books are at their limit until someone cancels.
    """

    in_service: np.ndarray
    sellable: np.ndarray
    expected_to_stay: np.ndarray
    free: np.ndarray
    is_closed: np.ndarray

    @property
    def is_full(self) -> np.ndarray:
        return self.free < LAST_ROOM

    @property
    def free_in_hotel(self) -> np.ndarray:
        return np.maximum(self.sellable.sum(axis=0) - self.expected_to_stay.sum(axis=0), 0)


def take_inventory(
    books: Books,
    types: RoomTypes,
    outlook: Outlook,
    settings: PlanSettings,
    nights: pd.DatetimeIndex,
) -> Inventory:
    in_service = _in_service(types, settings, nights)
    on_books = _by_type(books, types, nights, books.days.stands.astype(float))
    expected = _by_type(books, types, nights, outlook.chance_to_stay)

    capacity = types.capacity.sum()
    sellable = in_service.copy()
    if settings.overbooking is None:
        allowance = outlook.booking_limit - capacity
    else:
        allowance = settings.overbooking
        cancellations = (on_books - expected).sum(axis=0)
        is_open = in_service.sum(axis=0) > 0
        sellable[0] += is_open * np.maximum(allowance - cancellations, 0)
    booking_limit = in_service * (1 + allowance / capacity)

    free = _free_rooms(expected, sellable, settings.upgrades)
    bookable = _free_rooms(on_books, booking_limit, settings.upgrades)
    is_closed = np.minimum(free, bookable) < LAST_ROOM
    return Inventory(in_service, sellable, expected, free, is_closed)


def place_guests(guests: np.ndarray, rooms: np.ndarray) -> np.ndarray:
    """The rooms that the guests take: of their own type, or else a dearer one, or else any."""
    taken = np.zeros(guests.shape)
    waiting = np.zeros(guests.shape[1])
    for room in range(len(rooms)):
        waiting += guests[room]
        taken[room] = np.minimum(waiting, rooms[room])
        waiting -= taken[room]
    for room in reversed(range(len(rooms))):
        moved_down = np.minimum(waiting, rooms[room] - taken[room])
        taken[room] += moved_down
        waiting -= moved_down
    return taken


def _free_rooms(guests: np.ndarray, rooms: np.ndarray, upgrades: bool) -> np.ndarray:
    empty = rooms - place_guests(guests, rooms)
    if not upgrades:
        return empty
    return empty[::-1].cumsum(axis=0)[::-1]


def _by_type(
    books: Books, types: RoomTypes, nights: pd.DatetimeIndex, weight: np.ndarray
) -> np.ndarray:
    is_ahead = books.days.departure > books.today + 1
    totals = []
    for position in range(len(types.names)):
        counts = is_ahead & (types.of_booking == position)
        totals.append(nightly_total(books.rooms[counts], nights[0], len(nights), weight[counts]))
    return np.maximum(totals, 0)


def _in_service(types: RoomTypes, settings: PlanSettings, nights: pd.DatetimeIndex) -> np.ndarray:
    capacity = np.tile(types.capacity[:, np.newaxis], len(nights)).astype(float)
    out_of_order = np.zeros(capacity.shape)
    for number, period in enumerate(settings.out_of_order, 1):
        key = f"out_of_order[{number}]"
        position = 0 if period.room_type is None else types.position(period.room_type, key)
        is_of_given_type = period.room_type is not None and types.names[position] in types.given
        most = types.capacity[position] if is_of_given_type else types.capacity.sum()
        if period.rooms > most:
            raise InputError(
                f"settings: {key}: {period.rooms} rooms are more than the {most} that there are; "
                "correct it or the capacity"
            )
        out_of_order[position] += period.rooms * period.covers(nights)
    return capacity - place_guests(out_of_order, capacity)
