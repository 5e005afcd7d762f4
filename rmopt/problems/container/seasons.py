"""Follow a policy through the weeks: on given demands, on random ones, or on all of them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from rmopt.problems.container.policies import Policy, Quota
from rmopt.problems.container.sailing import Sailing


def replay(policy: Policy, demands: Sequence[int]) -> pd.DataFrame:
    """A row for each week of one season with these demands."""
    sailing = policy.sailing
    slots_left = np.array([sailing.slots])
    memory = np.array([policy.first_memory()])
    rows = []
    for week, demand in enumerate(demands):
        level = policy.level(week, slots_left, memory)[0]
        end = policy.advance(week, slots_left, memory, np.array([demand]))
        slots_left = end.slots_left
        memory = end.memory
        rows.append(
            {
                "week": week + 1,
                "price": sailing.prices[level],
                "willingness": sailing.willingness[week, level],
                "expected": sailing.expected[week, level],
                "demand": demand,
                "sold": end.sold[0],
                "waiting": memory[0] if isinstance(policy, Quota) else 0,
                "slots_left": slots_left[0],
                "revenue": sailing.prices[level] * end.sold[0],
            }
        )
    return pd.DataFrame(rows)


def sample(
    sailing: Sailing, policies: Mapping[str, Policy], runs: int, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """Each policy's revenue in so many seasons, all meeting the same prospects.

    Each prospect draws one number, and buys under every policy whose willingness exceeds it.
    """
    slots_left = {name: np.full(runs, sailing.slots) for name in policies}
    memory = {name: np.full(runs, policy.first_memory()) for name, policy in policies.items()}
    revenue = {name: np.zeros(runs) for name in policies}
    # Single precision halves the time, and misstates a probability by less than 1e-7.
    for week, willingness in enumerate(sailing.willingness.astype(np.float32)):
        reluctance = random.random((sailing.prospects, runs), dtype=np.float32)
        for name, policy in policies.items():
            level = policy.level(week, slots_left[name], memory[name])
            demand = (reluctance < willingness[level]).sum(axis=0, dtype=np.int16)
            end = policy.advance(week, slots_left[name], memory[name], demand)
            revenue[name] += sailing.prices[level] * end.sold
            slots_left[name] = end.slots_left
            memory[name] = end.memory
    return revenue


def expected_revenue(policy: Policy) -> float:
    """Carry the chance of every state (slots left, memory) forward, week by week."""
    sailing = policy.sailing
    memories = max(len(sailing.prices), sailing.slots + 1)  # a memory is a level or a queue

    # The three arrays have an item for each state that can be reached.
    slots_left = np.array([sailing.slots])
    memory = np.array([policy.first_memory()])
    state_chance = np.ones(1)
    revenue = 0.0
    for week in range(sailing.weeks):
        level = policy.level(week, slots_left, memory)
        price = sailing.prices[level]
        next_chance = np.zeros((sailing.slots + 1) * memories)  # by the code of a state
        for demand, chance_by_level in enumerate(sailing.demand_chances(week).T):
            end = policy.advance(week, slots_left, memory, np.full(len(slots_left), demand))
            chance = state_chance * chance_by_level[level]
            revenue += float((chance * price * end.sold).sum())
            codes = end.slots_left * memories + end.memory
            np.add.at(next_chance, codes, chance)
        reached = np.flatnonzero(next_chance)
        slots_left, memory = np.divmod(reached, memories)
        state_chance = next_chance[reached]
    return revenue
