"""How well a set of choice tasks is balanced.

Throughout, `tasks` holds level numbers by task, concept and attribute, and `level_counts` says
how many levels each attribute has.
"""

from itertools import combinations

import numpy as np
import pandas as pd

from rmopt.demand.choice.coding import contrasts

_ZERO_EIGENVALUE = 1e-9


def d_efficiency(tasks: np.ndarray, level_counts: list[int]) -> float:
    """D-efficiency at zero utilities, against perfect balance, orthogonality and least overlap."""
    concepts = tasks.shape[1]
    blocks = []
    for attribute, level_count in enumerate(level_counts):
        # The scale gives each contrast a variance of 1 in the best possible design.
        evenest_shares = np.bincount(np.arange(concepts) % level_count) / concepts
        best_variance = (1 - evenest_shares @ evenest_shares) / (level_count - 1)
        levels = tasks[:, :, attribute]
        blocks.append(contrasts(level_count)[levels] / np.sqrt(best_variance))
    coded = np.concatenate(blocks, axis=2)

    within_task = coded - coded.mean(axis=1, keepdims=True)
    rows = within_task.reshape(-1, coded.shape[2])
    eigenvalues = np.linalg.eigvalsh(rows.T @ rows / len(rows))
    if eigenvalues[0] <= _ZERO_EIGENVALUE:
        return 0.0
    geometric_mean = np.exp(np.log(eigenvalues).mean())
    return float(geometric_mean)


def balance_table(tasks: np.ndarray, names: list[str], level_counts: list[int]) -> pd.DataFrame:
    """A row for each attribute, as described under `Design.balance`."""
    concepts = tasks.reshape(-1, len(names))
    times_shown = [
        np.bincount(concepts[:, attribute], minlength=level_count)
        for attribute, level_count in enumerate(level_counts)
    ]
    sorted_levels = np.sort(tasks, axis=1)
    repeats_a_level = (np.diff(sorted_levels, axis=1) == 0).any(axis=1)

    association = np.zeros((len(names), len(names)))
    for first, second in combinations(range(len(names)), 2):
        association[first, second] = _cramers_v(concepts[:, first], concepts[:, second])
        association[second, first] = association[first, second]
    return pd.DataFrame(
        {
            "attribute": names,
            "levels": level_counts,
            "least_shown": [counts.min() for counts in times_shown],
            "most_shown": [counts.max() for counts in times_shown],
            "overlap": repeats_a_level.mean(axis=0),
            "association": association.max(axis=1),
        }
    )


def _cramers_v(first: np.ndarray, second: np.ndarray) -> float:
    """0 if two attributes' levels are independent, and 1 if one determines the other."""
    observed = pd.crosstab(first, second).to_numpy()
    expected = np.outer(observed.sum(axis=1), observed.sum(axis=0)) / len(first)
    chi_squared = ((observed - expected) ** 2 / expected).sum()
    return np.sqrt(chi_squared / len(first) / (min(observed.shape) - 1))
