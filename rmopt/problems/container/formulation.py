"""A price plan for mean demand.

    maximise    sum over weeks t and prices p of  p * sales[t, p]
    subject to  sales[t, p] <= demand[t, p] * choose[t, p],   one price a week,
                total sales <= slots

With fractional `choose` this bounds every policy that posts one price a week: the chance that it
posts p in week t, and its expected sales there, satisfy these rows and give its expected revenue.
"""

import pyomo.environ as pyo

from rmopt.algebra.pyomo_types import Expression, Model
from rmopt.problems.container.sailing import Sailing


def state_price_plan(model: Model, sailing: Sailing, relaxed: bool) -> None:
    """Add the components of `mip` to an empty model, or those of `lp` if it is relaxed."""
    _add_data(model, sailing)
    _add_variables(model, sailing, relaxed)
    _add_price_choice(model)
    _add_sales_limits(model)
    revenue = sum(
        model.level_price[level] * model.sales[week, level] for week, level in model.sales
    )
    model.revenue = pyo.Objective(expr=revenue, sense=pyo.maximize)


def _add_data(model: Model, sailing: Sailing) -> None:
    def mean_demand(model: Model, week: int, level: int) -> float:
        return sailing.prospects * sailing.willingness[week - 1, level].item()

    prices = sailing.prices.tolist()
    model.weeks = pyo.RangeSet(sailing.weeks)
    model.levels = pyo.RangeSet(0, len(prices) - 1, doc="Positions on the price grid")
    model.level_price = pyo.Param(model.levels, initialize=dict(enumerate(prices)))
    model.slots = pyo.Param(initialize=sailing.slots, mutable=True)
    model.demand = pyo.Param(
        model.weeks, model.levels, initialize=mean_demand, mutable=True, doc="Mean demand"
    )


def _add_variables(model: Model, sailing: Sailing, relaxed: bool) -> None:
    def sold(model: Model, week: int) -> Expression:
        return sum(model.sales[week, level] for level in model.levels)

    price_limits = (sailing.prices[0].item(), sailing.prices[-1].item())
    choice_domain = pyo.UnitInterval if relaxed else pyo.Binary
    model.price = pyo.Var(model.weeks, bounds=price_limits)
    model.choose = pyo.Var(model.weeks, model.levels, domain=choice_domain)
    model.sales = pyo.Var(model.weeks, model.levels, bounds=(0, None))
    model.sold = pyo.Expression(model.weeks, rule=sold)


def _add_price_choice(model: Model) -> None:
    """Each week chooses one level, which sets its price."""

    def one_price(model: Model, week: int) -> Expression:
        return sum(model.choose[week, level] for level in model.levels) == 1

    def chosen_price(model: Model, week: int) -> Expression:
        chosen = sum(model.level_price[level] * model.choose[week, level] for level in model.levels)
        return model.price[week] == chosen

    model.one_price = pyo.Constraint(model.weeks, rule=one_price)
    model.chosen_price = pyo.Constraint(model.weeks, rule=chosen_price)


def _add_sales_limits(model: Model) -> None:
    """Sales happen only at the chosen level, within its mean demand and the ship's slots."""

    def within_demand(model: Model, week: int, level: int) -> Expression:
        return model.sales[week, level] <= model.demand[week, level] * model.choose[week, level]

    model.within_demand = pyo.Constraint(model.weeks, model.levels, rule=within_demand)
    model.capacity = pyo.Constraint(expr=sum(model.sold.values()) <= model.slots)
