"""Read the options of a Pyomo script, which may have been written for another solver."""

import logging
from contextlib import suppress
from dataclasses import replace
from numbers import Real

from rmopt.algebra.program import Program
from rmopt.backends.profiles import load_profile
from rmopt.backends.run import Options
from rmopt.tasks.solve.request import Request

logger = logging.getLogger("pyomo.solvers")

# Each argument of `rmopt.solve`, with its names in IPOPT, GLPK, CBC, HiGHS, Gurobi and CPLEX.
_NAMES = {
    "time_limit": (
        *("time_limit", "timelimit", "max_cpu_time", "max_wall_time"),
        *("tmlim", "sec", "seconds"),
    ),
    "gap": ("gap", "mipgap", "mip_gap", "mip_rel_gap", "ratio", "ratiogap"),
    "seed": ("seed", "random_seed"),
    "relax": ("relax",),
    "bound": ("bound",),
}
_ARGUMENTS = {name: argument for argument, names in _NAMES.items() for name in names}
_FOR_AMPL_ONLY = {"halt_on_ampl_error", "wantsol"}


def request_for(options: Options, program: Program, timelimit: float | None, tee: bool) -> Request:
    """The keyword `timelimit` wins over an option that means the same."""
    given = {name: _as_number(value) for name, value in options.items() if value is not None}
    solver = given.pop("solver", None)
    arguments = {}
    for_solver = {}
    for name, value in given.items():
        if name.lower() in _ARGUMENTS:
            arguments[_ARGUMENTS[name.lower()]] = value
        elif name not in _FOR_AMPL_ONLY and (tee or name != "print_level"):
            for_solver[name] = value
    if timelimit is not None:
        arguments["time_limit"] = timelimit

    if solver is None:
        is_for_ipopt = for_solver and not program.is_linear and not program.discrete.any()
        solver = "ipopt" if is_for_ipopt else "auto"
        if for_solver and not is_for_ipopt:
            logger.warning(
                "rmopt ignores the options %s; to use them, name a solver in the option 'solver'",
                ", ".join(for_solver),
            )
            for_solver = {}
    request = Request(load_profile(str(solver)), options=for_solver)
    return replace(request, **arguments)  # type: ignore[arg-type]  # a Request checks its values


def _as_number(value: object) -> object:
    """Other solvers get their options as text, so scripts write 500, 5e2 and "500" alike."""
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    if isinstance(value, Real) and not isinstance(value, int):
        number = float(value)
        return int(number) if number.is_integer() and abs(number) < 2**31 else number
    return value
