"""What a plan gains if the elasticity is not the one assumed."""

import pandas as pd

from rmopt.problems.hotel.instance import Hotel
from rmopt.problems.hotel.result import HotelFigures
from rmopt.problems.hotel.valuation import gain_over, value_of_prices
from rmopt.problems.result import Result
from rmopt.tasks.hotel_plan.clock import Clock
from rmopt.tasks.hotel_plan.plain.from_forecast import turning_away_if_needed
from rmopt.tasks.solve.entry import solve

ELASTICITIES = (-0.8, -1.5, -2.0, -3.0)


def sensitivity_table(
    hotel: Hotel, plan: Result, assumed_elasticity: float, clock: Clock
) -> pd.DataFrame:
    """For each true elasticity, the gain of this plan and of the plan made for that elasticity."""
    # At nominal prices the elasticity plays no part, so one baseline serves every row.
    figures = HotelFigures.of(plan)
    assert figures is not None  # a hotel's result with an answer has them
    nominal_profit = figures.nominal_objective
    rows = []
    for elasticity in sorted({*ELASTICITIES, assumed_elasticity}, reverse=True):
        if elasticity == assumed_elasticity:
            true_hotel = hotel
            best_profit = plan.objective
        else:
            true_hotel = turning_away_if_needed(hotel.replace({"rooms.*.elasticity": elasticity}))
            best_profit = _best_profit(true_hotel, clock)
        profit_of_plan = value_of_prices(true_hotel, plan.prices)
        rows.append(
            {
                "elasticity": elasticity,
                "gain_of_this_plan": gain_over(profit_of_plan, nominal_profit),
                "gain_if_reoptimised": gain_over(best_profit, nominal_profit),
            }
        )
    return pd.DataFrame(rows, dtype=float)


def _best_profit(hotel: Hotel, clock: Clock) -> float | None:
    """None if the time runs out, since an unfinished plan says little of the best one."""
    if clock.has_run_out:
        return None
    best_plan = solve(hotel, solver="auto", time_limit=clock.limit(), bound=False)
    return None if clock.has_run_out else best_plan.objective
