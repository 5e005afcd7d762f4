"""All 1,275 fare pairs of the two-class rail problem, for 395 respondents with 200 draws each.

The baselines run randomized first choice with their own errors, so their shares also check the
simulator's, up to sampling noise. The plain loop is timed on a few pairs and scaled up.
"""

import itertools
from dataclasses import dataclass
from functools import partial

import numpy as np
from harness import best_time, print_table

from rmopt.demand.choice.market import Market
from rmopt.problems.rail.population import CLASSES, synthetic_population

DRAWS = 200
ERROR_SIZE = 0.5  # the simulator's default for both kinds of error
REPEATS = 3
FARES = np.arange(20, 71) * 1e3
PAIRS = np.array([(dear, cheap) for cheap, dear in itertools.combinations(FARES, 2)])
LOOPED = slice(None, None, 25)  # the pairs on which the plain loop is timed


@dataclass(frozen=True)
class Customers:
    """What the baselines simulate."""

    utility: np.ndarray  # before the price, by respondent, draw, and the two classes and none
    knots: list[float]  # the surveyed prices
    price_part_worths: np.ndarray  # by respondent and knot


def simulated_customers(population):
    values = population.values
    rng = np.random.default_rng(1)
    shape = (len(values), DRAWS)
    alternatives = []
    for levels in CLASSES.values():
        alternatives.append([f"{name}={level}" for name, level in levels.items()])
    alternatives.append(["none"])

    utilities = []
    for columns in alternatives:  # no two have a level in common, so none share an error
        utility = np.zeros(shape)
        for column in columns:
            utility += values[[column]].to_numpy() + rng.normal(0, ERROR_SIZE, shape)
        utilities.append(utility + rng.gumbel(0, ERROR_SIZE, shape))
    return Customers(
        utility=np.stack(utilities, axis=-1),
        knots=[float(level) for level in population.attributes["price"]],
        price_part_worths=values.filter(like="price=").to_numpy(),
    )


def plain_loop(customers, pairs):
    respondents = customers.utility.tolist()
    counts = []
    for pair in pairs:
        first_count = 0
        second_count = 0
        for draws, part_worths in zip(respondents, customers.price_part_worths, strict=True):
            first_price, second_price = np.interp(pair, customers.knots, part_worths).tolist()
            for first, second, none in draws:
                first += first_price
                second += second_price
                if first > second and first > none:
                    first_count += 1
                elif second > none:
                    second_count += 1
        counts.append((first_count, second_count))
    return np.array(counts) / (len(respondents) * DRAWS)


def numpy_by_pair(customers, pairs):
    knots = customers.knots
    # The weight of each knot in each interpolated price, by knot, pair and class.
    weights = np.array([np.interp(pairs, knots, unit) for unit in np.eye(len(knots))])
    counts = []
    for pair in range(len(pairs)):
        price_utility = customers.price_part_worths @ weights[:, pair]
        with_none = np.pad(price_utility, ((0, 0), (0, 1)))
        chosen = (customers.utility + with_none[:, None]).argmax(axis=-1)
        counts.append(np.bincount(chosen.ravel(), minlength=3)[:2])
    return np.array(counts) / (len(customers.utility) * DRAWS)


def simulator(population):
    return Market(population, CLASSES, draws=DRAWS).shares(PAIRS)


def main():
    population = synthetic_population()
    our_seconds, our_shares = best_time(partial(simulator, population), REPEATS)
    rows = [("rmopt, with drawing the errors", f"{our_seconds:.2f}", "1", "")]

    customers = simulated_customers(population)
    baselines = [
        ("NumPy argmax, a pair at a time", numpy_by_pair, slice(None)),
        (f"plain Python loop, scaled from {len(PAIRS[LOOPED])} pairs", plain_loop, LOOPED),
    ]
    for name, baseline, timed in baselines:
        seconds, shares = best_time(partial(baseline, customers, PAIRS[timed]), REPEATS)
        seconds *= len(PAIRS) / len(PAIRS[timed])
        difference = np.abs(shares - our_shares[timed]).max()
        rows.append((name, f"{seconds:.2f}", f"{seconds / our_seconds:.0f}", f"{difference:.4f}"))
    print_table(
        f"Randomized first choice: {len(PAIRS):,} pairs x {len(population)} x {DRAWS} draws",
        ("method", "seconds", "times rmopt", "largest difference in a share"),
        rows,
    )


if __name__ == "__main__":
    main()
