"""Segments and periods with exponential demand."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field

from rmopt.demand.exponential import (
    HISTORY_COLUMNS,
    ExponentialFit,
    in_time_order,
    period_keys,
    period_labels,
    read_history,
)
from rmopt.errors import InputError
from rmopt.files import Table, label_key
from rmopt.files.checks import filled_labels, known_labels, other_columns, refuse, refuse_repeats
from rmopt.files.schema import NonNegative, Positive
from rmopt.problems.algebraic import Algebraic, RuledSettings
from rmopt.problems.exponential import formulation
from rmopt.problems.exponential.outcome import explain
from rmopt.problems.grid import MAX_LEVELS, Grid
from rmopt.problems.result import Result
from rmopt.problems.rules import PriceRules
from rmopt.problems.solved_model import SolvedModel

MAX_PRICES = 500_000
_REQUIRED = ("segment", "period", "intercept", "slope")
_DEFAULTS = {
    "min_price": 0.0,
    "max_price": np.inf,
    "min_sales": 0.0,
    "capacity": np.inf,
    "cost": 0.0,
}


class ExponentialSettings(RuledSettings):
    price_step: Positive | None = None
    ladder: list[Positive] | None = Field(None, min_length=1, max_length=MAX_LEVELS)
    cost: NonNegative = 0.0
    shared_capacity: NonNegative | None = None


class Exponential(Algebraic):
    """A price for each segment and period. docs/exponential.md lists the keys."""

    kind = "exponential"
    schema = ExponentialSettings
    table_keys = ("periods", "cross", "shared", "history")
    price_labels = ("segment", "period")
    settings: ExponentialSettings

    @classmethod
    def from_fit(
        cls, fit: ExponentialFit, *, floor: float = 0.7, ceiling: float = 1.3, **settings: Any
    ) -> Self:
        """An instance over the history's own periods. `floor` and `ceiling` are multiples of each
        segment's lowest and highest price, since the curve is unknown far beyond them."""
        if not fit.usable:
            raise InputError(next(w for w in fit.warnings if "cannot be optimised" in w))
        if not 0 <= floor <= ceiling < np.inf:
            raise InputError(f"floor {floor:g} and ceiling {ceiling:g} must rise from zero")
        prices = fit.periods.groupby("segment").price
        lower, upper = floor * prices.transform("min"), ceiling * prices.transform("max")
        if not settings.get("ladder"):
            settings["price_step"] = settings.get("price_step") or 10.0 ** np.floor(
                np.log10(upper.min() / 50)
            )
        if step := settings.get("price_step"):
            lower, upper = (
                (np.floor(lower / step) * step).round(9),
                (np.ceil(upper / step) * step).round(9),
            )
        return cls(
            periods=fit.periods[list(_REQUIRED)].assign(min_price=lower, max_price=upper),
            cross=fit.cross if len(fit.cross) else None,
            history=fit.periods[list(HISTORY_COLUMNS)],
            **settings,
        )

    def _read(self) -> None:
        if self.settings.price_step and self.settings.ladder:
            raise self.error("price_step and ladder both define the grid; keep one")
        self.periods = self._read_periods()
        self.keys = list(zip(self.periods.segment, self.periods.period, strict=True))
        self.cross = self._read_cross()
        self.shared_capacity = self._read_shared()
        self.history = self._read_history() if self._has_table("history") else None
        self.rules = PriceRules(self.settings.rules, self.keys, self.source)

    def _state(self, model: Any, mutable: bool) -> None:
        formulation.state(model, self, mutable)

    def _grid(self) -> Iterable[Sequence[float]]:
        @cache
        def levels(segment: str, lower: float, upper: float) -> Sequence[float]:
            grid = Grid(price_step=self.settings.price_step, ladder=self.settings.ladder)
            return grid.model_copy(update={"min_price": lower}).levels(
                lower, upper, f"segment {segment}"
            )

        return map(levels, self.periods.segment, self.periods.min_price, self.periods.max_price)

    def _curved(self, model: Any) -> list[Any]:
        return [*model.quantity.values(), *model.period_profit.values()]

    def explain(self, model: Any, solution: SolvedModel) -> Result:
        return explain(self, model, solution)

    def price_keys(self, table: Table) -> list[tuple[str, ...]]:
        return list(self._keys_in(table, "segment", "period"))

    def _read_periods(self) -> pd.DataFrame:
        table = self._table("periods", _REQUIRED)
        if not 0 < len(table) <= MAX_PRICES:
            raise self.error(f"{table.name} has {len(table):,} rows; give 1 to {MAX_PRICES:,}")
        self.warnings += other_columns(table, [*_REQUIRED, *_DEFAULTS])
        given = pd.DataFrame(
            {"segment": filled_labels(table, "segment"), "period": period_labels(table)}
        )
        refuse_repeats(table, given.assign(period=period_keys(given.period)), "segment and period")
        given["intercept"], given["slope"] = table.numbers("intercept"), table.numbers("slope")
        refuse(
            table, given.slope, given.slope >= 0, "demand must fall with price; give a negative one"
        )
        for column in _DEFAULTS:
            if column in table:
                read = table.numbers if column in ("min_sales", "capacity") else table.amounts
                given[column] = read(column, blank_ok=True)
                refuse(table, given[column], given[column] < 0, "it cannot be negative")
        defaults = _DEFAULTS | {"cost": self.settings.cost}
        full = given.reindex(columns=[*_REQUIRED, *defaults]).fillna(defaults)
        for low, high in ("min_price", "max_price"), ("min_sales", "capacity"):
            refuse(table, full[low], full[low] > full[high], f"that is above {high}; lower it")
        huge = full.intercept + full.slope * full.min_price > 100
        refuse(table, full.intercept, huge, "it is the logarithm of demand; give log(quantity)")
        self.tables["periods"] = in_time_order(given)
        return in_time_order(full)

    def _keys_in(self, table: Table, segment: str, period: str) -> list[tuple[str, str]]:
        own = zip(self.periods.segment, period_keys(self.periods.period), strict=True)
        spelling = dict(zip(own, self.keys, strict=True))
        segments = known_labels(table, segment, self.periods.segment.unique(), "segment")
        labels = period_labels(table, period)
        keys = list(zip(segments, period_keys(labels), strict=True))
        for position, key in enumerate(keys):
            if key not in spelling:
                problem = f"{key[0]} has no period {labels[position]!r}; add it to periods"
                raise table.error(position, problem)
        return [spelling[key] for key in keys]

    def _read_cross(self) -> pd.DataFrame:
        labels = ["segment", "period", "other_segment", "other_period"]
        if not self._has_table("cross"):
            return pd.DataFrame(columns=[*labels, "slope"])
        table = self._table("cross", ("segment", "period", "other_period", "slope"))
        self.warnings += other_columns(table, [*labels, "slope"])
        own = self._keys_in(table, "segment", "period")
        other = self._keys_in(
            table, "other_segment" if "other_segment" in table else "segment", "other_period"
        )
        cross = pd.DataFrame([a + b for a, b in zip(own, other, strict=True)], columns=labels)
        refuse_repeats(table, cross, "effect")
        cross["slope"] = table.numbers("slope")
        itself = [a == b for a, b in zip(own, other, strict=True)]
        refuse(table, cross.slope, itself, "a period's effect on itself belongs in periods")
        self.tables["cross"] = cross
        return cross

    def _read_shared(self) -> dict[str, float]:
        everywhere, periods = self.settings.shared_capacity, self.periods.period.unique()
        shared = {} if everywhere is None else dict.fromkeys(periods, everywhere)
        if self._has_table("shared"):
            table = self._table("shared", ("period", "capacity"))
            spelling = dict(zip(period_keys(self.periods.period), self.periods.period, strict=True))
            written = period_labels(table)
            labels = period_keys(written).map(spelling).astype(object).fillna(written)
            labels = known_labels(table, "period", periods, "period", labels)
            given = pd.DataFrame({"period": labels, "capacity": table.numbers("capacity")})
            refuse_repeats(table, given[["period"]], "period")
            refuse(table, given.capacity, given.capacity < 0, "it cannot be negative")
            self.tables["shared"] = given
            shared |= dict(zip(given.period, given.capacity, strict=True))
        return shared

    def _read_history(self) -> pd.DataFrame:
        """The history, row for row with `periods`; blank where a period has none."""
        history = self.tables["history"] = read_history(self._table("history", HISTORY_COLUMNS))

        def keyed(frame: pd.DataFrame) -> pd.MultiIndex:
            return pd.MultiIndex.from_arrays(
                [frame.segment.map(label_key), period_keys(frame.period)]
            )

        matched = history.set_index(keyed(history)).reindex(keyed(self.periods))
        if matched.price.isna().all():
            raise self.error("history shares no segment and period with periods; check the labels")
        return matched.reset_index(drop=True)
