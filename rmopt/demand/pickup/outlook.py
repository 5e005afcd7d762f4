"""The whole hotel's occupancy on the nights ahead, at the usual prices."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from rmopt.demand.bookings.backtest import OUR_FORECAST
from rmopt.demand.bookings.nightly import DAY, nightly_occupancy
from rmopt.demand.daily import YEAR, forecast_daily
from rmopt.demand.pickup import sell_outs
from rmopt.demand.pickup.books import Books
from rmopt.demand.pickup.contest import (
    Contest,
    hold_contest,
    interval_margins,
    simple_rules,
    window_origins,
)
from rmopt.demand.pickup.curves import at_nights, booking_curves, night_numbers
from rmopt.demand.pickup.regression import mean_pickup, regress, whole_bands
from rmopt.demand.pickup.survival import survival_by_stage, survival_today

MEAN_PICKUP = "rooms on the books plus mean pickup"
PICKUP_WINDOWS = 24  # of the backtest
WINTERS_WINDOWS = 10  # fewer, since each needs a fit of its own
# An export that lacks this many of the bookings usual for so far ahead has been cut off.
MIN_MISSING_BOOKINGS = 10

_NIGHTLY = ("on_books", "expected_to_stay", "forecast", "low", "high", "demand")


@dataclass(frozen=True, eq=False)
class Outlook:
    """Rooms by night, from the night after `Books.as_of`.

    Attributes:
        on_books: The rooms booked and not cancelled.
        expected_to_stay: Those rooms, less the cancellations to be expected.
        forecast: The final occupancy.
        low: The lower end of its 80% interval.
        high: The upper end.
        demand: The rooms still to be asked for, whether or not any will be free.
        chance_to_stay: For each row of `Books.rooms`, the chance that it becomes a stay.
        nights_on_books: For how many of the nights the export shows the bookings on hand.
        contest: How each method did on the hotel's past. The winner made this forecast.
        hidden_last_year: The room nights that the last year's sold-out nights are taken to hide.
        booking_limit: The most rooms that the hotel has had on its books for one night.
    """

    on_books: np.ndarray
    expected_to_stay: np.ndarray
    forecast: np.ndarray
    low: np.ndarray
    high: np.ndarray
    demand: np.ndarray
    chance_to_stay: np.ndarray
    nights_on_books: int
    contest: Contest
    hidden_last_year: float
    booking_limit: int

    def without_first(self, nights: int) -> "Outlook":
        """The outlook from so many nights later."""
        later = {name: getattr(self, name)[nights:] for name in _NIGHTLY}
        shown = max(self.nights_on_books - nights, 0)
        return dataclasses.replace(self, nights_on_books=shown, **later)


def make_outlook(books: Books, capacity: int, nights: int) -> Outlook:
    """Forecast by pickup as far as the export shows the books, and by Winters' method beyond."""
    horizons = whole_bands(max(nights, sell_outs.BOOKING_WINDOW))
    shown = _nights_shown(books, nights)
    if shown == 0:
        outlook = _from_past_occupancy(books, capacity, horizons)
    else:
        outlook = _from_pickup(books, capacity, horizons)
    nightly = {name: getattr(outlook, name)[:nights] for name in _NIGHTLY}
    if 0 < shown < nights:
        beyond = _from_past_occupancy(books, capacity, horizons)
        for name in ("forecast", "low", "high", "demand"):
            nightly[name][shown:] = getattr(beyond, name)[shown:nights]
    return dataclasses.replace(outlook, nights_on_books=shown, **nightly)


def _nights_shown(books: Books, nights: int) -> int:
    """For how many of the nights the export has its bookings. Many end at a date of arrival."""
    if not books.is_dated:
        return 0
    days = books.days
    furthest = max(int(days.arrival.max()) - books.today, 0)
    # On each past day, how many bookings were on the books for arrivals further ahead than that?
    stop = np.minimum(days.cancelled, days.arrival - furthest)
    was_that_early = days.booked < stop
    came = np.bincount(days.booked[was_that_early].clip(0), minlength=books.today + 1)
    went = np.bincount(stop[was_that_early].clip(0), minlength=books.today + 1)
    usual = np.median(np.cumsum(came - went)[-YEAR:])
    return min(furthest, nights) if usual >= MIN_MISSING_BOOKINGS else nights


def _from_pickup(books: Books, capacity: int, horizons: int) -> Outlook:
    survival = survival_by_stage(books)
    curves = booking_curves(books, survival, horizons)
    expected = curves.expected_to_stay
    cancellations = curves.on_books - expected
    free = np.maximum(capacity - expected, 0)
    still_came = at_nights(books.past_occupancy, night_numbers(expected.shape)) - expected
    signs = [curves.booked_last_week, cancellations]

    pickup = mean_pickup(curves.booked)
    crowded_pickup = np.sqrt(pickup * free)  # pickup slows as the last rooms go
    to_come = regress(still_came, pickup, [free, crowded_pickup, *signs])
    forecasts = {
        OUR_FORECAST: np.minimum(expected + to_come, capacity),
        MEAN_PICKUP: np.minimum(expected + pickup, capacity),
        **simple_rules(books.past_occupancy, horizons),
    }
    contest = hold_contest(books, forecasts, window_origins(books, PICKUP_WINDOWS))
    forecast = np.clip(forecasts[contest.winner], expected, capacity)

    lost = np.zeros(curves.booked.shape)
    lost[:, : sell_outs.BOOKING_WINDOW] = sell_outs.lost_bookings(books, curves, capacity)
    all_pickup = pickup + mean_pickup(lost)
    if contest.winner == OUR_FORECAST:
        # The free rooms are left out here: they limit what is booked, and not what is wanted.
        demand = regress(still_came + _lost_after_origin(lost), all_pickup, signs)[-1]
    elif contest.winner == MEAN_PICKUP:
        demand = all_pickup[-1]
    else:
        demand = forecast[-1] - expected[-1] + (all_pickup - pickup)[-1]

    margins = interval_margins(books, forecast, forecast - expected + cancellations)
    low, high = np.clip(forecast[-1] + margins, 0, capacity)
    return Outlook(
        on_books=curves.on_books[-1].round(),
        expected_to_stay=expected[-1].clip(0),
        forecast=forecast[-1],
        low=low,
        high=high,
        demand=np.maximum(demand, forecast[-1] - expected[-1]).clip(0),
        chance_to_stay=survival_today(books, survival),
        nights_on_books=horizons,
        contest=contest,
        hidden_last_year=float(lost[-YEAR:].sum()),
        booking_limit=sell_outs.booking_limit(curves, capacity),
    )


def _lost_after_origin(lost: np.ndarray) -> np.ndarray:
    """From [night, days before it] to what was lost later, by [origin, horizon - 1]."""
    night = night_numbers(lost.shape).clip(max=len(lost) - 1)
    return np.take_along_axis(lost.cumsum(axis=1), night, axis=0)


def _from_past_occupancy(books: Books, capacity: int, horizons: int) -> Outlook:
    occupancy = books.past_occupancy
    winters = np.full((len(occupancy), horizons), np.nan)
    origins = window_origins(books, WINTERS_WINDOWS)
    for origin in [*origins, books.today]:
        winters[origin], _ = forecast_daily(occupancy[: origin + 1], horizons)
    forecasts = {
        OUR_FORECAST: np.clip(winters, 0, capacity),
        **simple_rules(occupancy, horizons),
    }
    contest = hold_contest(books, forecasts, origins)
    low, high = interval_margins(books, forecasts[contest.winner], forecasts[contest.winner])

    hidden = sell_outs.unconstrained_occupancy(occupancy, capacity) - occupancy
    # A night ahead is taken to hide as much as similar ones have.
    as_if_booked_on_the_day = np.pad(hidden[:, np.newaxis], ((0, 0), (0, horizons - 1)))
    hidden_ahead = mean_pickup(as_if_booked_on_the_day)[-1]

    on_books = nightly_occupancy(books.stays, books.as_of + DAY, horizons)
    forecast = np.clip(forecasts[contest.winner][-1], on_books, capacity)
    to_come = np.maximum(forecast - on_books, 0)
    return Outlook(
        on_books=on_books,
        expected_to_stay=on_books,
        forecast=forecast,
        low=np.clip(forecast + low, on_books, capacity),
        high=np.clip(forecast + high, on_books, capacity),
        demand=to_come * (1 + hidden_ahead / np.maximum(forecast, 1)),
        chance_to_stay=books.days.stands.astype(float),
        nights_on_books=0,
        contest=contest,
        hidden_last_year=float(hidden[-YEAR:].sum()),
        booking_limit=capacity,
    )
