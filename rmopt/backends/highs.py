"""The `highs` back end: HiGHS on a linear program."""

import os
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial

import highspy
import numpy as np
from highspy.highs import HighsCallbackEvent
from scipy import sparse

from rmopt.algebra.arrays import Array
from rmopt.algebra.program import Program
from rmopt.backends.abilities import Abilities
from rmopt.backends.isolation import solve_in_child
from rmopt.backends.run import Options, Outcome, Run, Statistics
from rmopt.backends.scaled import solve_in_safe_units
from rmopt.errors import InputError, UnsupportedError

ABILITIES = Abilities("HiGHS", nonlinear=False, ladders=False)

_Status = highspy.HighsModelStatus
_DEFAULTS = {
    "output_flag": False,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
_OPTIONS_IN_OBJECTIVE_UNITS = {"mip_abs_gap", "objective_bound", "objective_target"}
# HiGHS heeds no stop during presolve or a first LP. Up to this size those are over in a moment.
_MOST_ENTRIES_IN_PROCESS = 20_000
_MOST_THREADS = 1024


def check_options(options: Options) -> None:
    _set_options(_quiet_highs(), options)
    if _threads(options) > _MOST_THREADS:
        raise InputError(
            f"the option threads is {options['threads']}; the limit is {_MOST_THREADS}"
        )


def _threads(options: Options) -> int:
    threads = options.get("threads")
    return threads if isinstance(threads, int) else 0


def solve(program: Program, run: Run) -> Outcome:
    if not program.size:
        value = program.objective(program.start)
        return Outcome("nothing to choose", program.start, bound=value, bound_source="exhaustion")
    keep_objective = not _OPTIONS_IN_OBJECTIVE_UNITS.isdisjoint(run.options)
    is_small = program.rows.matrix.nnz <= _MOST_ENTRIES_IN_PROCESS
    # HiGHS aborts its process if the system refuses it a thread.
    is_safe = is_small and _threads(run.options) <= (os.cpu_count() or 1)
    solver = _solve if is_safe else partial(solve_in_child, "HiGHS", _solve)
    return solve_in_safe_units(program, solver, run, keep_objective)


def best_packing(gains: Array, uses: sparse.csc_array, room: Array, most: Array) -> float:
    """The maximum of `gains @ x` with `uses @ x <= room` and `0 <= x <= most`, or NaN.

    For a quick LP whose coefficients are near 1, which is spared the set-up of `solve`.
    """
    unit = np.abs(gains).max(initial=0) or 1.0
    highs = _quiet_highs()
    _set_options(highs, {"presolve": "off"})
    highs.passModel(
        len(gains),
        len(room),
        uses.nnz,
        highspy.MatrixFormat.kColwise,
        highspy.ObjSense.kMaximize,
        0.0,
        gains / unit,
        np.zeros(len(gains)),
        most,
        np.full(len(room), -np.inf),
        room,
        uses.indptr[:-1],
        uses.indices,
        uses.data,
        np.zeros(len(gains), np.int32),
    )
    _run_in_thread(highs, Run())
    is_solved = highs.getModelStatus() == _Status.kOptimal
    return unit * highs.getObjectiveValue() if is_solved else np.nan


def _solve(program: Program, run: Run) -> Outcome:
    highs = _quiet_highs()
    _set_options(highs, {"mip_rel_gap": run.gap, "random_seed": run.seed % 2**31, **run.options})
    _pass_model(highs, program)
    if run.warm_start is not None:
        guess = highspy.HighsSolution()
        guess.col_value = run.warm_start
        highs.setSolution(guess)
    _watch(highs, program, run)
    highs.setOptionValue("time_limit", min(run.seconds_left(), highs.getOptions().time_limit))
    _run_in_thread(highs, run)

    status = highs.getModelStatus()
    if status == _Status.kInfeasible:
        return Outcome("HiGHS proved that the constraints cannot all hold", proved="infeasible")
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        any_point = _solve(program.without_objective(), run)
        if any_point.x is None:
            return any_point
        return Outcome("HiGHS found a direction of unlimited gain", proved="unbounded")
    return _read_answer(highs, program, run)


def _quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    _set_options(highs, _DEFAULTS)
    return highs


def _set_options(highs: highspy.Highs, options: Options) -> None:
    for name, value in options.items():
        if name == "warm_start":  # rmopt's own
            continue
        try:
            accepted = highs.setOptionValue(name, value) != highspy.HighsStatus.kError
        except TypeError:
            accepted = False
        if not accepted:
            raise InputError(
                f"HiGHS does not accept the option {name} = {value!r}; check its name and value "
                "in the HiGHS manual"
            )


def _pass_model(highs: highspy.Highs, program: Program) -> None:
    linear = program.rows.matrix[:, : program.size]
    gains = linear[[0]].toarray().ravel()
    matrix = linear[1:]
    offset = program.rows.offset
    status = highs.passModel(
        program.size,
        matrix.shape[0],
        matrix.nnz,
        highspy.MatrixFormat.kRowwise,
        highspy.ObjSense.kMaximize,
        offset[0],
        gains,
        program.lower,
        program.upper,
        (program.row_lower - offset)[1:],
        (program.row_upper - offset)[1:],
        matrix.indptr[:-1],
        matrix.indices,
        matrix.data,
        program.discrete.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise UnsupportedError("HiGHS refused the model's coefficients; check their sizes")


def _watch(highs: highspy.Highs, program: Program, run: Run) -> None:
    """Have HiGHS report its progress, and stop when the run does."""

    def stop_if_due(event: HighsCallbackEvent) -> None:
        if run.stopped():
            event.interrupt()

    def report_bounds(event: HighsCallbackEvent) -> None:
        run.report("HiGHS", event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        stop_if_due(event)

    if program.discrete.any():
        highs.cbMipInterrupt.subscribe(report_bounds)
    else:
        highs.cbSimplexInterrupt.subscribe(stop_if_due)
        highs.cbIpmInterrupt.subscribe(stop_if_due)


def _run_in_thread(highs: highspy.Highs, run: Run) -> None:
    """HiGHS keeps a pool of workers for each thread that calls it, so it gets one of its own."""

    def work() -> None:
        highs.run()
        highspy.Highs.resetGlobalScheduler(True)

    with ThreadPoolExecutor(1, "HiGHS") as thread:
        running = thread.submit(work)
        while not running.done():
            run.report("HiGHS")
            wait([running], timeout=0.1)
    running.result()


def _read_answer(highs: highspy.Highs, program: Program, run: Run) -> Outcome:
    status = highs.getModelStatus()
    info = highs.getInfo()
    solution = highs.getSolution()
    solved = status == _Status.kOptimal
    reason = "solved" if solved else run.stopped() or highs.modelStatusToString(status).lower()
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
    x = np.array(solution.col_value) if has_point else None
    iterations = max(info.simplex_iteration_count, info.ipm_iteration_count)

    if program.discrete.any():
        statistics = Statistics(iterations=iterations, nodes=info.mip_node_count)
        outcome = Outcome(reason, x, statistics=statistics)
        if not solved and info.mip_dual_bound == 0:  # what an early stop leaves there
            return outcome
        return outcome.with_bound(info.mip_dual_bound, "HiGHS branch and bound, on HiGHS's word")

    outcome = Outcome(reason, x, statistics=Statistics(iterations=iterations))
    if not solved:
        return outcome
    outcome = replace(outcome, duals=np.append(0, solution.row_dual))
    return outcome.with_bound(info.objective_function_value, "LP duality, on HiGHS's word")
