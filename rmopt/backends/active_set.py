"""Follow a local optimum to that of a similar program, by Newton's method on the limits that bind.

A barrier method is slow to move from one set of binding limits to the next, and IPOPT's steps cost
more than these. Nothing is claimed for the point found here: it is only IPOPT's start.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from rmopt.algebra.arrays import Array, Mask
from rmopt.backends.ipopt_drivers.scaled_nlp import ScaledNlp

_MOST_STEPS = 20
_MOST_SETBACKS = 1  # steps after which the error is no smaller
_TOLERANCE = 2e-11  # within IPOPT's
_QUICK = 0.05  # a factorisation serves for as long as each step leaves this share of the error
_GRIP = 1e3  # so that a row follows a limit that has moved away, until its multiplier runs out
_DAMPING = 1e-9  # on the diagonal, so that limits may be redundant and variables linear


class _SingularError(Exception):
    """Newton's equations have no single solution."""


class Peak(NamedTuple):
    """A point that meets the conditions for a local optimum, in the units of a ScaledNlp."""

    x: Array
    multipliers: Array


def follow_peak(
    nlp: ScaledNlp, x: Array, multipliers: Array, may_go_on: Callable[[], bool]
) -> Peak | None:
    """The peak near a point and its multipliers. None if the steps do not soon lead to one."""
    try:
        with np.errstate(all="ignore"):
            return _newton(nlp, x, multipliers, may_go_on)
    except _SingularError:
        return None


def _newton(
    nlp: ScaledNlp, x: Array, multipliers: Array, may_go_on: Callable[[], bool]
) -> Peak | None:
    system: _System | None = None
    last_error = np.inf
    setbacks = 0
    for _ in range(_MOST_STEPS):
        misses, is_unknown = _conditions(nlp, x, multipliers)
        error = np.abs(misses).max()
        setbacks += error >= last_error
        if setbacks > _MOST_SETBACKS or not np.isfinite(error) or not may_go_on():
            return None
        if system is None or error > _QUICK * last_error or (is_unknown != system.is_unknown).any():
            system = _System(nlp, x, multipliers, is_unknown)
        if error < _TOLERANCE:
            return Peak(x, multipliers) if system.leads_to_peak() else None
        shift, change = np.split(system.step(misses), [len(x)])
        x = np.clip(x + shift, nlp.lower, nlp.upper)
        multipliers = multipliers + change
        last_error = error
    return None


def _conditions(nlp: ScaledNlp, x: Array, multipliers: Array) -> tuple[Array, Mask]:
    """For each variable and then each row, by how much its condition is missed, and whether its
    step is unknown. That of a variable at a bound is known, and so is that of a slack row's dual.
    """
    # A limit binds if the value, pushed on by its multiplier, lies beyond it.
    pushed_x = x + nlp.bound_multipliers(x, multipliers)
    allowed_x = np.clip(pushed_x, nlp.lower, nlp.upper)
    bodies = nlp.bodies(x)
    pushed_bodies = bodies + _GRIP * multipliers
    allowed_bodies = np.clip(pushed_bodies, nlp.row_lower, nlp.row_upper)
    binds = (allowed_bodies != pushed_bodies) | (nlp.row_lower == nlp.row_upper)
    row_misses = np.where(binds, bodies - allowed_bodies, multipliers)
    return np.append(x - allowed_x, row_misses), np.append(allowed_x == pushed_x, binds)


class _System:
    """Newton's equations, factorised."""

    def __init__(self, nlp: ScaledNlp, x: Array, multipliers: Array, is_unknown: Mask) -> None:
        self.is_unknown = is_unknown
        self._free_variables = is_unknown[: len(x)].sum()
        self._rows = _kkt_matrix(nlp, x, multipliers)[is_unknown]
        matrix = self._rows[:, is_unknown].T  # it is symmetric, and SuperLU wants columns
        try:
            self._factors = splu(
                matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
            )
        except RuntimeError:
            raise _SingularError from None

    def leads_to_peak(self) -> bool:
        """Newton's method finds saddles too. At a peak, each free variable has a positive pivot."""
        is_symmetric = (self._factors.perm_r == self._factors.perm_c).all()
        positive_pivots = (self._factors.U.diagonal() > 0).sum()
        return bool(is_symmetric and positive_pivots == self._free_variables)

    def step(self, misses: Array) -> Array:
        step = np.where(self.is_unknown, 0, -misses)
        step[self.is_unknown] = self._factors.solve(-misses[self.is_unknown] - self._rows @ step)
        return step


def _kkt_matrix(nlp: ScaledNlp, x: Array, multipliers: Array) -> sparse.csr_array:
    """The Lagrangian's second derivatives, by the variables and then the multipliers."""
    hessian, jacobian = nlp.hessian_pattern, nlp.jacobian_pattern
    values = np.append(nlp.hessian(x, multipliers, 1.0), nlp.jacobian(x))
    rows = np.append(hessian.rows, len(x) + jacobian.rows)
    columns = np.append(hessian.columns, jacobian.columns)
    size = len(x) + len(multipliers)
    lower = sparse.csr_array((values, (rows, columns)), (size, size))
    damping = np.where(np.arange(size) < len(x), _DAMPING, -_DAMPING)
    return lower + lower.T + sparse.diags_array(damping - lower.diagonal(), format="csr")
