"""The rates to publish, each with the reason why it is not the usual one."""

import numpy as np
import pandas as pd

from rmopt.tasks.hotel_plan.daily.settings import Event
from rmopt.tasks.hotel_plan.daily.situation import Situation

CLOSED = "closed"
RULE = "price rule"
SCARCE = "scarce rooms"
RESPONSE = "elasticity"
COST = "cost of a room"
STEADY = "steady rates"

_SMALL_SHARE = 0.01  # of the usual rate; a smaller bid price or incentive explains no change
_NOTABLE_CHANGE = 0.05  # a smaller one is not listed, if it only follows other rates


def rate_table(situation: Situation, model_prices: pd.DataFrame) -> pd.DataFrame:
    """The model's prices for the nights asked for, with `closed` and `reason`."""
    asked = situation.asked
    is_asked = model_prices["night"].isin(situation.sheet.nights[asked])
    rates = model_prices[is_asked].reset_index(drop=True)
    rates["closed"] = situation.inventory.is_closed[:, asked].ravel()
    rates["reason"] = _reasons(situation, rates)
    if situation.test_factor is not None:
        rates["test_price"] = _test_prices(situation, rates, situation.test_factor)
    return rates


def _reasons(situation: Situation, rates: pd.DataFrame) -> np.ndarray:
    """The first cause that accounts for the whole of each change."""
    price = rates["price"].to_numpy()
    usual = rates["nominal_price"].to_numpy()

    def is_explained_by(target: np.ndarray, margin: float) -> np.ndarray:
        direction = np.sign(price - usual)
        is_on_the_way = direction * (target - usual) > _SMALL_SHARE * usual
        return is_on_the_way & (direction * (price - target) <= margin * usual)

    by_rule = situation.limits.baseline[:, situation.asked].ravel()
    with_cost = _best_with_spare_rooms(situation, usual, situation.settings.cost)
    without_cost = _best_with_spare_rooms(situation, usual, cost=0.0)
    is_for_guests = is_explained_by(with_cost, _NOTABLE_CHANGE)
    reasons = {
        CLOSED: rates["closed"].to_numpy(),
        "": price == usual,
        RULE: (by_rule != usual) & (price == by_rule),
        SCARCE: (price > usual) & (rates["bid_price"].to_numpy() > _SMALL_SHARE * usual),
        RESPONSE: is_for_guests & is_explained_by(without_cost, np.inf),
        COST: is_for_guests,
    }
    return np.select(list(reasons.values()), list(reasons), default=STEADY)


def _best_with_spare_rooms(situation: Situation, usual: np.ndarray, cost: float) -> np.ndarray:
    """The best rate for a night taken alone, without limits."""
    steepness = -situation.response.planned
    if situation.settings.curve == "exponential":
        return cost + usual / steepness
    if situation.settings.curve == "linear":
        return (cost + usual + usual / steepness) / 2
    return np.full(len(usual), cost * steepness / (steepness - 1) if steepness > 1 else np.inf)


def _test_prices(situation: Situation, rates: pd.DataFrame, factor: float) -> np.ndarray:
    """The rates times the day's factor, on the ladder. The user's locks and limits still hold."""
    sheet = situation.sheet
    moved = sheet.ladder.nearest(rates["price"].to_numpy() * factor)
    for rule in situation.limits.rules:
        if rule.type not in ("lock", "limits"):
            continue
        applies = rates["room_type"].isin(rule.products or sheet.types.names)
        applies &= rates["night"].isin(rule.periods or sheet.nights)
        is_broken = (moved < (rule.min_price or 0)) | (moved > (rule.max_price or np.inf))
        moved = np.where(applies & (is_broken | (rule.type == "lock")), rates["price"], moved)
    return moved


def changes_table(situation: Situation, rates: pd.DataFrame) -> pd.DataFrame:
    """A row for each night and reason, with its largest room type's rate and a sentence on why."""
    rows = []
    is_slight = (rates["price"] / rates["nominal_price"] - 1).abs() < _NOTABLE_CHANGE
    changed = rates[(rates["reason"] != "") & ~(is_slight & (rates["reason"] == STEADY))]
    for (night, reason), group in changed.groupby(["night", "reason"], sort=False):
        largest = group.loc[group["capacity"].idxmax()]
        is_every_type = len(group) == len(situation.types.names)
        room = situation.types.names.index(largest["room_type"])
        day = situation.sheet.nights.index(night)
        rows.append(
            {
                "night": night,
                "room_types": "all" if is_every_type else ", ".join(group["room_type"]),
                "room_type": largest["room_type"],
                "nominal_price": largest["nominal_price"],
                "price": largest["price"],
                "reason": reason,
                "why": _why(situation, reason, room, day),
            }
        )
    columns = ["night", "room_types", "room_type", "nominal_price", "price", "reason", "why"]
    table = pd.DataFrame(rows, columns=columns).astype({"nominal_price": float, "price": float})
    return table.sort_values("night", kind="stable", ignore_index=True)


def _why(situation: Situation, reason: str, room: int, day: int) -> str:
    if reason == CLOSED:
        return _why_closed(situation, room, day)
    if reason == SCARCE:
        return _why_scarce(situation, room, day)
    response = situation.response
    kind = "estimated" if response.source == "measured" else "assumed"
    sentences = {
        RULE: "One of your price rules asks for it.",
        RESPONSE: f"It pays at the {kind} elasticity of {response.planned:g}.",
        COST: f"It covers the cost of a room, at the {kind} elasticity of {response.planned:g}.",
        STEADY: "The rate keeps step with nearby nights, since many stays include both.",
    }
    return sentences[reason]


def _why_closed(situation: Situation, room: int, day: int) -> str:
    inventory = situation.inventory
    if inventory.in_service[:, day].sum() == 0:
        return "No room is in service."
    if inventory.is_full[room, day]:
        return "The bookings on hand fill these rooms."
    return "The books are at their limit; open again when somebody cancels."


def _why_scarce(situation: Situation, room: int, day: int) -> str:
    """Name the tightest set of rooms that this type's guests compete for."""
    names = situation.types.names
    wanted = (situation.responsive_demand + situation.fixed_rate_demand)[:, day]
    free = situation.inventory.free[:, day]
    pool, which = room, f" of type {names[room]}"
    if situation.settings.upgrades:
        wanted = wanted[::-1].cumsum()[::-1]
        # In standard deviations, since a few rooms run out by chance more easily than many.
        excess = (wanted - np.maximum(free, 1)) / np.sqrt(np.maximum(wanted, 1e-9))
        pool = int(np.argmax(excess[: room + 1]))
        which = f" of type {names[pool]}" + (" or better" if pool < len(names) - 1 else "")
    if pool == 0 and situation.settings.upgrades:
        which = " in the whole hotel"
    if len(names) == 1:
        which = ""
    night = situation.nights[[day]]
    events = [
        _event_text(event) for event in situation.settings.events if event.covers(night).any()
    ]
    with_events = f" The forecast allows for {' and '.join(events)}." if events else ""
    left = max(round(free[pool]), 1)
    asked_for = round(wanted[pool])
    state = "are scarce" if asked_for >= left else "may sell out"
    count = {left: "as many", 0: "perhaps one"}.get(asked_for, str(asked_for))
    return (
        f"Rooms{which} {state}: about {left} left, and {count} still wanted at the "
        f"usual rate.{with_events}"
    )


def _event_text(event: Event) -> str:
    return f"the event '{event.name}'" if "name" in event.model_fields_set else event.name
