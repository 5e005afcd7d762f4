"""The solver `dp` belongs to an instance's own recursion, so it must refuse a Pyomo model."""

from rmopt.algebra.program import Program
from rmopt.backends.run import Outcome, Run
from rmopt.errors import UnsupportedError


def solve(program: Program, run: Run) -> Outcome:
    raise UnsupportedError(
        "dp solves airline and container instances, not Pyomo models; use the solver auto"
    )
