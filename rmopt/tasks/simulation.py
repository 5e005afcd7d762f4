"""Simulate pricing policies on common random numbers, and compare their revenues."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from rmopt.backends.run import Run
from rmopt.errors import InputError, UnsupportedError, suggest
from rmopt.files import csv_text
from rmopt.files.json_values import FORMAT_VERSION, plain
from rmopt.problems.dynamic import Dynamic

MAX_SAMPLES = 50_000_000  # runs times policies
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
    seed: int | None = None

    def to_json(self) -> str:
        content = {
            "runs": len(next(iter(self.samples.values()))),
            "seed": self.seed,
            "means": self.means,
            "anova": self.anova,
            "pairs": self.pairs,
        }
        return json.dumps({"format_version": FORMAT_VERSION, **plain(content)}, indent=2) + "\n"

    def plot(self, *names: str) -> Any:
        """A Matplotlib Figure with all the report's charts, or those named in docs/reports.md."""
        from rmopt.report.drawing import figure_of
        from rmopt.report.simulations import comparison_charts

        return figure_of(comparison_charts(self), names)

    def _repr_html_(self) -> str:
        from rmopt.report.simulations import comparison_page

        return comparison_page(self, whole=False)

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
    named = dict(policies) if isinstance(policies, Mapping) else _by_name(instance, policies)
    if not named:
        raise InputError("there is no policy to simulate; give at least one")
    most = MAX_SAMPLES // len(named)
    if not isinstance(runs, Integral) or not 2 <= runs <= most:
        raise InputError(f"runs is {runs!r}; give a whole number from 2 to {most:,}")
    if named.get("optimal", "") is None and (optimum := instance.optimise(Run(prove=False))):
        named["optimal"] = optimum.policy

    random = np.random.default_rng(int(seed))
    samples = {name: np.empty(runs) for name in named}
    for done in range(0, runs, _BATCH):
        for name, revenue in instance.sample(named, min(_BATCH, runs - done), random).items():
            samples[name][done : done + _BATCH] = revenue
    comparison = compare(samples)
    exact = [instance.evaluate(policy) for policy in named.values()]
    return replace(comparison, means=comparison.means.assign(exact=exact), seed=int(seed))


def _by_name(instance: Dynamic, names: Any) -> dict[str, Any]:
    """The optimal policy is left as None, so that bad input is refused before it is sought."""
    known = {"optimal": None, **instance.policies()}
    if names is None:
        return known
    names = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in names:
        if not isinstance(name, str):
            raise InputError("a policy of your own needs a name; give {'name': policy}")
        if name not in known:
            raise InputError(f"unknown policy {name!r}; {suggest(name, known)}")
    return {name: known[name] for name in names}


@np.errstate(all="ignore")
def compare(samples: Mapping[str, Any]) -> Comparison:
    """Statistics for samples of equal length, run by run."""
    from scipy import stats

    samples = _checked(samples)
    runs, count = len(next(iter(samples.values()))), len(samples)
    quantile = stats.t.ppf(0.975, runs - 1)

    def interval(values: np.ndarray) -> dict[str, float]:
        mean, deviation = values.mean(), values.std(ddof=1)
        error = deviation / np.sqrt(runs)
        limits = {"low": mean - quantile * error, "high": mean + quantile * error}
        return {"mean": mean, "standard_error": error, **limits, "deviation": deviation}

    means = pd.DataFrame([{"policy": name, **interval(v)} for name, v in samples.items()])
    anova, pairs = {"f": np.nan, "p_value": np.nan}, []
    varies = any(np.ptp(values) for values in samples.values())
    if varies and count > 1:
        anova = dict(zip(anova, map(float, stats.f_oneway(*samples.values())), strict=True))
    pooled_error = np.sqrt((means.standard_error**2).mean()) if varies else np.nan
    for first, second in combinations(samples, 2):
        found = interval(samples[first] - samples[second])
        distance = abs(found["mean"])
        paired = 2 * stats.t.sf(distance / found["standard_error"], runs - 1) if distance else 1.0
        tukey = _tukey(distance / pooled_error, count, count * (runs - 1))
        pairs.append((first, second, found["mean"], found["low"], found["high"], paired, tukey))
    columns = ["policy", "other", "difference", "low", "high", "paired_p", "tukey_p"]
    return Comparison(means, anova, pd.DataFrame(pairs, columns=columns), samples)


def _tukey(spread: float, groups: int, freedom: int) -> float:
    from scipy import stats

    # SciPy's integral is slow, and noise below about 1e-11. There Bonferroni's bound takes over.
    bound = groups * (groups - 1) * stats.t.sf(spread / np.sqrt(2), freedom)
    return float(stats.studentized_range.sf(spread, groups, freedom) if bound > 1e-9 else bound)


def _checked(samples: Mapping[str, Any]) -> dict[str, np.ndarray]:
    arrays = {}
    for name, values in samples.items():
        try:
            arrays[name] = np.asarray(values, float)
        except (TypeError, ValueError):
            raise InputError(f"the sample {name!r} is not a list of numbers; correct it") from None
        if arrays[name].ndim != 1 or not np.isfinite(arrays[name]).all():
            raise InputError(f"the sample {name!r} must be a flat list of finite numbers")
    lengths = sorted({len(values) for values in arrays.values()})
    if len(lengths) != 1 or lengths[0] < 2:
        raise InputError(f"the samples have lengths {lengths}; give equal lengths of 2 or more")
    return arrays
