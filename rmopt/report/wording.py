"""Numbers and statuses in plain words, the same in every kind of output."""

import math
from typing import Any

import pandas as pd

from rmopt.problems.result import Result

_DOMAINS = {
    "continuous": "",
    "grid": " on the grid of allowed values",
    "relaxation": " to the relaxed model",
}
_HEADINGS = {"binding": "held by", "nominal_price": "nominal"}


def number(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if isinstance(value, int) or abs(value) >= 1e4:
        return f"{value:,.0f}"
    value += 0.0  # no minus before a zero
    return f"{value:,.2f}" if abs(value) >= 0.1 or value == 0 else f"{value:.3g}"


def short(value: float, digits: int = 6) -> str:
    """Amounts such as 450k and 1.2M."""
    for least, size, suffix in (1e12, 1e12, "T"), (1e9, 1e9, "B"), (1e6, 1e6, "M"), (1e4, 1e3, "k"):
        if abs(value) >= least:
            return f"{float(f'{value / size:.{digits}g}'):g}{suffix}"
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:,.{digits}g}"


def money(value: float | None, result: Result) -> str:
    return f"{number(value)} {result.details.get('currency', '')}".strip()


def percent(share: float | None, signed: bool = False) -> str:
    if share is None or math.isnan(share):
        return ""
    if signed:
        return f"{share:+.1%}"
    if abs(share) >= 9.995:
        return f"{share:,.0%}" if share < 100 else "over 9,999%"
    return "under 0.0001%" if 0 < share < 1e-6 else f"{100 * share:.3g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def in_currency(label: str, currency: str | None) -> str:
    return f"{label} ({currency})" if currency else label


def cells(
    frame: pd.DataFrame, brief: bool = False
) -> tuple[list[str], list[bool], list[list[str]]]:
    """A table as text: its headings, whether each column holds numbers, and its rows.

    `brief` writes billions as 68.5549B.
    """
    headings = [str(name) for name in frame]
    if not frame.columns.name:  # named columns are users' labels, which stay as they are
        headings = [_HEADINGS.get(name, name).replace("_", " ") for name in headings]
    rows = [
        [short(v) if brief and isinstance(v, float) and abs(v) >= 1e9 else number(v) for v in row]
        for row in frame.astype(object).itertuples(index=False)
    ]
    numeric = [
        pd.api.types.is_numeric_dtype(column)
        or all(row[place].endswith("%") or not row[place] for row in rows)
        for place, (_, column) in enumerate(frame.items())
    ]
    return headings, numeric, rows


def verdict(result: Result) -> str:
    """The status in a few words."""
    if not result.usable:
        words = {"infeasible": "the limits cannot all be met", "unbounded": "no finite optimum"}
        return words.get(result.status, "no answer found")
    if result.domain == "relaxation":
        return "a relaxation, not a plan to use"
    if result.status == "optimal":
        return "proved optimal"
    if result.gap is None:
        return "an answer, not proved best"
    return f"proved within {percent(result.gap).removeprefix('under ')} of the best"


def proof(result: Result) -> str:
    """One sentence on what the status means."""
    if not result.usable:
        lead = {"infeasible": "Infeasible", "unbounded": "Unbounded"}
        return f"{lead.get(result.status, 'No solution found')}: {result.stop_reason}."
    answer = f"answer{_DOMAINS[result.domain]}"
    if result.bound is None:
        return f"It meets the model's limits, but a better {answer} may exist."
    if result.formulation == "dp":
        return "Proved for this model: no other way to post these prices earns more on average."
    if result.objective == result.bound:
        return f"Proved for this model: no {answer} does better."
    side = "exceed" if result.sense == "maximize" else "go below"
    return f"Proved for this model: no {answer} can {side} {money(result.bound, result)}."
