"""The optimal policy and the price plan, as tables and sentences."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rmopt.backends.run import Run
from rmopt.problems.container.policies import Lookup, Policy
from rmopt.problems.dynamic import OptimalPolicy
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel

if TYPE_CHECKING:
    from rmopt.problems.container.instance import Container

_RUNS = 10_000
_QUANTILES = np.array([1, *range(5, 100, 5), 99]) / 100


def optimum(
    container: "Container", levels: np.ndarray, value: np.ndarray, run: Run
) -> OptimalPolicy:
    sailing = container.sailing
    policy, posted = Lookup(sailing, levels), sailing.prices[levels[:, 1:]]
    week, left = np.indices(posted.shape) + 1
    prices = pd.DataFrame(
        {
            "week": week.ravel(),
            "slots_left": left.ravel(),
            "price": posted.ravel(),
            "revenue_to_come": value[:, 1:].ravel(),
            "bid_price": np.diff(value).ravel(),
        }
    )
    details: dict[str, Any] = {
        "opening_price": posted[0, -1],
        "decision": [f"Open at {_money(container, posted[0, -1])} a slot."],
        "assumptions": _assumptions(container),
        # Rule 3 is no posted-price policy, so neither the optimum nor the lp bound covers it.
        "outside_optimum": ["rule-3"] if container.settings.rule_3 else [],
    }
    tables = {}
    if run.prove and not run.stopped():
        run.report("simulating", value[0, -1])
        others = container.policies()
        details["best_fixed_price"] = fixed = container.replay(others["best-fixed"], [0]).price[0]
        details["decision"].append(
            f"The best single price for all weeks (best-fixed) is {_money(container, fixed)}."
        )
        tables["distribution"] = _distribution(container, {"optimal": policy, **others}, run.seed)
    return OptimalPolicy(float(value[0, -1]), policy, prices, tables, details)


def _distribution(container: "Container", policies: dict[str, Policy], seed: int) -> pd.DataFrame:
    method = f"simulated: {_RUNS:,} seasons, seed {seed}"
    samples = container.sample(policies, _RUNS, np.random.default_rng(seed))
    rows = [
        (name, quantile, revenue, method)
        for name, sample in samples.items()
        for quantile, revenue in zip(_QUANTILES, np.quantile(sample, _QUANTILES), strict=True)
    ]
    return pd.DataFrame(rows, columns=["policy", "quantile", "revenue", "method"])


def _assumptions(container: "Container") -> list[str]:
    prices, found = container.sailing.prices, []
    if any(prices[0] < c.prices[0] or prices[-1] > c.prices[-1] for c in container.curves):
        extended = container.settings.outside == "extend"
        how = "follows the end segments, within 0 to 1" if extended else "keeps its end values"
        found.append(f"Beyond the surveyed prices, willingness to pay {how}.")
    if container.settings.rule_3:
        found.append(
            "Under rule-3 waiting customers pay the later price, and those still waiting after the "
            "last week are lost."
        )
    return found


def quota_warnings(result: Result) -> list[str]:
    if not result.usable:
        return []
    table = result.tables["policies"]
    if not ((table.policy == "rule-3") & (table.share_of_optimum > 1 + 1e-9)).any():
        return []
    return [
        "rule-3 earns more than the optimum, which is the best of the policies that sell at the "
        "posted price. Its lead rests on customers who wait and then pay whatever is asked."
    ]


def explain(container: "Container", model: Any, solution: SolvedModel) -> Result:
    result = solution.result
    if model.rmopt_origin.formulation == "lp":
        result = replace(result, domain="relaxation")
    if solution.x is None:
        return result
    prices = pd.DataFrame(
        {
            "week": list(model.weeks),
            "price": solution.value(model.price.values()),
            "sold": solution.value(model.sold.values()),
        }
    )
    details = dict(result.details)
    if result.domain == "relaxation":
        details["decision"] = [
            "Each price is the mean of a mixture of grid prices. Unedited, this model bounds the "
            "expected revenue of every policy that posts one price a week."
        ]
        return replace(result, prices=prices, details=details)

    grid = container.sailing.prices
    nearest = grid[np.abs(grid - prices.price.to_numpy()[:, None]).argmin(axis=1)]
    details["decision"] = ["The plan is chosen for mean demand, without its randomness."]
    if np.allclose(nearest, prices.price, rtol=1e-5, atol=0):  # an edit may have left the grid
        prices["price"] = nearest
        details["expected_revenue"] = expected = container.evaluate(nearest)
        details["decision"].append(
            f"Under the instance's random demand, first come first served, its exact expected "
            f"revenue is {_money(container, round(expected, 2))}."
        )
    return replace(result, prices=prices, details=details)


def _money(container: "Container", amount: float) -> str:
    shown = f"{amount:,.0f}" if amount >= 1e4 else f"{amount:,.6g}"
    return f"{shown} {container.settings.currency}".strip()
