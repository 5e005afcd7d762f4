"""The headline figures, the pace against last year, and the gain with the guess behind it."""

from dataclasses import dataclass

import pandas as pd

from rmopt.problems.hotel.result import HotelFigures
from rmopt.problems.result import Result
from rmopt.report.daily.phrases import change_text, span_text
from rmopt.report.details import currency_of
from rmopt.report.wording import counted, in_currency, number
from rmopt.tasks.hotel_plan.daily.figures import DailyFigures
from rmopt.tasks.hotel_plan.daily.rates import SCARCE

_MOST_NIGHTS_BY_WEEK = 56  # a longer plan's pace is given by month
_SOURCES = {
    "default": "rmopt's default guess, not measured at this hotel",
    "range": "a guess within the range that you gave",
    "stated": "your own figure, not measured here",
    "measured": "from your price test, combined with the range guessed before it",
}


@dataclass(frozen=True)
class KeyFigure:
    """A planned figure as text, with its change on last year or else ""."""

    name: str
    planned: str
    on_last_year: str


def key_figures(result: Result, figures: DailyFigures) -> list[KeyFigure]:
    """Occupancy, ADR, RevPAR and revenue. Their changes use only nights known for both years."""
    known = _with_last_year(result)
    rooms = _ratio(known.occupancy.sum(), known.occupancy_last_year.sum())
    revenue = _ratio(known.revenue.sum(), known.revenue_last_year.sum())
    adr = revenue / rooms if revenue and rooms else None
    currency = currency_of(result)
    revpar_change = _change(revenue)  # with the same rooms, RevPAR moves as revenue does
    return [
        KeyFigure("Occupancy", f"{figures.occupancy or 0:.1%}", _change(rooms, " rooms sold")),
        KeyFigure(in_currency("ADR", currency), number(figures.adr) or "none", _change(adr)),
        KeyFigure(in_currency("RevPAR", currency), number(figures.revpar) or "none", revpar_change),
        KeyFigure(in_currency("Revenue", currency), f"{figures.revenue or 0:,.0f}", revpar_change),
    ]


def _change(ratio: float | None, unit: str = "") -> str:
    return "" if ratio is None else change_text(ratio - 1) + unit


def key_figures_note(result: Result, figures: DailyFigures) -> str:
    """What the key figures rest on, and what they are compared with."""
    kind = "estimated" if figures.elasticity_source == "measured" else "assumed"
    note = f"Forecast at these rates and the {kind} elasticity of {figures.elasticity:g}"
    note += ", with the bookings on hand." if figures.nights_on_books else "."
    known = _with_last_year(result)
    if not known.occupancy_last_year.any():
        return f"{note} The export has no stays from a year earlier to compare with."
    note += " Last year is how the same weekdays ended, counted with today's rooms"
    if len(known) < len(result.tables["pace"]):
        note += f". Only the {counted(len(known), 'night')} known for both years can be compared"
    return f"{note}."


def _with_last_year(result: Result) -> pd.DataFrame:
    return result.tables["pace"].dropna(subset=["occupancy_last_year", "revenue_last_year"])


def _ratio(amount: float, base: float) -> float | None:
    return amount / base if base > 0 else None


def pace_line(result: Result, figures: DailyFigures) -> str:
    """The room nights on the books against this time last year, or "" without any books."""
    if figures.nights_on_books == 0:
        return ""
    pace = result.tables["pace"]
    booked = pace.head(figures.nights_on_books)
    line = f"On the books: {counted(round(booked.on_books.sum()), 'room night')}"
    if len(booked) < len(pace):
        line += f" in the first {counted(len(booked), 'night')}"
    known = booked.dropna(subset="on_books_last_year")
    if known.empty:
        return f"{line}. The export does not show the books of this time last year."
    standing = _standing(known.on_books.sum(), known.on_books_last_year.sum())
    if len(known) < len(booked):
        return (
            f"{line}. The {counted(len(known), 'night')} known for both years: "
            f"{known.on_books.sum():,.0f}, {standing}."
        )
    return f"{line}, {standing}."


def _standing(now: float, then: float) -> str:
    if now == then:
        return "level with this time last year"
    lead = f"{abs(now / then - 1):.1%}" if then else f"{now:,.0f}"
    side = "ahead of" if now > then else "behind"
    return f"{lead} {side} this time last year ({then:,.0f})"


def pace_by_period(result: Result) -> pd.DataFrame:
    """The books of both years by week or month. It is empty if that would add nothing."""
    known = result.tables["pace"].dropna(subset="on_books_last_year")
    nights = pd.to_datetime(known.night)
    is_by_week = len(known) <= _MOST_NIGHTS_BY_WEEK
    periods = (nights - nights.min()).dt.days // 7 if is_by_week else nights.dt.to_period("M")
    rows = []
    for _, period in known.assign(night=nights).groupby(periods):
        now = round(period.on_books.sum())
        then = round(period.on_books_last_year.sum())
        span = span_text(period.night.min(), period.night.max())
        rows.append([span, now, then, f"{now / then - 1:+.0%}" if then else ""])
    columns = ["nights", "on the books", "last year", "change"]
    return pd.DataFrame(rows if len(rows) > 1 else [], columns=columns)


def gain_lines(result: Result, figures: DailyFigures) -> list[str]:
    """What the rates gain over the usual ones, never without the elasticity and its source."""
    guess = (
        f"a rate 1% higher loses about {-figures.elasticity:g}% of bookings (an elasticity of "
        f"{figures.elasticity:g}: {_SOURCES[figures.elasticity_source]})"
    )
    prices = result.prices
    if (prices.closed | (prices.price == prices.nominal_price)).all():
        return [f"No gain is claimed, as no open rate changes. The plan supposes that {guess}."]
    earnings = HotelFigures.of(result)
    if earnings is None or earnings.gain is None:
        return ["No gain can be given, as the usual rates would earn nothing more on these nights."]
    if_wrong = _gains_if_wrong(result.tables["sensitivity"], figures.elasticity)
    if round(earnings.gain, 3) <= 0 and (prices.reason == SCARCE).any():
        return [
            "No gain is claimed. If demand is exactly as forecast, these rates change the "
            f"profit by {change_text(earnings.gain)}. They pay off when a night turns out busier. "
            f"The plan supposes that {guess}.",
            *if_wrong,
        ]
    amount = f"{earnings.profit - earnings.nominal_objective:+,.0f} {currency_of(result)}".strip()
    scope = "on the public-rate bookings still to come for these nights"
    if figures.nights_on_books:
        scope += ", not on the bookings on hand"
    return [
        f"An estimated {change_text(earnings.gain)} ({amount}) {scope}. That holds if {guess}.",
        *if_wrong,
    ]


def _gains_if_wrong(sensitivity: pd.DataFrame, planned: float) -> list[str]:
    others = sensitivity[sensitivity.elasticity != planned].dropna(subset="gain_of_this_plan")
    sentences = [
        f"If it loses {-row.elasticity:g}%, the figure is {change_text(row.gain_of_this_plan)}."
        for row in others.itertuples()
    ]
    return [" ".join(sentences)] if sentences else []
