"""The `ipopt` back end: a local optimum, then whatever can be proved about it."""

from dataclasses import replace

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.curves import find_curves
from rmopt.algebra.program import Program
from rmopt.backends.abilities import Abilities
from rmopt.backends.ipopt_search import local_search, resumed_search
from rmopt.backends.run import Outcome, Run
from rmopt.proofs.certify import certify, explain_failure

# Steps have no useful derivative.
ABILITIES = Abilities(
    "IPOPT", integers=False, missing_operations=frozenset({"floor", "ceil"}), own_proofs=True
)

_FEW_VARIABLES = 200
_MORE_STARTS = 16


def solve(program: Program, run: Run) -> Outcome:
    outcome = _first_search(program, run)
    if not run.prove:
        return outcome

    def restart(part: Program, start: Array, starts: int = 1) -> Outcome:
        # At a kink IPOPT circles until its iteration limit, so further starts get a low one.
        options = {"max_iter": 80 if starts > 1 else 300, **run.options, "starts": starts}
        own_run = run if part is program else run.for_other_program()
        return local_search(part, replace(own_run, options=options), start)

    # Without a bound that can show how good one peak is, a small model gets more starts.
    may_add_starts = program.size <= _FEW_VARIABLES and "starts" not in run.options
    if may_add_starts and not run.stopped() and not _suits_one_start(program):
        outcome = restart(program, program.start, _MORE_STARTS).merged(outcome, program)
    if not outcome.local_optimum:
        outcome = explain_failure(program, outcome, run)
    if outcome.proved:
        return outcome
    return certify(program, outcome, run, restart)


def _first_search(program: Program, run: Run) -> Outcome:
    if run.earlier is None or run.options.get("starts", 1) != 1:
        return local_search(program, run)
    outcome = resumed_search(program, run, run.earlier)
    if outcome.x is not None or run.stopped():
        return outcome
    return local_search(program, run)


def _suits_one_start(program: Program) -> bool:
    """Whether the objective is made of curves, none scaled by a variable that another reads."""
    curves = find_curves(program)
    gates_are_arguments = np.isin(curves.gate, curves.argument.matrix.indices).any()
    return bool(curves.covered[0]) and not gates_are_arguments
