"""Ten times the periods: how much longer, from the instance to the certified result?"""

from harness import best_time, print_table

import rmopt
from rmopt.problems.exponential.generate import synthetic_exponential


def main():
    rows, first = [], None
    for periods in 1_000, 10_000:
        instance = synthetic_exponential(periods)
        seconds, result = best_time(lambda instance=instance: rmopt.solve(instance, "ipopt"))
        first = first or seconds
        rows.append((f"{periods:,}", result.status, f"{seconds:.2f}", f"{seconds / first:.1f}"))
    print_table("Exponential demand", ("periods", "status", "seconds", "ratio"), rows)


if __name__ == "__main__":
    main()
