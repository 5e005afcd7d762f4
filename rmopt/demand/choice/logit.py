"""The pooled multinomial logit, by maximum likelihood."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.choice.choice_sets import Choices
from rmopt.demand.choice.coding import Coding, code_choices
from rmopt.demand.choice.fit import (
    EVERYONE,
    Diagnostics,
    Fit,
    Segment,
    pooled,
    require_choices,
    rising_price_warnings,
    segments_to_fit,
)
from rmopt.demand.choice.statistics import fit_statistics
from rmopt.demand.choice.utilities import Utilities

_MAX_ITERATIONS = 100
_SMALLEST_CURVATURE = 1e-8  # a flatter likelihood has no finite maximum
_STEP_TOLERANCE = 1e-8
_ROUNDING = 1e-10  # the relative fall in the log-likelihood that a step may cause
_JITTER = 1e-10  # keeps the information of a flat likelihood invertible


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where Newton's method stopped."""

    parameters: np.ndarray
    log_likelihood: float  # less any penalty
    converged: bool  # whether that is a finite maximum


@dataclass(frozen=True, eq=False)
class _LogLikelihood:
    value: float
    gradient: np.ndarray
    information: np.ndarray  # minus the Hessian


@dataclass(frozen=True, eq=False)
class _SegmentFit:
    label: str
    utilities: np.ndarray
    coefficients: pd.DataFrame
    log_likelihood: float
    converged: bool
    warnings: list[str]


def fit_logit(
    choices: Choices,
    *,
    by_segment: bool = True,
    decreasing_price: bool = False,
    price: str = "price",
) -> Fit:
    """Estimate one set of utilities for each segment, or for everyone, by maximum likelihood.

    The standard errors treat a respondent's answers as independent, so they tend to be too small.

    Args:
        choices: The answers, from `read_choices`.
        by_segment: Whether to fit each segment alone. If False, everyone is fitted together.
        decreasing_price: Whether to keep utility from rising with the price.
        price: The name of the price attribute.

    Returns:
        The fit. Its utilities have a row for each segment, or the one row "all".

    Example:
        >>> import pandas as pd
        >>> wide = pd.DataFrame({"id": 1, "choice": [1, 1, 2], "price1": 20, "price2": 30})
        >>> rmopt.choice.fit_logit(rmopt.choice.read_choices(wide)).coefficients.round(3)
          segment utility  estimate  std_error
        0     all   price    -0.069      0.122
    """
    require_choices(choices)
    if not by_segment:
        choices = pooled(choices)
    fits = [_fit_segment(segment, price, decreasing_price) for segment in segments_to_fit(choices)]

    rows = {fit.label: fit.utilities for fit in fits}
    values = pd.DataFrame.from_dict(rows, orient="index", columns=choices.columns)
    segments = pd.Series(values.index, index=values.index) if choices.segment.any() else None
    label_by_task = [label or EVERYONE for label in choices.segment]
    log_likelihood = sum(fit.log_likelihood for fit in fits)
    warnings = choices.warnings + [warning for fit in fits for warning in fit.warnings]
    return Fit(
        method="pooled logit",
        utilities=Utilities(values, segments),
        coefficients=pd.concat([fit.coefficients for fit in fits], ignore_index=True),
        statistics=fit_statistics(choices, log_likelihood, values.loc[label_by_task].to_numpy()),
        diagnostics=Diagnostics(converged=all(fit.converged for fit in fits)),
        warnings=list(dict.fromkeys(warnings)),
        summary=choices.summary,
    )


def _fit_segment(segment: Segment, price: str, decreasing_price: bool) -> _SegmentFit:
    choices = segment.choices
    coding = code_choices(choices, price if decreasing_price else None)
    maximum = maximise_likelihood(coding)
    at_maximum = _log_likelihood(coding, maximum.parameters)
    utilities = coding.matrix @ maximum.parameters
    coefficients = pd.DataFrame(
        {
            "segment": segment.label,
            "utility": choices.columns,
            "estimate": utilities,
            "std_error": _standard_errors(coding, maximum.parameters, at_maximum.information),
        }
    )
    warnings = coding.warnings + rising_price_warnings(choices, price, utilities)
    if not maximum.converged:
        warnings.append(
            f"{choices.name}: the estimates grow without limit, as when a level is always or "
            "never chosen; merge levels, collect more answers, or use hierarchical Bayes."
        )
    return _SegmentFit(
        segment.label, utilities, coefficients, at_maximum.value, maximum.converged, warnings
    )


def _standard_errors(coding: Coding, parameters: np.ndarray, information: np.ndarray) -> np.ndarray:
    """The utilities' standard errors. A parameter held at its limit of zero counts as known."""
    free = ~coding.positive | (parameters > 0)
    free_information = information[np.ix_(free, free)] + _JITTER * np.eye(free.sum())
    covariance = np.linalg.inv(free_information)
    matrix = coding.matrix[:, free]
    variances = ((matrix @ covariance) * matrix).sum(axis=1)
    return np.sqrt(variances)


def maximise_likelihood(coding: Coding, ridge: float = 0.0) -> Maximum:
    """Newton's method within the sign limits, with a penalty of ridge * |parameters|^2 / 2."""
    parameters = np.zeros(coding.matrix.shape[1])
    for _ in range(_MAX_ITERATIONS):
        current = _log_likelihood(coding, parameters, ridge)
        if np.linalg.eigvalsh(current.information)[0] < _SMALLEST_CURVATURE:
            break
        step = _newton_step(current, least=np.where(coding.positive, -parameters, -np.inf))
        if np.abs(step).max() < _STEP_TOLERANCE:
            return Maximum(parameters, current.value, converged=True)

        acceptable = current.value - _ROUNDING * abs(current.value)
        while _log_likelihood(coding, parameters + step, ridge).value < acceptable:
            step /= 2
        parameters = parameters + step
    return Maximum(parameters, _log_likelihood(coding, parameters, ridge).value, converged=False)


def _newton_step(current: _LogLikelihood, least: np.ndarray) -> np.ndarray:
    """The step of `least` or more that maximises the quadratic model, as bounded least squares."""
    from scipy.optimize import lsq_linear

    root = np.linalg.cholesky(current.information)
    target = np.linalg.solve(root, current.gradient)
    return lsq_linear(root.T, target, bounds=(least, np.inf), method="bvls").x


def _log_likelihood(coding: Coding, parameters: np.ndarray, ridge: float = 0.0) -> _LogLikelihood:
    """The log-likelihood less the ridge penalty, with its derivatives."""
    # Utilities are measured from the chosen alternative, which therefore has 0.
    rival_utility = np.where(coding.offered, coding.gaps @ parameters, -np.inf)
    log_total_odds = np.logaddexp.reduce(rival_utility, axis=1, initial=0.0)
    rival_shares = np.exp(rival_utility - log_total_odds[:, None])

    weighted_gaps = coding.gaps * rival_shares[:, :, None]
    mean_gap = weighted_gaps.sum(axis=1)  # by task and parameter
    second_moment = np.tensordot(weighted_gaps, coding.gaps, axes=([0, 1], [0, 1]))
    information = second_moment - mean_gap.T @ mean_gap
    return _LogLikelihood(
        value=-log_total_odds.sum() - ridge * parameters @ parameters / 2,
        gradient=-mean_gap.sum(axis=0) - ridge * parameters,
        information=information + ridge * np.eye(len(parameters)),
    )
