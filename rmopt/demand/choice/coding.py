"""The free parameters behind a set of utilities, and whether the answers determine them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.choice.choices import Choices
from rmopt.errors import InputError, suggest
from rmopt.files import column_key


@dataclass(frozen=True, eq=False)
class Coding:
    """utilities = matrix @ parameters. Parameters are of order one in any unit of measure."""

    matrix: np.ndarray
    positive: np.ndarray  # the parameters that must not be negative
    gaps: np.ndarray  # by task, alternative not chosen and parameter: its value less the chosen's
    offered: np.ndarray  # by task and alternative not chosen
    warnings: list[str]


def contrasts(levels: int) -> np.ndarray:
    """Orthonormal columns that sum to zero, so that a prior treats all levels alike."""
    basis = np.triu(np.ones((levels, levels - 1))) - np.diag(np.arange(1, levels), -1)[:, :-1]
    return basis / np.linalg.norm(basis, axis=0)


def price_columns(choices: Choices, price: str) -> list[int]:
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
    """Part-worths sum to zero; those of the attribute `decreasing` fall by positive steps."""
    from scipy.linalg import block_diag

    if decreasing is not None and not price_columns(choices, decreasing):
        numeric = [name for name in choices.attributes if price_columns(choices, name)]
        raise InputError(
            f"{choices.name}: no numeric attribute {decreasing!r} to keep decreasing; "
            f"name it with --price: {suggest(decreasing, numeric)}"
        )
    has_none = "none" in choices.columns
    is_product = choices.offered & ~(has_none & (choices.x[:, :, -1] == 1))
    products = choices.x[is_product]
    blocks: list[np.ndarray] = []
    owners: list[str] = []
    centre = np.zeros(len(choices.columns))
    for name, levels in choices.attributes.items():
        falls = decreasing is not None and name == column_key(decreasing)
        if levels is None:
            column = choices.columns.index(name)
            centre[column] = products[:, column].mean()
            unit = _usual_range(choices.x[:, :, column], is_product)
            block = np.array([[(-1 if falls else 1) / unit]])
        else:
            _require_shown(choices, products, name, levels)
            steps = np.triu(np.ones((len(levels), len(levels) - 1)))
            block = steps - steps.mean(axis=0) if falls else contrasts(len(levels))
        blocks.append(block)
        owners += [name] * block.shape[1]
    matrix = block_diag(*blocks, np.zeros((int(has_none), 0)))

    tasks = np.arange(len(choices))[:, None]
    places = np.arange(choices.x.shape[1] - 1)
    others = places + (places >= choices.chosen[:, None])
    offered = choices.offered[tasks, others]
    gaps = choices.x[tasks, others] - choices.x[tasks, choices.chosen[:, None]]
    gaps *= offered[:, :, None]
    if tied := _dependent(gaps @ matrix, owners):
        problem = (
            f"attributes {', '.join(map(repr, tied))} are collinear; leave one out"
            if len(tied) > 1
            else f"attribute {tied[0]!r} varies too little within tasks; leave it out"
        )
        raise InputError(f"{choices.name}: {problem} by naming the others with --attribute")

    warnings = []
    if has_none:
        # Measured from the average product, so that the origin of a scale does not matter.
        extended = np.column_stack([matrix, np.eye(len(matrix))[-1]])
        extended[-1, :-1] = centre @ matrix
        if _dependent(gaps @ extended, [*owners, "none"]):
            warnings.append("The utility of 'none' is set to 0: the attributes already imply it.")
        else:
            matrix, owners = extended, [*owners, "none"]
    positive = np.array([decreasing is not None and o == column_key(decreasing) for o in owners])
    return Coding(matrix, positive, gaps @ matrix, offered, warnings)


def _usual_range(values: np.ndarray, is_product: np.ndarray) -> float:
    """The mean range within the tasks where the products differ, or else the overall range."""
    ranges = np.ma.masked_array(values, ~is_product).ptp(axis=1).filled(0)
    return float(ranges[ranges > 0].mean() if ranges.any() else np.ptp(values[is_product]) or 1)


def _require_shown(choices: Choices, products: np.ndarray, name: str, levels: list[str]) -> None:
    for level in levels:
        if not products[:, choices.columns.index(f"{name}={level}")].any():
            raise InputError(
                f"{choices.name}: level {level!r} of {name!r} is in none of the tasks to fit, so "
                "its utility is unknown; correct it, or remove the tasks that show it"
            )


def _dependent(gaps: np.ndarray, owners: list[str]) -> list[str]:
    """The attributes in a combination of parameters that changes no choice probability."""
    flat = gaps.reshape(-1, gaps.shape[2])
    spectrum, directions = np.linalg.eigh(flat.T @ flat)
    if spectrum[0] > 1e-10 * spectrum[-1]:
        return []
    return list(dict.fromkeys(np.array(owners)[np.abs(directions[:, 0]) > 1e-4].tolist()))
