"""The standard measures for comparing solvers, from a study's rows."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

SHIFT_SECONDS = 1.0
FAILURES = ("error", "crashed", "timeout", "out_of_memory")


def shifted_geometric_mean(values: Iterable[float], shift: float = SHIFT_SECONDS) -> float:
    return float(np.exp(np.mean(np.log(np.fromiter(values, float) + shift))) - shift)


def performance_profile(times: pd.DataFrame) -> pd.DataFrame:
    """Dolan and Moré: from problems by methods (infinite where unsolved), the share of problems
    that each method solves within each ratio of the fastest."""
    ratios = times.div(times.min(axis=1), axis=0)
    steps = np.unique(np.append(ratios.to_numpy()[np.isfinite(ratios.to_numpy())], 1))
    rows = [(m, step, (ratios[m] <= step).mean()) for m in ratios for step in steps]
    return pd.DataFrame(rows, columns=["method", "ratio", "share"])


def primal_gap(value: float, best: float) -> float:
    """Berthold's gap, from 0 to 1."""
    if value == best:
        return 0.0
    return 1.0 if value * best < 0 else abs(best - value) / max(abs(best), abs(value))


def primal_integral(trace: Sequence[tuple[float, float]], best: float, limit: float) -> float:
    """The area under the gap up to the time limit; the gap is 1 until the first answer."""
    times = np.minimum([0, *(seconds for seconds, _ in trace), limit], limit)
    return float(np.diff(times) @ [1, *(primal_gap(value, best) for _, value in trace)])


def with_best_known(rows: pd.DataFrame) -> pd.DataFrame:
    """Add each row's distance from the best answer to its instance in the same domain."""
    sign = np.where(rows.sense == "minimize", -1, 1)
    # A relaxation's prices are no answer, and plans and policies have different objectives.
    value = (sign * rows.objective).where(rows.domain != "relaxation")
    kind = rows.formulation.where(rows.kind.isin(["airline", "container"]), "")
    best = value.groupby([rows.instance, rows.domain, kind]).transform("max")
    return rows.assign(
        best_known=sign * best, gap_to_best=(best - value) / best.abs().clip(lower=1e-9)
    )


def summarise(rows: pd.DataFrame, time_limit: float) -> pd.DataFrame:
    """One line for each method and domain. A run that proved nothing counts at the time limit."""
    ran = _with_charged_time(rows, time_limit)
    methods = ran.groupby(["domain", "method"], sort=False)
    summary = pd.DataFrame(
        {
            "runs": methods.size(),
            "solved": methods.solved.sum(),
            "answered": methods.objective.count(),
            "failed": methods.status.agg(lambda status: status.isin(FAILURES).sum()),
            "mean_seconds": methods.charged.agg(shifted_geometric_mean),
            "shift": SHIFT_SECONDS,
            "mean_gap_to_best": methods.gap_to_best.mean(),
            "worst_gap_to_best": methods.gap_to_best.max(),
            "mean_primal_integral": methods.primal_integral.mean(),
        }
    )
    order = ["domain", "solved", "mean_gap_to_best"]
    return summary.reset_index().sort_values(
        order, ascending=[True, False, True], ignore_index=True
    )


def profiles(rows: pd.DataFrame, time_limit: float) -> pd.DataFrame:
    """A profile for each domain. A method that cannot take a problem has not solved it."""
    ran = _with_charged_time(rows, time_limit)
    ran = ran.assign(time=ran.total_seconds.where(ran.solved))
    parts = [
        performance_profile(
            part.pivot(index=["instance", "seed"], columns="method", values="time").fillna(np.inf)
        ).assign(domain=domain)
        for domain, part in ran.groupby("domain")
    ]
    columns = ["domain", "method", "ratio", "share"]
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)


def _with_charged_time(rows: pd.DataFrame, time_limit: float) -> pd.DataFrame:
    ran = rows[rows.status != "not_applicable"]
    solved = ran.status.isin(["optimal", "infeasible", "unbounded"])
    return ran.assign(solved=solved, charged=ran.total_seconds.where(solved, time_limit))
