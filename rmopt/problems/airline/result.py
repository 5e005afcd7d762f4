"""An airline's result: its figures, and the look-up of a fare in its policy table."""

from dataclasses import asdict, dataclass
from numbers import Integral
from typing import Self

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.problems.result import Result

# For each part of a state, the columns of the policy table that hold the two ends of its range.
RANGES = {
    "period": ("first_period", "last_period"),
    "seats": ("min_seats", "max_seats"),
    "competitor_seats": ("min_competitor_seats", "max_competitor_seats"),
}


@dataclass(frozen=True, kw_only=True)
class AirlineFigures:
    """The figures that an airline adds to `Result.details`. None marks one that is absent.

    Attributes:
        decision: Sentences that say what to do, or what the answer means (dp and lp).
        assumptions: The instance's own list of what it rests on.
        seats_sold: The seats that the optimal policy is expected to sell (dp only).
    """

    decision: list[str] | None = None
    assumptions: list[str]
    seats_sold: float | None = None

    def as_details(self) -> dict[str, object]:
        """The entries for `Result.details`."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    @classmethod
    def of(cls, result: Result) -> Self | None:
        """The figures in a result, or None if it is not an airline's or has no answer."""
        details = result.details
        if result.kind != "airline" or "assumptions" not in details:
            return None
        return cls(
            decision=details.get("decision"),
            assumptions=details["assumptions"],
            seats_sold=details.get("seats_sold"),
        )


class AirlineResult(Result):
    """A result that looks fares up in its policy table. `Result.load` gives one back."""

    def fare(self, period: int, seats: int, competitor_seats: int | None = None) -> float:
        """Look up the price that the optimal policy offers in one state.

        Args:
            period: The period, counted from 1.
            seats: Our seats left, at least 1.
            competitor_seats: The competitor's seats left. Leave it out if there is no competitor.

        Returns:
            The price of the fare to offer.

        Raises:
            InputError: The result is not from the solver dp, or the state is out of range.

        Example:
            >>> airline = rmopt.Airline(
            ...     seats=5,
            ...     bands=[[1, 20]],
            ...     arrivals=0.5,
            ...     fares={"full": {"price": 200}, "saver": {"price": 120}},
            ...     acceptance={"full": 0.4, "saver": 0.9},
            ... )
            >>> result = rmopt.solve(airline, "dp")
            >>> result.fare(period=1, seats=5)
            200.0
            >>> result.fare(period=20, seats=5)
            120.0
        """
        if self.kind != "airline" or "policy" not in self.tables:
            raise InputError("this result holds no fare policy; solve an airline instance with dp")
        table = self.tables["policy"]
        has_competitor = table.max_competitor_seats.any()
        if competitor_seats is None and not has_competitor:
            competitor_seats = 0
        matches = (
            _rows_covering(table, "period", period)
            & _rows_covering(table, "seats", seats)
            & _rows_covering(table, "competitor_seats", competitor_seats)
        )
        return float(table.price.iloc[matches.argmax()])


def _rows_covering(table: pd.DataFrame, name: str, value: object) -> np.ndarray:
    """Which rows of the policy table have the value in their range for this part of the state."""
    low_column, high_column = RANGES[name]
    low = table[low_column].to_numpy()
    high = table[high_column].to_numpy()
    if not isinstance(value, Integral) or not low.min() <= value <= high.max():
        raise InputError(
            f"{name} is {value!r}; give a whole number from {low.min()} to {high.max()}"
        )
    return (low <= value) & (value <= high)
