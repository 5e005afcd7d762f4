"""What given prices earn, when the least valuable guests are turned away where rooms run out."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from rmopt.algebra.arrays import Array
from rmopt.backends import highs
from rmopt.problems.hotel.curves import demand_factor
from rmopt.problems.hotel.pools import pool_matrix
from rmopt.problems.hotel.stay_nights import incidence_matrix

if TYPE_CHECKING:
    from rmopt.problems.hotel.instance import Hotel


def value_of_prices(
    hotel: "Hotel", prices: pd.DataFrame, *, elasticity: float | None = None
) -> float:
    """The profit from a table of prices with the columns room_type, night and price.

    An `elasticity` replaces that of every room type.
    """
    calendar = hotel.calendar
    stays = hotel.stays
    incidence = incidence_matrix(calendar, stays)
    nightly_price = calendar[["room_type", "night"]].merge(prices, how="left").price.to_numpy()
    stay_price = nightly_price @ incidence + stays.outside_total.to_numpy()
    relative_price = stay_price / stays.nominal_total.to_numpy()
    by_stay = _own_elasticities(hotel) if elasticity is None else elasticity
    factor = demand_factor(hotel.settings.curve, relative_price, by_stay)
    pools = pool_matrix(hotel)
    return best_use_of_rooms(
        (pools @ incidence).tocsc(),
        wanted=stays.demand.to_numpy() * factor,
        margin=stay_price - stays.cost.to_numpy(),
        available=pools @ (calendar.capacity - calendar.in_house).to_numpy(),
    )


def _own_elasticities(hotel: "Hotel") -> Array:
    """For each stay, the elasticity of its room type."""
    by_room = {name: room.elasticity for name, room in hotel.settings.rooms.items()}
    return hotel.stays.room_type.map(by_room).to_numpy(float)


def best_use_of_rooms(
    incidence: sparse.csc_array, wanted: Array, margin: Array, available: Array
) -> float:
    """The most that fixed prices can earn. This flatters them, so a gain over it is cautious.

    Args:
        incidence: A one where a stay (column) takes a room from a night's pool (row).
        wanted: The rooms wanted for each stay.
        margin: The profit from one room sold to each stay.
        available: The rooms that can be sold from each pool.

    Returns:
        The profit, or NaN if the linear programme gives no answer.
    """
    is_crowded = incidence @ wanted > available
    # Only the stays that include a crowded night compete. The others are taken if they pay.
    contested = np.flatnonzero(is_crowded @ incidence > 0)
    profit_if_taken = wanted * np.maximum(margin, 0)
    uncontested_profit = np.delete(profit_if_taken, contested).sum()
    if len(contested) == 0:
        return float(uncontested_profit)

    contested_profit = highs.best_packing(
        gains=margin[contested],
        uses=incidence[:, contested][is_crowded],
        room=available[is_crowded],
        most=wanted[contested],
    )
    return float(uncontested_profit + contested_profit)


def gain_over(profit: float | None, nominal_profit: float) -> float | None:
    """The gain as a share of the nominal profit, or None where that has no meaning."""
    if profit is None or nominal_profit <= 0:
        return None
    return profit / nominal_profit - 1
