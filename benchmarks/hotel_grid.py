"""The hotel on its grid: enumeration beside HiGHS, and the GA beside differential evolution."""

import time

import numpy as np
from harness import best_time, print_table
from scipy.optimize import NonlinearConstraint, differential_evolution

import rmopt
from rmopt.algebra.translate import translate
from rmopt.problems.hotel.generate import synthetic_hotel

HIGHS_SECONDS = 20
ELEVEN_PRICES = {"standard": {"min_price": 60.0, "max_price": 160.0, "price_step": 10.0}}


def evolve_with_scipy(program, seconds, seed):
    """SciPy's search gets rmopt's own vectorised scoring, so only the methods differ."""

    def rows(levels):
        return program.evaluate(60 + 10 * levels.reshape(program.size, -1))

    deadline = time.perf_counter() + seconds
    found = differential_evolution(
        lambda levels: -rows(levels)[0],
        [(0, 10)] * program.size,
        constraints=NonlinearConstraint(lambda x: rows(x)[1:], -np.inf, program.row_upper[1:]),
        integrality=True,
        vectorized=True,
        updating="deferred",
        popsize=2,  # the best of 2, 4 and 15 at this time budget
        polish=False,
        tol=0,
        maxiter=10**6,
        callback=lambda *_, **__: time.perf_counter() > deadline,
        rng=seed,
    )
    return -float(found.fun) if found.constr_violation == 0 else 0.0


def main():
    hotel = synthetic_hotel(nights=31, max_stay=3, rooms=ELEVEN_PRICES)
    model = hotel.build("grid")
    seconds, proved = best_time(lambda: rmopt.solve(model, "enumerate"))
    rows = [("enumerate", proved.status, f"{seconds:.2f}", "1", f"{proved.gap:.2%}")]
    for solver in "highs", "highs-plain":
        result = rmopt.solve(hotel.build("mip"), solver, time_limit=HIGHS_SECONDS)
        took, gap = result.timings["total"], "none" if result.gap is None else f"{result.gap:.2%}"
        rows.append((solver, result.status, f"{took:.0f}", f"{took / seconds:.0f}", gap))
    header = "solver", "status", "seconds", "times enumerate's", "proved gap"
    print_table("31 nights, stays up to 3, 11 prices", header, rows)

    program, runs = translate(model).program, {}
    for seed in range(10):
        for name, solver, options in (
            ("ga", "ga", {}),
            ("ga without polish", "ga", {"polish": False}),
            ("ga-paper", "ga-paper", {}),
        ):
            result = rmopt.solve(model, solver, seed=seed, options=options, bound=False)
            runs.setdefault(name, []).append((result.objective or 0, result.timings["total"]))
        budget = runs["ga"][-1][1]
        found = evolve_with_scipy(program, budget, seed)
        runs.setdefault("SciPy differential evolution", []).append((found, budget))
    rows = []
    for name, outcomes in runs.items():
        values, times = np.array(outcomes).T
        short = np.maximum(0, 1 - values / proved.objective)
        rows.append((name, f"{times.mean():.1f}", f"{short.mean():.2%}", f"{short.max():.2%}"))
    print_table("The same, 10 seeds", ("method", "seconds", "mean shortfall", "worst"), rows)

    year, rows = rmopt.load("hotel-year"), []
    for solver, formulation, step in ("auto", "grid", 2), ("highs", "mip", 2), ("auto", "grid", 5):
        instance = year.replace({"rooms.*.price_step": step})
        result = rmopt.solve(instance, solver, formulation=formulation, time_limit=60)
        rows.append((solver, step, f"{result.timings['total']:.0f}", f"{result.gap:.2%}"))
    print_table("hotel-year within 60 s", ("solver", "step", "seconds", "proved gap"), rows)


if __name__ == "__main__":
    main()
