"""Follow a policy through the weeks: on given demands, on random ones, or on all of them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from rmopt.problems.container.policies import Policy, Quota
from rmopt.problems.container.sailing import Sailing


def replay(policy: Policy, demands: Sequence[int]) -> pd.DataFrame:
    sailing, rows = policy.sailing, []
    left, memory = np.array([sailing.slots]), np.array([policy.first_memory()])
    for week, demand in enumerate(demands):
        level = policy.level(week, left, memory)[0]
        sold, memory = policy.advance(week, left, memory, np.array([demand]))
        left = left - sold
        rows.append(
            {
                "week": week + 1,
                "price": sailing.prices[level],
                "willingness": sailing.willingness[week, level],
                "expected": sailing.expected[week, level],
                "demand": demand,
                "sold": sold[0],
                "waiting": memory[0] if isinstance(policy, Quota) else 0,
                "slots_left": left[0],
                "revenue": sailing.prices[level] * sold[0],
            }
        )
    return pd.DataFrame(rows)


def sample(
    sailing: Sailing, policies: Mapping[str, Policy], runs: int, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """Each prospect draws one number, and buys under every policy whose willingness exceeds it."""
    left = {name: np.full(runs, sailing.slots) for name in policies}
    memory = {name: np.full(runs, policy.first_memory()) for name, policy in policies.items()}
    revenue = {name: np.zeros(runs) for name in policies}
    # Single precision halves the time, and misstates a probability by less than 1e-7.
    for week, willingness in enumerate(sailing.willingness.astype(np.float32)):
        reluctance = random.random((sailing.prospects, runs), dtype=np.float32)
        for name, policy in policies.items():
            level = policy.level(week, left[name], memory[name])
            demand = (reluctance < willingness[level]).sum(axis=0, dtype=np.int16)
            sold, memory[name] = policy.advance(week, left[name], memory[name], demand)
            left[name] -= sold
            revenue[name] += sailing.prices[level] * sold
    return revenue


def expected_revenue(policy: Policy) -> float:
    """Carry the probability of every (slots left, memory) forward, week by week."""
    sailing, revenue = policy.sailing, 0.0
    left, memory, mass = np.array([sailing.slots]), np.array([policy.first_memory()]), np.ones(1)
    width = max(len(sailing.prices), sailing.slots + 1)  # a memory is a level or a queue
    for week in range(sailing.weeks):
        level = policy.level(week, left, memory)
        price, following = sailing.prices[level], np.zeros((sailing.slots + 1) * width)
        for demand, chances in enumerate(sailing.demand_chances(week).T):
            sold, remembered = policy.advance(week, left, memory, np.full(len(left), demand))
            chance = mass * chances[level]
            revenue += float((chance * price * sold).sum())
            np.add.at(following, (left - sold) * width + remembered, chance)
        reached = np.flatnonzero(following)
        (left, memory), mass = np.divmod(reached, width), following[reached]
    return revenue
