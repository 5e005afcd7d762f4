"""A hotel: room types, the nights to price, and the demand for each stay."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
import pandas as pd

from rmopt.algebra.pyomo_types import Model, NamedExpression
from rmopt.files import Table
from rmopt.problems.algebraic import Algebraic
from rmopt.problems.hotel import explanation, formulation, tables
from rmopt.problems.hotel.settings import HotelSettings
from rmopt.problems.hotel.stay_nights import Horizon, make_calendar, make_stays
from rmopt.problems.result import Result
from rmopt.problems.rules import PriceKey, PriceRules
from rmopt.problems.solved_model import SolvedModel

MAX_HORIZON = 7_320  # nights: twenty years
MAX_PRICES = 500_000
MAX_STAY_NIGHTS = 20_000_000  # summed over all stays


class Hotel(Algebraic):
    """Nightly prices for a hotel whose guests react to the price of their whole stay.

    The keywords are the keys of the TOML file. A table is a DataFrame or the path of a file.
    docs/hotel.md has the mathematics and the results.

    Args:
        rooms: The room types by name, each with these keys.
            capacity: The number of rooms.
            nominal_price: The usual price of a night, at which the demand is given.
            elasticity: The price elasticity of demand at the nominal price, below 0 and down to
                -50. At -2, a price 1% higher loses about 2% of the bookings.
            cost: The cost of an occupied room for a night; by default 0.
            min_price: The lowest price; by default the ladder's lowest, or 0.
            max_price: The highest price; by default the ladder's highest, or none.
            price_step: The step of the price grid, counted from min_price. Optional.
            ladder: The allowed prices, instead of price_step. Optional.
        demand: A table with a row for each stay, in these columns.
            room_type: One of `rooms`.
            arrival: The date of the first night.
            nights: The length of the stay, from 1 to 366.
            demand: The rooms wanted at the nominal prices.
        nights: An optional table of values for single nights. It has the columns room_type and
            night (a date), and any of capacity, in_house (rooms already taken), nominal_price,
            min_price, max_price, cost and opportunity_cost (what an unsold room is still worth).
            A missing row or blank cell keeps the room type's value.
        start: The first night to price; by default the first arrival.
        end: The last night to price; by default the last night of any stay.
        curve: How demand responds to r, a stay's price over its nominal price, at elasticity e.
            It is multiplied by r ** e for "constant" (the default), by exp(e * (r - 1)) for
            "exponential", and by max(0, 1 + e * (r - 1)) for "linear".
        turn_away: Whether guests may be refused when rooms run out. By default prices alone must
            keep demand within capacity.
        upgrades: Whether a guest may be given any later room type, at the price of the one
            booked. List `rooms` cheapest first. By default every guest gets the type booked.
        rules: A list of price rules (docs/rules.md), each with some of these keys.
            type: "lock", "limits", "max_change", "order" or "same_price". Required.
            name: Calls the rule's constraint `rule_NAME`.
            rooms: The room types that it applies to; by default all. Also spelled products or
                room_types. For "order", list them cheapest first.
            nights: The nights that it applies to; by default all. Also spelled periods.
            start: The first night that it applies to.
            end: The last night that it applies to.
            weekdays: The days of the week that it applies to, such as ["fri", "sat"].
            price: For "lock", the price.
            min_price: For "limits", the lowest price.
            max_price: For "limits", the highest price.
            amount: For "max_change", the largest change from one night to the next.
            share: For "max_change", the same as a fraction of the earlier price.
            relative: For "max_change" with share, true limits the change of price / nominal
                price instead of the change of the price.
            gap: For "order", the least difference between room types; by default 0.
        name: What results call the hotel.
        description: A line about it, for reports.
        currency: The currency of the prices, for reports.
        format: How the tables were saved, where that cannot be detected: the keys encoding,
            decimal, date_order and sheet, as in `TableFormat`.
        path: The TOML file that the keys came from. It is positional, and `rmopt.load` gives it.

    Attributes:
        calendar: A row for each room type and night to price, with every column of `nights`.
        stays: A row for each stay that has demand and touches one of those nights. Beside the
            columns of `demand` it has nominal_total (its price at the nominal prices),
            outside_total (the part of that for nights beyond the horizon), cost,
            opportunity_cost, and first and stop (its priced nights are the rows of `calendar` from
            first to stop - 1).

    Example:
        >>> import pandas as pd
        >>> demand = pd.DataFrame(
        ...     {"room_type": ["twin"], "arrival": ["2027-03-05"], "nights": [1], "demand": [40]}
        ... )
        >>> twin = {"capacity": 10, "nominal_price": 100, "elasticity": -2, "max_price": 300}
        >>> hotel = rmopt.Hotel(rooms={"twin": twin}, demand=demand)
        >>> rmopt.solve(hotel).prices.price.round().tolist()
        [200.0]
    """

    kind = "hotel"
    schema = HotelSettings
    table_keys = ("demand", "nights")
    price_labels = ("room_type", "night")
    settings: HotelSettings

    def _read(self) -> None:
        rooms = self.settings.rooms
        demand = self._read_demand()
        first_night, last_night = self._nights_to_price(demand)
        demand = self._stays_touching(demand, first_night, last_night)
        horizon = self._horizon(demand, first_night, last_night)
        overrides = self._read_nights(horizon) if self._has_table("nights") else None

        wide_calendar = make_calendar(rooms, horizon.days, overrides)
        self.stays = make_stays(demand[demand.demand > 0], list(rooms), horizon, wide_calendar)
        is_priced = np.tile(horizon.is_priced, len(rooms))
        self.calendar = wide_calendar[is_priced].reset_index(drop=True)
        self._refuse_nights_where_above("min_price", "max_price")
        self._refuse_nights_where_above("in_house", "capacity")

        keys = list(zip(self.calendar.room_type, self.calendar.night, strict=True))
        nominal = self.calendar.nominal_price.tolist()
        self.rules = PriceRules(self.settings.rules, keys, self.source, nominal)

    def _state(self, model: Model, mutable: bool) -> None:
        formulation.state(model, self, mutable)

    def _grid(self) -> Iterable[Sequence[float]]:
        @cache  # nights with the same limits share one grid
        def levels(room: str, lower: float, upper: float) -> Sequence[float]:
            return self.settings.rooms[room].levels(lower, upper, f"room type {room}")

        calendar = self.calendar
        return map(levels, calendar.room_type, calendar.min_price, calendar.max_price)

    def _nonlinear_expressions(self, model: Model) -> list[NamedExpression]:
        return [*model.sold.values(), *model.stay_profit.values()]

    def explain(self, model: Model, solution: SolvedModel) -> Result:
        return explanation.explain(self, model, solution)

    def price_keys(self, table: Table) -> list[PriceKey]:
        room_types = tables.read_room_types(table, self.settings.rooms)
        nights = table.dates("night").astype(str)
        return list(zip(room_types, nights, strict=True))

    def _read_demand(self) -> pd.DataFrame:
        table = self._table("demand", tables.DEMAND_COLUMNS)
        if len(table) == 0:
            raise self.error(f"{table.name} has no stays; add a row for each stay with demand")
        demand = tables.read_demand(table, self.settings.rooms)
        if demand.nights.sum() > MAX_STAY_NIGHTS:
            raise self.error(f"the stays cover over {MAX_STAY_NIGHTS:,} nights; split the hotel")
        if self.settings.start is None or self.settings.end is None:
            tables.refuse_mistyped_year(table, demand.arrival)
        self.tables["demand"] = demand
        return demand

    def _read_nights(self, horizon: Horizon) -> pd.DataFrame:
        table = self._table("nights", tables.NIGHT_LABELS)
        nights = tables.read_nights(table, self.settings.rooms)
        self.warnings += tables.warnings_about_nights(table, nights, horizon.days)
        self.tables["nights"] = nights
        return nights

    def _nights_to_price(self, demand: pd.DataFrame) -> tuple[np.datetime64, np.datetime64]:
        """The first and the last night to price: as stated, or else as the stays cover."""
        first = np.datetime64(self.settings.start or _first_nights(demand).min(), "D")
        last = np.datetime64(self.settings.end or _last_nights(demand).max(), "D")
        if last < first:
            raise self.error(f"the horizon ends on {last}, before {first}; correct start or end")
        night_count = (last - first) / np.timedelta64(1, "D") + 1
        if night_count > MAX_HORIZON:
            raise self.error(
                f"the horizon from {first} to {last} is over the limit of {MAX_HORIZON:,} nights; "
                "check the years, or set start and end"
            )
        return first, last

    def _stays_touching(
        self, demand: pd.DataFrame, first: np.datetime64, last: np.datetime64
    ) -> pd.DataFrame:
        """The stays that have a night from `first` to `last`. A warning counts the others."""
        touches = (_first_nights(demand) <= last) & (_last_nights(demand) >= first)
        if not touches.any():
            raise self.error(f"no stay falls between {first} and {last}; correct start and end")
        ignored = (~touches).sum()
        if ignored:
            self.warnings.append(f"{ignored} stays lie outside the horizon and are ignored.")
        return demand[touches]

    def _horizon(self, demand: pd.DataFrame, first: np.datetime64, last: np.datetime64) -> Horizon:
        earliest = min(first, _first_nights(demand).min())
        latest = max(last, _last_nights(demand).max())
        days = np.arange(earliest, latest + 1)
        room_count = len(self.settings.rooms)
        if room_count * len(days) > MAX_PRICES:
            raise self.error(
                f"{room_count:,} room types on {len(days):,} nights are over the "
                f"limit of {MAX_PRICES:,} prices; shorten the horizon with start and end"
            )
        return Horizon(days, is_priced=(days >= first) & (days <= last))

    def _refuse_nights_where_above(self, column: str, limit: str) -> None:
        """Refuse the first night on which one column of the calendar exceeds another."""
        wrong = self.calendar[self.calendar[column] > self.calendar[limit]]
        if wrong.empty:
            return
        night = wrong.iloc[0]
        raise self.error(
            f"{night.room_type} on {night.night}: {column} {night[column]:g} is above "
            f"{limit} {night[limit]:g}; correct that row of the nights table"
        )


def _first_nights(demand: pd.DataFrame) -> np.ndarray:
    return demand.arrival.to_numpy("datetime64[D]")


def _last_nights(demand: pd.DataFrame) -> np.ndarray:
    return _first_nights(demand) + demand.nights.to_numpy() - 1
