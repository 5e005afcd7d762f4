"""The keys of an airline instance, and what must hold among them."""

from collections.abc import Collection
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rmopt.errors import suggest
from rmopt.files.schema import Count, Number, Positive, Schema, _number
from rmopt.problems.instance import Settings

MAX_SEATS = 2_000
MAX_PERIODS = 100_000
MAX_BANDS = 1_000
MAX_FARES = 250  # a fare's number fits one byte
MAX_STATES = 250_000_000  # the policy takes a byte for each
MAX_CHOICES = 2_000_000_000  # states times fares
DECIMALS = 6


def _probability(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"{value:.12g} is not a probability; give a share from 0 to 1")
    return value


def _price(value: float) -> float:
    """Without the noise of float arithmetic, so that 0.1 + 0.2 is the price 0.3."""
    if abs(round(value, DECIMALS) - value) > 1e-14 * value:
        raise ValueError(f"{value!r} has more than {DECIMALS} decimals; round it")
    return round(value, DECIMALS)


def _listed(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return value if isinstance(value, list | tuple) else [value]


Probability = Annotated[Number, AfterValidator(_probability)]
Price = Annotated[Positive, Field(le=1e12), AfterValidator(_price)]
Seats = Annotated[int, BeforeValidator(_number), Field(ge=0, le=MAX_SEATS)]
ByBand = Annotated[list[Probability], BeforeValidator(_listed)]  # one value serves every band


class Fare(Schema):
    price: Price
    last_band: Count | None = None
    closes_at_seats: Seats = 0


class Flexible(Schema):
    price: Price
    share: Probability  # of either airline's loyal customers
    acceptance: ByBand = Field(default_factory=lambda: [1.0])


class Logit(Schema):
    midpoint: Annotated[list[Number], BeforeValidator(_listed)]
    scale: Annotated[list[Positive], BeforeValidator(_listed)]


class Customers(Schema):
    loyal: Probability
    comparing: Probability
    tie_share: Probability = 0.5

    @model_validator(mode="after")
    def _within_one(self) -> Self:
        if (total := self.loyal + self.comparing) > 1 + 1e-12:
            raise ValueError(f"loyal and comparing add up to {total:.12g}; keep the sum within 1")
        return self


class Competitor(Schema):
    seats: Seats
    pattern: str
    closes_at_seats: dict[str, Seats] = Field(default_factory=dict)


class AirlineSettings(Settings):
    seats: Annotated[Seats, Field(ge=1)]
    bands: list[Annotated[list[Count], Field(min_length=2, max_length=2)]] = Field(
        min_length=1, max_length=MAX_BANDS
    )
    arrivals: ByBand
    fares: dict[str, Fare] = Field(min_length=1, max_length=MAX_FARES)
    close_by_time: bool = True
    close_by_seats: bool = True
    patterns: list[str] = Field(default_factory=list)
    customers: Customers = Customers(loyal=1, comparing=0)
    competitor: Competitor | None = None
    flexible: Flexible | None = None
    acceptance: dict[str, ByBand] | None = None
    logit: Logit | None = None
    assumptions: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_bands()
        self._check_size()
        self._check_fares()
        self._check_demand()
        for pattern in self.patterns:
            read_pattern(pattern, self.fares, len(self.bands), "patterns")
        if self.competitor:
            read_pattern(self.competitor.pattern, self.fares, len(self.bands), "competitor.pattern")
            _known(self.competitor.closes_at_seats, self.fares, "competitor.closes_at_seats")
        return self

    def _check_bands(self) -> None:
        due = 1
        for number, (first, last) in enumerate(self.bands, 1):
            if first != due:
                fault = "leaves a gap" if first > due else "overlaps the band before"
                raise ValueError(
                    f"bands[{number}]: a start at period {first} {fault}; start it at {due}"
                )
            if last < first:
                raise ValueError(f"bands[{number}]: it ends before it starts; give [first, last]")
            due = last + 1

    def _check_size(self) -> None:
        periods = self.bands[-1][1]
        states = periods * (self.seats + 1) * (self.competitor.seats + 1 if self.competitor else 1)
        for count, limit, noun in (
            (periods, MAX_PERIODS, "periods"),
            (states, MAX_STATES, "states (periods times both seat counts)"),
            (states * len(self.fares), MAX_CHOICES, "choices (states times fares)"),
        ):
            if count > limit:
                raise ValueError(
                    f"{count:,} {noun} are over the limit of {limit:,}; use fewer periods or seats"
                )

    def _check_fares(self) -> None:
        named: dict[float, str] = {}
        for name, fare in self.fares.items():
            if "-" in name or not name or name != name.strip() or name in ("optimal", "follow"):
                raise ValueError(
                    f"fares: the name {name!r} cannot stand in a pattern; choose one without "
                    "hyphens or outer spaces, other than 'optimal' and 'follow'"
                )
            if (other := named.setdefault(fare.price, name)) != name:
                raise ValueError(f"fares: {other} and {name} have the same price; keep one")
            if (fare.last_band or 0) > len(self.bands):
                raise ValueError(
                    f"fares.{name}.last_band: there is no band {fare.last_band}; give a band's "
                    f"number from 1 to {len(self.bands)}"
                )
        top = named[max(named)]
        if (
            self.fares[top].closes_at_seats
            or self.fares[top].last_band not in (None, len(self.bands))
            or (self.competitor and self.competitor.closes_at_seats.get(top))
        ):
            raise ValueError(
                f"{top} is the highest fare and must stay open; remove its last_band and "
                "closes_at_seats"
            )

    def _check_demand(self) -> None:
        if (self.acceptance is None) == (self.logit is None):
            raise ValueError("give exactly one of [acceptance], a table by fare, and [logit]")
        lists = {"arrivals": self.arrivals}
        if self.acceptance is not None:
            _known(self.acceptance, self.fares, "acceptance")
            for name in self.fares:
                if name not in self.acceptance:
                    raise ValueError(f"acceptance.{name}: this key is missing; add it")
                lists[f"acceptance.{name}"] = self.acceptance[name]
        if self.logit:
            lists |= {"logit.midpoint": self.logit.midpoint, "logit.scale": self.logit.scale}
        if self.flexible:
            lists["flexible.acceptance"] = self.flexible.acceptance
        for key, values in lists.items():
            if len(values) not in (1, len(self.bands)):
                raise ValueError(
                    f"{key}: {len(values)} values for {len(self.bands)} bands; give one for each "
                    "band, or one for all"
                )


def read_pattern(pattern: str, fares: Collection[str], bands: int, key: str) -> list[str]:
    """Each band's fare in a pattern such as "p4-p3-p2-p1". A single name serves every band."""
    names = [name.strip() for name in pattern.split("-")]
    _known(names, fares, key)
    if len(names) not in (1, bands):
        raise ValueError(
            f"{key}: {pattern!r} has {len(names)} fares for {bands} bands; give one for each "
            "band, or one for all"
        )
    return names * (bands // len(names))


def _known(names: Collection[str], fares: Collection[str], key: str) -> None:
    for name in names:
        if name not in fares:
            raise ValueError(f"{key}: unknown fare {name!r}; {suggest(name, fares)}")
