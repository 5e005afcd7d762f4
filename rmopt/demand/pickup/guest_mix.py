"""Who the guests still to come are: their segments, room types and lengths of stay."""

from dataclasses import dataclass

import numpy as np

from rmopt.demand.bookings.similarity import LAST_RESORT_WEIGHT, similar_day_weights
from rmopt.demand.pickup.books import Books

LONGEST_STAY = 7  # nights; a longer stay is modelled as several
# A night up to so many days ahead gets the mix of those who booked no earlier than that.
LEAD_LIMITS = (7, 31, np.inf)


@dataclass(frozen=True, eq=False)
class GuestMix:
    """Shares of the rooms still to be booked for each night, from the one after `Books.as_of`."""

    responsive: np.ndarray  # by [room type, night]: guests who pay the public rate
    fixed_rate: np.ndarray  # by [room type, night]: the others; the two add up to 1 each night
    lengths: np.ndarray  # by [room type, night, nights - 1]: of a type's responsive arrivals
    agreed_share: np.ndarray  # by night: the mean fixed rate, as a share of the mean public one

    def without_first(self, nights: int) -> "GuestMix":
        """The mix from so many nights later."""
        return GuestMix(
            responsive=self.responsive[:, nights:],
            fixed_rate=self.fixed_rate[:, nights:],
            lengths=self.lengths[:, nights:],
            agreed_share=self.agreed_share[nights:],
        )


def guest_mix(
    books: Books, room: np.ndarray, is_fixed: np.ndarray, nights: int, nights_on_books: int
) -> GuestMix:
    """The mix on similar past days.

    `room` numbers the room type of each row of `books.rooms`, and `is_fixed` marks fixed rates.
    After `nights_on_books` no booking is known, so the early ones are still to come as well.
    """
    days = books.days
    length = days.departure - days.arrival
    past_days = books.today + 1
    shape = (past_days, 2, room.max() + 1, LONGEST_STAY)
    day = days.arrival.clip(0, books.today)
    cell = np.ravel_multi_index((day, is_fixed, room, length.clip(max=LONGEST_STAY) - 1), shape)
    has_stayed = days.stands & (days.arrival >= 0) & (days.arrival <= books.today)
    weights = similar_day_weights(past_days, nights)

    room_nights = np.empty((nights, *shape[1:]))
    horizon = np.arange(1.0, nights + 1)
    horizon[nights_on_books:] = np.inf
    for limit in reversed(LEAD_LIMITS):
        is_like = has_stayed & (days.arrival - days.booked <= limit)
        # Every other booking counts a little, so that no mix is empty.
        counts_as = length * np.where(is_like, 1, LAST_RESORT_WEIGHT)
        past = np.bincount(cell, counts_as, minlength=np.prod(shape)).reshape(shape)
        room_nights[horizon <= limit] = np.tensordot(weights[horizon <= limit], past, axes=1)

    responsive, fixed_rate = room_nights.transpose(1, 2, 0, 3) / _per_night(room_nights)
    arrivals = responsive / np.arange(1, LONGEST_STAY + 1) + np.finfo(float).tiny
    return GuestMix(
        responsive=responsive.sum(axis=2),
        fixed_rate=fixed_rate.sum(axis=2),
        lengths=arrivals / arrivals.sum(axis=2, keepdims=True),
        agreed_share=_agreed_share(books, has_stayed, is_fixed, weights),
    )


def _agreed_share(
    books: Books, has_stayed: np.ndarray, is_fixed: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """What fixed rates brought in on similar days, over what public rates would have."""
    day = books.days.arrival.clip(0, books.today)
    room_nights = has_stayed * books.rooms["nights"].to_numpy()
    revenue = room_nights * books.rooms["rate"].fillna(0).to_numpy()

    def by_day(amounts: np.ndarray) -> np.ndarray:
        return np.bincount(day, amounts, minlength=books.today + 1)

    public_rate = by_day(revenue * ~is_fixed) / np.maximum(by_day(room_nights * ~is_fixed), 1)
    paid = weights @ (by_day(revenue * is_fixed) * (public_rate > 0))
    at_public_rates = weights @ (by_day(room_nights * is_fixed) * public_rate)
    return np.divide(paid, at_public_rates, out=np.ones(len(paid)), where=at_public_rates > 0)


def _per_night(room_nights: np.ndarray) -> np.ndarray:
    return room_nights.sum(axis=(1, 2, 3))[:, np.newaxis]


def stays_for(
    rooms_wanted: np.ndarray, lengths: np.ndarray, is_full: np.ndarray, negligible: float
) -> np.ndarray:
    """Stays by [room type, arrival, nights - 1] that add up to the rooms wanted on each night.

    No stay runs past the last night, or joins a full night to another. A stay with `negligible`
    demand becomes single nights, which keeps the model small.
    """
    night_count = rooms_wanted.shape[1]
    # After a peak, a night still has its own arrivals: no more than the usual share stays over.
    usual_share = 1 - 1 / (lengths @ np.arange(1, LONGEST_STAY + 1))
    stays = np.zeros(lengths.shape)
    for night in range(night_count + 1):
        room_to_stay_over = np.zeros(len(stays))
        if 0 < night < night_count:
            is_joined = ~is_full[:, night] & ~is_full[:, night - 1]
            room_to_stay_over = rooms_wanted[:, night] * usual_share[:, night - 1] * is_joined
        staying_over = _limit_stays_into(stays, night, room_to_stay_over)
        if night < night_count:
            arriving = np.maximum(rooms_wanted[:, night] - staying_over, 0)
            stays[:, night] = arriving[:, np.newaxis] * lengths[:, night]

    for room, arrival, extra_nights in np.argwhere((stays > 0) & (stays < negligible)):
        if extra_nights:
            stays[room, arrival : arrival + extra_nights + 1, 0] += stays[
                room, arrival, extra_nights
            ]
            stays[room, arrival, extra_nights] = 0
    return stays


def _limit_stays_into(stays: np.ndarray, night: int, most: np.ndarray) -> np.ndarray:
    """End enough stays before `night` that at most so many go on, and say how many do."""
    arrivals = range(max(night - LONGEST_STAY + 1, 0), night)
    going_on = np.zeros(len(stays))
    for arrival in arrivals:
        going_on += stays[:, arrival, night - arrival :].sum(axis=1)
    kept = np.divide(most, going_on, out=np.ones(len(stays)), where=going_on > most)
    for arrival in arrivals:
        longer = stays[:, arrival, night - arrival :]
        stays[:, arrival, night - arrival - 1] += (1 - kept) * longer.sum(axis=1)
        longer *= kept[:, np.newaxis]
    return going_on * kept
