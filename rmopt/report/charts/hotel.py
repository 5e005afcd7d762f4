"""Charts of a hotel's nightly prices."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.charts.calendar import draw_calendar
from rmopt.report.details import currency_of
from rmopt.report.drawing import (
    BLUE,
    CHARCOAL,
    COLOURS,
    GREEN,
    GREY,
    NAVY,
    SKY_BLUE,
    VERMILION,
    Chart,
    add_legend,
    label_amounts,
    label_rows,
    line_style,
    literal,
)
from rmopt.tasks.hotel_plan.daily.figures import DailyFigures

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CALENDARS = 4
_MOST_LINES = 7
_MOST_NIGHTS = 125  # on a line; beyond that it shows weekly means
_MOST_TICKS = 5
_MOST_DAYS_WITHOUT_YEAR = 250  # on an axis; beyond that its dates give the year, not the weekday
_OWN_FORECAST = "rmopt"  # its name in the backtest
_LIGHT_GREY = "#d0d4d8"


def hotel_charts(result: Result) -> list[Chart]:
    """Chart prices and occupancy by night and, for a plan from bookings, what it rests on."""
    prices = result.prices.assign(night=pd.to_datetime(result.prices.night))
    currency = currency_of(result)
    earnings = prices.groupby("room_type", sort=False).revenue.sum()
    rooms = earnings.nlargest(_MOST_LINES).index
    figures = DailyFigures.of(result)
    held = "already taken" if figures else "staying on"  # what the column in_house counts

    charts = [_calendar_chart(prices, room, currency) for room in rooms[:_MOST_CALENDARS]]
    charts.append(_price_chart(prices, rooms, currency))
    charts.append(_occupancy_chart(prices, held))
    if prices.bid_price.notna().any():
        charts.append(_bid_price_chart(prices, rooms, currency))
    if figures:
        charts.append(_outlook_chart(result, figures.nights_on_books))
    if "forecast" in result.tables:
        charts.append(_forecast_chart(result.tables["forecast"], prices, held))
    if "backtest" in result.tables:
        charts.append(_backtest_chart(result.tables["backtest"]))
    if "sensitivity" in result.tables:
        charts.append(_sensitivity_chart(result.tables["sensitivity"]))
    return charts


def _calendar_chart(prices: pd.DataFrame, room: str, currency: str) -> Chart:
    note = "Darker nights cost more." + _room_types_note(prices, _MOST_CALENDARS)
    draw = partial(draw_calendar, nights=prices[prices.room_type == room], currency=currency)
    return Chart("calendar", f"Price calendar: {room}", note, draw)


def _price_chart(prices: pd.DataFrame, rooms: pd.Index, currency: str) -> Chart:
    def draw(ax: Axes) -> None:
        for position, room in enumerate(rooms):
            nights = prices[prices.room_type == room].set_index("night")
            _draw_line(ax, nights.price, label=literal(room), **line_style(position))
            colour = COLOURS[position]
            _draw_line(ax, nights.nominal_price, color=colour, linestyle=":", linewidth=1)
        label_amounts(ax.yaxis, "price", currency)
        _label_dates(ax, prices.night)
        add_legend(ax)

    note = "Dotted lines are the nominal prices."
    note += _weekly_note(prices) + _room_types_note(prices, _MOST_LINES)
    return Chart("prices", "Prices against nominal", note, draw)


def _bid_price_chart(prices: pd.DataFrame, rooms: pd.Index, currency: str) -> Chart:
    def draw(ax: Axes) -> None:
        for position, room in enumerate(rooms):
            nights = prices[prices.room_type == room].set_index("night")
            _draw_line(ax, nights.bid_price, label=literal(room), **line_style(position))
        label_amounts(ax.yaxis, "bid price", currency)
        _label_dates(ax, prices.night)
        add_legend(ax)

    note = (
        "What one more room would earn that night, and so the least worth taking for one, "
        "after costs."
    )
    note += _weekly_note(prices) + _room_types_note(prices, _MOST_LINES)
    return Chart("bid_prices", "Bid prices", note, draw)


def _occupancy_chart(prices: pd.DataFrame, held: str) -> Chart:
    note = "At these prices, for all room types together." + _weekly_note(prices)
    if prices.in_house.any():
        note += " Guests staying on arrived before the first night."
    occupied = prices.groupby("night").occupancy.sum()
    draw = partial(
        _draw_against_capacity, rooms=occupied, label="occupied", held=held, prices=prices
    )
    return Chart("occupancy", "Occupancy against capacity", note, draw)


def _forecast_chart(forecast: pd.DataFrame, prices: pd.DataFrame, held: str) -> Chart:
    note = "Rooms wanted if prices stayed nominal, whether or not they fit." + _weekly_note(prices)
    priced = forecast[forecast.room_type.isin(prices.room_type)]
    wanted = priced.groupby("night").occupancy.sum()
    draw = partial(_draw_against_capacity, rooms=wanted, label="forecast", held=held, prices=prices)
    return Chart("forecast", "Demand forecast", note, draw)


def _outlook_chart(result: Result, nights_on_books: int) -> Chart:
    def draw(ax: Axes) -> None:
        nights = pd.to_datetime(result.tables["outlook"].night)
        outlook = result.tables["outlook"].set_index(nights)
        pace = result.tables["pace"].set_index(nights)
        if nights_on_books:
            _draw_nightly_bars(ax, outlook.on_books, "on the books", _LIGHT_GREY)
        low, high = _weekly_if_long(outlook.low), _weekly_if_long(outlook.high)
        ax.fill_between(low.index, low, high, color=SKY_BLUE, alpha=0.45, label="80% range")
        _draw_line(ax, outlook.forecast, color=BLUE, label="forecast")
        if pace.occupancy_last_year.notna().any():
            last_year = pace.occupancy_last_year
            _draw_line(ax, last_year, color=CHARCOAL, linestyle=":", label="last year")
        _draw_line(ax, pace.capacity, color=VERMILION, drawstyle="steps-mid", label="capacity")
        label_amounts(ax.yaxis, "rooms")
        _label_dates(ax, nights)
        add_legend(ax)

    return Chart("outlook", "Occupancy outlook", "Rooms occupied at the usual rates.", draw)


def _backtest_chart(trials: pd.DataFrame) -> Chart:
    def draw(ax: Axes) -> None:
        means = trials.groupby("forecast").mean_absolute_error.mean().sort_values()
        colours = [SKY_BLUE if name == _OWN_FORECAST else _LIGHT_GREY for name in means.index]
        ax.barh(range(len(means)), means, color=colours)
        row_of_trial = means.index.get_indexer(trials.forecast)
        ax.plot(trials.mean_absolute_error, row_of_trial, ".", color=CHARCOAL)
        label_rows(ax, means.rename({_OWN_FORECAST: "this forecast"}).index)
        ax.invert_yaxis()
        ax.set_xlabel("mean error, rooms a night")

    note = "Each dot is a trial on a past stretch of this history. Shorter is better."
    return Chart("backtest", "How far off the forecast has been", note, draw)


def _sensitivity_chart(gains: pd.DataFrame) -> Chart:
    def draw(ax: Axes) -> None:
        ax.axhline(0, color=GREY)
        best = "best prices for that elasticity"
        ax.plot(gains.elasticity, gains.gain_if_reoptimised, "o--", color=GREEN, label=best)
        ax.plot(gains.elasticity, gains.gain_of_this_plan, "o-", color=BLUE, label="these prices")
        ax.yaxis.set_major_formatter(_percent_tick)
        ax.set_xticks(gains.elasticity)
        ax.invert_xaxis()
        ax.set_xlabel("true elasticity (guests more sensitive →)")
        ax.set_ylabel("gain over nominal prices")
        add_legend(ax)

    note = "The elasticity is assumed. Below the zero line, nominal prices would earn more."
    return Chart("sensitivity", "If the elasticity is wrong", note, draw)


def _percent_tick(share: float, _position: int) -> str:
    return f"{round(100 * share, 6):g}%"  # rounded, or a tick at zero could read 1e-15%


def _room_types_note(prices: pd.DataFrame, shown: int) -> str:
    count = prices.room_type.nunique()
    if count > shown:
        return f" Only the {shown} of {count} room types that earn most are drawn."
    return ""


def _weekly_note(prices: pd.DataFrame) -> str:
    return " Weekly means." if prices.night.nunique() > _MOST_NIGHTS else ""


def _draw_against_capacity(
    ax: Axes, rooms: pd.Series, label: str, held: str, prices: pd.DataFrame
) -> None:
    """Draw bars of rooms by night, with those that are held already, and the capacity."""
    totals = prices.groupby("night")[["in_house", "capacity"]].sum()
    _draw_nightly_bars(ax, rooms, label, SKY_BLUE)
    _draw_nightly_bars(ax, totals.in_house, held, NAVY)
    _draw_line(ax, totals.capacity, color=VERMILION, drawstyle="steps-mid", label="capacity")
    label_amounts(ax.yaxis, "rooms")
    _label_dates(ax, prices.night)
    add_legend(ax)


def _draw_nightly_bars(ax: Axes, rooms: pd.Series, label: str, colour: str) -> None:
    if not rooms.any():
        return
    bars = _weekly_if_long(rooms)
    width_in_days = 7 if len(rooms) > _MOST_NIGHTS else 0.8
    ax.bar(bars.index, bars, width_in_days, facecolor=colour, label=label)


def _draw_line(ax: Axes, by_night: pd.Series, **style: object) -> None:
    marker = "o" if len(by_night) == 1 else ""  # a line of one point would not show
    ax.plot(_weekly_if_long(by_night), marker=marker, **style)


def _weekly_if_long(by_night: pd.Series) -> pd.Series:
    """The values as they are or, if there are too many, each week's mean at its middle night."""
    if len(by_night) <= _MOST_NIGHTS:
        return by_night
    # Odd nights at the end join the last week; alone they would look like a sudden change.
    last_whole_week = len(by_night) // 7 - 1
    week = np.minimum(np.arange(len(by_night)) // 7, last_whole_week)
    middle_night = by_night.index[7 * week + 3]
    return by_night.groupby(middle_night).mean()


def _label_dates(ax: Axes, nights: pd.Series) -> None:
    days = pd.date_range(nights.min(), nights.max())
    step = math.ceil(len(days) / _MOST_TICKS)
    if step >= 5:  # near a week or more: round up to whole weeks, so that ticks share a weekday
        step = 7 * math.ceil(step / 7)
    ticks = days[::step]
    date_format = "%d %b\n%Y" if len(days) > _MOST_DAYS_WITHOUT_YEAR else "%a\n%d %b"
    ax.set_xticks(ticks, ticks.strftime(date_format))
