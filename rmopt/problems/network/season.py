"""A network's selling season as arrays, cut into steps that each bring at most one request.

A *use* is one resource of one product. A *cell* is one resource with one number of units left.
Both are kept in flat arrays, so resources and products of unequal size need no padding.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Array

_ROUNDING = 1e-6  # a period's probabilities may add up to this much more than 1
# By default, a busy period has this many steps for each request, or for each request on its
# busiest resource. The second keeps every resource's variance above 80% of a Poisson count's.
_STEPS_PER_REQUEST = 2
_STEPS_PER_REQUEST_ON_A_RESOURCE = 5
_BLOCKS = 250  # about so many, unless there are more periods


@dataclass(frozen=True)
class Blocks:
    """Runs of steps within a period. A resource's share of a fare is constant in each."""

    period: Array
    steps: Array

    @cached_property
    def of_step(self) -> Array:
        return np.repeat(np.arange(len(self.steps)), self.steps)


@dataclass(frozen=True, eq=False)
class Season:
    resources: list[str]
    products: list[str]
    periods: Array  # the user's numbers, in order of time
    capacity: Array
    fare: Array
    use_product: Array  # in rising order
    use_resource: Array
    demand: Array  # expected requests, by period and product
    steps_per_request: float | None = None

    @cached_property
    def incidence(self) -> sparse.csc_array:
        """A row for each resource and a column for each product, with a 1 for each use."""
        ones = np.ones(len(self.use_product))
        shape = (len(self.resources), len(self.products))
        return sparse.csc_array((ones, (self.use_resource, self.use_product)), shape=shape)

    @cached_property
    def use_count(self) -> Array:
        """How many resources each product uses."""
        return np.bincount(self.use_product)

    @cached_property
    def first_use(self) -> Array:
        return starts_of(self.use_count)

    def resources_of(self, product: int) -> Array:
        first = self.first_use[product]
        return self.use_resource[first : first + self.use_count[product]]

    @cached_property
    def period_steps(self) -> Array:
        """The number of equal steps in each period."""
        requests = self.demand.sum(axis=1)
        if self.steps_per_request is None:
            on_busiest = (self.incidence @ self.demand.T).max(axis=0)
            needed = np.maximum(
                _STEPS_PER_REQUEST * requests, _STEPS_PER_REQUEST_ON_A_RESOURCE * on_busiest
            )
        else:
            needed = self.steps_per_request * requests
        return np.where(requests <= 1 + _ROUNDING, 1, np.ceil(needed - _ROUNDING)).astype(int)

    @cached_property
    def steps(self) -> int:
        return int(self.period_steps.sum())

    @cached_property
    def first_step(self) -> Array:
        """Each period's first step. Steps count from 0 through the whole season."""
        return starts_of(self.period_steps)

    @cached_property
    def period_of_step(self) -> Array:
        return np.repeat(np.arange(len(self.periods)), self.period_steps)

    @cached_property
    def elapsed(self) -> Array:
        """For each step, the share of its period that has passed when it begins."""
        period = self.period_of_step
        return (np.arange(self.steps) - self.first_step[period]) / self.period_steps[period]

    @cached_property
    def probability(self) -> Array:
        """By period and product, the chance that a step brings a request that could be served."""
        divisor = np.maximum(self.period_steps, self.demand.sum(axis=1))
        is_blocked = (self.capacity == 0) @ self.incidence > 0
        return np.where(is_blocked, 0.0, self.demand / divisor[:, None])

    @cached_property
    def sellable_fare(self) -> Array:
        """Each fare, or 0 for a product that has no demand or needs a resource without units."""
        return np.where(self.probability.any(axis=0), self.fare, 0.0)

    def demand_from(self, step: int) -> Array:
        """Each product's expected requests from the start of a step to the end of the season."""
        steps_left = np.clip(self.first_step + self.period_steps - step, 0, self.period_steps)
        return steps_left @ self.probability

    @cached_property
    def units(self) -> Array:
        """The capacities, less any units that even a sale in every step would leave unsold."""
        return np.minimum(self.capacity, self.steps)

    @cached_property
    def first_cell(self) -> Array:
        """Each resource's cell for no units left. That for x units left lies x further on."""
        return starts_of(self.units + 1)

    @cached_property
    def cell_resource(self) -> Array:
        return np.repeat(np.arange(len(self.resources)), self.units + 1)

    @cached_property
    def blocks(self) -> Blocks:
        longest = -(-self.steps // _BLOCKS)
        step_in_period = np.arange(self.steps) - self.first_step[self.period_of_step]
        first_step = np.flatnonzero(step_in_period % longest == 0)
        steps = np.diff(first_step, append=self.steps)
        return Blocks(self.period_of_step[first_step], steps)

    @cached_property
    def is_separable(self) -> bool:
        """Whether no product that can be sold links two resources."""
        is_sold = self.probability.any(axis=0)
        return bool((self.use_count[is_sold] == 1).all())


def starts_of(lengths: Array) -> Array:
    """Where each of some runs begins, if they are laid end to end."""
    return np.cumsum(lengths) - lengths
