"""The keys of a rail service, apart from its tables. `Rail` says what each means."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from rmopt.demand.spline import MAX_KNOTS
from rmopt.files.schema import Count, NonNegative, Positive, Schema
from rmopt.problems.algebraic import RuledSettings
from rmopt.problems.grid import Grid

Attributes: TypeAlias = dict[str, str | int | float]  # a product's level of each attribute
SplineKind: TypeAlias = Literal["monotone", "natural"]
DemandKind: TypeAlias = Literal[SplineKind, "logit"]


class FareClass(Grid):
    """One class of ticket."""

    cost: NonNegative = 0.0
    seats: NonNegative | None = None
    attributes: Attributes = Field(default_factory=dict)


class Simulator(Schema):
    """The arguments of `Market`. What is left out keeps its default there."""

    price: str | None = None
    method: Literal["rfc", "first_choice", "logit"] | None = None
    draws: Count | None = None
    seed: int | None = None
    attribute_error: NonNegative | None = None
    product_error: NonNegative | None = None
    segment_weights: dict[str, NonNegative] | None = None
    none: bool | None = None


class Observed(Schema):
    """The riders counted at known fares, from which the size of the market follows."""

    riders: Positive
    prices: dict[str, NonNegative] = Field(min_length=1)


class RailSettings(RuledSettings):
    """The classes, how their demand is modelled, and the limits on the service."""

    classes: dict[str, FareClass] = Field(min_length=1)
    competitors: dict[str, Attributes] = Field(default_factory=dict)
    simulator: Simulator = Simulator()
    levels: dict[str, list[str | int | float]] | None = None
    demand: DemandKind | None = None
    knots: Annotated[Count, Field(ge=2, le=MAX_KNOTS)] | None = None
    market_size: Positive | None = None
    observed: Observed | None = None
    imo: NonNegative = 0.0
    cover_average_cost: bool = False
    seats: NonNegative | None = None
    ordered: bool = True
    fare_gap: NonNegative | None = None
