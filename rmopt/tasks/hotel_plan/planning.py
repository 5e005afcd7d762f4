"""From bookings to nightly prices, with every assumption stated."""

import dataclasses
import datetime as dt
from collections.abc import Mapping

import pandas as pd

from rmopt.demand.bookings.backtest import backtest
from rmopt.demand.bookings.forecast import forecast_demand
from rmopt.demand.bookings.history import History
from rmopt.demand.bookings.nightly import DAY
from rmopt.demand.bookings.reading import Bookings, read_bookings
from rmopt.files import csv_text
from rmopt.problems.hotel.instance import Hotel
from rmopt.problems.result import Result
from rmopt.tasks.hotel_plan.assumptions import state_assumptions
from rmopt.tasks.hotel_plan.from_forecast import build_hotel
from rmopt.tasks.hotel_plan.pricing import Pricing
from rmopt.tasks.hotel_plan.row_counts import count_rows, list_unused_rows
from rmopt.tasks.hotel_plan.sensitivity import sensitivity_table
from rmopt.tasks.solve.entry import solve

BACKTEST_WINDOWS = 6
MAX_BACKTEST_NIGHTS = 31  # in each window


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HotelPlan(Result):
    """The `Result` that `plan_hotel` returns, with its instance and the rows that were not used.

    Attributes:
        hotel: The instance that was solved, to change or save and solve again.
        set_aside: The `row` and `reason` of everything in the export that was not used. The column
            `ignored` says whether that was the "row" or its "rate only".
        prices: The price of each room type and night.
        tables: Beside a hotel result's own tables, "forecast" has the business expected at the
            nominal prices. With enough history, "backtest" has the forecast's past errors. If the
            plan is usable, "sensitivity" has its gain under other elasticities.
        details: Beside a hotel result's own details, "assumptions" lists what the plan rests on,
            "bookings" counts the export's rows, and "unpriced" says why any room type has no price.

    Example:
        >>> plan = rmopt.plan_hotel(rmopt.synthetic.bookings(days=40), nights=2)
        >>> list(plan.hotel.settings.rooms)
        ['deluxe', 'standard', 'suite']
    """

    hotel: Hotel
    set_aside: pd.DataFrame

    def files(self) -> dict[str, str | bytes]:
        """Make the files that `save` writes: the result's, the instance's and set_aside.csv.

        Returns:
            The content of each file, by its name.

        Example:
            >>> plan = rmopt.plan_hotel(rmopt.synthetic.bookings(days=40), nights=2)
            >>> {"prices.csv", "instance.toml", "set_aside.csv"} <= set(plan.files())
            True
        """
        return {**super().files(), **self.hotel.files(), "set_aside.csv": csv_text(self.set_aside)}


def plan_hotel(
    bookings: Bookings | pd.DataFrame,
    *,
    start: dt.date | str | None = None,
    nights: int = 31,
    elasticity: float = -2.0,
    capacity: int | Mapping[str, int] | None = None,
    floor: float = 0.7,
    ceiling: float = 1.5,
    price_step: float | None = None,
    cost: float = 0.0,
    currency: str = "",
    time_limit: float | None = None,
) -> HotelPlan:
    """Price a hotel's coming nights: forecast demand, build the hotel instance and solve it.

    The gain over nominal prices is a model estimate, which rests on the assumed elasticity.

    Args:
        bookings: What `read_bookings` returned, or a DataFrame that it can read as it is.
        start: The first night to price, as a date or as "YYYY-MM-DD". Only stays that arrived
            before it are used. By default it is the day after the last arrival.
        nights: How many nights to price, from 1 to 366.
        elasticity: The assumed price elasticity of demand: below 0, down to -10.
        capacity: The rooms of the whole hotel, or a number for each of some room types. By
            default the last year's peak occupancy is shared out among the room types.
        floor: The lowest price, as a multiple of each night's nominal price, from 0.01 to 1.
        ceiling: The highest price, as such a multiple, from 1 to 20.
        price_step: The step of the instance's price grid; by default a round one. The plan's own
            prices are continuous.
        cost: The cost of an occupied room for a night.
        currency: A label for amounts, such as "EUR".
        time_limit: The seconds allowed for each solve: the plan, and up to four more for other
            elasticities. By default it is that of `solve`.

    Returns:
        A `HotelPlan`: a `Result` with the prices, whose `details["assumptions"]` lists everything
        that was assumed.

    Raises:
        InputError: The history is too short, no room type can be priced, or an argument is out of
            range.

    Example:
        >>> bookings = rmopt.synthetic.bookings(days=40)
        >>> plan = rmopt.plan_hotel(bookings, nights=2, elasticity=-1.5, capacity=48)
        >>> plan.usable, len(plan.prices)
        (True, 6)
        >>> plan.details["assumptions"][0]
        'Elasticity -1.5 is assumed, not measured: ...'
    """
    pricing = Pricing(elasticity, floor, ceiling, price_step, cost, currency)
    if not isinstance(bookings, Bookings):
        bookings = read_bookings(bookings)
    forecast = forecast_demand(bookings, start=start, nights=nights)
    history = forecast.history
    built = build_hotel(forecast, pricing, capacity, bookings.name)
    result = solve(built.hotel, solver="auto", time_limit=time_limit)

    tables = dict(result.tables)
    tables["forecast"] = forecast.nights[forecast.nights["night"] <= forecast.end]
    backtest_errors = _backtest_on_history(bookings, history, nights)
    if not backtest_errors.empty:
        tables["backtest"] = backtest_errors
    if result.usable:
        tables["sensitivity"] = sensitivity_table(built.hotel, result, elasticity, time_limit)

    counts = count_rows(bookings, history)
    details = dict(result.details)
    details["assumptions"] = state_assumptions(
        pricing=pricing,
        built=built,
        history=history,
        backtest_errors=backtest_errors,
        bookings=bookings,
        counts=counts,
    )
    details["bookings"] = dataclasses.asdict(counts)
    details["unpriced"] = built.unpriced

    result = dataclasses.replace(result, tables=tables, details=details)
    return _as_plan(result, built.hotel, list_unused_rows(bookings, history))


def _backtest_on_history(bookings: Bookings, history: History, nights: int) -> pd.DataFrame:
    """The forecast's errors in windows as long as the plan, where the history allows that."""
    quarter_of_history = history.days // 4
    window_nights = min(nights, quarter_of_history, MAX_BACKTEST_NIGHTS)
    return backtest(bookings, end=history.end - DAY, nights=window_nights, windows=BACKTEST_WINDOWS)


def _as_plan(result: Result, hotel: Hotel, set_aside: pd.DataFrame) -> HotelPlan:
    inherited = {field.name: getattr(result, field.name) for field in dataclasses.fields(Result)}
    return HotelPlan(**inherited, hotel=hotel, set_aside=set_aside)
