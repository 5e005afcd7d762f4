"""What both drivers share: IPOPT's options, its return codes and the form of its answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from rmopt.algebra.arrays import Array
from rmopt.backends.ipopt_drivers.scaled_nlp import ScaledNlp

IpoptOptions = Mapping[str, object]

DEFAULTS: IpoptOptions = {
    "print_level": 0,
    "sb": "yes",  # no banner
    "option_file_name": "",  # a stray ipopt.opt must not change the answer
    # IPOPT's default widens every limit by 1e-8, which overbooks and breaks powers at zero.
    "bound_relax_factor": 0.0,
    "tol": 1e-10,
    "constr_viol_tol": 1e-9,
    "acceptable_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-8,
    "mu_strategy": "adaptive",
    "min_refinement_steps": 0,  # a step is still refined whenever its residual is large
    "mumps_permuting_scaling": 0,  # on some sparse matrices it makes MUMPS many times slower
    "max_iter": 1000,
}


# A start that is already the answer must not be pushed inside its limits, as a cold one is.
WARM_START: IpoptOptions = {
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-12,
    "warm_start_slack_bound_push": 1e-12,
    "warm_start_mult_bound_push": 1e-12,
    "max_iter": 10,  # after which a cold start is the better bet
}


class ReturnCode(NamedTuple):
    number: int  # as cyipopt reports it
    name: str  # as CasADi reports it
    reason: str


BAD_OPTIONS = "IPOPT could not act on its options"
RETURN_CODES = (
    ReturnCode(0, "Solve_Succeeded", "converged"),
    ReturnCode(1, "Solved_To_Acceptable_Level", "converged"),
    ReturnCode(2, "Infeasible_Problem_Detected", "stuck at a locally infeasible point"),
    ReturnCode(3, "Search_Direction_Becomes_Too_Small", "steps became too small"),
    ReturnCode(4, "Diverging_Iterates", "iterates diverged"),
    ReturnCode(5, "User_Requested_Stop", "stopped"),
    ReturnCode(6, "Feasible_Point_Found", "found a point that solves the equations"),
    ReturnCode(-1, "Maximum_Iterations_Exceeded", "iteration limit"),
    ReturnCode(-2, "Restoration_Failed", "feasibility restoration failed"),
    ReturnCode(-3, "Error_In_Step_Computation", "no step could be computed"),
    ReturnCode(-4, "Maximum_CpuTime_Exceeded", "time limit"),
    ReturnCode(-5, "Maximum_WallTime_Exceeded", "time limit"),
    ReturnCode(-10, "Not_Enough_Degrees_Of_Freedom", "more equations than variables"),
    ReturnCode(-11, "Invalid_Problem_Definition", "the limits of the model are inconsistent"),
    ReturnCode(-12, "Invalid_Option", BAD_OPTIONS),
    ReturnCode(-13, "Invalid_Number_Detected", "the model is undefined at the starting point"),
    ReturnCode(-100, "Unrecoverable_Exception", "IPOPT failed"),
    ReturnCode(-101, "NonIpopt_Exception_Thrown", "IPOPT failed"),
    ReturnCode(-102, "Insufficient_Memory", "out of memory"),
    ReturnCode(-199, "Internal_Error", "IPOPT failed"),
)


@dataclass(frozen=True)
class IpoptAnswer:
    """Where one run of IPOPT ended, and why. The point need not be feasible."""

    x: Array
    multipliers: Array  # of the constraints
    reason: str
    iterations: int


class Driver(Protocol):
    """IPOPT, set up for one program. It calls `may_go_on` after each iteration."""

    def __init__(
        self, nlp: ScaledNlp, options: IpoptOptions, may_go_on: Callable[[], bool]
    ) -> None: ...

    def solve(self, start: Array, multipliers: Array | None = None) -> IpoptAnswer:
        """The multipliers are used only if the options are those of a warm start."""
        ...
