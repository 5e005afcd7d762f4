"""Columns of a long choice file that only count, and so are not attributes."""

import numpy as np
import pandas as pd

from rmopt.demand.choice.roles import places_within
from rmopt.demand.choice.vocabulary import PERHAPS_ROW_NUMBERS, ROW_NUMBERS, bare, is_price
from rmopt.files import Table
from rmopt.files.numbers import read_number

_FEWEST_TASKS = 4  # with fewer, a real attribute may well look like a count


def counts_rows(table: Table, key: str, task: np.ndarray, respondent: np.ndarray) -> bool:
    """Whether a column numbers the rows, of the file or of each respondent, or the profiles."""
    if ROW_NUMBERS.fullmatch(bare(key)):
        return True
    if not _can_tell(key, task):
        return False
    texts = table.text(key)
    numbers = _whole_numbers(texts)
    if numbers is None:
        # R names the rows of a reshaped table 1.beach, 1.boat and so on.
        return texts.is_unique and not any(map(read_number, texts))
    if texts.is_unique:
        # Filtering leaves gaps in row numbers, and sorting shuffles them.
        is_dense = np.ptp(numbers) < 2 * len(numbers)
        return is_dense or numbers.is_monotonic_increasing or bare(key) in PERHAPS_ROW_NUMBERS
    has_several_tasks_each = task.max() > respondent.max()
    return has_several_tasks_each and (numbers - places_within(respondent)).nunique() == 1


def counts_places(table: Table, key: str, task: np.ndarray) -> bool:
    """Whether a column runs 1, 2, 3 in every task, or 0, 1, 2."""
    numbers = _whole_numbers(table.text(key))
    if numbers is None or not _can_tell(key, task):
        return False
    starts = set((numbers - places_within(task)).unique())
    is_a_dummy = set(numbers.unique()) == {0, 1}
    return starts in ({0}, {1}) and not is_a_dummy


def _can_tell(key: str, task: np.ndarray) -> bool:
    return task.max() + 1 >= _FEWEST_TASKS and not is_price(key)


def _whole_numbers(texts: pd.Series) -> pd.Series | None:
    distinct = pd.Series(texts.unique())
    if not distinct.str.fullmatch(r"[0-9]+(?:\.0)?").all():
        return None
    return texts.map({text: float(text) for text in distinct})
