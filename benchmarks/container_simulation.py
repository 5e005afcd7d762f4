"""A million seasons of container-route, beside a plain Python loop over the same rule."""

import random

from harness import best_time, print_table

import rmopt

SEASONS = 1_000_000


def plain_loop(route, seasons):
    """Rule 1's mean revenue. The curve is looked up, not interpolated, to be fair to the loop."""
    curve = {price: float(route.curves[0](price)) for price in route.sailing.prices.tolist()}
    draw, total = random.Random(0).random, 0
    for _ in range(seasons):
        price = 9_000_000
        for _ in range(10):
            share, demand = curve[price], 0
            for _ in range(10):
                demand += draw() < share
            total += price * demand
            if demand > (expected := int(10 * share)):
                price += 200_000 if demand >= 2 * expected else 100_000
    return total / seasons


def main():
    route = rmopt.load("container-route")
    loop, mean = best_time(lambda: plain_loop(route, SEASONS), repeats=1)
    rows = [("plain loop, rule 1", f"{loop:.2f}", "1.0", f"{mean / 1e6:.2f}")]
    for title, names in ("rule 1", ["rule-1"]), ("all five policies", None):
        seconds, found = best_time(lambda n=names: rmopt.simulate(route, n, runs=SEASONS), 3)
        mean = found.samples["rule-1"].mean()
        speed = loop * len(found.samples) / seconds
        rows.append((f"simulate, {title}", f"{seconds:.2f}", f"{speed:.1f}", f"{mean / 1e6:.2f}"))
    header = "method", "seconds", "speed per policy", "rule 1's mean, millions"
    print_table("A million container seasons", header, rows)


if __name__ == "__main__":
    main()
