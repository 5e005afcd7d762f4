"""What a solution means for each period, and how it compares with the history."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rmopt.problems.exponential.result import ExponentialFigures
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel, constraints_at

if TYPE_CHECKING:
    from rmopt.problems.exponential.instance import Exponential

SPREAD_LIMIT = 0.3  # the paper accepts a plan whose revenue spread is within this of the history's


def explain(instance: "Exponential", model: Any, solution: SolvedModel) -> Result:
    result, periods = solution.result, instance.periods
    parts = [model.component(name) for name in ("price", "quantity")]
    if any(part is None or len(part) != len(periods) for part in parts):
        return result
    assumptions = [
        "Sales fall exponentially as the price rises. The curves are taken as certain.",
        "A price also moves sales in other periods or segments, as the cross effects say."
        if len(instance.cross)
        else "A price moves sales in its own period and segment only.",
    ]
    facts = {"assumptions": assumptions}
    result = replace(result, details={**result.details, **facts})
    if solution.x is None:
        advice = _unmeetable_limits(instance, result) if result.status == "infeasible" else []
        return replace(result, warnings=[*result.warnings, *advice])
    price, quantity = solution.value(item for part in parts for item in part.values()).reshape(
        2, -1
    )
    bid_price = solution.dual(constraints_at(model, "capacity", instance.keys))
    bid_price += solution.dual(constraints_at(model, "shared_capacity", periods.period))
    prices = periods[["segment", "period"]].assign(
        price=price,
        quantity=quantity,
        revenue=price * quantity,
        elasticity=periods.slope * price,
        bid_price=np.where(np.abs(bid_price) < 1e-6 * price, 0.0, bid_price),
        binding=solution.binding(model.price.values()),
    )
    result = replace(result, prices=prices)
    return result if instance.history is None else _with_history(instance, model, solution, result)


def _with_history(
    instance: "Exponential", model: Any, solution: SolvedModel, result: Result
) -> Result:
    history = instance.history
    assert history is not None
    old_prices = history.price.fillna(result.prices.price).to_numpy()
    changes = zip(model.price.values(), old_prices[:, None], strict=True)
    prices = result.prices.assign(
        historical_price=history.price,
        historical_quantity=history.quantity,
        fitted_quantity=solution.value(model.quantity.values(), changes)[:, 0],
    )
    known = prices.dropna(subset="historical_price")
    known = known.assign(
        historical_revenue=known.historical_price * known.historical_quantity,
        fitted_revenue=known.historical_price * known.fitted_quantity,
    )
    segments = known.groupby("segment", sort=False)
    totals = segments[["historical_revenue", "fitted_revenue", "revenue"]].sum()
    spread = segments[["historical_revenue", "revenue", "historical_price", "price"]].std()
    change = (spread.revenue - spread.historical_revenue).abs() / spread.historical_revenue
    validation = totals.assign(
        gain=totals.revenue / totals.historical_revenue - 1,
        revenue_spread_change=change,
        spread_accepted=change <= SPREAD_LIMIT,
        price_spread_difference=spread.price - spread.historical_price,
    )
    earned, fitted, planned = totals.sum()
    details = ExponentialFigures(
        historical_revenue=earned,
        gain=planned / earned - 1 if earned else None,
        gain_on_fitted=planned / fitted - 1 if fitted else None,
    ).as_details()
    return replace(
        result,
        prices=prices,
        details={**result.details, **details},
        tables={**result.tables, "validation": validation.reset_index()},
    )


def _unmeetable_limits(instance: "Exponential", result: Result) -> list[str]:
    """For the periods whose own limits exclude every price: the prices that would work."""
    periods = instance.periods.assign(
        crossed=pd.Index(instance.keys).isin(
            list(zip(instance.cross.segment, instance.cross.period, strict=True))
        )
    )
    room = np.fmin(periods.capacity, periods.period.map(instance.shared_capacity).astype(float))
    with np.errstate(divide="ignore"):
        least = np.maximum(0, (np.log(room) - periods.intercept) / periods.slope)
        most = (np.log(periods.min_sales) - periods.intercept) / periods.slope
    on_grid = result.domain != "continuous"
    grids = instance.grids() if on_grid else None
    advice = []
    for n, offer in enumerate(periods.itertuples()):
        if grids:
            met = any(least[n] <= price <= most[n] for price in grids[n])
        else:
            met = max(least[n], offer.min_price) <= min(most[n], offer.max_price)
        if met or offer.crossed:
            continue
        sales = np.exp(offer.intercept + offer.slope * np.array([offer.max_price, offer.min_price]))
        needed = f"prices from {least[n]:,.7g} to {most[n]:,.7g}".replace(" to inf", " up")
        possible = least[n] <= most[n] and least[n] < np.inf
        advice.append(
            f"{offer.segment}, period {offer.period}: the sales limits need "
            f"{needed if possible else 'an impossible price'}, but "
            f"{'the grid' if grids else 'the price limits'} from {offer.min_price:,.7g} to "
            f"{offer.max_price:,.7g} can only sell {sales[0]:,.6g} to {sales[1]:,.6g}"
            f"{' in steps' if grids else ''}."
        )
    return advice[:10] + (
        [f"{len(advice) - 10} more periods are like these."] if advice[10:] else []
    )
