"""Charts of a hotel's nightly prices."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.drawing import (
    COLOURS,
    GREY,
    Chart,
    amounts,
    colour_bar,
    legend,
    literal,
    style_of,
)
from rmopt.report.wording import short

_MOST_CALENDARS = 4
_MOST_LINES = 7
_MOST_WEEKS_IN_FIGURES = 10
_MOST_NIGHTS = 125  # on a line; beyond that it shows weekly means
_DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def hotel_charts(result: Result) -> Iterator[Chart]:
    prices = result.prices.assign(night=pd.to_datetime(result.prices.night))
    currency = result.details.get("currency")
    rooms = prices.groupby("room_type", sort=False).revenue.sum().nlargest(_MOST_LINES).index
    count = prices.room_type.nunique()
    for room in rooms[:_MOST_CALENDARS]:
        note = "Darker nights cost more." + _some(_MOST_CALENDARS, count)
        draw = partial(_calendar, prices[prices.room_type == room], currency)
        yield Chart("calendar", f"Price calendar: {room}", note, draw)

    weekly = " Weekly means." * (prices.night.nunique() > _MOST_NIGHTS)
    some = weekly + _some(_MOST_LINES, count)

    def by_room(column: str, label: str, ax: Any) -> None:
        for number, room in enumerate(rooms):
            nights = prices[prices.room_type == room].set_index("night")
            _line(ax, nights[column], label=literal(room), **style_of(number))
            if column == "price":
                _line(ax, nights.nominal_price, color=COLOURS[number], linestyle=":", linewidth=1)
        amounts(ax.yaxis, label, currency)
        _dates(ax, prices.night)

    note = "Dotted lines are the nominal prices." + some
    yield Chart("prices", "Prices against nominal", note, partial(by_room, "price", "price"))
    note = "At these prices, for all room types together." + weekly
    note += " Guests staying on arrived before the first night." * bool(prices.in_house.any())
    yield Chart("occupancy", "Occupancy against capacity", note, partial(_occupancy, prices))
    if prices.bid_price.notna().any():
        note = "What one more room would earn that night, and so the least worth taking for one, "
        draw = partial(by_room, "bid_price", "bid price")
        yield Chart("bid_prices", "Bid prices", f"{note}after costs.{some}", draw)
    if "forecast" in result.tables:
        note = "Rooms wanted if prices stayed nominal, whether or not they fit." + weekly
        draw = partial(_forecast, result.tables["forecast"], prices)
        yield Chart("forecast", "Demand forecast", note, draw)
    if "backtest" in result.tables:
        note = "Each dot is a trial on a past stretch of this history. Shorter is better."
        draw = partial(_backtest, result.tables["backtest"])
        yield Chart("backtest", "How far off the forecast has been", note, draw)
    if "sensitivity" in result.tables:
        note = "The elasticity is assumed. Below the zero line, nominal prices would earn more."
        draw = partial(_sensitivity, result.tables["sensitivity"])
        yield Chart("sensitivity", "If the elasticity is wrong", note, draw)


def _some(shown: int, count: int) -> str:
    return f" Only the {shown} of {count} room types that earn most are drawn." * (count > shown)


def _calendar(nights: pd.DataFrame, currency: str | None, ax: Any) -> None:
    monday = nights.night.min() - pd.Timedelta(days=nights.night.min().weekday())
    week, day = np.divmod((nights.night - monday).dt.days.to_numpy(), 7)
    grid = np.full((week.max() + 1, 7), np.nan)
    grid[week, day] = nights.price
    mondays = pd.date_range(monday, periods=len(grid), freq="7D")
    # A solver's last digits must not pass for differences in price.
    low, high = nights.price.min(), nights.price.max()
    span = max(high - low, 0.02 * abs(high), 1e-9)
    shades = {"cmap": "Blues", "vmin": low - 0.15 * span, "vmax": low + span}
    ax.grid(False)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    if len(grid) > _MOST_WEEKS_IN_FIGURES:
        image = ax.imshow(grid.T, aspect="auto", interpolation="nearest", **shades)
        ticks = np.linspace(0, len(grid) - 1, 5).astype(int)
        ax.set_xticks(ticks, mondays[ticks].strftime("%d %b\n%Y"))
        ax.set_yticks(range(7), _DAYS)
        return colour_bar(ax, image, "price", currency)
    ax.pcolormesh(np.arange(8) - 0.5, np.arange(len(grid) + 1) - 0.5, grid, ec="white", **shades)
    for x, y, night, price in zip(day, week, nights.night, nights.price, strict=True):
        ink = "white" if price > low + 0.5 * span else "#1c2530"
        text = short(price, 3) if high >= 1e4 else f"{price:,.{0 if high >= 50 else 2}f}"
        ax.text(x, y + 0.1, text, color=ink, ha="center", va="center", in_layout=False)
        ax.text(x - 0.44, y - 0.42, night.day, color=ink, va="top", size=6.5, in_layout=False)
    ax.set_xticks(range(7), _DAYS)
    ax.set_yticks(range(len(grid)), mondays.strftime("%d %b"))
    ax.xaxis.tick_top()
    ax.invert_yaxis()
    ax.set_ylabel("week of")
    ax.set_xlabel("price a night" + f" ({literal(currency)})" * bool(currency) + ", rounded")
    return None


def _thinned(values: pd.Series) -> pd.Series:
    if len(values) <= _MOST_NIGHTS:
        return values
    # Odd nights at the end join the last week; alone they would look like a sudden change.
    week = np.minimum(np.arange(len(values)) // 7, len(values) // 7 - 1)
    return values.groupby(values.index[7 * week + 3]).mean()


def _line(ax: Any, values: pd.Series, **style: Any) -> None:
    ax.plot(_thinned(values), marker="o" if len(values) == 1 else "", **style)


def _dates(ax: Any, nights: pd.Series) -> None:
    days = pd.date_range(nights.min(), nights.max())
    step = -(-len(days) // 5)
    ticks = days[:: step if step < 5 else -(-step // 7) * 7]
    ax.set_xticks(ticks, ticks.strftime("%d %b\n%Y" if len(days) > 250 else "%a\n%d %b"))
    legend(ax)


def _rooms(ax: Any, prices: pd.DataFrame, wanted: pd.Series, label: str) -> None:
    totals = prices.groupby("night")[["in_house", "capacity"]].sum()
    for rooms, name, colour in (wanted, label, COLOURS[5]), (totals.in_house, "staying on", "#235"):
        if rooms.any():
            bars = _thinned(rooms)
            ax.bar(bars.index, bars, 0.8 if len(bars) == len(rooms) else 7, fc=colour, label=name)
    _line(ax, totals.capacity, color=COLOURS[1], drawstyle="steps-mid", label="capacity")
    amounts(ax.yaxis, "rooms")
    _dates(ax, prices.night)


def _occupancy(prices: pd.DataFrame, ax: Any) -> None:
    _rooms(ax, prices, prices.groupby("night").occupancy.sum(), "occupied")


def _forecast(forecast: pd.DataFrame, prices: pd.DataFrame, ax: Any) -> None:
    priced = forecast[forecast.room_type.isin(prices.room_type)]
    _rooms(ax, prices, priced.groupby("night").occupancy.sum(), "forecast")


def _backtest(errors: pd.DataFrame, ax: Any) -> None:
    means = errors.groupby("forecast").mean_absolute_error.mean().sort_values()
    colours = [COLOURS[5] if name == "rmopt" else "#d0d4d8" for name in means.index]
    ax.barh(range(len(means)), means, color=colours)
    ax.plot(errors.mean_absolute_error, means.index.get_indexer(errors.forecast), ".", c="#444")
    names = ["this forecast" if name == "rmopt" else literal(name) for name in means.index]
    ax.set_yticks(range(len(means)), names)
    ax.invert_yaxis()
    ax.set_xlabel("mean error, rooms a night")


def _sensitivity(table: pd.DataFrame, ax: Any) -> None:
    ax.axhline(0, color=GREY)
    best = "best prices for that elasticity"
    ax.plot(table.elasticity, table.gain_if_reoptimised, "o--", color=COLOURS[2], label=best)
    ax.plot(table.elasticity, table.gain_of_this_plan, "o-", color=COLOURS[0], label="these prices")
    ax.yaxis.set_major_formatter(lambda gain, _: f"{round(100 * gain, 6):g}%")
    ax.set_xticks(table.elasticity)
    ax.invert_xaxis()
    ax.set(xlabel="true elasticity (guests more sensitive →)", ylabel="gain over nominal prices")
    legend(ax)
