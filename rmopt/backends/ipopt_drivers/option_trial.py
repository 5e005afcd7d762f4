"""Try a user's options on a trivial problem, in a child process.

IPOPT prints a page about a bad option, and finds some faults only when it starts to solve.
"""

from functools import partial

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.scaling import Units
from rmopt.backends.ipopt_drivers import DRIVERS
from rmopt.backends.ipopt_drivers.base import BAD_OPTIONS, DEFAULTS, IpoptOptions
from rmopt.backends.ipopt_drivers.scaled_nlp import ScaledNlp
from rmopt.backends.isolation import call_in_child
from rmopt.backends.run import Run
from rmopt.errors import InputError

_LARGEST_INTEGER = 2**31 - 1
_accepted: set[str] = set()


def require_accepted(driver: str, options: IpoptOptions) -> None:
    doubtful = {name: value for name, value in options.items() if not _is_usual(name, value)}
    key = f"{driver} {doubtful!r}"
    if not doubtful or key in _accepted:
        return
    name = call_in_child("IPOPT", partial(_first_bad_option, driver), Run(options=doubtful))
    if name is not None:
        raise InputError(
            f"IPOPT does not accept the option {name} = {options[name]!r}; check its name and "
            "value in IPOPT's manual"
        )
    _accepted.add(key)


def _is_usual(name: str, value: object) -> bool:
    if name == "max_iter":  # which rmopt itself varies
        return type(value) is int and 0 <= value <= _LARGEST_INTEGER
    return name in DEFAULTS and value is DEFAULTS[name]


def _first_bad_option(driver: str, run: Run) -> str | None:
    if _works(driver, run.options):
        return None
    so_far = {}
    for name, value in run.options.items():
        so_far[name] = value
        if not _works(driver, so_far):
            break
    return name


def _works(driver: str, options: IpoptOptions) -> bool:
    program = _trivial_program()
    nlp = ScaledNlp(program, Units.at(program, program.start))
    try:
        ipopt = DRIVERS[driver](nlp, {**DEFAULTS, **options}, lambda: False)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        return False
    return ipopt.solve(program.start).reason != BAD_OPTIONS


def _trivial_program() -> Program:
    """Maximise x, subject to x <= 1."""
    return Program(
        lower=np.array([0.0]),
        upper=np.array([2.0]),
        start=np.array([0.5]),
        discrete=np.array([False]),
        ladders={},
        layers=(),
        rows=Affine(sparse.csr_array([[1.0], [1.0]]), np.zeros(2)),
        row_lower=np.array([-np.inf, -np.inf]),
        row_upper=np.array([np.inf, 1.0]),
    )
