"""A network's result: its figures, and the look-up of a bid price."""

from dataclasses import asdict, dataclass, fields
from numbers import Integral, Real
from typing import Self

import pandas as pd

from rmopt.errors import InputError, suggest
from rmopt.files.cells import cell_text
from rmopt.problems.result import Result


@dataclass(frozen=True, kw_only=True)
class NetworkFigures:
    """The figures that `dp` adds to a network's `Result.details`.

    Attributes:
        policy: The policy whose bid prices are in `Result.prices`.
        simulated_revenue: Its mean revenue over the seasons.
        standard_error: The standard error of that mean.
        seasons: The number of simulated seasons, none of which served to choose the policy.
        chosen_on: The number of other seasons on which it was chosen, or 0 without a trial.
        season_steps: The steps in a season.
        listed_steps: How many of them `Result.prices` lists.
        bounds: Each bound that was found, by its method.
        prices_are_optimal: Whether the policy is proved to be the best of all.
        assumptions: Sentences that say what the answer rests on.
    """

    policy: str
    simulated_revenue: float
    standard_error: float
    seasons: int
    chosen_on: int
    season_steps: int
    listed_steps: int
    bounds: dict[str, float]
    prices_are_optimal: bool
    assumptions: list[str]

    def as_details(self) -> dict[str, object]:
        """The entries for `Result.details`."""
        return asdict(self)

    @classmethod
    def of(cls, result: Result) -> Self | None:
        """The figures in a result, or None if it holds no policy for a network."""
        if result.kind != "network" or "policy" not in result.details:
            return None
        return cls(**{item.name: result.details[item.name] for item in fields(cls)})


class NetworkResult(Result):
    """A result that looks bid prices up in its table. `Result.load` gives one back."""

    def bid_price(
        self,
        resource: str,
        period: int | None = None,
        units_left: int | None = None,
        elapsed: float = 0.0,
    ) -> float:
        """Look up the least that the next unit of a resource should earn.

        Accept a request if its fare is at least the sum of the bid prices of its resources.

        Args:
            resource: The resource's name.
            period: The period; by default the first. The table's latest time up to then is used.
            units_left: The units left, from 1; by default all. Only `dp` takes them into account.
            elapsed: The share of the period that has passed, from 0 to 1.

        Returns:
            The bid price.

        Raises:
            InputError: The result has no bid prices, or an argument is out of range.

        Example:
            >>> import pandas as pd
            >>> network = rmopt.Network(
            ...     resources=pd.DataFrame({"resource": ["A-B"], "capacity": [1]}),
            ...     products=pd.DataFrame({"product": ["Y"], "fare": [100], "resources": ["A-B"]}),
            ...     demand=pd.DataFrame({"product": "Y", "period": [1, 2], "demand": 0.5}),
            ... )
            >>> rmopt.solve(network, "dp").bid_price("A-B", period=1, units_left=1)
            50.0
        """
        if "bid_price" not in self.prices:
            raise InputError(f"this result holds no bid prices; its status is {self.status}")
        rows = self._rows_of(cell_text(resource))
        if "units_left" in rows:
            if units_left is not None:
                _require_whole("units_left", units_left, 1)
                rows = rows[rows.units_left <= units_left]
            rows = rows[rows.units_left == rows.units_left.max()]
        if "period" in rows:
            first = int(rows.period.iloc[0])
            period = first if period is None else period
            _require_whole("period", period, first)
            if not isinstance(elapsed, Real) or not 0 <= elapsed <= 1:
                raise InputError(f"elapsed is {elapsed!r}; give a share from 0 to 1")
            has_begun = (rows.period == period) & (rows.elapsed <= elapsed)
            rows = rows[(rows.period < period) | has_begun]
        return float(rows.bid_price.iloc[-1])

    def _rows_of(self, resource: str) -> pd.DataFrame:
        rows = self.prices[self.prices.resource == resource]
        if not rows.empty:
            return rows
        if resource in set(self.tables.get("by_resource", self.prices).resource):
            raise InputError(
                f"the resource {resource!r} has a capacity of 0, and so no bid price; "
                "refuse every request that needs it"
            )
        hint = suggest(resource, self.prices.resource.unique())
        raise InputError(f"there is no bid price for the resource {resource!r}; {hint}")


def _require_whole(name: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}; give a whole number from {least}")
