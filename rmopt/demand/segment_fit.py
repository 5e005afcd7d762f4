"""The regression of one segment's log quantity on its seasons and prices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.errors import InputError

MAX_SEASONS = 400
SIGNIFICANCE_LEVEL = 0.05
SMALLEST_ELASTICITY = 1e-9  # anything less is rounding, however small its p-value
RANK_TOLERANCE = 1e-9  # as a share of the largest singular value

USABLE_VERDICTS = ("negative", "stated")


class UnfittableError(InputError):
    """One segment's history cannot give its curve. The other segments may still be fitted."""

    def __init__(self, verdict: str, reason: str) -> None:
        super().__init__(reason)
        self.verdict = verdict


@dataclass(frozen=True)
class SegmentSummary:
    """One row of `ExponentialFit.segments`."""

    segment: str
    slope: float
    standard_error: float
    elasticity: float
    r_squared: float
    periods_used: int
    verdict: str


@dataclass(frozen=True, eq=False)
class SegmentFit:
    """One segment's part of each table of an `ExponentialFit`."""

    summary: SegmentSummary
    coefficients: pd.DataFrame
    periods: pd.DataFrame
    cross: pd.DataFrame
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Segment:
    """One segment's history, and the terms to fit to it."""

    source: str  # the table's name in messages
    name: str
    rows: pd.DataFrame  # in time order, and numbered from 0
    lags: Sequence[int]  # the other periods whose prices matter
    stated_slope: float | None

    @property
    def mean_price(self) -> float:
        return self.rows["price"].mean()

    @property
    def has_sales(self) -> np.ndarray:
        """A mask of the periods that can be fitted: the others have no logarithm."""
        return (self.rows["quantity"] > 0).to_numpy()

    @property
    def stated_effect(self) -> pd.Series:
        """The part of each period's log quantity that is given, not estimated."""
        return (self.stated_slope or 0) * self.rows["price"]


@dataclass(frozen=True, eq=False)
class _Regression:
    """Least-squares results, each indexed by term."""

    estimates: pd.Series
    standard_errors: pd.Series
    p_values: pd.Series
    r_squared: float


def fit_segment(segment: Segment) -> SegmentFit:
    """Fit log quantity = the season's intercept + slope * price + the effects of other prices."""
    if not segment.has_sales.any():
        raise UnfittableError("no sales", f"{segment.name} has no sales in any period")
    season_terms = _season_terms(segment)
    price_terms = _price_terms(segment)
    design = pd.DataFrame(season_terms | price_terms)
    # Prices are fitted as multiples of their mean, which keeps even rupiah well conditioned.
    scales = np.where(design.columns.isin(price_terms), segment.mean_price, 1)
    _check_enough_periods(segment, term_count=len(scales))
    regression = _least_squares(segment, design, scales)

    summary = _summary(segment, regression)
    estimates = regression.estimates
    periods = segment.rows.assign(
        intercept=_intercepts(segment, design[list(season_terms)], estimates),
        slope=summary.slope,
        fitted=np.exp(design @ estimates + segment.stated_effect),
    )
    return SegmentFit(
        summary=summary,
        coefficients=_coefficient_table(segment, regression),
        periods=periods,
        cross=_cross_table(segment, estimates),
        warnings=_warnings(segment, summary, regression),
    )


def unfitted_segment(name: str, error: UnfittableError) -> SegmentSummary:
    """The row of a segment that has a verdict and no curve."""
    return SegmentSummary(name, np.nan, np.nan, np.nan, np.nan, 0, error.verdict)


def _season_terms(segment: Segment) -> dict[str, pd.Series]:
    """For each season's intercept, a column that is 1 in its periods and 0 in the others."""
    rows = segment.rows
    seasons = rows["season"] if "season" in rows else pd.Series("", index=rows.index)
    if seasons.nunique() > MAX_SEASONS:
        raise InputError(f"{segment.source}: over {MAX_SEASONS} seasons; use fewer")
    has_sales = segment.has_sales
    terms = {}
    for season in seasons.unique():
        term = f"intercept {season}".strip()
        in_season = seasons == season
        if not in_season[has_sales].any():
            raise UnfittableError(
                "season without sales",
                f"{segment.name} has no sales to fit {term}; use fewer seasons",
            )
        terms[term] = in_season.astype(float)
    return terms


def _price_terms(segment: Segment) -> dict[str, pd.Series]:
    """The column of prices for each slope to estimate."""
    prices = segment.rows["price"]
    terms = {}
    if segment.stated_slope is None:
        terms["slope"] = prices
    for lag in segment.lags:
        # A neighbour beyond the history is taken at the mean price, so that no period is lost.
        terms[_cross_term(lag)] = prices.shift(-lag).fillna(segment.mean_price)
    return terms


def _cross_term(lag: int) -> str:
    return f"cross {lag:+d}"


def _check_enough_periods(segment: Segment, term_count: int) -> None:
    needed = term_count
    if segment.stated_slope is None or segment.lags:
        needed += 1  # an estimated slope needs a standard error
    periods = segment.has_sales.sum()
    if periods < needed:
        raise UnfittableError(
            "too few periods",
            f"{segment.name} has {periods} periods with sales for "
            f"{term_count} coefficients; give more history, fewer seasons, or a stated slope",
        )


def _least_squares(segment: Segment, design: pd.DataFrame, scales: np.ndarray) -> _Regression:
    """Regress on the columns of `design`, each divided by its scale during the fit."""
    from scipy import stats  # slow to import, and solving an instance does not need it

    has_sales = segment.has_sales
    matrix = design.to_numpy()[has_sales] / scales
    log_quantity = np.log(segment.rows["quantity"].to_numpy()[has_sales])
    target = log_quantity - segment.stated_effect.to_numpy()[has_sales]
    scaled_estimates, _, rank, _ = np.linalg.lstsq(matrix, target, rcond=RANK_TOLERANCE)
    if rank < len(scales):
        raise UnfittableError("price does not vary", _why_prices_tell_nothing(segment))

    degrees_of_freedom = len(target) - len(scales)
    residual_squares = np.sum((target - matrix @ scaled_estimates) ** 2)
    total_squares = np.sum((log_quantity - log_quantity.mean()) ** 2)
    noise_variance = residual_squares / degrees_of_freedom if degrees_of_freedom else np.nan
    scaled_variances = noise_variance * (np.linalg.pinv(matrix) ** 2).sum(axis=1)
    estimates = scaled_estimates / scales
    standard_errors = np.sqrt(scaled_variances) / scales
    with np.errstate(all="ignore"):  # a perfect fit or constant sales divide by zero
        t_values = np.abs(estimates / standard_errors)
        p_values = 2 * stats.t.sf(t_values, degrees_of_freedom)
        r_squared = 1 - residual_squares / total_squares
    return _Regression(
        estimates=pd.Series(estimates, index=design.columns),
        standard_errors=pd.Series(standard_errors, index=design.columns),
        p_values=pd.Series(p_values, index=design.columns),
        r_squared=r_squared,
    )


def _why_prices_tell_nothing(segment: Segment) -> str:
    reason = f"the prices of {segment.name} do not vary"
    remedy = "state a slope or an elasticity"
    if segment.lags or "season" in segment.rows:
        return f"{reason} apart from the seasons and each other; {remedy}, or use fewer terms"
    return f"{reason}; {remedy}"


def _summary(segment: Segment, regression: _Regression) -> SegmentSummary:
    if segment.stated_slope is None:
        slope = regression.estimates["slope"]
        standard_error = regression.standard_errors["slope"]
        verdict = _verdict(slope * segment.mean_price, regression.p_values["slope"])
    else:
        slope = segment.stated_slope
        standard_error = np.nan
        verdict = "stated"
    return SegmentSummary(
        segment=segment.name,
        slope=slope,
        standard_error=standard_error,
        elasticity=slope * segment.mean_price,
        r_squared=regression.r_squared,
        periods_used=int(segment.has_sales.sum()),
        verdict=verdict,
    )


def _verdict(elasticity: float, p_value: float) -> str:
    """What the history shows about the sign of an estimated slope."""
    is_significant = p_value < SIGNIFICANCE_LEVEL and abs(elasticity) > SMALLEST_ELASTICITY
    if not is_significant:
        return "indistinguishable from zero"
    return "negative" if elasticity < 0 else "positive"


def _intercepts(segment: Segment, season_columns: pd.DataFrame, estimates: pd.Series) -> pd.Series:
    """Each period's intercept, with the fixed effect of any neighbour beyond the history."""
    intercepts = season_columns @ estimates[season_columns.columns]
    for lag in segment.lags:
        is_beyond_history = segment.rows["period"].shift(-lag).isna()
        effect_at_mean_price = estimates[_cross_term(lag)] * segment.mean_price
        intercepts += np.where(is_beyond_history, effect_at_mean_price, 0.0)
    return intercepts


def _coefficient_table(segment: Segment, regression: _Regression) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "segment": segment.name,
            "term": regression.estimates.index,
            "estimate": regression.estimates.to_numpy(),
            "standard_error": regression.standard_errors.to_numpy(),
            "p_value": regression.p_values.to_numpy(),
        }
    )


def _cross_table(segment: Segment, estimates: pd.Series) -> pd.DataFrame:
    """One row for each period and each other period of the history whose price matters to it."""
    if not segment.lags:
        return pd.DataFrame(columns=["segment", "period", "other_period", "slope"])
    rows = segment.rows
    tables = []
    for lag in segment.lags:
        pairs = rows[["segment", "period"]].assign(
            other_period=rows["period"].shift(-lag), slope=estimates[_cross_term(lag)]
        )
        tables.append(pairs.dropna())
    return pd.concat(tables)


def _warnings(segment: Segment, summary: SegmentSummary, regression: _Regression) -> list[str]:
    warnings = []
    if summary.verdict not in USABLE_VERDICTS:
        evidence = f"{summary.slope:.3g}, p = {regression.p_values['slope']:.2g}"
        warnings.append(
            f"The slope of {segment.name} is {summary.verdict} ({evidence}), so it "
            "cannot be optimised; state a slope or an elasticity."
        )
    periods_without_sales = len(segment.rows) - summary.periods_used
    if periods_without_sales:
        warnings.append(
            f"{segment.name}: {periods_without_sales} periods with no sales have no logarithm and "
            "are left out of the fit, which overstates demand. They still get a curve."
        )
    return warnings
