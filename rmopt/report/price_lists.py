"""Every price of a result, laid out for a reader who looks one up in the report."""

import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.details import currency_of
from rmopt.report.summaries import MOST_SUMMARY_ROWS
from rmopt.report.summaries.rail import is_rounded
from rmopt.report.wording import in_currency

_MOST_COLUMNS = 12
_LEAST_PERIODS = 0.05  # a fare on offer for less would show as 0.0
_UNLISTED_COLUMNS = ["historical_quantity", "fitted_quantity", "in_house"]


def price_listing(result: Result) -> dict[str, pd.DataFrame]:
    """The table of prices under its title, or nothing if the summary has them all."""
    prices = result.prices
    title = "Every price"
    if result.kind == "network" and "by_product" in result.tables:
        title = "Products, with the sum of their opening bid prices"
        table = result.tables["by_product"].round({"demand": 2, "sold": 2})
    elif "policy" in result.tables:
        title = "Expected use of the fares"
        table = prices[prices.periods >= _LEAST_PERIODS].round(2)
    elif "slots_left" in prices:
        table = _container_policy(prices)
    elif len(prices) <= MOST_SUMMARY_ROWS:
        return {}
    elif is_rounded(result):
        table = result.tables["grid_fares"]
    elif "occupancy" in prices:
        table = _hotel_prices(prices)
    else:
        table = _row_for_each_price(prices)
    return {in_currency(title, currency_of(result)): table}


def _container_policy(prices: pd.DataFrame) -> pd.DataFrame:
    """A column for each week, if they fit, and the rows from an empty ship down to a full one."""
    if prices.week.max() > _MOST_COLUMNS:
        return _row_for_each_price(prices)
    grid = prices.pivot(index="slots_left", columns="week", values="price")
    grid = grid.add_prefix("week ").sort_index(ascending=False)
    return grid.reset_index(names="slots left")


def _hotel_prices(prices: pd.DataFrame) -> pd.DataFrame:
    """A column for each room type, if they fit, and a row for each night."""
    room_types = prices.room_type.unique()
    if len(room_types) > _MOST_COLUMNS:
        return _row_for_each_price(prices)
    grid = prices.pivot(index="night", columns="room_type", values="price")
    grid.index = pd.to_datetime(grid.index).strftime("%a %Y-%m-%d")
    return grid[room_types].reset_index(allow_duplicates=True)  # a room type may be called "night"


def _row_for_each_price(prices: pd.DataFrame) -> pd.DataFrame:
    listed = prices.drop(columns=_UNLISTED_COLUMNS, errors="ignore")
    return listed.dropna(axis="columns", how="all")
