"""Exponential demand fitted to a sales history: least squares on the logarithm of quantity."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from rmopt.demand.sales_export import SalesExport, read_sales
from rmopt.demand.segment_fit import (
    MAX_SEASONS,
    USABLE_VERDICTS,
    Segment,
    UnfittableError,
    fit_segment,
    unfitted_segment,
)
from rmopt.errors import InputError, suggest
from rmopt.files import TableFormat, label_key

# One number for all segments, a number for each of some segments, or nothing.
BySegment = float | Mapping[str, float] | None


@dataclass(frozen=True, eq=False)
class ExponentialFit:
    """Demand curves fitted to a sales history, as `fit_exponential` returns them.

    `Exponential.from_fit` turns them into an instance to solve.

    Attributes:
        segments: One row for each `segment`, with its `slope`, the slope's `standard_error`, the
            `elasticity` at its mean price, `r_squared`, `periods_used` and a `verdict` on the
            slope: "negative", "positive", "indistinguishable from zero" or "stated". A segment
            that cannot be fitted has the verdict "price does not vary", "too few periods",
            "no sales" or "season without sales", and no rows in the other tables.
        coefficients: The `estimate`, `standard_error` and `p_value` of each `segment` and `term`.
        periods: The history, with each period's `intercept`, `slope` and `fitted` quantity.
        cross: The `slope` of each `segment` and `period` in the price of an `other_period`.
        warnings: Sentences on how the file was read, on slopes that cannot be optimised, and on
            periods that were left out.
        reading: Sentences on how the table was understood: which column is what, and which rows
            were added up.
        currencies: The currencies that a column of the table names, if there is one.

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
    reading: list[str] = field(default_factory=list)
    currencies: tuple[str, ...] = ()

    @property
    def usable(self) -> bool:
        """Whether every segment's demand is known to fall with its price."""
        is_usable = self.segments["verdict"].isin(USABLE_VERDICTS)
        return bool(is_usable.any() and is_usable.all())

    def usable_part(self) -> "ExponentialFit":
        """Leave out the segments that cannot be optimised.

        Returns:
            The fit of the segments whose verdict is "negative" or "stated". There may be none.

        Example:
            >>> import pandas as pd
            >>> tea = pd.DataFrame({"week": [1, 2, 3], "price": [4, 5, 6], "sold": [90, 60, 40]})
            >>> history = pd.concat([tea.assign(item="tea"), tea.assign(item="jam", price=5)])
            >>> rmopt.fit_exponential(history).usable_part().segments.segment.tolist()
            ['tea']
        """
        names = self.segments["segment"][self.segments["verdict"].isin(USABLE_VERDICTS)]

        def kept(table: pd.DataFrame) -> pd.DataFrame:
            return table[table["segment"].isin(names)].reset_index(drop=True)

        return replace(
            self,
            segments=kept(self.segments),
            coefficients=kept(self.coefficients),
            periods=kept(self.periods),
            cross=kept(self.cross),
        )


def fit_exponential(
    history: str | Path | pd.DataFrame,
    *,
    season: int | None = None,
    cross: Sequence[int] = (),
    slope: BySegment = None,
    elasticity: BySegment = None,
    columns: Mapping[str, str] | None = None,
    format: TableFormat | None = None,
) -> ExponentialFit:
    """Fit log quantity = intercept + slope * price to each segment of a sales history.

    Periods with no sales have no logarithm. They are left out of the fit, with a warning. A
    segment that cannot be fitted gets a verdict, and does not stop the others.

    Args:
        history: The path of a CSV, gzip, xlsx, xls or ods file, or a DataFrame. It has a period
            and two of price, quantity and revenue, and may add a segment and a season. The usual
            headers are recognised, and several rows of one period are added up.
        season: The number of periods in a cycle, each of which gets its own intercept. A column
            `season` does the same.
        cross: The other periods whose prices matter: -1 is the one before, and 1 the one after.
        slope: A negative slope to use instead of the estimate, for all segments or by segment.
        elasticity: A negative elasticity at the mean price, to use in the same way.
        columns: The header for any of the roles period, year, segment, price, quantity, revenue,
            season and currency, such as `{"quantity": "Sales"}`. "store+product" makes segments
            of two columns, and "none" says that no column has the role.
        format: How the file was saved. By default this is detected.

    Returns:
        An `ExponentialFit`. It is `usable` if every segment's demand falls with its price.

    Raises:
        InputError: A row is impossible, a column could mean two things, or no segment can be
            fitted.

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
    export = read_sales(history, columns or {}, format)
    sales = export.rows
    if season is not None:
        sales["season"] = _seasons_by_position(sales, season, export.source)
    if 0 in cross or len(set(cross)) < len(cross):
        raise InputError("cross lists other periods once each, such as -1 and 1")

    names = list(sales["segment"].unique())
    slopes = _stated_by_segment(slope, names, "slope")
    elasticities = _stated_by_segment(elasticity, names, "elasticity")
    segments = []
    for name, rows in sales.groupby("segment", sort=False):
        stated_slope = slopes.get(name)
        if name in elasticities:
            if stated_slope is not None:
                raise InputError(f"segment {name} has a stated slope and an elasticity; keep one")
            stated_slope = elasticities[name] / rows["price"].mean()
        rows = rows.reset_index(drop=True)
        segments.append(Segment(export.source, name, rows, tuple(cross), stated_slope))
    return _fit_each(segments, export)


def _seasons_by_position(sales: pd.DataFrame, cycle: int, source: str) -> pd.Series:
    """The labels "1" to `cycle`, given in turn to the periods of the longest segment."""
    if "season" in sales or not 1 <= cycle <= MAX_SEASONS:
        raise InputError(f"give either a season column, or a season from 1 to {MAX_SEASONS}")
    longest = max(sales.groupby("segment")["period"].agg(tuple), key=len)
    position = sales["period"].map({period: number for number, period in enumerate(longest)})
    if position.isna().any():
        raise InputError(f"{source}: the segments cover different periods; add a season column")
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


def _fit_each(segments: list[Segment], export: SalesExport) -> ExponentialFit:
    fits = []
    summaries = []
    failures = []
    warnings = list(export.warnings)
    for segment in segments:
        try:
            fit = fit_segment(segment)
        except UnfittableError as error:
            failures.append(error)
            summaries.append(unfitted_segment(segment.name, error))
            warnings.append(f"Not fitted: {error}.")
        else:
            fits.append(fit)
            summaries.append(fit.summary)
            warnings += fit.warnings
    if not fits:
        none_fitted = "no segment can be fitted: " if len(failures) > 1 else ""
        raise InputError(f"{export.source}: {none_fitted}{failures[0]}")
    return ExponentialFit(
        segments=pd.DataFrame(summaries),
        coefficients=pd.concat([fit.coefficients for fit in fits], ignore_index=True),
        periods=pd.concat([fit.periods for fit in fits], ignore_index=True),
        cross=pd.concat([fit.cross for fit in fits], ignore_index=True),
        warnings=warnings,
        reading=export.reading,
        currencies=export.currencies,
    )
