"""The elasticity that a price test has measured so far, combined with a prior."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.history import as_day
from rmopt.demand.bookings.reading import Bookings, read_bookings
from rmopt.demand.pickup.books import Books
from rmopt.demand.price_test.log import PriceTestLog, read_log
from rmopt.demand.price_test.precision import DEFAULT_TARGET, check_target, days_to_reach
from rmopt.demand.price_test.regression import MIN_BOOKINGS, DailySales, Slope, fit_elasticity
from rmopt.demand.price_test.sales import PublicSales
from rmopt.demand.price_test.schedule import BLOCK, MIN_SWING
from rmopt.errors import InputError
from rmopt.files import TableFormat

DEFAULT_PRIOR = (-1.55, -0.6)
SETTLED_DAYS = 4 * BLOCK  # from here on, the test itself is the best guide to its noise

_Z_80 = NormalDist().inv_cdf(0.9)  # standard errors from the middle to the end of an 80% interval
_Z_WARNING = 2.0  # standard errors beyond which chance is a poor explanation
_MIN_PASS_THROUGH = 0.7  # some rates never follow, and guests trade down on dear days


@dataclass(frozen=True)
class ElasticityEstimate:
    """The elasticity at the usual price, as `measure_elasticity` returns it.

    Attributes:
        elasticity: The posterior mean, which combines the prior and the test.
        standard_error: The posterior's standard deviation.
        low: The lower end of the posterior's 80% interval.
        high: Its upper end.
        test_elasticity: The test's own figure, or None while it cannot be computed.
        test_standard_error: The standard error of that figure.
        days: The days of the test that have been observed.
        days_needed: The further days after which `test_standard_error` should reach the target,
            or None while nothing shows how noisy the bookings are.
        target: The standard error that `days_needed` is for.
        prior: The prior's 80% range.
        seems_unapplied: Whether the rates paid show that the factors were not applied in full.
        warnings: Reasons to doubt the estimate.
        notes: Sentences on what was counted.
    """

    elasticity: float
    standard_error: float
    low: float
    high: float
    test_elasticity: float | None
    test_standard_error: float | None
    days: int
    days_needed: int | None
    target: float
    prior: tuple[float, float]
    seems_unapplied: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def measure_elasticity(
    log: str | Path | pd.DataFrame,
    bookings: Bookings | str | Path | pd.DataFrame | None = None,
    *,
    prior: tuple[float, float] = DEFAULT_PRIOR,
    fixed_segments: list[str] | None = None,
    as_of: dt.date | str | None = None,
    target: float = DEFAULT_TARGET,
    format: TableFormat | None = None,
) -> ElasticityEstimate:
    """Estimate a hotel's price elasticity from the log of a price test.

    Args:
        log: The calendar from `design_price_test`, with each `factor` as it was really applied,
            and 1 or a blank for a day skipped. Without an export it needs a column `bookings`.
        bookings: A booking export with booking dates, or what `read_bookings` made of it. The
            room nights booked on each day are counted from it.
        prior: The range that you are 80% sure holds the elasticity, before the test.
        fixed_segments: The segments that do not pay the public rate. By default they are
            recognised by names such as "Groups" and "Corporate".
        as_of: The last day to use. By default it is the export's last booking day.
        target: The standard error for which to give the days still needed.
        format: How the files were saved. By default this is detected.

    Returns:
        An `ElasticityEstimate`. It is the prior until the test has a figure of its own.

    Example:
        >>> log = rmopt.design_price_test(start="2026-03-02", days=84).calendar
        >>> log["bookings"] = log["factor"].map({0.9: 61, 1.1: 50})  # made up
        >>> estimate = rmopt.measure_elasticity(log)
        >>> round(estimate.test_elasticity, 2), estimate.days
        (-0.99, 84)
    """
    test_log = read_log(log, format)
    last_day = None if as_of is None else as_day(as_of, "as_of")
    if bookings is None:
        return _estimate(test_log, None, last_day, prior, target, test_log.notes)
    if not isinstance(bookings, Bookings):
        bookings = read_bookings(bookings, format=format)
    sales = PublicSales.of_export(bookings, last_day, fixed_segments)
    notes = (*test_log.notes, *bookings.notes, *bookings.ledger.notes)
    return _estimate(test_log, sales, last_day, prior, target, notes)


def estimate_from_books(
    log: PriceTestLog,
    books: Books,
    fixed_segments: Sequence[str],
    *,
    prior: tuple[float, float] = DEFAULT_PRIOR,
    target: float = DEFAULT_TARGET,
) -> ElasticityEstimate:
    """The estimate on the day of the books. `fixed_segments` are spelled as in the books."""
    sales = None
    if books.is_dated:
        sales = PublicSales.of_stays(books.stays, books.as_of, fixed_segments)
    return _estimate(log, sales, books.as_of, prior, target, log.notes)


def _estimate(
    log: PriceTestLog,
    sales: PublicSales | None,
    as_of: pd.Timestamp | None,
    prior: tuple[float, float],
    target: float,
    notes: tuple[str, ...],
) -> ElasticityEstimate:
    belief = _read_prior(prior)
    check_target(target)
    is_observed = _observed_days(log, sales, as_of)
    days, factors = log.days[is_observed], log.factors[is_observed]
    measured = pass_through = None
    if is_observed.any() and sales:
        measured = fit_elasticity(sales.daily(days, factors, log.days[0]))
        pass_through = sales.pass_through(days, factors)
    elif is_observed.any():
        numbers = (days - log.days[0]).days.to_numpy()
        measured = fit_elasticity(DailySales(numbers, factors, log.bookings[is_observed]))

    posterior = _update(belief, measured) if measured else belief
    unapplied = _warnings_on_rates(pass_through) if len(days) >= BLOCK else []
    return ElasticityEstimate(
        elasticity=posterior.value,
        standard_error=posterior.standard_error,
        low=posterior.value - _Z_80 * posterior.standard_error if measured else float(prior[0]),
        high=posterior.value + _Z_80 * posterior.standard_error if measured else float(prior[1]),
        test_elasticity=measured.value if measured else None,
        test_standard_error=measured.standard_error if measured else None,
        days=len(days),
        days_needed=_days_needed(log, sales, measured, len(days), target),
        target=target,
        prior=(float(prior[0]), float(prior[1])),
        seems_unapplied=bool(unapplied),
        warnings=(*unapplied, *_warnings_on_slope(measured, belief)),
        notes=(*notes, *_notes_on_counts(log, sales, measured, len(days))),
    )


def _read_prior(prior: tuple[float, float]) -> Slope:
    try:
        low, high = prior
        is_range = -math.inf < low < high < math.inf and low < 0
    except (TypeError, ValueError):
        is_range = False
    if not is_range:
        raise InputError(
            f"{argument('prior')} is {prior!r}, but it must be a negative elasticity and a higher "
            f"one, such as {DEFAULT_PRIOR[0]} and {DEFAULT_PRIOR[1]}"
        )
    return Slope((low + high) / 2, (high - low) / (2 * _Z_80))


def _observed_days(
    log: PriceTestLog, sales: PublicSales | None, as_of: pd.Timestamp | None
) -> np.ndarray:
    if sales:
        return log.is_tested & sales.covers(log.days)
    is_observed = log.is_tested & ~np.isnan(log.bookings)
    return is_observed if as_of is None else is_observed & (log.days <= as_of)


def _update(prior: Slope, measured: Slope) -> Slope:
    """The normal posterior."""
    weight = prior.standard_error**2 / (prior.standard_error**2 + measured.standard_error**2)
    mean = prior.value + weight * (measured.value - prior.value)
    return Slope(mean, math.sqrt(weight) * measured.standard_error)


def _days_needed(
    log: PriceTestLog, sales: PublicSales | None, measured: Slope | None, days: int, target: float
) -> int | None:
    if measured and measured.standard_error <= target:
        return 0
    if sales and days < SETTLED_DAYS and log.is_tested.any():
        swing = float(log.factors[log.is_tested].std())
        noise = sales.noise()
        if noise and swing >= MIN_SWING:
            return max(1, max(BLOCK, days_to_reach(target, noise / swing, days=1)) - days)
    if measured is None:
        return None
    return days_to_reach(target, measured.standard_error, days) - days


def _warnings_on_rates(share: Slope | None) -> list[str]:
    if share is None or share.value + _Z_WARNING * share.standard_error >= _MIN_PASS_THROUGH:
        return []
    return [
        f"The rates paid show only {max(share.value, 0):.0%} of the moves in the log, so the test "
        "seems not to have been applied in full, and guests look less sensitive to price than "
        "they are. Correct the factors in the log, or name the segments that do not pay the "
        f"public rate with {argument('fixed_segments')}."
    ]


def _warnings_on_slope(measured: Slope | None, prior: Slope) -> list[str]:
    if measured is None:
        return []
    warnings = []
    if measured.value > _Z_80 * measured.standard_error:
        warnings.append(
            "Demand seems to rise with the price. That can be chance, but check that the factors "
            "were applied on the days in the log, and the right way round."
        )
    spread = math.hypot(measured.standard_error, prior.standard_error)
    if abs(measured.value - prior.value) > _Z_WARNING * spread:
        warnings.append(
            f"The test's own figure, {measured.value:.2f}, contradicts the prior, which still "
            f"pulls the estimate towards {prior.value:.2f}. If the test was run as logged, trust "
            "it and widen the prior."
        )
    return warnings


def _notes_on_counts(
    log: PriceTestLog, sales: PublicSales | None, measured: Slope | None, days: int
) -> list[str]:
    has_entries = not np.isnan(log.bookings).all()
    notes = []
    if sales:
        notes.append(sales.what_is_counted())
    if sales and has_entries:
        notes.append(f"{log.name}: the column 'bookings' is ignored, since the export says more.")
    if not sales and not has_entries:
        notes.append(
            f"{log.name}: there are no bookings to count. Fill in a column 'bookings', or give an "
            "export with booking dates."
        )
    if days and not measured:
        notes.append(
            f"The test has no figure of its own yet. That takes about {BLOCK} days and "
            f"{MIN_BOOKINGS} bookings, with dear and cheap days mixed within weeks and weekdays."
        )
    return notes
