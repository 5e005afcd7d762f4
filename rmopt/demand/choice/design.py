"""Choice tasks with balanced levels, little overlap and nearly orthogonal attributes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.choice.balance import balance_table, d_efficiency
from rmopt.demand.choice.checks import require_count
from rmopt.demand.choice.roles import ROLE_HEADERS
from rmopt.errors import InputError
from rmopt.files import column_key, csv_text, label_key
from rmopt.files.cells import cell_text

MAX_DESIGN_CELLS = 200_000
MAX_LEVELS = 200
LABEL_COLUMNS = ("version", "task", "concept", "holdout", "none")  # before the attributes

_LOW_EFFICIENCY = 0.8
_ATTEMPTS_PER_TASK = 200
_VERSION_WEIGHT = 2  # the extra cost of pairing two levels that have met in the same version


@dataclass(frozen=True, eq=False)
class Design:
    """A questionnaire, and the balance of its tasks other than the hold-outs.

    Attributes:
        table: A row for each concept: `version`, `task`, `concept`, `holdout`, `none` (if it is
            offered) and the attributes.
        balance: A row for each attribute: its number of `levels`, the counts of the
            `least_shown` and `most_shown` level, the share of tasks in which a level repeats
            (`overlap`), and the largest Cramér's V with another attribute (`association`).
        efficiency: The D-efficiency, from 0 to 1.
        warnings: A sentence if the efficiency is low.
    """

    table: pd.DataFrame
    balance: pd.DataFrame
    efficiency: float
    warnings: list[str]

    def files(self) -> dict[str, str]:
        """Render the design as files, without writing them.

        Returns:
            The text of each file, by name.

        Example:
            >>> list(rmopt.choice.design_survey({"price": [20, 30, 40]}).files())
            ['design.csv', 'balance.csv']
        """
        return {"design.csv": csv_text(self.table), "balance.csv": csv_text(self.balance)}


def design_survey(
    attributes: Mapping[str, Sequence[object]],
    *,
    tasks: int = 8,
    concepts: int = 3,
    versions: int = 20,
    holdout_tasks: int = 1,
    none: bool = True,
    seed: int = 0,
) -> Design:
    """Make the tasks of a choice survey, with balanced levels and the least overlap.

    Args:
        attributes: The levels of each attribute; two or more of each.
        tasks: The number of tasks in each version, without the hold-outs.
        concepts: The number of products in a task.
        versions: The number of different questionnaires.
        holdout_tasks: The number of tasks at the end that all versions share, to test the fit.
        none: Whether every task also offers buying nothing.
        seed: The seed of the random draws.

    Returns:
        The questionnaire, with measures of its balance.

    Example:
        >>> levels = {"seat": ["standard", "wide"], "price": [20, 30, 40]}
        >>> design = rmopt.choice.design_survey(levels, tasks=6, versions=5)
        >>> design.balance["least_shown"].tolist()
        [45, 30]
    """
    require_count("tasks", tasks, least=1)
    require_count("versions", versions, least=1)
    require_count("concepts", concepts, least=2)
    require_count("holdout_tasks", holdout_tasks, least=0)
    require_count("seed", seed, least=0)
    _check_attributes(attributes)
    level_counts = [len(levels) for levels in attributes.values()]
    _check_size(level_counts, versions * (tasks + holdout_tasks), concepts)

    rng = np.random.default_rng(seed)
    own_tasks = _draw_versions(level_counts, versions, tasks, concepts, rng)
    shared_tasks = _draw_versions(level_counts, 1, holdout_tasks, concepts, rng)[0]

    fitted_tasks = own_tasks.reshape(-1, concepts, len(attributes))
    efficiency = d_efficiency(fitted_tasks, level_counts)
    return Design(
        table=_questionnaire(attributes, own_tasks, shared_tasks, none),
        balance=balance_table(fitted_tasks, list(attributes), level_counts),
        efficiency=efficiency,
        warnings=_efficiency_warnings(efficiency),
    )


def _check_attributes(attributes: Mapping[str, Sequence[object]]) -> None:
    if not attributes:
        raise InputError("the survey has no attributes; give at least one, with its levels")
    taken = set(ROLE_HEADERS)
    for name, levels in attributes.items():
        key = column_key(name)
        if not key or key in taken or "=" in name:
            raise InputError(f"attribute {name!r} is repeated, reserved or has '='; rename it")
        taken.add(key)
        if isinstance(levels, str) or len(levels) < 2:
            raise InputError(f"attribute {name!r} needs a list of two or more levels")
        distinct = {label_key(cell_text(level)) for level in levels}
        if "" in distinct or len(distinct) < len(levels):
            raise InputError(f"attribute {name!r} has a blank or repeated level; remove it")
    if sum(len(levels) for levels in attributes.values()) > MAX_LEVELS:
        raise InputError(f"the attributes have more than {MAX_LEVELS} levels in all; use fewer")


def _check_size(level_counts: list[int], all_tasks: int, concepts: int) -> None:
    possible_products = math.prod(level_counts)
    if concepts > possible_products:
        raise InputError(f"the levels make only {possible_products} products; show fewer concepts")
    if all_tasks * concepts * len(level_counts) > MAX_DESIGN_CELLS:
        raise InputError(
            f"versions x tasks x concepts x attributes exceeds {MAX_DESIGN_CELLS:,}; "
            "use fewer versions or tasks"
        )


def _efficiency_warnings(efficiency: float) -> list[str]:
    if efficiency == 0:
        return ["These tasks cannot tell all the levels apart; add tasks or versions."]
    if efficiency < _LOW_EFFICIENCY:
        return [f"The design is only {efficiency:.0%} efficient; add tasks or versions."]
    return []


def _questionnaire(
    attributes: Mapping[str, Sequence[object]],
    own_tasks: np.ndarray,
    shared_tasks: np.ndarray,
    offers_none: bool,
) -> pd.DataFrame:
    """The table of a design: each version's own tasks, followed by the shared hold-outs."""
    level_lists = list(attributes.values())
    no_product = [None] * len(attributes)
    rows: list[list[object]] = []
    for version, tasks in enumerate(own_tasks, start=1):
        for task, concepts in enumerate([*tasks, *shared_tasks], start=1):
            holdout = 1 if task > len(tasks) else 0
            for concept, numbers in enumerate(concepts, start=1):
                product = [levels[n] for levels, n in zip(level_lists, numbers, strict=True)]
                rows.append([version, task, concept, holdout, 0, *product])
            if offers_none:
                rows.append([version, task, len(concepts) + 1, holdout, 1, *no_product])

    table = pd.DataFrame(rows, columns=[*LABEL_COLUMNS, *attributes], dtype=object)
    table = table.astype(dict.fromkeys(LABEL_COLUMNS, int))
    return table if offers_none else table.drop(columns="none")


def _draw_versions(
    level_counts: list[int], versions: int, tasks: int, concepts: int, rng: np.random.Generator
) -> np.ndarray:
    """Level numbers by version, task, concept and attribute."""
    # While drawing, the levels of all the attributes are numbered in one sequence.
    level_total = sum(level_counts)
    first_levels = np.cumsum(level_counts) - level_counts
    levels_by_attribute = np.split(np.arange(level_total), first_levels[1:])

    drawn = np.empty((versions, tasks, concepts, len(level_counts)), dtype=int)
    # How often two levels have met in a concept. The diagonal counts each level itself.
    met_overall = np.zeros((level_total, level_total))
    for version in range(versions):
        met_in_version = np.zeros_like(met_overall)
        for task in range(tasks):
            shown = _draw_task(levels_by_attribute, concepts, met_in_version, met_overall, rng)
            drawn[version, task] = shown
            for concept in shown:
                pairs = np.ix_(concept, concept)
                met_in_version[pairs] += 1
                met_overall[pairs] += 1
    return drawn - first_levels


def _draw_task(
    levels_by_attribute: list[np.ndarray],
    concepts: int,
    met_in_version: np.ndarray,
    met_overall: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Take each attribute's least shown levels, and pair them with those they have met least."""
    from scipy.optimize import linear_sum_assignment

    pair_cost = met_overall + _VERSION_WEIGHT * met_in_version
    task = np.empty((concepts, len(levels_by_attribute)), dtype=int)
    for attempt in range(_ATTEMPTS_PER_TASK):
        order = rng.permutation(len(levels_by_attribute))
        for position, attribute in enumerate(order):
            shuffled = rng.permutation(levels_by_attribute[attribute])
            ranked = _least_shown_first(shuffled, met_in_version, met_overall)
            levels = np.resize(ranked, concepts)  # repeats them only if there are too few

            levels_so_far = task[:, order[:position]]
            cost = pair_cost[levels_so_far][:, :, levels].sum(axis=1)  # by concept and level
            # The noise breaks ties, and grows until no two concepts are the same.
            noise = (1 + attempt**2) * rng.random(cost.shape)
            _, assigned = linear_sum_assignment(cost + noise)
            task[:, attribute] = levels[assigned]

        distinct_concepts = {tuple(concept) for concept in task.tolist()}
        if len(distinct_concepts) == concepts:
            return task
    raise InputError(f"found no balanced task of {concepts} different concepts; show fewer")


def _least_shown_first(
    levels: np.ndarray, met_in_version: np.ndarray, met_overall: np.ndarray
) -> np.ndarray:
    """Order levels by their count in this version, and then by their count in all versions."""
    shown_in_version = met_in_version[levels, levels]
    shown_overall = met_overall[levels, levels]
    return levels[np.lexsort((shown_overall, shown_in_version))]  # the last key leads
