"""`plan_hotel`: check the arguments, and make the daily plan or the paper's."""

import datetime as dt
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path

import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.forecast import check_nights
from rmopt.demand.bookings.reading import Bookings, read_bookings
from rmopt.errors import InputError
from rmopt.tasks.hotel_plan.clock import Clock
from rmopt.tasks.hotel_plan.daily.pipeline import daily_plan
from rmopt.tasks.hotel_plan.daily.settings import GivenSettings
from rmopt.tasks.hotel_plan.given_capacity import checked_capacity
from rmopt.tasks.hotel_plan.plain.pipeline import plain_plan
from rmopt.tasks.hotel_plan.plan import HotelPlan
from rmopt.tasks.hotel_plan.pricing import Pricing

PAPERS_ELASTICITY = -2.0


def plan_hotel(
    bookings: Bookings | pd.DataFrame,
    *,
    start: dt.date | str | None = None,
    as_of: dt.date | str | None = None,
    nights: int = 31,
    settings: str | Path | Mapping[str, object] | GivenSettings | None = None,
    elasticity: float | tuple[float, float] | None = None,
    curve: str | None = None,
    fixed_segments: Sequence[str] | None = None,
    capacity: int | Mapping[str, int] | None = None,
    floor: float = 0.7,
    ceiling: float = 1.5,
    price_step: float | None = None,
    cost: float = 0.0,
    currency: str = "",
    time_limit: float | None = None,
    plain: bool = False,
) -> HotelPlan:
    """Set the rates of a hotel's unsold rooms, from the bookings that it has taken so far.

    The gain over the usual rates is a model estimate, which rests on the elasticity.

    Args:
        bookings: What `read_bookings` returned, or a DataFrame that it can read as it is.
        start: The first night to price, as a date or as "YYYY-MM-DD". By default it is the day
            after `as_of`.
        as_of: The day at whose end the plan is made. Nothing that happened later is used. By
            default it is the day before `start`, or else the day of the last booking. Without
            booking dates, the last arrival stands in for that.
        nights: How many nights to price, from 1 to 366.
        settings: The path of the hotel's settings file, or its keys as a dict: price rules,
            events, rooms out of order and more (docs/hotel-bookings.md). Any other argument
            replaces the key of its name, unless it has its default value.
        elasticity: The price elasticity of demand at the usual rate, below 0 and down to -10, or
            a range as a pair. By default the plan is for the range from -1.55 to -0.6.
        curve: How demand falls with price: "exponential" (the default), "linear" or "constant".
        fixed_segments: The segments that do not respond to the public rate. By default they are
            recognised by names such as "Groups" and "Corporate".
        capacity: The rooms of the whole hotel, or a number for each of some room types. By
            default they are inferred from the last year's fullest nights.
        floor: The lowest rate, as a multiple of each night's usual rate, from 0.01 to 1.
        ceiling: The highest rate, as such a multiple, from 1 to 20.
        price_step: Rates are multiples of this; by default of a round step.
        cost: The cost of an occupied room for a night.
        currency: A label for amounts, such as "EUR".
        time_limit: The seconds allowed in all. Reading and forecasting count, but cannot be cut
            short. By default each solve gets up to 60.
        plain: Whether to follow the hotel paper instead, which gives continuous prices for all
            rooms from past stays alone, at a constant elasticity of by default -2. It takes no
            `as_of`, `settings`, `curve` or `fixed_segments`.

    Returns:
        A `HotelPlan`: a `Result` with the rates, whose `details["assumptions"]` lists everything
        that was assumed.

    Raises:
        InputError: The history is too short, no room type can be priced, or an argument or a
            setting is not valid.

    Example:
        >>> bookings = rmopt.synthetic.bookings(days=90, booking_dates=True)
        >>> plan = rmopt.plan_hotel(bookings, nights=2, settings={"price_step": 5})
        >>> plan.usable, len(plan.prices)
        (True, 6)
        >>> list(plan.tables["outlook"].columns)
        ['night', 'on_books', 'forecast', 'low', 'high']
    """
    clock = Clock(time_limit)
    single_elasticity = elasticity if isinstance(elasticity, Real) else PAPERS_ELASTICITY
    pricing = Pricing(single_elasticity, floor, ceiling, price_step, cost, currency)
    check_nights(nights)
    if not isinstance(bookings, Bookings):
        bookings = read_bookings(bookings)

    if plain:
        elasticity_range = None if isinstance(elasticity, Real) else elasticity
        _refuse_with_plain(
            as_of=as_of,
            settings=settings,
            curve=curve,
            fixed_segments=fixed_segments,
            elasticity=elasticity_range,
        )
        return plain_plan(
            bookings, pricing, start=start, nights=nights, capacity=capacity, clock=clock
        )

    arguments = {
        "nights": nights,
        "elasticity": elasticity,
        "curve": curve,
        "fixed_segments": fixed_segments,
        "capacity": checked_capacity(capacity),
        "floor": floor,
        "ceiling": ceiling,
        "price_step": price_step,
        "cost": cost,
        "currency": currency,
    }
    merged = GivenSettings.of(settings).checked(arguments)
    return daily_plan(bookings, merged, as_of=as_of, start=start, clock=clock)


def _refuse_with_plain(**arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise InputError(
                f"{argument('plain')} follows the paper, which has no use for this "
                f"{argument(name)}; leave one of them out"
            )
