"""What the rates gain over the usual ones, across the elasticities that may be true."""

import pandas as pd

from rmopt.problems.hotel.instance import Hotel
from rmopt.problems.hotel.result import HotelFigures
from rmopt.problems.hotel.valuation import value_of_prices
from rmopt.tasks.hotel_plan.daily.elasticity import Response
from rmopt.tasks.solve.entry import solve


def hotel_figures(hotel: Hotel, rates: pd.DataFrame) -> HotelFigures:
    """The profit from the demand still to come. `hotel` ends with the last night asked for."""
    profit = value_of_prices(hotel, rates[["room_type", "night", "price"]])
    usual = hotel.calendar[["room_type", "night"]].assign(price=hotel.calendar["nominal_price"])
    nominal_profit = value_of_prices(hotel, usual)
    return HotelFigures(
        profit=profit,
        revenue_outside_horizon=0.0,
        nominal_objective=nominal_profit,
        gain=_gain(profit, nominal_profit),
    )


def sensitivity_table(
    hotel: Hotel,
    rates: pd.DataFrame,
    figures: HotelFigures,
    response: Response,
    time_limit: float | None,
) -> pd.DataFrame:
    """For each true elasticity, the gain of these rates and of the best continuous prices."""
    prices = rates[["room_type", "night", "price"]]
    model = hotel.build("nlp")
    rows = []
    for elasticity in sorted({response.low, response.planned, response.high}, reverse=True):
        profit = best_profit = figures.profit
        if elasticity != response.planned:
            profit = value_of_prices(hotel, prices, elasticity=elasticity)
            model.elasticity.store_values(elasticity)
            best_plan = solve(model, "ipopt-local", time_limit=time_limit, bound=False)
            best_profit = max(best_plan.objective or profit, profit)
        rows.append(
            {
                "elasticity": elasticity,
                "gain_of_this_plan": _gain(profit, figures.nominal_objective),
                "gain_if_reoptimised": _gain(best_profit, figures.nominal_objective),
            }
        )
    return pd.DataFrame(rows, dtype=float)


def _gain(profit: float, nominal_profit: float) -> float | None:
    return profit / nominal_profit - 1 if nominal_profit > 0 else None
