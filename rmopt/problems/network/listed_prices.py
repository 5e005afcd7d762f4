"""A user's table of bid prices as a policy. It may be the `prices` of a result."""

import numpy as np
import pandas as pd

from rmopt.algebra.arrays import Array
from rmopt.errors import InputError
from rmopt.files import Table
from rmopt.files.checks import known_labels, refuse, refuse_repeats
from rmopt.problems.network.policies import BidPriceTable, FixedBidPrices, Policy
from rmopt.problems.network.season import Season


def listed_policy(season: Season, table: Table) -> Policy:
    """Each price holds from its time and its units left upwards, until the next that is listed."""
    table.require("resource", "bid_price")
    resource = known_labels(table, "resource", season.resources, "resource")
    rows = pd.DataFrame({"resource": pd.Index(season.resources).get_indexer(resource)})
    rows["period"] = table.integers("period") if "period" in table else season.periods[0]
    rows["elapsed"] = table.numbers("elapsed") if "elapsed" in table else 0.0
    rows["units_left"] = table.integers("units_left") if "units_left" in table else 1
    refuse(table, rows.elapsed, ~rows.elapsed.between(0, 1), "it must be a share from 0 to 1")
    refuse(table, rows.units_left, rows.units_left < 1, "it must be at least 1")
    refuse_repeats(table, rows, "bid price")
    rows["bid_price"] = table.numbers("bid_price")

    unpriced = np.setdiff1d(np.flatnonzero(season.units), rows.resource)
    if len(unpriced):
        name = season.resources[unpriced[0]]
        raise InputError(f"{table.name} has no bid price for {name!r}; add one")
    if rows.resource.is_unique:
        prices = np.zeros(len(season.resources))
        prices[rows.resource] = rows.bid_price
        return FixedBidPrices(prices)
    return BidPriceTable(season, _by_step_and_cell(season, rows))


def _by_step_and_cell(season: Season, rows: pd.DataFrame) -> Array:
    rows = rows.assign(step=_first_steps(season, rows)).sort_values(["period", "elapsed"])
    bid_prices = np.zeros((season.steps, len(season.cell_resource)), np.float32)
    for resource, own in rows.groupby("resource"):
        listed = own.pivot_table("bid_price", "step", "units_left", aggfunc="last")
        listed = listed.ffill(axis="columns").bfill(axis="columns")
        units_left = np.arange(season.units[resource] + 1)
        row = _latest(listed.index.to_numpy(), np.arange(season.steps))
        column = _latest(listed.columns.to_numpy(), units_left)
        cells = season.first_cell[resource] + units_left
        bid_prices[:, cells] = listed.to_numpy()[np.ix_(row, column)]
    return bid_prices


def _first_steps(season: Season, rows: pd.DataFrame) -> Array:
    """For each row, the first step that begins at or after its time."""
    period = np.searchsorted(season.periods, rows.period)
    elapsed = np.where(np.isin(rows.period, season.periods), rows.elapsed, 0)
    step_times = season.period_of_step + season.elapsed
    return np.searchsorted(step_times, period + elapsed - 1e-9)


def _latest(listed: Array, wanted: Array) -> Array:
    """The position of the last listed value up to each wanted one, or else of the first."""
    return np.maximum(np.searchsorted(listed, wanted, "right") - 1, 0)
