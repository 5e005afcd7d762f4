"""From bookings to nightly prices, with every assumption stated."""

import dataclasses
import datetime as dt
from collections.abc import Mapping
from typing import Any

import pandas as pd

from rmopt.demand.bookings.backtest import OURS, backtest
from rmopt.demand.bookings.forecast import LONGEST, Forecast, forecast_demand
from rmopt.demand.bookings.history import DAY, nightly
from rmopt.demand.bookings.reading import Bookings, describe, read_bookings
from rmopt.demand.daily import YEAR, yearly_growth
from rmopt.files import csv_text
from rmopt.problems.hotel.instance import Hotel
from rmopt.problems.hotel.valuation import value_of_prices
from rmopt.problems.result import Result
from rmopt.tasks.hotel_plan.from_forecast import Pricing, build_hotel, made_feasible
from rmopt.tasks.solve.entry import solve

ELASTICITIES = (-0.8, -1.5, -2.0, -3.0)
NEARLY_FULL = 0.97  # of peak occupancy


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HotelPlan(Result):
    """A result, with the instance that was solved and the rows that were not used."""

    hotel: Hotel
    set_aside: pd.DataFrame

    def files(self) -> dict[str, str | bytes]:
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
    """Forecast demand, build the hotel instance and solve it.

    `capacity` is the whole hotel's rooms or a number for each room type. `floor` and `ceiling`
    are multiples of each night's nominal price. `time_limit` holds for each solve.
    """
    pricing = Pricing(elasticity, floor, ceiling, price_step, cost, currency)
    if not isinstance(bookings, Bookings):
        bookings = read_bookings(bookings)
    forecast = forecast_demand(bookings, start=start, nights=nights)
    history = forecast.history
    hotel, unpriced, hotel_notes = build_hotel(forecast, pricing, capacity, bookings.name)
    result = solve(hotel, solver="auto", time_limit=time_limit)

    errors = backtest(
        bookings, end=history.end - DAY, nights=min(nights, history.days // 4, 31), windows=6
    )
    tables = {"forecast": forecast.nights[forecast.nights["night"] <= forecast.end]}
    if len(errors):
        tables["backtest"] = errors
    if result.usable:
        tables["sensitivity"] = _sensitivity(hotel, result, pricing, time_limit)

    set_aside = pd.concat([bookings.set_aside, history.set_aside])
    counts = {
        "rows": len(bookings.set_aside) + bookings.stays["row"].nunique(),
        "used": history.stays["row"].nunique(),
        "set_aside": set_aside["reason"].value_counts().to_dict(),
        "rates_ignored": history.rates_ignored["reason"].value_counts().to_dict(),
        "room_nights": bookings.room_nights,
        "revenue": bookings.revenue,
        "columns": bookings.columns,
    }
    assumptions = [
        *_about_pricing(pricing),
        *hotel_notes,
        *(f"Room type {room} is not priced: {reason}." for room, reason in unpriced.items()),
        *_about_forecast(forecast, errors),
        *_about_rows(bookings, counts, set_aside, history.rates_ignored),
    ]
    details = {"assumptions": assumptions, "bookings": counts, "unpriced": unpriced}
    listing = pd.concat(
        [set_aside.assign(ignored="row"), history.rates_ignored.assign(ignored="rate only")]
    )
    fields = _result_fields(result)
    fields |= {"details": result.details | details, "tables": result.tables | tables}
    return HotelPlan(**fields, hotel=hotel, set_aside=listing.sort_values("row", ignore_index=True))


def _result_fields(result: Result) -> dict[str, Any]:
    return {field.name: getattr(result, field.name) for field in dataclasses.fields(Result)}


def _sensitivity(
    hotel: Hotel, plan: Result, pricing: Pricing, time_limit: float | None
) -> pd.DataFrame:
    """For each true elasticity, the gain of this plan and of the plan made for that elasticity."""
    records = []
    for elasticity in sorted({*ELASTICITIES, pricing.elasticity}, reverse=True):
        other, best = hotel, plan
        if elasticity != pricing.elasticity:
            other = made_feasible(hotel.replace({"rooms.*.elasticity": elasticity}))
            best = solve(other, solver="auto", time_limit=time_limit, bound=False)
        # At nominal prices the elasticity plays no part.
        nominal = plan.details["nominal_objective"]
        values = (value_of_prices(other, plan.prices), best.objective)
        gains = [None if value is None or nominal <= 0 else value / nominal - 1 for value in values]
        records.append((elasticity, *gains))
    columns = ["elasticity", "gain_of_this_plan", "gain_if_reoptimised"]
    return pd.DataFrame(records, columns=columns, dtype=float)


def _about_rows(
    bookings: Bookings, counts: dict[str, Any], set_aside: pd.DataFrame, rates: pd.DataFrame
) -> list[str]:
    roles = ", ".join(f"{role}={column}" for role, column in bookings.columns.items())
    used = f"Used {counts['used']:,} of {counts['rows']:,} rows."
    if len(set_aside):
        used += f" Set aside: {describe(set_aside)}."
    if len(rates):
        used += f" Counted as stays but not for prices: {describe(rates)}."
    return [f"Columns: {roles}.", *bookings.notes, used]


def _about_forecast(forecast: Forecast, errors: pd.DataFrame) -> list[str]:
    history = forecast.history
    pattern = "weekly and yearly patterns"
    past = nightly(history.stays, history.first, history.days)
    if yearly_growth(past) is None:
        pattern = "a weekly pattern (there is no comparable earlier year)"
    notes = [
        *history.notes,
        f"Demand is forecast by Winters' method with {pattern} from the nights of "
        f"{history.first.date()} to {(history.end - DAY).date()}. Bookings already held for "
        f"arrivals from {history.start.date()} on are not used.",
    ]
    if lead := (history.start - history.end).days:
        notes.append(f"The history ends {lead} days early, so guests in house are partly forecast.")
    if (history.stays["nights"] > LONGEST).any():
        notes.append(f"Demand for stays over {LONGEST} nights is modelled as more, shorter stays.")
    if len(errors):
        means = errors.groupby("forecast")["mean_absolute_error"].mean()
        rival = means.drop(OURS).idxmin()
        notes.append(
            f"On past windows of this history ({errors['start'].nunique()}) the forecast missed by "
            f"{means[OURS]:.1f} rooms a night, and the best simple rule ({rival}) by "
            f"{means[rival]:.1f}."
        )
    past = past[-YEAR:]
    notes.append(
        f"Guests turned away leave no booking: {(past >= NEARLY_FULL * past.max()).sum()} of the "
        f"last {len(past)} nights were within {1 - NEARLY_FULL:.0%} of peak occupancy. Where the "
        "hotel or a room type sold out, true demand was higher and these prices are too low."
    )
    return notes


def _about_pricing(pricing: Pricing) -> list[str]:
    return [
        f"Elasticity {pricing.elasticity:g} is assumed, not measured: a booking history cannot "
        "reveal it. The gain is a model estimate that rests on it.",
        f"Prices stay within {pricing.floor:g} to {pricing.ceiling:g} times each night's nominal "
        "price, the rate forecast from what guests paid. An occupied room costs "
        f"{pricing.cost:,.10g} a night.",
    ]
