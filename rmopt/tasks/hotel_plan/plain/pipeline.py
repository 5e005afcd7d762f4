"""From past stays to continuous prices, with every assumption stated."""

import dataclasses
import datetime as dt
import logging

import pandas as pd

from rmopt.demand.bookings.backtest import backtest
from rmopt.demand.bookings.forecast import forecast_demand
from rmopt.demand.bookings.history import History
from rmopt.demand.bookings.nightly import DAY
from rmopt.demand.bookings.reading import Bookings
from rmopt.tasks.hotel_plan.clock import Clock
from rmopt.tasks.hotel_plan.given_capacity import GivenCapacity
from rmopt.tasks.hotel_plan.plain.assumptions import state_assumptions
from rmopt.tasks.hotel_plan.plain.from_forecast import build_hotel
from rmopt.tasks.hotel_plan.plain.sensitivity import sensitivity_table
from rmopt.tasks.hotel_plan.plan import HotelPlan, as_plan
from rmopt.tasks.hotel_plan.pricing import Pricing
from rmopt.tasks.hotel_plan.row_counts import RowUse
from rmopt.tasks.solve.entry import solve

logger = logging.getLogger(__name__)

BACKTEST_WINDOWS = 6
MAX_BACKTEST_NIGHTS = 31  # in each window


def plain_plan(
    bookings: Bookings,
    pricing: Pricing,
    *,
    start: dt.date | str | None,
    nights: int,
    capacity: GivenCapacity,
    clock: Clock,
) -> HotelPlan:
    logger.info("Forecasting %d nights", nights)
    forecast = forecast_demand(bookings, start=start, nights=nights)
    history = forecast.history
    logger.info("Pricing the forecast demand")
    built = build_hotel(forecast, pricing, capacity, bookings.name)
    result = solve(built.hotel, solver="auto", time_limit=clock.limit_for_plan())

    tables = dict(result.tables)
    tables["forecast"] = forecast.nights[forecast.nights["night"] <= forecast.end]
    logger.info("Testing the forecast on the history")
    backtest_errors = _backtest_on_history(bookings, history, nights)
    if not backtest_errors.empty:
        tables["backtest"] = backtest_errors
    if result.usable:
        logger.info("Trying other elasticities")
        tables["sensitivity"] = sensitivity_table(built.hotel, result, pricing.elasticity, clock)

    set_aside = pd.concat([bookings.set_aside, history.set_aside])
    rows = RowUse(history.stays, set_aside, history.rates_ignored, bookings.columns)
    details = dict(result.details)
    details["assumptions"] = state_assumptions(
        pricing=pricing,
        built=built,
        history=history,
        backtest_errors=backtest_errors,
        bookings=bookings,
        rows=rows,
    )
    details["reading"] = [*bookings.reading, rows.describe_rows()]
    details["bookings"] = dataclasses.asdict(rows.counts(bookings))
    details["unpriced"] = built.unpriced

    warnings = [*bookings.ledger.doubts, *result.warnings]
    result = dataclasses.replace(result, tables=tables, details=details, warnings=warnings)
    return as_plan(result, built.hotel, rows.unused())


def _backtest_on_history(bookings: Bookings, history: History, nights: int) -> pd.DataFrame:
    """The forecast's errors in windows as long as the plan, where the history allows that."""
    quarter_of_history = history.days // 4
    window_nights = min(nights, quarter_of_history, MAX_BACKTEST_NIGHTS)
    return backtest(bookings, end=history.end - DAY, nights=window_nights, windows=BACKTEST_WINDOWS)
