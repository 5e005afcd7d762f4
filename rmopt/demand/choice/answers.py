"""Synthetic answers to a survey, from known utilities."""

from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.demand.choice.choices import MAX_CELLS, ROLES, require_count
from rmopt.demand.choice.design import Design
from rmopt.demand.choice.utilities import Utilities
from rmopt.errors import InputError, suggest
from rmopt.files import Table, TableFormat, column_key, label_key, read_table
from rmopt.files.cells import cell_text, shown
from rmopt.files.numbers import read_number

_LABELS = ("version", "task", "concept", "holdout", "none")


def simulate_answers(
    design: Design | str | Path | pd.DataFrame,
    utilities: Utilities,
    *,
    seed: int = 0,
    format: TableFormat | None = None,
) -> pd.DataFrame:
    """A long table for `read_choices`. Respondents take versions in turn and choose by logit."""
    require_count(0, seed=seed)
    source = design.table if isinstance(design, Design) else design
    table = read_table(source, name="design", format=format, expect=_LABELS)
    if not len(table):
        raise InputError(f"{table.name}: has no tasks; add a row for each concept")
    concepts = pd.DataFrame({key: table.integers(key) for key in _LABELS[:3]})
    if (again := concepts.duplicated().to_numpy()).any():
        raise table.error(again.argmax(), "the task lists this concept twice; keep one row")
    for key in _LABELS[3:]:
        if key in table:
            concepts[key] = table.flags(key).astype(int)
    attributes, x = _code(table, utilities)
    concepts = pd.concat([concepts, attributes], axis=1)

    versions = list(concepts.groupby("version").indices.values())
    if len(utilities) * max(map(len, versions)) * x.shape[1] > MAX_CELLS:
        raise InputError(f"the answers would exceed {MAX_CELLS:,} cells; use fewer respondents")
    seen = [versions[person % len(versions)] for person in range(len(utilities))]
    rows, person = np.concatenate(seen), np.repeat(np.arange(len(seen)), list(map(len, seen)))
    utility = (x[rows] * utilities.values.to_numpy()[person]).sum(axis=1)
    felt = pd.Series(utility + np.random.default_rng(seed).gumbel(size=len(rows)))

    answers = concepts.iloc[rows].reset_index(drop=True)
    answers.insert(0, "respondent", utilities.values.index[person])
    if utilities.segments is not None:
        answers.insert(1, "segment", utilities.segments.to_numpy()[person])
    answers["chosen"] = answers.index.isin(felt.groupby([person, answers["task"]]).idxmax())
    return answers.astype({"chosen": int})


def _code(table: Table, utilities: Utilities) -> tuple[pd.DataFrame, np.ndarray]:
    """The design's attributes as read, and as the weight of each utility in each concept."""
    known = {column_key(name): name for name in utilities.attributes}
    roles = {name for names in ROLES.values() for name in names}
    for key in table.columns:
        if key not in known and key not in roles and table.text(key).any():
            raise InputError(
                f"{table.name}: no utilities for {key!r}; remove the column, or rename it: "
                f"{suggest(key, known)}"
            )
    columns = list(utilities.values.columns)
    x = np.zeros((len(table), len(columns)))
    is_none = table.flags("none") == 1 if "none" in table else np.zeros(len(table), bool)
    if is_none.any():
        if "none" not in columns:
            raise InputError(
                f"{table.name}: offers 'none', which has no utility; add a column 'none' to the "
                "utilities, or make the design without it"
            )
        x[is_none, columns.index("none")] = 1
    rows, products = np.flatnonzero(~is_none), table.take(~is_none)
    read = {}
    for name, levels in utilities.attributes.items():
        cells = np.full(len(table), None, object)
        if levels is None:
            x[rows, columns.index(name)] = cells[rows] = products.numbers(name)
        else:
            cells[rows] = _match_levels(products, name, levels)
            x[rows, [columns.index(f"{name}={level}") for level in cells[rows]]] = 1
        read[name] = [int(c) if isinstance(c, float) and c.is_integer() else c for c in cells]
    return pd.DataFrame(read, dtype=object), x


def _match_levels(products: Table, name: str, levels: list[str]) -> list[str]:
    by_key = {label_key(level): level for level in levels}
    by_number = {n.by_mark.get("."): level for level in levels if (n := read_number(level))}
    numbers = products.numbers(name, strict=False) if by_number else np.full(len(products), np.nan)
    matched = []
    for position, (text, number) in enumerate(zip(products.text(name), numbers, strict=True)):
        level = by_key.get(label_key(text)) or by_number.get(number)
        if level is None:
            remedy = suggest(cell_text(text), levels)
            raise products.error(position, f"{shown(text)} is not a level of {name!r}; {remedy}")
        matched.append(level)
    return matched
