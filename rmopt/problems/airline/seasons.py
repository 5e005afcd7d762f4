"""Simulate selling seasons customer by customer, apart from the recursion's probabilities."""

from collections.abc import Mapping

import numpy as np

from rmopt.problems.airline.market import Market
from rmopt.problems.airline.recursion import Policy
from rmopt.problems.airline.settings import DECIMALS


def sample(
    market: Market, policies: Mapping[str, Policy], runs: int, random: np.random.Generator
) -> dict[str, np.ndarray]:
    # Takings are counted in whole units, so that no sum depends on its order.
    prices = [*market.prices.tolist(), market.flexible_price]
    scale = 10 ** next(n for n in range(DECIMALS + 1) if all(round(p, n) == p for p in prices))
    units = np.rint(np.multiply(prices, scale))
    states = {
        name: (np.full(runs, market.seats), np.full(runs, market.rival_seats), np.zeros(runs))
        for name in policies
    }
    shares = np.cumsum([market.loyal, market.comparing, market.rival_loyal])
    for band, periods in enumerate(market.bands):
        accepts, rival_fares = market.acceptance[band], market.rival_fare[band]
        for period in periods:
            who, wish, reluctance = random.random((3, runs))
            kind = np.searchsorted(shares * market.arrivals[band], who, side="right")
            loyal, comparing, rival_loyal = kind == 0, kind == 1, kind == 2
            wants_flexible = ~comparing & (wish < market.flexible_share)
            buys_flexible = wants_flexible & (reluctance < market.flexible_acceptance[band])
            ours_on_tie = wish < market.tie_share
            for name, (seats, rival_seats, takings) in states.items():
                fare, rival = policies[name][period][seats, rival_seats], rival_fares[rival_seats]
                cheaper = (fare > rival) | ((fare == rival) & ours_on_tie)
                asks = (loyal | (comparing & cheaper)) & (seats > 0)
                asks_rival = (rival_loyal | (comparing & ~asks)) & (rival_seats > 0)
                accepted = reluctance < accepts[np.where(asks, fare, rival)]
                buys = buys_flexible | (accepted & ~wants_flexible)
                takings += (asks & buys) * np.where(wants_flexible, units[-1], units[fare])
                seats -= asks & buys
                rival_seats -= asks_rival & buys
    return {name: takings / scale for name, (_, _, takings) in states.items()}
