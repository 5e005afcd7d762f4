"""The formulation `lp`: a linear programme that bounds every policy's expected revenue.

Its variables are the expected periods spent on each offer. Those of any policy satisfy its
constraints, and give that policy's expected revenue.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from rmopt.algebra.pyomo_types import Expression, Model
from rmopt.errors import UnsupportedError
from rmopt.problems.airline.market import NO_FARE, Market

MAX_LP_OFFERS = 200_000
SOLD_OUT = "sold-out"  # no fare's name has a hyphen

# The model's indices, in which bands count from 1.
Offer = tuple[int, str, str]  # band, our fare, the rival's fare
RivalOffer = tuple[int, str]  # band, the rival's fare


@dataclass(frozen=True)
class _Terms:
    """An offer's coefficients."""

    sale: float  # the chance of a sale in one period
    revenue: float  # expected in one period
    closes_at: int  # the seats left at which our fare closes


def state_bound(model: Model, market: Market) -> None:
    """Add the components of `lp` to an empty model."""
    most_rival_periods = _most_rival_periods(market)
    count = len(most_rival_periods) * len(market.names)
    if count > MAX_LP_OFFERS:
        raise UnsupportedError(
            f"lp would have up to {count:,} offers, over the limit of {MAX_LP_OFFERS:,}; use dp"
        )
    terms = _offer_terms(market)

    def sales(model: Model, band: int, fare: str, rival_fare: str) -> Expression:
        offer = (band, fare, rival_fare)
        return terms[offer].sale * model.periods[offer]

    model.bands = pyo.Set(initialize=range(1, len(market.bands) + 1))
    model.offers = pyo.Set(initialize=list(terms), doc="Band, our fare, the competitor's fare")
    model.seats = pyo.Param(initialize=market.seats, mutable=True)
    model.periods = pyo.Var(model.offers, domain=pyo.NonNegativeReals)
    model.sales = pyo.Expression(model.offers, rule=sales)
    _add_band_lengths(model, market)
    _add_competitor_limits(model, most_rival_periods)
    _add_seat_limits(model, terms)
    revenue = sum(terms[offer].revenue * model.periods[offer] for offer in model.offers)
    model.revenue = pyo.Objective(expr=revenue, sense=pyo.maximize)


def _add_band_lengths(model: Model, market: Market) -> None:
    """A band's offers fit its length."""
    periods_in = defaultdict(list)
    for (band, _, _), periods in model.periods.items():
        periods_in[band].append(periods)

    def band_length(model: Model, band: int) -> Expression:
        return sum(periods_in[band]) <= len(market.bands[band - 1])

    model.band_length = pyo.Constraint(model.bands, rule=band_length)


def _add_competitor_limits(model: Model, most_periods: dict[RivalOffer, float]) -> None:
    """We meet each of the rival's fares for no longer than the rival can offer it."""
    periods_against = defaultdict(list)
    for (band, _, rival_fare), periods in model.periods.items():
        periods_against[band, rival_fare].append(periods)

    def competitor(model: Model, band: int, rival_fare: str) -> Expression:
        return sum(periods_against[band, rival_fare]) <= most_periods[band, rival_fare]

    model.competitor = pyo.Constraint(list(periods_against), rule=competitor)


def _add_seat_limits(model: Model, terms: dict[Offer, _Terms]) -> None:
    """Sales fit the flight, and those during a fare that closes leave its closing seats."""

    def booking_limit(model: Model, kept: int) -> Expression:
        closed_by_then = [offer for offer in model.offers if terms[offer].closes_at >= kept]
        return sum(model.sales[offer] for offer in closed_by_then) <= model.seats - kept

    closing_seats = {term.closes_at for term in terms.values() if term.closes_at > 0}
    model.capacity = pyo.Constraint(expr=sum(model.sales.values()) <= model.seats)
    model.booking_limit = pyo.Constraint(sorted(closing_seats), rule=booking_limit)


def _offer_terms(market: Market) -> dict[Offer, _Terms]:
    """Every offer that can occur, with its coefficients."""
    terms = {}
    for band in range(len(market.bands)):
        chances = market.chances(band)
        open_fares = market.open_fares(band)
        # The rival's seats matter only through its fare, so one count stands for each fare.
        rival_fares, seat_counts = np.unique(market.rival_fare[band], return_index=True)
        for rival_fare, rival_seats in zip(rival_fares, seat_counts, strict=True):
            for fare in open_fares:
                offer = (band + 1, market.names[fare], _rival_fare_name(market, rival_fare))
                terms[offer] = _Terms(
                    sale=float(chances.sale[fare, rival_seats]),
                    revenue=float(chances.revenue[fare, rival_seats]),
                    closes_at=int(market.closes_at[fare]),
                )
    return terms


def _most_rival_periods(market: Market) -> dict[RivalOffer, float]:
    """The most periods of each band, in expectation, that the rival can spend on each fare.

    Whatever we do, it sells no faster than if it drew every comparing customer and no slower than
    if it drew none. Its fare depends on an interval of seats left, whose chance those two bound.
    """
    if_fastest, if_slowest = _rival_periods_by_seats(market, shares=[1.0, 0.0])
    most_periods = {}
    for band, fare_by_seats in enumerate(market.rival_fare):
        for fare in np.unique(fare_by_seats):
            interval = np.flatnonzero(fare_by_seats == fare)
            within_or_below = if_fastest[band, : interval[-1] + 1].sum()
            below = if_slowest[band, : interval[0]].sum()
            name = _rival_fare_name(market, fare)
            most_periods[band + 1, name] = max(0.0, float(within_or_below - below))
    return most_periods


def _rival_periods_by_seats(market: Market, shares: list[float]) -> np.ndarray:
    """The rival's expected periods, by its share of those who compare, band and seats left."""
    periods = np.zeros((len(shares), len(market.bands), market.rival_seats + 1))
    seat_chance = np.zeros((len(shares), market.rival_seats + 1))
    seat_chance[:, market.rival_seats] = 1
    for band, band_periods in enumerate(market.bands):
        sale = market.rival_sale(band, np.array(shares)[:, None])
        for _ in band_periods:
            periods[:, band] += seat_chance
            sold = seat_chance * sale
            seat_chance -= sold
            seat_chance[:, :-1] += sold[:, 1:]
    return periods


def _rival_fare_name(market: Market, fare: int) -> str:
    return SOLD_OUT if fare == NO_FARE else market.names[fare]
