"""Fares that can be charged, near a continuous answer that falls between the allowed ones."""

from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from rmopt.algebra.program import Array
from rmopt.algebra.pyomo_types import Model
from rmopt.errors import UnsupportedError
from rmopt.problems.rail.fares import fare_levels
from rmopt.problems.solved_model import SolvedModel

if TYPE_CHECKING:
    from rmopt.problems.rail.instance import Rail

_MOST_COMBINATIONS = 256


def fare_grids(rail: "Rail", model: Model, solution: SolvedModel) -> dict[int, Array]:
    """The allowed fares of each class that has a grid and may move, by its variable's position."""
    columns = {id(variable): n for n, variable in enumerate(solution.translation.variables)}
    locked = rail.rules.locked()
    grids = {}
    for position, (name, fare) in enumerate(model.price.items()):
        if position in locked or id(fare) not in columns:
            continue
        try:
            levels = fare_levels(rail.settings.classes[name], rail.limits[name], name)
        except UnsupportedError:  # this class has no usable grid
            continue
        grids[columns[id(fare)]] = np.array(levels)
    return grids


def best_nearby(grids: dict[int, Array], solution: SolvedModel) -> Array | None:
    """The best point with allowed fares near the answer, or None if each breaks a limit."""
    assert solution.x is not None
    # Four fares a class leave room to keep a gap between classes. Many classes get fewer.
    count = next(n for n in (4, 2, 1) if n ** len(grids) <= _MOST_COMBINATIONS)
    choices = [_nearest(levels, solution.x[column], count) for column, levels in grids.items()]
    fares = np.array(list(product(*choices))).T
    points = np.repeat(solution.x[:, None], fares.shape[1], axis=1)
    points[list(grids)] = fares

    program = solution.translation.program
    best_first = np.argsort(-program.score(points).objective, kind="stable")
    return next((point for point in points.T[best_first] if program.accepts(point)), None)


def _nearest(levels: Array, fare: float, count: int) -> Array:
    """So many levels around the fare, with as many below it as above where the grid allows."""
    if count == 1:
        return levels[[np.abs(levels - fare).argmin()]]
    above = int(np.searchsorted(levels, fare))
    return levels[max(above - count // 2, 0) : above + count // 2]
