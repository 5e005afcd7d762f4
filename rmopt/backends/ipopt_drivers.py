"""The two ways to reach IPOPT from a pip install: cyipopt, and the build inside CasADi."""

import importlib
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import casadi
import numpy as np
from pyomo.common.tee import redirect_fd

from rmopt.algebra.arrays import Array
from rmopt.algebra.derivatives import Compiled, differentiate
from rmopt.algebra.program import Program
from rmopt.errors import InputError, UnsupportedError

DEFAULTS = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # a stray ipopt.opt must not change the answer
    # IPOPT's default widens every limit by 1e-8, which overbooks and breaks powers at zero.
    "bound_relax_factor": 0.0,
    "tol": 1e-10,
    "constr_viol_tol": 1e-9,
    "acceptable_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-8,
    "mu_strategy": "adaptive",
    "max_iter": 1000,
}

# IPOPT's return codes: the name that CasADi reports, and what it means.
_ENDINGS = {
    0: ("Solve_Succeeded", "converged"),
    1: ("Solved_To_Acceptable_Level", "converged"),
    2: ("Infeasible_Problem_Detected", "stuck at a locally infeasible point"),
    3: ("Search_Direction_Becomes_Too_Small", "steps became too small"),
    4: ("Diverging_Iterates", "iterates diverged"),
    5: ("User_Requested_Stop", "stopped"),
    -1: ("Maximum_Iterations_Exceeded", "iteration limit"),
    -2: ("Restoration_Failed", "feasibility restoration failed"),
    -10: ("Not_Enough_Degrees_Of_Freedom", "more equations than variables"),
    -13: ("Invalid_Number_Detected", "the model is undefined at the starting point"),
}


@dataclass(frozen=True)
class Ending:
    x: Array
    multipliers: Array
    reason: str
    iterations: int


Driver = Callable[[Array], Ending]


def choose_driver(name: str) -> str:
    if name not in ("auto", *DRIVERS):
        raise InputError(f"IPOPT driver {name!r} is unknown; choose from auto, cyipopt, casadi")
    if name == "casadi":
        return name
    try:
        importlib.import_module("cyipopt")
    except ImportError:
        if name == "cyipopt":
            raise UnsupportedError("cyipopt is not installed; add the extra 'cyipopt'") from None
        return "casadi"
    return "cyipopt"


def _hushed(options: Mapping[str, Any]) -> AbstractContextManager[Any]:
    """IPOPT prints a page about a bad option. Hiding it affects other threads too, so only a
    user's own options are worth it."""
    return nullcontext() if options == DEFAULTS else redirect_fd(1)


def _bad_option(name: str, value: Any) -> InputError:
    return InputError(
        f"IPOPT does not accept the option {name} = {value!r}; check its name and value in "
        "IPOPT's manual"
    )


def _cyipopt(program: Program, options: Mapping[str, Any], go_on: Callable[[], bool]) -> Driver:
    import cyipopt

    nlp = differentiate(program)
    hessian = Compiled([nlp.x, nlp.multipliers, nlp.weight], casadi.tril(nlp.hessian))
    jacobian, cost = Compiled([nlp.x], nlp.jacobian), Compiled([nlp.x], nlp.cost)
    iterations = [0]

    def intermediate(_mode: int, iteration: int, *_: float) -> bool:
        iterations[0] = iteration
        return go_on()

    callbacks = SimpleNamespace(
        objective=lambda point: cost(point)[0],
        gradient=Compiled([nlp.x], nlp.gradient),
        constraints=Compiled([nlp.x], nlp.bodies),
        jacobian=jacobian,
        jacobianstructure=lambda: jacobian.pattern,
        hessian=hessian,
        hessianstructure=lambda: hessian.pattern,
        intermediate=intermediate,
    )
    limits = program.lower, program.upper, program.row_lower[1:], program.row_upper[1:]
    problem = cyipopt.Problem(program.size, nlp.bodies.numel(), callbacks, *limits)

    def accepts(name: str, value: Any) -> bool:
        try:
            problem.add_option(name, value)
        except TypeError:
            return type(value) is int and accepts(name, float(value))
        return True

    with _hushed(options):
        for name, value in options.items():
            if not accepts(name, value):
                raise _bad_option(name, value)

    def solve(start: Array) -> Ending:
        point, info = problem.solve(start)
        if info["status"] == -12:
            raise _bad_option("linear_solver", options.get("linear_solver"))
        reason = _ENDINGS.get(info["status"], ("", f"IPOPT error {info['status']}"))[1]
        return Ending(point, np.asarray(info["mult_g"], float), reason, iterations[0])

    return solve


class _Watch(casadi.Callback):
    """Asks after each iteration whether to go on. It takes no data, which keeps it cheap."""

    def __init__(self, go_on: Callable[[], bool]) -> None:
        super().__init__()
        self.go_on = go_on
        self.construct("watch", {})

    def get_n_in(self) -> int:
        return casadi.nlpsol_n_out()

    def get_sparsity_in(self, _: int) -> casadi.Sparsity:
        return casadi.Sparsity(0, 0)

    def eval(self, _: Any) -> list[int]:
        return [0 if self.go_on() else 1]


def _casadi(program: Program, options: Mapping[str, Any], go_on: Callable[[], bool]) -> Driver:
    watch = _Watch(go_on)
    quiet = {"print_time": False, "show_eval_warnings": False, "error_on_fail": False}
    lean = {"no_nlp_grad": True, "calc_lam_p": False, "iteration_callback": watch}

    def build(problem: dict[str, casadi.MX], ipopt: Mapping[str, Any], **given: Any) -> Any:
        with _hushed(ipopt):
            settings = {**quiet, **lean, **given, "ipopt": dict(ipopt)}
            return casadi.nlpsol("ipopt", "ipopt", problem, settings)

    nlp = differentiate(program)
    inputs = [nlp.x, casadi.MX.sym("no_parameters", 0)]
    try:
        solver = build(
            {"x": nlp.x, "f": nlp.cost, "g": nlp.bodies},
            options,
            grad_f=casadi.Function("gradient", inputs, [nlp.cost, nlp.gradient]),
            jac_g=casadi.Function("jacobian", inputs, [nlp.bodies, nlp.jacobian]),
            hess_lag=casadi.Function(
                "hessian", [*inputs, nlp.weight, nlp.multipliers], [casadi.triu(nlp.hessian)]
            ),
        )
    except (RuntimeError, NotImplementedError):
        x = casadi.MX.sym("x")
        for name, value in options.items():
            try:
                build({"x": x, "f": x * x}, {name: value})
            except (RuntimeError, NotImplementedError):
                raise _bad_option(name, value) from None
        raise

    def solve(start: Array, _keep_alive: _Watch = watch) -> Ending:
        limits = {"lbg": program.row_lower[1:], "ubg": program.row_upper[1:]}
        found = solver(x0=start, lbx=program.lower, ubx=program.upper, **limits)
        stats = solver.stats()
        if stats["return_status"] == "Invalid_Option":
            raise _bad_option("linear_solver", options.get("linear_solver"))
        reason = dict(_ENDINGS.values()).get(stats["return_status"], stats["return_status"])
        point, multipliers = (found[key].full().ravel() for key in ("x", "lam_g"))
        return Ending(point, multipliers, reason, stats.get("iter_count", 0))

    return solve


DRIVERS = {"cyipopt": _cyipopt, "casadi": _casadi}
