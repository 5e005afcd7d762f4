"""IPOPT as it is built into CasADi, which evaluates the program without calling Python."""

from collections.abc import Callable

import casadi

from rmopt.algebra.arrays import Array
from rmopt.algebra.derivatives import Derivatives, differentiate
from rmopt.algebra.program import Program
from rmopt.backends.ipopt_drivers.base import (
    RETURN_CODES,
    IpoptAnswer,
    IpoptOptions,
    bad_linear_solver,
    bad_option,
    hide_option_errors,
)

_REASONS = {code.name: code.reason for code in RETURN_CODES}
_SETUP_ERRORS = (RuntimeError, NotImplementedError)
_CASADI_OPTIONS = {
    "print_time": False,
    "show_eval_warnings": False,
    "error_on_fail": False,
    # These two save building derivatives that nothing reads.
    "no_nlp_grad": True,
    "calc_lam_p": False,
}


class CasadiDriver:
    def __init__(
        self, program: Program, options: IpoptOptions, may_go_on: Callable[[], bool]
    ) -> None:
        self._program = program
        self._options = options
        self._stop_check = _StopCheck(may_go_on)  # CasADi does not keep a callback alive
        nlp = differentiate(program)
        problem = {"x": nlp.x, "f": nlp.cost, "g": nlp.bodies}
        try:
            self._solver = self._build(problem, options, _derivative_functions(nlp))
        except _SETUP_ERRORS:
            self._check_each_option()
            raise

    def solve(self, start: Array) -> IpoptAnswer:
        program = self._program
        found = self._solver(
            x0=start,
            lbx=program.lower,
            ubx=program.upper,
            lbg=program.row_lower[1:],
            ubg=program.row_upper[1:],
        )
        report = self._solver.stats()
        status = report["return_status"]
        if status == "Invalid_Option":
            raise bad_linear_solver(self._options)
        return IpoptAnswer(
            x=found["x"].full().ravel(),
            multipliers=found["lam_g"].full().ravel(),
            reason=_REASONS.get(status, status),
            iterations=report.get("iter_count", 0),
        )

    def _build(
        self,
        problem: dict[str, casadi.MX],
        options: IpoptOptions,
        derivatives: dict[str, casadi.Function],
    ) -> casadi.Function:
        settings = {
            **_CASADI_OPTIONS,
            **derivatives,
            "iteration_callback": self._stop_check,
            "ipopt": dict(options),
        }
        with hide_option_errors(options):
            return casadi.nlpsol("ipopt", "ipopt", problem, settings)

    def _check_each_option(self) -> None:
        """Name a bad option, if there is one, by trying each alone on a trivial problem."""
        x = casadi.MX.sym("x")
        for name, value in self._options.items():
            try:
                self._build({"x": x, "f": x * x}, {name: value}, derivatives={})
            except _SETUP_ERRORS:
                raise bad_option(name, value) from None


def _derivative_functions(nlp: Derivatives) -> dict[str, casadi.Function]:
    """The derivatives as options of nlpsol, which would otherwise derive its own."""
    inputs = [nlp.x, casadi.MX.sym("no_parameters", 0)]
    hessian_inputs = [*inputs, nlp.weight, nlp.multipliers]
    return {
        "grad_f": casadi.Function("gradient", inputs, [nlp.cost, nlp.gradient]),
        "jac_g": casadi.Function("jacobian", inputs, [nlp.bodies, nlp.jacobian]),
        "hess_lag": casadi.Function("hessian", hessian_inputs, [casadi.triu(nlp.hessian)]),
    }


class _StopCheck(casadi.Callback):
    """Asks after each iteration whether to go on. It takes no data, which keeps it cheap."""

    def __init__(self, may_go_on: Callable[[], bool]) -> None:
        super().__init__()
        self._may_go_on = may_go_on
        self.construct("stop_check", {})

    def get_n_in(self) -> int:
        return casadi.nlpsol_n_out()

    def get_sparsity_in(self, _position: int) -> casadi.Sparsity:
        return casadi.Sparsity(0, 0)

    def eval(self, _inputs: object) -> list[int]:
        """Zero lets IPOPT go on."""
        return [0 if self._may_go_on() else 1]
