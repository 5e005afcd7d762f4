"""The table `convergence`, with a row for each generation and for each polished winner."""

import time
from typing import NamedTuple

import numpy as np

from rmopt.algebra.program import Scores
from rmopt.backends.run import Run


class _Row(NamedTuple):
    generation: int
    seconds: float
    objective: float  # the best so far in any start; NaN until a point is feasible
    mean: float  # over the feasible points of this generation; NaN without any
    feasible_share: float


class Convergence:
    """Keeps the table, and reports each of its rows as the run's progress."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.began = time.perf_counter()
        self.best = -np.inf
        self.rows: list[_Row] = []

    def record(self, generation: int, scores: Scores) -> None:
        feasible_values = scores.objective[scores.violation == 0]
        self.best = max(self.best, feasible_values.max(initial=-np.inf))
        row = _Row(
            generation=generation,
            seconds=time.perf_counter() - self.began,
            objective=self.best if np.isfinite(self.best) else np.nan,
            mean=feasible_values.mean() if len(feasible_values) else np.nan,
            feasible_share=len(feasible_values) / len(scores.objective),
        )
        self.rows.append(row)
        self.run.report(f"GA, generation {generation}", self.best)

    def columns(self) -> dict[str, list[float]]:
        return {name: [getattr(row, name) for row in self.rows] for name in _Row._fields}
