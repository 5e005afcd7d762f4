"""Two linear programmes: a bound on every policy, and the recursion itself."""

from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rmopt.errors import UnsupportedError
from rmopt.problems.airline.market import Market

MAX_LP_OFFERS = 200_000
MAX_DP_LP_CHOICES = 40_000  # states times fares
SOLD_OUT = "sold-out"  # no fare's name has a hyphen


def state_bound(model: Any, market: Market) -> None:
    """The expected periods that any policy spends on each offer satisfy these constraints."""
    names = [*market.names, SOLD_OUT]
    exposure = _rival_exposure(market)
    if (count := len(exposure) * len(market.names)) > MAX_LP_OFFERS:
        raise UnsupportedError(
            f"lp would have up to {count:,} offers, over the limit of {MAX_LP_OFFERS:,}; use dp"
        )
    sale, revenue, closes_at = {}, {}, {}
    by_band, by_rival = defaultdict(list), defaultdict(list)
    for band in range(len(market.bands)):
        chances = market.chances(band)
        rivals = zip(*np.unique(market.rival_fare[band], return_index=True), strict=True)
        for (rival, column), fare in product(rivals, market.open_fares(band)):
            offer = band + 1, names[fare], names[rival]
            sale[offer] = float(chances.sale[fare, column])
            revenue[offer] = float(chances.revenue[fare, column])
            closes_at[offer] = int(market.closes_at[fare])
            by_band[band + 1].append(offer)
            by_rival[band + 1, names[rival]].append(offer)

    model.bands = pyo.Set(initialize=list(by_band))
    model.offers = pyo.Set(initialize=list(sale), doc="Band, our fare, the competitor's fare")
    model.seats = pyo.Param(initialize=market.seats, mutable=True)
    model.periods = pyo.Var(model.offers, domain=pyo.NonNegativeReals)
    model.sales = pyo.Expression(model.offers, rule=lambda m, *o: sale[o] * m.periods[o])
    model.band_length = pyo.Constraint(
        model.bands,
        rule=lambda m, band: (
            sum(m.periods[o] for o in by_band[band]) <= len(market.bands[band - 1])
        ),
    )
    model.competitor = pyo.Constraint(
        list(by_rival),
        rule=lambda m, *key: sum(m.periods[o] for o in by_rival[key]) <= exposure[key],
    )
    model.capacity = pyo.Constraint(expr=sum(model.sales.values()) <= model.seats)
    model.booking_limit = pyo.Constraint(
        sorted(set(closes_at.values()) - {0}),
        rule=lambda m, kept: (
            sum(m.sales[o] for o in m.offers if closes_at[o] >= kept) <= m.seats - kept
        ),
    )
    model.revenue = pyo.Objective(
        expr=sum(revenue[o] * model.periods[o] for o in model.offers), sense=pyo.maximize
    )


def _rival_exposure(market: Market) -> dict[tuple[int, str], float]:
    """The most periods of each band, in expectation, that the competitor can spend on each fare.

    Whatever we do, it sells no faster than if it drew every comparing customer and no slower than
    if it drew none. Its fare depends on an interval of seats left, whose chance those two bound.
    """
    names, exposure = [*market.names, SOLD_OUT], {}
    chance = np.zeros((2, market.rival_seats + 1))
    chance[:, -1] = 1
    for band, periods in enumerate(market.bands):
        sale, spent = market.rival_sale(band, np.array([[1.0], [0.0]])), np.zeros_like(chance)
        for _ in periods:
            spent += chance
            sold = chance * sale
            chance -= sold
            chance[:, :-1] += sold[:, 1:]
        fast, slow = spent
        for fare in np.unique(market.rival_fare[band]):
            seats = np.flatnonzero(market.rival_fare[band] == fare)
            most = fast[: seats[-1] + 1].sum() - slow[: seats[0]].sum()
            exposure[band + 1, names[fare]] = max(0.0, float(most))
    return exposure


def state_recursion(model: Any, market: Market) -> None:
    """The least values that no fare can improve on are the dynamic programme's."""
    count = market.periods * market.seats * market.shape[1] * len(market.names)
    if count > MAX_DP_LP_CHOICES:
        raise UnsupportedError(
            f"dp-lp would have up to {count:,} constraints (states times fares), over the limit "
            f"of {MAX_DP_LP_CHOICES:,}; use dp, or fewer periods or seats"
        )
    states = [
        (period + 1, seats, rival)
        for period, seats, rival in product(
            range(market.periods), range(1, market.seats + 1), range(market.shape[1])
        )
        if market.seats - seats + market.rival_seats - rival <= period
    ]
    band_of = [band for band, periods in enumerate(market.bands) for _ in periods]
    chances = [market.chances(band) for band in range(len(market.bands))]
    model.states = pyo.Set(initialize=states, doc="Period, our seats, the competitor's seats")
    model.choices = pyo.Set(
        initialize=[
            (period, seats, rival, market.names[fare])
            for period, seats, rival in states
            for fare in market.open_fares(band_of[period - 1])
            if seats > market.closes_at[fare]
        ]
    )
    model.to_come = pyo.Var(model.states, domain=pyo.NonNegativeReals)

    def bellman(model: Any, period: int, seats: int, rival: int, name: str) -> Any:
        def later(*left: int) -> Any:
            return model.to_come[period + 1, *left] if (period + 1, *left) in model.states else 0

        cell = market.names.index(name), rival
        sale, rival_sale, revenue = (float(each[cell]) for each in chances[band_of[period - 1]])
        expected = (
            sale * later(seats - 1, rival)
            + rival_sale * later(seats, rival - 1)
            + (1 - sale - rival_sale) * later(seats, rival)
        )
        return model.to_come[period, seats, rival] - expected >= revenue

    model.bellman = pyo.Constraint(model.choices, rule=bellman)
    model.revenue = pyo.Objective(expr=model.to_come[states[0]], sense=pyo.minimize)
