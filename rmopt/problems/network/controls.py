"""The bounds and the named policies of a network, each worked out when it is first wanted."""

from collections.abc import Callable
from functools import cached_property

from rmopt.algebra.arrays import Array
from rmopt.problems.network import policies, relaxations
from rmopt.problems.network.exact import exact_values, is_tiny
from rmopt.problems.network.fluid import FluidLP, fluid_bound
from rmopt.problems.network.limits import require_few_steps, require_room_for_dp
from rmopt.problems.network.policies import BidPriceTable, ExactPolicy, Policy
from rmopt.problems.network.relaxations import ITERATIONS
from rmopt.problems.network.season import Season
from rmopt.proofs.budget import Budget

BOUND_SOURCES = {
    "exact": "dynamic programming over every state",
    "lagrangian": "Lagrangian relaxation",
    "decomposition": "decomposition by resource",
    "lp": "the deterministic LP",
}


class Controls:
    """Work that the budget cuts short raises StoppedError. The bounds found before it remain."""

    def __init__(self, season: Season, budget: Budget, iterations: int = ITERATIONS) -> None:
        require_few_steps(season)
        self.season = season
        self.budget = budget
        self._iterations = iterations
        self.lp_prices: Array = FluidLP(season).bid_prices(season.units)
        self.bounds: dict[str, float] = {}
        self._record("lp", fluid_bound(season, self.lp_prices))
        self._tables: dict[str, BidPriceTable] = {}

    @property
    def least_bound(self) -> str:
        """The name of the best bound. Nothing beats the exact value, except by rounding."""
        if "exact" in self.bounds:
            return "exact"
        return min(reversed(self.bounds), key=self.bounds.__getitem__)

    def policy(self, name: str) -> Policy:
        if name == "first-come":
            return policies.first_come(self.season)
        if name == "lp":
            return policies.ResolvedLP(self.season)
        if name == "optimal":
            return self.optimal
        return self.table(name)

    def table(self, name: str) -> BidPriceTable:
        """The policy "decomposition", "lagrangian" or "mix"."""
        if name in self._tables:
            return self._tables[name]
        if name == "decomposition":
            self._decompose()
        elif name == "lagrangian":
            self.relax(is_enough=lambda bound: False)
        else:
            self._tables[name] = policies.mix(self.table("decomposition"), self.table("lagrangian"))
        return self._tables[name]

    def relax(self, is_enough: Callable[[float], bool], time_share: float = 1.0) -> bool:
        """Find the Lagrangian bound and policy. Return whether the share of the time was enough."""
        require_room_for_dp(self.season)

        def hear(bound: float) -> bool:
            # A smoothed bound is valid too, and remains if the run is stopped.
            self._record("lagrangian", bound)
            return is_enough(bound)

        found = relaxations.lagrangian(
            self.season, self.lp_prices, self.budget, hear, self._iterations, time_share
        )
        self._keep("lagrangian", found)
        return not found.was_cut_short

    @cached_property
    def optimal(self) -> Policy:
        """The best of all policies, for a network that `has_exact_policy`."""
        if self.season.is_separable:
            policy = self.table("lagrangian")
            self._record("exact", self.bounds["lagrangian"])
            return policy
        values = exact_values(self.season, self.budget)
        self._record("exact", float(values[0].flat[-1]))
        return ExactPolicy(values)

    def _decompose(self) -> None:
        require_room_for_dp(self.season)
        found = relaxations.decomposition(self.season, self.lp_prices, self.budget)
        self._keep("decomposition", found)

    def _keep(self, name: str, relaxation: relaxations.Relaxation) -> None:
        self._tables[name] = BidPriceTable(self.season, relaxation.bid_prices)
        self._record(name, relaxation.bound)

    def _record(self, name: str, bound: float) -> None:
        self.bounds[name] = min(bound, self.bounds.get(name, bound))
        self.budget.report(BOUND_SOURCES[name], None, bound)


def has_exact_policy(season: Season) -> bool:
    return season.is_separable or is_tiny(season)


def policy_choices(season: Season) -> list[str]:
    names = ["first-come", "lp", "decomposition", "lagrangian", "mix"]
    return [*names, "optimal"] if has_exact_policy(season) else names
