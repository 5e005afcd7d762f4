"""What a hotel's solution means night by night, and how it compares with the nominal prices."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from rmopt.algebra.program import Affine, Array, Program, name_some
from rmopt.backends.highs import solve_linear
from rmopt.backends.run import Run
from rmopt.problems.hotel.result import HotelFigures
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel, constraints_at

if TYPE_CHECKING:
    from rmopt.problems.hotel.instance import Hotel

_NEAR = 1e-6  # a limit within this share of the value binds


def explain(hotel: "Hotel", model: Any, solution: SolvedModel) -> Result:
    result = solution.result
    if not _has_its_parts(model, hotel):
        return result
    facts = {"assumptions": _assumptions(hotel, model)}
    result = replace(result, details={**result.details, **facts})
    if solution.x is None:
        return _explain_failure(hotel, model, result)
    calendar, stays, incidence = hotel.calendar, hotel.stays, _incidence(hotel)
    variables = list(model.price.values())
    values = solution.value([*variables, *model.sold.values()])
    price, sold = values[: len(variables)], values[len(variables) :]
    occupancy, available = incidence @ sold, _values(model.available)
    limits = constraints_at(model, "capacity", model.room_nights)
    enforced = np.array([limit is not None for limit in limits])
    full = enforced & (occupancy >= available - _NEAR * np.maximum(1, available))
    # Every price of a stay is in the capacity of all its nights, but only its own night is meant.
    others = solution.binding(variables, skip=["capacity"])
    binding = [filter(None, ("capacity" * int(a), b)) for a, b in zip(full, others, strict=True)]
    bid_price = solution.dual(limits)
    prices = pd.DataFrame(
        {
            "room_type": calendar.room_type,
            "night": calendar.night,
            "price": price,
            "nominal_price": calendar.nominal_price,
            "occupancy": occupancy + calendar.in_house,
            "in_house": calendar.in_house,
            "capacity": available + calendar.in_house,
            "revenue": price * occupancy,
            # An interior-point solver leaves traces on limits that do not bind.
            "bid_price": np.where(np.abs(bid_price) < _NEAR * price, 0.0, bid_price),
            "binding": list(map(", ".join, binding)),
        }
    )

    # The model's parameters may have been edited, and the comparison must share them.
    demand = _values(model.demand)
    totals = price @ incidence + stays.outside_total.to_numpy()
    profit = float(sold @ (totals - stays.cost))
    nominal = _best_use_of_rooms(
        incidence, demand, (stays.nominal_total - stays.cost).to_numpy(), available
    )
    details = HotelFigures(
        profit=profit,
        revenue_outside_horizon=float(sold @ stays.outside_total),
        nominal_objective=nominal,
        gain=(profit - nominal) / nominal if nominal > 0 else None,
    ).as_details()
    if hotel.settings.turn_away:
        elasticity = stays.room_type.map(dict(model.elasticity.extract_values())).to_numpy()
        wanted = demand * (totals / stays.nominal_total.to_numpy()) ** elasticity
        prices["turned_away"] = (incidence @ np.maximum(wanted - sold, 0)).round(6)
    return replace(result, prices=prices, details={**result.details, **details})


def _assumptions(hotel: "Hotel", model: Any) -> list[str]:
    values = model.elasticity.extract_values()
    if len(set(values.values())) == 1:
        stated = f"{next(iter(values.values())):g}"
    else:
        rooms = [f"{value:g} for {room}" for room, value in values.items()]
        stated = name_some(rooms.__getitem__, np.arange(len(rooms)), 10)
    return [
        f"Price elasticity is taken to be {stated}. "
        "At -2, a price 1% higher loses about 2% of the bookings.",
        "Demand at the nominal prices is taken as certain, and guests do not switch room type.",
        "Guests may be turned away when rooms run out."
        if hotel.settings.turn_away
        else "Nobody is turned away: prices alone must keep demand within capacity.",
    ]


def value_of_prices(hotel: "Hotel", prices: pd.DataFrame) -> float:
    """The profit from given prices, turning away the least valuable guests where rooms run out."""
    calendar, stays, incidence = hotel.calendar, hotel.stays, _incidence(hotel)
    nightly = calendar[["room_type", "night"]].merge(prices, how="left").price.to_numpy()
    totals = nightly @ incidence + stays.outside_total
    rooms = hotel.settings.rooms
    elasticity = stays.room_type.map({name: room.elasticity for name, room in rooms.items()})
    wanted = stays.demand * (totals / stays.nominal_total) ** elasticity
    available = (calendar.capacity - calendar.in_house).to_numpy()
    return _best_use_of_rooms(
        incidence, wanted.to_numpy(), (totals - stays.cost).to_numpy(), available
    )


def _best_use_of_rooms(
    incidence: sparse.csc_array, wanted: Array, margin: Array, available: Array
) -> float:
    """The most that fixed prices can earn. This flatters them, so a gain over it is cautious."""
    crowded = incidence @ wanted > available
    contested = np.flatnonzero(crowded @ incidence > 0)
    safe = np.delete(wanted * np.maximum(margin, 0), contested).sum()
    if not len(contested):
        return float(safe)
    rows = sparse.vstack([margin[None, contested], incidence[:, contested].tocsr()[crowded]], "csr")
    count, limits = len(contested), np.append(np.inf, available[crowded])
    program = Program(
        *(np.zeros(count), wanted[contested], wanted[contested], np.zeros(count, bool), {}, ()),
        *(Affine(sparse.csr_array(rows), np.zeros(len(limits))), np.full(len(limits), -np.inf)),
        limits,
    )
    sold = solve_linear(program, Run(options={"presolve": "off"})).x
    return np.nan if sold is None else float(safe + program.objective(sold))


def _explain_failure(hotel: "Hotel", model: Any, result: Result) -> Result:
    empty = pd.DataFrame({"room_type": [], "night": [], "price": []})
    result = replace(result, prices=empty)
    conflict = set(result.details.get("conflict_rows", ()))
    limits = model.component("capacity") or {}
    nights = [night for night, limit in limits.items() if limit.name in conflict]
    if nights and len(nights) == len(conflict) and not hotel.settings.turn_away:
        named = name_some(lambda i: " on ".join(nights[i]), np.arange(len(nights)), 10)
        advice = (
            f"Even at the highest prices allowed, demand exceeds capacity for {named}. Raise "
            "max_price or capacity, or set turn_away = true."
        )
    elif result.status == "unbounded":
        advice = "With an elasticity above -1 revenue always rises with price. Set max_price."
    else:
        return result
    return replace(result, warnings=[*result.warnings, advice])


def _has_its_parts(model: Any, hotel: "Hotel") -> bool:
    """Whether edits have left the components that the nightly table is read from."""
    nights, stays = len(hotel.calendar), len(hotel.stays)
    sizes = {"price": nights, "available": nights, "room_nights": nights, "sold": stays}
    sizes |= {"demand": stays, "elasticity": len(hotel.settings.rooms)}
    parts = {name: model.component(name) for name in sizes}
    return all(part is not None and len(part) == sizes[name] for name, part in parts.items())


def _values(parameter: Any) -> Array:
    return np.array(list(parameter.extract_values().values()), float)


def _incidence(hotel: "Hotel") -> sparse.csc_array:
    """A one where a night (row) belongs to a stay (column)."""
    first, length = hotel.stays["first"].to_numpy(), (hotel.stays.stop - hotel.stays["first"])
    ends = np.append(0, length.cumsum())
    nights = np.arange(ends[-1]) + np.repeat(first - ends[:-1], length)
    return sparse.csc_array((np.ones(ends[-1]), nights, ends), (len(hotel.calendar), len(first)))
