"""`rmopt.simulate`, which hands each kind of problem to its own simulation."""

import datetime as dt
import logging
import time
from collections.abc import Callable, Iterable, Mapping, Sequence

from rmopt.arguments import argument
from rmopt.backends.run import Progress
from rmopt.errors import InputError, UnsupportedError
from rmopt.problems.dynamic import AnyPolicy, Dynamic
from rmopt.problems.hotel.instance import Hotel
from rmopt.problems.instance import Instance
from rmopt.problems.network.instance import Network
from rmopt.tasks.comparison import Comparison
from rmopt.tasks.simulation.dynamic import simulate_dynamic
from rmopt.tasks.simulation.hotel import GuestBehaviour, simulate_hotel
from rmopt.tasks.simulation.network import simulate_network
from rmopt.tasks.simulation.trial import Trial

logger = logging.getLogger(__name__)


def simulate(
    instance: Instance,
    policies: str | Iterable[str] | Mapping[str, AnyPolicy] | None = None,
    *,
    runs: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    true_elasticity: float | None = None,
    lead_time: float | Sequence[float] | None = None,
    cancel_share: float | None = None,
    sales_start: dt.date | str | None = None,
) -> Comparison:
    """Compare pricing policies over many seasons, in which all meet the same customers.

    Args:
        instance: A Hotel, a Network, an Airline or a Container.
        policies: One name or a list of names; by default all that the problem has. Or a mapping
            from names of your own to policies. Each problem's page in the manual lists the names,
            and the forms that a policy of your own can take.
        runs: The number of seasons, from 2. The default is 200 for a hotel, depends on the size of
            a network, and is otherwise 10,000. Runs times policies may be 50 million.
        seed: A whole number from 0 that fixes the customers, whatever the policies.
        progress: A function that receives reports with `stage` and `seconds`.
        true_elasticity: For a hotel, how its guests really react to price. The policies still
            plan for the instance's own elasticity, which is the default.
        lead_time: For a hotel, how many days ahead guests book on average; by default 20. Or the
            booking curve, as the number of guests who book 0, 1, 2, ... days ahead.
        cancel_share: For a hotel, the share of bookings that are cancelled; by default 0.1.
        sales_start: For a hotel, the first day of selling. All of the instance's demand comes
            from then on. By default it is the first day on which any guest would book.

    Returns:
        A Comparison. That of a hotel or a network has a `bound` on what any policy can expect.
        For the others, its `means` have each policy's `exact` expected revenue.

    Raises:
        UnsupportedError: The instance is of another kind.
        InputError: A policy, the number of runs or the seed is not valid.

    Example:
        >>> route = rmopt.load("container-route")
        >>> comparison = rmopt.simulate(route, {"rule": "rule-1", "hold": 9_000_000}, runs=2_000)
        >>> (comparison.means.exact / 1e6).round(2).tolist()
        [796.94, 835.71]
        >>> print(comparison.pairs.high[0] < 0)  # holding the price earns more
        True
    """
    trial = Trial(runs, seed, progress)
    behaviour = GuestBehaviour(true_elasticity, lead_time, cancel_share, sales_start)
    comparison = _simulate(instance, policies, trial, behaviour)
    logger.info("The simulation ended after %.2f s", time.perf_counter() - trial.began)
    return comparison


def _simulate(
    instance: Instance,
    policies: str | Iterable[str] | Mapping[str, AnyPolicy] | None,
    trial: Trial,
    behaviour: GuestBehaviour,
) -> Comparison:
    if isinstance(instance, Hotel):
        return simulate_hotel(instance, policies, trial, behaviour)
    for name, value in vars(behaviour).items():
        if value is not None:
            raise InputError(f"{argument(name)} describes a hotel's guests; leave it out")
    if isinstance(instance, Dynamic):
        return simulate_dynamic(instance, policies, trial)
    if isinstance(instance, Network):
        return simulate_network(instance, policies, trial)
    raise UnsupportedError("only hotel, network, airline and container instances can be simulated")
