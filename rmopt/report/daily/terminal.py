"""A daily plan in the terminal."""

import pandas as pd

from rmopt.report.daily.summary import DailySummary
from rmopt.report.terminal import print_heading, print_line, print_list, print_reading, print_table


def print_daily_summary(summary: DailySummary, hint: str) -> None:
    """Print the summary. The hint follows the advice, and says where to find every rate."""
    print_reading(summary.reading)
    print_line(summary.title, "bold")
    print_line(summary.about)
    print_list("Warnings", summary.warnings)
    _print_advice(summary)
    if summary.key_figures:
        print_line(summary.terms)
        print_line(hint)
        _print_business(summary)
    print_list("Assumptions", summary.assumptions)
    print_list("Method", summary.method)


def _print_advice(summary: DailySummary) -> None:
    print_heading("What to do")
    for order in summary.orders:
        print_line(order)
    for action in summary.foremost:
        line = f"- {action.nights}: {action.verb.lower()} {action.what} {action.why}"
        print_line(line, hanging_indent="  ")
    if len(summary.foremost) < len(summary.actions):
        print_line(f"These are the main {len(summary.foremost)} of {len(summary.actions)} changes.")
    if summary.other_nights:
        print_line(summary.other_nights)


def _print_business(summary: DailySummary) -> None:
    rows = {"planned": [figure.planned for figure in summary.key_figures]}
    if any(figure.on_last_year for figure in summary.key_figures):
        rows["on last year"] = [figure.on_last_year for figure in summary.key_figures]
    names = [figure.name for figure in summary.key_figures]
    print_table("What to expect", pd.DataFrame({"": names, **rows}))
    print_line(summary.key_figures_note)
    if summary.pace:
        print_heading("Pace")
        print_line(summary.pace)
    print_heading("Gain over the usual rates")
    print_line(" ".join(summary.gain))
