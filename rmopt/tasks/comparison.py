"""Statistics that compare the revenues of policies, season by season."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmopt.errors import InputError
from rmopt.files import csv_text
from rmopt.files.json_values import FORMAT_VERSION, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UPPER_QUANTILE = 0.975  # of a two-sided 95% interval
# SciPy's integral for Tukey's test is slow, and noise below about 1e-11.
_SMALLEST_TUKEY_P = 1e-9
_PAIR_COLUMNS = ["policy", "other", "difference", "low", "high", "paired_p", "tukey_p"]


@dataclass(frozen=True, eq=False)
class Comparison:
    """The revenues of some policies, with statistics. `simulate` and `compare` return one.

    ANOVA and Tukey's test treat the samples as independent, which is cautious under common
    random numbers. The paired interval and test make use of them.

    Attributes:
        means: A row for each `policy`: its `mean`, `standard_error`, 95% Student interval (`low`
            and `high`) and standard `deviation`. `simulate` adds its `exact` expected revenue
            where that is known, and with a bound its `shortfall` as a share of the bound.
        anova: The one-way `f` and `p_value`. Both are NaN for one policy, or if no revenue varies.
        pairs: A row for each pair: the `difference` of `policy` less `other`, its paired 95%
            interval (`low` and `high`), `paired_p` and `tukey_p`.
        samples: Each policy's revenue, season by season.
        seed: The seed of the simulation, or None for samples of your own.
        bound: What no policy can exceed in expectation, for a network or a hotel; or else None.
        bound_source: How the bound was proved.
        assumptions: Sentences on the simulated world.
        warnings: What to know before acting on the comparison.
        tables: Further tables, by name.

    Example:
        >>> comparison = rmopt.compare({"old": [71, 75, 73], "new": [74, 79, 75]})
        >>> comparison.means[["policy", "mean"]]
          policy  mean
        0    old  73.0
        1    new  76.0
    """

    means: pd.DataFrame
    anova: dict[str, float]
    pairs: pd.DataFrame
    samples: dict[str, np.ndarray]
    seed: int | None = None
    bound: float | None = None
    bound_source: str = ""
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def to_json(self) -> str:
        """Write the statistics as JSON, without the samples.

        Returns:
            The text of an object with `format_version`, `runs`, `seed`, `means`, `anova` and
            `pairs`. With a bound it also has `bound`, `bound_source`, `assumptions` and `warnings`.

        Example:
            >>> import json
            >>> comparison = rmopt.compare({"old": [71, 75, 73], "new": [74, 79, 75]})
            >>> json.loads(comparison.to_json())["runs"]
            3
        """
        content = {
            "format_version": FORMAT_VERSION,
            "runs": _run_count(self.samples),
            "seed": self.seed,
            "means": self.means,
            "anova": self.anova,
            "pairs": self.pairs,
        }
        if self.bound is not None:
            content |= {
                "bound": self.bound,
                "bound_source": self.bound_source,
                "assumptions": self.assumptions,
                "warnings": self.warnings,
            }
        return json.dumps(plain(content), indent=2) + "\n"

    def files(self) -> dict[str, str | bytes]:
        """Write the statistics as the contents of files. Nothing is saved.

        Returns:
            Each file's text, by its name.

        Example:
            >>> list(rmopt.compare({"old": [71, 75, 73], "new": [74, 79, 75]}).files())
            ['simulation.json', 'means.csv', 'pairs.csv']
        """
        return {
            "simulation.json": self.to_json(),
            "means.csv": csv_text(self.means),
            "pairs.csv": csv_text(self.pairs),
            **{f"{name}.csv": csv_text(table) for name, table in self.tables.items()},
        }

    def plot(self, *names: str) -> "Figure":
        """Draw the charts of the report.

        Args:
            *names: The charts to draw, of "distribution", "leads" and, with a bound, "shortfall".
                By default, all.

        Returns:
            A Matplotlib Figure.

        Example:
            >>> comparison = rmopt.compare({"old": [71, 75, 73], "new": [74, 79, 75]})
            >>> comparison.plot("leads").savefig("leads.png")
        """
        from rmopt.report.drawing import figure_of
        from rmopt.report.simulations import comparison_charts

        return figure_of(comparison_charts(self), names)

    def _repr_html_(self) -> str:
        from rmopt.report.simulations import comparison_page

        return comparison_page(self, whole=False)


@dataclass(frozen=True)
class _Estimate:
    """A sample's mean and its 95% interval. The fields are the columns of `Comparison.means`."""

    mean: float
    standard_error: float
    low: float
    high: float
    deviation: float


def compare(samples: Mapping[str, ArrayLike]) -> Comparison:
    """Compare samples of your own, with the statistics of `simulate`.

    Args:
        samples: Each policy's revenues, by its name. They must have the same length, 2 or more,
            and the items at one position are treated as a pair.

    Returns:
        A Comparison, with each mean, each difference and their tests.

    Raises:
        InputError: A sample is not a flat list of finite numbers, or the lengths are wrong.

    Example:
        >>> comparison = rmopt.compare({"old": [71, 75, 73], "new": [74, 79, 75]})
        >>> comparison.pairs[["policy", "other", "difference", "paired_p"]].round(3)
          policy other  difference  paired_p
        0    old   new        -3.0     0.035
    """
    arrays = _checked_samples(samples)
    # A sample that never varies has no error. Dividing by that gives the right p-value, zero.
    with np.errstate(all="ignore"):
        rows = [{"policy": name, **asdict(_estimate(values))} for name, values in arrays.items()]
        means = pd.DataFrame(rows)
        return Comparison(means, _anova(arrays), _pairs(arrays, means.standard_error), arrays)


def against_bound(comparison: Comparison, bound: float, source: str) -> Comparison:
    """The same comparison, with how far each policy's mean lies below a proved bound."""
    shortfall = 1 - comparison.means["mean"] / bound if bound > 0 else 0.0
    means = comparison.means.assign(shortfall=shortfall)
    return replace(comparison, means=means, bound=float(bound), bound_source=source)


def _checked_samples(samples: Mapping[str, ArrayLike]) -> dict[str, np.ndarray]:
    arrays = {}
    for name, values in samples.items():
        try:
            array = np.asarray(values, float)
        except (TypeError, ValueError):
            raise InputError(f"the sample {name!r} is not a list of numbers; correct it") from None
        if array.ndim != 1 or not np.isfinite(array).all():
            raise InputError(f"the sample {name!r} must be a flat list of finite numbers")
        arrays[name] = array
    lengths = sorted({len(array) for array in arrays.values()})
    if len(lengths) != 1 or lengths[0] < 2:
        raise InputError(f"the samples have lengths {lengths}; give equal lengths of 2 or more")
    return arrays


def _estimate(values: np.ndarray) -> _Estimate:
    from scipy import stats

    mean = values.mean()
    deviation = values.std(ddof=1)
    standard_error = deviation / np.sqrt(len(values))
    margin = stats.t.ppf(_UPPER_QUANTILE, len(values) - 1) * standard_error
    return _Estimate(mean, standard_error, mean - margin, mean + margin, deviation)


def _anova(samples: dict[str, np.ndarray]) -> dict[str, float]:
    from scipy import stats

    if len(samples) == 1 or not _any_varies(samples):
        return {"f": np.nan, "p_value": np.nan}
    test = stats.f_oneway(*samples.values())
    return {"f": float(test.statistic), "p_value": float(test.pvalue)}


def _pairs(samples: dict[str, np.ndarray], standard_errors: pd.Series) -> pd.DataFrame:
    runs = _run_count(samples)
    pooled_error = np.sqrt((standard_errors**2).mean()) if _any_varies(samples) else np.nan
    rows = []
    for policy, other in combinations(samples, 2):
        lead = _estimate(samples[policy] - samples[other])
        paired_p = _paired_p(lead, runs)
        tukey_p = _tukey_p(abs(lead.mean) / pooled_error, len(samples), runs)
        rows.append((policy, other, lead.mean, lead.low, lead.high, paired_p, tukey_p))
    return pd.DataFrame(rows, columns=_PAIR_COLUMNS)


def _paired_p(difference: _Estimate, runs: int) -> float:
    """The two-sided p-value of Student's paired test."""
    from scipy import stats

    if difference.mean == 0:  # identical samples would give 0 / 0
        return 1.0
    statistic = abs(difference.mean) / difference.standard_error
    return 2 * stats.t.sf(statistic, runs - 1)


def _tukey_p(studentized_range: float, groups: int, runs: int) -> float:
    """The p-value of Tukey's test, or Bonferroni's upper bound on it where that is tiny."""
    from scipy import stats

    degrees_of_freedom = groups * (runs - 1)
    one_sided_p = stats.t.sf(studentized_range / np.sqrt(2), degrees_of_freedom)
    bonferroni_bound = groups * (groups - 1) * one_sided_p
    if bonferroni_bound > _SMALLEST_TUKEY_P:
        return float(stats.studentized_range.sf(studentized_range, groups, degrees_of_freedom))
    return float(bonferroni_bound)


def _any_varies(samples: dict[str, np.ndarray]) -> bool:
    return any(np.ptp(values) > 0 for values in samples.values())


def _run_count(samples: dict[str, np.ndarray]) -> int:
    first_sample = next(iter(samples.values()))
    return len(first_sample)
