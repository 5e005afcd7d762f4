"""What guests who book from now on would usually pay.

A rate is a room type's steady ratio times the night's level. The level follows last year's
calendar, and is corrected by what recent bookings for that night and its neighbours have paid.
"""

import numpy as np
import pandas as pd

from rmopt.demand.bookings.nightly import DAY, nightly_total
from rmopt.demand.daily import WEEK, YEAR, forecast_daily
from rmopt.demand.pickup.books import Books

RATIO_ROUNDS = 10  # of fitting the room types and the weeks to each other
HALF_LIFE = 7  # days in which a booking's rate loses half its say
PRIOR_ROOMS = 10  # how many fresh bookings the level so far counts for, in each correction
NEIGHBOURHOODS = (7.0, 0.7)  # nights: the deviations of the bell curves, widest first
NIGHTS_OF_MARGIN = 4 * WEEK  # so that the last night has neighbours on both sides


def room_type_ratios(stays: pd.DataFrame) -> pd.Series:
    """Each room type's rate over that of the average room in the same week, cheapest first.

    Comparing within weeks keeps a type that sells mostly in summer from looking dearer.
    """
    room, room_types = pd.factorize(stays["room_type"])
    week, _ = pd.factorize((stays["arrival"] - stays["arrival"].min()).dt.days // WEEK)
    rate = stays["rate"].to_numpy()
    ratio = np.ones(len(room_types))
    for _ in range(RATIO_ROUNDS):
        level = np.bincount(week, rate) / np.bincount(week, ratio[room])
        ratio = np.bincount(room, rate) / np.bincount(room, level[week])
    return pd.Series(ratio, index=room_types).sort_index().sort_values(kind="stable")


def nightly_levels(
    books: Books, stays: pd.DataFrame, ratios: pd.Series, nights: int, has_books: bool
) -> np.ndarray:
    """The usual rate of a room with the ratio 1, for so many nights after `books.as_of`.

    `stays` are the bookings to learn from. Each has a rate, and a room type in `ratios`.
    `has_books` says whether they include the bookings on hand.
    """
    stays = stays.assign(rate=stays["rate"] / stays["room_type"].map(ratios))
    level = _level_by_calendar(books, stays, nights + NIGHTS_OF_MARGIN)
    if has_books:
        level = _corrected_by_recent_bookings(books, stays, level)
    weekday = (books.as_of.day_of_week + 1 + np.arange(nights)) % WEEK
    return level[:nights] * _weekday_sharpening(books, stays)[weekday]


def _weekday_sharpening(books: Books, stays: pd.DataFrame) -> np.ndarray:
    """By weekday, the true rate over the one that nightly means suggest.

    An export gives each stay's mean rate, which smears a dear Saturday over the nights beside it.
    """
    stays = stays[stays["arrival"] > books.as_of - YEAR * DAY]
    nights = stays["nights"].to_numpy()[:, np.newaxis]
    days_to_weekday = (np.arange(WEEK) - stays["arrival"].dt.day_of_week.to_numpy()[:, None]) % WEEK
    shares = np.ceil((nights - days_to_weekday) / WEEK) / nights  # by [stay, weekday]
    week = (stays["arrival"] - books.first).dt.days // WEEK
    relative_rate = stays["rate"] / stays.groupby(week)["rate"].transform("mean")

    gram = shares.T @ shares + PRIOR_ROOMS * np.eye(WEEK)
    true = 1 + np.linalg.solve(gram, shares.T @ (relative_rate.to_numpy() - 1))
    room_nights = shares * nights
    smeared = ((shares @ true) @ room_nights + true) / (room_nights.sum(axis=0) + 1)
    return true / smeared


def _level_by_calendar(books: Books, stays: pd.DataFrame, nights: int) -> np.ndarray:
    past_nights = books.today + 1
    rooms = nightly_total(stays, books.first, past_nights)
    revenue = nightly_total(stays, books.first, past_nights, stays["rate"])
    sold = np.flatnonzero(rooms)
    if len(sold) == 0:
        return np.full(nights, stays["rate"].mean())
    past_level = np.interp(np.arange(past_nights), sold, revenue[sold] / rooms[sold])
    # Hotels set rates by the calendar, so last year's pattern gets all the weight.
    level, _ = forecast_daily(past_level, nights, yearly_weight=1.0)
    return np.maximum(level, past_level[-YEAR:].min())


def _corrected_by_recent_bookings(
    books: Books, stays: pd.DataFrame, level: np.ndarray
) -> np.ndarray:
    say = 0.5 ** ((books.as_of - stays["booked_on"]).dt.days / HALF_LIFE)
    tomorrow = books.as_of + DAY
    rooms = nightly_total(stays, tomorrow, len(level), say)
    revenue = nightly_total(stays, tomorrow, len(level), say * stays["rate"])
    for deviation in NEIGHBOURHOODS:
        paid = _sum_around(revenue / level, deviation)
        expected = _sum_around(rooms, deviation)
        level = level * (paid + PRIOR_ROOMS) / (expected + PRIOR_ROOMS)
    return level


def _sum_around(nightly: np.ndarray, deviation: float) -> np.ndarray:
    """For each night, its own value in full and those of its neighbours in part."""
    offsets = np.arange(-NIGHTS_OF_MARGIN, NIGHTS_OF_MARGIN + 1)
    bell = np.exp(-0.5 * (offsets / deviation) ** 2)
    return np.convolve(nightly, bell)[NIGHTS_OF_MARGIN:-NIGHTS_OF_MARGIN]
