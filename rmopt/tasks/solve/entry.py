"""The front door: solve an instance, a model built from one, or any other Pyomo model."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rmopt.backends.profiles import Profile, load_profile
from rmopt.backends.run import Progress
from rmopt.errors import InputError, UnsupportedError
from rmopt.problems.dynamic import Dynamic
from rmopt.problems.instance import Instance, Origin
from rmopt.problems.result import Result
from rmopt.problems.solved_model import solve_model
from rmopt.tasks.solve.request import Request


def solve(
    problem: Any,
    solver: str | Path = "auto",
    *,
    formulation: str | None = None,
    segments: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    gap: float = 1e-6,
    options: Mapping[str, Any] | None = None,
    relax: bool = False,
    bound: bool = True,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solve an instance or a Pyomo model, which is left as it was.

    `solver` names a profile or gives its path, and `options` add to the profile's. `gap` is the
    relative distance from a proved bound within which an answer is `optimal`. `relax` ignores
    grids and integrality. `bound=False` skips proofs that the solver does not give by itself.
    """
    profile = load_profile(solver)
    request = Request(profile, time_limit, seed, gap, options or {}, relax, bound, progress)
    if isinstance(problem, Instance):
        formulation = formulation or formulation_for(problem, profile)
        if formulation == "dp" and isinstance(problem, Dynamic):
            if profile.backend_name not in ("dp", "auto"):
                raise UnsupportedError(f"{profile.name} cannot solve the formulation dp; use dp")
            return _labelled(problem.solve_policy(request), Origin(problem, "dp", 0.0), request, 0)
        model = problem.build(formulation, segments=segments)
    elif formulation is None and segments is None:
        model = problem
    else:
        raise InputError("a built model has its formulation already; give formulation to build()")
    solution = solve_model(model, request)
    origin: Origin | None = getattr(model, "rmopt_origin", None)
    if origin is None:
        return solution.result
    result = origin.instance.explain(model, solution)
    return _labelled(result, origin, request, origin.seconds if model is problem else 0)


def formulation_for(instance: Instance, profile: Profile) -> str:
    """The formulation that suits a solver, or else the instance's first."""
    if isinstance(instance, Dynamic) and profile.backend_name in ("dp", "auto"):
        return "dp"
    suited = profile.formulation
    return suited if suited and suited in instance.formulations else instance.formulations[0]


def _labelled(result: Result, origin: Origin, request: Request, earlier_seconds: float) -> Result:
    instance = origin.instance
    total = time.perf_counter() - request.started + earlier_seconds
    return replace(
        result,
        kind=instance.kind,
        instance=instance.name,
        formulation=origin.formulation,
        timings={**result.timings, "build": origin.seconds, "total": total},
        warnings=[*instance.warnings, *result.warnings],
        details={
            **result.details,
            "currency": instance.settings.currency,
            "description": instance.settings.description,
        },
    )
