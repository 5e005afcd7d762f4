"""The deterministic LP and the affine LP. Each bounds the expected revenue of every policy."""

from collections import defaultdict

import numpy as np
import pyomo.environ as pyo

from rmopt.algebra.pyomo_types import Expression, Model
from rmopt.problems.network.limits import require_room_for_affine
from rmopt.problems.network.season import Season


def state_deterministic(model: Model, season: Season) -> None:
    """Sell at most each product's mean demand, within the capacities."""
    _add_data(model, season)
    products_on = _products_on_each_resource(model)

    def within_capacity(model: Model, resource: str) -> Expression:
        if not products_on[resource]:
            return pyo.Constraint.Skip
        sold = sum(model.sold[product] for product in products_on[resource])
        return sold <= model.capacity[resource]

    def within_demand(model: Model, product: str) -> Expression:
        return model.sold[product] <= model.demand[product]

    demand = dict(zip(season.products, season.demand.sum(axis=0).tolist(), strict=True))
    model.demand = pyo.Param(model.products, initialize=demand, mutable=True)
    model.sold = pyo.Var(model.products, bounds=(0, None))
    model.within_capacity = pyo.Constraint(model.resources, rule=within_capacity)
    model.within_demand = pyo.Constraint(model.products, rule=within_demand)
    _add_revenue(model)


def state_affine(model: Model, season: Season) -> None:
    """Follow the mean stock through the steps, and accept no more often than a unit is left."""
    require_room_for_affine(season)
    _add_data(model, season)
    _add_requests(model, season)
    model.units_left = pyo.Var(model.resources, model.steps, doc="The mean, as the step begins")
    _add_balance(model)
    _add_availability(model)
    _add_revenue(model)


def _add_data(model: Model, season: Season) -> None:
    uses = [
        (season.products[product], season.resources[resource])
        for product, resource in zip(season.use_product, season.use_resource, strict=True)
    ]
    capacity = dict(zip(season.resources, season.capacity.tolist(), strict=True))
    fare = dict(zip(season.products, season.fare.tolist(), strict=True))
    model.resources = pyo.Set(initialize=season.resources)
    model.products = pyo.Set(initialize=season.products)
    model.uses = pyo.Set(initialize=uses, dimen=2, doc="Each product with each of its resources")
    model.capacity = pyo.Param(model.resources, initialize=capacity, mutable=True)
    model.fare = pyo.Param(model.products, initialize=fare, mutable=True)


def _add_revenue(model: Model) -> None:
    revenue = sum(model.fare[product] * model.sold[product] for product in model.products)
    model.revenue = pyo.Objective(expr=revenue, sense=pyo.maximize)


def _add_requests(model: Model, season: Season) -> None:
    """The chance of each request that can occur, how often it is accepted, and what that sells."""
    by_step = (season.demand / season.period_steps[:, None])[season.period_of_step]
    chance = {
        (season.products[product], int(step) + 1): by_step[step, product].item()
        for product, step in zip(*np.nonzero(by_step.T), strict=True)
    }
    model.steps = pyo.RangeSet(season.steps)
    model.requests = pyo.Set(initialize=list(chance), dimen=2, doc="Products and their steps")
    model.probability = pyo.Param(model.requests, initialize=chance, mutable=True)
    model.accept = pyo.Var(model.requests, bounds=(0, 1))

    def sold(model: Model, product: str) -> Expression:
        return sum(_sales(model, product, step) for step in model.steps)

    model.sold = pyo.Expression(model.products, rule=sold)


def _sales(model: Model, product: str, step: int) -> Expression:
    if (product, step) not in model.accept:
        return 0
    return model.probability[product, step] * model.accept[product, step]


def _add_balance(model: Model) -> None:
    products_on = _products_on_each_resource(model)

    def balance(model: Model, resource: str, step: int) -> Expression:
        if step == 1:
            return model.units_left[resource, 1] == model.capacity[resource]
        sold = sum(_sales(model, product, step - 1) for product in products_on[resource])
        return model.units_left[resource, step] + sold - model.units_left[resource, step - 1] == 0

    model.balance = pyo.Constraint(model.resources, model.steps, rule=balance)


def _add_availability(model: Model) -> None:
    def available(model: Model, product: str, resource: str, step: int) -> Expression:
        if (product, step) not in model.accept:
            return pyo.Constraint.Skip
        return model.accept[product, step] <= model.units_left[resource, step]

    model.available = pyo.Constraint(model.uses, model.steps, rule=available)


def _products_on_each_resource(model: Model) -> dict[str, list[str]]:
    products_on = defaultdict(list)
    for product, resource in model.uses:
        products_on[resource].append(product)
    return products_on
