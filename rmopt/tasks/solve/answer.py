"""Put a verdict on a program into the names and the sense of the user's model."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.common.collections import ComponentMap

from rmopt.algebra.arrays import Array
from rmopt.algebra.constructs.finding import BLOCK_TYPES, CONSTRUCT_TYPES, Restatement
from rmopt.algebra.program import Program
from rmopt.algebra.pyomo_types import Model, Variable
from rmopt.algebra.translate import NO_OBJECTIVE, Translation
from rmopt.backends.versions import versions
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel
from rmopt.proofs.outcome import Outcome
from rmopt.proofs.verdict import Verdict, signed
from rmopt.tasks.solve.question import Question
from rmopt.tasks.solve.request import Request, Trace

_SMALL_MODEL = 3000  # variables, nodes and rows: a few hundredths of a second
_AUDIT_SHARE = 0.1


@dataclass(frozen=True)
class Timings:
    translate: float
    solve: float

    def leave_room_for_audit(self, program: Program) -> bool:
        """Whether Pyomo's own evaluation costs little. It takes about as long as translating."""
        is_small = program.width + len(program.rows) <= _SMALL_MODEL
        return is_small or self.translate <= _AUDIT_SHARE * self.solve

    def as_dict(self, request: Request) -> dict[str, float]:
        return {"build": 0.0, **asdict(self), "total": request.seconds_spent()}


def solved_model(
    model: Model,
    question: Question,
    verdict: Verdict,
    request: Request,
    trace: Trace,
    timings: Timings,
) -> SolvedModel:
    translation = question.statement.translation
    outcome = verdict.outcome
    sense = question.sense
    bound = signed(outcome.bound, sense)
    values = _values(model, translation, outcome.x)
    duals = _duals(translation, outcome.duals)
    size = {"variables": question.program.size, "constraints": len(question.program.rows) - 1}
    run_options = {**request.profile.options, **request.options}
    backend = request.profile.backend
    package_versions = versions(backend.packages, outcome.statistics.driver)
    result = Result(
        status=verdict.status,
        domain=question.domain,
        stop_reason=outcome.stop_reason,
        solver=request.profile.name,
        objective=signed(verdict.objective, sense),
        bound=bound,
        gap=verdict.gap,
        bound_source=None if bound is None else outcome.bound_source,
        max_violation=verdict.max_violation,
        sense="maximize" if sense > 0 else "minimize",
        seed=int(request.seed),
        options={"time_limit": request.time_limit, "gap": request.gap, **run_options},
        timings=timings.as_dict(request),
        versions=package_versions | backend.solver_versions(run_options),
        warnings=[*outcome.warnings, *_idle_objective_warning(model, translation)],
        details={**size, **outcome.statistics.as_details(), **outcome.details},
        prices=_price_table(model, values),
        tables=_tables(outcome, trace, sense),
        values={variable.name: value for variable, value in values},
        duals={row.name: duals[id(row)] for row in translation.components if id(row) in duals},
    )
    return SolvedModel(result, translation, outcome.x, duals)


def _idle_objective_warning(model: Model, translation: Translation) -> list[str]:
    """Objectives that are all deactivated may be a slip, unlike having none at all."""
    if translation.components[0] is not NO_OBJECTIVE:
        return []
    if next(model.component_data_objects(pyo.Objective), None) is None:
        return []
    return ["No objective is active, so the answer is only a point that meets the constraints."]


def _values(
    model: Model, translation: Translation, x: Array | None
) -> list[tuple[Variable, float]]:
    """The value of each of the user's variables, fixed and Boolean ones included."""
    if x is None:
        return []
    values = list(zip(translation.variables, (x + 0.0).tolist(), strict=True))  # never -0.0
    for variable in model.component_data_objects(pyo.Var, descend_into=BLOCK_TYPES):
        if variable.fixed and variable.value is not None:
            values.append((variable, float(variable.value)))
    restatement = translation.restatement
    booleans = _boolean_values(model, restatement, values)
    if restatement.helpers:
        values = [pair for pair in values if pair[0] not in restatement.helpers]
    return values + booleans


def _boolean_values(
    model: Model, restatement: Restatement, values: list[tuple[Variable, float]]
) -> list[tuple[Variable, float]]:
    """1 for true and 0 for false. A free Boolean variable that nothing uses has no value."""
    declared = model.component_data_objects(pyo.BooleanVar, descend_into=BLOCK_TYPES)
    binaries = ComponentMap((boolean, boolean.get_associated_binary()) for boolean in declared)
    binaries.update(restatement.binaries)
    if not binaries:
        return []
    by_id = {id(variable): value for variable, value in values}
    found = []
    for boolean, binary in binaries.items():
        value = boolean.value if boolean.fixed else by_id.get(id(binary))
        if value is not None:
            found.append((boolean, float(value)))
    return found


def _duals(translation: Translation, duals: Array | None) -> dict[int, float]:
    """The dual of each constraint, by its id. In a disjunct, one can have a row for each limit."""
    if duals is None:
        return {}
    in_model_sense = translation.sense * duals[1:] + 0.0  # adding zero turns -0.0 into 0.0
    by_id: dict[int, float] = {}
    for member, dual in zip(translation.components[1:], in_model_sense.tolist(), strict=True):
        if member.ctype not in CONSTRUCT_TYPES:
            by_id[id(member)] = by_id.get(id(member), 0.0) + dual
    return by_id


def _price_table(model: Model, values: list[tuple[Variable, float]]) -> pd.DataFrame:
    """The values of the variable called `price`, if there is one."""
    price = model.component("price")
    if not values or price is None or price.ctype is not pyo.Var:
        return pd.DataFrame({"price": []})
    table = pd.DataFrame()
    if price.is_indexed():
        table = pd.DataFrame([key if isinstance(key, tuple) else (key,) for key in price])
        has_one_index = table.shape[1] == 1
        table.columns = ["index"] if has_one_index else [f"index_{n + 1}" for n in table.columns]
    by_id = {id(variable): value for variable, value in values}
    table["price"] = [by_id.get(id(variable), np.nan) for variable in price.values()]
    return table


def _tables(outcome: Outcome, trace: Trace, sense: int) -> dict[str, pd.DataFrame]:
    tables = {name: _in_model_sense(columns, sense) for name, columns in outcome.tables.items()}
    if len(trace.improvements) > 2:
        tables["trace"] = pd.DataFrame(map(asdict, trace.improvements))
    return tables


def _in_model_sense(columns: Mapping[str, ArrayLike], sense: int) -> pd.DataFrame:
    table = pd.DataFrame(columns)
    for name in "objective", "mean":
        if name in table:
            table[name] *= sense
    return table
