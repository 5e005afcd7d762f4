"""Simulate a hotel's pricing policies against guests who come at random."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.errors import InputError, UnsupportedError
from rmopt.problems.hotel.instance import Hotel
from rmopt.problems.hotel.season import bound
from rmopt.problems.hotel.season.booking_curve import (
    DEFAULT_CANCEL_SHARE,
    DEFAULT_LEAD_TIME,
    BookingCurve,
)
from rmopt.problems.hotel.season.front_desk import FrontDesk
from rmopt.problems.hotel.season.guests import Crowd
from rmopt.problems.hotel.season.market import Market
from rmopt.problems.hotel.season.policies import (
    AllowedPrices,
    DynamicPrices,
    OwnPolicy,
    Policy,
    ResolvedPlan,
)
from rmopt.problems.hotel.season.tally import Tally
from rmopt.problems.hotel.settings import MIN_ELASTICITY
from rmopt.problems.result import Result
from rmopt.tasks.comparison import Comparison, against_bound, compare
from rmopt.tasks.simulation.trial import Trial, policy_names
from rmopt.tasks.solve.entry import solve
from rmopt.tasks.verify.price_list import read_hotel_prices

POLICIES = ("usual", "static", "resolved", "dynamic")
DEFAULT_RUNS = 200
MAX_RUNS = 100_000
MAX_STAYS = 6_000
MAX_NIGHTS = 1_200  # room types times dates
MAX_ROOMS = 2_000  # in one pool
MAX_GUESTS = 200_000  # in a season, at the usual prices
_BATCH_RUNS = 200  # bounds the memory in use; another size would change what a seed gives
_RULES_ON_SINGLE_PRICES = ("lock", "limits")


@dataclass(frozen=True)
class GuestBehaviour:
    """What the user said of the guests. None leaves a default."""

    true_elasticity: float | None
    lead_time: float | Sequence[float] | None
    cancel_share: float | None
    sales_start: dt.date | str | None


def simulate_hotel(
    hotel: Hotel,
    policies: str | Iterable[str] | Mapping[str, object] | None,
    trial: Trial,
    behaviour: GuestBehaviour,
) -> Comparison:
    if not isinstance(policies, Mapping):
        policies = {name: name for name in policy_names(policies, POLICIES)}
    runs = trial.seasons(len(policies), DEFAULT_RUNS, MAX_RUNS)
    planned, world = _markets(hotel, behaviour)
    ready = {}
    for name, given in policies.items():
        trial.report(f"preparing the policy {name}")
        ready[name] = _policy(name, given, planned)
    trial.report("proving the bound")
    most = bound.least_bound(world).value

    tally = Tally(world, list(ready))
    for batch, start in enumerate(range(0, runs, _BATCH_RUNS)):
        seasons = min(_BATCH_RUNS, runs - start)
        desks = {name: FrontDesk(world, policy, seasons) for name, policy in ready.items()}
        for day in range(world.day_count):
            trial.report(
                f"seasons {start + 1:,} to {start + seasons:,} of {runs:,}, "
                f"day {day + 1} of {world.day_count}"
            )
            crowd = Crowd(world, day, seasons, seed=(int(trial.seed), batch))
            for desk in desks.values():
                desk.sell(day, crowd)
        tally.add(desks)
    return replace(
        against_bound(compare(tally.profits()), most, bound.SOURCE),
        seed=int(trial.seed),
        assumptions=_assumptions(planned, world),
        warnings=[*_reading_notes(ready), *_about_rules(hotel, ready)],
        tables=tally.tables(),
    )


def _markets(hotel: Hotel, behaviour: GuestBehaviour) -> tuple[Market, Market]:
    """The market that the policies plan for, and the one that they meet."""
    _check_size(hotel)
    curve = BookingCurve.of(
        DEFAULT_LEAD_TIME if behaviour.lead_time is None else behaviour.lead_time,
        DEFAULT_CANCEL_SHARE if behaviour.cancel_share is None else behaviour.cancel_share,
    )
    planned = world = Market.of(hotel, curve, behaviour.sales_start)
    elasticity = behaviour.true_elasticity
    if elasticity is not None:
        if not isinstance(elasticity, Real) or not MIN_ELASTICITY <= elasticity < 0:
            raise InputError(
                f"{argument('true_elasticity')} is {elasticity!r}; give a negative number, down "
                f"to {MIN_ELASTICITY}"
            )
        world = planned.with_elasticity(elasticity)
    is_inelastic = np.maximum(planned.elasticity, world.elasticity) >= -1
    has_no_ceiling = np.isinf(planned.nightly("max_price"))
    if planned.curve == "constant" and (is_inelastic & has_no_ceiling).any():
        raise InputError(
            f"{hotel.source}: at a constant elasticity of -1 or above, a higher price never earns "
            "less; give every room type a max_price"
        )
    return planned, world


def _check_size(hotel: Hotel) -> None:
    if hotel.stays.empty:
        raise InputError(f"{hotel.source}: no stay has any demand, so there is nothing to simulate")
    rooms = (hotel.calendar.capacity - hotel.calendar.in_house).groupby(hotel.calendar.night)
    sizes = {
        "stays": (len(hotel.stays), MAX_STAYS),
        "prices": (len(hotel.calendar), MAX_NIGHTS),
        "rooms that a guest can be given": (
            (rooms.sum() if hotel.settings.upgrades else rooms.max()).max(),
            MAX_ROOMS,
        ),
        "guests": (hotel.stays.demand.sum(), MAX_GUESTS),
    }
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise UnsupportedError(
                f"{hotel.source}: {size:,.0f} {what} are over the limit of {limit:,} for a "
                "simulation; simulate a part of the hotel, or fewer nights with start and end"
            )


def _policy(name: str, given: object, market: Market) -> Policy:
    """A policy from a built-in name, a function, or a list of prices."""
    if callable(given):
        return OwnPolicy(name, market, given)
    if isinstance(given, Result):
        given = given.prices
    is_file = isinstance(given, Path) or (isinstance(given, str) and Path(given).suffix != "")
    if is_file or isinstance(given, pd.DataFrame):
        prices, notes = read_hotel_prices(market.hotel, given)
        return replace(OwnPolicy.fixed(name, market, prices), notes=tuple(notes))
    if not isinstance(given, str):
        raise InputError(
            f"the policy {name!r} is not understood; give a function of the books, a table of "
            f"prices, a result, or one of {', '.join(POLICIES)}"
        )
    (built_in,) = policy_names(given, POLICIES)
    if built_in == "usual":
        limits = market.nightly("min_price"), market.nightly("max_price")
        return OwnPolicy.fixed(name, market, np.clip(market.nightly("nominal_price"), *limits))
    if built_in == "static":
        return OwnPolicy.fixed(name, market, _static_prices(market.hotel))
    kind = ResolvedPlan if built_in == "resolved" else DynamicPrices
    return kind(market, AllowedPrices(market))


def _static_prices(hotel: Hotel) -> np.ndarray:
    """The instance's own plan, on its grid if it has one. Guests are refused if they must be."""
    try:
        hotel.grids()
        solver = "rounded"
    except UnsupportedError:
        solver = "ipopt"
    plan = solve(hotel, solver, bound=False)
    if not plan.usable and not hotel.settings.turn_away:
        plan = solve(hotel.replace({"turn_away": True}), solver, bound=False)
    if not plan.usable:
        raise InputError(
            f"{hotel.source}: there is no static plan to simulate ({plan.stop_reason}); solve the "
            "instance to see why, or choose other policies"
        )
    return plan.prices["price"].to_numpy()


def _assumptions(planned: Market, world: Market) -> list[str]:
    curve = world.booking_curve
    planned_for = _span(planned.elasticity)
    response = f"Guests react with the elasticity that was planned for, {planned_for}."
    if (planned.elasticity != world.elasticity).any():
        response = (
            f"The policies plan for an elasticity of {planned_for}, but guests react with "
            f"{_span(world.elasticity)}. The bound is for someone who knows that."
        )
    sentences = [
        response,
        f"Guests book {curve.mean_lead_time:.3g} days ahead on average and at most {curve.window}, "
        f"from {world.first_day} on. {argument('lead_time')} and {argument('sales_start')} change "
        "that.",
        f"{curve.cancel_share:.0%} of the bookings are cancelled free of charge; "
        f"{argument('cancel_share')} changes that. There is no overbooking.",
        "The instance's demand is the mean number of guests who would stay at the usual prices. "
        "The policies know it, and how guests book and cancel.",
        "Prices are posted each morning. A guest who finds one night full does not book at all.",
    ]
    if world.by_stay("cost").any():
        sentences.append("Revenue is counted after the cost of the occupied rooms.")
    return sentences


def _span(elasticities: np.ndarray) -> str:
    low, high = elasticities.min(), elasticities.max()
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _reading_notes(policies: Mapping[str, Policy]) -> list[str]:
    own = [policy for policy in policies.values() if isinstance(policy, OwnPolicy)]
    return [note for policy in own for note in policy.notes]


def _about_rules(hotel: Hotel, policies: Mapping[str, Policy]) -> list[str]:
    rules = {rule.type for rule in hotel.settings.rules} - set(_RULES_ON_SINGLE_PRICES)
    changing = [name for name, policy in policies.items() if not isinstance(policy, OwnPolicy)]
    if not rules or not changing:
        return []
    return [
        f"The prices of {' and '.join(changing)} need not keep the rules that tie prices together "
        f"({', '.join(sorted(rules))}). Some of any lead over the static plan comes from that."
    ]
