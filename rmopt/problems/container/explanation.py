"""The optimal policy and the price plan, as tables and sentences."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rmopt.algebra.pyomo_types import Model
from rmopt.backends.run import Run
from rmopt.problems.container.policies import Policy
from rmopt.problems.container.recursion import BestPolicy
from rmopt.problems.container.result import ContainerFigures
from rmopt.problems.dynamic import OptimalPolicy
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel

if TYPE_CHECKING:
    from rmopt.problems.container.instance import Container

_SIMULATED_SEASONS = 10_000
_QUANTILES = np.array([1, *range(5, 100, 5), 99]) / 100
_GRID_TOLERANCE = 1e-5  # relative; a solver's price this close to a grid price is that price
_WHOLE_MONEY_FROM = 10_000  # larger amounts are shown without decimals

_PLAN_MEANING = "The plan is chosen as if each week's demand were exactly its mean."
_BOUND_MEANING = (
    "Each price is the mean of a mixture of grid prices. Unedited, this model bounds the "
    "expected revenue of every policy that posts one price a week."
)


def explain_optimum(container: "Container", best: BestPolicy, run: Run) -> OptimalPolicy:
    """The optimal policy with its prices. A run that proves also compares it with the others."""
    opening_price = best.policy.opening_price()
    decision = [f"Open at {_money(container, opening_price)} a slot."]
    best_fixed_price = None
    tables = {}
    if run.prove and not run.stopped():
        run.report("simulating", best.value)
        policies = {"optimal": best.policy, **container.policies()}
        best_fixed_price = policies["best-fixed"].opening_price()
        shown = _money(container, best_fixed_price)
        decision.append(f"The best single price for all weeks (best-fixed) is {shown}.")
        tables["distribution"] = _revenue_quantiles(container, policies, run.seed)

    figures = ContainerFigures(
        opening_price=opening_price,
        decision=decision,
        assumptions=_assumptions(container),
        # Rule 3 is no posted-price policy, so neither the optimum nor the lp bound covers it.
        outside_optimum=["rule-3"] if container.settings.rule_3 else [],
        best_fixed_price=best_fixed_price,
    )
    prices = _policy_prices(best)
    return OptimalPolicy(best.value, best.policy, prices, tables, figures.as_details())


def _policy_prices(best: BestPolicy) -> pd.DataFrame:
    """A row for each week and each number of slots left, from 1."""
    posted = best.policy.sailing.prices[best.policy.levels[:, 1:]]
    week, slots_left = np.indices(posted.shape) + 1
    return pd.DataFrame(
        {
            "week": week.ravel(),
            "slots_left": slots_left.ravel(),
            "price": posted.ravel(),
            "revenue_to_come": best.revenue_to_come[:, 1:].ravel(),
            "bid_price": np.diff(best.revenue_to_come).ravel(),
        }
    )


def _revenue_quantiles(
    container: "Container", policies: dict[str, Policy], seed: int
) -> pd.DataFrame:
    method = f"simulated: {_SIMULATED_SEASONS:,} seasons, seed {seed}"
    samples = container.sample(policies, _SIMULATED_SEASONS, np.random.default_rng(seed))
    rows = []
    for name, sample in samples.items():
        revenues = np.quantile(sample, _QUANTILES)
        for quantile, revenue in zip(_QUANTILES, revenues, strict=True):
            rows.append((name, quantile, revenue, method))
    return pd.DataFrame(rows, columns=["policy", "quantile", "revenue", "method"])


def _assumptions(container: "Container") -> list[str]:
    grid = container.sailing.prices
    sentences = []
    grid_passes_survey = any(
        grid[0] < curve.prices[0] or grid[-1] > curve.prices[-1] for curve in container.curves
    )
    if grid_passes_survey:
        if container.settings.outside == "extend":
            behaviour = "continues in a straight line, between 0% and 100%"
        else:
            behaviour = "stays as it is at the nearest surveyed price"
        sentences.append(f"Beyond the surveyed prices, the share who will pay {behaviour}.")
    if container.settings.rule_3:
        sentences.append(
            "Under rule-3 waiting customers pay the later price, and those still waiting after the "
            "last week are lost."
        )
    return sentences


def quota_warnings(result: Result) -> list[str]:
    """A warning if rule 3 earns more than the optimal policy in a result of dp."""
    if not result.usable:
        return []
    table = result.tables["policies"]
    beats_optimum = table.share_of_optimum > 1 + 1e-9  # by more than rounding
    if "rule-3" not in table.policy[beats_optimum].tolist():
        return []
    return [
        "rule-3 earns more than the optimum, which is the best of the policies that sell at the "
        "posted price. Its lead rests on customers who wait and then pay whatever is asked."
    ]


def explain_model(container: "Container", model: Model, solution: SolvedModel) -> Result:
    """The result of `mip` or `lp`, with its price for each week."""
    result = solution.result
    if model.rmopt_origin.formulation == "lp":
        result = replace(result, domain="relaxation")
    if solution.x is None:
        return result

    prices = solution.value(model.price.values())
    if result.domain == "relaxation":
        figures = ContainerFigures(decision=[_BOUND_MEANING])
    else:
        grid_prices = _nearest_prices(container.sailing.prices, prices)
        if np.allclose(grid_prices, prices, rtol=_GRID_TOLERANCE, atol=0):
            prices = grid_prices
            figures = _evaluated_plan(container, prices)
        else:  # an edit has left the grid, and only a plan on it can be evaluated
            figures = ContainerFigures(decision=[_PLAN_MEANING])

    sold = solution.value(model.sold.values())
    table = pd.DataFrame({"week": list(model.weeks), "price": prices, "sold": sold})
    return replace(result, prices=table, details=result.details | figures.as_details())


def _nearest_prices(grid: np.ndarray, prices: np.ndarray) -> np.ndarray:
    distances = np.abs(grid - prices[:, None])
    return grid[distances.argmin(axis=1)]


def _evaluated_plan(container: "Container", prices: np.ndarray) -> ContainerFigures:
    expected_revenue = container.evaluate(prices)
    evaluation = (
        "Under the instance's random demand, first come first served, its exact expected "
        f"revenue is {_money(container, round(expected_revenue, 2))}."
    )
    return ContainerFigures(decision=[_PLAN_MEANING, evaluation], expected_revenue=expected_revenue)


def _money(container: "Container", amount: float) -> str:
    shown = f"{amount:,.0f}" if amount >= _WHOLE_MONEY_FROM else f"{amount:,.6g}"
    return f"{shown} {container.settings.currency}".strip()
