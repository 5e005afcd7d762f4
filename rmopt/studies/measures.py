"""The standard measures for comparing solvers, from a study's rows."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

SHIFT_SECONDS = 1.0
FAILURES = ("error", "crashed", "timeout", "out_of_memory")

_PROOFS = ("optimal", "infeasible", "unbounded")
# The formulations of these problems are plans and policies, which have different objectives.
_KINDS_WITH_SEVERAL_OBJECTIVES = ("airline", "container", "network")
_SMALLEST_DIVISOR = 1e-9  # for a gap to a best objective of zero


def shifted_geometric_mean(values: Iterable[float], shift: float = SHIFT_SECONDS) -> float:
    """The geometric mean after a shift, which keeps very short times from dominating."""
    shifted = np.fromiter(values, float) + shift
    return float(np.exp(np.mean(np.log(shifted))) - shift)


def performance_profile(times: pd.DataFrame) -> pd.DataFrame:
    """Dolan and Moré's share of problems that each method solves within each ratio of the fastest.

    `times` has a row for each problem and a column for each method. It is infinite where unsolved.
    """
    ratios = times.div(times.min(axis=1), axis=0)
    all_ratios = ratios.to_numpy()
    finite_ratios = all_ratios[np.isfinite(all_ratios)]
    steps = np.unique(np.append(finite_ratios, 1))
    rows = []
    for method in ratios.columns:
        for step in steps:
            share = (ratios[method] <= step).mean()
            rows.append((method, step, share))
    return pd.DataFrame(rows, columns=["method", "ratio", "share"])


def primal_gap(value: float, best: float) -> float:
    """Berthold's gap, from 0 to 1."""
    if value == best:
        return 0.0
    if value * best < 0:
        return 1.0
    return abs(best - value) / max(abs(best), abs(value))


def primal_integral(trace: Sequence[tuple[float, float]], best: float, limit: float) -> float:
    """The area under the gap up to the time limit. The gap is 1 until the first answer.

    `trace` has the seconds and the objective of each answer.
    """
    answer_times = [seconds for seconds, _ in trace]
    answer_gaps = [primal_gap(objective, best) for _, objective in trace]
    durations = np.diff(np.minimum([0, *answer_times, limit], limit))
    return float(durations @ [1, *answer_gaps])


def with_best_known(rows: pd.DataFrame) -> pd.DataFrame:
    """Add each row's distance from the best answer to its instance in the same domain."""
    sign = np.where(rows["sense"] == "minimize", -1, 1)
    is_answer = rows["domain"] != "relaxation"  # a relaxation's prices cannot be charged
    score = (sign * rows["objective"]).where(is_answer)

    has_own_objective = rows["kind"].isin(_KINDS_WITH_SEVERAL_OBJECTIVES)
    objective_name = rows["formulation"].where(has_own_objective, "")
    comparable = score.groupby([rows["instance"], rows["domain"], objective_name])
    best_score = comparable.transform("max")
    gap = (best_score - score) / best_score.abs().clip(lower=_SMALLEST_DIVISOR)
    return rows.assign(best_known=sign * best_score, gap_to_best=gap)


def summarise(rows: pd.DataFrame, time_limit: float) -> pd.DataFrame:
    """One line for each method and domain. A run that proved nothing counts at the time limit."""
    runs = _applicable_runs(rows)
    runs = runs.assign(
        failed=runs["status"].isin(FAILURES),
        counted_seconds=runs["total_seconds"].where(runs["solved"], time_limit),
    )
    by_method = runs.groupby(["domain", "method"], sort=False)
    summary = pd.DataFrame(
        {
            "runs": by_method.size(),
            "solved": by_method["solved"].sum(),
            "answered": by_method["objective"].count(),
            "failed": by_method["failed"].sum(),
            "mean_seconds": by_method["counted_seconds"].agg(shifted_geometric_mean),
            "shift": SHIFT_SECONDS,
            "mean_gap_to_best": by_method["gap_to_best"].mean(),
            "worst_gap_to_best": by_method["gap_to_best"].max(),
            "mean_primal_integral": by_method["primal_integral"].mean(),
        }
    )
    return summary.reset_index().sort_values(
        ["domain", "solved", "mean_gap_to_best"], ascending=[True, False, True], ignore_index=True
    )


def profiles(rows: pd.DataFrame) -> pd.DataFrame:
    """A performance profile for each domain. A method has not solved what it cannot take."""
    runs = _applicable_runs(rows)
    runs = runs.assign(seconds_to_proof=runs["total_seconds"].where(runs["solved"]))
    domain_profiles = []
    for domain, domain_runs in runs.groupby("domain"):
        times = domain_runs.pivot(
            index=["instance", "seed"], columns="method", values="seconds_to_proof"
        )
        profile = performance_profile(times.fillna(np.inf))
        domain_profiles.append(profile.assign(domain=domain))

    columns = ["domain", "method", "ratio", "share"]
    if not domain_profiles:
        return pd.DataFrame(columns=columns)
    return pd.concat(domain_profiles, ignore_index=True)[columns]


def _applicable_runs(rows: pd.DataFrame) -> pd.DataFrame:
    """The runs whose solver could take the model, with a column `solved` for those with a proof."""
    runs = rows[rows["status"] != "not_applicable"]
    return runs.assign(solved=runs["status"].isin(_PROOFS))
