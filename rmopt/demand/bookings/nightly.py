"""Stays added up night by night."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

DAY = pd.Timedelta(days=1)


def nightly_occupancy(stays: pd.DataFrame, first: pd.Timestamp, days: int) -> np.ndarray:
    """The rooms that the stays occupy on each of `days` nights from `first`."""
    return nightly_total(stays, first, days)


def nightly_revenue(stays: pd.DataFrame, first: pd.Timestamp, days: int) -> np.ndarray:
    """What the stays pay for each of `days` nights from `first`."""
    return nightly_total(stays, first, days, amounts=stays["rate"])


def nightly_total(
    stays: pd.DataFrame, first: pd.Timestamp, days: int, amounts: ArrayLike | None = None
) -> np.ndarray:
    """A running total of what arrives less what leaves. Without amounts, each stay counts 1."""
    arrival_day = (stays["arrival"] - first).dt.days.to_numpy()
    departure_day = arrival_day + stays["nights"].to_numpy()
    # Earlier days count as the first. Later days go in one extra bin, which is dropped.
    arriving = np.bincount(arrival_day.clip(0, days), weights=amounts, minlength=days + 1)
    leaving = np.bincount(departure_day.clip(0, days), weights=amounts, minlength=days + 1)
    return np.cumsum(arriving - leaving, dtype=float)[:days]
