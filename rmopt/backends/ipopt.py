"""The `ipopt` back end: a local optimum, then whatever can be proved about it."""

from dataclasses import replace

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.curves import find_curves
from rmopt.algebra.program import Program
from rmopt.backends.abilities import Abilities
from rmopt.backends.ipopt_search import further_search, local_search, resumed_search
from rmopt.backends.run import Outcome, Run
from rmopt.proofs import quadratic
from rmopt.proofs.boxes import suits_boxes
from rmopt.proofs.certify import certify, explain_failure

# Steps have no useful derivative.
ABILITIES = Abilities(
    "IPOPT", integers=False, missing_operations=frozenset({"floor", "ceil"}), own_proofs=True
)

_FEW_VARIABLES = 200
_MORE_STARTS = 16
_SHARE_BEFORE_STARTS = 0.8  # of the time, so that a slow proof leaves some for the starts


def solve(program: Program, run: Run) -> Outcome:
    outcome = _first_search(program, run)
    if not run.prove:
        return outcome
    if outcome.x is not None and outcome.duals is not None:
        bound = quadratic.quadratic_bound(program, outcome.x, outcome.duals)
        if run.closes(outcome.value(program), bound):
            return outcome.with_bound(bound, quadratic.SOURCE)

    # Without a bound that can show how good one peak is, a small model gets more starts.
    may_add_starts = program.size <= _FEW_VARIABLES and "starts" not in run.options
    if not may_add_starts or run.stopped() or _suits_one_start(program):
        return _proved(program, outcome, run)
    if outcome.local_optimum and suits_boxes(program.tightened):
        return _proved_or_restarted(program, outcome, run)
    return _proved(program, _from_more_starts(program, outcome, run), run)


def _proved_or_restarted(program: Program, outcome: Outcome, run: Run) -> Outcome:
    """Boxes search the whole range, so more starts are needed only where they leave a gap."""
    outcome = _proved(program, outcome, run.limited(_SHARE_BEFORE_STARTS))
    value = outcome.value(program)
    if outcome.proved or run.closes(value, outcome.bound) or run.stopped():
        return outcome
    restarted = _from_more_starts(program, outcome, run)
    if run.closes(value, restarted.value(program)):
        return restarted
    return _proved(program, restarted, run)


def _from_more_starts(program: Program, outcome: Outcome, run: Run) -> Outcome:
    # At a kink IPOPT circles until its iteration limit, so further starts get a low one.
    options = {"max_iter": 80, **run.options, "starts": _MORE_STARTS}
    found = further_search(program, replace(run, options=options), outcome)
    return found.merged(outcome, program)


def _proved(program: Program, outcome: Outcome, run: Run) -> Outcome:
    def restart(part: Program, start: Array) -> Outcome:
        once = replace(run, options={"max_iter": 300, **run.options, "starts": 1})
        if part is program:
            return local_search(program, once, start)
        found = local_search(part, once.for_other_program(), start)
        if part is not program.tightened or not found.local_optimum:
            return found
        # A constraint that is also held as a bound shares its dual with that bound.
        as_stated = local_search(program, once, found.x)
        is_as_good = run.closes(as_stated.value(program), found.value(program))
        return as_stated if as_stated.local_optimum and is_as_good else found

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
