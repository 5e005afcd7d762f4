"""Fit a hotel's standing rules to the nights that are priced today."""

import datetime as dt
from collections.abc import Sequence

from rmopt.errors import InputError
from rmopt.files import label_key
from rmopt.problems.rules import Rule, weekday_numbers


def rules_in_force(rules: Sequence[Rule], room_types: list[str], nights: list[str]) -> list[Rule]:
    """The rules without other nights and room types. One that is left with no price is dropped.

    Each is named after its place in `rules`, unless it has a name.
    """
    in_force = []
    for number, rule in enumerate(rules, 1):
        products = _priced_products(rule, room_types)
        try:
            periods = _priced_nights(rule, nights)
        except ValueError as error:
            raise InputError(f"settings: rules[{number}]: {error}") from None
        fewest_products = 2 if rule.type == "order" else 1
        if len(products) < fewest_products or not periods:
            continue
        fitted = {
            "name": rule.name or f"{number}_{rule.type}",
            "products": products if rule.products else None,
            "periods": periods if periods != nights else None,
            **dict.fromkeys(["start", "end", "weekdays"]),
        }
        in_force.append(rule.model_copy(update=fitted))
    return in_force


def _priced_products(rule: Rule, room_types: list[str]) -> list[str]:
    if rule.products is None:
        return room_types
    spelling = {label_key(name): name for name in room_types}
    return [spelling[key] for key in map(label_key, rule.products) if key in spelling]


def _priced_nights(rule: Rule, nights: list[str]) -> list[str]:
    selected = set(nights)
    if rule.periods is not None:
        selected &= {_iso_date(period) for period in rule.periods}
    first = _iso_date(rule.start) if rule.start else nights[0]
    last = _iso_date(rule.end) if rule.end else nights[-1]
    if rule.start and rule.end and last < first:
        raise ValueError(f"it ends on {last}, before its start {first}; correct one")
    weekdays = range(7) if rule.weekdays is None else weekday_numbers(rule.weekdays)
    return [
        night
        for night in nights
        if night in selected
        and first <= night <= last
        and dt.date.fromisoformat(night).weekday() in weekdays
    ]


def _iso_date(label: str) -> str:
    try:
        return dt.date.fromisoformat(label.strip()).isoformat()
    except ValueError:
        raise ValueError(f"{label!r} is not a date; write it like 2027-03-31") from None
