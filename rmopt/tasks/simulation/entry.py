"""`rmopt.simulate`, which hands each kind of problem to its own simulation."""

from collections.abc import Callable, Iterable, Mapping

from rmopt.backends.run import Progress
from rmopt.errors import UnsupportedError
from rmopt.problems.dynamic import AnyPolicy, Dynamic
from rmopt.problems.instance import Instance
from rmopt.problems.network.instance import Network
from rmopt.tasks.comparison import Comparison
from rmopt.tasks.simulation.dynamic import simulate_dynamic
from rmopt.tasks.simulation.network import simulate_network
from rmopt.tasks.simulation.trial import Trial


def simulate(
    instance: Instance,
    policies: str | Iterable[str] | Mapping[str, AnyPolicy] | None = None,
    *,
    runs: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
) -> Comparison:
    """Compare pricing policies over many seasons, in which all meet the same customers.

    Args:
        instance: An Airline or a Container.
        policies: One name or a list of names, among "optimal" and those of `instance.policies()`;
            by default, all of them. Or a mapping from names of your own to policies, each in a
            form that `instance.evaluate` takes.
        runs: The number of seasons, from 2. Runs times policies may be 50 million.
        seed: A whole number from 0 that fixes the customers, whatever the policies.
        progress: A function that receives reports with `stage` and `seconds`.

    Returns:
        A Comparison. Its `means` also have each policy's `exact` expected revenue.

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
    if isinstance(instance, Dynamic):
        return simulate_dynamic(instance, policies, trial)
    if isinstance(instance, Network):
        return simulate_network(instance, policies, trial)
    raise UnsupportedError("only airline and container instances can be simulated")
