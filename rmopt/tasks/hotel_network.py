"""A hotel at fixed prices, as a network whose resources are its nights."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.problems.hotel.instance import Hotel
from rmopt.problems.hotel.season.booking_curve import DEFAULT_LEAD_TIME, BookingCurve
from rmopt.problems.hotel.season.market import Market
from rmopt.problems.network.instance import Network
from rmopt.tasks.verify.price_list import read_hotel_prices


def hotel_network(
    hotel: Hotel,
    prices: str | Path | pd.DataFrame | None = None,
    *,
    lead_time: float | Sequence[float] = DEFAULT_LEAD_TIME,
    sales_start: dt.date | str | None = None,
) -> Network:
    """Turn a hotel into a network, to decide which stays to accept at given prices.

    Each room type and night is a resource, and each stay a product whose fare is its price less
    its cost. Each day of selling is a period. A network has no cancellations.

    Args:
        hotel: The hotel. With upgrades, a night's resource is the rooms of that type or better.
        prices: A table with the columns room_type, night and price; by default the nominal prices.
        lead_time: How many days ahead guests book on average, or the number of guests who book
            0, 1, 2, ... days ahead.
        sales_start: The first day of selling; by default the first on which any guest would book.

    Returns:
        The network. Stays whose price does not cover their cost are left out.

    Example:
        >>> network = rmopt.hotel_network(rmopt.load("hotel-week"))
        >>> network.tables["products"].iloc[1, :2].to_dict()
        {'product': 'standard 2027-03-01 x2', 'fare': 200.0}
    """
    if hotel.stays.empty:
        raise InputError(f"{hotel.source}: no stay has any demand, so there is no network")
    market = Market.of(hotel, BookingCurve.of(lead_time, cancel_share=0), sales_start)
    nightly = market.nightly("nominal_price")
    notes: list[str] = []
    if prices is not None:
        nightly, notes = read_hotel_prices(hotel, prices)
    stay_prices = market.stay_prices(nightly)
    fares = stay_prices - market.by_stay("cost")
    requests = market.guests * market.demand_factor(stay_prices) * (fares > 0)

    calendar, stays = hotel.calendar, hotel.stays
    # In a network's tables, a plus sign parts one resource from the next.
    resources = (calendar.room_type.str.replace("+", "plus") + " " + calendar.night).to_numpy()
    products = (stays.room_type + " " + stays.arrival + " x" + stays.nights.astype(str)).to_numpy()
    uses = [resources[pools].tolist() for pools in market.uses.T.tolil().rows]
    day, stay = np.nonzero(requests)
    network = Network(
        name=hotel.name,
        description=hotel.settings.description,
        currency=hotel.settings.currency,
        resources=pd.DataFrame({"resource": resources, "capacity": market.rooms}),
        products=pd.DataFrame({"product": products, "fare": fares, "resources": uses})[fares > 0],
        demand=pd.DataFrame(
            {"product": products[stay], "period": day, "demand": requests[day, stay]}
        ),
    )
    network.warnings += notes
    return network
