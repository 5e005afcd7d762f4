"""Willingness to pay: the share of prospects who accept a price, from a survey."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.files import Table, TableFormat, read_table

LABELS = ("service", "season")
COLUMNS = (*LABELS, "price", "share", "willing", "respondents", "accepts", "max_price")

Outside = Literal["extend", "hold"]
CurveKey = tuple[str, str]  # the service and the season


def as_typed(number: float) -> Fraction:
    """The decimal that was typed, not the nearest binary number."""
    return Fraction(repr(float(number)))


@dataclass(frozen=True)
class Curve:
    """The share of prospects who accept each price. Call it with a price.

    Straight lines join the surveyed points, in exact fractions and kept within 0 to 1.

    Attributes:
        prices: The surveyed prices, in rising order.
        shares: The share of prospects who accept each of those prices.
        outside: Beyond the surveyed prices, "extend" continues the end segments and "hold" keeps
            the end values.
        notes: What was guessed or left out in reading the survey, such as a totals row.

    Example:
        >>> import pandas as pd
        >>> survey = pd.DataFrame({"price": [10, 20], "share": [0.8, 0.4]})
        >>> curve = rmopt.read_willingness(survey)["", ""]
        >>> curve.shares
        (Fraction(4, 5), Fraction(2, 5))
    """

    prices: tuple[Fraction, ...]
    shares: tuple[Fraction, ...]
    outside: Outside = "extend"
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __call__(self, price: float) -> Fraction:
        """Find the share of prospects who accept a price.

        Args:
            price: Any price, within the surveyed range or beyond it.

        Returns:
            The share, as an exact fraction from 0 to 1.

        Example:
            >>> import pandas as pd
            >>> survey = pd.DataFrame({"price": [10, 20], "share": [0.8, 0.4]})
            >>> rmopt.read_willingness(survey)["", ""](15)
            Fraction(3, 5)
        """
        prices = self.prices
        shares = self.shares
        asked = as_typed(price)
        if self.outside == "hold":
            asked = _clip(asked, prices[0], prices[-1])
        # The ends of the segment that holds the price, or else of the nearest one.
        right = bisect_right(prices, asked, lo=1, hi=len(prices) - 1)
        left = right - 1
        slope = (shares[right] - shares[left]) / (prices[right] - prices[left])
        share = shares[right] + slope * (asked - prices[right])
        return _clip(share, Fraction(0), Fraction(1))


def read_willingness(
    source: str | Path | pd.DataFrame,
    *,
    outside: Outside = "extend",
    format: TableFormat | None = None,
) -> dict[CurveKey, Curve]:
    """Read willingness-to-pay curves from a survey.

    The table has one of four layouts, and may add the columns `service` and `season`:

    - `price`, `willing` and `respondents`: how many would pay each price.
    - `price` and `share`: the share who would pay each price, from 0 to 1.
    - `price` and `accepts`: one respondent's yes or no to a price.
    - `max_price`: the most that one respondent would pay.

    Args:
        source: The path of a CSV, gzip, xlsx, xls or ods file, or a DataFrame.
        outside: Beyond the surveyed prices, "extend" continues a curve's end segments and "hold"
            keeps its end values.
        format: How the file was saved. By default this is detected.

    Returns:
        A `Curve` for each (service, season). A label is "" if its column is absent. Each curve
        has the `notes` on how the table was read.

    Raises:
        InputError: An answer is impossible, or a curve has fewer than two prices.

    Example:
        >>> import pandas as pd
        >>> survey = pd.DataFrame({"season": "high", "max_price": [10, 20, 20, 30]})
        >>> curves = rmopt.read_willingness(survey)
        >>> float(curves["", "high"](20))
        0.75
    """
    table = read_table(source, name="willingness", format=format, expect=COLUMNS)
    return curves_through(survey_points(table), outside, tuple(table.notes))


def curves_through(
    points: pd.DataFrame, outside: Outside, notes: tuple[str, ...] = ()
) -> dict[CurveKey, Curve]:
    """The curves through the points that `survey_points` returned."""
    curves = {}
    for key, rows in _points_by_curve(points).items():
        prices = tuple(as_typed(price) for price in rows["price"])
        curves[key] = Curve(prices, _exact_shares(rows), outside, notes)
    return curves


def survey_points(table: Table) -> pd.DataFrame:
    """Any of the four layouts as rows of labels, price, and share or willing and respondents."""
    layout = _layout(table)
    rows = _labels_and_prices(table, "max_price" if layout == "max_price" else "price")
    if layout == "share":
        points = _with_shares(table, rows)
    elif layout == "willing":
        points = _with_counts(table, rows)
    elif layout == "accepts":
        points = _tally(rows, accepts=table.flags("accepts").astype(int))
    else:
        points = _tally(rows, accepts=1)  # everyone accepts their own highest price

    curves = []
    for key, curve_points in _points_by_curve(points).items():
        if len(curve_points) < 2:
            name = _join_labels(table.name, *key)
            raise InputError(f"{name}: only one price was surveyed; a curve needs two or more")
        if layout == "max_price":
            curve_points = _count_higher_limits(curve_points)
        curves.append(curve_points)
    return pd.concat(curves, ignore_index=True)


def warn_of_rising_curves(curves: Mapping[CurveKey, Curve]) -> list[str]:
    """A warning for each curve on which a higher price finds more buyers."""
    warnings = []
    for key, curve in curves.items():
        if not any(share < next_share for share, next_share in pairwise(curve.shares)):
            continue
        subject = "Willingness to pay"
        if any(key):
            subject += f" for {_join_labels(*key)}"
        warnings.append(
            f"{subject} rises with price between two surveyed points; check the survey."
        )
    return warnings


def _layout(table: Table) -> str:
    """The column that holds the answers, which tells the layouts apart."""
    for column in ("willing", "share", "accepts", "max_price"):
        if column in table:
            return column
    raise InputError(
        f"{table.name}: no answers found; give the columns price and share, or price, willing "
        "and respondents, or price and accepts, or max_price"
    )


def _labels_and_prices(table: Table, price_column: str) -> pd.DataFrame:
    """The columns that say which point of which curve each row belongs to."""
    if not len(table):
        raise InputError(f"{table.name}: no rows; add the survey's answers")
    rows = pd.DataFrame(index=range(len(table)))
    for label in LABELS:
        if label in table:
            rows[label] = table.text(label)
            table.refuse({f"{label} is blank; fill it in": rows[label] == ""})
    rows["price"] = table.amounts(price_column)
    table.refuse({"the price is negative; correct it": rows["price"] < 0})
    return rows


def _with_shares(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    points = rows.assign(share=table.numbers("share"))
    is_possible = points["share"].between(0, 1)
    table.refuse({"share is outside 0 to 1; write 25% as 0.25": ~is_possible})
    _refuse_repeated_prices(table, rows)
    return points


def _with_counts(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    willing = table.integers("willing")
    respondents = table.integers("respondents")
    is_impossible = (willing < 0) | (willing > respondents) | (respondents < 1)
    table.refuse({"willing must be from 0 to respondents, who must be 1 or more": is_impossible})
    _refuse_repeated_prices(table, rows)
    return rows.assign(willing=willing, respondents=respondents)


def _refuse_repeated_prices(table: Table, rows: pd.DataFrame) -> None:
    table.refuse({"this price is given twice; merge or delete one": rows.duplicated()})


def _tally(rows: pd.DataFrame, accepts: np.ndarray | int) -> pd.DataFrame:
    """Single answers counted as the willing and the respondents at each price."""
    answers = rows.assign(accepts=accepts).groupby(list(rows.columns))["accepts"]
    return answers.agg(willing="sum", respondents="size").reset_index()


def _count_higher_limits(points: pd.DataFrame) -> pd.DataFrame:
    """One curve's tally of highest prices, where whoever would pay more accepts a price too."""
    from_highest_price = points["willing"][::-1]
    return points.assign(
        willing=from_highest_price.cumsum(), respondents=points["respondents"].sum()
    )


def _points_by_curve(points: pd.DataFrame) -> dict[CurveKey, pd.DataFrame]:
    """The points of each curve, in order of price."""
    blank = pd.Series("", index=points.index)
    labels = [points.get(label, blank) for label in LABELS]
    return {
        (str(service), str(season)): rows.sort_values("price")
        for (service, season), rows in points.groupby(labels)
    }


def _exact_shares(points: pd.DataFrame) -> tuple[Fraction, ...]:
    if "share" in points:
        return tuple(as_typed(share) for share in points["share"])
    counts = zip(points["willing"].tolist(), points["respondents"].tolist(), strict=True)
    return tuple(Fraction(willing, respondents) for willing, respondents in counts)


def _join_labels(*labels: str) -> str:
    return ", ".join(label for label in labels if label)


def _clip(value: Fraction, lowest: Fraction, highest: Fraction) -> Fraction:
    return min(max(value, lowest), highest)
