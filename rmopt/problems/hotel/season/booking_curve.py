"""When guests book, and how likely a booking is to be cancelled."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy.optimize import brentq

from rmopt.algebra.arrays import Array
from rmopt.arguments import argument
from rmopt.errors import InputError

DEFAULT_LEAD_TIME = 20.0  # days, on average
DEFAULT_CANCEL_SHARE = 0.1
MAX_LEAD_TIME = 365  # days
MAX_MEAN_LEAD_TIME = 120
MAX_CANCEL_SHARE = 0.6
_WINDOW_IN_MEANS = 3  # nobody books earlier than this many times the mean lead time


@dataclass(frozen=True, eq=False)
class BookingCurve:
    """How the guests of a stay are spread over the days before it.

    Attributes:
        shares: The share of the guests who book 0, 1, 2, ... days before they arrive.
        daily_cancellation: The chance that a booking is cancelled overnight, until its arrival.
        cancel_share: The share of all bookings that this comes to.
    """

    shares: Array
    daily_cancellation: float
    cancel_share: float

    @classmethod
    def of(cls, lead_time: float | Sequence[float], cancel_share: float) -> "BookingCurve":
        """`lead_time` is the mean in days, or else the guests of each lead time from 0."""
        if not isinstance(cancel_share, Real) or not 0 <= cancel_share <= MAX_CANCEL_SHARE:
            raise InputError(
                f"{argument('cancel_share')} is {cancel_share!r}; give a share from 0 to "
                f"{MAX_CANCEL_SHARE}"
            )
        if isinstance(lead_time, Real):
            shares = _shares_with_mean(float(lead_time))
        else:
            shares = _checked_shares(lead_time)
        if len(shares) == 1 or cancel_share == 0:  # a booking for tonight is never cancelled
            return cls(shares, 0.0, 0.0)
        return cls(shares, _daily_cancellation(shares, cancel_share), float(cancel_share))

    @property
    def window(self) -> int:
        """The most days before arrival on which anybody books."""
        return len(self.shares) - 1

    @property
    def mean_lead_time(self) -> float:
        return float(self.shares @ np.arange(len(self.shares)))

    def chance_to_stay(self, days_to_arrival: Array) -> Array:
        return (1 - self.daily_cancellation) ** np.maximum(days_to_arrival, 0)


def _shares_with_mean(mean: float) -> Array:
    """Shares that fall by the same factor with each day, and end after a window."""
    if not 0 <= mean <= MAX_MEAN_LEAD_TIME:
        raise InputError(
            f"{argument('lead_time')} is {mean:g}; give a mean from 0 to {MAX_MEAN_LEAD_TIME} days"
        )
    if mean == 0:
        return np.ones(1)
    days = np.arange(np.ceil(_WINDOW_IN_MEANS * mean) + 1)

    def shares(factor: float) -> Array:
        return factor**days / (factor**days).sum()

    return shares(brentq(lambda factor: shares(factor) @ days - mean, 0, 1))


def _checked_shares(guests: object) -> Array:
    problem = InputError(
        f"{argument('lead_time')} must be a mean in days, or a list of the guests who book 0, 1, "
        f"2, ... days ahead, with some above 0, none below, and at most {MAX_LEAD_TIME + 1} entries"
    )
    try:
        counts = np.asarray(guests, dtype=float)
    except (TypeError, ValueError):
        raise problem from None
    is_list = counts.ndim == 1 and len(counts) <= MAX_LEAD_TIME + 1
    if not is_list or not np.isfinite(counts).all() or (counts < 0).any() or not counts.any():
        raise problem
    return np.trim_zeros(counts, "b") / counts.sum()


def _daily_cancellation(shares: Array, cancel_share: float) -> float:
    """The daily chance at which so large a share of all bookings is cancelled."""
    days = np.arange(len(shares))

    def excess(rate: float) -> float:
        with np.errstate(over="ignore"):
            bookings_a_guest = shares[shares > 0] @ np.exp(rate * days[shares > 0])
        return 1 - 1 / bookings_a_guest - cancel_share

    return float(-np.expm1(-brentq(excess, 0, 50)))
