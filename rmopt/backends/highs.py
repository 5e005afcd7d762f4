"""HiGHS on a linear Program."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from rmopt.backends.program import Affine, Array, Program, name_some
from rmopt.backends.run import Outcome, Run
from rmopt.backends.scaling import Scaling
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


def solve(program: Program, run: Run) -> Outcome:
    if program.nonlinear_rows.any() or program.ladders:
        rows = name_some(program.row_name, np.flatnonzero(program.nonlinear_rows), 2)
        raise UnsupportedError(f"HiGHS takes linear models only, and {rows} is not; use ipopt")
    return solve_linear(program, run)


def solve_linear(program: Program, run: Run, warm_start: Array | None = None) -> Outcome:
    highs = _configured(run)
    if not program.size:
        return Outcome("nothing to choose", program.start, bound=program.objective(program.start),
                       bound_source="exhaustion")  # fmt: skip
    sizes = Scaling.at(program, program.start)
    # Powers of two rescale without rounding.
    scaling = Scaling(*(2 ** np.round(np.log2(part)) for part in (sizes.variables, sizes.rows)))
    scaling.rows[0] /= _OBJECTIVE_SIZE
    _pass_model(highs, scaling.apply(program))
    if warm_start is not None:
        guess = highspy.HighsSolution()
        guess.col_value = warm_start / scaling.variables
        highs.setSolution(guess)

    integer, unit = bool(program.discrete.any()), scaling.rows[0]

    def watch(event: Any) -> None:
        if integer:
            found = event.data_out
            run.report("HiGHS", found.mip_primal_bound * unit, found.mip_dual_bound * unit)
        else:
            run.report("HiGHS")
        if run.stopped():
            event.interrupt()

    for hook in (
        [highs.cbMipInterrupt] if integer else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]
    ):
        hook.subscribe(watch)
    highs.setOptionValue("time_limit", min(run.left(), highs.getOptions().time_limit))
    highs.run()

    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if status == _Status.kInfeasible:
        return Outcome("HiGHS proved that the constraints cannot all hold", proved="infeasible")
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        anywhere = solve_linear(without_objective(program), run)
        if anywhere.x is None:
            return anywhere
        return Outcome("HiGHS found a direction of unlimited gain", proved="unbounded")

    solved = status == _Status.kOptimal
    reason = "solved" if solved else run.stopped() or highs.modelStatusToString(status).lower()
    x = None
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        found = np.array(solution.col_value) * scaling.variables
        x = program.nearest(np.where(program.used, found, program.start))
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


def without_objective(program: Program) -> Program:
    matrix, offset = program.rows.matrix.copy(), program.rows.offset.copy()
    matrix.data[: matrix.indptr[1]] = offset[0] = 0
    matrix.eliminate_zeros()
    return replace(program, rows=Affine(matrix, offset))


def _configured(run: Run) -> highspy.Highs:
    highs = highspy.Highs()
    options: Mapping[str, Any] = {
        **_DEFAULTS,
        "mip_rel_gap": run.gap,
        "random_seed": run.seed % 2**31,
        **run.options,
    }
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
    if "threads" in options:
        highspy.Highs.resetGlobalScheduler(True)  # else a second thread count is an error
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
