"""The fixed cost of a solve: small classic models by `auto` and `ipopt-local`, beside POUNCE."""

import resource
import statistics
import time
from dataclasses import dataclass

import pyomo.environ as pyo
from classic_models import CLASSICS
from harness import print_table

import rmopt

REPEATS = 3
SOLVERS = "auto", "ipopt-local", "POUNCE"


@dataclass(frozen=True)
class Answer:
    status: str
    is_best: bool
    seconds: float


def processor_seconds():
    """Those of this process and its children, since POUNCE runs as a program of its own."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def solve(model, solver):
    if solver != "POUNCE":
        result = rmopt.solve(model, solver)
        return result.status, result.objective
    import pyomo_pounce  # noqa: F401 (registers the solver)

    converged = pyo.check_optimal_termination(pyo.SolverFactory("pounce").solve(model))
    return "locally_optimal" if converged else "no_solution", pyo.value(model.cost)


def measure(classic, solver):
    times = []
    for _ in range(REPEATS):
        model = classic.build()
        began = processor_seconds()
        status, objective = solve(model, solver)
        times.append(processor_seconds() - began)
    tolerance = 1e-6 * max(1, abs(classic.best))
    is_best = objective is not None and abs(objective - classic.best) <= tolerance
    return Answer(status, is_best, min(times))


def describe(answer):
    return (
        f"{1000 * answer.seconds:.0f} ms, {answer.status}{'' if answer.is_best else ', not best'}"
    )


def summarise(solver, runs):
    answers = [run[solver] for run in runs]
    ratios = [run[solver].seconds / run["POUNCE"].seconds for run in runs]
    return (
        solver,
        f"{1000 * statistics.median(answer.seconds for answer in answers):.0f}",
        f"{statistics.median(ratios):.2f}",
        f"{sum(answer.seconds for answer in answers):.2f}",
        sum(answer.is_best for answer in answers),
        sum(answer.status == "optimal" for answer in answers),
    )


def main():
    for solver in SOLVERS:  # imports are not timed
        solve(CLASSICS["hs71"].build(), solver)
    runs = {
        name: {solver: measure(classic, solver) for solver in SOLVERS}
        for name, classic in CLASSICS.items()
    }
    rows = [(name, *map(describe, run.values())) for name, run in runs.items()]
    print_table("Processor time for each model", ("model", *SOLVERS), rows)
    header = "solver", "median ms", "times POUNCE's", "seconds in all", "best value", "proved"
    rows = [summarise(solver, runs.values()) for solver in SOLVERS]
    print_table(f"All {len(runs)} models", header, rows)


if __name__ == "__main__":
    main()
