"""The optimal policy and the answers of the linear programmes, as tables and sentences."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rmopt.algebra.pyomo_types import Component, Model
from rmopt.problems.airline.market import Market
from rmopt.problems.airline.recursion import BestPolicy, FareUse, expected_use
from rmopt.problems.airline.result import AirlineFigures
from rmopt.problems.dynamic import OptimalPolicy
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel

if TYPE_CHECKING:
    from rmopt.problems.airline.instance import Airline

_MOST_BANDS_DESCRIBED = 6
_NEGLIGIBLE_PERIODS = 1e-9
_BOUND_MEANING = (
    "This is an upper bound on expected revenue, which no policy need reach; the solver dp gives "
    "the policy."
)


def explain_optimum(airline: "Airline", best: BestPolicy, table: pd.DataFrame) -> OptimalPolicy:
    """The optimal policy, with its policy table, its use of the fares and what to do."""
    use = expected_use(airline.market, best.fares)
    figures = AirlineFigures(
        decision=_decision(airline, best, use),
        assumptions=list(airline.settings.assumptions),
        seats_sold=float(use.seats_sold.sum()),
    )
    prices = _price_table(
        airline.market, use.periods, seats_sold=use.seats_sold, revenue=use.revenue
    )
    return OptimalPolicy(best.value, best.fares, prices, {"policy": table}, figures.as_details())


def _decision(airline: "Airline", best: BestPolicy, use: FareUse) -> list[str]:
    market = airline.market
    opening_fare = best.fares[0, market.seats, market.rival_seats]
    price = f"{market.prices[opening_fare]:,.15g} {airline.settings.currency}".strip()
    sentences = [
        f"Open with {market.names[opening_fare]} at {price}, and expect to "
        f"sell {use.seats_sold.sum():,.1f} of {market.seats:,} seats."
    ]
    if len(market.bands) <= _MOST_BANDS_DESCRIBED:
        sentences.append(_usual_fares(market, use))
    some_fare_closes = market.closes_at.any() or not market.in_time.all()
    if airline.policies() and some_fare_closes:
        sentences.append("Where a policy below asks for a closed fare, it offers the next one up.")
    return sentences


def _usual_fares(market: Market, use: FareUse) -> str:
    phrases = []
    for band, periods_by_fare in zip(market.bands, use.periods, strict=True):
        name = market.names[periods_by_fare.argmax()]
        share = periods_by_fare.max() / len(band)
        phrases.append(f"{name} for {share:.0%} of periods {band.start + 1}-{band.stop}")
    return f"Most often on offer: {', '.join(phrases)}."


def explain_model(airline: "Airline", model: Model, solution: SolvedModel) -> Result:
    """The result of `lp` or `dp-lp`, with the periods that it spends on each fare."""
    market = airline.market
    result = solution.result
    is_bound = model.rmopt_origin.formulation == "lp"
    if is_bound:
        result = replace(result, domain="relaxation")
    component = model.component("periods" if is_bound else "bellman")  # an edit may remove it
    if solution.x is None or component is None:
        return result

    figures = AirlineFigures(assumptions=list(airline.settings.assumptions))
    if is_bound:
        periods = _periods_of_bound(market, component, solution)
        figures = replace(figures, decision=[_BOUND_MEANING])
    else:
        periods = _periods_of_recursion(market, component, solution)
    details = result.details | figures.as_details()
    return replace(result, prices=_price_table(market, periods), details=details)


def _periods_of_bound(market: Market, variables: Component, solution: SolvedModel) -> np.ndarray:
    """The expected periods by band and fare, which are the variables of `lp`."""
    periods = np.zeros((len(market.bands), len(market.names)))
    for offer, value in zip(variables, solution.value(variables.values()), strict=True):
        band_number, name = offer[:2]
        _add_periods(market, periods, band_number - 1, name, value)
    return periods


def _periods_of_recursion(market: Market, bellman: Component, solution: SolvedModel) -> np.ndarray:
    """The expected periods by band and fare, from the duals of `dp-lp`.

    A Bellman constraint's dual is the chance of being in its state with its fare.
    """
    periods = np.zeros((len(market.bands), len(market.names)))
    last_periods = [band.stop for band in market.bands]
    chances = np.abs(solution.dual(bellman.values()))
    for (period, _, _, name), chance in zip(bellman, chances, strict=True):
        band = int(np.searchsorted(last_periods, period))
        _add_periods(market, periods, band, name, chance)
    return periods


def _add_periods(market: Market, periods: np.ndarray, band: int, name: str, amount: float) -> None:
    # An edit may have added offers that the instance does not know.
    if name in market.names and band < len(market.bands):
        periods[band, market.names.index(name)] += amount


def _price_table(market: Market, periods: np.ndarray, **more_columns: np.ndarray) -> pd.DataFrame:
    """A row for each fare in use in each band, from arrays by band and fare."""
    band, fare = np.nonzero(periods > _NEGLIGIBLE_PERIODS)
    columns = {
        "band": band + 1,
        "fare": np.array(market.names, object)[fare],
        "price": market.prices[fare],
        "periods": periods[band, fare],
    }
    for name, values in more_columns.items():
        columns[name] = values[band, fare]
    return pd.DataFrame(columns)
