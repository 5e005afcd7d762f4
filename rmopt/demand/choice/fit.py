"""What an estimation returns, and how well it explains and predicts the choices."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rmopt.demand.choice.choices import Choices
from rmopt.demand.choice.coding import price_columns
from rmopt.demand.choice.utilities import Utilities
from rmopt.errors import InputError
from rmopt.files import csv_text

_ANSWERS_FOR_A_SHARE = 20


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Estimated utilities, with population coefficients, fit statistics and diagnostics."""

    method: str
    utilities: Utilities
    coefficients: pd.DataFrame
    statistics: dict[str, Any]
    diagnostics: dict[str, Any]
    warnings: list[str]

    def __repr__(self) -> str:
        return f"<Fit by {self.method}: {self.statistics['percent_certainty']:.1f}% certainty>"

    def to_json(self) -> str:
        content = {
            "method": self.method,
            "statistics": self.statistics,
            "diagnostics": self.diagnostics,
            "coefficients": json.loads(
                self.coefficients.to_json(orient="records", double_precision=15)
            ),
            "warnings": self.warnings,
        }
        return json.dumps(content, indent=2) + "\n"

    def files(self) -> dict[str, str]:
        return {
            "utilities.csv": self.utilities.to_csv_text(),
            "coefficients.csv": csv_text(self.coefficients),
            "fit.json": self.to_json(),
        }


def pooled_unless(by_segment: bool, choices: Choices) -> Choices:
    if not isinstance(choices, Choices):
        raise InputError(f"expected choices, not {type(choices).__name__}; call read_choices first")
    return choices if by_segment else replace(choices, segment=np.full(len(choices), "", object))


def segments_to_fit(choices: Choices) -> Iterator[tuple[str, Choices]]:
    """Each segment's label and its tasks, less the hold-outs."""
    for label in sorted(set(choices.segment)):
        name = f"{choices.name}, segment {label!r}" if label else choices.name
        part = choices.take((choices.segment == label) & ~choices.holdout)
        if not len(part):
            raise InputError(f"{name}: every task is held out; leave some to fit")
        yield label or "all", replace(part, name=name)


def fit_statistics(choices: Choices, log_likelihood: float, by_task: np.ndarray) -> dict[str, Any]:
    """`by_task` holds the utilities of whoever answered each task."""
    fitted, held = ~choices.holdout, choices.take(choices.holdout)
    chance = -np.log(choices.offered[fitted].sum(axis=1)).sum()
    statistics = {
        "respondents": len(set(choices.respondent)),
        "tasks": int(fitted.sum()),
        "log_likelihood": float(log_likelihood),
        "percent_certainty": float(100 * (1 - log_likelihood / chance)),
        "root_likelihood": float(np.exp(log_likelihood / fitted.sum())),
        "holdout_tasks": len(held),
        "holdout_hit_rate": None,
        "holdout_share_error": None,
    }
    if len(held):
        utility = np.einsum("tjk,tk->tj", held.x, by_task[choices.holdout])
        utility = np.where(held.offered, utility, -np.inf)
        utility -= utility.max(axis=1, keepdims=True)
        picked = np.eye(utility.shape[1])[held.chosen]
        best = utility > -1e-12  # tied alternatives share the hit
        statistics["holdout_hit_rate"] = float(((best * picked).sum(1) / best.sum(1)).mean())
        shares = np.exp(utility) / np.exp(utility).sum(axis=1, keepdims=True)
        statistics["holdout_share_error"] = _share_error(held, shares - picked)
    return statistics


def _share_error(held: Choices, misses: np.ndarray) -> float | None:
    """Mean absolute error over the tasks that enough people saw, in any order of concepts."""
    by_task: dict[tuple[bytes, ...], list[np.ndarray]] = {}
    for x, offered, miss in zip(held.x, held.offered, misses, strict=True):
        concepts = [concept.tobytes() for concept in x[offered]]
        order = sorted(range(len(concepts)), key=concepts.__getitem__)
        by_task.setdefault(tuple(sorted(concepts)), []).append(miss[order])
    errors = [np.mean(m, axis=0) for m in by_task.values() if len(m) >= _ANSWERS_FOR_A_SHARE]
    return float(np.abs(np.concatenate(errors)).mean()) if errors else None


def rising_price(choices: Choices, price: str, utilities: np.ndarray) -> list[str]:
    """A warning if the average utility goes up with the price anywhere."""
    columns = price_columns(choices, price)
    rises = np.diff(utilities[columns]) if len(columns) > 1 else utilities[columns]
    if not (rises > 1e-12).any():
        return []
    where = choices.columns[columns[int(rises.argmax()) + (len(columns) > 1)]]
    return [f"{choices.name}: utility rises with the price ({where}); see --decreasing-price."]
