"""The pooled multinomial logit, by maximum likelihood."""

import numpy as np
import pandas as pd

from rmopt.demand.choice.choices import Choices
from rmopt.demand.choice.coding import Coding, code_choices
from rmopt.demand.choice.fit import (
    Fit,
    fit_statistics,
    pooled_unless,
    rising_price,
    segments_to_fit,
)
from rmopt.demand.choice.utilities import Utilities

_ITERATIONS = 100


def fit_logit(
    choices: Choices,
    *,
    by_segment: bool = True,
    decreasing_price: bool = False,
    price: str = "price",
) -> Fit:
    """One set of utilities for each segment, or for everyone."""
    choices = pooled_unless(by_segment, choices)
    rows, tables, warnings = {}, [], list(choices.warnings)
    log_likelihood, converged = 0.0, True
    for label, part in segments_to_fit(choices):
        coding = code_choices(part, price if decreasing_price else None)
        parameters, settled = maximise_likelihood(coding)
        value, _, information = _derivatives(coding, parameters)
        free = ~coding.positive | (parameters > 0)
        covariance = np.linalg.inv(information[np.ix_(free, free)] + 1e-10 * np.eye(free.sum()))
        variance = ((coding.matrix[:, free] @ covariance) * coding.matrix[:, free]).sum(axis=1)
        rows[label] = coding.matrix @ parameters
        table = {"utility": choices.columns, "estimate": rows[label], "std_error": variance**0.5}
        tables.append(pd.DataFrame({"segment": label, **table}))
        log_likelihood += value
        warnings += coding.warnings + rising_price(part, price, rows[label])
        if not settled:
            converged = False
            warnings.append(
                f"{part.name}: the estimates grow without limit, as when a level is always or "
                "never chosen; merge levels, collect more answers, or use hierarchical Bayes."
            )
    values = pd.DataFrame.from_dict(rows, orient="index", columns=choices.columns)
    segments = pd.Series(values.index, values.index) if choices.segment.any() else None
    by_task = values.loc[[label or "all" for label in choices.segment]].to_numpy()
    return Fit(
        "pooled logit",
        Utilities(values, segments),
        pd.concat(tables, ignore_index=True),
        fit_statistics(choices, log_likelihood, by_task),
        {"converged": converged},
        list(dict.fromkeys(warnings)),
    )


def maximise_likelihood(coding: Coding, ridge: float = 0.0) -> tuple[np.ndarray, bool]:
    """Newton's method within the sign limits. Also says whether a finite maximum was found."""
    from scipy.optimize import lsq_linear

    parameters = np.zeros(coding.matrix.shape[1])
    for _ in range(_ITERATIONS):
        value, gradient, information = _derivatives(coding, parameters, ridge)
        if np.linalg.eigvalsh(information)[0] < 1e-8:
            break
        root = np.linalg.cholesky(information)
        limits = (np.where(coding.positive, -parameters, -np.inf), np.inf)
        step = lsq_linear(root.T, np.linalg.solve(root, gradient), limits, method="bvls").x
        if np.abs(step).max() < 1e-8:
            return parameters, True
        while _derivatives(coding, parameters + step, ridge)[0] < value - 1e-10 * abs(value):
            step /= 2
        parameters = parameters + step
    return parameters, False


def _derivatives(
    coding: Coding, parameters: np.ndarray, ridge: float = 0.0
) -> tuple[float, np.ndarray, np.ndarray]:
    """The log-likelihood less a ridge penalty, its gradient, and minus its Hessian."""
    utility = np.where(coding.offered, coding.gaps @ parameters, -np.inf)
    log_total = np.logaddexp.reduce(utility, axis=1, initial=0.0)
    weighted = coding.gaps * np.exp(utility - log_total[:, None])[:, :, None]
    mean = weighted.sum(axis=1)
    information = np.tensordot(weighted, coding.gaps, ([0, 1], [0, 1])) - mean.T @ mean
    return (
        -log_total.sum() - ridge * parameters @ parameters / 2,
        -mean.sum(axis=0) - ridge * parameters,
        information + ridge * np.eye(len(parameters)),
    )
