"""Check a dynamic programme against other policies, Pyomo formulations and simulation."""

import time
from collections.abc import Callable
from typing import Any

from rmopt.backends.run import Progress, Run
from rmopt.errors import UnsupportedError
from rmopt.problems.dynamic import Dynamic
from rmopt.problems.result import Result
from rmopt.tasks.simulation import simulate
from rmopt.tasks.solve.entry import solve

_RUNS = 20_000
_ERRORS = 4.5  # standard errors; chance alone exceeds this once in 150,000 checks


def check_policy(
    instance: Dynamic, time_limit: float, seed: int, progress: Callable[[Progress], None] | None
) -> tuple[list[dict[str, Any]], list[Result], list[str], list[str]]:
    """The rows of the methods' table, their results, the verdict and the contradictions."""
    deadline = time.perf_counter() + time_limit
    best = solve(instance, "dp", time_limit=time_limit, progress=progress)
    rows, results = [best.row()], [best]
    optimum = instance.optimise(Run(deadline=deadline)) if best.usable else None
    if optimum is None:
        return (
            rows,
            results,
            ["The dynamic programme did not finish in time."],
            ["Nothing was checked."],
        )
    value, slack = optimum.value, 1e-7 * max(1, abs(optimum.value))
    verdict = [f"The optimal policy's expected revenue, {value:,.2f}, is proved by dp."]
    wrong = [
        f"The policy {row.policy} earns {row.expected_revenue:,.2f}, above the optimum."
        for row in best.tables["policies"].itertuples()
        if row.expected_revenue > value + slack
        and row.policy not in best.details.get("outside_optimum", ())
    ]

    for formulation, relation in instance.relations.items():
        seconds = max(0.2, (deadline - time.perf_counter()) / 2)
        try:
            other = solve(instance, "highs", formulation=formulation, time_limit=seconds)
        except UnsupportedError as error:
            rows.append({"solver": "highs", "status": "not run", "note": str(error)})
            continue
        rows.append(other.row())
        results.append(other)
        if relation in ("above", "equal") and other.bound is not None:
            if other.bound < value - slack:
                wrong.append(f"The {formulation} bound, {other.bound:,.2f}, is below the optimum.")
            elif relation == "above" and other.bound:
                verdict.append(f"It is {value / other.bound:.2%} of the {formulation} bound.")
        if relation == "equal" and abs((other.objective or 0) - value) <= slack and other.usable:
            verdict.append(f"HiGHS finds the same value with {formulation}.")
        if relation in ("below", "equal") and (other.objective or 0) > value + slack:
            wrong.append(f"The {formulation} answer, {other.objective:,.2f}, is above the optimum.")

    found = simulate(instance, {"optimal": optimum.policy}, runs=_RUNS, seed=seed).means.iloc[0]
    unseen = (
        12 * abs(value) / _RUNS
    )  # seasons so rare that the sample, and its error, may lack them
    for name, objective, margin in (
        ("evaluation", found.exact, slack),
        ("simulation", found["mean"], slack + _ERRORS * found.standard_error + unseen),
    ):
        note = f"of the optimal policy; may differ by {margin:,.6g}"
        rows.append({"solver": name, "status": "feasible", "objective": objective, "note": note})
        if abs(objective - value) > margin:
            wrong.append(f"The {name} of the optimal policy gives {objective:,.2f}.")
    return rows, results, verdict, wrong
