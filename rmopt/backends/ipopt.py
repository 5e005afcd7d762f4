"""IPOPT on a Program: a local optimum, then whatever can be proved about it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rmopt.algebra.curves import find_curves
from rmopt.algebra.program import Array, Program, name_some
from rmopt.algebra.reformulations.scaling import Scaling
from rmopt.backends.ipopt_drivers import DEFAULTS, DRIVERS, choose_driver
from rmopt.backends.run import Outcome, Run
from rmopt.errors import InputError, UnsupportedError
from rmopt.proofs.certify import certify, explain_failure

_SMALL = 200  # variables
_MORE_STARTS = 16


def solve(program: Program, run: Run) -> Outcome:
    if program.discrete.any():
        names = name_some(program.variable_name, np.flatnonzero(program.discrete), 2)
        raise UnsupportedError(
            f"IPOPT ignores that {names} must be integer or on a grid; use the formulation nlp, "
            "another solver, or ask for the relaxation"
        )
    _refuse_steps(program)
    outcome = local_search(program, run)
    if not run.prove:
        return outcome

    def restart(start: Array, count: int = 1) -> Outcome:
        # At a kink IPOPT circles until its iteration limit, so extra starts get a low one.
        options = {"max_iter": 80 if count > 1 else 300, **run.options, "starts": count}
        return local_search(program, replace(run, options=options), start)

    # Without a bound that can show how good one peak is, a small model gets more starts.
    small = program.size <= _SMALL and "starts" not in run.options
    if small and not run.stopped() and not _suits_one_start(program):
        outcome = restart(program.start, _MORE_STARTS).merged(outcome, program)
    if not outcome.local_optimum:
        outcome = explain_failure(program, outcome, run)
    return outcome if outcome.proved else certify(program, outcome, run, restart)


def _suits_one_start(program: Program) -> bool:
    """Whether the objective is made of curves, none scaled by a variable that another reads."""
    curves = find_curves(program)
    crossed = np.isin(curves.gate, curves.argument.matrix.indices).any()
    return bool(curves.covered[0]) and not crossed


def local_search(program: Program, run: Run, start: Array | None = None) -> Outcome:
    """The best feasible end point of IPOPT from one start or several."""
    options = {**DEFAULTS, **run.options}
    driver = choose_driver(str(options.pop("driver", "auto")))
    count = options.pop("starts", 1)
    if type(count) is not int or count < 1:
        raise InputError(f"the option starts must be a whole number from 1, not {count!r}")
    start = program.nearest(program.start if start is None else start)

    # IPOPT takes neither variables that appear nowhere nor constraints without variables.
    free = np.flatnonzero(program.movable)
    moving = np.diff(program.row_support[:, free].indptr) > 0
    moving[0] = True
    rows = np.flatnonzero(moving)
    if not len(free):
        feasible = program.check(start)[1]
        return Outcome("nothing to choose", start if feasible else None, local_optimum=feasible)
    whole = len(free) == program.size and moving.all()
    core = program if whole else program.restricted(free, start, rows)

    ends: list[Array] = []  # where IPOPT converged, feasibly or not

    def go_on() -> bool:
        run.report("IPOPT")
        return not run.stopped()

    def descend(scaling: Scaling, starts: Iterator[Array]) -> Iterator[Outcome]:
        solver = DRIVERS[driver](scaling.apply(core), options, go_on)
        for point in starts:
            ending = solver(point / scaling.variables)
            x, duals = start.copy(), np.zeros(len(program.rows))
            x[free] = np.clip(ending.x * scaling.variables, core.lower, core.upper)
            duals[rows] = scaling.duals(np.append(0, ending.multipliers))
            feasible = program.check(x)[1]
            if ending.reason == "converged":
                ends.append(x[free])
            converged = feasible and ending.reason == "converged"
            reason = (run.stopped() or "stopped") if ending.reason == "stopped" else ending.reason
            if ending.reason == "converged" and not feasible:
                reason = "converged to a point that fails the feasibility check"
            if feasible:
                run.report("IPOPT", program.objective(x))
            yield Outcome(
                reason,
                x if feasible else None,
                local_optimum=converged,
                duals=duals if converged else None,
                details={"driver": driver, "iterations": ending.iterations},
            )
            if run.stopped():
                return

    def merit(outcome: Outcome) -> float:
        # Of two ends at one peak, the one that converged has duals.
        value = outcome.value(program)
        return value + 1e-8 * abs(value) if outcome.local_optimum else value

    scaling = Scaling.at(core, start[free])
    best = max(descend(scaling, _starts(core, start[free], count, run.seed)), key=merit)
    ended = best.x[free] if best.x is not None else ends[-1] if ends else None
    # Scaled at a far-off start, the objective can look flat long before it is.
    if ended is not None and not run.stopped() and (finer := scaling.refit(core, ended)):
        again = next(descend(finer, iter([ended])))
        best = again if again.local_optimum else replace(best, local_optimum=False)
    if best.x is None and run.stopped() and program.check(start)[1]:
        return replace(best, x=start)
    return best


def _starts(program: Program, first: Array, count: int, seed: int) -> Iterator[Array]:
    """The model's own start, then a Latin hypercube over the variables' ranges."""
    yield first
    reach = 3 * np.maximum(1, np.abs(first))
    lower = np.where(np.isfinite(program.lower), program.lower, first - reach)
    upper = np.where(np.isfinite(program.upper), program.upper, first + reach)
    random = np.random.default_rng(seed)
    strata = random.permuted(np.tile(np.arange(count - 1), (program.size, 1)), axis=1)
    for stratum in strata.T:
        yield lower + (upper - lower) * (stratum + random.random(program.size)) / (count - 1)


def _refuse_steps(program: Program) -> None:
    for span, layer in program.spans():
        if layer.operation in ("floor", "ceil"):
            row = next(
                row
                for row in range(len(program.rows))
                if program.upstream(program.rows.entries(row)[0])[span].any()
            )
            raise UnsupportedError(
                f"{program.row_name(row)}: {layer.operation} has no useful derivative, so IPOPT "
                "cannot take it; state it with an integer variable and use another solver"
            )
