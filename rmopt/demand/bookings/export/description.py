"""How an export was understood, in plain words."""

import numpy as np
import pandas as pd

from rmopt.demand.bookings.export.amounts import AmountColumn, Growth
from rmopt.demand.bookings.export.columns import Roles
from rmopt.errors import first_few
from rmopt.files import Table
from rmopt.files.cells import shown

_ROOM_TYPES_LISTED = 6


def describe_columns(table: Table, roles: Roles, stays: pd.DataFrame) -> list[str]:
    """What the stays' dates and rooms were taken from."""
    header = {role: repr(table.headers[key]) for role, key in roles.items()}
    return [_about_dates(header, stays), _about_rooms(header, stays)]


def describe_amounts(table: Table, column: AmountColumn, stays: pd.DataFrame) -> str:
    text = f"{table.headers[column.key]!r} is the price of "
    if column.role == "total":
        text += "the whole stay"
        if column.evidence == Growth.IN_STEP:
            text += ", as it grows with the nights"
    else:
        text += "one night"
    text += "."
    if stays["row"].duplicated().any():
        rooms = "all rooms of a booking" if column.covers_all_rooms else "each room of a booking"
        text += f" It is for {rooms}."

    exchange = column.exchange
    paid = stays["rate"][stays["rate"] > 0]
    if len(paid):
        typical = f"{np.median(paid):,.2f}".removesuffix(".00")
        text += f" A room typically costs {f'{typical} {exchange.currency}'.strip()} a night."
    converted = [f"{code} at {rate:g}" for code, rate in exchange.rates.items() if rate != 1]
    if converted:
        text += f" Amounts are converted: {', '.join(converted)}."
    return text


def _about_dates(header: dict[str, str], stays: pd.DataFrame) -> str:
    arrival = header.get("arrival") or f"{header['year']}, {header['month']} and {header['day']}"
    first, last = stays["arrival"].min(), stays["arrival"].max()
    text = f"The arrival is read from {arrival} ({first:%Y-%m-%d} to {last:%Y-%m-%d}), and "
    if "departure" in header:
        text += f"the departure from {header['departure']}."
    elif "last_night" in header:
        text += f"the last night from {header['last_night']}."
    elif "nights" in header:
        text += f"the nights from {header['nights']}."
    else:
        text += f"the nights from {header['week_nights']} plus {header['weekend_nights']}."
    if "booked_on" in header:
        text += f" {header['booked_on']} gives the day of booking."
    elif "lead_time" in header:
        text += f" {header['lead_time']} gives the days from booking to arrival."
    return text


def _about_rooms(header: dict[str, str], stays: pd.DataFrame) -> str:
    if "room_type" in header:
        types = stays["room_type"].value_counts().index
        listed = first_few([shown(name) for name in types], _ROOM_TYPES_LISTED)
        text = f"{header['room_type']} gives the room types: {listed}."
    else:
        text = "No column gives room types, so all rooms are alike."
    if "rooms" in header:
        return f"{text} {header['rooms']} counts the rooms of a booking."
    if "room_nights" in header:
        return f"{text} {header['room_nights']} over the nights gives the rooms of a booking."
    if stays["row"].duplicated().any():
        return f"{text} It also counts the rooms of a booking."
    return f"{text} Each row is one room."
