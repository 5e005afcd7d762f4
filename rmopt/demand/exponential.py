"""Exponential demand fitted to a sales history: least squares on the logarithm of quantity."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.errors import InputError, suggest
from rmopt.files import Table, TableFormat, label_key, read_table
from rmopt.files.dates import read_date, read_month

HISTORY_COLUMNS = ("period", "segment", "price", "quantity")
_MOST_SEASONS = 400

BySegment = float | Mapping[str, float] | None


@dataclass(frozen=True, eq=False)
class ExponentialFit:
    """`segments` has each segment's slope and fit, `coefficients` every estimate with its standard
    error, `periods` the history with each period's intercept and slope, and `cross` the effects of
    other periods' prices."""

    segments: pd.DataFrame
    coefficients: pd.DataFrame
    periods: pd.DataFrame
    cross: pd.DataFrame
    warnings: list[str]

    @property
    def usable(self) -> bool:
        """Whether every segment's demand is known to fall with its price."""
        return bool(self.segments.verdict.isin(["negative", "stated"]).all())


def period_labels(table: Table, column: str = "period") -> pd.Series:
    """Labels as written, except that full dates become ISO dates."""
    labels = table.text(column)
    table.refuse({f"{column} is blank; fill it in": labels == ""})
    three_parts = labels.str.fullmatch(r"\w+[-/. ]+\w+[-/., ]+\w+([ T]00:00(:00)?)?").all()
    if (
        len(labels)
        and three_parts
        and not np.isnat(dates := table.dates(column, strict=False)).any()
    ):
        return pd.Series(dates.astype(str), name=column, dtype=object)
    return labels


def period_keys(labels: pd.Series) -> pd.Series:
    """The form in which periods are compared. A month is its first day, since a spreadsheet turns
    2025-01 and Jan 2025 into that date."""

    def key(label: str) -> str:
        has_time = re.search(r":|^\d+[.,]\d+$", label)
        days = {read_month(label)} - {None} or set(() if has_time else read_date(label).values())
        return str(days.pop()) if len(days) == 1 else label_key(label)

    return labels.map({label: key(label) for label in labels.unique()})


def in_time_order(frame: pd.DataFrame) -> pd.DataFrame:
    """By segment, then by period: numbers, months and dates sort; other labels keep their order."""
    keys = period_keys(frame.period)
    dated = keys.str.fullmatch(r"\d{4}-\d\d(-\d\d)?").all()
    if dated and frame.period.str.fullmatch(r"[^\W\d]+-\d\d").all():
        # Jan-30 and Jan-31 are days; months would follow each other closely.
        months = np.unique(keys.to_numpy("datetime64[M]")).astype(int)
        dated = (np.diff(months) < 12).all()
    order = pd.to_numeric(frame.period, errors="coerce")
    if dated or order.isna().any():
        order = keys.factorize(sort=dated)[0]
    return frame.iloc[np.lexsort((order, frame.segment.factorize()[0]))].reset_index(drop=True)


def read_history(table: Table) -> pd.DataFrame:
    table.require("period", "price", "quantity")
    if not len(table):
        raise InputError(f"{table.name}: no rows; give each period's price and quantity")
    history = pd.DataFrame(
        {
            "segment": table.text("segment") if "segment" in table else "all",
            "period": period_labels(table),
            "price": table.amounts("price"),
            "quantity": table.numbers("quantity"),
        }
    )
    if "season" in table:
        history["season"] = table.text("season")
    faults = {
        "segment is blank; fill it in": history.segment == "",
        "the price must be above zero": history.price <= 0,
        "the quantity cannot be negative": history.quantity < 0,
        "this segment and period have a row already; merge them": history.assign(
            period=period_keys(history.period)
        ).duplicated(["segment", "period"]),
    }
    table.refuse(faults)
    return in_time_order(history)


def fit_exponential(
    history: str | Path | pd.DataFrame,
    *,
    season: int | None = None,
    cross: Sequence[int] = (),
    slope: BySegment = None,
    elasticity: BySegment = None,
    format: TableFormat | None = None,
) -> ExponentialFit:
    """Fit log quantity = intercept + slope * price for each segment.

    `season` is the number of periods in a cycle, each with its own intercept; a column `season`
    does the same. `cross` lists other periods whose prices matter: -1 is the one before. A stated
    `slope`, or `elasticity` at the mean price, replaces the estimate, for all or by segment.
    """
    table = read_table(history, name="history", format=format, expect=HISTORY_COLUMNS)
    frame = read_history(table)
    if season is not None:
        if "season" in frame or not 1 <= season <= _MOST_SEASONS:
            raise InputError(f"give either a season column, or a season from 1 to {_MOST_SEASONS}")
        if frame.groupby("segment").period.agg(tuple).nunique() > 1:
            raise InputError(
                f"{table.name}: the segments cover different periods; add a season column"
            )
        frame["season"] = (frame.groupby("segment").cumcount() % season + 1).astype(str)
    if 0 in cross or len(set(cross)) < len(cross):
        raise InputError("cross lists other periods once each, such as -1 and 1")
    names = list(frame.segment.unique())
    slopes, elasticities = _stated(slope, names, "slope"), _stated(elasticity, names, "elasticity")
    fits = []
    for name, rows in frame.groupby("segment", sort=False):
        if name in slopes and name in elasticities:
            raise InputError(f"segment {name} has a stated slope and an elasticity; keep one")
        stated = (
            elasticities[name] / rows.price.mean() if name in elasticities else slopes.get(name)
        )
        fits.append(_fit_segment(rows.reset_index(drop=True), cross, stated, table.name))
    tables = (
        pd.concat([getattr(fit, part) for fit in fits], ignore_index=True)
        for part in ("segments", "coefficients", "periods", "cross")
    )
    warnings = [*table.notes, *(warning for fit in fits for warning in fit.warnings)]
    return ExponentialFit(*tables, warnings=warnings)  # type: ignore[misc]


def _stated(values: BySegment, segments: list[str], noun: str) -> dict[str, float]:
    given = (
        values
        if isinstance(values, Mapping)
        else {}
        if values is None
        else dict.fromkeys(segments, values)
    )
    spelling = {label_key(segment): segment for segment in segments}
    for name, value in given.items():
        if label_key(name) not in spelling:
            raise InputError(f"{noun}: unknown segment {name!r}; {suggest(name, segments)}")
        if not -np.inf < value < 0:
            raise InputError(f"the {noun} of {name} is {value:g}; give a negative number")
    return {spelling[label_key(name)]: value for name, value in given.items()}


def _fit_segment(
    rows: pd.DataFrame, lags: Sequence[int], stated: float | None, source: str
) -> ExponentialFit:
    from scipy import stats

    name, mean = rows.segment[0], rows.price.mean()
    sold = (rows.quantity > 0).to_numpy()
    seasons = rows.season if "season" in rows else pd.Series("", rows.index)
    if seasons.nunique() > _MOST_SEASONS:
        raise InputError(f"{source}: over {_MOST_SEASONS} seasons; use fewer")
    terms = {f"intercept {label}".strip(): 1.0 * (seasons == label) for label in seasons.unique()}
    for term, members in terms.items():
        if not members[sold].any():
            raise InputError(f"{source}: {name} has no sales to fit {term}; use fewer seasons")
    count = len(terms)
    # A neighbour beyond the history is taken at the mean price, so that no period is lost.
    prices = {f"cross {lag:+d}": rows.price.shift(-lag).fillna(mean) for lag in lags}
    prices = prices if stated is not None else {"slope": rows.price, **prices}
    design = pd.DataFrame(terms | prices)
    units = np.where(np.arange(design.shape[1]) < count, 1, mean)  # keeps rupiah well conditioned
    matrix = design.to_numpy()[sold] / units
    logs = np.log(rows.quantity[sold].to_numpy())
    freedom = len(logs) - len(units)
    if freedom < (stated is None or bool(lags)):
        raise InputError(
            f"{source}: {name} has {len(logs)} periods with sales for {len(units)} coefficients; "
            "give more history, fewer seasons, or a stated slope"
        )
    target = logs - (stated or 0) * rows.price[sold].to_numpy()
    estimates, _, rank, _ = np.linalg.lstsq(matrix, target, rcond=1e-9)
    if rank < len(units):
        raise InputError(
            f"{source}: the prices of {name} do not vary apart from the seasons and each other; "
            "state a slope or an elasticity, or use fewer terms"
        )
    squares = np.sum((target - matrix @ estimates) ** 2)
    variance = squares / freedom if freedom else np.nan
    errors = np.sqrt(variance * np.diag(np.linalg.inv(matrix.T @ matrix))) / units
    estimates = pd.Series(estimates / units, design.columns)
    with np.errstate(all="ignore"):
        p_values = pd.Series(2 * stats.t.sf(np.abs(estimates / errors), freedom), design.columns)
        explained = 1 - squares / np.sum((logs - logs.mean()) ** 2)
    coefficients = pd.DataFrame(
        {"estimate": estimates, "standard_error": errors, "p_value": p_values}
    )

    slope = estimates["slope"] if stated is None else stated
    verdict, warnings = "stated", []
    if stated is None:
        clear = p_values["slope"] < 0.05 and abs(slope * mean) > 1e-9
        verdict = (
            "indistinguishable from zero" if not clear else "negative" if slope < 0 else "positive"
        )
    if verdict not in ("stated", "negative"):
        warnings.append(
            f"The slope of {name} is {verdict} ({slope:.3g}, p = {p_values['slope']:.2g}), so it "
            "cannot be optimised; state a slope or an elasticity."
        )
    if not sold.all():
        warnings.append(
            f"{name}: {(~sold).sum()} periods with no sales have no logarithm and are left out of "
            "the fit, which overstates demand. They still get a curve."
        )
    summary = {
        "segment": name,
        "slope": slope,
        "standard_error": coefficients.standard_error.get("slope", np.nan),
        "elasticity": slope * mean,
        "r_squared": explained,
        "periods_used": len(logs),
        "verdict": verdict,
    }
    intercept, cross = design.iloc[:, :count] @ estimates[:count], []
    for lag in lags:
        other, effect = rows.period.shift(-lag), estimates[f"cross {lag:+d}"]
        intercept += other.isna() * effect * mean
        cross.append(rows[["segment", "period"]].assign(other_period=other, slope=effect).dropna())
    fitted = np.exp(design @ estimates + (stated or 0) * rows.price)
    return ExponentialFit(
        pd.DataFrame([summary]),
        coefficients.rename_axis("term")
        .reset_index()
        .assign(segment=name)[["segment", "term", *coefficients]],
        rows.assign(intercept=intercept, slope=slope, fitted=fitted),
        pd.concat(cross)
        if cross
        else pd.DataFrame(columns=["segment", "period", "other_period", "slope"]),
        warnings,
    )
