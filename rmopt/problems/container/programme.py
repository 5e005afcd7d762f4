"""The best weekly prices, by backward induction over (week, slots left).

value[t, s] = max over prices p of  E[ p * min(D, s) + value[t + 1, s - min(D, s)] ]
where D is binomial(prospects, willingness[t, p]), and value is 0 after the last week.
"""

import numpy as np

from rmopt.backends.run import Run
from rmopt.problems.container.sailing import Sailing


def best_policy(sailing: Sailing, run: Run) -> tuple[np.ndarray, np.ndarray] | None:
    """The best level and the value, by week and slots left; None if stopped."""
    left = np.arange(sailing.slots + 1)
    sold = np.minimum(np.arange(sailing.prospects + 1)[:, None], left)
    value = np.zeros((sailing.weeks + 1, len(left)))
    levels = np.zeros((sailing.weeks, len(left)), int)
    for week in reversed(range(sailing.weeks)):
        run.report(f"week {week + 1}")
        if run.stopped():
            return None
        chances = sailing.demand_chances(week)
        worth = sailing.prices[:, None] * (chances @ sold) + chances @ value[week + 1][left - sold]
        levels[week], value[week] = worth.argmax(axis=0), worth.max(axis=0)
    return levels, value[:-1]


def best_fixed_level(sailing: Sailing) -> int:
    """The one price that earns most if it is held throughout."""
    slots = sailing.slots
    totals = [np.eye(1, slots)[0] for _ in sailing.prices]  # chances of each demand below `slots`
    for week in range(sailing.weeks):
        weekly = zip(totals, sailing.demand_chances(week), strict=True)
        totals = [np.convolve(total, chances)[:slots] for total, chances in weekly]
    unsold = np.array(totals) @ (slots - np.arange(slots))
    return int((sailing.prices * (slots - unsold)).argmax())
