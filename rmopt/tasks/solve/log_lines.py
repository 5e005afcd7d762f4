"""What every kind of solve logs when it starts and ends."""

import logging
import math

from rmopt.problems.result import Result
from rmopt.tasks.solve.request import Request

logger = logging.getLogger(__name__)


def log_start(request: Request) -> None:
    seconds = request.seconds_allowed
    limit = f"a time limit of {seconds:g} s" if math.isfinite(seconds) else "no time limit"
    logger.info("Started the solver %s, with %s", request.profile.name, limit)
    # Only the names: an outside solver's options may hold a licence key.
    options = sorted({*request.profile.options, *request.options})
    logger.debug(
        "Its seed is %d, its gap %g, and its options %s", request.seed, request.gap, options
    )


def log_ending(result: Result) -> None:
    logger.info(
        "The solver %s ended after %.2f s as %s (%s)",
        result.solver,
        result.timings["solve"],
        result.status,
        result.stop_reason,
    )
    if result.objective is not None:
        logger.info("The objective is %.10g", result.objective)
    if result.bound is not None:
        logger.info("The bound is %.10g (%s)", result.bound, result.bound_source)
