"""Which column gives the money, and whether that is for a night or for the whole stay.

A total doubles when the nights double, and a nightly rate does not. So the logarithm of the
amount is regressed on that of the nights: the slope is near 1 for a total and near 0 for a rate.
"""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from rmopt.arguments import argument
from rmopt.demand.bookings.export import content
from rmopt.demand.bookings.export.columns import (
    AMOUNT_ROLES,
    NamedColumns,
    Roles,
    columns_called,
    no_column_error,
    what_it_holds,
)
from rmopt.demand.bookings.export.currencies import Exchange
from rmopt.demand.bookings.export.facts import BookingFacts
from rmopt.errors import InputError
from rmopt.files import Table

# Longer stays get discounts, and come in dearer seasons. Slopes this far from 0 or 1 still count.
_SLOPE_TOLERANCE = 0.35
_CONFIDENCE = 0.99  # of the interval around a slope
_FEWEST_STAYS = 10  # for the amounts to overrule a header
_MOST_STAYS = 10_000  # a sample of so many settles it
_LEAST_SHARE_OF_TOTAL = 0.7  # that the room takes; tax and extras make up the rest
_LARGEST_DEVIATION = 4.0  # of an amount's logarithm; any more is a slip of the finger


class Growth(Enum):
    """How an amount changes with the nights, or with the rooms."""

    IN_STEP = "in step"
    FLAT = "flat"
    UNCLEAR = "unclear"


@dataclass(frozen=True)
class _Promise:
    """What a group of headers says about its amounts."""

    group: str
    role: str | None  # None if it says nothing
    is_certain: bool = False


_PROMISES = (
    _Promise("probably_rate", "rate"),
    _Promise("rate", "rate", is_certain=True),
    _Promise("rate_or_total", None),
    _Promise("total", "total", is_certain=True),
    _Promise("probably_total", "total"),
    _Promise("sum_of_money", None),
)
_ROLE_SHOWN = {Growth.IN_STEP: "total", Growth.FLAT: "rate"}
_ROLE_IN_WORDS = {"rate": "the price of a night", "total": "the price of the whole stay"}


@dataclass(frozen=True)
class AmountColumn:
    """The column of money, and what its amounts pay for.

    Attributes:
        key: The column's key.
        role: "rate" for one night, or "total" for all nights.
        covers_all_rooms: Whether the amount of a booking of several rooms is for them all.
        exchange: The currency of the amounts.
        evidence: How the amounts of the stays grow with their nights.
        doubt: A sentence on why this reading may be wrong, or "".
    """

    key: str
    role: str
    covers_all_rooms: bool
    exchange: Exchange
    evidence: Growth
    doubt: str = ""

    def rates(self, table: Table, facts: BookingFacts) -> np.ndarray:
        """The price of one room for one night. Every row must have nights and rooms."""
        rates = self.exchange.amounts(table)
        if self.role == "total":
            rates = rates / facts.nights
        if self.covers_all_rooms:
            rates = rates / facts.rooms
        return np.where(np.isfinite(rates), rates, np.nan)


@dataclass(frozen=True, eq=False)
class AmountFinder:
    """Finds the column of money among the stays of an export."""

    stays: Table
    facts: BookingFacts
    roles: Roles
    exchange_rates: dict[str, float]

    def find(self, named: NamedColumns) -> AmountColumn:
        for role in AMOUNT_ROLES:
            if role in named.roles:
                return self._as_named(named.roles[role], role)

        candidates = self._candidates(named)
        with_money = {
            key: promise
            for key, promise in candidates.items()
            if content.holds_money(self.stays, key)
        }
        unsettled = []
        for key, promise in with_money.items():
            column = self._read_as(key, promise.role or "rate")
            settled = self._settle(column, promise)
            if settled is None:
                unsettled.append(column)
                continue
            settled = self._with_rooms_judged(settled)
            if not promise.is_certain:
                self._check_against_total(settled, with_money)
            return settled
        if unsettled:
            raise self._two_readings(unsettled[0])
        return self._without_money(candidates)

    def _candidates(self, named: NamedColumns) -> dict[str, _Promise]:
        """The columns whose headers speak of money, best first."""
        candidates: dict[str, _Promise] = {}
        for promise in _PROMISES:
            for key in columns_called(self.stays, promise.group):
                if key not in named.roles.values() and promise.role not in named.unwanted:
                    candidates.setdefault(key, promise)
        return candidates

    def _read_as(self, key: str, role: str) -> AmountColumn:
        exchange = Exchange.of(self.stays, key, self.roles.get("currency"), self.exchange_rates)
        evidence = self._growth(exchange.amounts(self.stays), self.facts.nights, self.facts.rooms)
        return AmountColumn(key, role, role == "total", exchange, evidence)

    def _as_named(self, key: str, role: str) -> AmountColumn:
        if content.holds_words(self.stays, key):
            why = what_it_holds(self.stays, key)
            raise no_column_error(self.stays, "rate", [("rate",), ("total",)], why)
        column = self._read_as(key, role)
        shown = _ROLE_SHOWN.get(column.evidence, role)
        if shown == role:
            return column
        doubt = (
            f"{self.stays.headers[key]!r} is read as {_ROLE_IN_WORDS[role]}, as you asked, but it "
            f"looks like {_ROLE_IN_WORDS[shown]}; if it is, use {self._naming(key, shown)}."
        )
        return replace(column, doubt=doubt)

    def _settle(self, column: AmountColumn, promise: _Promise) -> AmountColumn | None:
        """The one reading that the header and the amounts allow together, if there is just one."""
        shown = _ROLE_SHOWN.get(column.evidence)
        if shown is not None:
            if promise.is_certain and shown != promise.role:
                return None
            return replace(column, role=shown, covers_all_rooms=shown == "total")

        readings_agree = (self.facts.nights == 1).all()
        if promise.is_certain or readings_agree:
            return column
        if promise.role is None and len(self.stays) >= _FEWEST_STAYS:
            return None
        other = "total" if column.role == "rate" else "rate"
        doubt = (
            f"{self.stays.headers[column.key]!r} is read as {_ROLE_IN_WORDS[column.role]}, which "
            f"its amounts neither confirm nor refute. If it is {_ROLE_IN_WORDS[other]}, add "
            f"{self._naming(column.key, other)}."
        )
        return replace(column, doubt=doubt)

    def _with_rooms_judged(self, column: AmountColumn) -> AmountColumn:
        """The same column, having seen whether its amounts grow with the rooms of a booking."""
        amounts = column.exchange.amounts(self.stays)
        growth = self._growth(amounts, self.facts.rooms, self.facts.nights)
        if growth == Growth.UNCLEAR:
            return column
        return replace(column, covers_all_rooms=growth == Growth.IN_STEP)

    def _check_against_total(self, column: AmountColumn, others: dict[str, _Promise]) -> None:
        """A "rate" far below what was paid may be a commission, a code, or the price of a bed."""
        totals = [key for key, promise in others.items() if promise.role == "total"]
        if not totals or totals[0] == column.key:
            return
        total = self._with_rooms_judged(self._read_as(totals[0], "total"))
        if total.evidence != Growth.IN_STEP:
            return
        by_column = column.rates(self.stays, self.facts)
        by_total = total.rates(self.stays, self.facts)
        in_both = (by_column > 0) & (by_total > 0)
        if not in_both.any():
            return
        typical, typical_by_total = np.median(by_column[in_both]), np.median(by_total[in_both])
        if typical < _LEAST_SHARE_OF_TOTAL * typical_by_total:
            headers = self.stays.headers
            raise InputError(
                f"{self.stays.name}: a night typically costs {typical:,.2f} by "
                f"{headers[column.key]!r} but {typical_by_total:,.2f} by {headers[total.key]!r}; "
                f"choose with {self._naming(column.key, column.role)} or "
                f"{self._naming(total.key, 'total')}"
            )

    def _growth(self, amounts: np.ndarray, count: np.ndarray, other_count: np.ndarray) -> Growth:
        """How amounts grow with a count, among stays that are alike in all else."""
        if np.ptp(count) == 0:
            return Growth.UNCLEAR
        stays = pd.DataFrame({"amount": amounts, "count": count, "other_count": other_count})
        stays["arrival"] = self.facts.arrival
        stays["month"] = self.facts.arrival.astype("datetime64[M]")
        has_types = "room_type" in self.roles
        stays["room_type"] = self.stays.text(self.roles["room_type"]) if has_types else ""
        paid = stays[stays["amount"] > 0]
        if len(paid) > _MOST_STAYS:
            paid = paid.sample(_MOST_STAYS, random_state=0)
        # The rooms of a group are one piece of evidence, however many rows they take.
        paid = paid.drop_duplicates()
        if len(paid) < _FEWEST_STAYS:
            return Growth.UNCLEAR
        # A small export has too few stays of each month and type, and is then taken as a whole.
        for alike in (["other_count", "room_type", "month"], ["other_count"]):
            growth = _growth_within(paid, alike)
            if growth != Growth.UNCLEAR or len(paid) >= _FEWEST_STAYS * _group_count(paid, alike):
                return growth
        return Growth.UNCLEAR

    def _two_readings(self, column: AmountColumn) -> InputError:
        header = self.stays.headers[column.key]
        why = {
            Growth.IN_STEP: "its header says a night, but it grows in step with the nights",
            Growth.FLAT: "its header says the whole stay, but it does not grow with the nights",
            Growth.UNCLEAR: "neither its header nor the way it changes with the nights tells which",
        }[column.evidence]
        return InputError(
            f"{self.stays.name}: {header!r} may be the price of a night or the total of the stay: "
            f"{why}; add {self._naming(column.key, 'rate')} for a night, or "
            f"{self._naming(column.key, 'total')} for the whole stay"
        )

    def _without_money(self, candidates: dict[str, _Promise]) -> AmountColumn:
        """Stays without prices still show the demand, so a column of blanks or zeros will do."""
        for key, promise in candidates.items():
            if content.is_blank(self.stays, key) or content.holds_numbers(self.stays, key):
                return self._read_as(key, promise.role or "rate")
        why = what_it_holds(self.stays, next(iter(candidates))) if candidates else ""
        raise no_column_error(self.stays, "rate", [("rate",), ("total",)], why)

    def _naming(self, key: str, role: str) -> str:
        return argument("columns", self.stays.headers[key], key=role)


def _group_count(stays: pd.DataFrame, alike: list[str]) -> int:
    return int(stays.groupby(alike).ngroups)


def _growth_within(stays: pd.DataFrame, alike: list[str]) -> Growth:
    """The verdict of a regression with a level for each group of stays that are alike."""
    logs = np.log(stays[["amount", "count"]])
    groups = logs.groupby([stays[name] for name in alike])
    deviations = logs - groups.transform("mean")
    count = deviations["count"].to_numpy()
    amount = deviations["amount"].clip(-_LARGEST_DEVIATION, _LARGEST_DEVIATION).to_numpy()
    spread = count @ count
    freedom = len(stays) - groups.ngroups - 1
    if freedom < 1 or np.isclose(spread, 0):
        return Growth.UNCLEAR

    slope = count @ amount / spread
    residuals = amount - slope * count
    standard_error = np.sqrt(residuals @ residuals / freedom / spread)
    margin = stdtrit(freedom, (1 + _CONFIDENCE) / 2) * standard_error
    may_be_flat = slope - margin <= _SLOPE_TOLERANCE
    may_be_in_step = slope + margin >= 1 - _SLOPE_TOLERANCE
    if may_be_flat == may_be_in_step:
        return Growth.UNCLEAR
    return Growth.FLAT if may_be_flat else Growth.IN_STEP
