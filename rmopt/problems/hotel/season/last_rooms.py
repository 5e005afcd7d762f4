"""What a hotel's last rooms are worth today, if demand is random and rates are reviewed daily."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.algebra.arrays import Array
from rmopt.problems.hotel.instance import Hotel
from rmopt.problems.hotel.season.best_prices import BestPrices
from rmopt.problems.hotel.season.booking_curve import BookingCurve
from rmopt.problems.hotel.season.bound import least_bound
from rmopt.problems.hotel.season.decomposition import Decomposition
from rmopt.problems.hotel.season.market import Market

MOST_ROOMS = 20  # with more left, chance matters less and the deterministic bid price will do
# Each night of a stay counts all of the stay's margin as at risk, so the bid prices add up to too
# much. Half of them keeps most of the gain in simulation, and loses far less to a wrong elasticity.
SHARE_OF_BID_PRICE = 0.5
LONGEST_MINIMUM_STAY = 4  # nights; few hotels would ask for more
_MOST_REVIEWS = 8  # more of them change today's bid price by little
_DEVIATIONS = 2.5  # demand that lies further below the rooms does not fill them
_SMALLEST_SHARE = 0.03  # of the usual price; a smaller bid price is not worth a change of rate
_CLEAR_LOSS = 0.05  # of a stay's price, for refusing it to be advised


@dataclass(frozen=True, eq=False)
class LastRooms:
    """Both arrays have an entry for each row of the hotel's calendar.

    Attributes:
        opportunity_cost: The least bid price for today's plan. It stops at the one that takes
            the price to its ceiling.
        worth: What one room is expected to earn if it is not sold today.
    """

    opportunity_cost: Array
    worth: Array


def value_last_rooms(hotel: Hotel, days_ahead: np.ndarray, is_closed: np.ndarray) -> LastRooms:
    """Solve the pools that may fill. Their demand is spread evenly over the reviews that remain."""
    market = Market.of(hotel, BookingCurve.of(lead_time=0, cancel_share=0))
    limits = market.nightly("min_price"), market.nightly("max_price")
    for_stays = BestPrices.of_stays(market, *limits)
    for_nights = BestPrices.of_nights(market, *limits)
    guests = market.by_stay("demand")
    most_wanted = market.uses @ (guests * market.demand_factor(for_stays.at(0 * guests)))
    free = market.available
    may_fill = ~is_closed & (most_wanted + _DEVIATIONS * np.sqrt(most_wanted) > free)
    best_bid = np.zeros(len(free))
    if not may_fill.any():
        return LastRooms(best_bid, best_bid)

    deterministic = least_bound(market, most_rounds=1).bid_prices
    decomposition = Decomposition(market, for_stays, deterministic)
    worth = np.where(is_closed, 0.0, deterministic)
    for pool in np.flatnonzero(may_fill & (free <= MOST_ROOMS)).tolist():
        reviews = min(int(days_ahead[pool]) + 1, _MOST_REVIEWS)
        evenly = np.broadcast_to(guests / reviews, (reviews, len(guests)))
        values = decomposition.solve(pool, evenly, int(np.ceil(free[pool])))
        best_bid[pool] = values.look_up(values.best_bid, 0, free[[pool]])[0]
        worth[pool] = values.look_up(values.room_value, 0, free[[pool]])[0]

    at_ceiling = np.maximum(for_nights.highest - for_nights.base, 0) / for_nights.markup
    cost = np.minimum(SHARE_OF_BID_PRICE * best_bid @ market.pools, at_ceiling)
    is_notable = ~is_closed & (cost >= _SMALLEST_SHARE * market.nightly("nominal_price"))
    return LastRooms(np.where(is_notable, cost, 0.0), worth @ market.pools)


def minimum_stays(nights: pd.DataFrame) -> pd.DataFrame:
    """The arrivals for which a short stay earns less than its rooms are worth, but a longer pays.

    `nights` has the columns room_type, night, price, cost, worth and closed. Each room type's
    rows are in the order of its nights.
    """
    rows = []
    for room_type, own in nights.groupby("room_type", sort=False):
        price = own["price"].to_numpy()
        surplus = np.where(own["closed"], -np.inf, price - own["cost"] - own["worth"])
        is_loss = np.isfinite(surplus) & (surplus < -_CLEAR_LOSS * price)
        for arrival in np.flatnonzero(is_loss):
            pays = surplus[arrival : arrival + LONGEST_MINIMUM_STAY].cumsum() >= 0
            if pays.any():
                night = own.iloc[arrival]
                shortest = int(pays.argmax()) + 1
                rows.append((room_type, night["night"], shortest, night["price"], night["worth"]))
    columns = ["room_type", "arrival", "minimum_nights", "price", "room_worth"]
    table = pd.DataFrame(rows, columns=columns).round({"room_worth": 2})
    return table.sort_values("arrival", kind="stable", ignore_index=True)
