"""A price plan for mean demand.

    maximise    sum over weeks t and prices p of  p * sales[t, p]
    subject to  sales[t, p] <= demand[t, p] * choose[t, p],   one price a week,
                total sales <= slots

With fractional `choose` this bounds every policy that posts one price a week: the chance that it
posts p in week t, and its expected sales there, satisfy these rows and give its expected revenue.
"""

from typing import Any

import pyomo.environ as pyo

from rmopt.problems.container.sailing import Sailing


def state(model: Any, sailing: Sailing, relaxed: bool) -> None:
    prices = sailing.prices.tolist()
    model.weeks = pyo.RangeSet(sailing.weeks)
    model.levels = pyo.RangeSet(0, len(prices) - 1, doc="Positions on the price grid")
    model.level_price = pyo.Param(model.levels, initialize=dict(enumerate(prices)))
    model.slots = pyo.Param(initialize=sailing.slots, mutable=True)
    model.demand = pyo.Param(
        model.weeks,
        model.levels,
        initialize=lambda _, t, k: sailing.prospects * sailing.willingness[t - 1, k].item(),
        mutable=True,
        doc="Mean demand",
    )

    model.price = pyo.Var(model.weeks, bounds=(prices[0], prices[-1]))
    model.choose = pyo.Var(
        model.weeks, model.levels, domain=pyo.UnitInterval if relaxed else pyo.Binary
    )
    model.sales = pyo.Var(model.weeks, model.levels, bounds=(0, None))
    model.sold = pyo.Expression(model.weeks, rule=lambda m, t: sum(m.sales[t, k] for k in m.levels))

    model.one_price = pyo.Constraint(
        model.weeks, rule=lambda m, t: sum(m.choose[t, k] for k in m.levels) == 1
    )
    model.chosen_price = pyo.Constraint(
        model.weeks,
        rule=lambda m, t: m.price[t] == sum(m.level_price[k] * m.choose[t, k] for k in m.levels),
    )
    model.within_demand = pyo.Constraint(
        model.weeks,
        model.levels,
        rule=lambda m, t, k: m.sales[t, k] <= m.demand[t, k] * m.choose[t, k],
    )
    model.capacity = pyo.Constraint(expr=sum(model.sold.values()) <= model.slots)
    model.revenue = pyo.Objective(
        expr=sum(model.level_price[k] * model.sales[t, k] for t, k in model.sales),
        sense=pyo.maximize,
    )
