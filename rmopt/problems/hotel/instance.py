"""A hotel: room types, the nights to price, and the demand for each stay."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, field_validator, model_validator

from rmopt.files import Table, label_key
from rmopt.files.checks import known_labels, other_columns, refuse, refuse_repeats
from rmopt.files.schema import Date, NonNegative, Number, Positive
from rmopt.problems.algebraic import Algebraic, RuledSettings
from rmopt.problems.grid import Grid
from rmopt.problems.hotel import formulation
from rmopt.problems.hotel.outcome import explain
from rmopt.problems.result import Result
from rmopt.problems.rules import PriceRules
from rmopt.problems.solved_model import SolvedModel

MAX_HORIZON = 7_320  # nights: twenty years
MAX_PRICES = 500_000
MAX_STAY = 366
MAX_STAY_NIGHTS = 20_000_000  # summed over all stays

_BY_NIGHT = ("capacity", "in_house", "nominal_price", "min_price", "max_price", "cost")


class Room(Grid):
    capacity: NonNegative
    nominal_price: Positive
    elasticity: Number
    cost: NonNegative = 0.0

    @field_validator("elasticity")
    @classmethod
    def _demand_falls(cls, elasticity: float) -> float:
        if not -50 <= elasticity < 0:
            raise ValueError(
                f"{elasticity:g} is not valid; demand falls as prices rise, so give a negative "
                "number (down to -50) such as -2"
            )
        return elasticity


class HotelSettings(RuledSettings):
    rooms: dict[str, Room] = Field(min_length=1)
    start: Date | None = None
    end: Date | None = None
    turn_away: bool = False

    @model_validator(mode="after")
    def _distinct_rooms(self) -> Self:
        if len({label_key(room) for room in self.rooms}) < len(self.rooms):
            raise ValueError("two room types differ only in case or spacing; rename one")
        return self


class Hotel(Algebraic):
    """Nightly prices for a hotel. docs/hotel.md lists the keys.

    `calendar` has a row for each room type and night to price. `stays` has a row for each stay
    with demand that touches one of those nights.
    """

    kind = "hotel"
    schema = HotelSettings
    table_keys = ("demand", "nights")
    price_labels = ("room_type", "night")
    settings: HotelSettings

    def _read(self) -> None:
        demand = self._read_demand()
        arrival = demand.arrival.to_numpy("datetime64[D]")
        departure = arrival + demand.nights.to_numpy()
        first, last = self._horizon(arrival.min(), departure.max() - 1)
        touches = (arrival <= last) & (departure > first)
        if not touches.any():
            raise self.error(f"no stay falls between {first} and {last}; correct start and end")
        if not touches.all():
            self.warnings.append(
                f"{(~touches).sum()} stays lie outside the horizon and are ignored."
            )

        # Stays that cross the horizon need nominal prices and costs beyond it.
        days = np.arange(
            min(first, arrival[touches].min()), max(last + 1, departure[touches].max())
        )
        if len(days) * len(self.settings.rooms) > MAX_PRICES:
            raise self.error(
                f"{len(self.settings.rooms):,} room types on {len(days):,} nights are over the "
                f"limit of {MAX_PRICES:,} prices; shorten the horizon with start and end"
            )
        overrides = self._read_nights(days) if self._has_table("nights") else None
        priced = (days >= first) & (days <= last)
        calendar = self._calendar(days, overrides)
        kept = demand[touches & (demand.demand > 0)]
        self.stays = self._stays(kept, days, priced, calendar)
        self.calendar = calendar[np.tile(priced, len(self.settings.rooms))].reset_index(drop=True)
        self._check_calendar()
        keys = list(zip(self.calendar.room_type, self.calendar.night, strict=True))
        self.rules = PriceRules(self.settings.rules, keys, self.source)

    def _state(self, model: Any, mutable: bool) -> None:
        formulation.state(model, self, mutable)

    def _grid(self) -> Iterable[Sequence[float]]:
        @cache
        def levels(room: str, lower: float, upper: float) -> Sequence[float]:
            return self.settings.rooms[room].levels(lower, upper, f"room type {room}")

        return map(
            levels, self.calendar.room_type, self.calendar.min_price, self.calendar.max_price
        )

    def _curved(self, model: Any) -> list[Any]:
        return [*model.sold.values(), *model.stay_profit.values()]

    def explain(self, model: Any, solution: SolvedModel) -> Result:
        return explain(self, model, solution)

    def price_keys(self, table: Table) -> list[tuple[str, ...]]:
        return list(zip(self._rooms_of(table), table.dates("night").astype(str), strict=True))

    def _rooms_of(self, table: Table) -> pd.Series:
        return known_labels(table, "room_type", self.settings.rooms, "room type")

    def _read_demand(self) -> pd.DataFrame:
        table = self._table("demand", ("room_type", "arrival", "nights", "demand"))
        if not len(table):
            raise self.error(f"{table.name} has no stays; add a row for each stay with demand")
        demand = pd.DataFrame(
            {
                "room_type": self._rooms_of(table),
                "arrival": table.dates("arrival"),
                "nights": table.integers("nights"),
                "demand": table.numbers("demand"),
            }
        )
        refuse(table, demand.demand, demand.demand < 0, "demand cannot be negative; use 0 for none")
        too_long = ~demand.nights.between(1, MAX_STAY)
        refuse(table, demand.nights, too_long, f"a stay must last from 1 to {MAX_STAY} nights")
        refuse_repeats(table, demand[["room_type", "arrival", "nights"]], "stay")
        if demand.nights.sum() > MAX_STAY_NIGHTS:
            raise self.error(f"the stays cover over {MAX_STAY_NIGHTS:,} nights; split the hotel")
        days = demand.arrival.sort_values()
        jumps = days.diff().dt.days
        if jumps.max() > MAX_STAY and not (self.settings.start and self.settings.end):
            after = int(np.nanargmax(jumps))
            odd = days.index[after if after > len(days) / 2 else after - 1]
            raise table.error(
                odd,
                f"arrival {demand.arrival[odd]:%Y-%m-%d} is {jumps.max():,.0f} days from the "
                "other stays; correct the year, or state start and end in the instance",
            )
        self.tables["demand"] = demand
        return demand

    def _read_nights(self, days: Any) -> pd.DataFrame:
        table = self._table("nights", ("room_type", "night"))
        nights = pd.DataFrame({"room_type": self._rooms_of(table), "night": table.dates("night")})
        refuse_repeats(table, nights, "night")
        for column in table.columns:
            if column in _BY_NIGHT:
                read = table.numbers if column in ("capacity", "in_house") else table.amounts
                nights[column] = values = read(column, blank_ok=True)
                refuse(table, nights[column], values < 0, f"{column} cannot be negative")
                if column in ("nominal_price", "max_price"):
                    refuse(table, nights[column], values == 0, f"{column} must be above zero")
        self.warnings += other_columns(table, ["room_type", "night", *_BY_NIGHT])
        if (unused := ~nights.night.between(days[0], days[-1])).any():
            self.warnings.append(
                f"{table.name}: {unused.sum():,} row(s) lie outside {days[0]} to {days[-1]} and "
                f"are ignored; check the date in row {table.rows[unused.argmax()]}."
            )
        self.tables["nights"] = nights
        return nights

    def _horizon(self, first: Any, last: Any) -> tuple[Any, Any]:
        first = np.datetime64(self.settings.start or first, "D")
        last = np.datetime64(self.settings.end or last, "D")
        if last < first:
            raise self.error(f"the horizon ends on {last}, before {first}; correct start or end")
        if (last - first).astype(int) >= MAX_HORIZON:
            raise self.error(
                f"the horizon from {first} to {last} is over the limit of {MAX_HORIZON:,} nights; "
                "check the years, or set start and end"
            )
        return first, last

    def _calendar(self, days: Any, overrides: pd.DataFrame | None) -> pd.DataFrame:
        rooms = self.settings.rooms
        index = pd.MultiIndex.from_product(
            [list(rooms), days.astype(str).tolist()], names=["room_type", "night"]
        )
        defaults = [
            (room.capacity, 0, room.nominal_price, room.floor, room.ceiling, room.cost)
            for room in rooms.values()
        ]
        values = np.repeat(np.array(defaults, float), len(days), axis=0)
        calendar = pd.DataFrame(values, index, _BY_NIGHT)
        if overrides is not None:
            nights = overrides.night.to_numpy("datetime64[D]").astype(str)
            given = overrides.assign(night=nights).set_index(["room_type", "night"])
            calendar = calendar.fillna(0).mask(
                (given := given.reindex_like(calendar)).notna(), given
            )
        return calendar.reset_index()

    def _stays(self, demand: pd.DataFrame, days: Any, priced: Any, calendar: Any) -> pd.DataFrame:
        room = pd.Index(list(self.settings.rooms)).get_indexer(demand.room_type)
        arrival = demand.arrival.to_numpy("datetime64[D]")
        day, length = (arrival - days[0]).astype(int), demand.nights.to_numpy()
        # Each night of each stay, as a row of the calendar.
        stay = np.repeat(np.arange(len(demand)), length)
        within = np.arange(len(stay)) - np.repeat(length.cumsum() - length, length)
        row, inside = (room * len(days) + day)[stay] + within, priced[day[stay] + within]

        def total(by_night: Any) -> Any:
            return np.bincount(stay, by_night, len(demand))

        nominal = calendar.nominal_price.to_numpy()[row]
        begins = room * priced.sum() + np.maximum(day - priced.argmax(), 0)
        return pd.DataFrame(
            {
                "room_type": demand.room_type.to_numpy(),
                "arrival": arrival.astype(str),
                "nights": length,
                "demand": demand.demand.to_numpy(),
                "nominal_total": total(nominal),
                "outside_total": total(nominal * ~inside),  # paid for nights beyond the horizon
                "cost": total(calendar.cost.to_numpy()[row]),
                "first": begins,  # the stay's priced nights are calendar rows first to stop - 1
                "stop": begins + total(inside).astype(int),
            }
        )

    def _check_calendar(self) -> None:
        calendar = self.calendar
        for low, high in ("min_price", "max_price"), ("in_house", "capacity"):
            for night in calendar[calendar[low] > calendar[high]].itertuples():
                raise self.error(
                    f"{night.room_type} on {night.night}: {low} {getattr(night, low):g} is above "
                    f"{high} {getattr(night, high):g}; correct that row of the nights table"
                )
