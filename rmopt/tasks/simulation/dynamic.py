"""Simulate an airline or a container route, whose policies also have exact values."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from rmopt.backends.run import Run
from rmopt.problems.dynamic import AnyPolicy, Dynamic
from rmopt.tasks.comparison import Comparison, compare
from rmopt.tasks.simulation.trial import Trial, policy_names

# None, under the name "optimal", stands for the optimal policy until that has been found.
NamedPolicies = Mapping[str, AnyPolicy]

DEFAULT_RUNS = 10_000
_BATCH_RUNS = 50_000  # bounds the memory in use; another size would change what a seed gives


def simulate_dynamic(
    instance: Dynamic, policies: str | Iterable[str] | NamedPolicies | None, trial: Trial
) -> Comparison:
    if not isinstance(policies, Mapping):
        known = {"optimal": None, **instance.policies()}
        policies = {name: known[name] for name in policy_names(policies, known)}
    runs = trial.seasons(len(policies), DEFAULT_RUNS)

    # The optimal policy can be slow to find, so bad input is refused first.
    policies = _with_optimal_policy(instance, policies)
    comparison = compare(_sample_in_batches(instance, policies, runs, trial))
    exact = [instance.evaluate(policy) for policy in policies.values()]
    return replace(comparison, means=comparison.means.assign(exact=exact), seed=int(trial.seed))


def _with_optimal_policy(instance: Dynamic, policies: NamedPolicies) -> NamedPolicies:
    """The same policies, with the optimal one found if it is wanted."""
    is_wanted = "optimal" in policies and policies["optimal"] is None
    if not is_wanted:
        return policies
    optimum = instance.optimise(Run(prove=False))
    assert optimum is not None  # nothing stops a run without a deadline
    return {**policies, "optimal": optimum.policy}


def _sample_in_batches(
    instance: Dynamic, policies: NamedPolicies, runs: int, trial: Trial
) -> dict[str, np.ndarray]:
    random = np.random.default_rng(int(trial.seed))
    samples = {name: np.empty(runs) for name in policies}
    for start in range(0, runs, _BATCH_RUNS):
        trial.report(f"season {start + 1:,} of {runs:,}")
        stop = min(start + _BATCH_RUNS, runs)
        batch = instance.sample(policies, stop - start, random)
        for name, revenue in batch.items():
            samples[name][start:stop] = revenue
    return samples
