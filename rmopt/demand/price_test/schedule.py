"""The random draw of dear and cheap days."""

import math

import numpy as np

from rmopt.demand.daily import WEEK

BLOCK = 2 * WEEK
MIN_SWING = 0.01
MAX_SWING = 0.5


def draw_signs(days: int, seed: int) -> np.ndarray:
    """+1 for each dear day and -1 for each cheap one.

    A week has three or four dear days, and the next week is its mirror image. So every block of
    two weeks has each weekday once dear and once cheap. More days extend the same draw.
    """
    random = np.random.default_rng(seed)
    weeks = []
    for _ in range(math.ceil(days / BLOCK)):
        week = random.permutation([1, 1, 1, 1, -1, -1, -1]) * random.choice([1, -1])
        weeks += [week, -week]
    return np.concatenate(weeks)[:days]
