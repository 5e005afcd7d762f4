"""The three charts on a daily plan's page: the outlook, the pace and the rate."""

from rmopt.problems.result import Result
from rmopt.report.daily.svg import Series, SvgChart, svg_chart
from rmopt.report.details import currency_of
from rmopt.report.wording import in_currency
from rmopt.tasks.hotel_plan.daily.figures import DailyFigures


def outlook_chart(result: Result, figures: DailyFigures) -> SvgChart:
    """The forecast and its band, against the books and, given a plan, capacity and last year."""
    outlook = result.tables["outlook"]
    on_books = outlook.on_books.where(outlook.index < figures.nights_on_books)
    series = [
        Series("on the books", "bars", "books", on_books),
        Series("80% range", "band", "band", outlook.high, outlook.low),
    ]
    if "pace" in result.tables:
        pace = result.tables["pace"]
        series.append(Series("capacity", "steps", "capacity", pace.capacity))
        series.append(Series("last year, final", "line", "before", pace.occupancy_last_year))
    series.append(Series("forecast", "line", "main", outlook.forecast))
    note = "Rooms occupied at the usual rates. Four nights in five should end within the range."
    if (on_books > outlook.forecast).any():
        note += " The forecast can lie below the books, because some guests cancel."
    return svg_chart("Occupancy outlook", note, outlook.night, series)


def pace_chart(result: Result, figures: DailyFigures) -> SvgChart | None:
    """The books against this time last year, if the export shows both."""
    pace = result.tables["pace"].head(figures.nights_on_books)
    if pace.on_books_last_year.isna().all():
        return None
    series = [
        Series("on the books", "bars", "books", pace.on_books),
        Series("this time last year", "line", "before", pace.on_books_last_year),
    ]
    note = "Rooms booked for each night. A bar above the line is ahead of last year."
    return svg_chart("Pace by night", note, pace.night, series)


def rate_chart(result: Result) -> SvgChart:
    """The planned and the usual rate of the room type with the most rooms."""
    prices = result.prices
    largest = prices.groupby("room_type", sort=False).capacity.sum().idxmax()
    rates = prices[prices.room_type == largest]
    series = [
        Series("planned rate", "steps", "main", rates.price.mask(rates.closed)),
        Series("usual rate", "steps", "before", rates.nominal_price),
    ]
    note = "For all rooms."
    if prices.room_type.nunique() > 1:
        note = f"For {largest}, the type with the most rooms."
    if rates.closed.any():
        note += " Closed nights are left out."
    title = in_currency("Rate against usual rate", currency_of(result))
    return svg_chart(title, note, rates.night, series)
