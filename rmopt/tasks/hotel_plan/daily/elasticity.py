"""Which elasticity the rates are planned for, when a booking history cannot tell the true one."""

import math
from dataclasses import dataclass
from typing import Literal

from rmopt.arguments import argument
from rmopt.demand.price_test.estimate import DEFAULT_PRIOR, ElasticityEstimate
from rmopt.errors import InputError
from rmopt.tasks.hotel_plan.daily.settings import PlanSettings

# The plan for this range is the plan for -1, at which the usual price is the best for a night
# with rooms to spare. So no rate moves because of the guess alone.
NEUTRAL_RANGE = DEFAULT_PRIOR
FLATTEST, STEEPEST = -0.1, -10.0  # of a measured range, which chance can carry past 0
MOST_COST_SHARE = 0.8  # of the usual rate, as far as it steepens the neutral range


@dataclass(frozen=True)
class Response:
    """The elasticity at the usual price that is planned for, and the range that it may lie in."""

    planned: float
    low: float
    high: float
    source: Literal["default", "range", "stated", "measured"]


def assumed_response(settings: PlanSettings, typical_rate: float) -> Response:
    """The user's number or range, or else the neutral range."""
    # With a cost, the usual price is the best one for guests who are more sensitive.
    markup = 1 / (1 - min(settings.cost / typical_rate, MOST_COST_SHARE))
    low, high = (round(end * markup, 2) for end in NEUTRAL_RANGE)
    if settings.elasticity is None:
        if settings.curve == "constant":
            raise InputError(
                f"the constant curve needs {argument('elasticity')}: on it, the smallest doubt "
                "moves every rate from its floor to its ceiling"
            )
        return Response(least_regret(low, high), low, high, "default")
    steepest, flattest = sorted(settings.elasticity)
    if steepest == flattest:
        return Response(steepest, min(low, steepest), max(high, steepest), "stated")
    return Response(least_regret(steepest, flattest), steepest, flattest, "range")


def updated_by_test(response: Response, estimate: ElasticityEstimate) -> Response:
    """The test's 80% interval, once it has a figure. A number that the user stated stands."""
    has_figure = estimate.test_elasticity is not None and not estimate.seems_unapplied
    if response.source == "stated" or not has_figure:
        return response
    high = round(min(estimate.high, FLATTEST), 2)
    low = round(min(max(estimate.low, STEEPEST), high - 0.01), 2)
    return Response(least_regret(low, high), low, high, "measured")


def least_regret(low: float, high: float) -> float:
    """The elasticity whose best price gives up the least, wherever in the range the truth lies.

    On the exponential curve, a price made for `e` earns the share `t * exp(1 - t)` of the best
    margin if the truth is `t * e`. The logarithmic mean makes that equal at both ends.
    """
    return round((low - high) / math.log(low / high), 2) or high
