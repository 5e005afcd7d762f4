"""The airline instance: one flight's fares over time, against a competitor's pattern."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from rmopt.algebra.pyomo_types import Model
from rmopt.backends.run import Run
from rmopt.problems.airline import seasons
from rmopt.problems.airline.bound_formulation import state_bound
from rmopt.problems.airline.explanation import explain_model, explain_optimum
from rmopt.problems.airline.market import Market
from rmopt.problems.airline.policies import AirlinePolicy, fare_grid
from rmopt.problems.airline.policy_table import policy_table
from rmopt.problems.airline.recursion import best_policy, expected_use
from rmopt.problems.airline.recursion_formulation import state_recursion
from rmopt.problems.airline.result import AirlineResult
from rmopt.problems.airline.settings import AirlineSettings
from rmopt.problems.dynamic import Dynamic, OptimalPolicy
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel

_NEGLIGIBLE_SHARE = 1e-9


class Airline(Dynamic):
    """One flight whose fare is chosen in every period, against a competitor's fixed pattern.

    At most one customer arrives in a period. Periods fall into bands, and a value that is given
    by band is a list with one item for each band, or a single value for all. A pattern names a
    fare for each band, as in "p4-p3-p2-p1". docs/airline.md has the mathematics and the limits.

    Where a method takes a policy, give "follow" (the competitor's fare), a pattern, a result of
    the solver dp, or a function. The function takes the period and arrays of our seats left and
    the competitor's, and gives prices. Where a policy asks for a closed fare, the next open one
    above is offered.

    Args:
        seats: The seats on our flight.
        bands: The first and last period of each band, from period 1, with no gap or overlap.
        arrivals: The chance that a customer arrives in a period, by band.
        fares: Both airlines' fares, by name. Each has a `price`. Ours close after the band
            `last_band`, or once only `closes_at_seats` seats are left, if those are given. The
            highest fare must stay open.
        acceptance: For each fare's name, the chance that a customer who considers it buys it, by
            band. Give either this or `logit`.
        logit: A `midpoint` and a `scale` by band, for an acceptance of
            1 / (1 + exp((price - midpoint) / scale)).
        customers: The shares of customers who are `loyal` to us and who are `comparing` fares;
            the rest are loyal to the competitor. `tie_share` (0.5) of those who compare come to
            us at equal fares. By default, all are loyal to us.
        competitor: The other flight, if any: its `seats` and its `pattern`. Its optional
            `closes_at_seats` has, by fare's name, the seats left at which it closes that fare.
        flexible: A fare that is always on offer, if any: its `price`, the `share` of either
            airline's loyal customers who want it, and its `acceptance` (1) by band.
        close_by_time: False ignores every `last_band`.
        close_by_seats: False ignores the `closes_at_seats` of our fares.
        patterns: Patterns of our own to compare with the optimal policy.
        assumptions: Sentences to print with every result.
        name: The instance's name in reports.
        description: A few words about it, for reports.
        currency: The unit of money in reports.
        format: How an instance's tables were saved. An airline has none, so it has no effect.

    Example:
        >>> airline = rmopt.Airline(
        ...     seats=5,
        ...     bands=[[1, 10], [11, 20]],
        ...     arrivals=0.5,
        ...     fares={"full": {"price": 200}, "saver": {"price": 120}},
        ...     acceptance={"full": [0.2, 0.6], "saver": 0.9},
        ... )
        >>> round(rmopt.solve(airline).objective, 2)
        774.06
    """

    kind = "airline"
    schema = AirlineSettings
    table_keys = ()
    formulations = ("lp", "dp-lp")
    relations: ClassVar[Mapping[str, str | None]] = {"lp": "above", "dp-lp": "equal"}
    result_type = AirlineResult
    settings: AirlineSettings

    def policies(self) -> dict[str, str]:
        """List the policies that the optimal one is compared with.

        Returns:
            The policies by name: "follow" if there is a competitor, and the instance's patterns.
            Each of these policies is its own name.

        Example:
            >>> list(rmopt.load("airline-duopoly").policies())
            ['follow', 'p4-p3-p2-p1', ...]
        """
        names = list(self.settings.patterns)
        if self.market.rival_seats > 0:
            names.insert(0, "follow")
        return {name: name for name in names}

    def evaluate(self, policy: AirlinePolicy) -> float:
        """Work out a policy's exact expected revenue.

        Args:
            policy: "follow", a pattern, a result of dp, or a function that gives prices.

        Returns:
            The expected revenue of a season.

        Example:
            >>> airline = rmopt.load("airline-duopoly")
            >>> round(airline.evaluate("p4-p3-p2-p1") / 1e6, 1)
            34.0
        """
        fares = fare_grid(self.market, policy, self.source)
        return float(expected_use(self.market, fares).revenue.sum())

    def sample(
        self, policies: Mapping[str, AirlinePolicy], runs: int, random: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """Simulate seasons in which every policy meets the same customers.

        `rmopt.simulate` does this and adds statistics.

        Args:
            policies: The policies by name, each in a form that `evaluate` takes.
            runs: The number of seasons.
            random: The source of random numbers.

        Returns:
            Each policy's revenue, season by season.

        Example:
            >>> import numpy as np
            >>> airline = rmopt.load("airline-duopoly")
            >>> airline.sample({"top": "p1"}, 100, np.random.default_rng(0))["top"].shape
            (100,)
        """
        grids = {
            name: fare_grid(self.market, policy, self.source) for name, policy in policies.items()
        }
        return seasons.sample(self.market, grids, runs, random)

    def optimise(self, run: Run) -> OptimalPolicy | None:
        best = best_policy(self.market, run)
        if best is None:
            return None
        run.report("writing the policy table", best.value, best.value)
        table = policy_table(self.market, best.fares, run)
        if table is None:
            return None
        return explain_optimum(self, best, table)

    def explain(self, model: Model, solution: SolvedModel) -> Result:
        return explain_model(self, model, solution)

    def _formulate(self, model: Model, formulation: str, segments: int | None) -> None:
        if formulation == "lp":
            state_bound(model, self.market)
        else:
            state_recursion(model, self.market)

    def _read(self) -> None:
        self.market = Market(self.settings)
        self._warn_of_rising_acceptance()
        if not self.settings.competitor and self.market.rival_loyal > _NEGLIGIBLE_SHARE:
            self.warnings.append(
                f"There is no competitor, so the {self.market.rival_loyal:.0%} of customers who "
                "are neither loyal nor comparing buy nothing."
            )

    def _warn_of_rising_acceptance(self) -> None:
        """Name the first fare, if any, that more customers accept than the next cheaper one."""
        names = self.market.names
        cases = np.argwhere(np.diff(self.market.acceptance) < 0)
        if len(cases) > 0:
            band, fare = cases[0]
            self.warnings.append(
                f"In band {band + 1}, more customers accept {names[fare]} than the cheaper "
                f"{names[fare + 1]}."
            )
