"""The dynamic programme of each resource on its own, for given shares of the fares.

With d(x) the value of the x-th unit after a step, a resource with x units left gains

    g(d(x)) = sum over its uses of  probability * (share - d(x))+

in that step. The function g is piecewise linear, or piecewise quadratic once smoothed. Its pieces
are tabulated once for each block of steps, and a step then takes one binary search for each cell,
however many products there are. All resources are searched at once, each in a range of its own.
"""

from dataclasses import dataclass

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.errors import StoppedError
from rmopt.problems.network.season import Season, starts_of
from rmopt.proofs.budget import Budget

_STRETCH_CELLS = 12_000


@dataclass(frozen=True)
class ResourceValues:
    totals: Array  # each resource's expected earnings over the season
    bid_prices: Array  # by step and cell: the value of the last unit left, once the step is over


def resource_values(season: Season, shares: Array, budget: Budget) -> ResourceValues:
    """Solve every resource's programme. `shares` has a row for each block, and a column a use."""
    gains = _Gains(season, shares, width=0.0)
    values = _go_backward(season, gains, budget)
    values.bid_prices[:, season.first_cell] = 0
    return values


def smoothed_total(
    season: Season, shares: Array, width: float, budget: Budget
) -> tuple[float, Array]:
    """The sum of the totals with each kink rounded over a width, and its gradient in the shares.

    Rounding raises the gains, so this sum is never below the true one.
    """
    gains = _Gains(season, shares, width)
    pieces = np.empty((season.steps, len(season.cell_resource)), np.int32)
    values = _go_backward(season, gains, budget, pieces)
    visits, visited_values = _go_forward(season, gains, values.bid_prices, pieces, budget)
    return float(values.totals.sum()), gains.gradient(visits, visited_values)


class _Gains:
    """The function g of every resource in every block, as a polynomial between knots.

    A use has one knot, at its share, or two when smoothed, half the width to either side. Each
    resource also has a last knot above all others, beyond which nothing is sold. A piece is
    numbered as the knot at its upper end.
    """

    def __init__(self, season: Season, shares: Array, width: float) -> None:
        chance = season.probability[season.blocks.period][:, season.use_product]
        resources = np.arange(len(season.resources))
        self.closed = max(shares.max(), 0.0) * 1.01 + width or 1.0  # a value that no share reaches
        last_knots = np.full((len(shares), len(resources)), self.closed)
        no_weight = np.zeros_like(last_knots)
        if width:
            knots = np.hstack([shares + width / 2, shares - width / 2, last_knots])
            weights = np.hstack([chance / width, -chance / width, no_weight])
            owner = np.concatenate([season.use_resource, season.use_resource, resources])
        else:
            knots = np.hstack([shares, last_knots])
            weights = np.hstack([chance, no_weight])
            owner = np.concatenate([season.use_resource, resources])

        spacing = 2 * (self.closed - min(knots.min(), 0.0))
        self.cell_offsets = spacing * season.cell_resource
        self._uses = shares.shape[1]
        self._order = np.argsort(knots + spacing * owner, axis=1)
        self._knots = np.take_along_axis(knots, self._order, axis=1)
        self._weights = np.take_along_axis(weights, self._order, axis=1)
        owner = np.sort(owner)
        self.keys = self._knots + spacing * owner
        knot_count = np.bincount(owner)
        self._first_knot = starts_of(knot_count)[owner]
        self._last_knot = self._first_knot + knot_count[owner] - 1

        # Between two knots, g(d) = constant + linear * d + quadratic * d^2.
        weight = self._sums_above(self._weights)
        moment = self._sums_above(self._weights * self._knots)
        if width:
            self.constant = self._sums_above(self._weights * self._knots**2) / 2
            self.linear, self.quadratic = -moment, weight / 2
        else:
            self.constant, self.linear, self.quadratic = moment, -weight, np.zeros_like(weight)

    def _sums_above(self, terms: Array) -> Array:
        """For each knot, the sum of its own term and those of the higher knots of its resource."""
        sums = np.cumsum(terms[:, ::-1], axis=1)[:, ::-1]
        return sums - sums[:, self._last_knot]

    def _sums_below(self, terms: Array) -> Array:
        sums = np.cumsum(terms, axis=1)
        return sums - (sums - terms)[:, self._first_knot]

    def gradient(self, visits: Array, visited_values: Array) -> Array:
        """By block and use, the expected sales, which are the total's slope in that share."""
        distance = self._knots * self._sums_below(visits) - self._sums_below(visited_values)
        by_knot = np.empty_like(distance)
        np.put_along_axis(by_knot, self._order, self._weights * distance, axis=1)
        return by_knot[:, : self._uses] + by_knot[:, self._uses : 2 * self._uses]


def _go_backward(
    season: Season, gains: _Gains, budget: Budget, pieces: Array | None = None
) -> ResourceValues:
    """The recursion, on the values of single units. `pieces` receives where each value lay."""
    empty = season.first_cell
    unit_value = np.zeros(len(season.cell_resource))
    bid_prices = np.empty((season.steps, len(unit_value)), np.float32)
    block_of_step = season.blocks.of_step.tolist()
    for stretch in reversed(_stretches(season)):
        raise_if_stopped(budget)
        for step in reversed(range(stretch.start, stretch.stop)):
            block = block_of_step[step]
            unit_value[empty] = gains.closed
            bid_prices[step] = unit_value
            piece = gains.keys[block].searchsorted(unit_value + gains.cell_offsets)
            slope = gains.linear[block][piece] + unit_value * gains.quadratic[block][piece]
            gain = gains.constant[block][piece] + unit_value * slope
            unit_value[1:] += gain[1:] - gain[:-1]
            if pieces is not None:
                pieces[step] = piece
    unit_value[empty] = 0
    return ResourceValues(np.add.reduceat(unit_value, empty), bid_prices)


def _go_forward(
    season: Season, gains: _Gains, bid_prices: Array, pieces: Array, budget: Budget
) -> tuple[Array, Array]:
    """By block and piece: the expected steps spent there, and the same weighted by unit value."""
    chance = np.zeros(len(season.cell_resource))  # of each cell, as a step begins
    chance[season.first_cell + season.units] = 1
    visits = np.zeros(gains.keys.shape)
    visited_values = np.zeros(gains.keys.shape)
    for stretch in _stretches(season):
        raise_if_stopped(budget)
        block = season.blocks.of_step[stretch]
        blocks = slice(block[0], block[-1] + 1)
        # The pieces are numbered on through all the blocks of the stretch.
        piece = pieces[stretch] + visits.shape[1] * (block - block[0])[:, None]
        unit_value = bid_prices[stretch]
        curvature = 2 * gains.quadratic[blocks].take(piece)
        slope = gains.linear[blocks].take(piece) + unit_value * curvature
        chances = _follow_sales(chance, sale_chances=-slope)
        for sums, terms in ((visits, chances), (visited_values, chances * unit_value)):
            added = np.bincount(piece.ravel(), terms.ravel(), sums[blocks].size)
            sums[blocks] += added.reshape(-1, sums.shape[1])
    return visits, visited_values


def _follow_sales(chance: Array, sale_chances: Array) -> Array:
    """Move the cells' chances on through some steps, and give them as each step began."""
    chances = np.empty_like(sale_chances)
    for step, sale_chance in enumerate(sale_chances):
        chances[step] = chance
        sold = chance * sale_chance
        chance -= sold
        chance[:-1] += sold[1:]
    return chances


def _stretches(season: Season) -> list[slice]:
    """Runs of steps whose cells fit in the processor's cache together."""
    length = max(1, _STRETCH_CELLS // len(season.cell_resource))
    starts = range(0, season.steps, length)
    return [slice(start, min(start + length, season.steps)) for start in starts]


def raise_if_stopped(budget: Budget) -> None:
    if budget.stopped():
        raise StoppedError
