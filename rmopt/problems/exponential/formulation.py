"""The programme of Indreswari and Anggraeni, after Shakya et al.

maximise    sum over segments and periods t of  (price[t] - cost[t]) * quantity[t]
where       quantity[t] = exp(intercept[t] + slope[t] * price[t] + cross-period effects)
subject to  min_sales[t] <= quantity[t] <= capacity[t], and a capacity that segments share
"""

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np
import pyomo.environ as pyo

from rmopt.algebra.pyomo_types import Expression, Model
from rmopt.problems.rules import PriceKey

if TYPE_CHECKING:
    from rmopt.problems.exponential.instance import Exponential

_USEFUL_FALL = 3  # in the logarithm of demand; beyond it only 5% of the demand is left


def state(model: Model, instance: "Exponential", mutable: bool) -> None:
    """Add the continuous model. The curves and costs can be edited later only if `mutable`."""
    _add_data(model, instance, mutable)
    _add_prices(model, instance)
    _add_demand(model, instance)
    _add_sales_limits(model, instance)
    _add_shared_capacity(model, instance)
    _add_objective(model)


def _add_data(model: Model, instance: "Exponential", mutable: bool) -> None:
    model.offers = pyo.Set(initialize=instance.keys, dimen=2, doc="(segment, period)")
    for name in ("intercept", "slope", "cost"):
        values = dict(zip(instance.keys, instance.periods[name].tolist(), strict=True))
        parameter = pyo.Param(model.offers, initialize=values, mutable=mutable, within=pyo.Reals)
        model.add_component(name, parameter)


def _add_prices(model: Model, instance: "Exponential") -> None:
    periods = instance.periods
    # Start mid-range, but not so high that demand, and with it the gradient, has vanished.
    highest_useful = np.minimum(periods.max_price, periods.min_price - _USEFUL_FALL / periods.slope)
    starts = (periods.min_price + highest_useful) / 2
    model.price = pyo.Var(model.offers)
    rows = zip(model.price.values(), periods.min_price, periods.max_price, starts, strict=True)
    for price, lower, upper, start in rows:
        price.bounds = (lower, upper)
        price.value = start


def _add_demand(model: Model, instance: "Exponential") -> None:
    cross_effects: dict[PriceKey, list[Expression]] = defaultdict(list)
    for effect in instance.cross.itertuples():
        other_price = model.price[effect.other_segment, effect.other_period]
        cross_effects[effect.segment, effect.period].append(effect.slope * other_price)

    def quantity(model: Model, *offer: str) -> Expression:
        own_effect = model.slope[offer] * model.price[offer]
        return pyo.exp(model.intercept[offer] + own_effect + sum(cross_effects[offer]))

    model.quantity = pyo.Expression(model.offers, rule=quantity)


def _add_sales_limits(model: Model, instance: "Exponential") -> None:
    periods = instance.periods
    model.min_sales = pyo.Constraint(model.offers)
    model.capacity = pyo.Constraint(model.offers)
    rows = zip(instance.keys, periods.min_sales, periods.capacity, strict=True)
    for offer, min_sales, capacity in rows:
        if min_sales > 0:
            model.min_sales[offer] = model.quantity[offer] >= min_sales
        if capacity < np.inf:
            model.capacity[offer] = model.quantity[offer] <= capacity


def _add_shared_capacity(model: Model, instance: "Exponential") -> None:
    limits = instance.shared_capacity
    sales_by_period = defaultdict(list)
    for segment, period in instance.keys:
        if period in limits:
            sales_by_period[period].append(model.quantity[segment, period])

    def shared_capacity(_model: Model, period: str) -> Expression:
        return sum(sales_by_period[period]) <= limits[period]

    model.shared_capacity = pyo.Constraint(list(limits), rule=shared_capacity)


def _add_objective(model: Model) -> None:
    def period_profit(model: Model, *offer: str) -> Expression:
        return (model.price[offer] - model.cost[offer]) * model.quantity[offer]

    model.period_profit = pyo.Expression(model.offers, rule=period_profit)
    model.profit = pyo.Objective(expr=sum(model.period_profit.values()), sense=pyo.maximize)
