"""A million seasons of container-route, beside a plain Python loop over the same rule."""

import random

from harness import best_time, print_table

import rmopt

SEASONS = 1_000_000


def plain_loop(route, seasons):
    """Rule 1's mean revenue. The curve is looked up, not interpolated, to be fair to the loop."""
    share_at = {price: float(route.curves[0](price)) for price in route.sailing.prices.tolist()}
    weeks = route.settings.weeks
    prospects = route.settings.prospects
    start_price = route.settings.start_price
    rise = route.settings.rule_1.rise
    large_rise = route.settings.rule_1.large_rise
    draw = random.Random(0).random

    revenue = 0
    for _ in range(seasons):
        price = start_price
        for _ in range(weeks):
            share = share_at[price]
            demand = 0
            for _ in range(prospects):
                if draw() < share:
                    demand += 1
            revenue += price * demand  # this route's slots never run short
            expected = int(prospects * share)
            if demand > expected:
                price += large_rise if demand >= 2 * expected else rise
    return revenue / seasons


def simulation_row(title, route, policies, loop_seconds):
    seconds, comparison = best_time(lambda: rmopt.simulate(route, policies, runs=SEASONS), 3)
    speed_per_policy = loop_seconds * len(comparison.samples) / seconds
    mean = comparison.samples["rule-1"].mean()
    return title, f"{seconds:.2f}", f"{speed_per_policy:.1f}", f"{mean / 1e6:.2f}"


def main():
    route = rmopt.load("container-route")
    loop_seconds, mean = best_time(lambda: plain_loop(route, SEASONS), repeats=1)
    rows = [
        ("plain loop, rule 1", f"{loop_seconds:.2f}", "1.0", f"{mean / 1e6:.2f}"),
        simulation_row("simulate, rule 1", route, ["rule-1"], loop_seconds),
        simulation_row("simulate, all five policies", route, None, loop_seconds),
    ]
    header = ("method", "seconds", "speed per policy", "rule 1's mean, millions")
    print_table("A million container seasons", header, rows)


if __name__ == "__main__":
    main()
