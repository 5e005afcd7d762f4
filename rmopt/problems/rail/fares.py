"""The range that each fare may take, and the least gap between two classes' fares."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rmopt.errors import InputError
from rmopt.problems.grid import Grid


class FareRange(NamedTuple):
    """The fares from `lowest` to `highest`, both included."""

    lowest: float
    highest: float


def fare_limits(grid: Grid, surveyed: FareRange | None) -> FareRange:
    """A class's own limits, which default to the surveyed range and must lie within it."""
    known = surveyed or FareRange(0.0, np.inf)
    has_floor = grid.min_price is not None or grid.ladder is not None
    lowest = grid.floor if has_floor else known.lowest
    highest = grid.ceiling if np.isfinite(grid.ceiling) else known.highest
    if np.isinf(highest):
        raise InputError("max_price is missing; give the highest fare surveyed")
    for fare in (lowest, highest):
        if not known.lowest <= fare <= known.highest:
            raise InputError(
                f"the price {fare:.12g} lies outside the surveyed range; keep "
                f"min_price and max_price within {known.lowest:.12g} to {known.highest:.12g}"
            )
    return FareRange(float(lowest), float(highest))


def fare_levels(grid: Grid, limits: FareRange, name: str) -> tuple[float, ...]:
    """The allowed fares of the class of this name, rising."""
    # The steps count from the lowest fare, which may have come from the survey.
    grid = grid.model_copy(update={"min_price": limits.lowest})
    return grid.levels(limits.lowest, limits.highest, f"class {name}")


def smallest_step(grids: Iterable[Grid]) -> float:
    """The smallest step between neighbouring fares in any of the grids, or 0 if none has one."""
    steps = []
    for grid in grids:
        if grid.price_step:
            steps.append(grid.price_step)
        elif grid.ladder:
            steps.extend(np.diff(np.unique(grid.ladder)))
    return float(min(steps, default=0.0))
