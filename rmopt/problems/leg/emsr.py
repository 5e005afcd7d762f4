"""Belobaba's two heuristics for protection levels. Classes come dearest first."""

from collections.abc import Callable

import numpy as np
from scipy.stats import norm, poisson

from rmopt.problems.leg.classes import FareClass, pooled_deviation

# How many seats to protect for some dearer classes against a fare.
Heuristic = Callable[[list[FareClass], float], float]


def emsr_a(dearer: list[FareClass], fare: float) -> float:
    """Add up what each dearer class would protect alone."""
    return sum(_littlewood(each.mean, each.deviation, fare / each.marginal_fare) for each in dearer)


def emsr_b(dearer: list[FareClass], fare: float) -> float:
    """Protect for the dearer classes as for one class, at their average fare."""
    mean = sum(each.mean for each in dearer)
    if mean == 0:
        return 0.0
    average_fare = sum(each.mean / mean * each.marginal_fare for each in dearer)
    return _littlewood(mean, pooled_deviation(dearer), fare / average_fare)


def heuristic_levels(classes: list[FareClass], heuristic: Heuristic) -> np.ndarray:
    """The seats that are kept from each class for the dearer ones."""
    levels = []
    for fare in (each.marginal_fare for each in classes):
        dearer = [each for each in classes if each.marginal_fare > fare]
        levels.append(heuristic(dearer, fare))
    # Pooling in a very uncertain class can lower a level, but limits must be nested.
    return np.maximum.accumulate(np.array(levels, dtype=float))


def _littlewood(mean: float, deviation: float | None, fare_ratio: float) -> float:
    """The number of seats that demand exceeds with a chance of `fare_ratio`."""
    if fare_ratio >= 1:
        return 0.0
    if deviation is None:
        return float(poisson.isf(fare_ratio, mean))
    return max(mean + deviation * float(norm.isf(fare_ratio)), 0.0)
