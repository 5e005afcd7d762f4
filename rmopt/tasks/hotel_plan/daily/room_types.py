"""Which room types get a rate, in what order, and how many rooms each has."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.forecast import list_room_types
from rmopt.demand.bookings.nightly import DAY, nightly_occupancy
from rmopt.demand.daily import YEAR
from rmopt.demand.pickup.books import Books
from rmopt.demand.pickup.sell_outs import usual_peak
from rmopt.demand.pickup.usual_rates import room_type_ratios
from rmopt.errors import InputError, suggest
from rmopt.files import label_key
from rmopt.tasks.hotel_plan.daily.settings import PlanSettings
from rmopt.tasks.hotel_plan.given_capacity import checked_by_type, checked_count
from rmopt.tasks.hotel_plan.pricing import MIN_PAID_STAYS, nothing_to_price

FAR_OUT_OF_ORDER = 1.1


@dataclass(frozen=True, eq=False)
class RoomTypes:
    """The room types that are priced, cheapest first.

    Attributes:
        ratios: By name, each one's usual rate as a multiple of the average room's.
        capacity: The rooms of each, in the same order.
        given: The names of those whose capacity the user gave.
        unpriced: The other room types, each with the reason. They count as the cheapest.
        misplaced: Those whose ratio the user's order has raised by much.
        of_booking: For each row of `Books.rooms`, the position of its room type.
    """

    ratios: pd.Series
    capacity: np.ndarray
    given: list[str]
    unpriced: dict[str, str]
    misplaced: list[str]
    of_booking: np.ndarray

    @property
    def names(self) -> list[str]:
        return list(self.ratios.index)

    def position(self, label: str, key: str) -> int:
        """The position of a room type that the user named under `key` of the settings."""
        name = known_room_type(label, [*self.names, *self.unpriced], key)
        return self.names.index(name) if name in self.names else 0


def find_room_types(books: Books, paid_stays: pd.DataFrame, settings: PlanSettings) -> RoomTypes:
    """`paid_stays` are the bookings at public rates that stand."""
    names = list_room_types(books.rooms, books.name)
    given = {}
    if isinstance(settings.capacity, Mapping):
        given = checked_by_type(settings.capacity, names)

    recent = paid_stays[paid_stays["arrival"] > books.as_of - YEAR * DAY]
    unpriced = _unpriced(names, recent, given)
    if len(unpriced) == len(names):
        raise nothing_to_price(books.name, unpriced)
    ratios = paid_ratios = room_type_ratios(recent[~recent["room_type"].isin(unpriced)])
    if settings.order is not None:
        ratios = _in_order(ratios, [known_room_type(n, names, "order") for n in settings.order])

    of_booking = ratios.index.get_indexer(books.rooms["room_type"]).clip(0)
    capacity = _inferred_capacity(books, of_booking, len(ratios))
    if isinstance(settings.capacity, int):
        total = checked_count(settings.capacity, argument("capacity"), least=len(ratios))
        capacity = _scaled_to(total, capacity)
    for position, name in enumerate(ratios.index):
        capacity[position] = given.get(name, capacity[position])
    if ratios.index[0] in given:
        capacity[0] += sum(given.get(name, 0) for name in unpriced)
    given_names = [name for name in ratios.index if name in given]
    raised = [name for name in ratios.index if ratios[name] > FAR_OUT_OF_ORDER * paid_ratios[name]]
    return RoomTypes(ratios, capacity, given_names, unpriced, raised, of_booking)


def known_room_type(label: str, names: Iterable[str], key: str) -> str:
    """The export's spelling of a room type that the settings name under `key`."""
    spelling = {label_key(name): name for name in names}
    if label_key(label) not in spelling:
        hint = suggest(label, spelling.values())
        raise InputError(f"settings: {key}: unknown room type {label!r}; {hint}")
    return spelling[label_key(label)]


def _unpriced(names: list[str], paid_stays: pd.DataFrame, given: dict[str, int]) -> dict[str, str]:
    counts = paid_stays["room_type"].value_counts()
    reasons = {}
    for name in names:
        paid = counts.get(name, 0)
        if given.get(name) == 0:
            reasons[name] = "its capacity is 0"
        elif paid < MIN_PAID_STAYS:
            reasons[name] = f"{paid} of the {MIN_PAID_STAYS} paid stays needed in the last year"
    return reasons


def _in_order(ratios: pd.Series, order: list[str]) -> pd.Series:
    """The ratios in the user's order. A type that has sold for less is raised to the one before."""
    missing = [name for name in ratios.index if name not in order]
    if missing:
        raise InputError(
            f"settings: order lacks {', '.join(missing)}; list every room type, cheapest first"
        )
    return ratios[[name for name in dict.fromkeys(order) if name in ratios]].cummax()


def _inferred_capacity(books: Books, room: np.ndarray, type_count: int) -> np.ndarray:
    """Each type's rooms, so that it and the dearer ones together hold their usual peak.

    The types' own peaks would not do: upgrades let those add up to more rooms than exist.
    """
    stands = books.days.stands
    rooms_from = np.zeros(type_count + 1, int)
    occupancy = np.zeros(books.today + 1)
    for position in reversed(range(type_count)):
        stays = books.rooms[stands & (room == position)]
        occupancy += nightly_occupancy(stays, books.first, len(occupancy))
        rooms_from[position] = max(usual_peak(occupancy), rooms_from[position + 1])
    capacity = -np.diff(rooms_from)
    # Every type has a room, which the largest gives up if it can.
    capacity[capacity.argmax()] -= np.count_nonzero(capacity == 0)
    return np.maximum(capacity, 1)


def _scaled_to(total: int, capacity: np.ndarray) -> np.ndarray:
    """So many rooms in the same proportions, with at least one of each type."""
    shared = total - len(capacity)
    weights = capacity - 1 if capacity.max() > 1 else capacity
    running_total = np.round(weights.cumsum() * shared / weights.sum()).astype(int)
    return 1 + np.diff(running_total, prepend=0)
