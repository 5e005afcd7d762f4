"""A sailing whose slots are sold over some weeks, at one posted price a week."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import ClassVar

import numpy as np
import pandas as pd

from rmopt.algebra.pyomo_types import Model
from rmopt.backends.run import Run
from rmopt.demand import willingness
from rmopt.errors import InputError, suggest
from rmopt.files.checks import other_columns
from rmopt.problems.container import seasons
from rmopt.problems.container.explanation import explain_model, explain_optimum, quota_warnings
from rmopt.problems.container.formulation import state_price_plan
from rmopt.problems.container.policies import (
    ContainerPolicy,
    CutOrRaise,
    HoldOrRaise,
    Policy,
    Quota,
    UserRule,
    price_plan,
)
from rmopt.problems.container.recursion import best_fixed_level, best_policy
from rmopt.problems.container.settings import ContainerSettings
from rmopt.problems.container.survey import sailing_on_grid, weekly_curves
from rmopt.problems.dynamic import Dynamic, OptimalPolicy
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel


class Container(Dynamic):
    """A ship's slots, sold over some weeks at one posted price a week.

    Each week, every prospect accepts the price with the chance that a survey gives for it.
    docs/container.md has the mathematics and the limits.

    Where a method takes a policy, give its name ("optimal", "best-fixed", "rule-1", "rule-2" or
    "rule-3"), a price to hold, a list with a price for each week, or a function from the week just
    ended to the next price. That week has `number`, `price`, `demand`, `expected` and `slots_left`,
    and the function must depend on nothing else. Every price must be on the grid.

    Args:
        weeks: The weeks until the ship sails.
        slots: The slots for sale. A customer takes one.
        prospects: The possible customers in each week.
        willingness: The survey, as a path or a DataFrame. Its columns are `price`, `willing` and
            `respondents` (how many would pay a price); or `price` and `share` (the same, from 0 to
            1); or `price` and `accepts` (one answer, yes or no); or `max_price` (the most that one
            respondent would pay). It may add `service` and `season`. A column `respondent` is
            ignored.
        outside: Beyond the surveyed prices, "extend" (the default) follows a curve's end segments
            and "hold" keeps its end values.
        service: The service whose curves to use, if the survey has several.
        seasons: If the survey has several, a list with each season's `name` and its `first` and
            `last` week. They must cover each week once.
        min_price: The lowest price of the grid.
        max_price: The price that the grid does not exceed.
        price_step: The step of the grid. It must divide the rules' cuts and rises.
        start_price: The first week's price under a rule or a function, which both need it.
        rule_1: An optional rule that holds the price, unless demand was above the expected. It
            then adds `rise`, or `large_rise` if demand was at least twice the expected.
        rule_2: An optional rule that adds `rise` if demand was above the expected, and otherwise
            takes off `cut`.
        rule_3: An optional rule that sells `quota` slots at a price and then adds `rise`.
            Customers beyond the quota wait, and pay the later price.
        name: The instance's name in reports.
        description: A few words about it, for reports.
        currency: The unit of money in reports.
        format: How the survey's file was saved, where that cannot be detected: `encoding`,
            `decimal`, `date_order` and `sheet`.

    Example:
        >>> import pandas as pd
        >>> container = rmopt.Container(
        ...     weeks=4,
        ...     slots=10,
        ...     prospects=6,
        ...     willingness=pd.DataFrame({"price": [100, 200], "share": [0.9, 0.2]}),
        ...     min_price=100,
        ...     max_price=200,
        ...     price_step=10,
        ... )
        >>> print(rmopt.solve(container).details["opening_price"])
        170.0
    """

    kind = "container"
    schema = ContainerSettings
    table_keys = ("willingness",)
    formulations = ("mip", "lp")
    relations: ClassVar[Mapping[str, str | None]] = {"lp": "above"}
    settings: ContainerSettings

    def policies(self) -> dict[str, Policy]:
        """List the policies that the optimal one is compared with.

        Returns:
            The policies by name: "best-fixed", and the rules that the instance has.

        Example:
            >>> list(rmopt.load("container-route").policies())
            ['best-fixed', 'rule-1', 'rule-2', 'rule-3']
        """
        sailing = self.sailing
        steps = self.settings.steps
        fixed_levels = [best_fixed_level(sailing)] * sailing.weeks
        policies: dict[str, Policy] = {"best-fixed": price_plan(sailing, fixed_levels)}
        if rule_1 := self.settings.rule_1:
            policies["rule-1"] = HoldOrRaise(
                sailing, self._start_level(), steps(rule_1.rise), steps(rule_1.large_rise)
            )
        if rule_2 := self.settings.rule_2:
            policies["rule-2"] = CutOrRaise(
                sailing, self._start_level(), steps(rule_2.cut), steps(rule_2.rise)
            )
        if rule_3 := self.settings.rule_3:
            policies["rule-3"] = Quota(
                sailing, self._start_level(), rule_3.quota, steps(rule_3.rise)
            )
        return policies

    def replay(self, policy: ContainerPolicy, demands: Iterable[int]) -> pd.DataFrame:
        """Show what a policy does, week by week, on given demands.

        Args:
            policy: A name, a price to hold, a price for each week, or a function.
            demands: The prospects who accept the price in each week. It may stop early.

        Returns:
            A row for each week, with the columns `week`, `price`, `willingness`, `expected`,
            `demand`, `sold`, `waiting`, `slots_left` and `revenue`.

        Example:
            >>> route = rmopt.load("container-route")
            >>> route.replay("rule-2", [10, 8, 10]).price.tolist()
            [9000000.0, 9200000.0, 9100000.0]
        """
        demands = list(demands)
        weeks = self.sailing.weeks
        prospects = self.sailing.prospects
        if not 1 <= len(demands) <= weeks:
            raise InputError(
                f"there are {len(demands)} demands; give from 1 to {weeks}, one a week"
            )
        for week, demand in enumerate(demands, 1):
            if not isinstance(demand, Real) or demand not in range(prospects + 1):
                raise InputError(
                    f"the demand of week {week} is {demand!r}; give a whole number from 0 to "
                    f"{prospects}"
                )
        return seasons.replay(self._as_policy(policy), [int(demand) for demand in demands])

    def evaluate(self, policy: ContainerPolicy) -> float:
        """Work out a policy's exact expected revenue.

        Args:
            policy: A name, a price to hold, a price for each week, or a function.

        Returns:
            The expected revenue of a season.

        Example:
            >>> route = rmopt.load("container-route")
            >>> round(route.evaluate("rule-1") / 1e6, 2)
            796.94
        """
        return seasons.expected_revenue(self._as_policy(policy))

    def sample(
        self, policies: Mapping[str, ContainerPolicy], runs: int, random: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """Simulate seasons in which every policy meets the same prospects.

        `rmopt.simulate` does this and adds statistics.

        Args:
            policies: The policies by name, each in a form that `evaluate` takes.
            runs: The number of seasons.
            random: The source of random numbers.

        Returns:
            Each policy's revenue, season by season.

        Example:
            >>> import numpy as np
            >>> route = rmopt.load("container-route")
            >>> route.sample({"hold": 9_000_000}, 100, np.random.default_rng(0))["hold"].shape
            (100,)
        """
        by_name = {name: self._as_policy(policy) for name, policy in policies.items()}
        return seasons.sample(self.sailing, by_name, runs, random)

    def optimise(self, run: Run) -> OptimalPolicy | None:
        best = best_policy(self.sailing, run)
        if best is None:
            return None
        return explain_optimum(self, best, run)

    def explain_policy(self, result: Result) -> Result:
        return replace(result, warnings=result.warnings + quota_warnings(result))

    def explain(self, model: Model, solution: SolvedModel) -> Result:
        return explain_model(self, model, solution)

    def _formulate(self, model: Model, formulation: str, segments: int | None) -> None:
        state_price_plan(model, self.sailing, relaxed=formulation == "lp")

    def _read(self) -> None:
        if not self._has_table("willingness"):
            raise self.error("willingness is missing; name a table with the columns price, share")
        table = self._table("willingness", ())
        self.warnings += other_columns(table, [*willingness.COLUMNS, "respondent"])
        self.tables["willingness"] = willingness.survey_points(table)
        surveyed = willingness.curves_through(self.tables["willingness"], self.settings.outside)
        self.warnings += willingness.warn_of_rising_curves(surveyed)

        self.curves = weekly_curves(self.settings, surveyed, self.source)
        self.sailing = sailing_on_grid(self.settings, self.curves)
        if self.settings.start_price is not None:
            self._start_level()  # refuses a start_price that is off the grid

    def _start_level(self) -> int:
        if self.settings.start_price is None:
            raise self.error("a rule needs start_price; add it")
        return self.sailing.level(self.settings.start_price, f"{self.source}: start_price")

    def _as_policy(self, given: ContainerPolicy) -> Policy:
        """The policy that a user means, in whichever form it was given."""
        sailing = self.sailing
        if isinstance(given, Policy):
            if given.sailing is not sailing:
                raise InputError("this policy belongs to another instance; give its name instead")
            return given
        if isinstance(given, str):
            return self._named_policy(given)
        if callable(given):
            return UserRule(sailing, self._start_level(), given)

        prices = list(given) if isinstance(given, Iterable) else [given] * sailing.weeks
        if len(prices) != sailing.weeks:
            raise InputError(f"the plan has {len(prices)} prices; give {sailing.weeks}, one a week")
        return price_plan(sailing, [sailing.level(price, "the plan's price") for price in prices])

    def _named_policy(self, name: str) -> Policy:
        if name == "optimal":
            best = best_policy(self.sailing, Run())
            assert best is not None  # nothing stops a run without a deadline
            return best.policy
        policies = self.policies()
        if name not in policies:
            raise InputError(f"unknown policy {name!r}; {suggest(name, ['optimal', *policies])}")
        return policies[name]
