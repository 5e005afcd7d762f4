"""Patterns in the answers that can be fitted, but suggest that the file means something else."""

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.choice.alternatives import Alternatives, counted
from rmopt.demand.choice.choice_sets import Choices
from rmopt.demand.choice.roles import places_within
from rmopt.demand.choice.vocabulary import is_price
from rmopt.files import Table

_FILLERS = (0, -1, -9, -99, -999, -9999, 999, 9999, 99999)
_FEWEST_FILLED = 10  # fewer products may well go unchosen by chance
_FEWEST_TASKS_EACH = 3


def suspicions(table: Table, found: Alternatives, choices: Choices) -> list[str]:
    """A sentence for each pattern that the user should check."""
    return [*_filled_in_products(table, found, choices), *_personal_columns(found, choices)]


def _filled_in_products(table: Table, found: Alternatives, choices: Choices) -> list[str]:
    """Many files give a product that was not offered a price of 0 or -999."""
    place = places_within(found.task)
    doubts = []
    for name, levels in choices.attributes.items():
        if levels is not None or not is_price(name):
            continue
        price = choices.x[found.task, place, choices.columns.index(name)]
        has_price = ~found.is_none & (found.columns[name] != "")
        for filler in _FILLERS:
            filled = has_price & (price == filler)
            if filled.sum() >= _FEWEST_FILLED and not found.is_chosen[filled].any():
                doubts.append(
                    f"In {counted(filled.sum(), 'alternative')} {name} is {filler} (the first at "
                    f"row {table.rows[found.row[filled.argmax()]]}), and none of them is chosen. "
                    "If they were not offered, leave all their attributes blank."
                )
    return doubts


def _personal_columns(found: Alternatives, choices: Choices) -> list[str]:
    """In a wide file, a respondent's answers Q1 and Q2 look like an attribute of 1 and 2."""
    respondent, people = pd.factorize(choices.respondent)
    is_numbered = all(name.isdecimal() for name in found.names)
    if found.layout != "wide" or not is_numbered or len(choices) < _FEWEST_TASKS_EACH * len(people):
        return []
    first_task = np.unique(respondent, return_index=True)[1][respondent]
    doubts = []
    for name in choices.attributes:
        x = choices.x[:, :, [column.partition("=")[0] == name for column in choices.columns]]
        if (x == x[first_task]).all() and (x != x[0]).any():
            doubts.append(
                f"The attribute {name} never changes between a respondent's tasks. If its columns "
                f"describe the respondent, list the real attributes with {argument('attributes')}."
            )
    return doubts
