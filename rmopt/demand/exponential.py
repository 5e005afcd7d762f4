"""Exponential demand fitted to a sales history: least squares on the logarithm of quantity."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from rmopt.demand.sales_history import (
    HISTORY_COLUMNS,
    read_history,
)
from rmopt.demand.segment_fit import MAX_SEASONS, USABLE_VERDICTS, Segment, SegmentFit, fit_segment
from rmopt.errors import InputError, suggest
from rmopt.files import TableFormat, label_key, read_table

# One number for all segments, a number for each of some segments, or nothing.
BySegment = float | Mapping[str, float] | None


@dataclass(frozen=True, eq=False)
class ExponentialFit:
    """Demand curves fitted to a sales history, as `fit_exponential` returns them.

    `Exponential.from_fit` turns them into an instance to solve.

    Attributes:
        segments: One row for each `segment`, with its `slope`, the slope's `standard_error`, the
            `elasticity` at its mean price, `r_squared`, `periods_used` and a `verdict` on the
            slope: "negative", "positive", "indistinguishable from zero" or "stated".
        coefficients: The `estimate`, `standard_error` and `p_value` of each `segment` and `term`.
        periods: The history, with each period's `intercept`, `slope` and `fitted` quantity.
        cross: The `slope` of each `segment` and `period` in the price of an `other_period`.
        warnings: Sentences on how the file was read, on slopes that cannot be optimised, and on
            periods that were left out.

    Example:
        >>> fit = rmopt.fit_exponential(rmopt.load("exponential-hotel").tables["history"])
        >>> list(fit.coefficients.columns)
        ['segment', 'term', 'estimate', 'standard_error', 'p_value']
    """

    segments: pd.DataFrame
    coefficients: pd.DataFrame
    periods: pd.DataFrame
    cross: pd.DataFrame
    warnings: list[str]

    @property
    def usable(self) -> bool:
        """Whether every segment's demand is known to fall with its price."""
        return bool(self.segments["verdict"].isin(USABLE_VERDICTS).all())


def fit_exponential(
    history: str | Path | pd.DataFrame,
    *,
    season: int | None = None,
    cross: Sequence[int] = (),
    slope: BySegment = None,
    elasticity: BySegment = None,
    format: TableFormat | None = None,
) -> ExponentialFit:
    """Fit log quantity = intercept + slope * price to each segment of a sales history.

    Periods with no sales have no logarithm. They are left out of the fit, with a warning.

    Args:
        history: The path of a CSV, gzip or xlsx file, or a DataFrame. It has the columns `period`,
            `price` and `quantity`, and may add `segment` and `season`.
        season: The number of periods in a cycle, each of which gets its own intercept. A column
            `season` does the same.
        cross: The other periods whose prices matter: -1 is the one before, and 1 the one after.
        slope: A negative slope to use instead of the estimate, for all segments or by segment.
        elasticity: A negative elasticity at the mean price, to use in the same way.
        format: How the file was saved. By default this is detected.

    Returns:
        An `ExponentialFit`. It is `usable` if every segment's demand falls with its price.

    Raises:
        InputError: A row is impossible, or the history is too short or too even for the terms.

    Example:
        >>> import pandas as pd
        >>> history = pd.DataFrame(
        ...     {"period": [1, 2, 3, 4], "price": [80, 120, 100, 90], "quantity": [61, 27, 40, 50]}
        ... )
        >>> fit = rmopt.fit_exponential(history)
        >>> fit.segments[["slope", "elasticity", "verdict"]].round(2)
           slope  elasticity   verdict
        0  -0.02       -1.99  negative
    """
    table = read_table(history, name="history", format=format, expect=HISTORY_COLUMNS)
    sales = read_history(table)
    if season is not None:
        sales["season"] = _seasons_by_position(sales, season, table.name)
    if 0 in cross or len(set(cross)) < len(cross):
        raise InputError("cross lists other periods once each, such as -1 and 1")

    names = list(sales["segment"].unique())
    slopes = _stated_by_segment(slope, names, "slope")
    elasticities = _stated_by_segment(elasticity, names, "elasticity")
    fits = []
    for name, rows in sales.groupby("segment", sort=False):
        stated_slope = slopes.get(name)
        if name in elasticities:
            if stated_slope is not None:
                raise InputError(f"segment {name} has a stated slope and an elasticity; keep one")
            stated_slope = elasticities[name] / rows["price"].mean()
        segment = Segment(table.name, name, rows.reset_index(drop=True), tuple(cross), stated_slope)
        fits.append(fit_segment(segment))
    return _combined(fits, table.notes)


def _seasons_by_position(sales: pd.DataFrame, cycle: int, source: str) -> pd.Series:
    """The labels "1" to `cycle`, given in turn to the periods of each segment."""
    if "season" in sales or not 1 <= cycle <= MAX_SEASONS:
        raise InputError(f"give either a season column, or a season from 1 to {MAX_SEASONS}")
    by_segment = sales.groupby("segment")
    periods_of_segments = by_segment["period"].agg(tuple)
    if periods_of_segments.nunique() > 1:
        raise InputError(f"{source}: the segments cover different periods; add a season column")
    position = by_segment.cumcount()
    return (position % cycle + 1).astype(str)


def _stated_by_segment(stated: BySegment, segments: list[str], noun: str) -> dict[str, float]:
    """The slopes or elasticities that the user stated, under the history's segment names."""
    if stated is None:
        return {}
    if not isinstance(stated, Mapping):
        stated = dict.fromkeys(segments, stated)
    segment_by_key = {label_key(segment): segment for segment in segments}
    values = {}
    for name, value in stated.items():
        segment = segment_by_key.get(label_key(name))
        if segment is None:
            raise InputError(f"{noun}: unknown segment {name!r}; {suggest(name, segments)}")
        if not -math.inf < value < 0:
            raise InputError(f"the {noun} of {name} is {value:g}; give a negative number")
        values[segment] = value
    return values


def _combined(fits: list[SegmentFit], reading_notes: Sequence[str]) -> ExponentialFit:
    warnings = list(reading_notes)
    for fit in fits:
        warnings += fit.warnings
    return ExponentialFit(
        segments=pd.DataFrame([fit.summary for fit in fits]),
        coefficients=pd.concat([fit.coefficients for fit in fits], ignore_index=True),
        periods=pd.concat([fit.periods for fit in fits], ignore_index=True),
        cross=pd.concat([fit.cross for fit in fits], ignore_index=True),
        warnings=warnings,
    )
