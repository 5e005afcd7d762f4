"""The methods that verify prices set in advance, and how they share the time."""

from dataclasses import dataclass

import pyomo.environ as pyo

from rmopt.algebra.pyomo_types import Model
from rmopt.backends.profiles import load_profile
from rmopt.errors import UnsupportedError
from rmopt.problems.algebraic import Algebraic
from rmopt.problems.instance import Instance
from rmopt.problems.result import Result
from rmopt.tasks.solve.entry import solve_and_explain
from rmopt.tasks.solve.request import Request
from rmopt.tasks.verify.verification import Remark, results_among

LEAST_SECONDS = 0.2  # for any method that is started


@dataclass(frozen=True)
class Method:
    solver: str
    formulation: str
    share: float  # of the time that is left
    bound: bool = True
    relax: bool = False

    def request(self, whole: Request, seconds_left: float) -> Request:
        return Request(
            load_profile(self.solver),
            time_limit=max(LEAST_SECONDS, self.share * seconds_left),
            seed=whole.seed,
            relax=self.relax,
            bound=self.bound,
            progress=whole.progress,
            always_audit=True,
        )


def run_methods(
    problem: Instance | Model, instance: Algebraic | None, request: Request
) -> list[Result | Remark]:
    models = _Models(problem, instance)
    runs: list[Result | Remark] = []
    for method in _methods_for(problem):
        seconds_left = request.seconds_allowed - request.seconds_spent()
        if seconds_left < 0 and results_among(runs):
            runs.append(Remark(method.solver, "no time was left"))
            continue
        try:
            model = models.get(method.formulation)
            result = solve_and_explain(model, method.request(request, seconds_left))
        except UnsupportedError as error:
            runs.append(Remark(method.solver, str(error)))
            continue
        runs.append(result)
        if result.stop_reason == "interrupted":
            break
    return runs


def _methods_for(problem: Instance | Model) -> list[Method]:
    relax = _has_discrete_variables(problem)  # IPOPT takes such a model only without its grid
    methods = [
        Method("ipopt-local", "nlp", 0.1, bound=False, relax=relax),
        Method("ipopt", "nlp", 0.3, relax=relax),
        Method("enumerate", "grid", 0.5),
        Method("ga", "grid", 0.3, bound=False),
        Method("scip", "nlp", 0.15),
    ]
    if isinstance(problem, Algebraic):
        methods.append(Method("highs", "lp", 0.3))
    methods.append(Method("highs", "mip", 1.0))
    return methods


def _has_discrete_variables(problem: Instance | Model) -> bool:
    if not isinstance(problem, pyo.Block):
        return False
    return not all(variable.is_continuous() for variable in problem.component_data_objects(pyo.Var))


class _Models:
    """The model for each formulation, built once. A user's own model stands for them all."""

    def __init__(self, problem: Instance | Model, instance: Algebraic | None) -> None:
        self._problem = problem
        self._instance = instance
        self._built: dict[str, Model] = {}

    def get(self, formulation: str) -> Model:
        if formulation not in self._built:
            self._built[formulation] = self._build(formulation)
        return self._built[formulation]

    def _build(self, formulation: str) -> Model:
        if isinstance(self._problem, Instance):
            return self._problem.build(formulation)
        model = self._problem
        if formulation == "nlp" or not self._instance or model.rmopt_origin.formulation != "nlp":
            return model
        # An edited continuous model is also checked on its instance's grid. One with discrete
        # variables is not, because its answers on and off the grid would share a domain.
        if _has_discrete_variables(model):
            return model
        on_grid = model.clone()
        self._instance.put_on_grid(on_grid)
        return on_grid
