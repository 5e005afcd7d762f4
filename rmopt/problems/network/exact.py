"""The dynamic programme over every combination of units left, for tiny networks."""

import math

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.problems.network.resource_dp import raise_if_stopped
from rmopt.problems.network.season import Season
from rmopt.proofs.budget import Budget

_MOST_VALUES = 5_000_000  # steps times states
_MOST_WORK = 200_000_000  # steps times products times states
_OVERHEAD = 2_000  # an array operation costs as much as this many more states would
_MOST_RESOURCES = 30


def is_tiny(season: Season) -> bool:
    if len(season.resources) > _MOST_RESOURCES:
        return False
    states = math.prod((season.units + 1).tolist())
    work = season.steps * len(season.products) * (states + _OVERHEAD)
    return season.steps * states <= _MOST_VALUES and work <= _MOST_WORK


def exact_values(season: Season, budget: Budget) -> Array:
    """The most revenue to come, by step (and one beyond the last) and each resource's units."""
    values = np.zeros((season.steps + 1, *(season.units + 1)))
    sales = [_states_around_a_sale(season, product) for product in range(len(season.products))]
    for step in reversed(range(season.steps)):
        raise_if_stopped(budget)
        now, later = values[step], values[step + 1]
        now += later
        probability = season.probability[season.period_of_step[step]]
        for product in np.flatnonzero(probability):
            before, after = sales[product]
            gain = season.fare[product] - (later[before] - later[after])
            now[before] += probability[product] * np.maximum(gain, 0)
    return values


def _states_around_a_sale(
    season: Season, product: int
) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """The states in which the product fits, and those that its sale leads to."""
    before = [slice(None)] * len(season.resources)
    after = before.copy()
    for resource in season.resources_of(product):
        before[resource] = slice(1, None)
        after[resource] = slice(None, -1)
    return tuple(before), tuple(after)
