"""Run independent methods on one problem, and say whether they bear each other out."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from rmopt.backends.profiles import load_profile
from rmopt.backends.run import Progress
from rmopt.errors import InputError, UnsupportedError
from rmopt.files import TableFormat
from rmopt.files.json_values import FORMAT_VERSION, plain
from rmopt.problems.algebraic import Algebraic
from rmopt.problems.dynamic import Dynamic
from rmopt.problems.instance import Instance
from rmopt.problems.result import Result
from rmopt.tasks.solve.entry import solve
from rmopt.tasks.solve.request import Request
from rmopt.tasks.verify.policies import check_policy
from rmopt.tasks.verify.price_list import judge_prices, read_prices

_TOLERANCE = 1e-6  # relative: solvers differ by less than this without contradiction
_COLUMNS = "solver", "formulation", "domain", "status", "objective", "bound", "gap"


@dataclass(frozen=True)
class Method:
    solver: str
    model: Callable[[], Any]
    share: float  # of the time left
    options: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Verification:
    """The methods side by side. `ok` is false on a contradiction, if no method found an answer,
    or if the price list is infeasible."""

    ok: bool
    verdict: list[str]
    methods: pd.DataFrame
    results: list[Result]
    contradictions: list[str]
    grid_proved_by: list[str]
    grid_cost: float | None  # the share of the best continuous objective that the grid loses
    price_list: dict[str, Any] | None

    def to_json(self) -> str:
        content = {name: value for name, value in vars(self).items() if name != "results"}
        return json.dumps({"format_version": FORMAT_VERSION, **plain(content)}, indent=2) + "\n"


def verify(
    problem: Any,
    prices: str | Path | pd.DataFrame | None = None,
    *,
    time_limit: float = 30.0,
    seed: int = 0,
    format: TableFormat | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Verification:
    """Verify an instance or a Pyomo model, and judge `prices` if given (`format` says how that
    file was saved). The time limit is shared among the methods."""
    deadline = time.perf_counter() + Request(load_profile("auto"), time_limit, seed).seconds_allowed
    origin = getattr(problem, "rmopt_origin", None)
    instance: Any = problem if isinstance(problem, Instance) else origin and origin.instance
    instance = instance if isinstance(instance, Algebraic) else None
    if prices is not None and not instance:
        raise InputError("a price list needs a hotel, rail or exponential instance, or its model")
    if isinstance(problem, Dynamic):
        return _verify_policy(problem, time_limit, seed, progress)
    listed = None if prices is None else read_prices(instance, prices, format)
    methods = _methods(problem, instance)

    rows: list[dict[str, Any]] = []
    results: list[Result] = []
    for method in methods:
        if results and time.perf_counter() > deadline:
            rows.append({"solver": method.solver, "status": "not run", "note": "no time was left"})
            continue
        seconds = max(0.2, method.share * (deadline - time.perf_counter()))
        settings = {"time_limit": seconds, "seed": seed, "progress": progress, **method.options}
        try:
            result = solve(method.model(), method.solver, **settings)
        except UnsupportedError as error:
            rows.append({"solver": method.solver, "status": "not run", "note": str(error)})
            continue
        results.append(result)
        rows.append(result.row())
        if result.stop_reason == "interrupted":
            break
    price_list = None
    if listed is not None:
        model = problem.build() if problem is instance else problem
        price_list = judge_prices(instance, model, listed, time_limit)
    return _conclude(
        pd.DataFrame(rows, columns=[*_COLUMNS, "seconds", "note"]), results, price_list
    )


def _verify_policy(
    instance: Dynamic, time_limit: float, seed: int, progress: Callable[[Progress], None] | None
) -> Verification:
    rows, results, verdict, contradictions = check_policy(instance, time_limit, seed, progress)
    proved = [results[0].solver] if results[0].status == "optimal" else []
    table = pd.DataFrame(rows, columns=[*_COLUMNS, "seconds", "note"])
    verdict += contradictions or ["Nothing contradicts a bound."]
    ok = bool(proved) and not contradictions
    return Verification(ok, verdict, table, results, contradictions, proved, None, None)


def _methods(problem: Any, instance: Algebraic | None) -> list[Method]:
    variables = problem.component_data_objects(pyo.Var) if isinstance(problem, pyo.Block) else ()
    discrete = any(not variable.is_continuous() for variable in variables)

    @cache
    def model(formulation: str) -> Any:
        if isinstance(problem, Instance):
            return problem.build(formulation)
        if formulation == "nlp" or not instance or problem.rmopt_origin.formulation != "nlp":
            return problem
        on_grid = problem.clone()
        instance.put_on_grid(on_grid)
        return on_grid

    relaxation = [Method("highs", partial(model, "lp"), 0.3, {})] if problem is instance else []
    return [
        Method("ipopt-local", partial(model, "nlp"), 0.1, {"relax": discrete, "bound": False}),
        Method("ipopt", partial(model, "nlp"), 0.3, {"relax": discrete}),
        Method("enumerate", partial(model, "grid"), 0.5, {}),
        Method("ga", partial(model, "grid"), 0.3, {"bound": False}),
        Method("scip", partial(model, "nlp"), 0.15, {}),
        *relaxation,
        Method("highs", partial(model, "mip"), 1.0, {}),
    ]


def _conclude(
    table: pd.DataFrame, results: list[Result], price_list: dict[str, Any] | None
) -> Verification:
    sign = -1 if any(result.sense == "minimize" for result in results) else 1
    # An answer on the grid is also a continuous one; a relaxation's answer may be neither.
    answers = [(_name(r), r.domain, sign * r.objective) for r in results if r.objective is not None]
    if price_list and price_list["feasible"]:
        domain: Any = "grid" if price_list["on_grid"] else "continuous"
        answers.append(("the price list", domain, sign * price_list["objective"]))
    contradictions = []
    for (name, domain, value), other in product(answers, results):
        if domain != "grid" and not domain == other.domain == "continuous":
            continue
        if other.status == "infeasible":
            contradictions.append(f"{_name(other)} proved infeasibility, yet {name} is feasible.")
        elif other.bound is not None and value > sign * other.bound + _TOLERANCE * max(
            1, abs(value)
        ):
            contradictions.append(
                f"{name} reaches {sign * value:,.9g}, beyond the bound {other.bound:,.9g} of "
                f"{_name(other)}."
            )

    def best(*domains: str) -> float | None:
        return max((value for _, domain, value in answers if domain in domains), default=None)

    def proved(domain: str) -> list[str]:
        return [r.solver for r in results if r.domain == domain and r.status == "optimal"]

    verdict = []
    for domain, title in ("continuous", "continuous optimum"), ("grid", "grid optimum"):
        # Every bound holds on the grid, but only a continuous one holds off it.
        bounds = [
            sign * r.bound for r in results if r.bound is not None and domain in ("grid", r.domain)
        ]
        deniers = [r.solver for r in results if r.domain == domain and r.status == "infeasible"]
        found = best(domain)
        if deniers:
            verdict.append(f"No {domain} answer exists: proved by {' and '.join(deniers)}.")
        elif found is not None and proved(domain):
            by = " and ".join(proved(domain))
            verdict.append(f"The {title}, {sign * found:,.2f}, is proved by {by}.")
        elif found is not None:
            within = "no bound is known"
            if bounds:
                within = f"it is within {max(0, min(bounds) - found) / max(abs(found), 1e-9):.3%}"
            verdict.append(f"The {title} is not proved: the best is {sign * found:,.2f}; {within}.")
    for result in results:
        top = best(result.domain)
        if result.status == "locally_optimal" and top and result.objective is not None:
            short = (top - sign * result.objective) / abs(top)
            if short > _TOLERANCE:
                verdict.append(f"The local solve by {result.solver} falls {short:.2%} short.")

    on_grid, relaxed_nlp = (
        best("grid"),
        [
            sign * r.objective
            for r in results
            if r.objective is not None and r.domain == "relaxation" and r.solver == "ipopt"
        ],
    )
    off_grid = max(relaxed_nlp, default=best("continuous"))
    grid_cost = None
    if on_grid is not None and off_grid is not None:
        grid_cost = max(0, off_grid - on_grid) / max(abs(off_grid), 1e-9)
        verdict.append(f"The grid costs {grid_cost:.3%} against the best continuous prices.")
    top = best("grid", "continuous")
    if price_list and price_list["feasible"] and top is not None:
        shortfall = (top - sign * price_list["objective"]) / max(abs(top), 1e-9)
        price_list = {**price_list, "shortfall": shortfall}
        verdict.append(
            f"The price list is feasible and {'on' if price_list['on_grid'] else 'off'} the grid. "
            f"It gives {price_list['objective']:,.2f}, {shortfall:.2%} short of the best found."
        )
    elif price_list:
        verdict.append(f"The price list is not feasible: {price_list['reason']}.")
    if not answers:
        verdict.append("No method found an answer.")
    verdict += contradictions or ["Nothing contradicts a bound."]
    ok = top is not None and not contradictions and (not price_list or price_list["feasible"])
    return Verification(
        ok, verdict, table, results, contradictions, proved("grid"), grid_cost, price_list
    )


def _name(result: Result) -> str:
    return f"{result.solver} ({result.domain})"
