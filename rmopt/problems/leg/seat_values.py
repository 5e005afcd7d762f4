"""The exact value of each seat under nested limits, when the cheapest class books first.

Classes come dearest first. `values[x]` is what seat x + 1 adds to the expected revenue of the
classes so far, which are the last to book. Normal demand is rounded, and is never below 0.
"""

import math

import numpy as np
from scipy.signal import convolve
from scipy.special import ndtr, pdtrc

from rmopt.problems.leg.classes import FareClass, pooled_deviation

_FINE_STEPS = 2**16  # at least this many stand for a continuous range of seats
_ROUNDING = 1e-13  # of a convolution, as a share of the dearest fare


def expected_revenue(classes: list[FareClass], levels: np.ndarray, capacity: int) -> float:
    """The revenue if `levels` whole seats are kept from each class."""
    values = np.zeros(capacity)
    for fare_class, level in zip(classes, levels, strict=True):
        values = _with_class(values, fare_class, int(level), step=1.0)
    return float(values.sum())


def optimal_seats(classes: list[FareClass]) -> np.ndarray:
    """The best number of whole seats to keep from each class."""
    return _optimal_levels(classes, step=1.0)


def optimal_fractional_levels(classes: list[FareClass]) -> np.ndarray:
    """The same for normal demand that is not rounded to whole seats."""
    # A power of two keeps whole numbers exact.
    step = 2.0 ** math.floor(math.log2(_most_protected(classes) / _FINE_STEPS))
    return _optimal_levels(classes, min(step, 1.0))


def _optimal_levels(classes: list[FareClass], step: float) -> np.ndarray:
    """Keep from each class the seats that are worth more than its fare to the dearer ones."""
    values = np.zeros(math.ceil(_most_protected(classes) / step))
    rounding = _ROUNDING * classes[0].marginal_fare
    levels = [0]
    for position, cheaper in enumerate(classes[1:]):
        values = _with_class(values, classes[position], levels[-1], step)
        levels.append(int(np.sum(values > cheaper.marginal_fare + rounding)))
    return step * np.array(levels)


def _most_protected(classes: list[FareClass]) -> float:
    """A number of seats that all classes but the cheapest have next to no chance of filling."""
    dearer = classes[:-1]
    mean = sum(each.mean for each in dearer)
    deviation = pooled_deviation(dearer)
    if deviation is None:
        return mean + 8 * math.sqrt(mean) + 20
    # Counting negative demand as none, and rounding it, both raise a class's mean a little.
    raised = sum(0.4 * (each.deviation or 0) + 0.5 for each in dearer)
    return mean + raised + 8 * deviation + 1


def _with_class(values: np.ndarray, fare_class: FareClass, level: int, step: float) -> np.ndarray:
    """The values when one more class books first, and may take all but `level` of the seats."""
    on_sale = values[level:]
    if len(on_sale) == 0:
        return values
    chance_sold = _chance_of_more_than(fare_class, np.arange(len(on_sale)), step)
    chance_of_exactly = -np.diff(chance_sold, prepend=1.0)
    value_if_unsold = convolve(chance_of_exactly, on_sale)[: len(on_sale)]
    on_sale = fare_class.marginal_fare * chance_sold + value_if_unsold
    return np.concatenate([values[:level], on_sale])


def _chance_of_more_than(fare_class: FareClass, counts: np.ndarray, step: float) -> np.ndarray:
    """The chance that demand, counted in units of `step` seats, exceeds each count."""
    if fare_class.deviation is None:
        return pdtrc(counts, fare_class.mean)
    excess = fare_class.mean - (counts + 0.5) * step
    if fare_class.deviation == 0:
        return (excess > 0).astype(float)
    return ndtr(excess / fare_class.deviation)
