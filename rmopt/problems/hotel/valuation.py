"""What given prices earn, when the least valuable guests are turned away where rooms run out."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from rmopt.algebra.program import Affine, Array, Program
from rmopt.backends import highs
from rmopt.backends.run import Run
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

    program = _allocation_program(
        incidence=incidence[:, contested].tocsr()[is_crowded],
        wanted=wanted[contested],
        margin=margin[contested],
        available=available[is_crowded],
    )
    sold = highs.solve(program, Run(options={"presolve": "off"})).x
    if sold is None:
        return np.nan
    return float(uncontested_profit + program.objective(sold))


def _allocation_program(
    incidence: sparse.csr_array, wanted: Array, margin: Array, available: Array
) -> Program:
    """Maximise `margin @ sold`, with `0 <= sold <= wanted` and `incidence @ sold <= available`."""
    # Row 0 of a program is its objective, which has no limits.
    matrix = sparse.csr_array(sparse.vstack([margin[None, :], incidence], "csr"))
    row_count, stay_count = matrix.shape
    return Program(
        lower=np.zeros(stay_count),
        upper=wanted,
        start=wanted.copy(),
        discrete=np.zeros(stay_count, bool),
        ladders={},
        layers=(),
        rows=Affine(matrix, np.zeros(row_count)),
        row_lower=np.full(row_count, -np.inf),
        row_upper=np.append(np.inf, available),
    )
