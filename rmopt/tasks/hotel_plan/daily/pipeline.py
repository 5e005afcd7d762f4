"""From today's export to today's rates."""

import dataclasses
import datetime as dt
import logging
from pathlib import Path

import pandas as pd

from rmopt.demand.bookings.reading import Bookings
from rmopt.demand.pickup.books import books_as_of
from rmopt.problems.result import Result
from rmopt.tasks.hotel_plan.clock import Clock
from rmopt.tasks.hotel_plan.daily import business
from rmopt.tasks.hotel_plan.daily.assumptions import state_assumptions
from rmopt.tasks.hotel_plan.daily.doubts import doubts_about_data, doubts_about_rates
from rmopt.tasks.hotel_plan.daily.figures import DailyFigures
from rmopt.tasks.hotel_plan.daily.gains import estimate_gains
from rmopt.tasks.hotel_plan.daily.instance import build_instance
from rmopt.tasks.hotel_plan.daily.rates import changes_table, rate_table
from rmopt.tasks.hotel_plan.daily.scarcity import last_rooms_of, minimum_stay_table
from rmopt.tasks.hotel_plan.daily.settings import PlanSettings
from rmopt.tasks.hotel_plan.daily.situation import Situation, assess
from rmopt.tasks.hotel_plan.plan import HotelPlan, as_plan
from rmopt.tasks.hotel_plan.row_counts import RowUse
from rmopt.tasks.solve.entry import solve

logger = logging.getLogger(__name__)


def daily_plan(
    bookings: Bookings,
    settings: PlanSettings,
    *,
    as_of: dt.date | str | None,
    start: dt.date | str | None,
    clock: Clock,
) -> HotelPlan:
    books = books_as_of(bookings, as_of, start)
    logger.info("Forecasting from %d stays, as of %s", len(books.stays), books.as_of.date())
    situation = assess(books, settings)
    logger.info("Pricing %d nights", len(situation.nights))
    hotel = build_instance(situation, len(situation.nights))
    last_rooms = last_rooms_of(situation, hotel)
    if last_rooms.opportunity_cost.any():
        logger.info("Allowing for chance on the nights that may sell out")
        costs = last_rooms.opportunity_cost
        hotel = build_instance(situation, len(situation.nights), opportunity_cost=costs)
    result = solve(hotel, "rounded", time_limit=clock.limit_for_plan())

    outlook = business.outlook_table(situation)
    tables = {"outlook": outlook, "forecast": business.forecast_table(situation, outlook)}
    if not situation.outlook.contest.errors.empty:
        tables["backtest"] = situation.outlook.contest.table()
    if result.usable:
        tables["minimum_stays"] = minimum_stay_table(situation, result.prices, last_rooms)
    warnings = [*bookings.ledger.doubts, *doubts_about_data(situation), *result.warnings]
    result = dataclasses.replace(result, tables=tables, warnings=warnings)
    if result.usable:
        result = _with_rates(result, situation, clock)

    columns = bookings.columns | bookings.ledger.columns
    rows = RowUse(books.stays, books.set_aside, books.rates_ignored, columns)
    notes = [note for note in bookings.notes if note not in bookings.ledger.doubts]
    about_export = [*books.notes, rows.describe_columns(), *notes, rows.describe_rows()]
    name = settings.name or bookings.ledger.hotel or Path(bookings.name).name
    details = {
        **result.details,
        **_daily_figures(name, situation, result.tables.get("pace")).as_details(),
        "assumptions": [*state_assumptions(situation), *about_export],
        "reading": [*bookings.reading, rows.describe_rows()],
        "bookings": dataclasses.asdict(rows.counts(bookings)),
        "unpriced": situation.types.unpriced,
    }
    return as_plan(dataclasses.replace(result, details=details), hotel, rows.unused())


def _with_rates(result: Result, situation: Situation, clock: Clock) -> Result:
    """The result for the nights asked for, without the look-ahead."""
    rates = rate_table(situation, result.prices)
    logger.info("Estimating the gain, and trying other elasticities")
    gains = estimate_gains(situation, rates, clock)
    tables = {
        "changes": changes_table(situation, rates),
        "pace": business.pace_table(situation, rates),
        **result.tables,
        "sensitivity": gains.sensitivity,
    }
    return dataclasses.replace(
        result,
        prices=rates,
        tables=tables,
        details=result.details | gains.figures.as_details(),
        warnings=[*doubts_about_rates(situation, rates, gains.sensitivity), *result.warnings],
    )


def _daily_figures(name: str, situation: Situation, pace: pd.DataFrame | None) -> DailyFigures:
    revenue = None
    rooms_sold = rooms_in_service = 0.0
    if pace is not None:
        revenue = float(pace["revenue"].sum())
        rooms_sold = float(pace["occupancy"].sum())
        rooms_in_service = float(pace["capacity"].sum())
    response = situation.response
    return DailyFigures(
        hotel=name,
        as_of=str(situation.books.as_of.date()),
        nights_on_books=min(situation.outlook.nights_on_books, situation.settings.nights),
        forecast_method=situation.outlook.contest.winner,
        curve=situation.settings.curve,
        elasticity=response.planned,
        elasticity_low=response.low,
        elasticity_high=response.high,
        elasticity_source=response.source,
        test_factor=situation.test_factor,
        occupancy=_ratio(rooms_sold, rooms_in_service),
        adr=_ratio(revenue, rooms_sold),
        revpar=_ratio(revenue, rooms_in_service),
        revenue=revenue,
    )


def _ratio(amount: float | None, count: float) -> float | None:
    return amount / count if amount is not None and count > 0 else None
