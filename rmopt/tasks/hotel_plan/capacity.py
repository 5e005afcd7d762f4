"""How many rooms each room type may sell."""

from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd

from rmopt.demand.bookings.forecast import Forecast, similar_days
from rmopt.demand.bookings.history import nightly
from rmopt.demand.daily import YEAR
from rmopt.errors import InputError, suggest
from rmopt.files import label_key

MAX_ROOMS = 100_000


def room_capacities(
    forecast: Forecast, priced: list[str], given: int | Mapping[str, int] | None
) -> tuple[pd.Series, pd.DataFrame, list[str]]:
    """Each room type's rooms, its rooms by night (columns), and the assumptions behind them."""
    history = forecast.history
    past = {
        room: nightly(stays, history.first, history.days)[-YEAR:]
        for room, stays in history.stays.groupby("room_type")
    }
    peak = int(np.sum(list(past.values()), axis=0).max())
    named = _named(given, list(past)) if isinstance(given, Mapping) else {}
    whole_hotel = given is not None and not isinstance(given, Mapping)
    total = _checked(given, "--capacity", len(priced)) if whole_hotel else max(peak, len(priced))

    weights = similar_days(history.days, (forecast.end - history.end).days + 1)
    weights = weights[(forecast.start - history.end).days :].mean(axis=0)[-YEAR:]
    rooms = _share_out(total, past, weights, priced)
    shared = [room for room in rooms.index if room not in named]
    rooms.update(pd.Series(named, dtype=int))

    in_house = forecast.nights.pivot(index="room_type", columns="night", values="in_house")
    by_night = pd.DataFrame(dict.fromkeys(in_house.columns, rooms))
    for night in by_night.columns if shared else []:
        by_night.loc[shared, night] = _lend(rooms[shared], in_house.loc[shared, night])

    notes = []
    if any(room in priced for room in shared):
        source = f"is {total} rooms, as given"
        if not whole_hotel:
            source = f"is inferred from the last year's peak occupancy of {peak} rooms"
        split = ", ".join(f"{room} {rooms[room]}" for room in shared if rooms[room])
        split = f", shared out by past use ({split})" if len(rooms) > 1 else ""
        notes.append(f"Capacity {source}{split}; --capacity ROOM=N sets the true numbers.")
    if named:
        notes.append(f"Capacity as given: {', '.join(f'{r} {n}' for r, n in named.items())}.")
    if by_night.ne(rooms, axis=0).any(axis=None):
        notes.append(
            "Where guests in house outnumber their room type's share, other room types give up "
            "rooms for those nights."
        )
    return rooms, by_night, notes


def _checked(rooms: object, option: str, least: int) -> int:
    if not isinstance(rooms, Real) or not least <= float(rooms) <= MAX_ROOMS or float(rooms) % 1:
        raise InputError(
            f"{option} is {rooms}; give a whole number of rooms from {least} to {MAX_ROOMS:,}"
        )
    return int(float(rooms))


def _named(given: Mapping[str, int], rooms: list[str]) -> dict[str, int]:
    by_key = {label_key(room): room for room in rooms}
    named = {}
    for label, count in given.items():
        if (room := by_key.get(label_key(str(label)))) is None:
            raise InputError(f"--capacity: unknown room type {label!r}; {suggest(label, rooms)}")
        named[room] = _checked(count, f"--capacity of {room}", 0)
    return named


def _share_out(
    total: int, past: dict[str, np.ndarray], weights: np.ndarray, priced: list[str]
) -> pd.Series:
    """Give `total` rooms to the room types, each to the one that would have used it most often.

    Upgrades let the peaks of the room types add up to far more rooms than the hotel has, so
    those peaks cannot serve as capacities.
    """
    claims = [
        (np.inf if number == 1 and room in priced else weights[occupied >= number].sum(), room)
        for room, occupied in past.items()
        for number in range(1, max(int(occupied.max()), room in priced) + 1)
    ]
    winners = [room for _, room in sorted(claims, reverse=True)[:total]]
    rooms = pd.Series(winners).value_counts().reindex(list(past), fill_value=0)
    # Rooms beyond every peak go out in proportion, by largest remainder.
    exact = rooms * total / rooms.sum()
    rooms = exact.astype(int)
    rooms[(exact - rooms).nlargest(total - rooms.sum()).index] += 1
    return rooms


def _lend(rooms: pd.Series, in_house: pd.Series) -> np.ndarray:
    """One night's shares, with rooms moved to the types whose guests in house need them."""
    shares, needed = rooms.to_numpy().copy(), np.ceil(in_house.to_numpy())
    while (spare := shares - needed).min() < 0 and spare.max() > 0:
        shares[spare.argmin()] += 1
        shares[spare.argmax()] -= 1
    return shares
