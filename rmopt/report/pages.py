"""Reports as one HTML file that needs nothing else, and prices as a workbook."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from rmopt.files.spreadsheet import workbook_bytes
from rmopt.problems.result import Result
from rmopt.report.charts import result_charts
from rmopt.report.daily.page import daily_page
from rmopt.report.daily.rate_sheet import workbook_sheet
from rmopt.report.drawing import Chart, picture_address
from rmopt.report.price_lists import price_listing
from rmopt.report.summaries import Summary, result_summary
from rmopt.report.summaries.rail import is_rounded
from rmopt.report.summaries.status import versions_line
from rmopt.report.tables import text_table
from rmopt.report.templates import template
from rmopt.report.terms import heading_terms, policy_terms
from rmopt.tasks.hotel_plan.daily.figures import DailyFigures

_MOST_ROWS = 400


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
        picture_address=picture_address,
        terms=policy_terms(summary) | heading_terms([*tables.values(), *listed.values()]),
        whole=whole,
    )


def price_workbook(result: Result) -> bytes:
    """An xlsx file with a result's prices, and any rate sheet, grid fares or policy."""
    prices = result.prices
    if result.kind == "hotel" and "night" in prices:
        prices = prices.assign(night=pd.to_datetime(prices.night))
    sheets = {"prices": prices}
    if DailyFigures.of(result) and result.usable:
        sheets["rates"] = workbook_sheet(result)
    if is_rounded(result):
        sheets["grid fares"] = result.tables["grid_fares"]
    if "policy" in result.tables:
        sheets["policy"] = result.tables["policy"]
    return workbook_bytes(sheets)
