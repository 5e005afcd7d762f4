"""Choice tasks with balanced levels, little overlap and nearly orthogonal attributes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from rmopt.demand.choice.choices import ROLES, require_count
from rmopt.demand.choice.coding import contrasts
from rmopt.errors import InputError
from rmopt.files import column_key, csv_text, label_key
from rmopt.files.cells import cell_text

MAX_CELLS = 200_000
MAX_LEVELS = 200
_ATTEMPTS = 200


@dataclass(frozen=True, eq=False)
class Design:
    """A questionnaire, one row per concept, and the balance of its tasks other than hold-outs."""

    table: pd.DataFrame
    balance: pd.DataFrame
    efficiency: float
    warnings: list[str]

    def files(self) -> dict[str, str]:
        return {"design.csv": csv_text(self.table), "balance.csv": csv_text(self.balance)}


def design_survey(
    attributes: Mapping[str, Sequence[Any]],
    *,
    tasks: int = 8,
    concepts: int = 3,
    versions: int = 20,
    holdout_tasks: int = 1,
    none: bool = True,
    seed: int = 0,
) -> Design:
    """Each version has its own `tasks`, followed by hold-out tasks that all versions share."""
    require_count(1, tasks=tasks, versions=versions)
    require_count(2, concepts=concepts)
    require_count(0, holdout_tasks=holdout_tasks, seed=seed)
    _check_attributes(attributes)
    sizes = [len(levels) for levels in attributes.values()]
    if concepts > math.prod(sizes):
        raise InputError(f"the levels make only {math.prod(sizes)} products; show fewer concepts")
    if versions * (tasks + holdout_tasks) * concepts * len(sizes) > MAX_CELLS:
        raise InputError(
            f"versions x tasks x concepts x attributes exceeds {MAX_CELLS:,}; use fewer versions"
        )
    rng = np.random.default_rng(seed)
    varied = _draw_versions(sizes, versions, tasks, concepts, rng)
    fixed = _draw_versions(sizes, 1, holdout_tasks, concepts, rng)[0]

    rows: list[list[Any]] = []
    for version, own in enumerate(varied, 1):
        for task, shown in enumerate([*own, *fixed], 1):
            held = int(task > tasks)
            for concept, codes in enumerate(shown, 1):
                product = [named[c] for named, c in zip(attributes.values(), codes, strict=True)]
                rows.append([version, task, concept, held, 0, *product])
            if none:
                rows.append([version, task, concepts + 1, held, 1, *[None] * len(sizes)])
    labels = ["version", "task", "concept", "holdout", "none"]
    table = pd.DataFrame(rows, columns=[*labels, *attributes], dtype=object)
    table = table.astype(dict.fromkeys(labels, int)).drop(columns=[] if none else "none")

    pooled = varied.reshape(-1, concepts, len(sizes))
    efficiency = _efficiency(pooled, sizes)
    warnings = []
    if efficiency == 0:
        warnings.append("These tasks cannot tell all the levels apart; add tasks or versions.")
    elif efficiency < 0.8:
        warnings.append(f"The design is only {efficiency:.0%} efficient; add tasks or versions.")
    return Design(table, _balance(pooled, list(attributes), sizes), efficiency, warnings)


def _check_attributes(attributes: Mapping[str, Sequence[Any]]) -> None:
    if not attributes:
        raise InputError("the survey has no attributes; give at least one, with its levels")
    taken = {name for names in ROLES.values() for name in names}
    for name, levels in attributes.items():
        if column_key(name) in taken or not column_key(name) or "=" in name:
            raise InputError(f"attribute {name!r} is repeated, reserved or has '='; rename it")
        taken.add(column_key(name))
        if isinstance(levels, str) or len(levels) < 2:
            raise InputError(f"attribute {name!r} needs a list of two or more levels")
        keys = {label_key(cell_text(level)) for level in levels}
        if len(keys - {""}) < len(levels):
            raise InputError(f"attribute {name!r} has a blank or repeated level; remove it")
    if sum(map(len, attributes.values())) > MAX_LEVELS:
        raise InputError(f"the attributes have more than {MAX_LEVELS} levels in all; use fewer")


def _draw_versions(
    sizes: list[int], versions: int, tasks: int, concepts: int, rng: np.random.Generator
) -> np.ndarray:
    """Level numbers by version, task, concept and attribute."""
    first = np.cumsum([0, *sizes])
    drawn = np.empty((versions, tasks, concepts, len(sizes)), dtype=int)
    # How often two levels met in a concept; the diagonal counts each level itself.
    overall = np.zeros((first[-1], first[-1]))
    for version in drawn:
        here = np.zeros_like(overall)
        for task in version:
            task[:] = _draw_task(first, concepts, here, overall, rng)
            for concept in task:
                here[np.ix_(concept, concept)] += 1
                overall[np.ix_(concept, concept)] += 1
    return drawn - first[:-1]


def _draw_task(
    first: np.ndarray,
    concepts: int,
    here: np.ndarray,
    overall: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Take each attribute's least shown levels, and pair them with those they have met least."""
    from scipy.optimize import linear_sum_assignment

    met = overall + 2 * here
    task = np.empty((concepts, len(first) - 1), dtype=int)
    for attempt in range(_ATTEMPTS):
        order = rng.permutation(task.shape[1])
        for done, attribute in enumerate(order):
            own = rng.permutation(np.arange(first[attribute], first[attribute + 1]))
            levels = np.resize(own[np.lexsort((overall[own, own], here[own, own]))], concepts)
            cost = met[task[:, order[:done]]][:, :, levels].sum(axis=1)
            # The noise breaks ties, and grows until no two concepts are the same.
            noise = (1 + attempt**2) * rng.random(cost.shape)
            task[:, attribute] = levels[linear_sum_assignment(cost + noise)[1]]
        if len(set(map(tuple, task.tolist()))) == concepts:
            return task
    raise InputError(f"found no balanced task of {concepts} different concepts; show fewer")


def _efficiency(tasks: np.ndarray, sizes: list[int]) -> float:
    """D-efficiency at zero utilities, against perfect balance, orthogonality and least overlap."""
    concepts = tasks.shape[1]
    blocks = []
    for attribute, size in enumerate(sizes):
        evenest = np.bincount(np.arange(concepts) % size) / concepts
        ideal = (1 - evenest @ evenest) / (size - 1)
        blocks.append(contrasts(size)[tasks[:, :, attribute]] / np.sqrt(ideal))
    coded = np.concatenate(blocks, axis=2)
    centred = (coded - coded.mean(axis=1, keepdims=True)).reshape(-1, coded.shape[2])
    spectrum = np.linalg.eigvalsh(centred.T @ centred / len(centred))
    return float(np.exp(np.log(spectrum).mean())) if spectrum[0] > 1e-9 else 0.0


def _balance(tasks: np.ndarray, names: list[str], sizes: list[int]) -> pd.DataFrame:
    shown = tasks.reshape(-1, len(sizes))
    association = np.zeros((len(sizes), len(sizes)))
    for a, b in combinations(range(len(sizes)), 2):
        met = pd.crosstab(shown[:, a], shown[:, b]).to_numpy()
        expected = np.outer(met.sum(axis=1), met.sum(axis=0)) / len(shown)
        chi_squared = ((met - expected) ** 2 / expected).sum()
        cramers_v = np.sqrt(chi_squared / len(shown) / (min(met.shape) - 1))
        association[a, b] = association[b, a] = cramers_v
    counts = [np.bincount(shown[:, a], minlength=size) for a, size in enumerate(sizes)]
    repeats = (np.diff(np.sort(tasks, axis=1), axis=1) == 0).any(axis=1)
    return pd.DataFrame(
        {
            "attribute": names,
            "levels": sizes,
            "least_shown": [count.min() for count in counts],
            "most_shown": [count.max() for count in counts],
            "overlap": repeats.mean(axis=0),
            "association": association.max(axis=1),
        }
    )
