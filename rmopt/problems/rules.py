"""Price rules: declared in an instance, stated as linear Pyomo constraints on `model.price`."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

import pyomo.environ as pyo
from pydantic import BeforeValidator, model_validator

from rmopt.errors import InputError, suggest
from rmopt.files import label_key
from rmopt.files.schema import NonNegative, Schema

_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
# For each type of rule: the keys that it takes, and whether it needs one of them.
_AMOUNTS = {
    "lock": (("price",), True),
    "limits": (("min_price", "max_price"), True),
    "max_change": (("amount", "share"), True),
    "order": (("gap",), False),
    "same_price": ((), False),
}


def _label(value: Any) -> str:
    return f"{value:%Y-%m-%d}" if isinstance(value, dt.date) else str(value)


def _labels(value: Any) -> list[str]:
    several = not isinstance(value, str) and hasattr(value, "__iter__")
    return list(map(_label, value if several else [value]))


Label = Annotated[str, BeforeValidator(_label)]
Labels = Annotated[list[str], BeforeValidator(_labels)]


class Rule(Schema):
    """One rule. A product is a room type, segment or fare class; a period may be a night."""

    synonyms: ClassVar[dict[str, str]] = {
        **dict.fromkeys(("rooms", "room_types", "segments", "classes"), "products"),
        "nights": "periods",
    }

    type: Literal["lock", "limits", "max_change", "order", "same_price"]
    name: str | None = None
    products: Labels | None = None
    periods: Labels | None = None
    start: Label | None = None
    end: Label | None = None
    weekdays: Labels | None = None
    price: NonNegative | None = None
    min_price: NonNegative | None = None
    max_price: NonNegative | None = None
    amount: NonNegative | None = None
    share: NonNegative | None = None
    gap: NonNegative | None = None

    @model_validator(mode="after")
    def _has_its_amounts(self) -> Self:
        own, needed = _AMOUNTS[self.type]
        given = [k for keys, _ in _AMOUNTS.values() for k in keys if getattr(self, k) is not None]
        for key in given:
            if key not in own:
                raise ValueError(f"a rule of type {self.type} takes no {key}; remove it")
        if needed and not given:
            raise ValueError(f"a rule of type {self.type} needs {' or '.join(own)}")
        if self.type == "order" and len(set(self.products or ())) < 2:
            raise ValueError("a rule of type order needs two or more products, cheapest first")
        if len(given) == 2 and (self.min_price or 0) > (self.max_price or 0):
            raise ValueError("min_price is above max_price; lower one or raise the other")
        return self


class PriceRules:
    """An instance's rules, matched to its prices: `keys` lists (product, period) in the order
    of `model.price`, each product's periods in the order of time."""

    def __init__(self, rules: Sequence[Rule], keys: Sequence[tuple[str, ...]], source: str) -> None:
        self.position = {key: position for position, key in enumerate(keys)}
        self.products = list(dict.fromkeys(product for product, _ in keys))
        self.periods = list(dict.fromkeys(period for _, period in keys))
        self.matched: dict[str, tuple[Rule, list[str], list[str]]] = {}
        for number, rule in enumerate(rules, 1):
            name = "rule_" + re.sub(r"\W+", "_", rule.name or f"{number}_{rule.type}")
            try:
                if name in self.matched:
                    raise ValueError(f"another rule is also called {rule.name!r}; rename one")
                products = _known(rule.products, self.products, "product")
                self.matched[name] = rule, products, self._periods(rule)
                if not any(key in self.position for key in self._keys(name)):
                    raise ValueError("it selects no price; check its periods and weekdays")
            except ValueError as error:
                raise InputError(f"{source}: rules[{number}]: {error}") from None

    def add_to(self, model: Any) -> None:
        prices = list(model.price.values())
        price = {key: prices[position] for key, position in self.position.items()}
        for name, (rule, _, _) in self.matched.items():
            rows = dict(self._rows(name, price))
            constraint = pyo.Constraint(list(rows), rule=rows, doc=f"A price rule: {rule.type}")
            model.add_component(name, constraint)

    def locked(self) -> dict[int, list[float]]:
        """The locked prices, by position."""
        found: dict[int, list[float]] = {}
        for name, (rule, _, _) in self.matched.items():
            for key in self._keys(name) if rule.price is not None else ():
                found.setdefault(self.position[key], []).append(rule.price or 0.0)
        return found

    def _keys(self, name: str) -> list[tuple[str, str]]:
        _, products, periods = self.matched[name]
        return [(a, b) for a in products for b in periods if (a, b) in self.position]

    def _rows(self, name: str, price: dict[Any, Any]) -> Iterator[tuple[Any, Any]]:
        rule, products, periods = self.matched[name]
        keys = self._keys(name)
        if rule.type == "lock":
            yield from ((key, price[key] == rule.price) for key in keys)
        elif rule.type == "limits":
            yield from ((key, (rule.min_price, price[key], rule.max_price)) for key in keys)
        elif rule.type == "order":
            for period in periods:
                present = [(product, period) for product in products if (product, period) in price]
                for cheaper, dearer in pairwise(present):
                    yield dearer, price[dearer] - price[cheaper] >= (rule.gap or 0)
        else:
            for before, after in pairwise(keys):
                if before[0] != after[0]:
                    continue
                change = price[after] - price[before]
                if rule.type == "same_price":
                    yield after, change == 0
                elif self._follows(before[1], after[1]):
                    if rule.amount is not None:
                        yield (*after, "amount"), (-rule.amount, change, rule.amount)
                    if rule.share is not None:
                        yield (*after, "rise"), change <= rule.share * price[before]
                        yield (*after, "fall"), change >= -rule.share * price[before]

    def _follows(self, before: str, after: str) -> bool:
        return self._order[after] == self._order[before] + 1

    @cached_property
    def _order(self) -> dict[str, int]:
        return {period: number for number, period in enumerate(self.periods)}

    def _periods(self, rule: Rule) -> list[str]:
        chosen = set(_known(rule.periods, self.periods, "period"))
        for end, side in (rule.start, 1), (rule.end, -1):
            if end is not None and _is_date(end) and _is_date(self.periods[0]):
                # A standing rule may begin before the horizon or end after it.
                chosen = {p for p in chosen if p == end or (p > end) == (side > 0)}
            elif end is not None:
                limit = self._order[_known([end], self.periods, "period")[0]]
                chosen = {p for p in chosen if side * (self._order[p] - limit) >= 0}
        if rule.weekdays is not None:
            if not all(map(_is_date, self.periods)):
                raise ValueError("weekdays needs periods that are dates; list the periods instead")
            short = {day[:3]: day for day in _WEEKDAYS}
            days = _known([short.get(label_key(d), d) for d in rule.weekdays], _WEEKDAYS, "weekday")
            chosen = {p for p in chosen if _WEEKDAYS[dt.date.fromisoformat(p).weekday()] in days}
        return sorted(chosen, key=self._order.__getitem__)


def _is_date(label: str) -> bool:
    return re.fullmatch(r"\d{4}-\d\d-\d\d", label) is not None


def _known(labels: list[str] | None, known: list[str], noun: str) -> list[str]:
    if labels is None:
        return known
    spelling = {label_key(label): label for label in known}
    for label in labels:
        if label_key(label) not in spelling:
            hint = f"use {known[0]} to {known[-1]}" if noun == "period" else suggest(label, known)
            raise ValueError(f"unknown {noun} {label!r}; {hint}")
    return list(dict.fromkeys(spelling[label_key(label)] for label in labels))
