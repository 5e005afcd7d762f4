"""One solve of a problem whose answer is a pricing policy."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from rmopt.backends.dp import PolicyOutcome
from rmopt.backends.profiles import Profile
from rmopt.backends.versions import versions
from rmopt.errors import UnsupportedError
from rmopt.problems.dynamic import Dynamic, OptimalPolicy
from rmopt.problems.result import Result
from rmopt.tasks.solve.answer import Timings
from rmopt.tasks.solve.log_lines import log_ending, log_start
from rmopt.tasks.solve.request import Request, Trace
from rmopt.tasks.solve.supervision import supervised


def require_policy_solver(profile: Profile) -> None:
    if not profile.abilities.policies:
        raise UnsupportedError(f"{profile.name} cannot solve the formulation dp; use dp")


def solve_policy(instance: Dynamic, request: Request) -> Result:
    profile = request.profile
    require_policy_solver(profile)
    trace = Trace(request, sense=1)
    run = request.start(trace)
    work = partial(profile.backend.adapter.solve_policy, instance, run)
    log_start(request)
    outcome: PolicyOutcome[OptimalPolicy] = supervised(work, run, trace)
    result = instance.result_type(
        status="no_solution",
        domain="grid",
        stop_reason=run.stopped() or "stopped",
        solver=profile.name,
        seed=run.seed,
        options={"time_limit": request.time_limit, "gap": run.gap},
        timings=Timings(translate=0.0, solve=outcome.seconds).as_dict(request),
        versions=versions(),
    )
    if outcome.best is not None:
        result = _with_policy(result, outcome.best, outcome.expected_revenues)
    log_ending(result)
    return instance.explain_policy(result)


def _with_policy(result: Result, best: OptimalPolicy, revenues: dict[str, float]) -> Result:
    policies = pd.DataFrame({"policy": list(revenues), "expected_revenue": list(revenues.values())})
    policies["share_of_optimum"] = policies.expected_revenue / (best.value or np.nan)
    return replace(
        result,
        status="optimal",
        stop_reason="every state evaluated",
        objective=float(best.value),
        bound=float(best.value),
        gap=0.0,
        bound_source="dynamic programming over every state",
        max_violation=0.0,
        prices=best.prices,
        tables={"policies": policies, **best.tables},
        details={"method": "dp", **best.details},
        warnings=best.warnings,
    )
