"""Run a solver on a program whose numbers have been brought near 1."""

from collections.abc import Callable
from dataclasses import replace

from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.scaling import Scaling, Units
from rmopt.backends.run import Outcome, Run, Solver, solve_through


def solve_scaled(
    program: Program, solver: Solver, run: Run, adjust: Callable[[Units], Units] | None = None
) -> Outcome:
    """Solve in the units of the start, and once more if the answer is of a far smaller size."""

    def solve_in(units: Units) -> Outcome:
        return solve_through(Scaling(program, adjust(units) if adjust else units), solver, run)

    units = Units.at(program, program.start)
    outcome = solve_in(units)
    if outcome.x is None:
        return outcome
    finer = units.refined(program, outcome.x)
    if finer is None:
        return outcome
    again = solve_in(finer)
    if again.x is None and program.accepts(outcome.x):
        # The first answer is still feasible, but nothing that was claimed for it can stand.
        return replace(again, x=outcome.x, proved=None)
    return again
