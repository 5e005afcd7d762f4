"""Price rules: declared in an instance, stated as linear Pyomo constraints on `model.price`."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self, TypeAlias

import numpy as np
import pyomo.environ as pyo
from pydantic import BeforeValidator, model_validator

from rmopt.algebra.arrays import Array
from rmopt.algebra.pyomo_types import Expression, Model, Variable
from rmopt.errors import InputError, suggest
from rmopt.files import label_key
from rmopt.files.schema import NonNegative, Schema

PriceKey: TypeAlias = tuple[str, ...]  # (product, period)
_Prices: TypeAlias = Mapping[PriceKey, Variable]
# The rows of one Pyomo Constraint: each is an index with a relation, or with (lower, body, upper).
_Rows: TypeAlias = Iterator[tuple[tuple[str, ...], Expression]]

_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_AMOUNT_KEYS = ("price", "min_price", "max_price", "amount", "share", "gap")
_AMOUNT_KEYS_BY_TYPE = {
    "lock": ("price",),
    "limits": ("min_price", "max_price"),
    "max_change": ("amount", "share"),
    "order": ("gap",),
    "same_price": (),
}
_TYPES_THAT_NEED_AN_AMOUNT = ("lock", "limits", "max_change")


def _as_label(value: object) -> str:
    if isinstance(value, dt.date):
        return f"{value:%Y-%m-%d}"
    return str(value)


def _as_labels(value: object) -> list[str]:
    """One label may stand for a list of one."""
    if isinstance(value, str) or not hasattr(value, "__iter__"):
        return [_as_label(value)]
    return [_as_label(item) for item in value]


Label = Annotated[str, BeforeValidator(_as_label)]
Labels = Annotated[list[str], BeforeValidator(_as_labels)]


class Rule(Schema):
    """One rule. A product is a room type, segment or fare class; a period may be a night."""

    synonyms: ClassVar[dict[str, str]] = {
        "rooms": "products",
        "room_types": "products",
        "segments": "products",
        "classes": "products",
        "nights": "periods",
    }

    type: Literal["lock", "limits", "max_change", "order", "same_price"]
    name: str | None = None

    # Which prices the rule applies to.
    products: Labels | None = None
    periods: Labels | None = None
    start: Label | None = None
    end: Label | None = None
    weekdays: Labels | None = None

    # The amounts, of which each type takes its own.
    price: NonNegative | None = None
    min_price: NonNegative | None = None
    max_price: NonNegative | None = None
    amount: NonNegative | None = None
    share: NonNegative | None = None
    gap: NonNegative | None = None
    relative: bool | None = None  # whether `share` limits the change of price / nominal price

    @model_validator(mode="after")
    def _check_amounts(self) -> Self:
        allowed = _AMOUNT_KEYS_BY_TYPE[self.type]
        given = [key for key in _AMOUNT_KEYS if getattr(self, key) is not None]
        for key in given:
            if key not in allowed:
                raise ValueError(f"a rule of type {self.type} takes no {key}; remove it")
        if self.type in _TYPES_THAT_NEED_AN_AMOUNT and not given:
            raise ValueError(f"a rule of type {self.type} needs {' or '.join(allowed)}")
        if self.type == "order" and len(set(self.products or ())) < 2:
            raise ValueError("a rule of type order needs two or more products, cheapest first")
        if self.max_price is not None and (self.min_price or 0) > self.max_price:
            raise ValueError("min_price is above max_price; lower one or raise the other")
        return self

    @model_validator(mode="after")
    def _check_relative(self) -> Self:
        if self.relative is not None and self.type != "max_change":
            raise ValueError(f"a rule of type {self.type} takes no relative; remove it")
        if self.relative and self.amount is not None:
            raise ValueError("relative goes with share only; put amount in a rule of its own")
        return self


@dataclass(frozen=True)
class _MatchedRule:
    """A rule with the prices that it selects, in the instance's own spelling."""

    rule: Rule
    products: list[str]  # in the rule's order
    periods: list[str]  # in the order of time
    keys: list[PriceKey]  # product by product; a product need not have every period


class PriceRules:
    """An instance's rules, matched to its prices.

    Args:
        rules: The rules as declared.
        keys: The (product, period) of each price in the order of `model.price`, with each
            product's periods in the order of time.
        source: What messages call the instance.
        nominal: The nominal price for each key, if the problem has such prices.

    Attributes:
        position: The place of each key in `model.price`.
        products: The distinct products.
        periods: The distinct periods, in the order of time.
    """

    def __init__(
        self,
        rules: Sequence[Rule],
        keys: Sequence[PriceKey],
        source: str,
        nominal: Sequence[float] | None = None,
    ) -> None:
        self.position = {key: position for position, key in enumerate(keys)}
        self.products = list(dict.fromkeys(product for product, _ in keys))
        self.periods = list(dict.fromkeys(period for _, period in keys))
        self._period_number = {period: number for number, period in enumerate(self.periods)}
        self._nominal = {} if nominal is None else dict(zip(keys, map(float, nominal), strict=True))
        self._matched: dict[str, _MatchedRule] = {}  # by the name of the rule's constraint
        for number, rule in enumerate(rules, 1):
            name = _constraint_name(rule, number)
            try:
                if name in self._matched:
                    raise ValueError(f"another rule is also called {rule.name!r}; rename one")
                self._matched[name] = self._match(rule)
            except ValueError as error:
                raise InputError(f"{source}: rules[{number}]: {error}") from None

    def add_to(self, model: Model) -> None:
        """Add one indexed constraint for each rule."""
        variables = list(model.price.values())
        price = {key: variables[position] for key, position in self.position.items()}
        for name, matched in self._matched.items():
            rows = dict(self._rows(matched, price))
            doc = f"A price rule: {matched.rule.type}"
            model.add_component(name, pyo.Constraint(list(rows), rule=rows, doc=doc))

    def locked(self) -> dict[int, list[float]]:
        """The values that lock rules give to prices, by position in `model.price`."""
        locked: dict[int, list[float]] = {}
        for matched in self._matched.values():
            if matched.rule.price is None:
                continue
            for key in matched.keys:
                locked.setdefault(self.position[key], []).append(matched.rule.price)
        return locked

    def narrowed(self, lowest: Array, highest: Array) -> tuple[Array, Array]:
        """The prices' limits once the rules that concern single prices are applied to them."""
        floors, ceilings = lowest.copy(), highest.copy()
        for matched in self._matched.values():
            rule = matched.rule
            rows = [self.position[key] for key in matched.keys]
            floor = rule.min_price if rule.price is None else rule.price
            ceiling = rule.max_price if rule.price is None else rule.price
            if floor is not None:
                floors[rows] = np.clip(floor, floors[rows], ceilings[rows])
            if ceiling is not None:
                ceilings[rows] = np.clip(ceiling, floors[rows], ceilings[rows])
        return floors, ceilings

    def _match(self, rule: Rule) -> _MatchedRule:
        if rule.relative and not self._nominal:
            raise ValueError("relative needs nominal prices, and this problem has none; remove it")
        products = _known_labels(rule.products, self.products, "product")
        periods = self._selected_periods(rule)
        keys: list[PriceKey] = [
            (product, period)
            for product in products
            for period in periods
            if (product, period) in self.position
        ]
        if not keys:
            raise ValueError("it selects no price; check its periods and weekdays")
        return _MatchedRule(rule, products, periods, keys)

    def _selected_periods(self, rule: Rule) -> list[str]:
        """The periods that meet all of a rule's conditions, in the order of time."""
        selected = set(_known_labels(rule.periods, self.periods, "period"))
        if rule.start is not None:
            selected &= self._periods_from(rule.start)
        if rule.end is not None:
            selected &= self._periods_until(rule.end)
        if rule.weekdays is not None:
            selected &= self._periods_on(rule.weekdays)
        return [period for period in self.periods if period in selected]

    def _periods_from(self, start: str) -> set[str]:
        # A standing rule may begin before the horizon, so a date need not be one of the periods.
        if _is_date(start) and _is_date(self.periods[0]):
            return {period for period in self.periods if period >= start}
        return set(self.periods[self._number_of(start) :])

    def _periods_until(self, end: str) -> set[str]:
        if _is_date(end) and _is_date(self.periods[0]):
            return {period for period in self.periods if period <= end}
        return set(self.periods[: self._number_of(end) + 1])

    def _periods_on(self, weekdays: list[str]) -> set[str]:
        if not all(_is_date(period) for period in self.periods):
            raise ValueError("weekdays needs periods that are dates; list the periods instead")
        wanted = weekday_numbers(weekdays)
        return {period for period in self.periods if _weekday_of(period) in wanted}

    def _number_of(self, label: str) -> int:
        """The place of a period in time, however its label is spelled."""
        (period,) = _known_labels([label], self.periods, "period")
        return self._period_number[period]

    def _rows(self, matched: _MatchedRule, price: _Prices) -> _Rows:
        match matched.rule.type:
            case "lock":
                return _lock_rows(matched, price)
            case "limits":
                return _limit_rows(matched, price)
            case "order":
                return _order_rows(matched, price)
            case "same_price":
                return _same_price_rows(matched, price)
            case "max_change":
                return _max_change_rows(matched, price, self._period_number, self._nominal)


def _lock_rows(matched: _MatchedRule, price: _Prices) -> _Rows:
    for key in matched.keys:
        yield key, price[key] == matched.rule.price


def _limit_rows(matched: _MatchedRule, price: _Prices) -> _Rows:
    for key in matched.keys:
        yield key, (matched.rule.min_price, price[key], matched.rule.max_price)


def _order_rows(matched: _MatchedRule, price: _Prices) -> _Rows:
    gap = matched.rule.gap or 0
    for period in matched.periods:
        on_sale = [(product, period) for product in matched.products if (product, period) in price]
        for cheaper, dearer in pairwise(on_sale):
            yield dearer, price[dearer] - price[cheaper] >= gap


def _same_price_rows(matched: _MatchedRule, price: _Prices) -> _Rows:
    for earlier, later in _successive_prices(matched):
        yield later, price[later] - price[earlier] == 0


def _max_change_rows(
    matched: _MatchedRule,
    price: _Prices,
    period_number: Mapping[str, int],
    nominal: Mapping[PriceKey, float],
) -> _Rows:
    rule = matched.rule
    for earlier, later in _successive_prices(matched):
        _, earlier_period = earlier
        product, period = later
        if period_number[period] != period_number[earlier_period] + 1:
            continue  # the rule limits the change between consecutive periods only
        unchanged = price[earlier]
        if rule.relative:
            # The price that keeps the ratio to nominal. So the rows stay in units of money.
            unchanged = nominal[later] / nominal[earlier] * price[earlier]
        change = price[later] - unchanged
        if rule.amount is not None:
            yield (product, period, "amount"), (-rule.amount, change, rule.amount)
        if rule.share is not None:
            yield (product, period, "rise"), change <= rule.share * unchanged
            yield (product, period, "fall"), change >= -rule.share * unchanged


def _successive_prices(matched: _MatchedRule) -> Iterator[tuple[PriceKey, PriceKey]]:
    """Each selected price, with the next selected price of the same product."""
    for earlier, later in pairwise(matched.keys):
        same_product = earlier[0] == later[0]
        if same_product:
            yield earlier, later


def _constraint_name(rule: Rule, number: int) -> str:
    """A name such as rule_trade_fair, or rule_1_lock for a rule that has none."""
    name = rule.name or f"{number}_{rule.type}"
    return "rule_" + re.sub(r"\W+", "_", name)


def _is_date(label: str) -> bool:
    return re.fullmatch(r"\d{4}-\d\d-\d\d", label) is not None


def weekday_numbers(weekdays: list[str]) -> list[int]:
    """The numbers of weekdays that are named in full or by three letters. Monday is 0."""
    by_abbreviation = {day[:3]: day for day in _WEEKDAYS}
    in_full = [by_abbreviation.get(label_key(day), day) for day in weekdays]
    return [_WEEKDAYS.index(day) for day in _known_labels(in_full, _WEEKDAYS, "weekday")]


def _weekday_of(date: str) -> int:
    return dt.date.fromisoformat(date).weekday()


def _known_labels(labels: list[str] | None, known: list[str], noun: str) -> list[str]:
    """The labels as `known` spells them, without repeats. None stands for all of them."""
    if labels is None:
        return known
    spelling = {label_key(label): label for label in known}
    for label in labels:
        if label_key(label) not in spelling:
            hint = f"use {known[0]} to {known[-1]}" if noun == "period" else suggest(label, known)
            raise ValueError(f"unknown {noun} {label!r}; {hint}")
    return list(dict.fromkeys(spelling[label_key(label)] for label in labels))
