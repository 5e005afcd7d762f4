"""The free parameters behind a set of utilities, and whether the answers determine them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.choice.choice_sets import Choices
from rmopt.demand.choice.utility_columns import ALTERNATIVE, NONE
from rmopt.errors import InputError, suggest
from rmopt.files import column_key

_SINGULAR_RATIO = 1e-10  # of the smallest eigenvalue to the largest
_NEGLIGIBLE_COMPONENT = 1e-4  # of a unit eigenvector


@dataclass(frozen=True, eq=False)
class Coding:
    """The answers in terms of parameters, which are of order one in any unit of measure.

    A task's rivals are the alternatives that were not chosen.
    """

    matrix: np.ndarray  # utilities = matrix @ parameters
    positive: np.ndarray  # marks the parameters that must not be negative
    gaps: np.ndarray  # by task, rival and parameter: the rival's value less the chosen one's
    offered: np.ndarray  # by task and rival; False where a small task is padded
    warnings: list[str]


def contrasts(levels: int) -> np.ndarray:
    """Orthonormal columns that sum to zero, so that a prior treats all levels alike."""
    # Helmert's contrasts: each sets one level against all those before it.
    basis = np.zeros((levels, levels - 1))
    for level in range(1, levels):
        basis[:level, level - 1] = 1
        basis[level, level - 1] = -level
    return basis / np.linalg.norm(basis, axis=0)


def price_positions(choices: Choices, price: str) -> list[int]:
    """Where the price is among the columns, cheapest level first; empty if it is not a number."""
    name = column_key(price)
    if name not in choices.attributes:
        return []
    levels = choices.attributes[name]
    if levels is None:
        return [choices.columns.index(name)]
    if pd.to_numeric(pd.Series(levels), errors="coerce").isna().any():
        return []
    return [choices.columns.index(f"{name}={level}") for level in levels]


def code_choices(choices: Choices, decreasing: str | None) -> Coding:
    """Choose parameters that the answers determine, or else name the attributes at fault.

    Part-worths sum to zero. Those of the attribute `decreasing` fall by positive steps.
    """
    from scipy.linalg import block_diag

    if decreasing is not None:
        _require_numeric(choices, decreasing)
        decreasing = column_key(decreasing)
    has_none = NONE in choices.columns

    blocks = []
    owners: list[str] = []  # the attribute of each parameter
    constants = choices.attributes.get(ALTERNATIVE) or []
    for name in choices.attributes:
        if name == ALTERNATIVE and constants:
            block = np.zeros((len(constants), 0))  # their parameters come last
        else:
            block = _attribute_block(choices, name, falls=name == decreasing)
        blocks.append(block)
        owners += [name] * block.shape[1]
    if has_none:
        blocks.append(np.zeros((1, 0)))  # a utility with no parameter yet
    matrix = block_diag(*blocks)

    gaps, offered = _rivals_less_chosen(choices)
    _require_independent(choices.name, gaps @ matrix, owners)

    warnings = []
    if has_none:
        extended = _with_none_parameter(choices, matrix)
        if _collinear_attributes(gaps @ extended, [*owners, NONE]):
            warnings.append("The utility of 'none' is set to 0: the attributes already imply it.")
        else:
            matrix = extended
            owners.append(NONE)
    if constants:
        free = _free_constants(choices, constants, gaps, matrix)
        if free.shape[1] < len(constants) - 1:
            warnings.append(
                f"{choices.name}: the answers determine only {free.shape[1]} of the "
                f"{len(constants) - 1} differences between the constants. An attribute that is "
                "fixed for each alternative takes up the rest, or an alternative is not shown."
            )
        matrix = np.column_stack([matrix, free])
        owners += [ALTERNATIVE] * free.shape[1]
    positive = np.array([owner == decreasing for owner in owners])
    return Coding(matrix, positive, gaps @ matrix, offered, warnings)


def _require_numeric(choices: Choices, price: str) -> None:
    if price_positions(choices, price):
        return
    numeric = [name for name in choices.attributes if price_positions(choices, name)]
    raise InputError(
        f"{choices.name}: no numeric attribute {price!r} to keep decreasing; "
        f"name it with {argument('price', 'NAME')}: {suggest(price, numeric)}"
    )


def _is_product(choices: Choices) -> np.ndarray:
    """By task and alternative, whether it is offered and is not "none"."""
    if NONE not in choices.columns:
        return choices.offered
    is_none = choices.x[:, :, -1] == 1
    return choices.offered & ~is_none


def _attribute_block(choices: Choices, name: str, *, falls: bool) -> np.ndarray:
    """The matrix from one attribute's parameters to its utilities."""
    levels = choices.attributes[name]
    if levels is None:
        values = choices.x[:, :, choices.columns.index(name)]
        sign = -1 if falls else 1
        return np.array([[sign / _usual_range(values, _is_product(choices))]])

    _require_shown(choices, name, levels)
    if not falls:
        return contrasts(len(levels))
    # Each parameter is the step down from one level to the next.
    steps = np.triu(np.ones((len(levels), len(levels) - 1)))
    return steps - steps.mean(axis=0)


def _usual_range(values: np.ndarray, is_product: np.ndarray) -> float:
    """The mean range within the tasks where the products differ, or else the overall range."""
    ranges = np.ma.masked_array(values, ~is_product).ptp(axis=1).filled(0)
    if ranges.any():
        return float(ranges[ranges > 0].mean())
    overall_range = float(np.ptp(values[is_product]))
    return overall_range or 1.0


def _require_shown(choices: Choices, name: str, levels: list[str]) -> None:
    is_product = _is_product(choices)
    for level in levels:
        column = choices.columns.index(f"{name}={level}")
        if not choices.x[is_product, column].any():
            raise InputError(
                f"{choices.name}: level {level!r} of {name!r} is in none of the tasks to fit, so "
                "its utility is unknown; correct it, or remove the tasks that show it"
            )


def _rivals_less_chosen(choices: Choices) -> tuple[np.ndarray, np.ndarray]:
    """The gaps by task, rival and utility, and which rivals were offered."""
    tasks = np.arange(len(choices))[:, None]
    chosen = choices.chosen[:, None]
    places = np.arange(choices.x.shape[1] - 1)
    rivals = np.where(places < chosen, places, places + 1)
    offered = choices.offered[tasks, rivals]
    gaps = choices.x[tasks, rivals] - choices.x[tasks, chosen]
    gaps *= offered[:, :, None]
    return gaps, offered


def _with_none_parameter(choices: Choices, matrix: np.ndarray) -> np.ndarray:
    """The matrix with one more parameter: the utility of "none" less the average product's.

    Measuring from the average product makes the origin of a linear attribute irrelevant.
    """
    products = choices.x[_is_product(choices)]
    average_product = np.zeros(len(choices.columns))  # part-worths already average zero
    for name, levels in choices.attributes.items():
        if levels is None:
            column = choices.columns.index(name)
            average_product[column] = products[:, column].mean()

    extended = np.column_stack([matrix, np.zeros(len(matrix))])
    extended[-1, :-1] = average_product @ matrix
    extended[-1, -1] = 1
    return extended


def _free_constants(
    choices: Choices, names: list[str], gaps: np.ndarray, matrix: np.ndarray
) -> np.ndarray:
    """More columns for the matrix: the contrasts of the constants that it cannot yet express."""
    block = np.zeros((len(matrix), len(names) - 1))
    positions = [choices.columns.index(f"{ALTERNATIVE}={name}") for name in names]
    block[positions] = contrasts(len(names))

    rows = gaps.reshape(-1, gaps.shape[2])
    own, others = rows @ block, rows @ matrix
    unexplained = own - others @ np.linalg.lstsq(others, own)[0]
    eigenvalues, directions = np.linalg.eigh(unexplained.T @ unexplained)
    is_free = eigenvalues > _SINGULAR_RATIO * len(rows)
    return block if is_free.all() else block @ directions[:, is_free]


def _require_independent(source: str, gaps: np.ndarray, owners: list[str]) -> None:
    collinear = _collinear_attributes(gaps, owners)
    if not collinear:
        return
    names = ", ".join(repr(name) for name in collinear)
    if len(collinear) > 1:
        problem = f"attributes {names} are collinear; leave one out"
    else:
        problem = f"attribute {names} varies too little within tasks; leave it out"
    raise InputError(f"{source}: {problem} by naming the others with {argument('attributes')}")


def _collinear_attributes(gaps: np.ndarray, owners: list[str]) -> list[str]:
    """The attributes in a combination of parameters that changes no choice probability."""
    rows = gaps.reshape(-1, gaps.shape[2])
    eigenvalues, eigenvectors = np.linalg.eigh(rows.T @ rows)
    if eigenvalues[0] > _SINGULAR_RATIO * eigenvalues[-1]:
        return []
    in_combination = np.abs(eigenvectors[:, 0]) > _NEGLIGIBLE_COMPONENT
    names = [owners[parameter] for parameter in np.flatnonzero(in_combination)]
    return list(dict.fromkeys(names))
