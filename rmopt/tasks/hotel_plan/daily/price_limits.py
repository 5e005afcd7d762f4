"""The limits and rules that keep rates fit to publish, and how they yield to the user's rules.

Arrays are by [room type, night], the cheapest type first.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from rmopt.errors import InputError
from rmopt.problems.rules import PriceRules, Rule
from rmopt.tasks.hotel_plan.daily.elasticity import Response
from rmopt.tasks.hotel_plan.daily.ladder import Ladder
from rmopt.tasks.hotel_plan.daily.room_types import RoomTypes, known_room_type
from rmopt.tasks.hotel_plan.daily.settings import PlanSettings
from rmopt.tasks.hotel_plan.daily.standing_rules import rules_in_force
from rmopt.tasks.solve.entry import solve

ORDER_RULE = "usual_order"
STEADY_RULE = "steady"


@dataclass(frozen=True, eq=False)
class PriceLimits:
    """What the plan's prices must keep to.

    Attributes:
        lowest: The floor of each price.
        highest: Its ceiling.
        rules: The user's rules for these nights, and then those for order and steadiness.
        baseline: The prices on the ladder, nearest to the usual ones, that keep the user's rules.
    """

    lowest: np.ndarray
    highest: np.ndarray
    rules: list[Rule]
    baseline: np.ndarray


@dataclass(frozen=True, eq=False)
class RateSheet:
    """The prices to be set, and their usual values, which are on the ladder."""

    types: RoomTypes
    nights: list[str]
    usual: np.ndarray
    ladder: Ladder


def price_limits(
    sheet: RateSheet, is_closed: np.ndarray, settings: PlanSettings, response: Response
) -> PriceLimits:
    rules = _own_rules(sheet, settings.rules)
    order = []
    if len(sheet.types.names) > 1:
        order = [Rule(type="order", name=ORDER_RULE, products=sheet.types.names)]
    baseline = sheet.usual
    if rules:
        baseline, order = _baseline_and_order(sheet, rules, order)

    ladder = sheet.ladder
    # The default guess suits a cost at the typical rate. It is no reason to cut a dearer one.
    allows_no_cut = is_closed | (response.source == "default" and settings.cost > 0)
    floor = np.where(allows_no_cut, sheet.usual, ladder.at_least(sheet.usual * settings.floor))
    ceiling = ladder.at_most(sheet.usual * _highest_ratio(settings, response.planned))
    return PriceLimits(
        lowest=np.minimum(floor, baseline),
        highest=np.maximum(ceiling, baseline),
        rules=[*rules, *order, *_steady_rules(sheet, baseline)],
        baseline=baseline,
    )


def _highest_ratio(settings: PlanSettings, elasticity: float) -> float:
    if settings.curve != "linear":
        return settings.ceiling
    return min(settings.ceiling, 1 - 1 / elasticity)  # nobody books above this


def _own_rules(sheet: RateSheet, rules: Sequence[Rule]) -> list[Rule]:
    """The user's rules, less the nights and room types that have no price today."""
    every_type = [*sheet.types.names, *sheet.types.unpriced]
    for number, rule in enumerate(rules, 1):
        for label in rule.products or ():
            known_room_type(label, every_type, f"rules[{number}]")
    return rules_in_force(rules, sheet.types.names, sheet.nights)


def _baseline_and_order(
    sheet: RateSheet, rules: list[Rule], order: list[Rule]
) -> tuple[np.ndarray, list[Rule]]:
    """The baseline, and the usual order for the nights on which the user's rules allow it."""
    baseline = _nearest_prices(sheet, rules)
    if not order:
        return baseline, order
    is_in_order = (np.diff(baseline, axis=0) >= 0).all(axis=0)
    if is_in_order.all():
        return baseline, order
    try:
        return _nearest_prices(sheet, [*rules, *order]), order
    except InputError:
        nights = np.array(sheet.nights)[is_in_order].tolist()
        return baseline, [order[0].model_copy(update={"periods": nights})] if nights else []


def _nearest_prices(sheet: RateSheet, rules: list[Rule]) -> np.ndarray:
    """The prices on the ladder that keep the rules and differ least from the usual ones."""
    keys = [(name, night) for name in sheet.types.names for night in sheet.nights]
    usual = dict(zip(keys, sheet.usual.ravel().tolist(), strict=True))
    price_rules = PriceRules(rules, keys, "settings", list(usual.values()))
    model = pyo.ConcreteModel()
    model.ladder = pyo.Set(initialize=sheet.ladder.levels.tolist())
    model.price = pyo.Var(keys, within=model.ladder, initialize=usual)
    for position, locked_prices in price_rules.locked().items():
        locked = model.price[keys[position]]
        locked.domain = pyo.Reals  # a lock need not be on the ladder
        locked.fix(locked_prices[0])
    price_rules.add_to(model)
    changes = [model.price[key] / usual[key] - 1 for key in keys]
    model.distance = pyo.Objective(expr=sum(change**2 for change in changes))

    result = solve(model, "rounded", bound=False)
    if not result.usable:
        conflict = result.details.get("conflict")
        # A locked price is fixed here, so the solver cannot name its rule.
        names = [f"rule_{rule.name}" for rule in rules if rule.type == "lock" or not conflict]
        names += [name for name in conflict or [] if name.startswith("rule_") and name not in names]
        raise InputError(
            f"settings: no prices on the ladder can keep all of the rules ({', '.join(names)}); "
            "relax one, or allow more prices"
        )
    return result.prices["price"].to_numpy().reshape(sheet.usual.shape)


def _steady_rules(sheet: RateSheet, baseline: np.ndarray) -> list[Rule]:
    """Limit each night's change, except where one of the user's rules makes a price jump."""
    share = sheet.ladder.max_change
    steady = Rule(type="max_change", name=STEADY_RULE, share=share, relative=True)
    ratio = baseline / sheet.usual
    is_jump = np.abs(ratio[:, 1:] / ratio[:, :-1] - 1) > share
    later_is_unusual = np.abs(ratio[:, 1:] - 1) > np.abs(ratio[:, :-1] - 1)
    is_exempt = np.zeros(ratio.shape, bool)
    is_exempt[:, 1:] |= is_jump & later_is_unusual
    is_exempt[:, :-1] |= is_jump & ~later_is_unusual
    if not is_exempt.any():
        return [steady]

    rules = []
    for position, name in enumerate(sheet.types.names):
        nights = np.array(sheet.nights)[~is_exempt[position]].tolist()
        own = {"name": f"{STEADY_RULE}_{position + 1}", "products": [name], "periods": nights}
        if nights:
            rules.append(steady.model_copy(update=own))
    return rules
