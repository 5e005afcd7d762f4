"""The methods that verify prices set in advance, and how they share the time."""

from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData

from rmopt.algebra.constructs.finding import has_constructs
from rmopt.algebra.program import Program
from rmopt.algebra.pyomo_types import Model
from rmopt.algebra.reformulations.growing_program import TooLargeError
from rmopt.algebra.reformulations.linearisation import Linearisation
from rmopt.algebra.statement import read_model
from rmopt.backends.auto import LARGEST_MIP
from rmopt.backends.profiles import load_profile
from rmopt.errors import UnsupportedError
from rmopt.problems.algebraic import Algebraic
from rmopt.problems.instance import Instance
from rmopt.problems.result import Result
from rmopt.tasks.solve.entry import solve_and_explain
from rmopt.tasks.solve.request import Request
from rmopt.tasks.verify.verification import NO_TIME, Remark, results_among

LEAST_SECONDS = 0.2  # for any method that is started
CHECKING_SHARE = 0.1  # of the time left, for a method whose optimum another has already proved
LARGEST_FOR_SCIP = 200  # variables; with more it seldom bounds a nonlinear model usefully


@dataclass(frozen=True)
class Method:
    solver: str
    formulation: str
    share: float  # of the time that is left
    bound: bool = True
    relax: bool = False

    def request(self, whole: Request, seconds: float) -> Request:
        return Request(
            load_profile(self.solver),
            time_limit=max(LEAST_SECONDS, seconds),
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
    overhead = 0.0  # the longest that a method has taken beyond its solver
    for method in _methods_for(problem, models):
        if isinstance(method, Remark):
            runs.append(method)
            continue
        results = results_among(runs)
        seconds_left = request.seconds_allowed - request.seconds_spent() - overhead
        if seconds_left < 0 and results:
            runs.append(Remark(method.solver, NO_TIME))
            continue
        try:
            model = models.get(method.formulation)
            seconds = _share_of(method, results) * (
                request.seconds_allowed - request.seconds_spent() - overhead
            )
            result = solve_and_explain(model, method.request(request, seconds))
        except UnsupportedError as error:
            runs.append(Remark(method.solver, str(error)))
            continue
        runs.append(result)
        overhead = max(overhead, result.timings["total"] - result.timings["solve"])
        if result.stop_reason == "interrupted":
            break
    return runs


def _share_of(method: Method, results: list[Result]) -> float:
    """Once an optimum is proved, another method can only look for a contradiction."""
    domain = "continuous" if method.formulation == "nlp" else "grid"
    is_proved = any(r.domain == domain and r.status == "optimal" for r in results)
    return min(method.share, CHECKING_SHARE) if is_proved else method.share


def _methods_for(problem: Instance | Model, models: "_Models") -> list[Method | Remark]:
    """The methods in order, with the reason in the place of one that could achieve nothing."""
    relax = _has_discrete_variables(problem)  # IPOPT takes such a model only without its grid
    methods: list[Method | Remark] = [
        Method("ipopt-local", "nlp", 0.1, bound=False, relax=relax),
        Method("ipopt", "nlp", 0.25, relax=relax),
    ]
    scip: Method | Remark = Method("scip", "nlp", 0.15)
    program = _grid_program(models)
    if program is not None and program.size > LARGEST_FOR_SCIP:
        scip = Remark("scip", f"it seldom proves anything with over {LARGEST_FOR_SCIP} variables")

    if program is not None and _is_too_large_for_highs(program):
        too_large = Remark("highs", f"the linear form has over {LARGEST_MIP:,} variables")
        genetic = Method("ga", "grid", 0.1, bound=False)
        return [*methods, too_large, scip, genetic, Method("enumerate", "grid", 0.97)]
    methods += [Method("enumerate", "grid", 0.7), Method("ga", "grid", 0.3, bound=False), scip]
    if isinstance(problem, Algebraic):
        methods.append(Method("highs", "lp", 0.3))
    return [*methods, Method("highs", "mip", 0.97)]


def _grid_program(models: "_Models") -> Program | None:
    try:
        return read_model(models.get("grid")).program
    except UnsupportedError:
        return None


def _is_too_large_for_highs(program: Program) -> bool:
    try:
        Linearisation(program.tightened, max_variables=LARGEST_MIP)
    except TooLargeError:
        return True
    except UnsupportedError:
        pass  # HiGHS will give that reason itself
    return False


def _has_discrete_variables(problem: Instance | Model) -> bool:
    if not isinstance(problem, BlockData):
        return False
    if has_constructs(problem):
        return True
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
