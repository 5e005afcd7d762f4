"""The programme of Indreswari and Anggraeni, after Shakya et al.

maximise    sum over segments and periods t of  (price[t] - cost[t]) * quantity[t]
where       quantity[t] = exp(intercept[t] + slope[t] * price[t] + cross-period effects)
subject to  min_sales[t] <= quantity[t] <= capacity[t], and a capacity that segments share
"""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo

if TYPE_CHECKING:
    from rmopt.problems.exponential.instance import Exponential


def state(model: Any, instance: "Exponential", mutable: bool) -> None:
    _data(model, instance, mutable)
    _demand(model, instance)
    _limits(model, instance)
    model.period_profit = pyo.Expression(
        model.offers, rule=lambda m, *t: (m.price[t] - m.cost[t]) * m.quantity[t]
    )
    model.profit = pyo.Objective(expr=sum(model.period_profit.values()), sense=pyo.maximize)


def _data(model: Any, instance: "Exponential", mutable: bool) -> None:
    periods = instance.periods
    model.offers = pyo.Set(initialize=instance.keys, dimen=2, doc="(segment, period)")
    for name in "intercept", "slope", "cost":
        values = dict(zip(instance.keys, periods[name].tolist(), strict=True))
        parameter = pyo.Param(model.offers, initialize=values, mutable=mutable, within=pyo.Reals)
        model.add_component(name, parameter)

    model.price = pyo.Var(model.offers)
    # Mid-range, but not so high that demand, and with it the gradient, has vanished.
    top = np.minimum(periods.max_price, periods.min_price - 3 / periods.slope)
    rows = zip(periods.min_price, periods.max_price, (periods.min_price + top) / 2, strict=True)
    for price, (lower, upper, middle) in zip(model.price.values(), rows, strict=True):
        price.bounds, price.value = (lower, upper), middle


def _demand(model: Any, instance: "Exponential") -> None:
    others = defaultdict(list)
    for effect in instance.cross.itertuples():
        other = model.price[effect.other_segment, effect.other_period]
        others[effect.segment, effect.period].append(effect.slope * other)
    model.quantity = pyo.Expression(
        model.offers,
        rule=lambda m, *t: pyo.exp(m.intercept[t] + m.slope[t] * m.price[t] + sum(others[t])),
    )


def _limits(model: Any, instance: "Exponential") -> None:
    model.min_sales, model.capacity = pyo.Constraint(model.offers), pyo.Constraint(model.offers)
    sales = defaultdict(list)
    for t, offer in zip(instance.keys, instance.periods.itertuples(), strict=True):
        sales[offer.period].append(model.quantity[t])
        if offer.min_sales > 0:
            model.min_sales[t] = model.quantity[t] >= offer.min_sales
        if offer.capacity < np.inf:
            model.capacity[t] = model.quantity[t] <= offer.capacity
    shared = instance.shared_capacity
    model.shared_capacity = pyo.Constraint(
        list(shared), rule=lambda _, period: sum(sales[period]) <= shared[period]
    )
