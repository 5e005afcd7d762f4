"""Synthetic booking exports whose truth is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

FIRST = pd.Timestamp("2025-01-06")  # a Monday


def day(number):
    return FIRST + pd.Timedelta(days=number)


def clockwork(today=70, leads=(0, 1, 2, 3, 4, 5, 6, 7, 8, 9), rate=100.0, **columns):
    """The export at the end of a day, where every night gets one booking at each lead time."""
    rows = [
        (day(night - lead), day(night))
        for night in range(today + max(leads) + 1)
        for lead in leads
        if night - lead <= today
    ]
    export = pd.DataFrame(rows, columns=["booked_on", "arrival"])
    return export.assign(nights=1, rate=rate, cancelled_on=pd.NaT, **columns)


def group(night, rooms, booked=60, rate=100.0, **columns):
    """Further bookings for one night."""
    booking = {"booked_on": day(booked), "arrival": day(night), "nights": 1, "rate": rate}
    return pd.DataFrame([booking | columns] * rooms)


@dataclass
class Simulation:
    """Every booking ever made, and by night the rooms that were wanted and occupied."""

    bookings: pd.DataFrame
    wanted: np.ndarray
    occupied: np.ndarray


def simulate(requests_by_weekday, capacity, days, seed=0, cancelled_share=0.0):
    """Guests ask for one night, at random and about 12 days ahead, until it is full."""
    random = np.random.default_rng(seed)
    wanted = random.poisson(np.resize(requests_by_weekday, days))
    frames = []
    for night, count in enumerate(wanted):
        lead = np.sort(random.geometric(1 / 12, count) - 1)[::-1][:capacity]
        cancels = random.random(len(lead)) < cancelled_share
        days_kept = np.where(cancels, random.integers(0, lead + 1), np.nan)
        frames.append(np.column_stack([np.full(len(lead), night), night - lead, days_kept]))
    night, booked, days_kept = np.vstack(frames).T
    dates = {"arrival": night, "booked_on": booked, "cancelled_on": booked + days_kept}
    bookings = pd.DataFrame({key: FIRST + pd.to_timedelta(n, "D") for key, n in dates.items()})
    occupied = np.bincount(night[np.isnan(days_kept)].astype(int), minlength=days)
    return Simulation(bookings.assign(nights=1, rate=100.0), wanted, occupied)


def exported_on(bookings, last_day):
    """What the hotel's system would have given at the end of a day, in another order."""
    export = bookings[bookings["booked_on"] <= last_day].copy()
    export.loc[export["cancelled_on"] > last_day, "cancelled_on"] = pd.NaT
    return export.sample(frac=1, random_state=0)
