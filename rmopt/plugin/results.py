"""Describe a Result in the terms of Pyomo's SolverResults."""

import math

import pyomo.environ as pyo
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from rmopt.problems.result import Result

_BY_STATUS = {
    "optimal": TerminationCondition.optimal,
    "locally_optimal": TerminationCondition.locallyOptimal,
    "infeasible": TerminationCondition.infeasible,
    "unbounded": TerminationCondition.unbounded,
}
_BY_STOP_REASON = {
    "time limit": TerminationCondition.maxTimeLimit,
    "iteration limit": TerminationCondition.maxIterations,
    "interrupted": TerminationCondition.userInterrupt,
}
_SOLUTION_STATUSES = {
    "optimal": SolutionStatus.optimal,
    "locally_optimal": SolutionStatus.locallyOptimal,
    "feasible": SolutionStatus.feasible,
}


def solver_results(result: Result, model_name: str) -> SolverResults:
    """The sections on the problem and the solver. There is no solution in them yet."""
    results = SolverResults()
    problem = results.problem
    problem.name = model_name
    problem.sense = pyo.maximize if result.sense == "maximize" else pyo.minimize
    problem.lower_bound, problem.upper_bound = _bounds(result)
    problem.number_of_variables = result.details["variables"]
    problem.number_of_constraints = result.details["constraints"]

    solver = results.solver
    solver.name = "rmopt"
    solver.termination_condition = condition = _termination_condition(result)
    solver.status = (
        TerminationCondition.to_solver_status(condition) if result.usable else SolverStatus.warning
    )
    solver.message = solver.termination_message = result.stop_reason
    solver.time = solver.wallclock_time = result.timings["total"]
    return results


def describe_solution(solution: Solution, result: Result, objective_name: str) -> None:
    solution.status = _SOLUTION_STATUSES[result.status]
    solution.gap = result.gap
    solution.objective[objective_name] = {"Value": result.objective}


def _termination_condition(result: Result) -> TerminationCondition:
    if result.status in _BY_STATUS:
        return _BY_STATUS[result.status]
    for reason, condition in _BY_STOP_REASON.items():
        if reason in result.stop_reason:
            return condition
    return TerminationCondition.feasible if result.usable else TerminationCondition.noSolution


def _bounds(result: Result) -> tuple[float, float]:
    """The optimum lies between the answer and the proved bound."""
    lower, upper = result.objective, result.bound
    if result.sense == "minimize":
        lower, upper = upper, lower
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
