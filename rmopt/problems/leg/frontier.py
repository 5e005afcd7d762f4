"""The prices that are worth charging, and the marginal revenue of going down to each."""

from dataclasses import dataclass

import numpy as np

_ROUNDING = 1e-12  # a gain of less than this share of the revenue is none


@dataclass(frozen=True, eq=False)
class Frontier:
    """The rising part of the concave envelope of revenue against demand, dearest price first."""

    positions: np.ndarray  # of its prices among all the prices
    marginal_revenues: np.ndarray  # for each further unit of demand; they fall, and stay above 0


def efficient_frontier(prices: np.ndarray, demands: np.ndarray) -> Frontier:
    """`demands` holds the whole demand at each price, if that is the lowest on offer."""
    # The last point stands for selling nothing.
    revenues = np.append(prices * demands, 0.0)
    demands = np.append(demands, 0.0)

    def slope(start: int, end: int) -> float:
        return (revenues[end] - revenues[start]) / (demands[end] - demands[start])

    kept = [len(prices)]
    for point in np.lexsort((-revenues, demands)):
        if revenues[point] <= revenues[kept[-1]] * (1 + _ROUNDING):
            continue
        while len(kept) > 1 and slope(kept[-2], kept[-1]) <= slope(kept[-1], point):
            kept.pop()
        kept.append(point)
    return Frontier(np.array(kept[1:]), np.diff(revenues[kept]) / np.diff(demands[kept]))
