"""Price limits and the price grid, the same for every problem."""

import math
from decimal import Decimal
from typing import Self

from pydantic import Field, model_validator

from rmopt.errors import UnsupportedError
from rmopt.files.schema import NonNegative, Positive, Schema

MAX_LEVELS = 100_000  # in the grid of one price


class Grid(Schema):
    """Prices from min_price to max_price: any, in uniform steps, or from an explicit ladder."""

    min_price: NonNegative | None = None
    max_price: Positive | None = None
    price_step: Positive | None = None
    ladder: list[Positive] | None = Field(None, min_length=1, max_length=MAX_LEVELS)

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        if self.ladder and self.price_step:
            raise ValueError("price_step and ladder both define the grid; keep one")
        if self.floor > self.ceiling:
            raise ValueError(
                f"min_price {self.floor:.12g} is above max_price {self.ceiling:.12g}; lower the "
                "floor or raise the ceiling"
            )
        return self

    @property
    def floor(self) -> float:
        """The lowest price allowed: min_price, or else the ladder's lowest, or else zero."""
        if self.min_price is not None:
            return self.min_price
        return min(self.ladder) if self.ladder else 0.0

    @property
    def ceiling(self) -> float:
        """The highest price allowed: max_price, or else the ladder's highest, or else infinity."""
        if self.max_price is not None:
            return self.max_price
        return max(self.ladder) if self.ladder else math.inf

    def levels(self, lower: float, upper: float, what: str) -> tuple[float, ...]:
        """The grid's prices from `lower` to `upper`, rising. `what` names them in an error."""
        if self.ladder:
            levels = sorted({price for price in self.ladder if lower <= price <= upper})
        else:
            levels = self._uniform_levels(lower, upper, what)
        if not levels:
            raise UnsupportedError(
                f"{what} has no grid price from {lower:.12g} to {upper:.12g}; widen its limits"
            )
        return tuple(levels)

    def _uniform_levels(self, lower: float, upper: float, what: str) -> list[float]:
        """The prices from `lower` to `upper` that are a whole number of steps from the floor."""
        if self.price_step is None or math.isinf(upper):
            raise UnsupportedError(
                f"{what} has no price grid; give price_step and max_price, or a ladder"
            )
        # In decimals, so that 0.1 + 0.2 is the level 0.3 and a ceiling on the grid is kept.
        floor = _as_decimal(self.floor)
        step = _as_decimal(self.price_step)
        fewest_steps = math.ceil((_as_decimal(lower) - floor) / step)
        most_steps = math.floor((_as_decimal(upper) - floor) / step)
        level_count = most_steps - fewest_steps + 1
        if level_count > MAX_LEVELS:
            raise UnsupportedError(
                f"{what} has {level_count:,} grid prices, over the limit of "
                f"{MAX_LEVELS:,}; use a larger price_step"
            )
        return [float(floor + steps * step) for steps in range(fewest_steps, most_steps + 1)]


def _as_decimal(number: float) -> Decimal:
    """The number as it would be typed: 0.1, and not the binary fraction nearest to it."""
    return Decimal(repr(float(number)))
