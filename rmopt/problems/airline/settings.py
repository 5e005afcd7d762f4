"""The keys of an airline instance, and what must hold among them.

The docstring of `Airline` says what each key means.
"""

from collections.abc import Collection
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rmopt.errors import suggest
from rmopt.files.schema import Count, Number, Positive, Schema, as_number
from rmopt.problems.instance import Settings

MAX_SEATS = 2_000
MAX_PERIODS = 100_000
MAX_BANDS = 1_000
MAX_FARES = 250  # a fare's number fits one byte
MAX_STATES = 250_000_000  # the policy takes a byte for each
MAX_CHOICES = 2_000_000_000  # states times fares
DECIMALS = 6  # the most that a price may have

_POLICY_NAMES = ("optimal", "follow")  # a fare of such a name would read as that policy


def _probability(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"{value:.12g} is not a probability; give a share from 0 to 1")
    return value


def _price(value: float) -> float:
    """Round away the noise of float arithmetic, so that 0.1 + 0.2 is the price 0.3."""
    rounded = round(value, DECIMALS)
    noise = 1e-14 * value
    if abs(rounded - value) > noise:
        raise ValueError(f"{value!r} has more than {DECIMALS} decimals; round it")
    return rounded


def _as_list(value: object) -> object:
    """Let an array or a single value stand where a list is expected."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return value
    return [value]


Probability = Annotated[Number, AfterValidator(_probability)]
Price = Annotated[Positive, Field(le=1e12), AfterValidator(_price)]
Seats = Annotated[int, BeforeValidator(as_number), Field(ge=0, le=MAX_SEATS)]
ByBand = Annotated[list[Probability], BeforeValidator(_as_list)]  # one value serves every band
Band = Annotated[list[Count], Field(min_length=2, max_length=2)]  # its first and last period


class Fare(Schema):
    price: Price
    last_band: Count | None = None
    closes_at_seats: Seats = 0


class Flexible(Schema):
    price: Price
    share: Probability  # of either airline's loyal customers
    acceptance: ByBand = Field(default_factory=lambda: [1.0])


class Logit(Schema):
    midpoint: Annotated[list[Number], BeforeValidator(_as_list)]
    scale: Annotated[list[Positive], BeforeValidator(_as_list)]


class Customers(Schema):
    loyal: Probability
    comparing: Probability
    tie_share: Probability = 0.5

    @model_validator(mode="after")
    def _check_total(self) -> Self:
        total = self.loyal + self.comparing
        if total > 1 + 1e-12:  # forgives rounding in the sum
            raise ValueError(f"loyal and comparing add up to {total:.12g}; keep the sum within 1")
        return self


class Competitor(Schema):
    seats: Seats
    pattern: str
    closes_at_seats: dict[str, Seats] = Field(default_factory=dict)


class AirlineSettings(Settings):
    seats: Annotated[Seats, Field(ge=1)]
    bands: list[Band] = Field(min_length=1, max_length=MAX_BANDS)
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
    def _check_consistency(self) -> Self:
        self._check_bands()
        self._check_size()
        self._check_fares()
        self._check_highest_fare()
        self._check_acceptance()
        self._check_values_by_band()
        self._check_patterns()
        return self

    def _check_bands(self) -> None:
        next_period = 1
        for number, (first, last) in enumerate(self.bands, 1):
            if first != next_period:
                fault = "leaves a gap" if first > next_period else "overlaps the band before"
                raise ValueError(
                    f"bands[{number}]: a start at period {first} {fault}; start it at {next_period}"
                )
            if last < first:
                raise ValueError(f"bands[{number}]: it ends before it starts; give [first, last]")
            next_period = last + 1

    def _check_size(self) -> None:
        _, periods = self.bands[-1]
        rival_seats = self.competitor.seats if self.competitor else 0
        states = periods * (self.seats + 1) * (rival_seats + 1)
        _check_limit(periods, MAX_PERIODS, "periods")
        _check_limit(states, MAX_STATES, "states (periods times both seat counts)")
        _check_limit(states * len(self.fares), MAX_CHOICES, "choices (states times fares)")

    def _check_fares(self) -> None:
        name_by_price: dict[float, str] = {}
        for name, fare in self.fares.items():
            if not name or "-" in name or name != name.strip() or name in _POLICY_NAMES:
                raise ValueError(
                    f"fares: the name {name!r} cannot stand in a pattern; choose one without "
                    "hyphens or outer spaces, other than 'optimal' and 'follow'"
                )
            if fare.price in name_by_price:
                other = name_by_price[fare.price]
                raise ValueError(f"fares: {other} and {name} have the same price; keep one")
            name_by_price[fare.price] = name
            if fare.last_band is not None and fare.last_band > len(self.bands):
                raise ValueError(
                    f"fares.{name}.last_band: there is no band {fare.last_band}; give a band's "
                    f"number from 1 to {len(self.bands)}"
                )

    def _check_highest_fare(self) -> None:
        """An airline that has a seat must always have a fare to offer."""
        name = max(self.fares, key=lambda name: self.fares[name].price)
        fare = self.fares[name]
        closes_early = fare.last_band is not None and fare.last_band < len(self.bands)
        rival_closes_at = self.competitor.closes_at_seats.get(name, 0) if self.competitor else 0
        if closes_early or fare.closes_at_seats > 0 or rival_closes_at > 0:
            raise ValueError(
                f"{name} is the highest fare and must stay open; remove its last_band and "
                "closes_at_seats"
            )

    def _check_acceptance(self) -> None:
        if (self.acceptance is None) == (self.logit is None):
            raise ValueError("give exactly one of [acceptance], a table by fare, and [logit]")
        if self.acceptance is None:
            return
        _check_fare_names(self.acceptance, self.fares, "acceptance")
        for name in self.fares:
            if name not in self.acceptance:
                raise ValueError(f"acceptance.{name}: this key is missing; add it")

    def _check_values_by_band(self) -> None:
        values_by_key = {"arrivals": self.arrivals}
        if self.acceptance is not None:
            for name in self.fares:
                values_by_key[f"acceptance.{name}"] = self.acceptance[name]
        if self.logit:
            values_by_key["logit.midpoint"] = self.logit.midpoint
            values_by_key["logit.scale"] = self.logit.scale
        if self.flexible:
            values_by_key["flexible.acceptance"] = self.flexible.acceptance

        for key, values in values_by_key.items():
            if len(values) not in (1, len(self.bands)):
                raise ValueError(
                    f"{key}: {len(values)} values for {len(self.bands)} bands; give one for each "
                    "band, or one for all"
                )

    def _check_patterns(self) -> None:
        for pattern in self.patterns:
            read_pattern(pattern, self.fares, len(self.bands), "patterns")
        rival = self.competitor
        if rival:
            read_pattern(rival.pattern, self.fares, len(self.bands), "competitor.pattern")
            _check_fare_names(rival.closes_at_seats, self.fares, "competitor.closes_at_seats")


def read_pattern(pattern: str, fares: Collection[str], band_count: int, key: str) -> list[str]:
    """Each band's fare in a pattern such as "p4-p3-p2-p1". A single name serves every band.

    A bad pattern raises a ValueError that starts with `key`.
    """
    names = [name.strip() for name in pattern.split("-")]
    _check_fare_names(names, fares, key)
    if len(names) == 1:
        return names * band_count
    if len(names) != band_count:
        raise ValueError(
            f"{key}: {pattern!r} has {len(names)} fares for {band_count} bands; give one for each "
            "band, or one for all"
        )
    return names


def _check_fare_names(names: Collection[str], fares: Collection[str], key: str) -> None:
    for name in names:
        if name not in fares:
            raise ValueError(f"{key}: unknown fare {name!r}; {suggest(name, fares)}")


def _check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ValueError(
            f"{count:,} {what} are over the limit of {limit:,}; use fewer periods or seats"
        )
