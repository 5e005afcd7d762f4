"""Dynamic prices for one stock with Poisson customers, after Gallego and van Ryzin (1994)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.special import pdtr, pdtrc

from rmopt.errors import InputError
from rmopt.files import Table, TableFormat, read_table
from rmopt.files.checks import other_columns, refuse, refuse_repeats
from rmopt.problems.leg.checks import MOST_MONEY, whole_number
from rmopt.problems.leg.frontier import efficient_frontier

_COLUMNS = ("price", "demand")
_MOST_STOCK = 2_000
_MOST_DEMAND = 100_000
_MOST_PERIODS = 1_000
_TOLERANCE = 1e-9  # of one step through time, as a share of the value


@dataclass(frozen=True)
class FixedPrice:
    """One price for the whole season, and its exact expected revenue."""

    price: float
    revenue: float


@dataclass(frozen=True, eq=False)
class StockPrices:
    """The best price for any stock and time left, and what simpler prices earn.

    Attributes:
        revenue: The expected revenue of the dynamic prices, from the full stock and season.
        prices: The price to ask. Rows are the share of the season left, and columns the stock.
        values: The expected revenue still to come, laid out in the same way.
        best_fixed: The single price that earns the most.
        deterministic: The single price that would earn the most if demand were certain.
        notes: What was guessed or ignored in the table, and what is doubtful in it.
    """

    revenue: float
    prices: pd.DataFrame
    values: pd.DataFrame
    best_fixed: FixedPrice
    deterministic: FixedPrice
    notes: tuple[str, ...]


class _BestOffer:
    """The price to ask, given what a unit is worth if it is kept."""

    def __init__(self, prices: np.ndarray, demands: np.ndarray) -> None:
        frontier = efficient_frontier(prices, demands)
        self._prices = prices[frontier.positions]
        self._demands = demands[frontier.positions]
        self._thresholds = frontier.marginal_revenues[1:]

    def price(self, unit_values: np.ndarray) -> np.ndarray:
        return self._prices[self._choice(unit_values)]

    def gain_rate(self, unit_values: np.ndarray) -> np.ndarray:
        choice = self._choice(unit_values)
        return self._demands[choice] * (self._prices[choice] - unit_values)

    def _choice(self, unit_values: np.ndarray) -> np.ndarray:
        """Go down in price for as long as the marginal revenue exceeds the unit's value."""
        return np.searchsorted(-self._thresholds, -unit_values)


def price_stock(
    curve: str | Path | pd.DataFrame,
    stock: int,
    *,
    periods: int = 10,
    format: TableFormat | None = None,
) -> StockPrices:
    """Find the best price for a perishable stock, by the units and the time that are left.

    Args:
        curve: A table with each allowed `price`, and the `demand` that it would meet on average
            over the whole season. Customers arrive at random, at a steady rate.
        stock: The units for sale. What is left at the end is worth nothing.
        periods: Into how many equal parts the result's tables divide the season. The price may
            change at any moment, so this does not affect the revenue.
        format: How the table was saved, where that cannot be detected.

    Returns:
        A `StockPrices`, with `revenue`, `prices`, `values`, `best_fixed` and `deterministic`.

    Example:
        >>> import pandas as pd
        >>> curve = pd.DataFrame({"price": [100, 150, 200], "demand": [30, 16, 8]})
        >>> rmopt.leg.price_stock(curve, stock=20).prices.loc[0.5, [2, 8, 20]].tolist()
        [200.0, 150.0, 100.0]
    """
    stock = whole_number("stock", stock, _MOST_STOCK)
    periods = whole_number("periods", periods, _MOST_PERIODS)
    table = read_table(curve, name="curve", format=format, expect=_COLUMNS)
    prices, demands = _read_curve(table)
    notes = [*table.notes, *other_columns(table, _COLUMNS)]
    if np.any(np.diff(demands) > 0):
        notes.append("Demand rises with the price in part of the curve; check its rows.")

    offer = _BestOffer(prices, demands)
    time_left = pd.Index(np.arange(periods + 1) / periods, name="time_left")
    units = pd.RangeIndex(1, stock + 1, name="stock")
    values = _values(offer, stock, time_left.to_numpy())
    fixed_revenues = prices * _expected_sales(demands, stock)
    best = fixed_revenues.argmax()
    deterministic = np.argmax(prices * np.minimum(demands, stock))
    return StockPrices(
        revenue=float(values[-1, -1]),
        prices=pd.DataFrame(offer.price(np.diff(values, prepend=0.0)), time_left, units),
        values=pd.DataFrame(values, time_left, units),
        best_fixed=FixedPrice(float(prices[best]), float(fixed_revenues[best])),
        deterministic=FixedPrice(
            float(prices[deterministic]), float(fixed_revenues[deterministic])
        ),
        notes=tuple(notes),
    )


def _read_curve(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The prices in rising order, and their demands."""
    table.require(*_COLUMNS)
    prices = pd.Series(table.amounts("price"), name="price")
    demands = pd.Series(table.numbers("demand"), name="demand")
    refuse(table, prices, ~prices.between(0, MOST_MONEY), f"must be from 0 to {MOST_MONEY:g}")
    refuse(table, demands, ~demands.between(0, _MOST_DEMAND), f"must be from 0 to {_MOST_DEMAND:,}")
    refuse_repeats(table, prices.to_frame(), "price")
    if not np.any(prices * demands > 0):
        raise InputError(f"{table.name}: no price earns anything; give one that has some demand")
    order = np.argsort(prices.to_numpy())
    return prices.to_numpy()[order], demands.to_numpy()[order]


def _values(offer: _BestOffer, stock: int, time_left: np.ndarray) -> np.ndarray:
    """Integrate the Bellman equation. The answer is by [time left, stock - 1]."""

    def growth(_time: float, values: np.ndarray) -> np.ndarray:
        return offer.gain_rate(np.diff(values, prepend=0.0))

    nothing = np.zeros(stock)
    typical_value = min(offer.price(nothing)[0], offer.gain_rate(nothing)[0])
    solution = solve_ivp(
        growth, (0, 1), nothing, t_eval=time_left, rtol=_TOLERANCE, atol=_TOLERANCE * typical_value
    )
    return solution.y.T


def _expected_sales(demands: np.ndarray, stock: int) -> np.ndarray:
    """The mean of the lesser of the stock and a Poisson demand."""
    return demands * pdtr(stock - 1, demands) + stock * pdtrc(stock, demands)
