"""Simulate pricing policies on common random numbers, and compare their revenues."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from rmopt.backends.result import FORMAT_VERSION, plain
from rmopt.backends.run import Run
from rmopt.errors import InputError, UnsupportedError, suggest
from rmopt.files import csv_text
from rmopt.problems.dynamic import Dynamic

MAX_SAMPLES = 100_000_000  # runs times policies
_BATCH = 50_000


@dataclass(frozen=True, eq=False)
class Comparison:
    """`means` has each policy's mean with its 95% interval, and `pairs` each difference.

    ANOVA and Tukey's test treat the samples as independent, which is cautious under common
    random numbers. The paired interval and test make use of them.
    """

    means: pd.DataFrame
    anova: dict[str, float]
    pairs: pd.DataFrame
    samples: dict[str, np.ndarray]

    def to_json(self) -> str:
        content = {"means": self.means, "anova": self.anova, "pairs": self.pairs}
        return json.dumps({"format_version": FORMAT_VERSION, **plain(content)}, indent=2) + "\n"

    def files(self) -> dict[str, str | bytes]:
        tables = {"means.csv": csv_text(self.means), "pairs.csv": csv_text(self.pairs)}
        return {"simulation.json": self.to_json(), **tables}


def simulate(
    instance: Any, policies: Any = None, *, runs: int = 10_000, seed: int = 0
) -> Comparison:
    """Compare policies over many seasons. `policies` lists names among the instance's own and
    "optimal" (by default all of them), or maps names to policies."""
    if not isinstance(instance, Dynamic):
        raise UnsupportedError("only airline and container instances can be simulated")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed is {seed!r}; give a whole number from 0")
    if not isinstance(policies, Mapping):
        known = {"optimal": None, **instance.policies()}
        names = [policies] if isinstance(policies, str) else list(policies or known)
        for name in names:
            if name not in known:
                raise InputError(f"unknown policy {name!r}; {suggest(name, known)}")
        if "optimal" in names and (optimum := instance.optimise(Run())):
            known["optimal"] = optimum.policy
        policies = {name: known[name] for name in names}
    most = MAX_SAMPLES // max(1, len(policies))
    if not policies or not isinstance(runs, Integral) or not 2 <= runs <= most:
        raise InputError(f"runs is {runs!r}; give from 2 to {most:,}, and at least one policy")
    random = np.random.default_rng(int(seed))
    batches = [
        instance.sample(policies, min(_BATCH, runs - done), random)
        for done in range(0, runs, _BATCH)
    ]
    comparison = compare({name: np.concatenate([b[name] for b in batches]) for name in policies})
    comparison.means["exact"] = [instance.evaluate(policy) for policy in policies.values()]
    return comparison


@np.errstate(all="ignore")
def compare(samples: Mapping[str, Any]) -> Comparison:
    """Statistics for samples of equal length, run by run."""
    from scipy import stats

    samples = {name: np.asarray(values, float) for name, values in samples.items()}
    groups, runs = list(samples.values()), len(next(iter(samples.values())))

    def interval(values: np.ndarray) -> dict[str, float]:
        error = values.std(ddof=1) / np.sqrt(runs)
        margin = stats.t.ppf(0.975, runs - 1) * error
        mean = values.mean()
        return {"mean": mean, "standard_error": error, "low": mean - margin, "high": mean + margin}

    means = [{"policy": n, **interval(v), "deviation": v.std(ddof=1)} for n, v in samples.items()]
    varies = len(groups) > 1 and any(np.ptp(group) for group in groups)
    anova, pairs = {"f": np.nan, "p_value": np.nan}, []
    if varies:
        anova = dict(zip(anova, map(float, stats.f_oneway(*groups)), strict=True))
    tukey = stats.tukey_hsd(*groups).pvalue if varies else np.full((len(groups),) * 2, np.nan)
    for (i, first), (j, second) in combinations(enumerate(samples), 2):
        found = interval(samples[first] - samples[second])
        paired = 2 * stats.t.sf(abs(found["mean"] / found["standard_error"]), runs - 1)
        pairs.append(
            (first, second, found["mean"], found["low"], found["high"], paired, tukey[i, j])
        )
    columns = ["policy", "other", "difference", "low", "high", "paired_p", "tukey_p"]
    return Comparison(
        pd.DataFrame(means), anova, pd.DataFrame(pairs, columns=columns), dict(samples)
    )
