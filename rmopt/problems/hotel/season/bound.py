"""What no pricing policy can exceed in expectation.

Charge each room of each pool a bid price of zero or more. The guests who stay never outnumber the
rooms, so a season's profit is at most the worth of all rooms at those prices, plus each guest's
margin over the rooms that they take. In expectation, that margin is greatest if each stay is always
sold at its own best price, or closed. This holds whatever a policy knows of the past, and for any
bid prices. Those that make it least are the duals of a linear programme.

The optimum of the hotel's own model is no such bound. It ties each stay to fixed nightly prices,
and a policy that changes or closes them can earn more.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from rmopt.algebra.arrays import Array
from rmopt.problems.hotel.season.best_prices import BestPrices
from rmopt.problems.hotel.season.market import Market

SOURCE = "Lagrangian relaxation of the rooms, with a price of its own for each stay"
_TOLERANCE = 1e-5  # how far the bound may lie above the least of its kind, as a share
_FIRST_BID_PRICES = (0, 0.1, 0.25, 0.5, 1, 2, 4)  # as shares of the nominal price


@dataclass(frozen=True, eq=False)
class Bound:
    value: float
    bid_prices: Array  # of each pool


def least_bound(market: Market, most_rounds: int = 25) -> Bound:
    """Generate the linear programme's columns, which are stays at prices, until it is solved."""
    best = BestPrices.of_stays(market, market.nightly("min_price"), market.nightly("max_price"))
    prices = [best.at(share * market.nominal_total) for share in _FIRST_BID_PRICES]
    wanted = market.by_stay("demand") * market.demand_factor(prices[0])
    is_crowded = market.uses @ wanted > market.rooms
    is_contested = is_crowded @ market.uses > 0
    margin = np.maximum(prices[0] - market.by_stay("cost"), 0)
    uncontested_profit = wanted[~is_contested] @ margin[~is_contested]

    least = _bound_at(market, best, np.zeros(len(market.rooms)))
    if not is_contested.any():
        return least
    for _ in range(most_rounds):
        profit, bid_prices = _best_mix_of(market, np.array(prices), is_contested)
        least = min(least, _bound_at(market, best, bid_prices), key=lambda bound: bound.value)
        if least.value <= (profit + uncontested_profit) * (1 + _TOLERANCE):
            break
        prices.append(best.at(bid_prices @ market.uses))
    return least


def _bound_at(market: Market, best: BestPrices, bid_prices: Array) -> Bound:
    rooms_taken = bid_prices @ market.uses
    price = best.at(rooms_taken)
    margin = np.maximum(price - market.by_stay("cost") - rooms_taken, 0)
    guests = market.by_stay("demand") * market.demand_factor(price)
    return Bound(float(bid_prices @ market.rooms + guests @ margin), bid_prices)


def _best_mix_of(market: Market, prices: Array, is_contested: np.ndarray) -> tuple[float, Array]:
    """The most profit from offering each contested stay at each price for a share of the time.

    Returns:
        That profit, and the bid price of each pool.
    """
    stay_count = prices.shape[1]
    rising = np.sort(prices, axis=0)
    is_column = is_contested & (np.diff(rising, axis=0, prepend=-1) > 0)
    stay = np.nonzero(is_column)[1]
    price = rising[is_column]
    guests = market.by_stay("demand")[stay] * market.demand_factor(price, stay)
    profit = guests * (price - market.by_stay("cost")[stay])
    unit = max(np.abs(profit).max(), 1e-9)  # of money, so that rupiahs solve as well as euros

    of_stay = sparse.eye_array(stay_count, format="csc")[:, stay]
    rooms_taken = market.uses @ of_stay @ sparse.diags_array(guests)
    solution = linprog(
        -profit / unit,
        A_ub=sparse.vstack([rooms_taken, of_stay]),
        b_ub=np.concatenate([market.rooms, np.ones(stay_count)]),
    )
    if not solution.success:  # any bid prices give a valid bound
        return 0.0, np.zeros(len(market.rooms))
    duals = -solution.ineqlin.marginals[: len(market.rooms)]
    return -solution.fun * unit, np.maximum(duals, 0) * unit
