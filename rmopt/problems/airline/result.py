"""An airline's result, which can look a fare up in its policy table."""

from numbers import Integral

import numpy as np

from rmopt.errors import InputError
from rmopt.problems.result import Result

RANGES = {
    "period": ("first_period", "last_period"),
    "seats": ("min_seats", "max_seats"),
    "competitor_seats": ("min_competitor_seats", "max_competitor_seats"),
}


class AirlineResult(Result):
    """A result that looks fares up in its policy table. `Result.load` gives one back."""

    def fare(self, period: int, seats: int, competitor_seats: int | None = None) -> float:
        """The price to offer in a period (from 1) with so many seats left on each flight."""
        table = self.tables.get("policy") if self.kind == "airline" else None
        if table is None:
            raise InputError("this result holds no fare policy; solve an airline instance with dp")
        if competitor_seats is None and not table.max_competitor_seats.any():
            competitor_seats = 0
        inside = np.ones(len(table), bool)
        for name, value in zip(RANGES, (period, seats, competitor_seats), strict=True):
            low, high = (table[column].to_numpy() for column in RANGES[name])
            if not isinstance(value, Integral) or not low.min() <= value <= high.max():
                raise InputError(
                    f"{name} is {value!r}; give a whole number from {low.min()} to {high.max()}"
                )
            inside &= (low <= value) & (value <= high)
        return float(table.price.iloc[inside.argmax()])
