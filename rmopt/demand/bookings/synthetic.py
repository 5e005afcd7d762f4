"""A synthetic booking history. No real hotel is behind it.

The bundled history must stay reproducible, so the order of the random draws may not change.
"""

import datetime as dt
import gzip
import math
import random
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

Draw = Callable[[], float]  # the next random number from 0 to 1


@dataclass(frozen=True)
class RoomType:
    name: str
    rooms: int
    mean_rate: float
    requests_a_day: float


ROOM_TYPES = (
    RoomType("standard", rooms=30, mean_rate=95.0, requests_a_day=9.0),
    RoomType("deluxe", rooms=14, mean_rate=140.0, requests_a_day=4.0),
    RoomType("suite", rooms=4, mean_rate=260.0, requests_a_day=0.9),
)

PROSPECTS_A_DAY = 100  # for each room type; each of them may request a room
REQUESTS_BY_WEEKDAY = (0.9, 0.8, 0.85, 1.05, 1.5, 1.25, 0.65)  # from Monday, times the usual
YEARLY_GROWTH = 0.04
PEAK_DAY_OF_YEAR = 205  # in late July
SEASONAL_REQUEST_SWING = 0.3
SEASONAL_RATE_SWING = 0.2
WEEKEND_ARRIVALS = (4, 5)  # Friday and Saturday
WEEKEND_MARKUP = 1.1

STAY_LENGTHS = (1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 7)  # equally likely
CANCELLED_SHARE = 0.12
DAY_USE_SHARE = 0.004
COMPLIMENTARY_SHARE = 0.005

HOTEL_NAME = "Synthetic Demo Hotel"
LONGEST_LEAD = 150  # days from booking to arrival


@dataclass(frozen=True)
class Segment:
    name: str
    share: float  # of the bookings
    mean_lead: float  # days


SEGMENTS = (
    Segment("direct", share=0.35, mean_lead=20.0),
    Segment("online agency", share=0.5, mean_lead=30.0),
    Segment("corporate", share=0.15, mean_lead=8.0),
)


def synthetic_bookings(
    seed: int = 1,
    first: dt.date = dt.date(2024, 1, 1),
    days: int = 731 + 150,
    *,
    booking_dates: bool = False,
) -> pd.DataFrame:
    """Make up the bookings of a 48-room hotel.

    It has three room types, busy weekends, a summer peak and sold-out nights. As in a real
    export, some bookings are cancelled, have no nights or are free.

    Args:
        seed: The seed of the random numbers. The same seed gives the same bookings.
        first: The first day of arrivals.
        days: How many days have arrivals. The default is two years and 150 days.
        booking_dates: Whether to give the export as it would stand at the end of the last of
            those days. It then has the bookings on hand for later arrivals as well, and the
            further columns `booked_on`, `cancelled_on`, `segment` and `hotel`.

    Returns:
        A DataFrame that `read_bookings` can read, with one row for each booking and the columns
        `arrival`, `nights`, `room_type`, `rate` and `cancelled`.

    Example:
        >>> rmopt.synthetic.bookings(days=7).head(2)
              arrival  nights room_type  rate  cancelled
        0  2024-01-01       4  standard    78          0
        1  2024-01-01       2  standard    75          0
    """
    if not booking_dates:
        return _bookings_by_arrival(seed, first, days)
    bookings = _bookings_by_arrival(seed, first, days + LONGEST_LEAD)
    return _as_exported_on(first + dt.timedelta(days=days - 1), _with_dates(bookings, seed))


def _bookings_by_arrival(seed: int, first: dt.date, days: int) -> pd.DataFrame:
    # Python promises the same stream from random() in every version, and from nothing else.
    draw = random.Random(seed).random
    occupied: Counter[tuple[str, int]] = Counter()  # rooms, by room type and night
    rows = []
    for day in range(days):
        date = first + dt.timedelta(days=day)
        demand_level = _demand_level(date, days_open=day)
        for room_type in ROOM_TYPES:
            for _ in range(_draw_request_count(draw, room_type, demand_level)):
                nights = _draw_nights(draw)
                rate = _draw_rate(draw, room_type, date)
                room_nights = [(room_type.name, night) for night in range(day, day + nights)]
                sold_out = any(occupied[night] >= room_type.rooms for night in room_nights)
                if sold_out:
                    continue
                cancelled = draw() < CANCELLED_SHARE
                if not cancelled:
                    occupied.update(room_nights)
                rows.append((date.isoformat(), nights, room_type.name, rate, int(cancelled)))
    return pd.DataFrame(rows, columns=["arrival", "nights", "room_type", "rate", "cancelled"])


def _with_dates(bookings: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The bookings with a segment, a booking date, and a later date for each cancellation."""
    draw = random.Random(f"dates {seed}").random  # a stream of its own leaves the stays alone
    rows = []
    for arrival, cancelled in zip(bookings["arrival"], bookings["cancelled"], strict=True):
        segment = _draw_segment(draw)
        lead = min(int(-segment.mean_lead * math.log(1 - draw())), LONGEST_LEAD)
        booked_on = dt.date.fromisoformat(arrival) - dt.timedelta(days=lead)
        cancelled_on = booked_on + dt.timedelta(days=int(draw() * (lead + 1)))
        rows.append((str(booked_on), str(cancelled_on) if cancelled else "", segment.name))
    dates = pd.DataFrame(rows, columns=["booked_on", "cancelled_on", "segment"])
    return bookings.join(dates).assign(hotel=HOTEL_NAME)


def _as_exported_on(day: dt.date, bookings: pd.DataFrame) -> pd.DataFrame:
    export = bookings[bookings["booked_on"] <= str(day)].reset_index(drop=True)
    still_stands = export["cancelled_on"] > str(day)
    export.loc[still_stands, ["cancelled", "cancelled_on"]] = [0, ""]
    return export


def write_bookings(path: Path) -> None:
    """Write the bundled history, with no time stamp or system mark in the gzip header."""
    text = synthetic_bookings(booking_dates=True).to_csv(index=False, lineterminator="\n")
    with path.open("wb") as file, gzip.GzipFile("", "wb", fileobj=file, mtime=0) as packed:
        packed.write(text.encode())


def _season(date: dt.date) -> float:
    """1 at the height of summer, and -1 half a year from it."""
    days_from_peak = date.timetuple().tm_yday - PEAK_DAY_OF_YEAR
    return math.cos(2 * math.pi * days_from_peak / 365.25)


def _demand_level(date: dt.date, days_open: int) -> float:
    """The day's requests, as a multiple of the usual."""
    weekday = REQUESTS_BY_WEEKDAY[date.weekday()]
    season = 1 + SEASONAL_REQUEST_SWING * _season(date)
    growth = 1 + YEARLY_GROWTH * days_open / 365
    return weekday * season * growth


def _draw_request_count(draw: Draw, room_type: RoomType, demand_level: float) -> int:
    chance = room_type.requests_a_day * demand_level / PROSPECTS_A_DAY
    return sum(1 for _ in range(PROSPECTS_A_DAY) if draw() < chance)


def _draw_segment(draw: Draw) -> Segment:
    share_left = draw()
    for segment in SEGMENTS:
        share_left -= segment.share
        if share_left < 0:
            break
    return segment


def _draw_nights(draw: Draw) -> int:
    if draw() < DAY_USE_SHARE:
        return 0
    return STAY_LENGTHS[int(draw() * len(STAY_LENGTHS))]


def _draw_rate(draw: Draw, room_type: RoomType, arrival: dt.date) -> int:
    season = 1 + SEASONAL_RATE_SWING * _season(arrival)
    noise = 0.9 + 0.2 * draw()  # within 10% either way
    rate = room_type.mean_rate * season * noise
    if arrival.weekday() in WEEKEND_ARRIVALS:
        rate *= WEEKEND_MARKUP
    if draw() < COMPLIMENTARY_SHARE:
        return 0
    return round(rate)


if __name__ == "__main__":
    write_bookings(Path(sys.argv[1]))
