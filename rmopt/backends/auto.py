"""Pick a method that suits the program."""

from rmopt.backends import highs, ipopt
from rmopt.backends.program import Program
from rmopt.backends.run import Outcome, Run


def solve(program: Program, run: Run) -> Outcome:
    return (ipopt if program.nonlinear_rows.any() else highs).solve(program, run)
