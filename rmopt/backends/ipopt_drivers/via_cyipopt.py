"""IPOPT through cyipopt."""

from collections.abc import Callable

import numpy as np

from rmopt.algebra.arrays import Array, Indices
from rmopt.backends.ipopt_drivers.base import RETURN_CODES, IpoptAnswer, IpoptOptions
from rmopt.backends.ipopt_drivers.scaled_nlp import ScaledNlp

_REASONS = {code.number: code.reason for code in RETURN_CODES}


class CyipoptDriver:
    def __init__(
        self, nlp: ScaledNlp, options: IpoptOptions, may_go_on: Callable[[], bool]
    ) -> None:
        import cyipopt  # an optional dependency

        self._nlp = nlp
        self._callbacks = _Callbacks(nlp, may_go_on)
        self._problem = cyipopt.Problem(
            n=len(nlp.lower),
            m=len(nlp.row_lower),
            problem_obj=self._callbacks,
            lb=nlp.lower,
            ub=nlp.upper,
            cl=nlp.row_lower,
            cu=nlp.row_upper,
        )
        for name, value in options.items():
            self._set_option(name, value)

    def solve(self, start: Array, multipliers: Array | None = None) -> IpoptAnswer:
        if multipliers is None:
            x, report = self._problem.solve(start)
        else:
            of_bounds = self._nlp.bound_multipliers(start, multipliers)
            of_lower, of_upper = np.maximum(-of_bounds, 0), np.maximum(of_bounds, 0)
            x, report = self._problem.solve(start, multipliers, of_lower, of_upper)
        status = report["status"]
        return IpoptAnswer(
            x=x,
            multipliers=np.asarray(report["mult_g"], float),
            reason=_REASONS.get(status, f"IPOPT error {status}"),
            iterations=self._callbacks.iterations,
        )

    def _set_option(self, name: str, value: object) -> None:
        try:
            self._problem.add_option(name, value)
        except TypeError:
            if type(value) is not int:
                raise
            self._problem.add_option(name, float(value))


class _Callbacks:
    """The functions that cyipopt calls, under the names that it looks for."""

    def __init__(self, nlp: ScaledNlp, may_go_on: Callable[[], bool]) -> None:
        self._nlp = nlp
        self.objective = self._nlp.cost
        self.gradient = self._nlp.gradient
        self.constraints = self._nlp.bodies
        self.jacobian = self._nlp.jacobian
        self.hessian = self._nlp.hessian
        self.iterations = 0
        self._may_go_on = may_go_on

    def jacobianstructure(self) -> tuple[Indices, Indices]:
        return self._nlp.jacobian_pattern.rows, self._nlp.jacobian_pattern.columns

    def hessianstructure(self) -> tuple[Indices, Indices]:
        return self._nlp.hessian_pattern.rows, self._nlp.hessian_pattern.columns

    def intermediate(self, _mode: int, iteration: int, *_progress: float) -> bool:
        self.iterations = iteration
        return self._may_go_on()
