"""Synthetic answers to a survey, from known utilities."""

from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.demand.choice.checks import MAX_CELLS, require_count
from rmopt.demand.choice.design import LABEL_COLUMNS, Design
from rmopt.demand.choice.roles import ROLE_HEADERS, marked_rows
from rmopt.demand.choice.utilities import Utilities
from rmopt.demand.choice.utility_columns import NONE
from rmopt.errors import InputError, suggest
from rmopt.files import Table, TableFormat, column_key, label_key, read_table
from rmopt.files.cells import cell_text, shown
from rmopt.files.numbers import read_number


def simulate_answers(
    design: Design | str | Path | pd.DataFrame,
    utilities: Utilities,
    *,
    seed: int = 0,
    format: TableFormat | None = None,
) -> pd.DataFrame:
    """Make up the answers of respondents whose utilities are known.

    The respondents take the versions of the questionnaire in turn, and choose by logit.

    Args:
        design: What `design_survey` returned, its table, or the path of a saved design.csv.
        utilities: A row for each respondent, with a utility for all that the design shows.
        seed: The seed of the random choices.
        format: How the design's file was saved, where that cannot be detected.

    Returns:
        A long table for `read_choices`: the design's rows for each respondent, with the columns
        `respondent`, `chosen` and, if the utilities have segments, `segment`. Its
        `attrs["notes"]` lists what was guessed or left out in reading the design.

    Example:
        >>> import pandas as pd
        >>> design = rmopt.choice.design_survey({"price": [20, 30, 40]}, none=False)
        >>> known = rmopt.choice.Utilities(pd.DataFrame({"price": [-0.1, -0.2]}))
        >>> list(rmopt.choice.simulate_answers(design, known))
        ['respondent', 'version', 'task', 'concept', 'holdout', 'price', 'chosen']
    """
    require_count("seed", seed, least=0)
    source = design.table if isinstance(design, Design) else design
    table = read_table(source, name="design", format=format, expect=LABEL_COLUMNS)
    if not len(table):
        raise InputError(f"{table.name}: has no tasks; add a row for each concept")
    labels = _read_labels(table)
    attributes = _read_attributes(table, utilities)
    x = _design_matrix(attributes, marked_rows(table, NONE), utilities)

    rows_by_respondent = _deal_versions(labels, utilities)
    rows = np.concatenate(rows_by_respondent)
    row_counts = [len(own_rows) for own_rows in rows_by_respondent]
    respondent = np.repeat(np.arange(len(utilities)), row_counts)

    answers = pd.concat([labels, attributes], axis=1).iloc[rows].reset_index(drop=True)
    answers.insert(0, "respondent", utilities.values.index[respondent])
    if utilities.segments is not None:
        answers.insert(1, "segment", utilities.segments.to_numpy()[respondent])

    # Taking the best concept after a Gumbel error is choosing by logit.
    utility = (x[rows] * utilities.values.to_numpy()[respondent]).sum(axis=1)
    error = np.random.default_rng(seed).gumbel(size=len(rows))
    best_rows = pd.Series(utility + error).groupby([respondent, answers["task"]]).idxmax()
    answers["chosen"] = answers.index.isin(best_rows).astype(int)
    answers.attrs["notes"] = table.notes
    return answers


def _read_labels(table: Table) -> pd.DataFrame:
    """The columns that say which concept each row is."""
    labels = pd.DataFrame({key: table.integers(key) for key in ("version", "task", "concept")})
    repeated = labels.duplicated().to_numpy()
    table.refuse({"the task lists this concept twice; keep one row": repeated})
    for key in ("holdout", NONE):
        if key in table:
            labels[key] = table.flags(key).astype(int)
    return labels


def _read_attributes(table: Table, utilities: Utilities) -> pd.DataFrame:
    """Each concept's levels, spelt as in the utilities. The rows of "none" hold None."""
    _require_utilities(table, utilities)
    is_product = ~marked_rows(table, NONE)
    products = table.take(is_product)
    columns = {}
    for name, levels in utilities.attributes.items():
        cells = np.full(len(table), None, dtype=object)
        if levels is None:
            numbers = products.numbers(name).tolist()
            written = [int(number) if number.is_integer() else number for number in numbers]
            cells[is_product] = np.array(written, dtype=object)
        else:
            cells[is_product] = _match_levels(products, name, levels)
        columns[name] = cells
    return pd.DataFrame(columns, dtype=object)


def _require_utilities(table: Table, utilities: Utilities) -> None:
    """Refuse a design that shows an attribute, or "none", for which there is no utility."""
    known = [column_key(name) for name in utilities.attributes]
    for key in table.columns:
        if key not in known and key not in ROLE_HEADERS and table.text(key).any():
            raise InputError(
                f"{table.name}: no utilities for {key!r}; remove the column, or rename it: "
                f"{suggest(key, known)}"
            )
    if marked_rows(table, NONE).any() and NONE not in utilities.values:
        raise InputError(
            f"{table.name}: offers 'none', which has no utility; add a column 'none' to the "
            "utilities, or make the design without it"
        )


def _match_levels(products: Table, name: str, levels: list[str]) -> list[str]:
    """The level of each product: the one with the same text, or else with the same number."""
    level_by_key = {label_key(level): level for level in levels}
    level_by_number = {}
    for level in levels:
        reading = read_number(level)
        if reading is not None:
            level_by_number[reading.by_mark.get(".")] = level

    numbers = np.full(len(products), np.nan)
    if level_by_number:
        numbers = products.numbers(name, strict=False)

    matched = []
    for row, text in enumerate(products.text(name)):
        match = level_by_key.get(label_key(text)) or level_by_number.get(numbers[row])
        if match is None:
            remedy = suggest(cell_text(text), levels)
            raise products.error(row, f"{shown(text)} is not a level of {name!r}; {remedy}")
        matched.append(match)
    return matched


def _design_matrix(
    attributes: pd.DataFrame, is_none: np.ndarray, utilities: Utilities
) -> np.ndarray:
    """What multiplies each utility, by concept and column of the utilities."""
    columns = utilities.values.columns
    x = np.zeros((len(attributes), len(columns)))
    if is_none.any():
        x[is_none, columns.get_loc(NONE)] = 1
    for name, levels in utilities.attributes.items():
        cells = attributes[name].to_numpy()
        if levels is None:
            x[~is_none, columns.get_loc(name)] = cells[~is_none]
        else:
            for level in levels:
                x[:, columns.get_loc(f"{name}={level}")] = cells == level
    return x


def _deal_versions(labels: pd.DataFrame, utilities: Utilities) -> list[np.ndarray]:
    """The rows of the design that each respondent sees."""
    versions = list(labels.groupby("version").indices.values())
    longest = max(len(rows) for rows in versions)
    if utilities.values.size * longest > MAX_CELLS:
        raise InputError(f"the answers would exceed {MAX_CELLS:,} cells; use fewer respondents")
    return [versions[respondent % len(versions)] for respondent in range(len(utilities))]
