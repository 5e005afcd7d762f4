"""The formulation `dp-lp`: the recursion as a linear programme, to check it on small cases.

The least values that no fare can improve on are the dynamic programme's.
"""

from itertools import product

import pyomo.environ as pyo

from rmopt.algebra.pyomo_types import Expression, Model
from rmopt.errors import UnsupportedError
from rmopt.problems.airline.market import Market

MAX_DP_LP_CHOICES = 40_000  # states times fares

# The model's indices, in which periods count from 1.
State = tuple[int, int, int]  # period, our seats left, the rival's
Choice = tuple[int, int, int, str]  # a state, and a fare that is open in it


def state_recursion(model: Model, market: Market) -> None:
    """Add the components of `dp-lp` to an empty model."""
    count = market.periods * market.seats * (market.rival_seats + 1) * len(market.names)
    if count > MAX_DP_LP_CHOICES:
        raise UnsupportedError(
            f"dp-lp would have up to {count:,} constraints (states times fares), over the limit "
            f"of {MAX_DP_LP_CHOICES:,}; use dp, or fewer periods or seats"
        )
    states = _reachable_states(market)
    model.states = pyo.Set(initialize=states, doc="Period, our seats, the competitor's seats")
    model.choices = pyo.Set(initialize=_choices(market, states))
    model.to_come = pyo.Var(model.states, domain=pyo.NonNegativeReals)
    _add_bellman_constraints(model, market)
    first_state = (1, market.seats, market.rival_seats)
    model.revenue = pyo.Objective(expr=model.to_come[first_state], sense=pyo.minimize)


def _reachable_states(market: Market) -> list[State]:
    """The states in which we have a seat, and no more seats have gone than periods have passed."""
    states = []
    for period, seats, rival_seats in product(
        range(1, market.periods + 1), range(1, market.seats + 1), range(market.rival_seats + 1)
    ):
        seats_gone = (market.seats - seats) + (market.rival_seats - rival_seats)
        if seats_gone < period:
            states.append((period, seats, rival_seats))
    return states


def _choices(market: Market, states: list[State]) -> list[Choice]:
    band_of = market.band_of_each_period()
    choices = []
    for period, seats, rival_seats in states:
        for fare in market.open_fares(band_of[period - 1]):
            if seats > market.closes_at[fare]:
                choices.append((period, seats, rival_seats, market.names[fare]))
    return choices


def _add_bellman_constraints(model: Model, market: Market) -> None:
    """A state is worth at least what any open fare earns in it, now and later."""
    band_of = market.band_of_each_period()
    chances_by_band = [market.chances(band) for band in range(len(market.bands))]

    def to_come(period: int, seats: int, rival_seats: int) -> Expression:
        state = (period, seats, rival_seats)
        # Nothing is to come after departure, or once we are sold out.
        return model.to_come[state] if state in model.states else 0

    def bellman(model: Model, period: int, seats: int, rival_seats: int, name: str) -> Expression:
        chances = chances_by_band[band_of[period - 1]]
        fare = market.names.index(name)
        sale = float(chances.sale[fare, rival_seats])
        rival_sale = float(chances.rival_sale[fare, rival_seats])
        revenue = float(chances.revenue[fare, rival_seats])
        later = (
            sale * to_come(period + 1, seats - 1, rival_seats)
            + rival_sale * to_come(period + 1, seats, rival_seats - 1)
            + (1 - sale - rival_sale) * to_come(period + 1, seats, rival_seats)
        )
        return model.to_come[period, seats, rival_seats] - later >= revenue

    model.bellman = pyo.Constraint(model.choices, rule=bellman)
