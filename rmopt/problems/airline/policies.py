"""The forms in which a user may give a fare policy, each read into a grid of fare numbers."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmopt.errors import InputError
from rmopt.problems.airline.market import NO_FARE, Market
from rmopt.problems.airline.recursion import FareGrid
from rmopt.problems.airline.result import AirlineResult
from rmopt.problems.airline.settings import DECIMALS

# From the period (counted from 1) and arrays of our seats left and the rival's, to prices.
FareRule = Callable[[int, np.ndarray, np.ndarray], ArrayLike]
# "follow" or a pattern; a function; a result of dp; or the fare numbers that `optimise` gives.
AirlinePolicy = str | FareRule | AirlineResult | np.ndarray

_HIGHEST_FARE = 0
_MOST_PRICES_LISTED = 8
# Under half of a price's last decimal, so that no price can match two fares.
_PRICE_TOLERANCE = 0.4 * 10.0**-DECIMALS


def fare_grid(market: Market, policy: AirlinePolicy, source: str) -> FareGrid:
    """The fare that a policy offers in every state. `source` names the instance in errors.

    Where the policy asks for a closed fare, the next open one above is offered.
    """
    if isinstance(policy, str):
        return _named_policy(market, policy, source)

    if callable(policy):
        fares = _fares_of_rule(market, policy)
    elif isinstance(policy, AirlineResult) and "policy" in policy.tables:
        fares = _fares_of_table(market, policy.tables["policy"], source)
    elif isinstance(policy, np.ndarray) and _holds_fare_numbers(market, policy):
        fares = policy.copy()
    else:
        raise InputError(
            f"a {type(policy).__name__} is not a fare policy; give 'follow', a pattern, a "
            "function or the result of dp"
        )
    for period, band in enumerate(market.band_of_each_period()):
        fares[period] = market.nearest_open(band, fares[period])
    return fares


def _named_policy(market: Market, name: str, source: str) -> list[np.ndarray]:
    """The grid of "follow" or a pattern. The periods of a band share one array."""
    wanted_by_band: np.ndarray | list[int]
    if name == "follow":
        nobody_to_follow = market.rival_fare == NO_FARE
        wanted_by_band = np.where(nobody_to_follow, _HIGHEST_FARE, market.rival_fare)
    else:
        try:
            wanted_by_band = market.pattern(name)
        except ValueError as error:
            raise InputError(f"{source}: {error}") from None
    offered = [market.nearest_open(band, wanted) for band, wanted in enumerate(wanted_by_band)]
    return [offered[band] for band in market.band_of_each_period()]


def _fares_of_rule(market: Market, rule: FareRule) -> np.ndarray:
    """Ask a user's function once a period, about every state in which we have a seat."""
    fares = np.zeros((market.periods, *market.shape), np.uint8)
    seats, rival_seats = np.indices(market.shape)[:, 1:]
    for period in range(market.periods):
        # The function gets copies, in case it changes its arguments.
        answer = rule(period + 1, seats.copy(), rival_seats.copy())
        try:
            prices = np.broadcast_to(np.asarray(answer, float), seats.shape)
        except (TypeError, ValueError):
            raise InputError(
                f"the policy gives {answer!r:.40} in period {period + 1}; return a price, or "
                "an array of prices shaped like the seats"
            ) from None
        fares[period, 1:] = _fares_at(market, prices)
    return fares


def _fares_of_table(market: Market, table: pd.DataFrame, source: str) -> np.ndarray:
    """Fill the grid from a result's policy table, which may come from another instance."""
    if (
        table.last_period.max() < market.periods
        or table.max_seats.max() < market.seats
        or table.max_competitor_seats.max() < market.rival_seats
    ):
        raise InputError(
            f"{source}: the result's policy covers too few periods or seats; solve again"
        )
    fares = np.zeros((market.periods, *market.shape), np.uint8)
    box_fares = _fares_at(market, table.price.to_numpy())
    for box, fare in zip(table.itertuples(), box_fares, strict=True):
        fares[
            box.first_period - 1 : box.last_period,
            box.min_seats : box.max_seats + 1,
            box.min_competitor_seats : box.max_competitor_seats + 1,
        ] = fare
    return fares


def _holds_fare_numbers(market: Market, array: np.ndarray) -> bool:
    return (
        array.shape == (market.periods, *market.shape)
        and array.dtype == np.uint8
        and array.max() < len(market.names)
    )


def _fares_at(market: Market, prices: np.ndarray) -> np.ndarray:
    """The number of the fare that has each price."""
    # The fares' prices fall, and searchsorted needs a rising array.
    fares = np.searchsorted(-market.prices, -prices - _PRICE_TOLERANCE)
    fares = fares.clip(max=len(market.prices) - 1)
    matches = np.abs(market.prices[fares] - prices) <= _PRICE_TOLERANCE
    if matches.all():
        return fares

    unknown = prices[~matches][0]
    listed = [f"{price:.15g}" for price in market.prices[:_MOST_PRICES_LISTED]]
    if len(market.prices) > _MOST_PRICES_LISTED:
        listed.append("...")
    raise InputError(
        f"the policy asks for {unknown:.15g}, which is no fare; use {', '.join(listed)}"
    )
