"""The chance that a booking on the books becomes a stay.

It depends on the days left to arrival, on the segment, and on how early the booking was made.
"""

import numpy as np
import pandas as pd

from rmopt.demand.daily import YEAR
from rmopt.demand.pickup.books import NEVER, BookingDays, Books

# A stage of a booking runs from one of these numbers of days before arrival to the next.
STAGE_STARTS = np.array([1, 2, 4, 8, 15, 22, 31, 46, 61, 91, 181, NEVER])
LEAD_CLASS_STARTS = (8, 31, 61, 121, 241)  # days from booking to arrival
PRIOR_BOOKINGS = 20  # how many bookings the chance of a coarser group counts for


def survival_by_stage(books: Books) -> np.ndarray:
    """The chance of each booking by [stage, booking], as the last year's arrivals suggest it."""
    days = books.days
    segment, _ = pd.factorize(books.rooms["segment"])
    lead_class = np.searchsorted(LEAD_CLASS_STARTS, days.arrival - days.booked, side="right")
    cell = segment * (len(LEAD_CLASS_STARTS) + 1) + lead_class
    arrived_last_year = (days.arrival <= books.today) & (days.arrival > books.today - YEAR)

    chances = np.empty((len(STAGE_STARTS) - 1, len(segment)))
    for stage in range(len(chances)):
        first, stop = days_in_stage(days, stage)
        stage_length = min(STAGE_STARTS[stage + 1] - STAGE_STARTS[stage], YEAR)
        weight = arrived_last_year * np.clip((stop - first) / stage_length, 0, 1)
        # A stage that no past booking went through is taken to be like the one after it.
        chance = np.ones(len(segment)) if stage == 0 else chances[stage - 1]
        for group in (np.zeros_like(segment), segment, cell):
            chance = _share_that_stayed(group, weight, days.stands, prior=chance)
        chances[stage] = chance
    return chances


def days_in_stage(days: BookingDays, stage: int) -> tuple[np.ndarray, np.ndarray]:
    """The first day on which each booking is on the books in this stage, and the day after."""
    first = np.maximum(days.booked, days.arrival - STAGE_STARTS[stage + 1] + 1)
    stop = np.minimum(days.cancelled, days.arrival - STAGE_STARTS[stage] + 1)
    return first, stop


def survival_today(books: Books, by_stage: np.ndarray) -> np.ndarray:
    """The chance of each booking today: 0 once it is cancelled, and 1 once the guest is in."""
    days = books.days
    days_left = days.arrival - books.today
    stage = np.searchsorted(STAGE_STARTS, days_left, side="right") - 1
    chance = np.where(days_left > 0, by_stage[stage, np.arange(len(stage))], 1.0)
    return chance * days.stands


def _share_that_stayed(
    group: np.ndarray, weight: np.ndarray, stayed: np.ndarray, prior: np.ndarray
) -> np.ndarray:
    """For each booking, the share in its group, drawn towards the prior if the group is small."""
    bookings = np.bincount(group, weights=weight)[group]
    stays = np.bincount(group, weights=weight * stayed)[group]
    return (stays + PRIOR_BOOKINGS * prior) / (bookings + PRIOR_BOOKINGS)
