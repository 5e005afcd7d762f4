"""Willingness to pay: the share of prospects who accept a price, from a survey."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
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


def exact(number: float) -> Fraction:
    """The decimal that was typed, not the nearest binary number."""
    return Fraction(repr(float(number)))


@dataclass(frozen=True)
class Curve:
    """Straight lines through the surveyed points, in exact fractions and kept within 0 to 1.
    Beyond the points it extends the end segments, or holds the end values."""

    prices: tuple[Fraction, ...]
    shares: tuple[Fraction, ...]
    outside: Outside = "extend"

    def __call__(self, price: float) -> Fraction:
        at, prices, shares = exact(price), self.prices, self.shares
        if self.outside == "hold":
            at = min(max(at, prices[0]), prices[-1])
        right = min(max(bisect_right(prices, at), 1), len(prices) - 1)
        slope = (shares[right] - shares[right - 1]) / (prices[right] - prices[right - 1])
        return min(max(shares[right] + slope * (at - prices[right]), Fraction(0)), Fraction(1))


def read_willingness(
    source: str | Path | pd.DataFrame,
    *,
    outside: Outside = "extend",
    format: TableFormat | None = None,
) -> dict[tuple[str, str], Curve]:
    """A curve for each (service, season); a label is "" if its column is absent."""
    table = read_table(source, name="willingness", format=format, expect=COLUMNS)
    return curves_of(survey_points(table), outside)


def curves_of(points: pd.DataFrame, outside: Outside) -> dict[tuple[str, str], Curve]:
    curves = {}
    for key, rows in _groups(points).items():
        if "share" in rows:
            shares = tuple(map(exact, rows.share))
        else:
            shares = tuple(map(Fraction, rows.willing.tolist(), rows.respondents.tolist()))
        curves[key] = Curve(tuple(map(exact, rows.price)), shares, outside)
    return curves


def survey_points(table: Table) -> pd.DataFrame:
    """Any of the four layouts as rows of labels, price, and share or willing and respondents."""
    layouts = [name for name in ("willing", "share", "accepts", "max_price") if name in table]
    if not layouts:
        raise InputError(
            f"{table.name}: no answers found; give the columns price and share, or price, willing "
            "and respondents, or price and accepts, or max_price"
        )
    if not len(table):
        raise InputError(f"{table.name}: no rows; add the survey's answers")
    rows = pd.DataFrame({name: table.text(name) for name in LABELS if name in table})
    rows = rows.reindex(range(len(table)))
    labels, layout = list(rows.columns), layouts[0]
    for name in labels:
        _refuse(table, rows[name] == "", f"{name} is blank; fill it in")
    rows["price"] = table.amounts("max_price" if layout == "max_price" else "price")
    _refuse(table, rows.price < 0, "the price is negative; correct it")

    if layout == "share":
        rows["share"] = table.numbers("share")
        _refuse(table, ~rows.share.between(0, 1), "share is outside 0 to 1; write 25% as 0.25")
    elif layout == "willing":
        rows["willing"], rows["respondents"] = map(table.integers, ("willing", "respondents"))
        wrong = ~rows.willing.between(0, rows.respondents) | (rows.respondents < 1)
        _refuse(table, wrong, "willing must be from 0 to respondents, who must be 1 or more")
    if layout in ("share", "willing"):
        repeated = rows.duplicated([*labels, "price"])
        _refuse(table, repeated, "this price is given twice; merge or delete one")
    else:
        rows["accepts"] = table.flags("accepts").astype(int) if layout == "accepts" else 1
        answers = rows.groupby([*labels, "price"]).accepts
        rows = answers.agg(willing="sum", respondents="size").reset_index()

    curves = []
    for key, points in _groups(rows).items():
        if layout == "max_price":  # whoever would pay more accepts this price too
            points["willing"] = points.willing[::-1].cumsum()
            points["respondents"] = points.respondents.sum()
        _check_curve(points, ", ".join(filter(None, (table.name, *key))))
        curves.append(points)
    return pd.concat(curves, ignore_index=True)


def rises(curves: Mapping[tuple[str, str], Curve]) -> list[str]:
    """A warning for each curve on which a higher price finds more buyers."""
    return [
        f"Willingness to pay{' for ' if any(key) else ''}{', '.join(filter(None, key))} rises "
        "with price between two surveyed points; check the survey."
        for key, curve in curves.items()
        if any(low < high for low, high in pairwise(curve.shares))
    ]


def _groups(rows: pd.DataFrame) -> dict[tuple[str, str], pd.DataFrame]:
    labels = [rows.get(name, pd.Series("", rows.index)) for name in LABELS]
    return {
        (str(service), str(season)): points.sort_values("price")
        for (service, season), points in rows.groupby(labels)
    }


def _check_curve(points: pd.DataFrame, name: str) -> None:
    if len(points) < 2:
        raise InputError(f"{name}: only one price was surveyed; a curve needs two or more")


def _refuse(table: Table, wrong: pd.Series, message: str) -> None:
    if wrong.any():
        raise table.error(int(np.argmax(wrong)), message)
