"""The stay-night programme of Fadly, Ridwan and Akbar, after Aziz et al. (2011).

    maximise    sum over stays s of  sold[s] * (stay_price[s] - cost of s)
    where       stay_price[s] = sum of price[l] over the nights l of s
                sold[s]       = demand[s] * (stay_price[s] / nominal price of s) ** elasticity
    subject to  sum of sold[s] over the stays that include night l  <=  available[l]

The objective is written per stay. It equals the paper's sum of price times occupancy, and is far
sparser. The paper's power of the price is one of the demand curves in `curves`. With upgrades, a
night's limit covers its room type and all later ones together, as `pools` explains.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pyomo.environ as pyo

from rmopt.algebra.pyomo_types import Component, Model, NamedExpression
from rmopt.problems.hotel.curves import demand_expression
from rmopt.problems.hotel.pools import pool_matrix

if TYPE_CHECKING:
    from rmopt.problems.hotel.instance import Hotel


def state(model: Model, hotel: "Hotel", mutable: bool) -> None:
    """Add the continuous model. Demand and elasticity can be edited later only if `mutable`."""
    _add_sets(model, hotel)
    _add_parameters(model, hotel, mutable)
    _add_prices(model, hotel)
    _add_demand(model, hotel)
    _add_capacity(model, hotel)
    _add_objective(model, hotel)


def _add_sets(model: Model, hotel: "Hotel") -> None:
    calendar = hotel.calendar
    stays = hotel.stays
    night_keys = list(zip(calendar.room_type, calendar.night, strict=True))
    stay_keys = list(zip(stays.room_type, stays.arrival, stays.nights.tolist(), strict=True))
    model.room_types = pyo.Set(initialize=list(hotel.settings.rooms))
    model.room_nights = pyo.Set(
        initialize=night_keys, dimen=2, doc="(room type, night as ISO date)"
    )
    model.stays = pyo.Set(initialize=stay_keys, dimen=3, doc="(room type, arrival, nights)")


def _add_parameters(model: Model, hotel: "Hotel", mutable: bool) -> None:
    elasticities = [room.elasticity for room in hotel.settings.rooms.values()]
    available = hotel.calendar.capacity - hotel.calendar.in_house
    model.elasticity = _parameter(
        model.room_types, elasticities, "Price elasticity of demand", mutable=mutable
    )
    model.demand = _parameter(
        model.stays, hotel.stays.demand, "Rooms wanted at the nominal prices", mutable=mutable
    )
    # This is only a right-hand side, so it can be edited in the linear formulations too.
    model.available = _parameter(model.room_nights, available, "Rooms not yet taken", mutable=True)


def _parameter(index: Component, values: Iterable[float], doc: str, *, mutable: bool) -> Component:
    by_key = dict(zip(index, map(float, values), strict=True))
    return pyo.Param(index, initialize=by_key, mutable=mutable, within=pyo.Reals, doc=doc)


def _add_prices(model: Model, hotel: "Hotel") -> None:
    model.price = pyo.Var(model.room_nights, doc="Price of one room for one night")
    for price, night in zip(model.price.values(), hotel.calendar.itertuples(), strict=True):
        price.bounds = (night.min_price, night.max_price)
        price.value = float(np.clip(night.nominal_price, night.min_price, night.max_price))


def _add_demand(model: Model, hotel: "Hotel") -> None:
    prices = list(model.price.values())
    curve = hotel.settings.curve
    turn_away = hotel.settings.turn_away
    model.stay_price = pyo.Expression(model.stays, doc="What a guest pays for the whole stay")
    model.sold = pyo.Expression(model.stays, doc="Rooms sold to a stay")
    if turn_away:
        model.accepted = pyo.Var(
            model.stays, bounds=(0, 1), initialize=1, doc="Share of a stay's guests who get a room"
        )
    for key, stay in zip(model.stays, hotel.stays.itertuples(), strict=True):
        model.stay_price[key] = sum(prices[stay.first : stay.stop]) + stay.outside_total
        relative_price = model.stay_price[key] / stay.nominal_total
        factor = demand_expression(curve, relative_price, model.elasticity[stay.room_type])
        wanted = model.demand[key] * factor
        model.sold[key] = model.accepted[key] * wanted if turn_away else wanted


def _add_capacity(model: Model, hotel: "Hotel") -> None:
    sales_by_night: list[list[NamedExpression]] = [[] for _ in model.room_nights]
    for sold, stay in zip(model.sold.values(), hotel.stays.itertuples(), strict=True):
        for row in range(stay.first, stay.stop):
            sales_by_night[row].append(sold)
    model.occupancy = pyo.Expression(model.room_nights, doc="Rooms sold for a night")
    for night, sales in zip(model.room_nights, sales_by_night, strict=True):
        model.occupancy[night] = sum(sales)

    model.capacity = pyo.Constraint(model.room_nights, doc="Its dual is the night's bid price")
    occupancy = list(model.occupancy.values())
    available = list(model.available.values())
    for night, pool in zip(model.room_nights, pool_matrix(hotel).tolil().rows, strict=True):
        if any(sales_by_night[row] for row in pool):
            guests = sum(occupancy[row] for row in pool)
            model.capacity[night] = guests <= sum(available[row] for row in pool)


def _add_objective(model: Model, hotel: "Hotel") -> None:
    model.stay_profit = pyo.Expression(model.stays, doc="Revenue less cost from a stay")
    costs = hotel.stays.cost + hotel.stays.opportunity_cost
    for key, cost in zip(model.stays, costs.tolist(), strict=True):
        model.stay_profit[key] = model.sold[key] * (model.stay_price[key] - cost)
    model.profit = pyo.Objective(expr=sum(model.stay_profit.values()), sense=pyo.maximize)
