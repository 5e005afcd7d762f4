"""The stay-night programme of Fadly, Ridwan and Akbar, after Aziz et al. (2011).

    maximise    sum over stays s of  sold[s] * (stay_price[s] - cost of s)
    where       stay_price[s] = sum of price[l] over the nights l of s
                sold[s]       = demand[s] * (stay_price[s] / nominal price of s) ** elasticity
    subject to  sum of sold[s] over the stays that include night l  <=  available[l]

The objective is written per stay. It equals the paper's sum of price times occupancy, and is far
sparser.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo

if TYPE_CHECKING:
    from rmopt.problems.hotel.instance import Hotel


def state(model: Any, hotel: "Hotel", mutable: bool) -> None:
    _data(model, hotel, mutable)
    _prices(model, hotel)
    _demand(model, hotel)
    _capacity(model, hotel)
    _objective(model, hotel)


def _data(model: Any, hotel: "Hotel", mutable: bool) -> None:
    calendar, stays = hotel.calendar, hotel.stays
    nights = list(zip(calendar.room_type, calendar.night, strict=True))
    keys = list(zip(stays.room_type, stays.arrival, stays.nights.tolist(), strict=True))
    model.room_types = pyo.Set(initialize=list(hotel.settings.rooms))
    model.room_nights = pyo.Set(initialize=nights, dimen=2, doc="(room type, night as ISO date)")
    model.stays = pyo.Set(initialize=keys, dimen=3, doc="(room type, arrival, nights)")

    def parameter(index: Any, values: Any, doc: str, mutable: bool = mutable) -> Any:
        by_key = dict(zip(index, map(float, values), strict=True))
        return pyo.Param(index, initialize=by_key, mutable=mutable, within=pyo.Reals, doc=doc)

    elasticities = [room.elasticity for room in hotel.settings.rooms.values()]
    model.elasticity = parameter(model.room_types, elasticities, "Price elasticity of demand")
    model.demand = parameter(model.stays, stays.demand, "Rooms wanted at the nominal prices")
    model.available = parameter(
        model.room_nights, calendar.capacity - calendar.in_house, "Rooms not yet taken", True
    )


def _prices(model: Any, hotel: "Hotel") -> None:
    calendar = hotel.calendar
    model.price = pyo.Var(model.room_nights, doc="Price of one room for one night")
    for price, night in zip(model.price.values(), calendar.itertuples(), strict=True):
        price.bounds = night.min_price, night.max_price
        price.value = float(np.clip(night.nominal_price, night.min_price, night.max_price))


def _demand(model: Any, hotel: "Hotel") -> None:
    prices = list(model.price.values())
    model.stay_price = pyo.Expression(model.stays, doc="What a guest pays for the whole stay")
    model.sold = pyo.Expression(model.stays, doc="Rooms sold to a stay")
    if hotel.settings.turn_away:
        model.accepted = pyo.Var(
            model.stays, bounds=(0, 1), initialize=1, doc="Share of a stay's guests who get a room"
        )
    for s, stay in zip(model.stays, hotel.stays.itertuples(), strict=True):
        model.stay_price[s] = sum(prices[stay.first : stay.stop]) + stay.outside_total
        relative_price = model.stay_price[s] / stay.nominal_total
        wanted = model.demand[s] * relative_price ** model.elasticity[stay.room_type]
        model.sold[s] = model.accepted[s] * wanted if hotel.settings.turn_away else wanted


def _capacity(model: Any, hotel: "Hotel") -> None:
    guests: list[list[Any]] = [[] for _ in model.room_nights]
    for sold, stay in zip(model.sold.values(), hotel.stays.itertuples(), strict=True):
        for night in range(stay.first, stay.stop):
            guests[night].append(sold)
    model.occupancy = pyo.Expression(model.room_nights, doc="Rooms sold for a night")
    model.capacity = pyo.Constraint(model.room_nights, doc="Its dual is the night's bid price")
    for night, sold in zip(model.room_nights, guests, strict=True):
        model.occupancy[night] = sum(sold)
        if sold:
            model.capacity[night] = model.occupancy[night] <= model.available[night]


def _objective(model: Any, hotel: "Hotel") -> None:
    model.stay_profit = pyo.Expression(model.stays, doc="Revenue less cost from a stay")
    for s, cost in zip(model.stays, hotel.stays.cost.tolist(), strict=True):
        model.stay_profit[s] = model.sold[s] * (model.stay_price[s] - cost)
    model.profit = pyo.Objective(expr=sum(model.stay_profit.values()), sense=pyo.maximize)
