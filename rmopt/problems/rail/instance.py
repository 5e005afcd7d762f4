"""A rail service: its fare classes, their costs, and where their demand comes from."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rmopt.algebra.pyomo_types import Model, NamedExpression
from rmopt.demand.choice.market import Market
from rmopt.demand.choice.utilities import Utilities, read_utilities
from rmopt.demand.spline import Spline, fit_splines, read_shares, share_columns
from rmopt.errors import InputError, suggest
from rmopt.files import Table
from rmopt.files.checks import known_labels
from rmopt.problems.algebraic import Algebraic
from rmopt.problems.rail import demand, explanation, formulation
from rmopt.problems.rail.demand import Logits
from rmopt.problems.rail.fares import FareRange, fare_levels, fare_limits, smallest_step
from rmopt.problems.rail.settings import DemandKind, Observed, RailSettings, SplineKind
from rmopt.problems.result import Result
from rmopt.problems.rules import PriceKey, PriceRules
from rmopt.problems.solved_model import SolvedModel

_MAX_SPLINE_CLASSES = 2
_DEFAULT_KNOTS = 6
_NOTABLE_RISE = 0.002  # a spline that climbs by more than this share of the market gets a warning
_NO_PERIOD = ""  # rules know a price by product and period, and a fare has no period


class Rail(Algebraic):
    """Fares for one or more classes that take riders from each other.

    The keywords are the keys of the TOML file. A table is a DataFrame or the path of a file. Give
    exactly one of the tables `shares`, `utilities` and `mixture`, and either `market_size` or
    `observed`. docs/rail.md has the mathematics and the results.

    Args:
        classes: The fare classes by name, dearest first, each with these optional keys.
            cost: The cost of one rider; by default 0.
            seats: The most riders in this class.
            attributes: With `utilities`, the class's level of each attribute but the price.
            min_price: The lowest fare; by default the ladder's lowest, the lowest surveyed, or 0.
            max_price: The highest fare; by default the ladder's highest or the highest surveyed.
            price_step: The step of the fare grid, counted from the lowest fare.
            ladder: The allowed fares, instead of price_step.
        shares: A table of market shares, with the columns price and share. For two classes it
            has price_1, price_2, share_1 and share_2, and a row for every pair of prices.
        utilities: A table of respondents' utilities, as `rmopt.choice.read_utilities` reads it.
        mixture: A table of logit segments, with the columns segment, weight, product (a class),
            a and b. The utility of a class is a - b * price, and that of not buying is 0.
        market_size: The number of trips that the shares are fractions of.
        observed: A count from which the market size follows, with the keys riders (in all
            classes) and prices (the fare of each class that was on sale).
        demand: The form of the shares: "monotone" or "natural" for a cubic spline over one or two
            classes, or "logit". By default "monotone" where a spline is possible.
        knots: With `utilities`, the number of evenly spaced fares that a spline goes through,
            from 2 to 30. By default it goes through the surveyed prices, or 6 for a linear price.
        competitors: With `utilities`, the rival products by name, each with its attributes and
            its price.
        simulator: With `utilities`, arguments of `rmopt.choice.Market`: price, method, draws,
            seed, attribute_error, product_error, segment_weights and none.
        levels: With `utilities`, the real values of a Sawtooth file's numbered levels, by
            attribute.
        imo: The fixed infrastructure cost, which the objective subtracts; by default 0.
        cover_average_cost: Whether each fare must cover its cost plus `imo` divided by all riders.
        seats: The most riders in all classes together.
        ordered: Whether each class must be dearer than the next; by default it must.
        fare_gap: By how much it must be dearer; by default the smallest step of any grid.
        rules: A list of price rules (docs/rules.md), each with some of these keys.
            type: "lock", "limits" or "order". Required. The other types compare periods.
            name: Calls the rule's constraint `rule_NAME`.
            classes: The classes that it applies to; by default all. Also spelled products. For
                "order", list them cheapest first.
            price: For "lock", the fare.
            min_price: For "limits", the lowest fare.
            max_price: For "limits", the highest fare.
            gap: For "order", the least difference between classes; by default 0.
        name: What results call the service.
        description: A line about it, for reports.
        currency: The currency of the fares, for reports.
        format: How the table was saved, where that cannot be detected: the keys encoding,
            decimal, date_order and sheet, as in `TableFormat`.
        path: The TOML file that the keys came from. It is positional, and `rmopt.load` gives it.

    Attributes:
        demand: A spline for each class, or one mixture of logits.
        market: The simulator of the respondents, or None without `utilities`.
        market_size: The size of the market, as given or as it follows from `observed`.
        limits: The lowest and the highest fare allowed, by class.
        surveyed: For each class, the lowest and the highest fare surveyed, or None if unknown.
        fare_gap: The least difference between the fares of neighbouring classes.

    Example:
        >>> import pandas as pd
        >>> shares = pd.DataFrame({"price": [10, 20, 30], "share": [0.9, 0.6, 0.1]})
        >>> rail = rmopt.Rail(
        ...     shares=shares, classes={"regular": {"price_step": 5}}, market_size=1000
        ... )
        >>> rmopt.solve(rail, "enumerate").prices.price.tolist()
        [20.0]
    """

    kind = "rail"
    schema = RailSettings
    table_keys = ("shares", "utilities", "mixture")
    price_labels = ("fare_class",)
    formulations = ("nlp", "grid", "mip", "lp")
    settings: RailSettings
    demand: list[Spline] | Logits
    surveyed: Sequence[FareRange | None]
    limits: dict[str, FareRange]

    def _read(self) -> None:
        settings = self.settings
        self.market: Market | None = None
        demand_kind = self._demand_kind()
        if self._has_table("utilities"):
            self._read_utilities(demand_kind)
        elif demand_kind == "logit":
            self._read_mixture()
        else:
            self._read_shares(demand_kind)

        self.market_size = self._market_size()
        if settings.fare_gap is None:
            self.fare_gap = smallest_step(settings.classes.values())
        else:
            self.fare_gap = settings.fare_gap
        keys = [(name, _NO_PERIOD) for name in settings.classes]
        self.rules = PriceRules(settings.rules, keys, self.source)

    def _state(self, model: Model, mutable: bool) -> None:
        formulation.state(model, self, mutable)

    def _grid(self) -> Iterable[Sequence[float]]:
        for name, limits in self.limits.items():
            yield fare_levels(self.settings.classes[name], limits, name)

    def _nonlinear_expressions(self, model: Model) -> list[NamedExpression]:
        expressions = [*model.share.values(), *model.class_contribution.values()]
        if self.settings.cover_average_cost:
            expressions.extend(model.cost_cover.values())
        return expressions

    def explain(self, model: Model, solution: SolvedModel) -> Result:
        return explanation.explain(self, model, solution)

    def price_keys(self, table: Table) -> list[PriceKey]:
        names = known_labels(table, "fare_class", self.settings.classes, "class")
        return [(name, _NO_PERIOD) for name in names]

    def _content(self) -> dict[str, Any]:
        content = super()._content()
        content.pop("levels", None)  # the cleaned utilities carry their levels' real names
        return content

    def _demand_kind(self) -> DemandKind:
        """The form of the shares, which must suit the table and the number of classes."""
        given_tables = [key for key in self.table_keys if self._has_table(key)]
        if len(given_tables) != 1:
            raise self.error("give exactly one of the tables shares, utilities and mixture")
        needs_logit = self._has_table("mixture") or len(self.settings.classes) > _MAX_SPLINE_CLASSES
        default: DemandKind = "logit" if needs_logit else "monotone"
        demand_kind = self.settings.demand or default
        if needs_logit and demand_kind != "logit":
            raise self.error(
                "a spline needs one or two classes and no mixture; set demand = 'logit'"
            )
        if demand_kind == "logit" and self._has_table("shares"):
            raise self.error("a table of shares serves one or two classes, and only with a spline")
        return demand_kind

    def _read_mixture(self) -> None:
        names = list(self.settings.classes)
        mixture = demand.read_mixture(self._table("mixture", demand.MIXTURE_COLUMNS), names)
        self.tables["mixture"] = mixture
        self._set_limits([None] * len(names))
        self.demand = demand.logits_of_table(mixture, names)

    def _read_shares(self, spline_kind: SplineKind) -> None:
        class_count = len(self.settings.classes)
        price_names, share_names = share_columns(class_count)
        shares = read_shares(self._table("shares", [*price_names, *share_names]), class_count)
        self.tables["shares"] = shares
        self._set_limits([FareRange(shares[p].min(), shares[p].max()) for p in price_names])
        self.demand = self._fit_splines(shares, spline_kind)

    def _read_utilities(self, demand_kind: DemandKind) -> None:
        names = list(self.settings.classes)
        utilities = read_utilities(self._table("utilities", ()), levels=self.settings.levels)
        self.tables["utilities"] = utilities.to_frame()
        self.warnings += [note for note in utilities.notes if note not in self.warnings]
        try:
            self.market = self._make_market(utilities, names)
        except InputError as error:
            raise self.error(str(error)) from None

        price_levels = self.market.price_levels
        if price_levels is None:
            # A linear price has no range of its own, so the limits stand for it.
            self._set_limits([None] * len(names))
            self.surveyed = list(self.limits.values())
        else:
            self._set_limits([FareRange(price_levels[0], price_levels[-1])] * len(names))

        if demand_kind == "logit":
            demand.refuse_rising_demand(self.market, self.limits)
            self.demand = demand.logits_of_market(self.market)
        else:
            knots = {name: self._knots(name, price_levels) for name in names}
            shares = demand.simulate_shares(self.market, knots)
            self.demand = self._fit_splines(shares, demand_kind)

    def _make_market(self, utilities: Utilities, classes: Iterable[str]) -> Market:
        """A simulator in which these classes are on sale."""
        settings = self.settings
        products = {name: settings.classes[name].attributes for name in classes}
        options = settings.simulator.model_dump(exclude_none=True)
        return Market(utilities, products, competitors=settings.competitors, **options)

    def _set_limits(self, surveyed: Sequence[FareRange | None]) -> None:
        """Keep each class's surveyed range, and set its limits within that range."""
        self.surveyed = surveyed
        self.limits = {}
        for (name, fare_class), known in zip(self.settings.classes.items(), surveyed, strict=True):
            try:
                self.limits[name] = fare_limits(fare_class, known)
            except InputError as error:
                raise self.error(f"classes.{name}: {error}") from None

    def _knots(self, name: str, price_levels: np.ndarray | None) -> np.ndarray:
        """The fares of a class at which shares are simulated: as surveyed, or evenly spaced."""
        if price_levels is None:
            lowest, highest = self.limits[name]
        elif self.settings.knots is None:
            return price_levels
        else:
            lowest, highest = price_levels[[0, -1]]
        if lowest == highest:
            raise self.error(
                "a spline needs max_price above min_price; use a lock rule to fix a fare"
            )
        return np.linspace(lowest, highest, self.settings.knots or _DEFAULT_KNOTS)

    def _fit_splines(self, shares: pd.DataFrame, spline_kind: SplineKind) -> list[Spline]:
        """A spline for each class, with a warning for each that rises between its knots."""
        splines = fit_splines(shares, spline_kind)
        for axis, name in enumerate(self.settings.classes):
            rise = splines[axis].largest_rise(axis)
            if rise > _NOTABLE_RISE:
                self.warnings.append(
                    f"Between its knots the curve of {name} rises with price, by up to "
                    f"{rise:.1%} of the market."
                )
        return splines

    def _market_size(self) -> float:
        stated = self.settings.market_size
        observed = self.settings.observed
        if stated is not None and observed is None:
            return stated
        if stated is not None or observed is None:
            raise self.error("give either market_size, or [observed] with riders and prices")
        names = list(self.settings.classes)
        for name in observed.prices:
            if name not in names:
                raise self.error(f"observed.prices: unknown class {name!r}; {suggest(name, names)}")
        try:
            return self._calibrated_market_size(observed)
        except InputError as error:
            raise self.error(f"observed: {error}") from None

    def _calibrated_market_size(self, observed: Observed) -> float:
        """The market size at which the observed fares give the observed riders."""
        if self.market is not None:
            # Only the classes that were on sale at the time compete.
            market = self._make_market(self.market.utilities, observed.prices)
            return market.calibrate(observed.riders, observed.prices)
        if isinstance(self.demand, Logits) or len(observed.prices) < len(self.settings.classes):
            raise InputError("it needs utilities, or shares and a price for every class")
        fares = [observed.prices[name] for name in self.settings.classes]
        total_share = sum(spline(*fares) for spline in self.demand)
        if total_share <= 0:
            raise InputError("nobody rides at these prices; give market_size instead")
        return float(observed.riders / total_share)
