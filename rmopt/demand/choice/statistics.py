"""How well estimated utilities explain the fitted choices and predict the held-out ones."""

from typing import TypedDict

import numpy as np

from rmopt.demand.choice.choice_sets import Choices

_ANSWERS_FOR_A_SHARE = 20
_TIE = 1e-12  # utilities closer than this are equal


class FitStatistics(TypedDict):
    """The keys of `Fit.statistics`."""

    respondents: int
    tasks: int  # those that were fitted
    log_likelihood: float
    percent_certainty: float  # 0 for guessing, 100 for a perfect fit
    root_likelihood: float  # the geometric mean probability of the chosen alternative
    holdout_tasks: int
    holdout_hit_rate: float | None  # None without hold-outs
    holdout_share_error: float | None  # None unless enough people saw the same hold-out task


def fit_statistics(
    choices: Choices, log_likelihood: float, utilities_by_task: np.ndarray
) -> FitStatistics:
    """`utilities_by_task` holds the utilities of whoever answered each task."""
    fitted = ~choices.holdout
    task_sizes = choices.offered[fitted].sum(axis=1)
    guessing_log_likelihood = -np.log(task_sizes).sum()

    held_out = choices.take(choices.holdout)
    hit_rate = None
    share_error = None
    if len(held_out):
        utility = _utility_less_best(held_out, utilities_by_task[choices.holdout])
        hit_rate = _hit_rate(held_out, utility)
        share_error = _share_error(held_out, utility)
    return FitStatistics(
        respondents=len(set(choices.respondent)),
        tasks=int(fitted.sum()),
        log_likelihood=float(log_likelihood),
        percent_certainty=float(100 * (1 - log_likelihood / guessing_log_likelihood)),
        root_likelihood=float(np.exp(log_likelihood / fitted.sum())),
        holdout_tasks=len(held_out),
        holdout_hit_rate=hit_rate,
        holdout_share_error=share_error,
    )


def _utility_less_best(choices: Choices, utilities_by_task: np.ndarray) -> np.ndarray:
    """By task and alternative: 0 for the best, and minus infinity for one not offered."""
    utility = np.einsum("tjk,tk->tj", choices.x, utilities_by_task)
    utility = np.where(choices.offered, utility, -np.inf)
    return utility - utility.max(axis=1, keepdims=True)


def _hit_rate(choices: Choices, utility: np.ndarray) -> float:
    """The share of tasks in which the best alternative was chosen. Tied ones share the hit."""
    is_best = utility > -_TIE
    chose_a_best = is_best[np.arange(len(choices)), choices.chosen]
    hits = np.where(chose_a_best, 1 / is_best.sum(axis=1), 0.0)
    return float(hits.mean())


def _share_error(choices: Choices, utility: np.ndarray) -> float | None:
    """The mean absolute error of logit shares, over the tasks that enough people saw."""
    odds = np.exp(utility)
    predicted = odds / odds.sum(axis=1, keepdims=True)
    observed = np.eye(utility.shape[1])[choices.chosen]
    residuals = predicted - observed

    # Two people saw the same task if they saw the same concepts, in any order.
    residuals_by_task: dict[tuple[bytes, ...], list[np.ndarray]] = {}
    for x, offered, residual in zip(choices.x, choices.offered, residuals, strict=True):
        concepts = [concept.tobytes() for concept in x[offered]]
        order = sorted(range(len(concepts)), key=concepts.__getitem__)
        task = tuple(sorted(concepts))
        residuals_by_task.setdefault(task, []).append(residual[order])

    errors = [
        np.mean(task_residuals, axis=0)
        for task_residuals in residuals_by_task.values()
        if len(task_residuals) >= _ANSWERS_FOR_A_SHARE
    ]
    if not errors:
        return None
    return float(np.abs(np.concatenate(errors)).mean())
