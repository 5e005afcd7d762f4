"""What a hotel's solution means night by night, and how it compares with the nominal prices."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from rmopt.algebra.program import Array, Mask, name_some
from rmopt.algebra.pyomo_types import Component, Model
from rmopt.problems.hotel.curves import demand_factor
from rmopt.problems.hotel.pools import fewest_upgrades, pool_matrix
from rmopt.problems.hotel.result import HotelFigures
from rmopt.problems.hotel.stay_nights import incidence_matrix
from rmopt.problems.hotel.valuation import best_use_of_rooms
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel, constraints_at

if TYPE_CHECKING:
    from rmopt.problems.hotel.instance import Hotel

_TOLERANCE = 1e-6  # a difference below this share of a value counts as none
_MOST_LISTED = 10  # room types or nights in one sentence
_RESPONSES = {
    "constant": (
        "Price elasticity is taken to be {elasticity}. "
        "At -2, a price 1% higher loses about 2% of the bookings."
    ),
    "exponential": (
        "Demand falls exponentially with price, and its elasticity at the nominal price is taken "
        "to be {elasticity}. At -2, a price 1% above nominal loses about 2% of the bookings."
    ),
    "linear": (
        "Demand falls in a straight line with price, and its elasticity at the nominal price is "
        "taken to be {elasticity}. At -2, a price 1% above nominal loses 2% of the bookings, and "
        "one 50% above loses them all."
    ),
}


@dataclass(frozen=True, eq=False)
class _Sales:
    """The answer as arrays.

    Demand and available rooms are read from the model and not from the hotel, because the
    model's parameters may have been edited, and every comparison must share them.
    """

    incidence: sparse.csc_array  # nights by stays
    pools: sparse.csr_array  # capacity limits by nights

    # By night.
    price: Array
    available: Array

    # By stay.
    demand: Array  # at the nominal prices
    stay_price: Array
    sold: Array


def explain(hotel: "Hotel", model: Model, solution: SolvedModel) -> Result:
    """The result with its assumptions, and with either the nightly table or advice."""
    result = solution.result
    if not _has_original_components(hotel, model):
        return result
    details = {**result.details, "assumptions": _assumptions(hotel, model)}
    if solution.x is None:
        no_prices = pd.DataFrame({"room_type": [], "night": [], "price": []})
        warnings = [*result.warnings, *_advice(hotel, model, result)]
        return replace(result, prices=no_prices, details=details, warnings=warnings)

    sales = _read_sales(hotel, model, solution)
    prices = _nightly_table(hotel, model, solution, sales)
    if hotel.settings.upgrades:
        prices = _with_upgrades(hotel, prices, sales)
    if hotel.settings.turn_away:
        prices["turned_away"] = _turned_away(hotel, model, sales)
    details |= _figures(hotel, sales).as_details()
    return replace(result, prices=prices, details=details)


def _has_original_components(hotel: "Hotel", model: Model) -> bool:
    """Whether edits have left the components that the nightly table is read from."""
    sizes = {
        "room_nights": len(hotel.calendar),
        "price": len(hotel.calendar),
        "available": len(hotel.calendar),
        "sold": len(hotel.stays),
        "demand": len(hotel.stays),
        "elasticity": len(hotel.settings.rooms),
    }
    for name, size in sizes.items():
        component = model.component(name)
        if component is None or len(component) != size:
            return False
    return True


def _read_sales(hotel: "Hotel", model: Model, solution: SolvedModel) -> _Sales:
    incidence = incidence_matrix(hotel.calendar, hotel.stays)
    values = solution.value([*model.price.values(), *model.sold.values()])
    price, sold = np.split(values, [len(model.price)])
    return _Sales(
        incidence=incidence,
        pools=pool_matrix(hotel),
        price=price,
        available=_parameter_values(model.available),
        demand=_parameter_values(model.demand),
        stay_price=price @ incidence + hotel.stays.outside_total.to_numpy(),
        sold=sold,
    )


def _parameter_values(parameter: Component) -> Array:
    return np.array(list(parameter.extract_values().values()), float)


def _nightly_table(
    hotel: "Hotel", model: Model, solution: SolvedModel, sales: _Sales
) -> pd.DataFrame:
    calendar = hotel.calendar
    rooms_sold = sales.incidence @ sales.sold
    constraints = constraints_at(model, "capacity", model.room_nights)
    is_limited = np.array([constraint is not None for constraint in constraints])
    pool_size = sales.pools @ sales.available
    allowance = _TOLERANCE * np.maximum(1, pool_size)
    pool_is_full = is_limited & (sales.pools @ rooms_sold >= pool_size - allowance)

    # A guest or a room counts in every pool that holds its type.
    is_full = pool_is_full @ sales.pools > 0
    bid_price = solution.dual(constraints) @ sales.pools + calendar.opportunity_cost.to_numpy()
    # An interior-point solver leaves traces on limits that do not bind.
    is_trace = np.abs(bid_price) < _TOLERANCE * sales.price
    return pd.DataFrame(
        {
            "room_type": calendar.room_type,
            "night": calendar.night,
            "price": sales.price,
            "nominal_price": calendar.nominal_price,
            "occupancy": rooms_sold + calendar.in_house,
            "in_house": calendar.in_house,
            "capacity": sales.available + calendar.in_house,
            "revenue": sales.price * rooms_sold,
            "bid_price": np.where(is_trace, 0.0, bid_price),
            "binding": _binding_limits(model, solution, is_full),
        }
    )


def _with_upgrades(hotel: "Hotel", prices: pd.DataFrame, sales: _Sales) -> pd.DataFrame:
    """The nightly table with guests in the rooms that they get, and not those that they booked."""
    occupied, upgraded = fewest_upgrades(hotel, sales.incidence @ sales.sold, sales.available)
    # A solver may overfill the last room type by its tolerance. Only an edit can do so by more.
    allowance = _TOLERANCE * np.maximum(1, hotel.calendar.capacity.max())
    occupied = np.where(
        occupied <= sales.available + allowance, np.minimum(occupied, sales.available), occupied
    )
    return prices.assign(occupancy=occupied + prices.in_house, upgraded=upgraded.round(6))


def _binding_limits(model: Model, solution: SolvedModel, is_full: Mask) -> list[str]:
    """For each night, the limits that hold its price, such as "capacity, ceiling"."""
    # Every price of a stay is in the capacity of all its nights, but only its own night is meant.
    other_limits = solution.binding(model.price.values(), skip=["capacity"])
    binding = []
    for full, others in zip(is_full, other_limits, strict=True):
        names = ["capacity"] if full else []
        if others:
            names.append(others)
        binding.append(", ".join(names))
    return binding


def _turned_away(hotel: "Hotel", model: Model, sales: _Sales) -> Array:
    """For each night, the rooms that are wanted at these prices but not sold."""
    stays = hotel.stays
    elasticity = stays.room_type.map(dict(model.elasticity.extract_values())).to_numpy()
    relative_price = sales.stay_price / stays.nominal_total.to_numpy()
    wanted = sales.demand * demand_factor(hotel.settings.curve, relative_price, elasticity)
    refused = np.maximum(wanted - sales.sold, 0)
    return (sales.incidence @ refused).round(6)


def _figures(hotel: "Hotel", sales: _Sales) -> HotelFigures:
    stays = hotel.stays
    profit = float(sales.sold @ (sales.stay_price - stays.cost))
    nominal_margin = (stays.nominal_total - stays.cost).to_numpy()
    nominal_profit = best_use_of_rooms(
        (sales.pools @ sales.incidence).tocsc(),
        wanted=sales.demand,
        margin=nominal_margin,
        available=sales.pools @ sales.available,
    )
    return HotelFigures(
        profit=profit,
        revenue_outside_horizon=float(sales.sold @ stays.outside_total),
        nominal_objective=nominal_profit,
        gain=(profit - nominal_profit) / nominal_profit if nominal_profit > 0 else None,
    )


def _assumptions(hotel: "Hotel", model: Model) -> list[str]:
    if hotel.settings.turn_away:
        when_full = "Guests may be turned away when rooms run out."
    else:
        when_full = "Nobody is turned away: prices alone must keep demand within capacity."
    if hotel.settings.upgrades:
        room_given = (
            "Demand at the nominal prices is taken as certain, and prices do not change which "
            "room type a guest books. On any night a guest may be upgraded to a later room type "
            "at no charge."
        )
    else:
        room_given = (
            "Demand at the nominal prices is taken as certain, and guests do not switch room type."
        )
    response = _RESPONSES[hotel.settings.curve].format(elasticity=_describe_elasticity(model))
    return [response, room_given, when_full]


def _describe_elasticity(model: Model) -> str:
    """One number if the room types agree, and otherwise one for each."""
    by_room = model.elasticity.extract_values()
    distinct = set(by_room.values())
    if len(distinct) == 1:
        return f"{distinct.pop():g}"
    return _short_list([f"{elasticity:g} for {room}" for room, elasticity in by_room.items()])


def _advice(hotel: "Hotel", model: Model, result: Result) -> list[str]:
    """What to change in a hotel that has no answer, if the cause is one of the two usual ones."""
    overfull = _overfull_nights(model, result)
    if overfull and not hotel.settings.turn_away:
        with_upgrades = ", counting later room types too" if hotel.settings.upgrades else ""
        return [
            "Even at the highest prices allowed, demand exceeds capacity for "
            f"{_short_list(overfull)}{with_upgrades}. "
            "Raise max_price or capacity, or set turn_away = true."
        ]
    # On the other curves revenue falls in the end, so only an edit can make them unbounded.
    if result.status == "unbounded" and hotel.settings.curve == "constant":
        return ["With an elasticity above -1 revenue always rises with price. Set max_price."]
    return []


def _overfull_nights(model: Model, result: Result) -> list[str]:
    """The nights in the conflict, if it consists of their capacity and nothing else."""
    conflict = set(result.details.get("conflict_rows", ()))
    capacity = model.component("capacity") or {}
    nights = [" on ".join(key) for key, row in capacity.items() if row.name in conflict]
    return nights if len(nights) == len(conflict) else []


def _short_list(items: list[str]) -> str:
    return name_some(items.__getitem__, np.arange(len(items)), _MOST_LISTED)
