"""One solve of a network by dynamic programming and simulation."""

import time
from collections.abc import Mapping
from functools import partial
from numbers import Integral

from rmopt.backends.versions import versions
from rmopt.errors import InputError, suggest
from rmopt.problems.network.explanation import explain_search
from rmopt.problems.network.instance import Network
from rmopt.problems.network.relaxations import ITERATIONS
from rmopt.problems.network.result import NetworkResult
from rmopt.problems.network.search import search
from rmopt.problems.result import Result
from rmopt.tasks.solve.answer import Timings
from rmopt.tasks.solve.log_lines import log_ending, log_start
from rmopt.tasks.solve.policy import require_policy_solver
from rmopt.tasks.solve.request import Request, Trace
from rmopt.tasks.solve.supervision import supervised

_OPTION_RANGES = {
    "iterations": (2, 100_000),
    "runs": (2, 10_000_000),
    "price_rows": (1, 50_000_000),
}
_PRICE_ROWS = 50_000


def solve_network(network: Network, request: Request) -> Result:
    profile = request.profile
    require_policy_solver(profile)
    trace = Trace(request, sense=1)
    run = request.start(trace)
    options = _checked(run.options)
    began = time.perf_counter()
    iterations = options.get("iterations", ITERATIONS)
    work = partial(search, network.season, run, options.get("runs"), iterations)
    log_start(request)
    found = supervised(work, run, trace)
    result = NetworkResult(
        status="no_solution",
        domain="grid",
        stop_reason=found.stop_reason,
        solver=profile.name,
        seed=run.seed,
        options={"time_limit": request.time_limit, "gap": run.gap, **options},
        timings=Timings(translate=0.0, solve=time.perf_counter() - began).as_dict(request),
        versions=versions(),
    )
    explained = explain_search(result, found, options.get("price_rows", _PRICE_ROWS))
    log_ending(explained)
    return explained


def _checked(options: Mapping[str, object]) -> dict[str, int]:
    checked = {}
    for name, value in options.items():
        if name not in _OPTION_RANGES:
            hint = suggest(name, _OPTION_RANGES)
            raise InputError(f"dp has no option {name!r} for a network; {hint}")
        least, most = _OPTION_RANGES[name]
        if not isinstance(value, Integral) or not least <= int(value) <= most:
            raise InputError(f"{name} is {value!r}; give a whole number from {least} to {most:,}")
        checked[name] = int(value)
    return checked
