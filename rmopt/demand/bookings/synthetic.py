"""A synthetic booking history. No real hotel is behind it."""

import datetime as dt
import gzip
import math
import random
import sys
from collections import Counter
from pathlib import Path

import pandas as pd

# Rooms, mean rate and booking requests a day.
ROOM_TYPES = {"standard": (30, 95.0, 9.0), "deluxe": (14, 140.0, 4.0), "suite": (4, 260.0, 0.9)}
REQUESTS_BY_WEEKDAY = (0.9, 0.8, 0.85, 1.05, 1.5, 1.25, 0.65)
STAY_LENGTHS = (1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 7)
CANCELLED, DAY_USE, COMPLIMENTARY = 0.12, 0.004, 0.005


def synthetic_bookings(
    seed: int = 1, first: dt.date = dt.date(2024, 1, 1), days: int = 731 + 150
) -> pd.DataFrame:
    """Bookings of a 48-room hotel with busy weekends, a summer peak and sold-out nights."""
    # Python promises the same stream from random() in every version, and from nothing else.
    draw = random.Random(seed).random
    occupied: Counter[tuple[str, int]] = Counter()
    records = []
    for day in range(days):
        date = first + dt.timedelta(day)
        summer = math.cos(2 * math.pi * (date.timetuple().tm_yday - 205) / 365.25)
        busy = REQUESTS_BY_WEEKDAY[date.weekday()] * (1 + 0.3 * summer) * (1 + 0.04 * day / 365)
        for room, (rooms, usual_rate, requests) in ROOM_TYPES.items():
            for _ in range(sum(draw() < requests * busy / 100 for _ in range(100))):
                nights = 0 if draw() < DAY_USE else STAY_LENGTHS[int(draw() * len(STAY_LENGTHS))]
                rate = usual_rate * (1 + 0.2 * summer) * (0.9 + 0.2 * draw())
                rate *= 1.1 if date.weekday() in (4, 5) else 1.0
                rate = 0 if draw() < COMPLIMENTARY else round(rate)
                stay = [(room, night) for night in range(day, day + nights)]
                if any(occupied[night] >= rooms for night in stay):
                    continue
                cancelled = draw() < CANCELLED
                if not cancelled:
                    occupied.update(stay)
                records.append((date.isoformat(), nights, room, rate, int(cancelled)))
    return pd.DataFrame(records, columns=["arrival", "nights", "room_type", "rate", "cancelled"])


def write_bookings(path: Path) -> None:
    """Write the bundled history, with no time stamp or system mark in the gzip header."""
    text = synthetic_bookings().to_csv(index=False, lineterminator="\n")
    with path.open("wb") as file, gzip.GzipFile("", "wb", fileobj=file, mtime=0) as packed:
        packed.write(text.encode())


if __name__ == "__main__":
    write_bookings(Path(sys.argv[1]))
