"""Simulate pricing policies on common random numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from rmopt.backends.run import Run
from rmopt.errors import InputError, UnsupportedError, suggest
from rmopt.problems.dynamic import Dynamic
from rmopt.problems.instance import Instance
from rmopt.tasks.comparison import Comparison, compare

if TYPE_CHECKING:
    from rmopt.problems.airline.policies import AirlinePolicy
    from rmopt.problems.container.policies import ContainerPolicy

# None, under the name "optimal", stands for the optimal policy until that has been found.
NamedPolicies: TypeAlias = "Mapping[str, AirlinePolicy | ContainerPolicy | None]"

MAX_SAMPLES = 50_000_000  # runs times policies
_BATCH_RUNS = 50_000  # bounds the memory in use; another size would change what a seed gives


def simulate(
    instance: Instance,
    policies: "str | Iterable[str] | NamedPolicies | None" = None,
    *,
    runs: int = 10_000,
    seed: int = 0,
) -> Comparison:
    """Compare pricing policies over many seasons, in which all meet the same customers.

    Args:
        instance: An Airline or a Container.
        policies: One name or a list of names, among "optimal" and those of `instance.policies()`;
            by default, all of them. Or a mapping from names of your own to policies, each in a
            form that `instance.evaluate` takes.
        runs: The number of seasons, from 2. Runs times policies may be 50 million.
        seed: A whole number from 0 that fixes the customers, whatever the policies.

    Returns:
        A Comparison. Its `means` also have each policy's `exact` expected revenue.

    Raises:
        UnsupportedError: The instance is of another kind.
        InputError: A policy, the number of runs or the seed is not valid.

    Example:
        >>> route = rmopt.load("container-route")
        >>> comparison = rmopt.simulate(route, {"rule": "rule-1", "hold": 9_000_000}, runs=2_000)
        >>> (comparison.means.exact / 1e6).round(2).tolist()
        [796.94, 835.71]
        >>> print(comparison.pairs.high[0] < 0)  # holding the price earns more
        True
    """
    if not isinstance(instance, Dynamic):
        raise UnsupportedError("only airline and container instances can be simulated")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed is {seed!r}; give a whole number from 0")
    named = policies if isinstance(policies, Mapping) else _policies_called(instance, policies)
    if not named:
        raise InputError("there is no policy to simulate; give at least one")
    most_runs = MAX_SAMPLES // len(named)
    if not isinstance(runs, Integral) or not 2 <= runs <= most_runs:
        raise InputError(f"runs is {runs!r}; give a whole number from 2 to {most_runs:,}")

    # The optimal policy can be slow to find, so bad input is refused first.
    named = _with_optimal_policy(instance, named)
    comparison = compare(_sample_in_batches(instance, named, runs, int(seed)))
    exact = [instance.evaluate(policy) for policy in named.values()]
    return replace(comparison, means=comparison.means.assign(exact=exact), seed=int(seed))


def _policies_called(instance: Dynamic, names: str | Iterable[str] | None) -> NamedPolicies:
    """The instance's policies of these names, or all of them."""
    known = {"optimal": None, **instance.policies()}
    if names is None:
        return known
    if isinstance(names, str) or not isinstance(names, Iterable):
        names = [names]
    chosen = {}
    for name in names:
        if not isinstance(name, str):
            raise InputError("a policy of your own needs a name; give {'name': policy}")
        if name not in known:
            raise InputError(f"unknown policy {name!r}; {suggest(name, known)}")
        chosen[name] = known[name]
    return chosen


def _with_optimal_policy(instance: Dynamic, policies: NamedPolicies) -> NamedPolicies:
    """The same policies, with the optimal one found if it is wanted."""
    is_wanted = "optimal" in policies and policies["optimal"] is None
    if not is_wanted:
        return policies
    optimum = instance.optimise(Run(prove=False))
    assert optimum is not None  # nothing stops a run without a deadline
    return {**policies, "optimal": optimum.policy}


def _sample_in_batches(
    instance: Dynamic, policies: NamedPolicies, runs: int, seed: int
) -> dict[str, np.ndarray]:
    random = np.random.default_rng(seed)
    samples = {name: np.empty(runs) for name in policies}
    for start in range(0, runs, _BATCH_RUNS):
        stop = min(start + _BATCH_RUNS, runs)
        batch = instance.sample(policies, stop - start, random)
        for name, revenue in batch.items():
            samples[name][start:stop] = revenue
    return samples
