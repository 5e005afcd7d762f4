"""The figures that an exponential instance with a history adds to a result."""

from dataclasses import asdict, dataclass
from typing import Self

from rmopt.problems.result import Result


@dataclass(frozen=True)
class ExponentialFigures:
    """How the planned revenue compares with the history, over the periods that have one.

    Attributes:
        historical_revenue: What was earned.
        gain: The relative gain over what was earned, or None if that is zero.
        gain_on_fitted: The relative gain over what the fitted demand earns at the historical
            prices, or None if that is zero.
    """

    historical_revenue: float
    gain: float | None
    gain_on_fitted: float | None

    @classmethod
    def of(cls, result: Result) -> Self | None:
        """The figures in a result's details, or None if it has none."""
        details = result.details
        if "historical_revenue" not in details:
            return None
        return cls(
            historical_revenue=details["historical_revenue"],
            gain=details["gain"],
            gain_on_fitted=details["gain_on_fitted"],
        )

    def as_details(self) -> dict[str, float | None]:
        """The figures as they appear in `Result.details`."""
        return asdict(self)
