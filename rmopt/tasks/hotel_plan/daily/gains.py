"""What the rates gain over the usual ones, across the elasticities that may be true."""

from dataclasses import dataclass

import pandas as pd

from rmopt.problems.hotel.result import HotelFigures
from rmopt.problems.hotel.valuation import gain_over, value_of_prices
from rmopt.tasks.hotel_plan.clock import Clock
from rmopt.tasks.hotel_plan.daily.instance import build_instance
from rmopt.tasks.hotel_plan.daily.situation import Situation
from rmopt.tasks.solve.prepared import prepare

_PRICE_COLUMNS = ["room_type", "night", "price"]


@dataclass(frozen=True, eq=False)
class Gains:
    """The profit from the demand still to come on the nights asked for, and its sensitivity."""

    figures: HotelFigures
    sensitivity: pd.DataFrame


def estimate_gains(situation: Situation, rates: pd.DataFrame, clock: Clock) -> Gains:
    hotel = build_instance(situation, situation.settings.nights)
    prices = rates[_PRICE_COLUMNS]
    usual_prices = prices.assign(price=rates["nominal_price"])
    profit = value_of_prices(hotel, prices)
    usual_profit = value_of_prices(hotel, usual_prices)
    figures = HotelFigures(
        profit=profit,
        revenue_outside_horizon=0.0,
        nominal_objective=usual_profit,
        gain=gain_over(profit, usual_profit),
    )

    # Prices for the other elasticities come from a small model, and are valued on the full one.
    model = build_instance(situation, situation.settings.nights, single_nights=True).build("nlp")
    prepared = prepare(model, "ipopt-local", bound=False)
    response = situation.response
    rows = []
    for elasticity in sorted({response.low, response.planned, response.high}, reverse=True):
        profit_of_plan = value_of_prices(hotel, prices, elasticity=elasticity)
        best_profit: float | None = profit_of_plan
        if elasticity != response.planned:
            model.elasticity.store_values(elasticity)
            other = None if clock.has_run_out else prepared.solve(time_limit=clock.limit())
            if other is None or clock.has_run_out:
                best_profit = None
            elif other.usable:
                other_prices = other.prices[_PRICE_COLUMNS]
                other_profit = value_of_prices(hotel, other_prices, elasticity=elasticity)
                best_profit = max(profit_of_plan, other_profit)
        rows.append(
            {
                "elasticity": elasticity,
                "gain_of_this_plan": gain_over(profit_of_plan, usual_profit),
                "gain_if_reoptimised": gain_over(best_profit, usual_profit),
            }
        )
    return Gains(figures, pd.DataFrame(rows, dtype=float))
