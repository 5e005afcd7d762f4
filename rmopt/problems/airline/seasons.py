"""Simulate selling seasons customer by customer.

The recursion's probabilities are not used here, so that each method checks the other.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rmopt.problems.airline.market import Market
from rmopt.problems.airline.recursion import FareGrid
from rmopt.problems.airline.settings import DECIMALS


@dataclass(frozen=True, eq=False)
class _Customers:
    """One period's customer in each season. If nobody arrives, the three kinds are all false."""

    loyal: np.ndarray
    comparing: np.ndarray
    rival_loyal: np.ndarray
    ours_on_tie: np.ndarray
    wants_flexible: np.ndarray
    buys_flexible: np.ndarray
    reluctance: np.ndarray  # the customer buys a fare whose acceptance exceeds this


@dataclass(eq=False)
class _Seasons:
    """Where each season stands under one policy."""

    seats: np.ndarray
    rival_seats: np.ndarray
    takings: np.ndarray


def sample(
    market: Market, policies: Mapping[str, FareGrid], runs: int, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """Each policy's revenue in so many seasons, all meeting the same customers."""
    # Takings are counted in whole units, so that no sum depends on its order.
    prices = [*market.prices.tolist(), market.flexible_price]
    scale = 10 ** _decimals_used(prices)
    whole_prices = np.rint(np.multiply(prices, scale))

    seasons = {
        name: _Seasons(
            seats=np.full(runs, market.seats),
            rival_seats=np.full(runs, market.rival_seats),
            takings=np.zeros(runs),
        )
        for name in policies
    }
    for period, band in enumerate(market.band_of_each_period()):
        customers = _draw_customers(market, band, runs, random)
        for name, policy in policies.items():
            _serve(market, band, policy[period], whole_prices, customers, seasons[name])
    return {name: finished.takings / scale for name, finished in seasons.items()}


def _decimals_used(prices: list[float]) -> int:
    for decimals in range(DECIMALS):
        if all(round(price, decimals) == price for price in prices):
            return decimals
    return DECIMALS


def _draw_customers(
    market: Market, band: int, runs: int, random: np.random.Generator
) -> _Customers:
    kind_draw, preference, reluctance = random.random((3, runs))
    shares = np.cumsum([market.loyal, market.comparing, market.rival_loyal])
    kind = np.searchsorted(shares * market.arrivals[band], kind_draw, side="right")
    comparing = kind == 1
    # One draw settles both preferences: only those who compare meet a tie, and only the others
    # may want the flexible fare.
    wants_flexible = ~comparing & (preference < market.flexible_share)
    return _Customers(
        loyal=kind == 0,
        comparing=comparing,
        rival_loyal=kind == 2,
        ours_on_tie=preference < market.tie_share,
        wants_flexible=wants_flexible,
        buys_flexible=wants_flexible & (reluctance < market.flexible_acceptance[band]),
        reluctance=reluctance,
    )


def _serve(
    market: Market,
    band: int,
    fares: np.ndarray,
    prices: np.ndarray,
    customers: _Customers,
    seasons: _Seasons,
) -> None:
    """Let one period's customers choose and buy, and update the seasons.

    `fares` has our fare by state. `prices` has each fare's price, and then the flexible one's.
    """
    fare = fares[seasons.seats, seasons.rival_seats]
    rival_fare = market.rival_fare[band][seasons.rival_seats]
    we_are_cheaper = fare > rival_fare
    we_win_tie = (fare == rival_fare) & customers.ours_on_tie

    prefers_us = customers.loyal | (customers.comparing & (we_are_cheaper | we_win_tie))
    asks_us = prefers_us & (seasons.seats > 0)
    prefers_rival = customers.rival_loyal | (customers.comparing & ~asks_us)
    asks_rival = prefers_rival & (seasons.rival_seats > 0)

    considered_fare = np.where(asks_us, fare, rival_fare)
    accepts = customers.reluctance < market.acceptance[band][considered_fare]
    buys = customers.buys_flexible | (accepts & ~customers.wants_flexible)

    sold = asks_us & buys  # as a count, 0 or 1
    rival_sold = asks_rival & buys
    price = np.where(customers.wants_flexible, prices[-1], prices[fare])
    seasons.takings += sold * price
    seasons.seats -= sold
    seasons.rival_seats -= rival_sold
