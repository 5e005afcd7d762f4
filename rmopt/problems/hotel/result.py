"""The figures that a hotel adds to a result."""

from dataclasses import asdict, dataclass
from typing import Self

from rmopt.problems.result import Result


@dataclass(frozen=True)
class HotelFigures:
    """What the prices earn, and how that compares with the nominal prices.

    Attributes:
        profit: Revenue less cost at these prices, even if the objective was swapped.
        revenue_outside_horizon: The part of the profit paid for nights beyond the horizon.
        nominal_objective: The most that the nominal prices can earn from the same rooms.
        gain: `profit / nominal_objective - 1`, or None if the nominal prices earn nothing.
    """

    profit: float
    revenue_outside_horizon: float
    nominal_objective: float
    gain: float | None

    @classmethod
    def of(cls, result: Result) -> Self | None:
        """The figures in a result's details, or None if it has none."""
        details = result.details
        if "profit" not in details:
            return None
        return cls(
            profit=details["profit"],
            revenue_outside_horizon=details["revenue_outside_horizon"],
            nominal_objective=details["nominal_objective"],
            gain=details["gain"],
        )

    def as_details(self) -> dict[str, float | None]:
        """The figures as they appear in `Result.details`."""
        return asdict(self)
