"""Bid prices from the deterministic LP, quickly enough to solve it again in every season."""

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.problems.network.season import Season

_LARGEST_COST = 1e8  # HiGHS can fail on larger ones


class FluidLP:
    """The deterministic LP for the demand from one step on. Each solve starts from the last."""

    def __init__(self, season: Season, step: int = 0) -> None:
        import highspy

        resources, products = season.incidence.shape
        self._money = _unit_of_money(season.sellable_fare)
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = resources, products
        lp.col_cost_ = -season.sellable_fare / self._money
        lp.col_lower_, lp.col_upper_ = np.zeros(products), season.demand_from(step)
        lp.row_lower_, lp.row_upper_ = np.full(resources, -np.inf), season.units.astype(float)
        lp.a_matrix_.start_ = season.incidence.indptr
        lp.a_matrix_.index_ = season.incidence.indices
        lp.a_matrix_.value_ = season.incidence.data
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.passModel(lp)

    def bid_prices(self, units_left: Array) -> Array:
        for row, units in enumerate(units_left.tolist()):
            self._highs.changeRowBounds(row, -np.inf, units)
        self._highs.run()
        duals = np.array(self._highs.getSolution().row_dual)
        return np.maximum(-duals * self._money, 0.0)


def _unit_of_money(fares: Array) -> float:
    """HiGHS takes a tiny cost for zero, so the unit lies between the least and the largest fare."""
    paid = fares[fares > 0]
    if not paid.size:
        return 1.0
    middle = np.sqrt(paid.min()) * np.sqrt(paid.max())
    return float(max(middle, paid.max() / _LARGEST_COST))


def margins(season: Season, bid_prices: Array) -> Array:
    """Each product's fare less the bid prices of its resources."""
    return season.fare - bid_prices @ season.incidence


def fluid_bound(season: Season, bid_prices: Array) -> float:
    """The LP's dual objective. It is a bound for any bid prices from zero up."""
    surplus = season.demand_from(0) @ np.maximum(margins(season, bid_prices), 0)
    return float(bid_prices @ season.units + surplus)
