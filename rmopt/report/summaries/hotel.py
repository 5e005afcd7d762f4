"""The findings for a hotel."""

import pandas as pd

from rmopt.problems.hotel.result import HotelFigures
from rmopt.problems.result import Result
from rmopt.report.details import currency_of
from rmopt.report.summaries.any_model import model_findings
from rmopt.report.summaries.parts import (
    MOST_SUMMARY_ROWS,
    Findings,
    continuous_lines,
    objective_line,
    price_range,
)
from rmopt.report.wording import in_currency, money, more_or_less, percent


def hotel_findings(result: Result) -> Findings:
    """Give the nightly prices, what they earn, and their gain over the nominal prices."""
    prices = result.prices
    figures = HotelFigures.of(result)
    if figures is None or "occupancy" not in prices:
        return model_findings(result)
    currency = currency_of(result)

    nights = f"from {prices.night.min()} to {prices.night.max()}"
    advice = f"Charge {price_range(result)} a night, {nights}."
    lines = [objective_line(result, "Room revenue less room costs", figures.profit)]
    if figures.gain is not None:
        lines.append(
            f"Model estimate, at the assumed elasticity: that is {more_or_less(figures.gain)} "
            "than with the nominal (usual) prices, which earn at most "
            f"{money(figures.nominal_objective, currency)} from the same rooms."
        )
    lines += continuous_lines(result)

    tables = {in_currency("Prices by room type", currency): _prices_by_room_type(prices)}
    if "sensitivity" in result.tables:
        title = "Estimated gain if guests are less or more sensitive to price"
        tables[title] = _gains_by_elasticity(result.tables["sensitivity"])
    if len(prices) > MOST_SUMMARY_ROWS:
        return Findings(advice, lines, tables, left_out="the price of every night")
    tables[in_currency("Prices by night", currency)] = _prices_by_night(prices)
    return Findings(advice, lines, tables)


def _prices_by_room_type(prices: pd.DataFrame) -> pd.DataFrame:
    prices = prices.assign(full=prices.binding.str.contains("capacity"))
    rooms = prices.groupby("room_type", sort=False)
    share_occupied = rooms.occupancy.sum() / rooms.capacity.sum()
    columns = {
        "nominal": rooms.nominal_price.mean(),
        "lowest": rooms.price.min(),
        "mean": rooms.price.mean(),
        "highest": rooms.price.max(),
        "occupancy": share_occupied.fillna(0).map("{:.0%}".format),
        "nights_full": rooms.full.sum(),
    }
    return pd.DataFrame(columns).reset_index()


def _prices_by_night(prices: pd.DataFrame) -> pd.DataFrame:
    shown = prices[["room_type", "night", "price", "occupancy", "binding"]]
    return shown.rename(columns={"occupancy": "rooms_sold"})


def _gains_by_elasticity(sensitivity: pd.DataFrame) -> pd.DataFrame:
    these_prices = sensitivity.gain_of_this_plan.astype(float)
    best_prices = sensitivity.gain_if_reoptimised.astype(float)
    columns = {
        "true elasticity": sensitivity.elasticity,
        "these prices": these_prices.apply(percent, signed=True),
        "best prices": best_prices.apply(percent, signed=True),
    }
    return pd.DataFrame(columns)
