"""What a hotel tells the daily job once: the keys of its settings file."""

import os
from collections.abc import Container, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from rmopt.errors import InputError
from rmopt.files import read_toml
from rmopt.files.schema import Date, NonNegative, Number, Positive, Schema, as_number, validate
from rmopt.problems.grid import MAX_LEVELS
from rmopt.problems.hotel.curves import Curve
from rmopt.problems.rules import Label, Labels, Rule
from rmopt.tasks.hotel_plan.given_capacity import MAX_ROOMS

# The arguments of `plan_hotel` whose default is a value, and so cannot be told from a choice.
KEYS_WITH_DEFAULTS = ("nights", "floor", "ceiling", "cost", "currency")

Rooms = Annotated[int, BeforeValidator(as_number), Field(ge=0, le=MAX_ROOMS)]
Elasticity = Annotated[Number, Field(ge=-10, lt=0)]


def _as_range(value: object) -> object:
    """One number stands for the range from it to itself."""
    return value if isinstance(value, list | tuple) else (value, value)


def _as_capacity(value: object) -> object:
    """Checked here, because pydantic would report a fault once for each form that is allowed."""
    counts = value.values() if isinstance(value, Mapping) else [value]
    for count in counts:
        number = as_number(count)
        if not isinstance(number, int | float) or number % 1 or not 0 <= number <= MAX_ROOMS:
            raise ValueError(f"{count!r} is not a whole number of rooms from 0 to {MAX_ROOMS:,}")
    return value


class Period(Schema):
    """The nights from `start` to `end`, which is by default the same night."""

    start: Date
    end: Date | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end is not None and self.end < self.start:
            raise ValueError(f"it ends on {self.end}, before its start {self.start}; correct one")
        return self

    def covers(self, nights: pd.DatetimeIndex) -> np.ndarray:
        return (nights.date >= self.start) & (nights.date <= (self.end or self.start))


class Event(Period):
    """Nights with more or less demand than the history suggests."""

    name: Label = "an event"
    demand: Annotated[Number, Field(ge=0, le=100)] = 1.0  # times the demand still to come
    rooms: Rooms = 0  # wanted on each night, beyond that

    @model_validator(mode="after")
    def _check_effect(self) -> Self:
        if not self.model_fields_set & {"demand", "rooms"}:
            raise ValueError("say what it brings: demand = 1.5 for half as much again, or rooms")
        return self


class OutOfOrder(Period):
    rooms: Rooms
    room_type: Label | None = None  # by default the cheapest rooms


class PlanSettings(Schema):
    """docs/hotel-bookings.md says what each key means."""

    name: Label = ""
    currency: str = ""
    nights: Annotated[int, BeforeValidator(as_number), Field(ge=1, le=366)] = 31

    capacity: Annotated[int | dict[str, int] | None, BeforeValidator(_as_capacity)] = None
    order: Labels | None = None
    upgrades: bool = True
    overbooking: Rooms | None = None
    out_of_order: list[OutOfOrder] = Field(default_factory=list)

    elasticity: Annotated[tuple[Elasticity, Elasticity], BeforeValidator(_as_range)] | None = None
    curve: Curve = "exponential"
    price_test: Path | None = None
    fixed_segments: Labels | None = None
    random_demand: bool = True
    events: list[Event] = Field(default_factory=list)

    cost: NonNegative = 0.0
    floor: Annotated[Number, Field(ge=0.01, le=1)] = 0.7
    ceiling: Annotated[Number, Field(ge=1, le=20)] = 1.5
    max_change: Annotated[Number, Field(gt=0, le=1)] | None = None
    price_step: Positive | None = None
    ladder: list[Positive] | None = Field(None, min_length=1, max_length=MAX_LEVELS)
    rules: list[Rule] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_one_ladder(self) -> Self:
        if self.ladder and self.price_step:
            raise ValueError("price_step and ladder both define the allowed prices; keep one")
        return self


@dataclass(frozen=True)
class GivenSettings:
    """The user's keys before they are checked, and what messages call them."""

    keys: dict[str, object]
    source: str = "settings"

    @classmethod
    def of(
        cls, given: "str | Path | Mapping[str, object] | GivenSettings | None"
    ) -> "GivenSettings":
        if isinstance(given, GivenSettings):
            return given
        if isinstance(given, Mapping) or given is None:
            return cls(dict(given or {}))
        if not isinstance(given, str | os.PathLike):
            raise InputError(f"settings is a {type(given).__name__}; give a path or a dict of keys")
        keys = read_toml(given)
        if isinstance(keys.get("price_test"), str):
            keys["price_test"] = Path(given).parent / keys["price_test"].replace("\\", "/")
        return cls(keys, str(given))

    def without(self, dropped: Container[str]) -> "GivenSettings":
        kept = {key: value for key, value in self.keys.items() if key not in dropped}
        return GivenSettings(kept, self.source)

    def checked(self, arguments: Mapping[str, object]) -> PlanSettings:
        """The settings, with each argument that was chosen in the place of its key."""
        chosen = {key: value for key, value in arguments.items() if value is not None}
        for key in KEYS_WITH_DEFAULTS:
            if chosen[key] == PlanSettings.model_fields[key].default:
                del chosen[key]
        own = self.without(["ladder"]) if "price_step" in chosen else self
        return validate(PlanSettings, own.keys | chosen, self.source)
