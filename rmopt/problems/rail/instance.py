"""A rail service: its fare classes, their costs, and where their demand comes from."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from rmopt.demand.choice.market import Market
from rmopt.demand.choice.utilities import read_utilities
from rmopt.demand.spline import MAX_KNOTS, Spline, fit_splines, read_shares, share_columns
from rmopt.errors import InputError, suggest
from rmopt.files import Table
from rmopt.files.checks import known_labels
from rmopt.files.schema import Count, NonNegative, Positive, Schema
from rmopt.problems.algebraic import Algebraic, RuledSettings
from rmopt.problems.grid import Grid
from rmopt.problems.rail import demand, formulation
from rmopt.problems.rail.demand import Logits
from rmopt.problems.rail.outcome import explain
from rmopt.problems.result import Result
from rmopt.problems.rules import PriceRules
from rmopt.problems.solved_model import SolvedModel

Attributes = dict[str, str | int | float]


class FareClass(Grid):
    cost: NonNegative = 0.0
    seats: NonNegative | None = None
    attributes: Attributes = Field(default_factory=dict)


class Simulator(Schema):
    """Passed to Market; what is left out keeps its default there."""

    price: str | None = None
    method: Literal["rfc", "first_choice", "logit"] | None = None
    draws: Count | None = None
    seed: int | None = None
    attribute_error: NonNegative | None = None
    product_error: NonNegative | None = None
    segment_weights: dict[str, NonNegative] | None = None
    none: bool | None = None


class Observed(Schema):
    riders: Positive
    prices: dict[str, NonNegative] = Field(min_length=1)


class RailSettings(RuledSettings):
    classes: dict[str, FareClass] = Field(min_length=1)
    competitors: dict[str, Attributes] = Field(default_factory=dict)
    simulator: Simulator = Simulator()
    levels: dict[str, list[str | int | float]] | None = None
    demand: Literal["monotone", "natural", "logit"] | None = None
    knots: Annotated[Count, Field(ge=2, le=MAX_KNOTS)] | None = None
    market_size: Positive | None = None
    observed: Observed | None = None
    imo: NonNegative = 0.0
    cover_average_cost: bool = False
    seats: NonNegative | None = None
    ordered: bool = True
    fare_gap: NonNegative | None = None


class Rail(Algebraic):
    """Fares for one or more classes. docs/rail.md lists the keys."""

    kind = "rail"
    schema = RailSettings
    table_keys = ("shares", "utilities", "mixture")
    price_labels = ("fare_class",)
    formulations = ("nlp", "grid", "mip", "lp")
    settings: RailSettings
    demand: list[Spline] | Logits

    def _read(self) -> None:
        settings, names = self.settings, list(self.settings.classes)
        given = [key for key in self.table_keys if self._has_table(key)]
        if len(given) != 1:
            raise self.error("give exactly one of the tables shares, utilities and mixture")
        many = len(names) > 2
        curve = settings.demand or ("logit" if many or given == ["mixture"] else "monotone")
        if curve != "logit" and (many or given == ["mixture"]):
            raise self.error(
                "a spline needs one or two classes and no mixture; set demand = 'logit'"
            )
        if curve == "logit" and given == ["shares"]:
            raise self.error("a table of shares serves one or two classes, and only with a spline")

        self.market: Market | None = None
        self.surveyed: list[tuple[float, float] | None] = [None] * len(names)
        if given == ["mixture"]:
            table = self._table("mixture", ("segment", "weight", "product", "a", "b"))
            self.tables["mixture"] = demand.read_mixture(table, names)
            self.demand = demand.logits_of_table(self.tables["mixture"], names)
        elif given == ["shares"]:
            prices, columns = share_columns(len(names))
            shares = read_shares(self._table("shares", [*prices, *columns]), len(names))
            self.tables["shares"] = shares
            self.surveyed = [(shares[price].min(), shares[price].max()) for price in prices]
        else:
            self.market = self._read_market()
        self.limits = {
            name: self._limits(name, s) for name, s in zip(names, self.surveyed, strict=True)
        }

        if self.market is not None and self.market.price_levels is None:
            self.surveyed = list(self.limits.values())  # a linear price has no range of its own
        if self.market is not None and curve == "logit":
            self._refuse_rising_demand(self.market)
            self.demand = demand.logits_of_market(self.market)
        elif curve != "logit":
            if self.market is not None:
                shares = demand.simulate_knots(self.market, self._knots(self.market), names)
            self.demand = fit_splines(shares, curve)
            self.warnings += [
                f"Between its knots the curve of {name} rises with price, by up to {rise:.1%} of "
                "the market."
                for axis, (name, spline) in enumerate(zip(names, self.demand, strict=True))
                if (rise := spline.largest_rise(axis)) > 0.002
            ]
        self.market_size = self._market_size()
        steps = [
            c.price_step or np.diff(np.unique(c.ladder or [])).min(initial=np.inf)
            for c in settings.classes.values()
        ]
        smallest_step = float(min(steps)) if min(steps) < np.inf else 0.0
        self.fare_gap = smallest_step if settings.fare_gap is None else settings.fare_gap
        self.rules = PriceRules(settings.rules, [(name, "") for name in names], self.source)

    def _state(self, model: Any, mutable: bool) -> None:
        formulation.state(model, self, mutable)

    def _grid(self) -> Iterable[Sequence[float]]:
        for name, (lower, upper) in self.limits.items():
            grid = self.settings.classes[name].model_copy(update={"min_price": lower})
            yield grid.levels(lower, upper, f"class {name}")

    def _curved(self, model: Any) -> list[Any]:
        cover = model.cost_cover.values() if self.settings.cover_average_cost else ()
        return [*model.share.values(), *model.class_contribution.values(), *cover]

    def explain(self, model: Any, solution: SolvedModel) -> Result:
        return explain(self, model, solution)

    def price_keys(self, table: Table) -> list[tuple[str, ...]]:
        return [(name, "") for name in known_labels(table, "fare_class", self.limits, "class")]

    def _content(self) -> dict[str, Any]:
        # The cleaned utilities carry their levels' real names.
        return {key: value for key, value in super()._content().items() if key != "levels"}

    def _read_market(self) -> Market:
        self._utilities = read_utilities(self._table("utilities", ()), levels=self.settings.levels)
        self.tables["utilities"] = self._utilities.to_frame()
        self.warnings += [note for note in self._utilities.notes if note not in self.warnings]
        try:
            market = self._market_of(self.settings.classes)
        except InputError as error:
            raise self.error(str(error)) from None
        if market.price_levels is not None:
            self.surveyed = [(market.price_levels[0], market.price_levels[-1])] * len(self.surveyed)
        return market

    def _market_of(self, classes: Iterable[str]) -> Market:
        settings = self.settings
        products = {name: settings.classes[name].attributes for name in classes}
        options = settings.simulator.model_dump(exclude_none=True)
        return Market(self._utilities, products, competitors=settings.competitors, **options)

    def _limits(self, name: str, surveyed: tuple[float, float] | None) -> tuple[float, float]:
        grid = self.settings.classes[name]
        least, most = surveyed or (0.0, np.inf)
        lower = least if grid.min_price is None and not grid.ladder else grid.floor
        upper = most if np.isinf(grid.ceiling) else grid.ceiling
        if np.isinf(upper):
            raise self.error(
                f"classes.{name}: max_price is missing; give the highest fare surveyed"
            )
        for price in lower, upper:
            if not least <= price <= most:
                raise self.error(
                    f"classes.{name}: the price {price:.12g} lies outside the surveyed range; keep "
                    f"min_price and max_price within {least:.12g} to {most:.12g}"
                )
        return float(lower), float(upper)

    def _knots(self, market: Market) -> list[np.ndarray]:
        """The surveyed prices, or else evenly spaced ones."""
        if market.price_levels is not None and self.settings.knots is None:
            return [market.price_levels] * len(self.limits)
        spans = [span for span in self.surveyed if span]
        if any(low == high for low, high in spans):
            raise self.error(
                "a spline needs max_price above min_price; use a lock rule to fix a fare"
            )
        return [np.linspace(*span, self.settings.knots or 6) for span in spans]

    def _refuse_rising_demand(self, market: Market) -> None:
        middle = np.mean(list(self.limits.values()), axis=1)
        for position, (name, limits) in enumerate(self.limits.items()):
            fares = np.tile(middle, (11, 1))
            fares[:, position] = np.linspace(*limits, 11)
            demand.never_rising(market.shares(fares)[:, position], 0, fares[:, position], name)

    def _market_size(self) -> float:
        observed, names = self.settings.observed, list(self.limits)
        if (observed is None) == (self.settings.market_size is None):
            raise self.error("give either market_size, or [observed] with riders and prices")
        if observed is None:
            return self.settings.market_size or 0.0
        for name in observed.prices:
            if name not in names:
                raise self.error(f"observed.prices: unknown class {name!r}; {suggest(name, names)}")
        try:
            if self.market is not None:  # only the classes on sale at the time compete
                return self._market_of(observed.prices).calibrate(observed.riders, observed.prices)
            if isinstance(self.demand, Logits) or len(observed.prices) < len(names):
                raise InputError("it needs utilities, or shares and a price for every class")
            share = sum(spline(*map(observed.prices.get, names)) for spline in self.demand)
            if share <= 0:
                raise InputError("nobody rides at these prices; give market_size instead")
            return float(observed.riders / share)
        except InputError as error:
            raise self.error(f"observed: {error}") from None
