"""The best weekly prices, by backward induction over (week, slots left).

value[t, s] = max over prices p of  E[ p * min(D, s) + value[t + 1, s - min(D, s)] ]
where D is binomial(prospects, willingness[t, p]), and value is 0 after the last week.
"""

from dataclasses import dataclass

import numpy as np

from rmopt.backends.run import Run
from rmopt.problems.container.policies import TablePolicy
from rmopt.problems.container.sailing import Sailing


@dataclass(frozen=True, eq=False)
class BestPolicy:
    """The optimal policy and its expected revenue from every state."""

    policy: TablePolicy
    revenue_to_come: np.ndarray  # by week and slots left

    @property
    def value(self) -> float:
        """The expected revenue of the whole season."""
        return float(self.revenue_to_come[0, self.policy.sailing.slots])


def best_policy(sailing: Sailing, run: Run) -> BestPolicy | None:
    """Find the optimal policy. None means that the run was stopped."""
    slots_left = np.arange(sailing.slots + 1)
    demand = np.arange(sailing.prospects + 1)[:, None]
    sold = np.minimum(demand, slots_left)  # by demand and slots left
    value = np.zeros((sailing.weeks + 1, len(slots_left)))
    levels = np.zeros((sailing.weeks, len(slots_left)), int)

    for week in reversed(range(sailing.weeks)):
        run.report(f"week {week + 1}")
        if run.stopped():
            return None
        chances = sailing.demand_chances(week)
        revenue_now = sailing.prices[:, None] * (chances @ sold)
        revenue_later = chances @ value[week + 1][slots_left - sold]
        revenue = revenue_now + revenue_later  # by level and slots left
        levels[week] = revenue.argmax(axis=0)
        value[week] = revenue.max(axis=0)
    return BestPolicy(TablePolicy(sailing, levels), value[:-1])


def best_fixed_level(sailing: Sailing) -> int:
    """The level of the one price that earns most if it is held throughout."""
    slots = sailing.slots
    # For each level, the chance of each total demand so far. Totals from `slots` up are left out,
    # because they leave nothing unsold.
    total_chances = np.zeros((len(sailing.prices), slots))
    total_chances[:, 0] = 1
    for week in range(sailing.weeks):
        for level, chances in enumerate(sailing.demand_chances(week)):
            total_chances[level] = np.convolve(total_chances[level], chances)[:slots]

    unsold_by_total = slots - np.arange(slots)
    expected_sales = slots - total_chances @ unsold_by_total
    return int((sailing.prices * expected_sales).argmax())
