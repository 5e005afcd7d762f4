"""A history of prices and quantities by segment and period, and the order of its periods."""

import re

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.files import Table, label_key
from rmopt.files.dates import read_date, read_month

HISTORY_COLUMNS = ("period", "segment", "price", "quantity")
ONLY_SEGMENT = "all"  # the name used when no column gives segments

_FULL_DATE = r"\w+[-/. ]+\w+[-/., ]+\w+([ T]00:00(:00)?)?"  # three parts, perhaps at midnight
_TIME_OF_DAY = r":|^\d+[.,]\d+$"  # a clock time, or a spreadsheet's day number with a fraction
_ISO_MONTH_OR_DAY = r"\d{4}-\d\d(-\d\d)?"
_YEAR_AND_PART = r"^(\d{4})[- ]?[wqp](\d+)$"  # such as 2025-w09
_NAME_AND_TWO_DIGITS = r"[^\W\d]+-\d\d"  # such as Jan-25


def read_history(table: Table) -> pd.DataFrame:
    """The segment, period, price, quantity and any season of each row, in time order."""
    table.require("period", "price", "quantity")
    if not len(table):
        raise InputError(f"{table.name}: no rows; give each period's price and quantity")
    history = pd.DataFrame(
        {
            "segment": table.text("segment") if "segment" in table else ONLY_SEGMENT,
            "period": period_labels(table),
            "price": table.amounts("price"),
            "quantity": table.numbers("quantity"),
        }
    )
    if "season" in table:
        history["season"] = table.text("season")

    comparable = history.assign(period=period_keys(history["period"]))
    is_repeat = comparable.duplicated(["segment", "period"])
    table.refuse(
        {
            "segment is blank; fill it in": history["segment"] == "",
            "the price must be above zero": history["price"] <= 0,
            "the quantity cannot be negative": history["quantity"] < 0,
            "this segment and period have a row already; merge them": is_repeat,
        }
    )
    return in_time_order(history)


def period_labels(table: Table, column: str = "period") -> pd.Series:
    """Labels as written, except that full dates become ISO dates."""
    labels = table.text(column)
    table.refuse({f"{column} is blank; fill it in": labels == ""})
    if labels.empty or not labels.str.fullmatch(_FULL_DATE).all():
        return labels
    dates = table.dates(column, strict=False)
    if np.isnat(dates).any():
        return labels
    return pd.Series(dates.astype(str), name=column, dtype=object)


def period_keys(labels: pd.Series) -> pd.Series:
    """The form in which periods are compared.

    A month is its first day, since a spreadsheet turns 2025-01 and Jan 2025 into that date.
    """
    return labels.map({label: _period_key(label) for label in labels.unique()})


def in_time_order(frame: pd.DataFrame) -> pd.DataFrame:
    """The rows by segment, then by period. Segments keep the order in which they first appear."""
    segment_rank, _ = frame["segment"].factorize()
    period_rank = _period_ranks(frame["period"])
    order = np.lexsort((period_rank, segment_rank))  # the last key is sorted first
    return frame.iloc[order].reset_index(drop=True)


def _period_key(label: str) -> str:
    """The ISO date of a label that names one month or one day, and otherwise its plain form."""
    month = read_month(label)
    if month is not None:
        return str(month)
    if re.search(_TIME_OF_DAY, label):
        return label_key(label)
    possible_days = set(read_date(label).values())
    if len(possible_days) == 1:
        return str(possible_days.pop())
    return label_key(label)


def _period_ranks(labels: pd.Series) -> np.ndarray:
    """Numbers to sort by. Dates, months, weeks and numbers sort; other labels keep their order."""
    keys = period_keys(labels)
    if _are_dates(labels, keys):
        by_date, _ = keys.factorize(sort=True)
        return by_date
    parts = keys.str.extract(_YEAR_AND_PART).astype(float)
    if parts.notna().all(axis=None):
        return parts.groupby([0, 1]).ngroup().to_numpy()
    numbers = pd.to_numeric(labels, errors="coerce")
    if numbers.notna().all():
        return numbers.to_numpy()
    by_first_appearance, _ = keys.factorize()
    return by_first_appearance


def _are_dates(labels: pd.Series, keys: pd.Series) -> bool:
    """Whether the keys are the dates that the labels mean."""
    if not keys.str.fullmatch(_ISO_MONTH_OR_DAY).all():
        return False
    if not labels.str.fullmatch(_NAME_AND_TWO_DIGITS).all():
        return True
    # Jan-30 and Jan-31 are days. Read as months they lie a year apart, as real months would not.
    months = np.unique(keys.to_numpy("datetime64[M]")).astype(int)
    return bool((np.diff(months) < 12).all())
