"""What the user assumes about prices, and the price limits that follow from it."""

import math
from dataclasses import dataclass

import pandas as pd

from rmopt.arguments import argument
from rmopt.errors import InputError

MIN_PAID_STAYS = 10  # in the last year, for a room type to be priced
MAX_GRID_PRICES = 60  # the most that a default step gives
NOMINAL_DIGITS = 5  # significant digits of a nominal price
LIMIT_DIGITS = 12  # of a price limit; enough to drop only the noise of binary arithmetic

_REASONS_LISTED = 5  # in a message


@dataclass(frozen=True)
class Pricing:
    """What a booking history cannot tell. The limits are multiples of the nominal price."""

    elasticity: float
    floor: float
    ceiling: float
    price_step: float | None
    cost: float
    currency: str

    def __post_init__(self) -> None:
        if not -10 <= self.elasticity < 0:
            raise _out_of_range("elasticity", self.elasticity, "below 0, down to -10")
        if not 0.01 <= self.floor <= 1:
            raise _out_of_range("floor", self.floor, "from 0.01 to 1 (times nominal)")
        if not 1 <= self.ceiling <= 20:
            raise _out_of_range("ceiling", self.ceiling, "from 1 to 20 (times nominal)")
        if self.price_step is not None and not 0 < self.price_step < math.inf:
            raise _out_of_range("price_step", self.price_step, "above 0")
        if not 0 <= self.cost < math.inf:
            raise _out_of_range("cost", self.cost, "of 0 or more")


def with_price_limits(nights: pd.DataFrame, pricing: Pricing) -> pd.DataFrame:
    """The nights, with a rounded `nominal_price` and the `min_price` and `max_price` around it."""
    nominal = [_rounded(price, NOMINAL_DIGITS) for price in nights["nominal_price"]]
    return nights.assign(
        nominal_price=nominal,
        min_price=[_rounded(price * pricing.floor, LIMIT_DIGITS) for price in nominal],
        max_price=[_rounded(price * pricing.ceiling, LIMIT_DIGITS) for price in nominal],
    )


def room_settings(capacity: int, nights: pd.DataFrame, pricing: Pricing) -> dict[str, float]:
    """The keys of a room type whose round price limits span those of all its nights."""
    lowest = nights["min_price"].min()
    highest = nights["max_price"].max()
    step = pricing.price_step or _default_step(lowest, highest)
    min_price = math.floor(lowest / step) * step
    if min_price == 0:
        min_price = lowest  # the step is coarse, and a price must be above zero
    max_price = math.ceil(highest / step) * step
    return {
        "capacity": capacity,
        "nominal_price": _rounded(nights["nominal_price"].mean(), NOMINAL_DIGITS),
        "elasticity": pricing.elasticity,
        "min_price": _rounded(min_price, LIMIT_DIGITS),
        "max_price": _rounded(max_price, LIMIT_DIGITS),
        "price_step": step,
        "cost": pricing.cost,
    }


def nothing_to_price(source_name: str, unpriced: dict[str, str]) -> InputError:
    reasons = [f"{room_type}: {reason}" for room_type, reason in unpriced.items()]
    why = "; ".join(reasons[:_REASONS_LISTED])
    return InputError(
        f"{source_name}: no room type can be priced ({why}); check the rate and room type "
        f"columns, export more history, or price more {argument('nights')}"
    )


def _default_step(lowest: float, highest: float) -> float:
    """The smallest of 1, 2, 5, 10, 20, ... (or 0.5, 0.2, ...) that keeps the grid small."""
    # The span is at least 1% of the price, so that a floor equal to the ceiling still gets a step.
    span = max(highest - lowest, highest / 100)
    smallest_step = span / MAX_GRID_PRICES
    power = math.floor(math.log10(smallest_step))
    # Read from text, a step such as 0.05 is exactly the number that a user would type.
    round_steps = [float(f"{digit}e{power}") for digit in (1, 2, 5, 10)]
    return min(step for step in round_steps if step >= smallest_step)


def _rounded(price: float, significant_digits: int) -> float:
    """Significant digits, unlike decimals, treat every currency alike."""
    return float(f"{price:.{significant_digits}g}")


def _out_of_range(name: str, value: float, allowed: str) -> InputError:
    return InputError(f"{argument(name)} is {value:g}; give a number {allowed}")
