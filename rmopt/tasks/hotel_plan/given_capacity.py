"""Check the numbers of rooms that a user gives."""

from collections.abc import Mapping
from numbers import Real

from rmopt.arguments import argument
from rmopt.errors import InputError, suggest
from rmopt.files import label_key

MAX_ROOMS = 100_000

# The rooms of the whole hotel, those of each of some room types, or nothing.
GivenCapacity = int | Mapping[str, int] | None


def checked_capacity(given: GivenCapacity) -> int | dict[str, int] | None:
    """The user's capacity in whole numbers. The names of room types are checked later."""
    if given is None:
        return None
    subject = argument("capacity")
    if not isinstance(given, Mapping):
        return checked_count(given, subject, least=1)
    return {
        str(label): checked_count(count, f"{subject} of {label}", least=0)
        for label, count in given.items()
    }


def checked_by_type(given: Mapping[str, int], room_types: list[str]) -> dict[str, int]:
    """The user's numbers, under the history's spelling of each room type."""
    room_type_by_key = {label_key(room_type): room_type for room_type in room_types}
    checked = {}
    for label, count in given.items():
        room_type = room_type_by_key.get(label_key(str(label)))
        if room_type is None:
            raise InputError(
                f"{argument('capacity')}: unknown room type {label!r}; {suggest(label, room_types)}"
            )
        checked[room_type] = checked_count(count, f"{argument('capacity')} of {room_type}", least=0)
    return checked


def checked_count(count: object, subject: str, least: int) -> int:
    if isinstance(count, Real):
        number = float(count)
        if number.is_integer() and least <= number <= MAX_ROOMS:
            return int(number)
    raise InputError(
        f"{subject} is {count}; give a whole number of rooms from {least} to {MAX_ROOMS:,}"
    )
