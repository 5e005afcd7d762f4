"""The keys of a hotel, apart from its tables. `Hotel` says what each means."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from rmopt.files import label_key
from rmopt.files.schema import Date, NonNegative, Number, Positive
from rmopt.problems.algebraic import RuledSettings
from rmopt.problems.grid import Grid
from rmopt.problems.hotel.curves import Curve

MIN_ELASTICITY = -50


class Room(Grid):
    """One room type. The table of nights can change its values night by night."""

    capacity: NonNegative
    nominal_price: Positive
    elasticity: Number
    cost: NonNegative = 0.0

    @field_validator("elasticity")
    @classmethod
    def _check_demand_falls(cls, elasticity: float) -> float:
        if not MIN_ELASTICITY <= elasticity < 0:
            raise ValueError(
                f"{elasticity:g} is not valid; demand falls as prices rise, so give a negative "
                f"number (down to {MIN_ELASTICITY}) such as -2"
            )
        return elasticity


class HotelSettings(RuledSettings):
    """The room types, the nights to price, and how guests respond and are given rooms."""

    rooms: dict[str, Room] = Field(min_length=1)
    start: Date | None = None
    end: Date | None = None
    curve: Curve = "constant"
    turn_away: bool = False
    upgrades: bool = False

    @model_validator(mode="after")
    def _check_rooms_are_distinct(self) -> Self:
        distinct_names = {label_key(name) for name in self.rooms}
        if len(distinct_names) < len(self.rooms):
            raise ValueError("two room types differ only in case or spacing; rename one")
        return self
