"""What a solution means for each period, and how it compares with the history."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rmopt.algebra.program import Array
from rmopt.algebra.pyomo_types import Model
from rmopt.problems.exponential.result import ExponentialFigures
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel, constraints_at

if TYPE_CHECKING:
    from rmopt.problems.exponential.instance import Exponential

SPREAD_LIMIT = 0.3  # the paper accepts a plan whose revenue spread is within this of the history's

_TOLERANCE = 1e-6  # a bid price below this share of the price counts as none
_MOST_LISTED = 10  # periods that get a warning of their own


def explain(instance: "Exponential", model: Model, solution: SolvedModel) -> Result:
    """The result with its assumptions, and with either the table of periods or advice."""
    result = solution.result
    if not _has_original_components(instance, model):
        return result
    details = {**result.details, "assumptions": _assumptions(instance)}
    if solution.x is None:
        warnings = [*result.warnings, *_advice(instance, result)]
        return replace(result, details=details, warnings=warnings)

    prices = _period_table(instance, model, solution)
    if instance.history is None:
        return replace(result, prices=prices, details=details)

    prices = _with_history(prices, instance.history, model, solution)
    comparison = _periods_with_history(prices)
    validation = _validation_table(comparison)
    return replace(
        result,
        prices=prices,
        details=details | _figures(validation).as_details(),
        tables={**result.tables, "validation": validation},
    )


def _has_original_components(instance: "Exponential", model: Model) -> bool:
    """Whether edits have left the components that the table of periods is read from."""
    components = [model.component("price"), model.component("quantity")]
    offer_count = len(instance.periods)
    return all(component is not None and len(component) == offer_count for component in components)


def _assumptions(instance: "Exponential") -> list[str]:
    if instance.cross.empty:
        reach = "A price moves sales in its own period and segment only."
    else:
        reach = "A price also moves sales in other periods or segments, as the cross effects say."
    return ["Sales fall exponentially as the price rises. The curves are taken as certain.", reach]


def _period_table(instance: "Exponential", model: Model, solution: SolvedModel) -> pd.DataFrame:
    periods = instance.periods
    values = solution.value([*model.price.values(), *model.quantity.values()])
    price, quantity = np.split(values, 2)
    own_bid_price = solution.dual(constraints_at(model, "capacity", instance.keys))
    shared_bid_price = solution.dual(constraints_at(model, "shared_capacity", periods.period))
    bid_price = own_bid_price + shared_bid_price
    # An interior-point solver leaves traces on limits that do not bind.
    is_trace = np.abs(bid_price) < _TOLERANCE * price
    return periods[["segment", "period"]].assign(
        price=price,
        quantity=quantity,
        revenue=price * quantity,
        elasticity=periods.slope * price,
        bid_price=np.where(is_trace, 0.0, bid_price),
        binding=solution.binding(model.price.values()),
    )


def _with_history(
    prices: pd.DataFrame, history: pd.DataFrame, model: Model, solution: SolvedModel
) -> pd.DataFrame:
    """Add what was charged and sold, and what the model would sell at those prices."""
    # Cross effects need a price in every period, so one without a history keeps its new price.
    old_prices = history.price.fillna(prices.price).to_numpy()
    changes = zip(model.price.values(), old_prices[:, None], strict=True)
    fitted_quantity = solution.value(model.quantity.values(), changes)[:, 0]
    return prices.assign(
        historical_price=history.price,
        historical_quantity=history.quantity,
        fitted_quantity=fitted_quantity,
    )


def _periods_with_history(prices: pd.DataFrame) -> pd.DataFrame:
    """The periods that have a history, with the actual and fitted revenue at its prices."""
    known = prices.dropna(subset="historical_price")
    return known.assign(
        historical_revenue=known.historical_price * known.historical_quantity,
        fitted_revenue=known.historical_price * known.fitted_quantity,
    )


def _validation_table(comparison: pd.DataFrame) -> pd.DataFrame:
    """For each segment: its revenues, and the paper's two checks on standard deviations."""
    segments = comparison.groupby("segment", sort=False)
    totals = segments[["historical_revenue", "fitted_revenue", "revenue"]].sum()
    spread = segments[["historical_revenue", "revenue", "historical_price", "price"]].std()
    spread_change = (spread.revenue - spread.historical_revenue).abs() / spread.historical_revenue
    validation = totals.assign(
        gain=totals.revenue / totals.historical_revenue - 1,
        revenue_spread_change=spread_change,
        spread_accepted=spread_change <= SPREAD_LIMIT,
        price_spread_difference=spread.price - spread.historical_price,
    )
    return validation.reset_index()


def _figures(validation: pd.DataFrame) -> ExponentialFigures:
    earned = float(validation.historical_revenue.sum())
    fitted = float(validation.fitted_revenue.sum())
    planned = float(validation.revenue.sum())
    return ExponentialFigures(
        historical_revenue=earned,
        gain=planned / earned - 1 if earned else None,
        gain_on_fitted=planned / fitted - 1 if fitted else None,
    )


def _advice(instance: "Exponential", result: Result) -> list[str]:
    """For the periods whose own limits exclude every price: the prices that would work."""
    if result.status != "infeasible":
        return []
    periods = instance.periods
    on_grid = result.domain != "continuous"
    lowest, highest = _prices_that_meet_sales_limits(instance)
    if on_grid:
        has_price = _grids_reach(instance.grids(), lowest, highest)
    else:
        has_price = np.maximum(lowest, periods.min_price) <= np.minimum(highest, periods.max_price)
    # With a cross effect, other prices could bring a period's sales within its limits.
    crossed_keys = set(zip(instance.cross.segment, instance.cross.period, strict=True))
    stuck = [row for row in np.flatnonzero(~has_price) if instance.keys[row] not in crossed_keys]

    advice = [
        _describe_limits(periods.iloc[row], lowest[row], highest[row], on_grid)
        for row in stuck[:_MOST_LISTED]
    ]
    if len(stuck) > _MOST_LISTED:
        advice.append(f"{len(stuck) - _MOST_LISTED} more periods are like these.")
    return advice


def _prices_that_meet_sales_limits(instance: "Exponential") -> tuple[Array, Array]:
    """For each period, the lowest price within its capacity and the highest that sells enough."""
    periods = instance.periods
    shared_capacity = periods.period.map(instance.shared_capacity).astype(float)
    capacity = np.fmin(periods.capacity, shared_capacity)
    with np.errstate(divide="ignore"):  # selling nothing takes an infinite price
        lowest = (np.log(capacity) - periods.intercept) / periods.slope
        highest = (np.log(periods.min_sales) - periods.intercept) / periods.slope
    return np.maximum(0, lowest.to_numpy()), highest.to_numpy()


def _grids_reach(grids: Sequence[Sequence[float]], lowest: Array, highest: Array) -> np.ndarray:
    """For each period, whether its grid has a price from `lowest` to `highest`."""
    reaches = []
    for grid, low, high in zip(grids, lowest, highest, strict=True):
        reaches.append(any(low <= price <= high for price in grid))
    return np.array(reaches)


def _describe_limits(offer: pd.Series, lowest: float, highest: float, on_grid: bool) -> str:
    """A sentence that sets the prices a period needs against what its allowed prices sell."""
    if lowest > highest or lowest == np.inf:
        needed = "an impossible price"
    elif highest == np.inf:
        needed = f"prices from {lowest:,.7g} up"
    else:
        needed = f"prices from {lowest:,.7g} to {highest:,.7g}"

    fewest_sold = np.exp(offer.intercept + offer.slope * offer.max_price)
    most_sold = np.exp(offer.intercept + offer.slope * offer.min_price)
    allowed = f"from {offer.min_price:,.7g} to {offer.max_price:,.7g}"
    sales = f"{fewest_sold:,.6g} to {most_sold:,.6g}"
    if on_grid:
        possible = f"the grid {allowed} can only sell {sales} in steps"
    else:
        possible = f"the price limits {allowed} can only sell {sales}"
    return (
        f"{offer.segment}, period {offer.period}: the sales limits need {needed}, but {possible}."
    )
