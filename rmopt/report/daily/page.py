"""A daily plan's report as HTML."""

from dataclasses import replace

from rmopt.problems.result import Result
from rmopt.report.daily.charts import outlook_chart, pace_chart, rate_chart
from rmopt.report.daily.rate_sheet import room_types, sheet_months
from rmopt.report.daily.summary import daily_summary
from rmopt.report.summaries.status import versions_line
from rmopt.report.tables import text_table
from rmopt.report.templates import template
from rmopt.tasks.hotel_plan.daily.figures import DailyFigures


def daily_page(result: Result, figures: DailyFigures, whole: bool) -> str:
    """The report of a daily plan: a whole document, or else a fragment for a notebook."""
    summary = daily_summary(result, figures)
    return template("daily/report.html").render(
        summary=replace(summary, method=[*summary.method, versions_line(result)]),
        pace_table=text_table(summary.pace_by_period),
        outlook_chart=outlook_chart(result, figures),
        pace_chart=pace_chart(result, figures) if result.usable else None,
        rate_chart=rate_chart(result) if result.usable else None,
        room_types=room_types(result) if result.usable else [],
        months=sheet_months(result) if result.usable else {},
        is_test_day=figures.test_factor not in (None, 1),
        whole=whole,
    )
