"""Solve a Pyomo model, check the answer outside the solver, and give it the status it earned."""

import platform
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from rmopt.backends.bounds.certify import plainly_infeasible
from rmopt.backends.profiles import Profile
from rmopt.backends.program import Array, Program
from rmopt.backends.result import Domain, Result, Status
from rmopt.backends.run import Outcome, Progress, Run, relative_gap
from rmopt.backends.translate import Translation, translate
from rmopt.errors import InputError


@dataclass(frozen=True)
class Request:
    """How the user asked for a model to be solved. The clock starts when it is made."""

    profile: Profile
    time_limit: float | None = None
    seed: int = 0
    gap: float = 1e-6
    options: Mapping[str, Any] = field(default_factory=dict)
    relax: bool = False
    bound: bool = True
    progress: Callable[[Progress], None] | None = None
    started: float = field(default_factory=time.perf_counter)

    def __post_init__(self) -> None:
        limit = self.seconds
        if not isinstance(limit, Real) or not limit > 0:
            raise InputError(f"the time limit is {limit!r}; give a number of seconds above zero")
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"the seed is {self.seed!r}; give a whole number from 0")
        if not isinstance(self.gap, Real) or not 0 <= self.gap < 1:
            raise InputError(f"the gap tolerance is {self.gap!r}; give a share from 0 to below 1")

    @property
    def seconds(self) -> float:
        limits = self.time_limit, self.profile.time_limit, np.inf
        return next(limit for limit in limits if limit is not None)

    def run(self, sense: int = 1) -> Run:
        def listener(stage: str, objective: float | None, bound: float | None) -> None:
            assert self.progress
            seconds = time.perf_counter() - self.started
            self.progress(
                Progress(stage, seconds, _signed(objective, sense), _signed(bound, sense))
            )

        return Run(
            {**self.profile.options, **self.options},
            *(int(self.seed), self.gap, self.bound, self.started + self.seconds),
            listener=listener if self.progress else None,
        )


@dataclass(frozen=True)
class Solution:
    """A result, with the means to read any part of the model at its answer."""

    result: Result
    translation: Translation
    x: Array | None
    duals: dict[int, float]  # by id of the constraint

    def value(self, expressions: Iterable[Any]) -> Array:
        assert self.x is not None
        return self.translation.of(expressions).evaluate(self.x)

    def dual(self, constraints: Iterable[Any]) -> Array:
        """NaN where the solver gives no duals; zero for a constraint that is absent."""
        absent = 0.0 if self.duals else np.nan
        return np.array([self.duals.get(id(constraint), absent) for constraint in constraints])


def solve_model(model: Any, request: Request) -> Solution:
    began = time.perf_counter()
    translation = translate(model)
    program = translation.program
    domain: Domain = "grid" if program.discrete.any() else "continuous"
    if request.relax and domain == "grid":
        program, domain = program.relaxed(), "relaxation"
    run, solver = request.run(translation.sense), request.profile.solver()
    translated = time.perf_counter()
    with run.catching_interrupts():
        outcome = plainly_infeasible(program) or solver(program, run)
    solved = time.perf_counter()

    outcome, verdict = judge(program, outcome, run, translation.sense)
    duals = {}
    if outcome.duals is not None:
        pairs = zip(translation.components[1:], translation.sense * outcome.duals[1:], strict=True)
        duals = {id(component): float(dual) + 0.0 for component, dual in pairs}
    size = {"variables": program.size, "constraints": len(program.rows) - 1}
    result = Result(
        **verdict,
        domain=domain,
        solver=request.profile.name,
        sense="maximize" if translation.sense > 0 else "minimize",
        seed=run.seed,
        options={"time_limit": request.time_limit, "gap": run.gap, **run.options},
        timings={
            "build": 0.0,
            "translate": translated - began,
            "solve": solved - translated,
            "total": time.perf_counter() - request.started,
        },
        versions=versions(request.profile.backend.packages, outcome.details.get("driver")),
        details={**size, **outcome.details},
        duals={item.name: duals[id(item)] for item in translation.components if id(item) in duals},
    )
    if outcome.x is not None:
        result = _with_values(result, model, translation, outcome.x)
    return Solution(result, translation, outcome.x, duals)


def judge(
    program: Program, outcome: Outcome, run: Run, sense: int
) -> tuple[Outcome, dict[str, Any]]:
    """The part of an outcome that stands up to checking, and the result's fields for it."""
    warnings = list(outcome.warnings)
    status: Status = outcome.proved or "no_solution"
    objective = gap = violation = None
    if outcome.x is not None:
        violation, feasible = program.check(outcome.x)
        if not feasible:
            warnings.append(f"The solver's answer breaks the model by {violation:.3g}; dropped.")
            outcome, violation = replace(outcome, x=None, duals=None), None
    if outcome.x is not None:
        objective = program.objective(outcome.x)
        if outcome.bound < objective - 1e-6 * max(1, abs(objective)):
            warnings.append(
                f"The answer beats the bound {sense * outcome.bound:.9g} from "
                f"{outcome.bound_source}, so that bound is wrong and was dropped."
            )
            outcome = replace(outcome, bound=np.inf, bound_source=None)
        status = "locally_optimal" if outcome.local_optimum else "feasible"
        if np.isfinite(outcome.bound):
            outcome = replace(outcome, bound=max(outcome.bound, objective))
            gap = relative_gap(objective, outcome.bound)
            status = "optimal" if run.closes(objective, outcome.bound) else status
    bound = _signed(outcome.bound, sense)
    return outcome, {
        "status": status,
        "objective": _signed(objective, sense),
        "bound": bound,
        "gap": gap,
        "bound_source": None if bound is None else outcome.bound_source,
        "max_violation": violation,
        "stop_reason": outcome.stop_reason,
        "warnings": warnings,
    }


def _signed(value: float | None, sense: int) -> float | None:
    return None if value is None or not np.isfinite(value) else sense * float(value) + 0.0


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
