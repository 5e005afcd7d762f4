"""HiGHS on a linear Program."""

import threading
from dataclasses import replace
from functools import partial
from typing import Any

import highspy
import numpy as np

from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.linearisation import linearise
from rmopt.algebra.reformulations.scaling import Scaling, solve_scaled
from rmopt.backends.linearised import solve_linearised
from rmopt.backends.run import Outcome, Run
from rmopt.errors import InputError, UnsupportedError

_Status = highspy.HighsModelStatus
_DEFAULTS = {
    "output_flag": False,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
# HiGHS's optimality tolerances are absolute, so the largest objective term is set to this size.
_OBJECTIVE_SIZE = 2.0**13
_GRACE_SECONDS = 1.5


def solve(program: Program, run: Run) -> Outcome:
    """Solve a linear program, or a nonlinear one on its grid by linearising it exactly."""
    _configured(run)  # a bad option should not wait for a warm start
    if program.nonlinear_rows.any() or program.ladders:
        program = program.tightened
        return solve_linearised(program, linearise(program), solve_linear, run)
    return solve_linear(program, run)


def solve_linear(program: Program, run: Run) -> Outcome:
    return solve_scaled(program, partial(_solve, program, run))


def _solve(program: Program, run: Run, sizes: Scaling) -> Outcome:
    highs = _configured(run)
    if not program.size:
        return Outcome("nothing to choose", program.start, bound=program.objective(program.start),
                       bound_source="exhaustion")  # fmt: skip
    # Powers of two rescale without rounding.
    scaling = Scaling(*(2 ** np.round(np.log2(part)) for part in (sizes.variables, sizes.rows)))
    scaling.rows[0] /= _OBJECTIVE_SIZE
    _pass_model(highs, scaling.apply(program))
    if run.warm_start is not None:
        guess = highspy.HighsSolution()
        guess.col_value = run.warm_start / scaling.variables
        highs.setSolution(guess)

    integer, unit = bool(program.discrete.any()), scaling.rows[0]

    def watch(event: Any) -> None:
        if integer:
            found = event.data_out
            run.report("HiGHS", found.mip_primal_bound * unit, found.mip_dual_bound * unit)
        if run.stopped():
            event.interrupt()

    for hook in (
        [highs.cbMipInterrupt] if integer else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]
    ):
        hook.subscribe(watch)
    highs.setOptionValue("time_limit", min(run.left(), highs.getOptions().time_limit))
    if not _run(highs, run):
        return Outcome(run.stopped() or "stopped", run.warm_start)

    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if status == _Status.kInfeasible:
        return Outcome("HiGHS proved that the constraints cannot all hold", proved="infeasible")
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        anywhere = solve_linear(program.without_objective(), run)
        if anywhere.x is None:
            return anywhere
        return Outcome("HiGHS found a direction of unlimited gain", proved="unbounded")

    solved = status == _Status.kOptimal
    reason = "solved" if solved else run.stopped() or highs.modelStatusToString(status).lower()
    x = None
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        x = scaling.point(program, solution.col_value)
    details = {"iterations": max(info.simplex_iteration_count, info.ipm_iteration_count)}
    outcome = Outcome(reason, x, details=details)
    if integer:
        outcome = replace(outcome, details={**details, "nodes": info.mip_node_count})
        if solved or info.mip_dual_bound != 0:  # zero is also what an early stop leaves there
            outcome = outcome.with_bound(info.mip_dual_bound * unit, "HiGHS branch and bound")
    elif solved:
        outcome = replace(outcome, duals=scaling.duals(np.append(0, solution.row_dual)))
        outcome = outcome.with_bound(info.objective_function_value * unit, "LP duality in HiGHS")
    return outcome


def _run(highs: highspy.Highs, run: Run) -> bool:
    """False if HiGHS had to be left behind: it heeds no stop during presolve or a first LP."""

    def work() -> None:
        highs.run()
        highspy.Highs.resetGlobalScheduler(False)  # else a second thread count is an error

    worker = threading.Thread(target=work, name="HiGHS")
    worker.start()
    while worker.is_alive() and not run.stopped():
        worker.join(0.1)
        run.report("HiGHS")
    worker.join(_GRACE_SECONDS)
    return not worker.is_alive()


def _configured(run: Run) -> highspy.Highs:
    highs = highspy.Highs()
    options: dict[str, Any] = {
        **_DEFAULTS,
        "mip_rel_gap": run.gap,
        "random_seed": run.seed % 2**31,
        **run.options,
    }
    options.pop("warm_start", None)  # rmopt's own
    for name, value in options.items():
        try:
            accepted = highs.setOptionValue(name, value) != highspy.HighsStatus.kError
        except TypeError:
            accepted = False
        if not accepted:
            raise InputError(
                f"HiGHS does not accept the option {name} = {value!r}; check its name and value "
                "in the HiGHS manual"
            )
    return highs


def _pass_model(highs: highspy.Highs, program: Program) -> None:
    linear = program.rows.matrix[:, : program.size]
    matrix, offset = linear[1:], program.rows.offset
    status = highs.passModel(
        *(program.size, matrix.shape[0], matrix.nnz),
        *(highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMaximize, offset[0]),
        *(linear[[0]].toarray().ravel(), program.lower, program.upper),
        *((program.row_lower - offset)[1:], (program.row_upper - offset)[1:]),
        *(matrix.indptr[:-1], matrix.indices, matrix.data, program.discrete.astype(np.int32)),
    )
    if status == highspy.HighsStatus.kError:
        raise UnsupportedError("HiGHS refused the model's coefficients; check their sizes")
