"""Bid prices from the deterministic LP, quickly enough to solve it again in every season."""

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.problems.network.season import Season


class FluidLP:
    """The deterministic LP for the demand from one step on. Each solve starts from the last."""

    def __init__(self, season: Season, step: int = 0) -> None:
        import highspy

        resources, products = season.incidence.shape
        self._money = season.fare.max() or 1.0  # HiGHS's tolerances suit costs of about 1
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = resources, products
        lp.col_cost_ = -season.fare / self._money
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


def margins(season: Season, bid_prices: Array) -> Array:
    """Each product's fare less the bid prices of its resources."""
    return season.fare - bid_prices @ season.incidence


def fluid_bound(season: Season, bid_prices: Array) -> float:
    """The LP's dual objective. It is a bound for any bid prices from zero up."""
    surplus = season.demand_from(0) @ np.maximum(margins(season, bid_prices), 0)
    return float(bid_prices @ season.units + surplus)
