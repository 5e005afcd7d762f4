"""Reports as one HTML file that needs nothing else, and prices as a workbook."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from rmopt.files.spreadsheet import workbook_bytes
from rmopt.problems.result import Result
from rmopt.report.charts import result_charts
from rmopt.report.daily.page import daily_page
from rmopt.report.daily.rate_sheet import workbook_sheet
from rmopt.report.drawing import Chart, figure_of, png
from rmopt.report.price_lists import price_listing
from rmopt.report.summaries import Summary, result_summary
from rmopt.report.summaries.status import versions_line
from rmopt.report.tables import TextTable, text_table
from rmopt.report.templates import template
from rmopt.tasks.hotel_plan.daily.figures import DailyFigures

_MOST_ROWS = 400
# A page explains those that head a column, or name a policy in its summary.
_TERMS = {
    "nominal": "The usual price, at which demand is stated.",
    "true elasticity": "At -2, a price 1% higher loses about 2% of the bookings.",
    "held by": "The limit that holds a price where it is: capacity, a floor, a ceiling or a rule.",
    "bid price": "What one more unit of capacity would add to the result.",
    "band": "A run of selling periods with the same demand.",
    "periods": "For how many of the band's periods the fare is expected to be on offer.",
    "revenue to come": "The expected revenue from the start of this week on.",
    "follow": "Offer the competitor's fare, or the highest once the competitor is full.",
    "first-come": "Accept every request that fits.",
    "decomposition": "Bid prices from each resource alone, with fixed prices for the others.",
    "lagrangian": "Bid prices from each resource alone, with every fare split between them.",
    "mix": "The mean of the bid prices of decomposition and lagrangian.",
    "usual": "Hold the nominal prices, and take every guest who finds a room.",
    "static": "Hold the prices of the plan that treats demand as certain.",
    "resolved": "Make that plan again each morning, for the rooms and the demand that are left.",
    "dynamic": "Price by what the rooms left are worth, allowing for chance, and refuse stays "
    "that pay less.",
    "refused": "Guests who would have paid the price, but found one of their nights full.",
    "rule-1": "Raise the price after a week that beats expected demand; otherwise hold it.",
    "rule-2": "Raise the price after a week that beats expected demand; otherwise cut it.",
    "rule-3": "Raise the price once a quota of slots has been sold at it.",
}


def result_page(result: Result, whole: bool = True) -> str:
    """The report of a result: a whole document, or else a fragment for a notebook."""
    if figures := DailyFigures.of(result):
        return daily_page(result, figures, whole)
    summary = result_summary(result)
    summary = replace(summary, method=[*summary.method, versions_line(result)])
    return page(summary, result_charts(result), price_listing(result), whole)


def page(
    summary: Summary, charts: Sequence[Chart], listings: Mapping[str, pd.DataFrame], whole: bool
) -> str:
    """Fill in report.html.

    Args:
        summary: The text and the short tables.
        charts: The charts, which are embedded as pictures.
        listings: Long tables by title, which follow the charts and can be folded away.
        whole: Whether to write a whole document, rather than a fragment for a notebook.
    """
    tables = {
        title: text_table(frame, most_rows=_MOST_ROWS) for title, frame in summary.tables.items()
    }
    listed = {
        title: text_table(frame, most_rows=_MOST_ROWS)
        for title, frame in listings.items()
        if len(frame)
    }
    return template("report.html").render(
        summary=summary,
        tables=tables,
        listings=listed,
        charts=charts,
        png_base64=_png_base64,
        terms=_terms_used(summary, [*tables.values(), *listed.values()]),
        whole=whole,
    )


def _png_base64(chart: Chart) -> str:
    figure = figure_of([chart], titled=False)  # the page gives the title as a heading
    return base64.b64encode(png(figure)).decode()


def _terms_used(summary: Summary, tables: Iterable[TextTable]) -> dict[str, str]:
    used = set()
    for table in tables:
        used.update(table.headings)
    for frame in summary.tables.values():
        if "policy" in frame:
            used.update(frame.policy)
    return {term: meaning for term, meaning in _TERMS.items() if term in used}


def price_workbook(result: Result) -> bytes:
    """An xlsx file with a result's prices, and its rate sheet or its policy if it has one."""
    prices = result.prices
    if result.kind == "hotel" and "night" in prices:
        prices = prices.assign(night=pd.to_datetime(prices.night))
    sheets = {"prices": prices}
    if DailyFigures.of(result) and result.usable:
        sheets["rates"] = workbook_sheet(result)
    if "policy" in result.tables:
        sheets["policy"] = result.tables["policy"]
    return workbook_bytes(sheets)
