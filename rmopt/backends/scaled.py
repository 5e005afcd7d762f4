"""Run a solver in units that suit it."""

from dataclasses import replace

from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.safe_units import badly_scaled_row, safe_units
from rmopt.algebra.reformulations.scaling import Scaling, Units
from rmopt.backends.run import Outcome, Run, Solver, solve_through


def solve_in_safe_units(
    program: Program, solver: Solver, run: Run, keep_objective: bool = False
) -> Outcome:
    """For a solver that gives proofs. They are dropped if the numbers are too far apart."""
    scaling = Scaling(program, safe_units(program, keep_objective))
    row = badly_scaled_row(scaling.program)
    if row is None:
        return solve_through(scaling, solver, run)
    outcome = solve_through(scaling, solver, run.reporting_no_bounds())
    warning = (
        f"The numbers in {program.row_name(row)} differ too much in size for the solver's proofs "
        "to be trusted, so they are not reported. Use a smaller big M, bound its variables, or "
        "change their units."
    )
    reason = "no point was found" if outcome.proved else outcome.stop_reason
    return replace(outcome.without_proofs(), stop_reason=reason).with_warning(warning)


def solve_in_local_units(program: Program, solver: Solver, run: Run) -> Outcome:
    """For a local solver: the units of the start, and then finer ones if the answer needs them."""
    units = Units.at(program, program.start)
    outcome = solve_through(Scaling(program, units), solver, run)
    if outcome.x is None:
        return outcome
    finer = units.refined(program, outcome.x)
    if finer is None:
        return outcome
    again = solve_through(Scaling(program, finer), solver, run)
    if again.x is None and program.accepts(outcome.x):
        # The first answer is still feasible, but nothing that was claimed for it can stand.
        return replace(again, x=outcome.x)
    return again
