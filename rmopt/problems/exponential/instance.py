"""Segments and periods with exponential demand."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field

from rmopt.algebra.pyomo_types import Model, NamedExpression
from rmopt.demand.exponential import ExponentialFit
from rmopt.demand.sales_history import HISTORY_COLUMNS, in_time_order, read_history
from rmopt.demand.segment_fit import USABLE_VERDICTS
from rmopt.errors import InputError
from rmopt.files import Table
from rmopt.files.checks import other_columns
from rmopt.files.schema import NonNegative, Positive
from rmopt.problems.algebraic import Algebraic, RuledSettings
from rmopt.problems.exponential import explanation, formulation, tables
from rmopt.problems.grid import MAX_LEVELS, Grid
from rmopt.problems.result import Result
from rmopt.problems.rules import PriceKey, PriceRules
from rmopt.problems.solved_model import SolvedModel

MAX_PRICES = 500_000

_FEWEST_DEFAULT_STEPS = 50  # from zero to the lowest ceiling, where `from_fit` chooses the step
_PRICE_DECIMALS = 9  # rounding to these removes the float error in a multiple of the step


class ExponentialSettings(RuledSettings):
    """The keys apart from the tables. `Exponential` says what each means."""

    price_step: Positive | None = None
    ladder: list[Positive] | None = Field(None, min_length=1, max_length=MAX_LEVELS)
    cost: NonNegative = 0.0
    shared_capacity: NonNegative | None = None


class Exponential(Algebraic):
    """A price for each segment and period, when demand is exp(intercept + slope * price).

    The keywords are the keys of the TOML file. A table is a DataFrame or the path of a file. Only
    `periods` is required. docs/exponential.md has the mathematics and the results.

    Args:
        periods: A table with a row for each price. The first four columns are required.
            segment: The customer segment.
            period: Its label. Numbers, months and dates are sorted; others keep their order.
            intercept: The logarithm of the demand at a price of zero.
            slope: The change in that logarithm for each unit of price, below 0.
            min_price: The lowest price; by default 0.
            max_price: The highest price; by default none.
            min_sales: The least that must be sold; by default 0.
            capacity: The most that can be sold; by default no limit.
            cost: The cost of one unit sold; by default the key `cost`.
        price_step: The step of the price grid, counted from each period's min_price.
        ladder: The allowed prices, instead of price_step.
        cost: The cost of one unit sold, where `periods` gives none; by default 0.
        shared_capacity: The most that all segments together can sell in any one period.
        shared: A table of that limit for single periods, with the columns period and capacity.
        cross: A table of the effects of other prices, with the columns segment, period,
            other_period, slope, and optionally other_segment. The slope times the other price is
            added to the logarithm of the demand of that segment and period.
        history: A table of past sales to compare the plan with, with the columns period,
            segment, price and quantity.
        rules: A list of price rules (docs/rules.md), each with some of these keys.
            type: "lock", "limits", "max_change", "order" or "same_price". Required.
            name: Calls the rule's constraint `rule_NAME`.
            segments: The segments that it applies to; by default all. Also spelled products.
                For "order", list them cheapest first.
            periods: The periods that it applies to; by default all.
            start: The first period that it applies to.
            end: The last period that it applies to.
            weekdays: The days that it applies to, such as ["fri", "sat"], if periods are dates.
            price: For "lock", the price.
            min_price: For "limits", the lowest price.
            max_price: For "limits", the highest price.
            amount: For "max_change", the largest change from one period to the next.
            share: For "max_change", the same as a fraction of the earlier price.
            gap: For "order", the least difference between segments; by default 0.
        name: What results call the instance.
        description: A line about it, for reports.
        currency: The currency of the prices, for reports.
        format: How the tables were saved, where that cannot be detected: the keys encoding,
            decimal, date_order and sheet, as in `TableFormat`.
        path: The TOML file that the keys came from. It is positional, and `rmopt.load` gives it.

    Attributes:
        periods: The table of periods in the order of the prices, with every column filled in.
        keys: The (segment, period) of each of its rows.
        cross: The table of cross effects, which may be empty.
        shared_capacity: The shared limit of each period that has one.
        history: The history row for row with `periods`, or None.

    Example:
        >>> import pandas as pd
        >>> periods = pd.DataFrame(
        ...     {"segment": "all", "period": [1, 2], "intercept": 5, "slope": [-0.01, -0.02]}
        ... )
        >>> instance = rmopt.Exponential(periods=periods.assign(max_price=300), cost=10)
        >>> rmopt.solve(instance).prices.price.round().tolist()
        [110.0, 60.0]
    """

    kind = "exponential"
    schema = ExponentialSettings
    table_keys = ("periods", "cross", "shared", "history")
    price_labels = ("segment", "period")
    settings: ExponentialSettings

    @classmethod
    def from_fit(
        cls, fit: ExponentialFit, *, floor: float = 0.7, ceiling: float = 1.3, **settings: Any
    ) -> Self:
        """Make an instance over the periods of a fitted history.

        The prices are kept near those seen, since the curve is unknown far beyond them.

        Args:
            fit: What `rmopt.fit_exponential` returned. It must be usable; `fit.usable_part()`
                leaves out the segments that are not.
            floor: The lowest price allowed, as a multiple of each segment's lowest price seen.
            ceiling: The highest price allowed, as a multiple of each segment's highest price seen.
            **settings: Other keys of `Exponential`. Without a `ladder` or a `price_step`, the step
                is a power of ten. The limits are widened to multiples of the step.

        Returns:
            An instance with the fitted curves, their cross effects, and the history.

        Example:
            >>> history = rmopt.load("exponential-hotel").tables["history"]
            >>> fit = rmopt.fit_exponential(history, season=12)
            >>> instance = rmopt.Exponential.from_fit(fit, shared_capacity=12_000)
            >>> len(instance.periods) == len(history)
            True
        """
        if fit.segments.empty:
            raise InputError("No segment can be optimised; state a slope or an elasticity.")
        if len(fit.currencies) > 1:
            raise InputError(
                f"One instance cannot add up {' and '.join(fit.currencies)}; convert the prices, "
                "or fit a table for each currency."
            )
        for segment in fit.segments.itertuples():
            if np.isnan(segment.slope):
                raise InputError(
                    f"{segment.segment} was not fitted ({segment.verdict}); state a slope or an "
                    "elasticity, or leave it out with usable_part()."
                )
            if segment.verdict not in USABLE_VERDICTS:
                raise InputError(
                    f"The slope of {segment.segment} is {segment.verdict} ({segment.slope:.3g}), "
                    "so it cannot be optimised; state a slope or an elasticity."
                )
        if not 0 <= floor <= ceiling < np.inf:
            raise InputError(f"floor {floor:g} and ceiling {ceiling:g} must rise from zero")

        prices_seen = fit.periods.groupby("segment").price
        min_price = floor * prices_seen.transform("min")
        max_price = ceiling * prices_seen.transform("max")
        if not settings.get("ladder") and not settings.get("price_step"):
            settings["price_step"] = _default_step(max_price.min())
        step = settings.get("price_step")
        if step:
            min_price = (np.floor(min_price / step) * step).round(_PRICE_DECIMALS)
            max_price = (np.ceil(max_price / step) * step).round(_PRICE_DECIMALS)

        curves = fit.periods[list(tables.CURVE_COLUMNS)]
        return cls(
            periods=curves.assign(min_price=min_price, max_price=max_price),
            cross=fit.cross if len(fit.cross) else None,
            history=fit.periods[list(HISTORY_COLUMNS)],
            **settings,
        )

    def _read(self) -> None:
        if self.settings.price_step and self.settings.ladder:
            raise self.error("price_step and ladder both define the grid; keep one")
        self.periods = self._read_periods()
        self.keys = list(zip(self.periods.segment, self.periods.period, strict=True))
        self.cross = self._read_cross_effects()
        self.shared_capacity = self._read_shared_capacity()
        self.history = self._read_history() if self._has_table("history") else None
        self.rules = PriceRules(self.settings.rules, self.keys, self.source)

    def _state(self, model: Model, mutable: bool) -> None:
        formulation.state(model, self, mutable)

    def _grid(self) -> Iterable[Sequence[float]]:
        common_grid = Grid(price_step=self.settings.price_step, ladder=self.settings.ladder)

        @cache  # a segment's periods with the same limits share one grid
        def levels(segment: str, lower: float, upper: float) -> Sequence[float]:
            # The steps count from the period's own lowest price.
            grid = common_grid.model_copy(update={"min_price": lower})
            return grid.levels(lower, upper, f"segment {segment}")

        return map(levels, self.periods.segment, self.periods.min_price, self.periods.max_price)

    def _nonlinear_expressions(self, model: Model) -> list[NamedExpression]:
        return [*model.quantity.values(), *model.period_profit.values()]

    def explain(self, model: Model, solution: SolvedModel) -> Result:
        return explanation.explain(self, model, solution)

    def price_keys(self, table: Table) -> list[PriceKey]:
        return tables.read_price_keys(table, self.periods, "segment", "period")

    def _read_periods(self) -> pd.DataFrame:
        table = self._table("periods", tables.CURVE_COLUMNS)
        if not 0 < len(table) <= MAX_PRICES:
            raise self.error(f"{table.name} has {len(table):,} rows; give 1 to {MAX_PRICES:,}")
        self.warnings += other_columns(table, [*tables.CURVE_COLUMNS, *tables.OPTIONAL_COLUMNS])
        given = tables.read_periods(table)
        complete = tables.complete_periods(table, given, self.settings.cost)
        # The blanks are kept in `tables`, so that a copy with another `cost` fills them afresh.
        self.tables["periods"] = in_time_order(given)
        return in_time_order(complete)

    def _read_cross_effects(self) -> pd.DataFrame:
        if not self._has_table("cross"):
            return pd.DataFrame(columns=list(tables.CROSS_COLUMNS))
        table = self._table("cross", ("segment", "period", "other_period", "slope"))
        self.warnings += other_columns(table, tables.CROSS_COLUMNS)
        self.tables["cross"] = tables.read_cross_effects(table, self.periods)
        return self.tables["cross"]

    def _read_shared_capacity(self) -> dict[str, float]:
        """The shared limit by period: that of the table `shared`, or else the common one."""
        by_period = {}
        if self.settings.shared_capacity is not None:
            by_period = dict.fromkeys(self.periods.period.unique(), self.settings.shared_capacity)
        if self._has_table("shared"):
            table = self._table("shared", ("period", "capacity"))
            shared = tables.read_shared_capacity(table, self.periods)
            self.tables["shared"] = shared
            by_period.update(zip(shared.period, shared.capacity, strict=True))
        return by_period

    def _read_history(self) -> pd.DataFrame:
        self.tables["history"] = read_history(self._table("history", HISTORY_COLUMNS))
        history = tables.align_history(self.tables["history"], self.periods)
        if history.price.isna().all():
            raise self.error("history shares no segment and period with periods; check the labels")
        return history


def _default_step(ceiling: float) -> float:
    """The largest power of ten that leaves enough steps below the ceiling."""
    return 10.0 ** np.floor(np.log10(ceiling / _FEWEST_DEFAULT_STEPS))
