"""Solve a Pyomo model, and report in terms of its own components."""

import platform
import time
from collections.abc import Container, Iterable
from dataclasses import asdict, dataclass, replace
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from rmopt.algebra.linear_form import Overlay
from rmopt.algebra.program import Array, Program
from rmopt.algebra.translate import Translation, translate
from rmopt.backends.conflicts import conflicting
from rmopt.backends.linearised import solve_linearised
from rmopt.backends.run import Outcome, Progress, Run
from rmopt.problems.result import Domain, Result
from rmopt.proofs.certify import plainly_infeasible
from rmopt.proofs.verdict import judge, signed
from rmopt.tasks.solve.request import Request


@dataclass(frozen=True)
class SolvedModel:
    """A result, with the means to read any part of the model at its answer."""

    result: Result
    translation: Translation
    x: Array | None
    duals: dict[int, float]  # by id of the constraint

    def value(self, expressions: Iterable[Any], changes: Iterable[tuple[Any, Array]] = ()) -> Array:
        """Expressions at the answer. With (variable, values) pairs: one column for each value."""
        assert self.x is not None
        points, column = self.x, {id(item): n for n, item in enumerate(self.translation.variables)}
        for variable, values in changes:
            if points.ndim == 1:
                points = np.repeat(points[:, None], len(values), axis=1)
            if id(variable) in column:  # a fixed variable stays as it is
                points[column[id(variable)]] = values
        return self.translation.of(expressions).evaluate(points)

    def dual(self, constraints: Iterable[Any]) -> Array:
        """NaN where the solver gives no duals; zero for a constraint that is absent."""
        absent = 0.0 if self.duals else np.nan
        return np.array([self.duals.get(id(constraint), absent) for constraint in constraints])

    def binding(self, variables: Iterable[Any], skip: Container[str] = ()) -> list[str]:
        """For each variable: its bounds, and the components, that are at a limit and involve it."""
        assert self.x is not None
        translation, x = self.translation, self.x
        program, near = translation.program, 1e-6 * np.abs(x)
        found: list[dict[str, None]] = [{} for _ in x]
        for name, slack in ("floor", x - program.lower), ("ceiling", program.upper - x):
            for column in np.flatnonzero(slack <= near):
                found[column][name] = None
        values, support = program.evaluate(x), program.row_support
        slack = np.minimum(program.row_upper - values, values - program.row_lower)
        for row in np.flatnonzero(slack <= 1e-6 * program.row_sizes):
            name = translation.components[row].parent_component().name
            for column in support.indices[support.indptr[row] : support.indptr[row + 1]]:
                found[column] |= {} if name in skip else {name: None}
        by_id = dict(zip(map(id, translation.variables), map(", ".join, found), strict=True))
        return [by_id.get(id(variable), "fixed") for variable in variables]


def constraints_at(model: Any, name: str, keys: Iterable[Any]) -> list[Any]:
    """A component's constraint for each key; None where it is absent or inactive."""
    found = {key: row for key, row in (model.component(name) or {}).items() if row.active}
    return [found.get(key) for key in keys]


def solve_model(model: Any, request: Request) -> SolvedModel:
    began = time.perf_counter()
    solver = request.profile.solver()
    # A `mip`, `lp` or `pwl` model is stated in linear form, with the true model behind it.
    overlay: Overlay | None = getattr(model, "rmopt_overlay", None)
    behind = overlay.behind(model) if overlay else None
    as_stated = (overlay and overlay.relaxed) or request.profile.backend.linear
    stated = behind if behind and not as_stated else translate(model)
    truth = behind or stated
    exact = overlay and overlay.linearisation.exact and not overlay.relaxed
    if exact and stated.program.nonlinear_rows.any():
        stated = truth  # a nonlinear edit: the solver linearises all of it afresh
    relaxed = bool(overlay and overlay.relaxed) or (request.relax and truth.on_grid)
    domain: Domain = "grid" if truth.on_grid else "continuous"
    trace: list[Progress] = []
    run, sense = request.run(stated.sense, trace), stated.sense
    translated = time.perf_counter()

    linearised = truth is not stated and not relaxed
    solved = truth if linearised else stated
    program = solved.program.relaxed() if request.relax else solved.program
    with run.catching_interrupts():
        outcome = plainly_infeasible(program)
        if outcome is None and overlay and linearised:
            outcome = solve_linearised(program, overlay.between(truth, stated), solver, run)
        outcome = outcome or solver(program, run)
        if outcome.proved == "infeasible":
            outcome = _with_conflict(program, solved, outcome, run)
    if overlay and not behind:
        outcome = _without_truth(overlay, outcome)
    finished = time.perf_counter()

    outcome, verdict = judge(program, outcome, run, sense)
    x = outcome.x
    if overlay and truth is not solved and x is not None:
        x = overlay.between(truth, stated).project(x)
        verdict["objective"] = signed(truth.program.objective(x), sense)
        verdict["max_violation"], feasible = truth.program.relaxed().check(x)
        if not feasible:
            verdict["warnings"].append("The relaxation's values break the nonlinear model.")
    duals = {}
    if outcome.duals is not None:
        pairs = zip(solved.components[1:], sense * outcome.duals[1:], strict=True)
        duals = {id(component): float(dual) + 0.0 for component, dual in pairs}
    tables = {name: _table(columns, sense) for name, columns in outcome.tables.items()}
    if len(trace) > 2:
        tables["trace"] = pd.DataFrame(map(asdict, trace))
    size = {"variables": stated.program.size, "constraints": len(stated.program.rows) - 1}
    result = Result(
        **verdict,
        domain="relaxation" if relaxed else domain,
        solver=request.profile.name,
        sense="maximize" if sense > 0 else "minimize",
        seed=run.seed,
        options={"time_limit": request.time_limit, "gap": run.gap, **run.options},
        timings={
            "build": 0.0,
            "translate": translated - began,
            "solve": finished - translated,
            "total": time.perf_counter() - request.started,
        },
        versions=versions(request.profile.backend.packages, outcome.details.get("driver")),
        details={**size, **outcome.details},
        tables=tables,
        duals={item.name: duals[id(item)] for item in truth.components if id(item) in duals},
    )
    if x is not None:
        result = _with_values(result, model, truth, x)
    return SolvedModel(result, truth, x, duals)


def _with_conflict(
    program: Program, translation: Translation, outcome: Outcome, run: Run
) -> Outcome:
    """Add the components that cannot hold together, and their rows if the proof names them."""
    owners = [component.parent_component().name for component in translation.components]
    if outcome.conflict is None:
        names, rows = conflicting(program, owners, run), []
        lead = "; these conflict: " if len(names) > 1 else "; the cause is "
        outcome = replace(
            outcome, stop_reason=outcome.stop_reason + bool(names) * (lead + ", ".join(names))
        )
    else:
        names = list(dict.fromkeys(owners[row] for row in outcome.conflict))
        rows = [program.row_name(row) for row in outcome.conflict]
    return replace(outcome, details={**outcome.details, "conflict": names, "conflict_rows": rows})


def _without_truth(overlay: Overlay, outcome: Outcome) -> Outcome:
    note = (
        "The block `linear` was changed or is used elsewhere, so the answer is scored on the "
        "linear model as it stands."
    )
    if not overlay.linearisation.exact:
        outcome = Outcome(f"on the approximation: {outcome.stop_reason}", outcome.x)
    return replace(outcome, warnings=(*outcome.warnings, note))


def _table(columns: Any, sense: int) -> pd.DataFrame:
    table = pd.DataFrame(columns)
    return table.assign(
        **{name: sense * table[name] for name in {"objective", "mean"} & set(table)}
    )


def _with_values(result: Result, model: Any, translation: Translation, x: Array) -> Result:
    """Add every variable's value, and the table of the variable called `price` if there is one."""
    found = {id(variable): value for variable, value in zip(translation.variables, x, strict=True)}
    fixed = [variable for variable in model.component_data_objects(pyo.Var) if variable.fixed]
    found |= {id(variable): variable.value for variable in fixed if variable.value is not None}
    variables = [variable for variable in (*translation.variables, *fixed) if id(variable) in found]
    result = replace(result, values={item.name: float(found[id(item)]) for item in variables})
    price = model.component("price")
    if price is None or price.ctype is not pyo.Var:
        return result
    keys = [key if isinstance(key, tuple) else (key,) for key in price]
    prices = pd.DataFrame(keys if price.is_indexed() else None)
    prices.columns = ["index"] if prices.shape[1] == 1 else [f"index_{n + 1}" for n in prices]
    prices["price"] = [found.get(id(variable), np.nan) for variable in price.values()]
    return replace(result, prices=prices)


def versions(packages: Iterable[str] = (), driver: str | None = None) -> dict[str, str]:
    names = ["rmopt", "pyomo", "numpy", "scipy", *packages]
    names += ["cyipopt", "cyipopt-wheels"] if driver == "cyipopt" else []
    found = {name: version for name in names if (version := _version(name))}
    return {"python": platform.python_version(), **found}


@cache
def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
