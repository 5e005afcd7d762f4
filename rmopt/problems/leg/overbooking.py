"""How many bookings to accept when each one shows up with the same chance, independently."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

from scipy.stats import binom

from rmopt.arguments import argument
from rmopt.errors import InputError
from rmopt.problems.leg.checks import MOST_MONEY, MOST_SEATS, as_number, bad_argument, whole_number

_MOST_BOOKINGS = 10_000_000
_ROUNDING = 1e-12  # a service level that is met exactly must count as met


@dataclass(frozen=True)
class BookingLimit:
    """A number of bookings, and what to expect if all of them are made.

    Attributes:
        bookings: The most bookings to accept.
        risk: The chance that anyone is denied a seat.
        denied: The expected number of customers who are denied.
        denied_share: That number as a share of the customers expected to show up.
        empty_seats: The expected number of empty seats.
        value: The fares less the expected penalties, or None if they were not given.
    """

    bookings: int
    risk: float
    denied: float
    denied_share: float
    empty_seats: float
    value: float | None


@dataclass(frozen=True)
class Overbooking:
    """The limit by each criterion that was asked for, and None for the others.

    Attributes:
        capacity: The number of seats.
        show_rate: The chance that a booking shows up.
        none: One booking for each seat, for comparison.
        by_cost: The limit with the highest value.
        by_risk: The highest limit that keeps to the risk.
        by_denied_share: The highest limit that keeps to the share of customers denied.
    """

    capacity: int
    show_rate: float
    none: BookingLimit
    by_cost: BookingLimit | None
    by_risk: BookingLimit | None
    by_denied_share: BookingLimit | None


@dataclass(frozen=True)
class _Departure:
    capacity: int
    show_rate: float
    fare: float | None
    penalty: float | None

    def risk(self, bookings: int) -> float:
        return float(binom.sf(self.capacity, bookings, self.show_rate))

    def chance_last_is_denied(self, bookings: int) -> float:
        """The last booking shows up, and the others already fill the seats."""
        return self.show_rate * float(binom.sf(self.capacity - 1, bookings - 1, self.show_rate))

    def denied(self, bookings: int) -> float:
        shows_when_overfull = bookings * self.chance_last_is_denied(bookings)
        return max(shows_when_overfull - self.capacity * self.risk(bookings), 0.0)

    def denied_share(self, bookings: int) -> float:
        return self.denied(bookings) / (bookings * self.show_rate)

    def limit(self, bookings: int) -> BookingLimit:
        denied = self.denied(bookings)
        empty_seats = max(self.capacity - bookings * self.show_rate + denied, 0.0)
        value = None
        if self.fare is not None and self.penalty is not None:
            value = self.fare * bookings - self.penalty * denied
        return BookingLimit(
            bookings, self.risk(bookings), denied, self.denied_share(bookings), empty_seats, value
        )

    def highest_limit(self, measure: Callable[[int], float], most: float) -> BookingLimit:
        """The most bookings at which `measure`, which rises with them, is at most `most`."""
        candidates = range(self.capacity + 1, _MOST_BOOKINGS + 1)
        extra = bisect_left(candidates, True, key=lambda n: measure(n) > most * (1 + _ROUNDING))
        if extra == len(candidates):
            raise InputError(
                f"the limit would be over {_MOST_BOOKINGS:,} bookings; "
                f"check {argument('show_rate')} and the criteria"
            )
        return self.limit(self.capacity + extra)


def overbook(
    capacity: int,
    show_rate: float,
    *,
    fare: float | None = None,
    penalty: float | None = None,
    risk: float | None = None,
    denied_share: float | None = None,
) -> Overbooking:
    """Find how many bookings to accept, by cost or by a level of service.

    Args:
        capacity: The number of seats.
        show_rate: The chance that a booking shows up, such as 0.9.
        fare: What a booking earns, whether or not it shows up. It goes with `penalty`.
        penalty: The whole cost of denying a customer a seat, including any refund.
        risk: The highest acceptable chance that anyone is denied, such as 0.01.
        denied_share: The highest acceptable share of customers denied, such as 0.001.

    Returns:
        An `Overbooking`, with a limit in `by_cost`, `by_risk` or `by_denied_share` for each
        criterion that was given.

    Example:
        >>> rmopt.leg.overbook(180, 0.9, fare=250, penalty=800).by_cost.bookings
        198
    """
    capacity = whole_number("capacity", capacity, MOST_SEATS)
    if not 0 < as_number(show_rate) <= 1:
        raise bad_argument("show_rate", show_rate, "above 0 and at most 1, such as 0.9 for 90%")
    _check_costs(fare, penalty, show_rate)
    for name, share in ("risk", risk), ("denied_share", denied_share):
        if share is not None and not 0 < as_number(share) < 1:
            raise bad_argument(name, share, "above 0 and below 1, such as 0.01 for 1%")
    if fare is None and risk is None and denied_share is None:
        raise InputError(
            f"no criterion for the limit; give {argument('fare')} and {argument('penalty')}, "
            f"or {argument('risk')}, or {argument('denied_share')}"
        )

    departure = _Departure(capacity, float(show_rate), fare, penalty)
    by_cost = by_risk = by_share = None
    if fare is not None and penalty is not None:
        by_cost = departure.highest_limit(departure.chance_last_is_denied, fare / penalty)
    if risk is not None:
        by_risk = departure.highest_limit(departure.risk, risk)
    if denied_share is not None:
        by_share = departure.highest_limit(departure.denied_share, denied_share)
    none = departure.limit(capacity)
    return Overbooking(capacity, float(show_rate), none, by_cost, by_risk, by_share)


def _check_costs(fare: float | None, penalty: float | None, show_rate: float) -> None:
    if fare is None and penalty is None:
        return
    if fare is None or penalty is None:
        raise InputError(f"{argument('fare')} and {argument('penalty')} go together; give both")
    for name, amount in ("fare", fare), ("penalty", penalty):
        if not 0 < as_number(amount) <= MOST_MONEY:
            raise bad_argument(name, amount, f"above 0 and at most {MOST_MONEY:g}")
    if penalty * show_rate <= fare:
        raise InputError(
            f"{argument('penalty')} is {penalty:g}, so one more booking never loses money; it must "
            f"be above {fare / show_rate:g}, the fare over the show rate, and include any refund"
        )
