"""Nights, rates and changes as a hotel's staff would write them."""

import pandas as pd

from rmopt.report.wording import number


def night_text(night: pd.Timestamp) -> str:
    """A night such as "Thu 4 May"."""
    return f"{night:%a} {night.day} {night:%b}"


def date_text(day: pd.Timestamp) -> str:
    """A date such as "Thu 4 May 2017"."""
    return f"{night_text(day)} {day.year}"


def span_text(first: pd.Timestamp, last: pd.Timestamp) -> str:
    """One night, or a run of nights such as "Thu 4 May to Sat 6 May"."""
    if first == last:
        return night_text(first)
    return f"{night_text(first)} to {night_text(last)}"


def rate_text(rate: float) -> str:
    """A rate as it is published, with cents only if it has any."""
    return f"{rate:,.0f}" if float(rate).is_integer() else number(float(rate))


def change_text(share: float) -> str:
    """A signed percentage. One that rounds to nothing has no sign."""
    return f"{share:+.1%}" if round(share, 3) else "0.0%"
