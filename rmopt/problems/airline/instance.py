"""The airline instance: one flight's fares over time, against a competitor's pattern."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from rmopt.backends.run import Run
from rmopt.errors import InputError
from rmopt.problems.airline import seasons
from rmopt.problems.airline.formulation import state_bound, state_recursion
from rmopt.problems.airline.market import Market
from rmopt.problems.airline.outcome import policy_table, price_table
from rmopt.problems.airline.recursion import Policy, best_policy, expected_use
from rmopt.problems.airline.result import AirlineFigures, AirlineResult
from rmopt.problems.airline.settings import DECIMALS, AirlineSettings
from rmopt.problems.dynamic import Dynamic, OptimalPolicy
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel

_MOST_BANDS_TOLD = 6


class Airline(Dynamic):
    """A policy is "follow", a pattern such as "p4-p3-p2-p1", or a function of the period and
    arrays of our seats left and the competitor's that gives prices. Where it asks for a closed
    fare, the next open one above is offered."""

    kind = "airline"
    schema = AirlineSettings
    table_keys = ()
    formulations = ("lp", "dp-lp")
    relations: ClassVar[Mapping[str, str | None]] = {"lp": "above", "dp-lp": "equal"}
    result_type = AirlineResult

    def _read(self) -> None:
        self.market = market = Market(self.settings)
        for band, fare in np.argwhere(np.diff(market.acceptance) < 0)[:1]:
            self.warnings.append(
                f"In band {band + 1}, more customers accept {market.names[fare]} than the cheaper "
                f"{market.names[fare + 1]}."
            )
        if not self.settings.competitor and market.rival_loyal > 1e-9:
            self.warnings.append(
                f"There is no competitor, so the {market.rival_loyal:.0%} of customers who are "
                "neither loyal nor comparing buy nothing."
            )

    def optimise(self, run: Run) -> OptimalPolicy | None:
        market = self.market
        if (found := best_policy(market, run)) is None:
            return None
        value, policy = found
        run.report("writing the policy table", value, value)
        if (table := policy_table(market, policy, run)) is None:
            return None
        periods, sales, revenue = expected_use(market, policy)
        figures = AirlineFigures(
            decision=self._decision(policy, periods, sales),
            assumptions=list(self.settings.assumptions),
            seats_sold=float(sales.sum()),
        )
        prices = price_table(market, periods, seats_sold=sales, revenue=revenue)
        return OptimalPolicy(value, policy, prices, {"policy": table}, figures.as_details())

    def _decision(self, policy: np.ndarray, periods: np.ndarray, sales: np.ndarray) -> list[str]:
        market, opening = self.market, policy[0, -1, -1]
        price = f"{market.prices[opening]:,.15g} {self.settings.currency}".strip()
        lines = [
            f"Open with {market.names[opening]} at {price}, and expect to "
            f"sell {sales.sum():,.1f} of {market.seats:,} seats."
        ]
        if len(market.bands) <= _MOST_BANDS_TOLD:
            usual = [
                f"{market.names[spent.argmax()]} for {spent.max() / len(band):.0%} of periods "
                f"{band.start + 1}-{band.stop}"
                for band, spent in zip(market.bands, periods, strict=True)
            ]
            lines.append(f"Most often on offer: {', '.join(usual)}.")
        if self.policies() and (market.closes_at.any() or not market.in_time.all()):
            lines.append("Where a policy below asks for a closed fare, it offers the next one up.")
        return lines

    def policies(self) -> dict[str, Any]:
        names = ["follow"] * bool(self.market.rival_seats) + self.settings.patterns
        return {name: name for name in names}

    def evaluate(self, policy: Any) -> float:
        return float(expected_use(self.market, self._fares(policy))[2].sum())

    def sample(
        self, policies: Mapping[str, Any], runs: int, random: np.random.Generator
    ) -> dict[str, np.ndarray]:
        fares = {name: self._fares(policy) for name, policy in policies.items()}
        return seasons.sample(self.market, fares, runs, random)

    def _fares(self, policy: Any) -> Policy:
        """Any form of policy, as the number of the fare on offer in every state."""
        market = self.market
        if isinstance(policy, str):
            layers = [market.nearest_open(*wish) for wish in enumerate(self._wishes(policy))]
            return [layers[band] for band, periods in enumerate(market.bands) for _ in periods]
        if callable(policy):
            wanted = self._asked(policy)
        elif isinstance(policy, AirlineResult) and "policy" in policy.tables:
            wanted = self._tabled(policy)
        elif (
            isinstance(policy, np.ndarray)
            and (policy.shape, policy.dtype) == ((market.periods, *market.shape), np.uint8)
            and policy.max() < len(market.names)
        ):
            wanted = policy.copy()
        else:
            raise InputError(
                f"a {type(policy).__name__} is not a fare policy; give 'follow', a pattern, a "
                "function or the result of dp"
            )
        for band, periods in enumerate(market.bands):
            for period in periods:
                wanted[period] = market.nearest_open(band, wanted[period])
        return wanted

    def _wishes(self, policy: str) -> Any:
        market = self.market
        if policy == "follow":
            # With nobody left to follow, ask for the highest fare.
            return np.maximum(market.rival_fare, 0)
        try:
            return market.pattern(policy)
        except ValueError as error:
            raise self.error(str(error)) from None

    def _asked(self, rule: Any) -> np.ndarray:
        market = self.market
        wanted = np.zeros((market.periods, *market.shape), np.uint8)
        seats, rival_seats = (left[1:] for left in np.indices(market.shape))
        for period in range(market.periods):
            answer = rule(period + 1, seats.copy(), rival_seats.copy())
            try:
                prices = np.broadcast_to(np.asarray(answer, float), seats.shape)
            except (TypeError, ValueError):
                raise InputError(
                    f"the policy gives {answer!r:.40} in period {period + 1}; return a price, or "
                    "an array of prices shaped like the seats"
                ) from None
            wanted[period, 1:] = self._numbers(prices)
        return wanted

    def _tabled(self, result: AirlineResult) -> np.ndarray:
        market, table = self.market, result.tables["policy"]
        reach = table[["last_period", "max_seats", "max_competitor_seats"]].max()
        if (reach < [market.periods, market.seats, market.rival_seats]).any():
            raise self.error("the result's policy covers too few periods or seats; solve again")
        wanted = np.zeros((market.periods, *market.shape), np.uint8)
        for box, fare in zip(table.itertuples(), self._numbers(table.price), strict=True):
            wanted[
                box.first_period - 1 : box.last_period,
                box.min_seats : box.max_seats + 1,
                box.min_competitor_seats : box.max_competitor_seats + 1,
            ] = fare
        return wanted

    def _numbers(self, prices: Any) -> np.ndarray:
        known, prices = self.market.prices, np.asarray(prices)
        slack = 0.4 * 10.0**-DECIMALS
        numbers = np.searchsorted(-known, -prices - slack).clip(max=len(known) - 1)
        for price in prices[~(np.abs(known[numbers] - prices) <= slack)][:1]:
            listed = ", ".join(f"{price:.15g}" for price in known[:8]) + ", ..." * (len(known) > 8)
            raise InputError(f"the policy asks for {price:.15g}, which is no fare; use {listed}")
        return numbers

    def _formulate(self, model: Any, formulation: str, segments: int | None) -> None:
        (state_bound if formulation == "lp" else state_recursion)(model, self.market)

    def explain(self, model: Any, solution: SolvedModel) -> Result:
        market, result = self.market, solution.result
        is_bound = model.rmopt_origin.formulation == "lp"
        result = replace(result, domain="relaxation" if is_bound else result.domain)
        parts = model.component("periods" if is_bound else "bellman")
        if solution.x is None or parts is None:
            return result
        details = {**result.details, "assumptions": list(self.settings.assumptions)}
        if is_bound:
            spent, keys = solution.value(parts.values()), [(key[0] - 1, key[1]) for key in parts]
            details["decision"] = [
                "This is an upper bound on expected revenue, which no policy need reach; the "
                "solver dp gives the policy."
            ]
        else:
            # A Bellman constraint's dual is the chance of being in its state with its fare.
            ends = [band.stop for band in market.bands]
            spent = np.abs(solution.dual(parts.values()))
            keys = [(int(np.searchsorted(ends, key[0])), key[3]) for key in parts]
        periods = np.zeros(market.acceptance.shape)
        for (band, name), amount in zip(keys, spent, strict=True):
            if name in market.names and band < len(periods):  # an edit may have added offers
                periods[band, market.names.index(name)] += amount
        return replace(result, prices=price_table(market, periods), details=details)
