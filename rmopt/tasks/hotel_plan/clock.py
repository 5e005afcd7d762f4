"""One time limit for all the solves of a hotel's plan."""

import time

from rmopt.tasks.solve.request import check_time_limit

_SHARE_FOR_PLAN = 0.75  # the rest values the plan and tries other elasticities
_LEAST_SECONDS = 0.001


class Clock:
    """It starts when it is made. Without a limit, each solve has its profile's own."""

    def __init__(self, time_limit: float | None) -> None:
        if time_limit is not None:
            check_time_limit(time_limit)
        self._deadline = None if time_limit is None else time.perf_counter() + time_limit

    @property
    def has_run_out(self) -> bool:
        return self._deadline is not None and time.perf_counter() >= self._deadline

    def limit_for_plan(self) -> float | None:
        return self.limit(_SHARE_FOR_PLAN)

    def limit(self, share: float = 1.0) -> float | None:
        """A share of the time that is left. It is never zero, which no solve would accept."""
        if self._deadline is None:
            return None
        return max(share * (self._deadline - time.perf_counter()), _LEAST_SECONDS)
