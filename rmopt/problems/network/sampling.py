"""Simulated seasons in which every policy meets the same requests."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.problems.network.policies import Policy, Requests
from rmopt.problems.network.resource_dp import raise_if_stopped
from rmopt.problems.network.season import Season
from rmopt.proofs.budget import Budget

# Other sizes would change what a seed gives.
_FIRST_BATCH_RUNS = 250
_BATCH_RUNS = 3_000
_MOST_STOCKS = 2_000_000  # runs times resources in a batch
_FEWEST_RUNS = 100


@dataclass(frozen=True)
class Sample:
    """What one policy did."""

    revenue: Array  # by run
    sold: Array  # by product, in all runs together

    @property
    def mean(self) -> float:
        return float(self.revenue.mean())

    @property
    def standard_error(self) -> float:
        return float(self.revenue.std(ddof=1) / np.sqrt(len(self.revenue)))

    @property
    def mean_sold(self) -> Array:
        return self.sold / len(self.revenue)


def affordable_runs(season: Season, work: float, most: int) -> int:
    """A round number of seasons that have about so many steps and units asked for, in all."""
    work_in_a_season = season.steps + season.demand_from(0) @ season.use_count
    return int(np.clip(round(work / work_in_a_season, -2), _FEWEST_RUNS, most))


def sample_batches(
    season: Season,
    policies: Mapping[str, Policy],
    runs: int,
    random: np.random.Generator,
    budget: Budget,
) -> Iterator[dict[str, Sample]]:
    size = int(np.clip(_MOST_STOCKS // len(season.resources), _FEWEST_RUNS, _BATCH_RUNS))
    start = 0
    while start < runs:
        budget.report(f"season {start + 1:,} of {runs:,}")
        # The first batches are small, so that a run with little time finishes some.
        batch = min(size, max(_FIRST_BATCH_RUNS, 3 * start), runs - start)
        yield _sample(season, policies, batch, random, budget)
        start += batch


def joined(batches: list[dict[str, Sample]]) -> dict[str, Sample]:
    return {
        name: Sample(
            np.concatenate([batch[name].revenue for batch in batches]),
            np.sum([batch[name].sold for batch in batches], axis=0),
        )
        for name in batches[0]
    }


def _sample(
    season: Season,
    policies: Mapping[str, Policy],
    runs: int,
    random: np.random.Generator,
    budget: Budget,
) -> dict[str, Sample]:
    products = len(season.products)
    stocks = {name: np.tile(season.units, (runs, 1)) for name in policies}
    samples = {name: Sample(np.zeros(runs), np.zeros(products)) for name in policies}
    thresholds = np.cumsum(season.probability, axis=1)
    for step, period in enumerate(season.period_of_step):
        raise_if_stopped(budget)
        draws = random.random(runs)
        run = np.flatnonzero(draws < thresholds[period, -1])
        requests = Requests(season, step, run, thresholds[period].searchsorted(draws[run], "right"))
        for name, policy in policies.items():
            _serve(requests, policy, stocks[name], samples[name])
    return samples


def _serve(requests: Requests, policy: Policy, stock: Array, sample: Sample) -> None:
    units = stock.take(requests.slot)
    accepted = policy.accepts(requests, stock) & (requests.total(units == 0) == 0)
    stock.put(requests.slot, units - accepted[requests.request])
    sample.revenue[requests.run] += accepted * requests.fare
    sample.sold[:] += np.bincount(requests.product, accepted, len(sample.sold))
