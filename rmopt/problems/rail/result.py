"""The figures that a rail service adds to a result."""

from dataclasses import dataclass
from typing import Self

from rmopt.problems.result import Result


@dataclass(frozen=True)
class RailFigures:
    """The constants of the solved model, and the simulator's check on its objective.

    Attributes:
        imo: The fixed infrastructure cost, which the objective subtracts.
        market_size: The number of trips that the shares are fractions of.
        simulated_objective: The objective at the simulator's own shares for these fares, or None
            if the demand does not come from utilities.
    """

    imo: float
    market_size: float
    simulated_objective: float | None = None

    @classmethod
    def of(cls, result: Result) -> Self | None:
        """The figures in a result's details, or None if it has none."""
        details = result.details
        if "imo" not in details:
            return None
        return cls(
            imo=details["imo"],
            market_size=details["market_size"],
            simulated_objective=details.get("simulated_objective"),
        )

    def as_details(self) -> dict[str, float]:
        """The figures as they appear in `Result.details`."""
        details = {"imo": self.imo, "market_size": self.market_size}
        if self.simulated_objective is not None:
            details["simulated_objective"] = self.simulated_objective
        return details
