"""IPOPT as it is built into CasADi."""

from collections.abc import Callable, Sequence

import casadi
import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.patterns import Pattern
from rmopt.backends.ipopt_drivers.base import RETURN_CODES, IpoptAnswer, IpoptOptions
from rmopt.backends.ipopt_drivers.scaled_nlp import ScaledNlp

_REASONS = {code.name: code.reason for code in RETURN_CODES}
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
        self, nlp: ScaledNlp, options: IpoptOptions, may_go_on: Callable[[], bool]
    ) -> None:
        self._nlp = nlp
        # CasADi does not keep a callback alive.
        self._stop_check = _StopCheck(may_go_on)
        self._functions = _functions(nlp)
        x = casadi.MX.sym("x", len(nlp.lower))
        problem = {
            "x": x,
            "f": self._functions["nlp_f"](x, []),
            "g": self._functions["nlp_g"](x, []),
        }
        settings = {
            **_CASADI_OPTIONS,
            "cache": self._functions,
            "iteration_callback": self._stop_check,
            "ipopt": dict(options),
        }
        self._solver = casadi.nlpsol("ipopt", "ipopt", problem, settings)

    def solve(self, start: Array, multipliers: Array | None = None) -> IpoptAnswer:
        nlp = self._nlp
        limits = {"lbx": nlp.lower, "ubx": nlp.upper, "lbg": nlp.row_lower, "ubg": nlp.row_upper}
        guesses = {"x0": start}
        if multipliers is not None:
            guesses |= {"lam_g0": multipliers, "lam_x0": nlp.bound_multipliers(start, multipliers)}
        found = self._solver(**limits, **guesses)
        report = self._solver.stats()
        status = report["return_status"]
        return IpoptAnswer(
            x=found["x"].full().ravel(),
            multipliers=found["lam_g"].full().ravel(),
            reason=_REASONS.get(status, status),
            iterations=report.get("iter_count", 0),
        )


def _functions(nlp: ScaledNlp) -> dict[str, casadi.Function]:
    """The functions that nlpsol calls, under the names by which it would derive its own."""
    body_count, size = nlp.jacobian_pattern.shape
    number = casadi.Sparsity.dense(1)
    variables = casadi.Sparsity.dense(size)
    bodies = casadi.Sparsity.dense(body_count)
    point = [variables, casadi.Sparsity.dense(0)]  # there are no parameters

    # CasADi stores a matrix by columns, and wants the Hessian's upper triangle.
    by_column = np.argsort(nlp.jacobian_pattern.columns, kind="stable")
    jacobian = _sparsity(nlp.jacobian_pattern[by_column])
    hessian = _sparsity(nlp.hessian_pattern.transposed)
    functions = [
        _Function("nlp_f", point, [number], lambda x, _: [nlp.cost(x)]),
        _Function("nlp_g", point, [bodies], lambda x, _: [nlp.bodies(x)]),
        _Function(
            "nlp_grad_f", point, [number, variables], lambda x, _: [nlp.cost(x), nlp.gradient(x)]
        ),
        _Function(
            "nlp_jac_g",
            point,
            [bodies, jacobian],
            lambda x, _: [nlp.bodies(x), nlp.jacobian(x)[by_column]],
        ),
        _Function(
            "nlp_hess_l",
            [*point, number, bodies],
            [hessian],
            lambda x, _, weight, multipliers: [nlp.hessian(x, multipliers, weight[0])],
        ),
    ]
    return {function.name(): function for function in functions}


def _sparsity(pattern: Pattern) -> casadi.Sparsity:
    """The entries must be sorted by column and then by row, or CasADi aborts the process."""
    column_starts = np.append(0, pattern.transposed.row_lengths.cumsum())
    return casadi.Sparsity(*pattern.shape, column_starts.tolist(), pattern.rows.tolist())


class _Function(casadi.Callback):
    """A function of NumPy arrays, which hold the entries of CasADi's sparse matrices."""

    def __init__(
        self,
        name: str,
        inputs: list[casadi.Sparsity],
        outputs: list[casadi.Sparsity],
        evaluate: Callable[..., Sequence[Array | float]],
    ) -> None:
        super().__init__()
        self._inputs = inputs
        self._outputs = outputs
        self._evaluate = evaluate
        self.construct(name, {})

    def get_n_in(self) -> int:
        return len(self._inputs)

    def get_n_out(self) -> int:
        return len(self._outputs)

    def get_sparsity_in(self, position: int) -> casadi.Sparsity:
        return self._inputs[position]

    def get_sparsity_out(self, position: int) -> casadi.Sparsity:
        return self._outputs[position]

    def has_eval_buffer(self) -> bool:
        """Buffers avoid CasADi's slow conversions from and to NumPy."""
        return True

    def eval_buffer(
        self, inputs: Sequence[memoryview | None], outputs: Sequence[memoryview | None]
    ) -> int:
        """There is no buffer for an input that is empty, or an output that is not wanted."""
        arrays = [np.frombuffer(buffer or b"") for buffer in inputs]
        for buffer, values in zip(outputs, self._evaluate(*arrays), strict=True):
            if buffer:
                np.frombuffer(buffer)[:] = values
        return 0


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
