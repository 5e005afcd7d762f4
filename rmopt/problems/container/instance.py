"""A sailing whose slots are sold over some weeks, at one posted price a week."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from rmopt.backends.run import Run
from rmopt.demand import willingness
from rmopt.demand.willingness import Curve, exact
from rmopt.errors import InputError, suggest
from rmopt.files import label_key
from rmopt.files.checks import other_columns
from rmopt.problems.container import formulation as price_plan
from rmopt.problems.container import outcome, programme, seasons
from rmopt.problems.container.policies import (
    CutOrRaise,
    HoldOrRaise,
    Lookup,
    OwnRule,
    Policy,
    Quota,
    plan,
)
from rmopt.problems.container.sailing import Sailing
from rmopt.problems.container.settings import ContainerSettings
from rmopt.problems.dynamic import Dynamic, OptimalPolicy
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel


class Container(Dynamic):
    """docs/container.md lists the keys.

    Where a method takes a policy, give its name, a price to hold, a list with a price for each
    week, or a function from the week just ended to the next price.
    """

    kind = "container"
    schema = ContainerSettings
    table_keys = ("willingness",)
    formulations = ("mip", "lp")
    relations: ClassVar[Mapping[str, str | None]] = {"lp": "above"}
    settings: ContainerSettings

    def _read(self) -> None:
        settings = self.settings
        if not self._has_table("willingness"):
            raise self.error("willingness is missing; name a table with the columns price, share")
        table = self._table("willingness", ())
        self.warnings += other_columns(table, [*willingness.COLUMNS, "respondent"])
        self.tables["willingness"] = willingness.survey_points(table)
        curves = willingness.curves_of(self.tables["willingness"], settings.outside)
        self.warnings += willingness.rises(curves)
        self.curves = self._weekly(curves)

        floor, step = exact(settings.min_price), exact(settings.price_step)
        prices = [float(floor + level * step) for level in range(settings.level_count)]
        on_grid = {curve: [curve(price) for price in prices] for curve in set(self.curves)}
        shares = np.array([on_grid[curve] for curve in self.curves], dtype=object)
        self.sailing = Sailing(
            settings.slots,
            settings.prospects,
            np.array(prices),
            shares.astype(float),
            (shares * settings.prospects // 1).astype(int),
        )
        if settings.start_price is not None:
            self._start()

    def _weekly(self, curves: dict[tuple[str, str], Curve]) -> list[Curve]:
        """Each week's curve."""
        service = self._label("service", self.settings.service, (key[0] for key in curves))
        known = [season for offered, season in curves if offered == service]
        names = [
            season.name
            for season in sorted(self.settings.seasons, key=lambda season: season.first)
            for _ in range(season.first, season.last + 1)
        ]
        if not names:
            return [curves[service, self._label("seasons", None, known)]] * self.settings.weeks
        return [curves[service, self._label("seasons", name, known)] for name in names]

    def _label(self, key: str, name: str | None, surveyed: Iterable[str]) -> str:
        known = {label_key(label): label for label in surveyed}
        hint = suggest(name or "", filter(None, known.values()))
        if name is None:
            if len(known) > 1:
                raise self.error(f"the survey has several curves, so set the key {key}; {hint}")
            return next(iter(known.values()))
        if label_key(name) not in known:
            raise self.error(f"{key}: the survey has no curve for {name!r}; {hint}")
        return known[label_key(name)]

    def _start(self) -> int:
        if self.settings.start_price is None:
            raise self.error("a rule needs start_price; add it")
        return self.sailing.level(self.settings.start_price, f"{self.source}: start_price")

    def policies(self) -> dict[str, Policy]:
        sailing, steps = self.sailing, self.settings.steps
        found: dict[str, Policy] = {
            "best-fixed": plan(sailing, [programme.best_fixed_level(sailing)] * sailing.weeks)
        }
        if one := self.settings.rule_1:
            rises = steps(one.rise), steps(one.large_rise)
            found["rule-1"] = HoldOrRaise(sailing, self._start(), *rises)
        if two := self.settings.rule_2:
            found["rule-2"] = CutOrRaise(sailing, self._start(), steps(two.cut), steps(two.rise))
        if three := self.settings.rule_3:
            found["rule-3"] = Quota(sailing, self._start(), three.quota, steps(three.rise))
        return found

    def _policy(self, given: Any) -> Policy:
        sailing = self.sailing
        if isinstance(given, Policy):
            if given.sailing is not sailing:
                raise InputError("this policy belongs to another instance; give its name instead")
            return given
        if isinstance(given, str):
            if given == "optimal" and (best := programme.best_policy(sailing, Run())):
                return Lookup(sailing, best[0])
            if given not in (known := self.policies()):
                raise InputError(f"unknown policy {given!r}; {suggest(given, ['optimal', *known])}")
            return known[given]
        if callable(given):
            return OwnRule(sailing, self._start(), given)
        prices = list(given) if isinstance(given, Iterable) else [given] * sailing.weeks
        if len(prices) != sailing.weeks:
            raise InputError(f"the plan has {len(prices)} prices; give {sailing.weeks}, one a week")
        return plan(sailing, [sailing.level(price, "the plan's price") for price in prices])

    def replay(self, policy: Any, demands: Iterable[int]) -> pd.DataFrame:
        """Week by week, what a policy does if these numbers of prospects accept its prices."""
        demands, weeks, most = list(demands), self.sailing.weeks, self.sailing.prospects
        if not 1 <= len(demands) <= weeks:
            raise InputError(
                f"there are {len(demands)} demands; give from 1 to {weeks}, one a week"
            )
        for week, demand in enumerate(demands, 1):
            if not isinstance(demand, Real) or demand not in range(most + 1):
                raise InputError(
                    f"the demand of week {week} is {demand!r}; give a whole number from 0 to {most}"
                )
        return seasons.replay(self._policy(policy), [int(demand) for demand in demands])

    def evaluate(self, policy: Any) -> float:
        return seasons.expected_revenue(self._policy(policy))

    def sample(
        self, policies: Mapping[str, Any], runs: int, random: np.random.Generator
    ) -> dict[str, np.ndarray]:
        known = {name: self._policy(policy) for name, policy in policies.items()}
        return seasons.sample(self.sailing, known, runs, random)

    def optimise(self, run: Run) -> OptimalPolicy | None:
        best = programme.best_policy(self.sailing, run)
        return None if best is None else outcome.optimum(self, *best, run)

    def explain_policy(self, result: Result) -> Result:
        return replace(result, warnings=[*result.warnings, *outcome.quota_warnings(result)])

    def _formulate(self, model: Any, formulation: str, segments: int | None) -> None:
        price_plan.state(model, self.sailing, relaxed=formulation == "lp")

    def explain(self, model: Any, solution: SolvedModel) -> Result:
        return outcome.explain(self, model, solution)
