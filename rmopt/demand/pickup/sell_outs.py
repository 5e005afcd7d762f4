"""How full a hotel gets, and the demand that it has turned away when it was full."""

import numpy as np

from rmopt.demand.daily import WEEK, YEAR
from rmopt.demand.pickup.books import Books
from rmopt.demand.pickup.curves import BookingCurves, at_nights
from rmopt.demand.unconstraining import hidden_along_booking_curve, unconstrained_totals

USUAL_PEAK_QUANTILE = 0.98  # about the eighth fullest night of a year
FREAK_MARGIN = 0.05  # a night this far above that one, and by over a room, is a freak
FULL = 0.98  # of the rooms
# From here on bookings are lost, as the last rooms are seldom of the type that a guest wants.
NEARLY_FULL = 0.95
BOOKING_WINDOW = 91  # days before a night in which lost bookings are looked for


def usual_peak(nightly: np.ndarray) -> int:
    """The highest value of the last year, leaving out a few nights far above all others."""
    last_year = nightly[-YEAR:]
    nights_to_spare = max(int((1 - USUAL_PEAK_QUANTILE) * len(last_year)), 1)
    high = np.sort(last_year)[-1 - nights_to_spare]
    limit = max(high * (1 + FREAK_MARGIN), high + 1)
    return round(last_year[last_year <= limit].max())


def booking_limit(curves: BookingCurves, capacity: int) -> int:
    """The most rooms that the hotel has been willing to have on its books for one night."""
    most_on_books = np.nan_to_num(_by_days_before(curves.on_books)).max(axis=1)
    return max(usual_peak(most_on_books), capacity)


def lost_bookings(books: Books, curves: BookingCurves, capacity: int) -> np.ndarray:
    """The rooms wanted while a night was full, by [night, days before it that they were asked]."""
    expected = _by_days_before(curves.expected_to_stay)
    on_books = _by_days_before(curves.on_books)
    full_at_close = expected >= NEARLY_FULL * capacity
    full_at_close |= on_books >= NEARLY_FULL * booking_limit(curves, capacity)
    full_on_the_night = books.past_occupancy >= NEARLY_FULL * capacity
    # A day counts as closed if the night was full when it began, or when it ended.
    is_closed = full_at_close | np.column_stack([full_on_the_night, full_at_close[:, :-1]])
    return hidden_along_booking_curve(curves.booked[:, :BOOKING_WINDOW], ~is_closed)


def unconstrained_occupancy(occupancy: np.ndarray, capacity: int) -> np.ndarray:
    """The rooms wanted on each night, judged from the weekday and the weeks around it alone."""
    night = np.arange(len(occupancy))
    weekday = night % WEEK
    four_weeks = night[::-1] // (4 * WEEK)
    regressors = np.hstack([np.eye(WEEK)[weekday], np.eye(four_weeks[0] + 1)[four_weeks]])
    return unconstrained_totals(occupancy, occupancy >= FULL * capacity, regressors)


def _by_days_before(by_origin: np.ndarray) -> np.ndarray:
    """A curve by [past night, horizon - 1], with NaN for origins before the history."""
    nights = np.arange(len(by_origin))
    columns = [
        at_nights(by_origin[:, horizon - 1], nights - horizon)
        for horizon in range(1, BOOKING_WINDOW + 1)
    ]
    return np.column_stack(columns)
