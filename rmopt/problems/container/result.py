"""What a container's result holds beyond the fields of every result."""

from dataclasses import asdict, dataclass
from typing import Self

from rmopt.problems.result import Result


@dataclass(frozen=True, kw_only=True)
class ContainerFigures:
    """The figures that a container adds to `Result.details`. None marks one that is absent.

    Attributes:
        opening_price: The optimal policy's price in week 1 (dp only).
        decision: Sentences that say what to do, or what the answer means.
        assumptions: Sentences that say what the answer rests on (dp only).
        outside_optimum: The policies that may earn more than the optimum, because they do not
            sell at the posted price (dp only).
        best_fixed_price: The best single price for all weeks (dp, if it compared policies).
        expected_revenue: What a price plan earns under random demand (mip, if the plan is on the
            price grid).
    """

    opening_price: float | None = None
    decision: list[str]
    assumptions: list[str] | None = None
    outside_optimum: list[str] | None = None
    best_fixed_price: float | None = None
    expected_revenue: float | None = None

    def as_details(self) -> dict[str, object]:
        """The entries for `Result.details`."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    @classmethod
    def of(cls, result: Result) -> Self | None:
        """The figures in a result, or None if it is not a container's or has no answer."""
        details = result.details
        if result.kind != "container" or "decision" not in details:
            return None
        return cls(
            opening_price=details.get("opening_price"),
            decision=details["decision"],
            assumptions=details.get("assumptions"),
            outside_optimum=details.get("outside_optimum"),
            best_fixed_price=details.get("best_fixed_price"),
            expected_revenue=details.get("expected_revenue"),
        )
