"""Name the constraints that cannot hold together, when a solver only says that some cannot."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rmopt.algebra.program import Program
from rmopt.backends import auto
from rmopt.backends.run import Run
from rmopt.errors import UnsupportedError
from rmopt.proofs.certify import plainly_infeasible

_SECONDS = 10.0


def conflicting(program: Program, owners: Sequence[str], run: Run) -> list[str]:
    """Owners (one for each row) whose rows are infeasible together.

    Each is left out in turn, and stays out if the rest is still proved infeasible. The list is
    therefore always a true conflict, and the shortest of its kind if time allowed.
    """
    run, program = run.step(most=_SECONDS).aside(), program.without_objective()
    by_row = np.array(owners)
    needed = list(dict.fromkeys(owners[1:]))
    for owner in list(needed):
        rest = [other for other in needed if other != owner]
        if run.stopped():
            break
        rows = np.union1d(0, np.flatnonzero(np.isin(by_row, rest)))
        part = replace(
            program.with_rows(program.rows[rows]),
            row_lower=program.row_lower[rows],
            row_upper=program.row_upper[rows],
        )
        try:
            outcome = plainly_infeasible(part) or auto.solve(part, run.step(0.5))
        except UnsupportedError:
            continue
        if outcome.proved == "infeasible":
            needed = rest
    return needed
