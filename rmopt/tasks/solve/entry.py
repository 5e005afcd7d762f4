"""Solve an instance, a model built from one, or any other Pyomo model."""

import time
from dataclasses import replace
from pathlib import Path

from rmopt.algebra.pyomo_types import Model
from rmopt.algebra.statement import read_model
from rmopt.backends.profiles import Profile, load_profile
from rmopt.backends.run import Options
from rmopt.errors import InputError
from rmopt.problems.algebraic import linear_recipe
from rmopt.problems.dynamic import Dynamic
from rmopt.problems.instance import Instance, Origin
from rmopt.problems.network.instance import Network
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel
from rmopt.tasks.solve.model import solve_model, solve_statement
from rmopt.tasks.solve.network import solve_network
from rmopt.tasks.solve.policy import solve_policy
from rmopt.tasks.solve.request import ProgressCallback, Request


def solve(
    problem: Instance | Model,
    solver: str | Path = "auto",
    *,
    formulation: str | None = None,
    segments: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    gap: float = 1e-6,
    options: Options | None = None,
    relax: bool = False,
    bound: bool = True,
    progress: ProgressCallback | None = None,
) -> Result:
    """Solve an instance or a Pyomo model, and say what is proved. The model is left as it was.

    Args:
        problem: An instance, a model built from one, or any other Pyomo ConcreteModel.
        solver: The name of a bundled solver profile, or the path of your own.
        formulation: For an instance, the model to build. By default it is the one that suits
            the solver.
        segments: For the formulation `pwl`, the number of linear pieces in each curve.
        time_limit: Seconds allowed, building included. By default it is the profile's.
        seed: The seed for every random choice.
        gap: The relative distance from a proved bound within which an answer is `optimal`.
        options: Options for the solver, which are added to the profile's.
        relax: Whether to ignore grids and integrality.
        bound: Whether to spend time on proofs that the solver does not give by itself.
        progress: A function that receives reports with `stage`, `seconds`, `objective` and
            `bound`.

    Returns:
        A Result with the status, the prices and the proved bound.

    Raises:
        InputError: An argument or the model is not valid.
        UnsupportedError: This solver cannot take this model.

    Example:
        >>> result = rmopt.solve(rmopt.load("hotel-week"), "enumerate")
        >>> result.status, result.bound_source
        ('optimal', 'exhaustive enumeration')
    """
    request = Request(
        profile=load_profile(solver),
        time_limit=time_limit,
        seed=seed,
        gap=gap,
        options=options or {},
        relax=relax,
        bound=bound,
        progress=progress,
    )
    if isinstance(problem, Instance):
        return _solve_instance(problem, formulation, segments, request)
    if formulation is not None or segments is not None:
        raise InputError("a built model has its formulation already; give formulation to build()")
    result = solve_and_explain(problem, request)
    # The model was built before this request's clock started.
    total = result.timings["total"] + result.timings["build"]
    return replace(result, timings={**result.timings, "total": total})


def formulation_for(instance: Instance, profile: Profile) -> str:
    """The formulation that suits a solver, or else the instance's first."""
    if isinstance(instance, Dynamic | Network) and profile.abilities.policies:
        return "dp"
    if profile.formulation and profile.formulation in instance.formulations:
        return profile.formulation
    return instance.formulations[0]


def _solve_instance(
    instance: Instance, formulation: str | None, segments: int | None, request: Request
) -> Result:
    formulation = formulation or formulation_for(instance, request.profile)
    if formulation == "dp" and isinstance(instance, Dynamic):
        return _labelled(solve_policy(instance, request), Origin(instance, "dp", 0.0), request)
    if formulation == "dp" and isinstance(instance, Network):
        return _labelled(solve_network(instance, request), Origin(instance, "dp", 0.0), request)
    recipe = linear_recipe(instance, formulation, segments)
    if recipe is None:
        return solve_and_explain(instance.build(formulation, segments=segments), request)

    # A solve derives the linear form for itself, so writing it into the model would be wasted.
    model = instance.build("grid")
    model.rmopt_origin = replace(model.rmopt_origin, formulation=formulation)
    began = time.perf_counter()
    statement = replace(read_model(model), recipe=recipe)
    return explained(model, solve_statement(model, statement, request, began), request)


def solve_and_explain(model: Model, request: Request) -> Result:
    """Solve a model. If it was built from an instance, that adds its own tables and labels."""
    return explained(model, solve_model(model, request), request)


def explained(model: Model, solved: SolvedModel, request: Request) -> Result:
    origin: Origin | None = getattr(model, "rmopt_origin", None)
    if origin is None:
        return solved.result
    return _labelled(origin.instance.explain(model, solved), origin, request)


def _labelled(result: Result, origin: Origin, request: Request) -> Result:
    """The result with the name, currency and warnings of the instance that it came from."""
    instance = origin.instance
    labels = {"currency": instance.settings.currency, "description": instance.settings.description}
    return replace(
        result,
        kind=instance.kind,
        instance=instance.name,
        formulation=origin.formulation,
        timings={**result.timings, "build": origin.seconds, "total": request.seconds_spent()},
        warnings=[*instance.warnings, *result.warnings],
        details={**result.details, **labels},
    )
