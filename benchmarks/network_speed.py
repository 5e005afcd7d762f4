"""The time to a network's bound: python benchmarks/network_speed.py DATA/topaloglu"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy
import numpy as np
import pandas as pd
from harness import best_time, in_fresh_process, print_table

import rmopt
from rmopt.problems.network.controls import Controls
from rmopt.problems.network.relaxations import ITERATIONS
from rmopt.proofs.budget import Budget


def lagrangian_bound(network, iterations=ITERATIONS):
    controls = Controls(network.season, Budget(), iterations)
    controls.table("lagrangian")
    return controls.bounds["lagrangian"]


def affine_in_highs(network, folder):
    """HiGHS alone, on a model that it has already read."""
    path = Path(folder) / "affine.mps"
    rmopt.export(network.build("affine"), path)

    def solve_afresh():
        highs.clearSolver()
        highs.run()
        return abs(highs.getObjectiveValue())

    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    return best_time(solve_afresh)


def against_affine(network):
    with TemporaryDirectory() as folder:
        highs_seconds, affine = affine_in_highs(network, folder)
    timings = {
        "affine LP, HiGHS alone": (highs_seconds, affine),
        "affine LP, built and solved": best_time(
            lambda: rmopt.solve(network, "highs", formulation="affine").bound
        ),
        "Lagrangian bound": best_time(lambda: lagrangian_bound(network)),
        "Lagrangian bound, 100 iterations": best_time(lambda: lagrangian_bound(network, 100)),
        "all of dp, with its simulations": best_time(lambda: rmopt.solve(network, "dp").bound, 3),
    }
    rows = [
        (name, f"{bound:,.1f}", f"{seconds:.2f}", f"{seconds / highs_seconds:.1f}")
        for name, (seconds, bound) in timings.items()
    ]
    print_table(network.name, ("method", "bound", "seconds", "times HiGHS's"), rows)


def stretched(network, factor):
    """Each period becomes several, which share its demand. The seats stay the same."""
    demand = network.tables["demand"]
    copies = [
        demand.assign(period=factor * demand.period + copy, demand=demand.demand / factor)
        for copy in range(factor)
    ]
    return network.replace({"demand": pd.concat(copies)})


def growth(network):
    longer = [stretched(network, factor) for factor in (1, 2, 4, 8)]
    seconds = [best_time(lambda each=each: lagrangian_bound(each), 2)[0] for each in longer]
    rows = [
        (f"{each.season.steps:,}", f"{time:.2f}", f"{time / seconds[0]:.1f}")
        for each, time in zip(longer, seconds, strict=True)
    ]
    print_table("Growth with the periods", ("periods", "seconds", "ratio"), rows)


def hotel_month():
    """Synthetic: 31 nights of 100 rooms, stays up to 7 nights, and 30 periods of booking."""
    random = np.random.default_rng(0)
    lengths = np.array([0.35, 0.27, 0.16, 0.09, 0.05, 0.03, 0.05])
    products, demand = [], []
    for arrival in range(31):
        for nights in range(1, min(7, 31 - arrival) + 1):
            name = f"{arrival}/{nights}"
            fare = round(nights * random.uniform(70, 150))
            products.append((name, fare, list(range(arrival, arrival + nights))))
            curve = np.linspace(0.1, 1, 30) ** (fare / nights / 35 - 2)
            requests = 52 * lengths[nights - 1] * curve / curve.sum()
            demand.append(pd.DataFrame({"product": name, "period": range(30), "demand": requests}))
    return rmopt.Network(
        resources=pd.DataFrame({"resource": range(31), "capacity": 100}),
        products=pd.DataFrame(products, columns=["product", "fare", "resources"]),
        demand=pd.concat(demand),
    )


def solve_hotel_month():
    network = hotel_month()
    result = rmopt.solve(network, "dp")
    size = f"{len(network.season.products)} stays, {network.season.steps:,} steps"
    return size, f"{result.timings['total']:.0f}", f"{result.gap:.2%}"


def main():
    network = rmopt.read_network(Path(sys.argv[1]) / "rm_200_4_1.0_4.0.txt.gz")
    against_affine(network)
    growth(network)
    row, peak = in_fresh_process(solve_hotel_month)
    print_table("A hotel month", ("size", "seconds", "gap", "peak MB"), [(*row, f"{peak:.0f}")])


if __name__ == "__main__":
    main()
