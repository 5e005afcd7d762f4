"""Name the constraints that cannot hold together, when a solver only says that some cannot."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rmopt.algebra.program import Program
from rmopt.backends import auto
from rmopt.backends.run import Outcome, Run
from rmopt.errors import UnsupportedError
from rmopt.proofs.infeasibility import plainly_infeasible

_SECONDS = 10.0


def with_conflict(program: Program, owners: Sequence[str], outcome: Outcome, run: Run) -> Outcome:
    """An infeasible outcome with its conflict. `owners` names the component of each row."""
    if outcome.conflict is not None:
        names = list(dict.fromkeys(owners[row] for row in outcome.conflict))
        rows = [program.row_name(row) for row in outcome.conflict]
        return _naming(outcome, names, rows)
    names = _conflicting_owners(program, owners, run)
    reason = outcome.stop_reason
    if len(names) == 1:
        reason += f"; the cause is {names[0]}"
    elif names and not reason.endswith(", ".join(names)):
        reason += f"; these conflict: {', '.join(names)}"
    return _naming(replace(outcome, stop_reason=reason), names, [])


def _naming(outcome: Outcome, names: list[str], rows: list[str]) -> Outcome:
    statistics = replace(outcome.statistics, conflict=names, conflict_rows=rows)
    return replace(outcome, statistics=statistics)


def _conflicting_owners(program: Program, owners: Sequence[str], run: Run) -> list[str]:
    """Leave each owner out in turn. It stays out if the rest is still proved infeasible.

    The list is therefore always a true conflict. If time allowed, none of it can be spared.
    """
    run = run.step(seconds=_SECONDS).for_other_program()
    program = program.without_objective()
    needed = list(dict.fromkeys(owners[1:]))
    for owner in list(needed):
        if run.stopped():
            break
        others = [other for other in needed if other != owner]
        rows = np.union1d(0, np.flatnonzero(np.isin(owners, others)))
        if _is_proved_infeasible(program.keeping_rows(rows), run.step(0.5)):
            needed = others
    return needed


def _is_proved_infeasible(program: Program, run: Run) -> bool:
    try:
        outcome = plainly_infeasible(program) or auto.solve(program, run)
    except UnsupportedError:
        return False
    return outcome.proved == "infeasible"
