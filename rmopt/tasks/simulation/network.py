"""Simulate a network's booking policies, and set them against its bound."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.files import read_table
from rmopt.problems.network.controls import BOUND_SOURCES, Controls, policy_choices
from rmopt.problems.network.explanation import assumptions
from rmopt.problems.network.instance import Network
from rmopt.problems.network.limits import require_room_for_dp
from rmopt.problems.network.listed_prices import listed_policy
from rmopt.problems.network.policies import LP_SOLVES, BookingRequest, Policy, UserRule
from rmopt.problems.network.sampling import Sample, affordable_runs, joined, sample_batches
from rmopt.problems.network.season import Season
from rmopt.proofs.budget import Budget
from rmopt.tasks.comparison import Comparison, against_bound, compare
from rmopt.tasks.simulation.trial import Trial, policy_names

# A name, a bid price for each resource, a table of them as in `Result.prices`, or a function that
# says whether to accept a request.
NetworkPolicy: TypeAlias = (
    str | Mapping[str, float] | pd.Series | pd.DataFrame | Callable[[BookingRequest], bool]
)

_WORK = 4_000_000  # see `affordable_runs`
_WORK_WITH_A_FUNCTION = 1_000_000
_MOST_DEFAULT_RUNS = 2_000


def simulate_network(
    network: Network,
    policies: str | Iterable[str] | Mapping[str, NetworkPolicy] | None,
    trial: Trial,
) -> Comparison:
    season = network.season
    require_room_for_dp(season)
    if not isinstance(policies, Mapping):
        policies = {name: name for name in policy_names(policies, policy_choices(season))}
    # The bound is slow to find, so bad input is refused first.
    checked = {name: _checked(season, name, given) for name, given in policies.items()}
    has_function = any(isinstance(policy, UserRule) for policy in checked.values())
    work = _WORK_WITH_A_FUNCTION if has_function else _WORK
    runs = trial.seasons(len(checked), affordable_runs(season, work, _MOST_DEFAULT_RUNS))

    budget = Budget(listener=lambda stage, objective, bound: trial.report(stage))
    controls = Controls(season, budget)
    controls.policy("optimal" if "optimal" in policy_choices(season) else "mix")  # for the bound
    ready = {
        name: controls.policy(policy) if isinstance(policy, str) else policy
        for name, policy in checked.items()
    }
    random = np.random.default_rng(int(trial.seed))
    samples = joined(list(sample_batches(season, ready, runs, random, budget)))

    comparison = replace(
        compare({name: sample.revenue for name, sample in samples.items()}),
        seed=int(trial.seed),
        assumptions=_assumptions(season, checked),
        warnings=list(network.warnings),
        tables={"sales": _sales(season, samples)},
    )
    source = controls.least_bound
    return against_bound(comparison, controls.bounds[source], BOUND_SOURCES[source])


def _checked(season: Season, name: str, given: object) -> str | Policy:
    """The name of one of rmopt's policies, or else the user's own."""
    if isinstance(given, str):
        return policy_names(given, policy_choices(season))[0]
    if isinstance(given, Mapping | pd.Series):
        given = pd.DataFrame(list(given.items()), columns=["resource", "bid_price"])
    if isinstance(given, pd.DataFrame):
        return listed_policy(season, read_table(given, name=f"the policy {name!r}"))
    if callable(given):
        return UserRule(season, given)
    raise InputError(
        f"the policy {name!r} is not valid; give {{{name!r}: policy}}, where the policy is a name, "
        "a bid price for each resource, a table of bid prices, or a function of the request"
    )


def _assumptions(season: Season, policies: Mapping[str, str | Policy]) -> list[str]:
    sentences = [*assumptions(season), "A fare that equals its bid prices is accepted."]
    if "lp" in policies.values():
        sentences.append(f"The LP is solved {LP_SOLVES} times in a season, at equal intervals.")
    return sentences


def _sales(season: Season, samples: Mapping[str, Sample]) -> pd.DataFrame:
    """Each policy's mean sales of each product."""
    demand = season.demand.sum(axis=0)
    by_policy = [
        {"policy": name, "product": season.products, "demand": demand, "sold": sample.mean_sold}
        for name, sample in samples.items()
    ]
    return pd.concat(map(pd.DataFrame, by_policy), ignore_index=True)
