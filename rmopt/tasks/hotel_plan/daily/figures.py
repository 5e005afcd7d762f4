"""The figures that the daily job adds to a result."""

from dataclasses import asdict, dataclass
from typing import Literal, Self

from rmopt.problems.result import Result


@dataclass(frozen=True)
class DailyFigures:
    """What `details["daily"]` holds. The totals are for the nights asked for.

    Attributes:
        hotel: The property's name, or else the export's.
        as_of: The day at whose end the books were read, as an ISO date.
        nights_on_books: For how many of the nights the export shows its bookings on hand.
        forecast_method: The forecast that did best in the backtest.
        curve: The demand curve.
        elasticity: The elasticity at the usual price that the rates were planned for.
        elasticity_low: The steep end of the range over which the gain is shown.
        elasticity_high: Its flat end.
        elasticity_source: "default" or "range" for a range that was assumed or given, "stated" for
            a single number, and "measured" for the result of a price test.
        test_factor: What a price test multiplies the rates by on the day after `as_of`, or None.
        occupancy: The planned share of the rooms in service that is occupied.
        adr: The planned revenue of an occupied room for a night, or None if none is occupied.
        revpar: The planned revenue of a room in service for a night.
        revenue: The planned room revenue, that of the bookings on hand included.
    """

    hotel: str
    as_of: str
    nights_on_books: int
    forecast_method: str
    curve: str
    elasticity: float
    elasticity_low: float
    elasticity_high: float
    elasticity_source: Literal["default", "range", "stated", "measured"]
    test_factor: float | None
    occupancy: float | None
    adr: float | None
    revpar: float | None
    revenue: float | None

    @classmethod
    def of(cls, result: Result) -> Self | None:
        """The figures in a result's details, or None if it is not from the daily job."""
        return cls(**result.details["daily"]) if "daily" in result.details else None

    def as_details(self) -> dict[str, dict[str, object]]:
        """The figures as they appear in `Result.details`."""
        return {"daily": asdict(self)}
