"""Which rooms a guest can be given.

Each room type and night has a *pool* of rooms, and a capacity limit on it. Without upgrades the
pool is the type's own rooms. With them it is the rooms of that type and all later types, which
must hold the guests who booked any of those types.
"""

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Array

if TYPE_CHECKING:
    from rmopt.problems.hotel.instance import Hotel


def pool_matrix(hotel: "Hotel") -> sparse.csr_array:
    """A one where a pool (row) holds a room type and night (column), in the calendar's order."""
    type_count = len(hotel.settings.rooms)
    night_count = len(hotel.calendar) // type_count
    if not hotel.settings.upgrades:
        return sparse.eye_array(len(hotel.calendar), format="csr")
    this_and_later_types = sparse.csr_array(np.triu(np.ones((type_count, type_count))))
    return sparse.kron(this_and_later_types, sparse.eye_array(night_count), format="csr")


def fewest_upgrades(hotel: "Hotel", booked: Array, available: Array) -> tuple[Array, Array]:
    """Fill the cheapest rooms first. Every array has an entry for each row of the calendar.

    Returns:
        The rooms that new guests occupy, and the guests who move up past each room type.
    """
    type_count = len(hotel.settings.rooms)
    occupied = booked.reshape(type_count, -1).copy()
    free_rooms = available.reshape(type_count, -1)
    moved_up = np.zeros_like(occupied)
    for room in range(type_count - 1):
        moved_up[room] = np.maximum(occupied[room] - free_rooms[room], 0)
        occupied[room] = np.minimum(occupied[room], free_rooms[room])
        occupied[room + 1] += moved_up[room]
    return occupied.ravel(), moved_up.ravel()
