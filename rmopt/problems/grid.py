"""Price limits and the price grid, the same for every problem."""

import math
from decimal import Decimal
from typing import Self

from pydantic import Field, model_validator

from rmopt.errors import UnsupportedError
from rmopt.files.schema import NonNegative, Positive, Schema

MAX_LEVELS = 100_000


class Grid(Schema):
    """Prices from min_price to max_price: any, in uniform steps, or from an explicit ladder."""

    min_price: NonNegative | None = None
    max_price: Positive | None = None
    price_step: Positive | None = None
    ladder: list[Positive] | None = Field(None, min_length=1, max_length=MAX_LEVELS)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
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
        return min(self.ladder or [0.0]) if self.min_price is None else self.min_price

    @property
    def ceiling(self) -> float:
        return max(self.ladder or [math.inf]) if self.max_price is None else self.max_price

    def levels(self, lower: float, upper: float, what: str) -> tuple[float, ...]:
        """The grid's prices from lower to upper. `what` names them in an error."""
        if self.ladder:
            levels = sorted({price for price in self.ladder if lower <= price <= upper})
        elif self.price_step is None or math.isinf(upper):
            raise UnsupportedError(
                f"{what} has no price grid; give price_step and max_price, or a ladder"
            )
        else:
            # In decimals, so that 0.1 + 0.2 is the level 0.3 and a ceiling on the grid is kept.
            anchor, step, low, high = (
                Decimal(repr(float(number)))
                for number in (self.floor, self.price_step, lower, upper)
            )
            first, last = math.ceil((low - anchor) / step), math.floor((high - anchor) / step)
            if last - first >= MAX_LEVELS:
                raise UnsupportedError(
                    f"{what} has {last - first + 1:,} grid prices, over the limit of "
                    f"{MAX_LEVELS:,}; use a larger price_step"
                )
            levels = [float(anchor + count * step) for count in range(first, last + 1)]
        if not levels:
            raise UnsupportedError(
                f"{what} has no grid price from {lower:.12g} to {upper:.12g}; widen its limits"
            )
        return tuple(levels)
