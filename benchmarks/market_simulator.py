"""All 1,275 fare pairs of the two-class rail problem, for 395 respondents with 200 draws each.

The baselines run randomized first choice with their own errors, so their shares also check the
simulator's, up to sampling noise. The plain loop is timed on a few pairs and scaled up.
"""

import itertools

import numpy as np
from harness import best_time, print_table

from rmopt.demand.choice.market import Market
from rmopt.problems.rail.population import CLASSES, synthetic_population

DRAWS = 200
PAIRS = np.array([(dear, cheap) for cheap, dear in itertools.combinations(range(20, 71), 2)]) * 1e3
LOOPED = slice(None, None, 25)


def simulated_customers(population):
    """Utilities before price (respondents x draws x two classes and none), and price curves."""
    values, random = population.values, np.random.default_rng(1)
    alternatives = [[f"{name}={level}" for name, level in c.items()] for c in CLASSES.values()]
    shape = (len(values), DRAWS)
    drawn = [
        sum(values[[column]].to_numpy() + random.normal(0, 0.5, shape) for column in columns)
        + random.gumbel(0, 0.5, shape)
        for columns in [*alternatives, ["none"]]  # no two have a level in common
    ]
    knots = [float(level) for level in population.attributes["price"]]
    return np.stack(drawn, axis=-1), knots, values.filter(like="price=").to_numpy()


def plain_loop(customers, knots, curves, pairs):
    customers, shares = customers.tolist(), []
    for pair in pairs:
        first = second = 0
        for draws, curve in zip(customers, curves, strict=True):
            price_1, price_2 = np.interp(pair, knots, curve).tolist()
            for one, two, none in draws:
                one, two = one + price_1, two + price_2
                if one > two and one > none:
                    first += 1
                elif two > none:
                    second += 1
        shares.append((first, second))
    return np.array(shares) / (len(customers) * DRAWS)


def numpy_by_pair(customers, knots, curves, pairs):
    weights = np.array([np.interp(pairs, knots, unit) for unit in np.eye(len(knots))])
    counts = []
    for position in range(len(pairs)):
        price = np.pad(curves @ weights[:, position], ((0, 0), (0, 1)))
        chosen = (customers + price[:, None]).argmax(axis=-1)
        counts.append(np.bincount(chosen.ravel(), minlength=3)[:2])
    return np.array(counts) / (len(customers) * DRAWS)


def main():
    population = synthetic_population()
    ours, shares = best_time(lambda: Market(population, CLASSES, draws=DRAWS).shares(PAIRS), 3)
    rows = [("rmopt, with drawing the errors", f"{ours:.2f}", "1", "")]
    inputs = simulated_customers(population)
    for name, baseline, part in (
        ("NumPy argmax, a pair at a time", numpy_by_pair, slice(None)),
        (f"plain Python loop, scaled from {len(PAIRS[LOOPED])} pairs", plain_loop, LOOPED),
    ):
        seconds, theirs = best_time(lambda b=baseline, p=part: b(*inputs, PAIRS[p]), 3)
        seconds *= len(PAIRS) / len(PAIRS[part])
        difference = np.abs(theirs - shares[part]).max()
        rows.append((name, f"{seconds:.2f}", f"{seconds / ours:.0f}", f"{difference:.4f}"))
    print_table(
        f"Randomized first choice: {len(PAIRS):,} pairs x {len(population)} x {DRAWS} draws",
        ("method", "seconds", "times rmopt", "largest difference in a share"),
        rows,
    )


if __name__ == "__main__":
    main()
