"""Multipliers for the Lagrangian bound, from an interior-point method on the convex hull's LP.

This is the LP of `rmopt.proofs.hull` for finite ranges. Each curve, each variable and each row's
value is a weighted mean of a few samples. Those weights, and then the tilts, can be eliminated
from Newton's equations, which leaves one unknown for each variable and each row. A general LP
solver cannot see that, and takes many times as long.

Nothing here needs to be exact, because any multipliers give a valid bound.
"""

from typing import NamedTuple

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.proofs.budget import Budget
from rmopt.proofs.lagrangian import LagrangianBound
from rmopt.proofs.precedents import Estimate
from rmopt.proofs.regions import Region
from rmopt.proofs.sampled_hull import INNER_SAMPLES, HullLp, Matrix, samples_around

_MOST_STEPS = 40
_PRECISION = 0.005  # as a share of the gap
_STEP_SHARE = 0.99  # of the way to the boundary
_LEAST_VARIANCE = 1e-14  # against the mean square, so that a range may be a single point


@np.errstate(all="ignore")
def estimate_multipliers(
    lp: HullLp, region: Region, start: LagrangianBound, focus: Array, value: float, budget: Budget
) -> Estimate:
    """Improve on the multipliers of a finite bound, which lies above a known value."""
    path = _Path(lp, region, focus, start, start.bound - value)
    least_gap = (start.bound - value) / 100
    for _ in range(_MOST_STEPS):
        gap = path.dual_value() - value
        is_precise = path.duality_gap() < _PRECISION * max(abs(gap), least_gap)
        is_hopeless = gap < value - start.bound
        if (is_precise and path.infeasibility < _PRECISION) or is_hopeless:
            break
        if budget.stopped() or not path.advance():
            break
    duals = np.zeros(len(region.program.rows))
    duals[lp.rows] = path.duals
    x = region.program.start.copy()
    x[lp.variables] = path.boxes.mean(path.ends)[: len(lp.variables)]
    inner = path.curves.weights[INNER_SAMPLES]
    focus = (inner * path.u[INNER_SAMPLES]).sum(axis=0) / inner.sum(axis=0)
    return Estimate(duals, path.tilts, x, focus)


class _Change(NamedTuple):
    weights: Array
    losses: Array


class _Means:
    """Weighted means, one a column. A sample's loss is how far it falls short of its column's top.

    The method follows points at which every weight times its loss is about the same.
    """

    def __init__(self, values: Array, least_loss: float) -> None:
        self.losses = values.max(axis=0) - values + least_loss
        self.weights = 1 / self.losses
        self.weights /= self.weights.sum(axis=0)

    def mean(self, samples: Array) -> Array:
        return _column_dot(self.weights, samples)

    def linearise(self) -> None:
        self.response = self.weights / self.losses  # of a weight to its sample's value
        self.shares = self.response / self.response.sum(axis=0)

    def centred(self, samples: Array) -> Array:
        return samples - _column_dot(self.shares, samples)

    def covariance(self, first: Array, second: Array) -> Array:
        return np.einsum("ij,ij,ij->j", self.response, first, second)

    def drift(self, pull: Array) -> Array:
        """The change in the weights that a pull on each gives, if no value changes."""
        return pull - self.shares * pull.sum(axis=0)

    def change(self, pull: Array, drift: Array, centred_rise: Array) -> _Change:
        weights = drift + self.response * centred_rise
        return _Change(weights, (pull - weights) / self.response)


class _Step(NamedTuple):
    duals: Array
    tilts: Array
    curves: _Change
    boxes: _Change


class _Path:
    """Mehrotra's predictor and corrector. The *boxes* are the variables, then the rows' values."""

    def __init__(
        self, lp: HullLp, region: Region, focus: Array, start: LagrangianBound, gap: float
    ) -> None:
        self.lp = lp
        self.region = region
        self.u, self.sales = samples_around(region, focus)
        self.takings = self.sales * self.u
        self.offsets = region.program.rows.offset[lp.rows]
        self.ends = self._ends()
        self.duals = start.duals[lp.rows]
        self.tilts = start.shapes.tilt
        self.infeasibility = 1.0  # as a share of that at the start
        # A few curves often hold the whole gap, and a start nearer the boundary crawls for them.
        least_loss = gap * max(10 / (self.u.shape[1] + self.ends.shape[1]), 0.2)
        of_curves, of_boxes = self._values()
        self.curves = _Means(of_curves, least_loss)
        self.boxes = _Means(of_boxes, least_loss)

    def _ends(self) -> Array:
        """The ends of the boxes. A row without a limit gets one that it cannot reach."""
        lp, program = self.lp, self.region.program
        box = np.array([program.lower, program.upper])[:, lp.variables]
        reach = abs(lp.linear) @ np.abs(box).max(axis=0) + np.abs(self.offsets)
        reach += abs(lp.slopes) @ np.abs(self.takings).max(axis=0)
        reach += abs(lp.levels) @ np.abs(self.sales).max(axis=0)
        limits = np.array([program.row_lower, program.row_upper])[:, lp.rows]
        return np.hstack([box, np.clip(limits, -2 * reach, 2 * reach)])

    def _values(self) -> tuple[Array, Array]:
        """What each sample adds to the Lagrangian."""
        lp = self.lp
        of_curves = (lp.slope - lp.slopes_t @ self.duals) * self.takings - self.tilts * self.u
        of_curves += (lp.level - lp.levels_t @ self.duals) * self.sales
        gains = lp.gains - lp.linear_t @ self.duals + lp.argument_t @ self.tilts
        return of_curves, np.append(gains, self.duals) * self.ends

    def dual_value(self) -> float:
        region = self.region
        of_curves, of_boxes = self._values()
        constant = region.program.rows.offset[0] - self.duals @ self.offsets
        constant += self.tilts @ region.curves.argument.offset
        return constant + of_curves.max(axis=0).sum() + of_boxes.max(axis=0).sum()

    def duality_gap(self) -> float:
        return sum(np.vdot(means.weights, means.losses) for means in (self.curves, self.boxes))

    def advance(self) -> bool:
        """Take one step, and say whether the arithmetic allowed it."""
        both = self.curves, self.boxes
        try:
            newton = _Newton(self)
        except RuntimeError:  # a singular matrix
            return False
        trial = newton.step(-self.curves.weights, -self.boxes.weights)
        primal, dual = self._lengths(trial)
        changes = list(zip(both, (trial.curves, trial.boxes), strict=True))
        left = sum(
            np.vdot(means.weights + primal * change.weights, means.losses + dual * change.losses)
            for means, change in changes
        )
        gap = self.duality_gap()
        target = min(left / gap, 1) ** 2 * gap / (self.u.size + self.ends.size)
        pulls = [
            (target - change.weights * change.losses) / means.losses - means.weights
            for means, change in changes
        ]
        step = newton.step(*pulls)
        primal, dual = self._lengths(step)
        if not np.isfinite(step.tilts.sum() + step.duals.sum() + primal + dual):
            return False
        for means, change in zip(both, (step.curves, step.boxes), strict=True):
            means.weights += primal * change.weights
            means.losses += dual * change.losses
        self.duals = self.duals + dual * step.duals
        self.tilts = self.tilts + dual * step.tilts
        self.infeasibility *= 1 - primal
        return True

    def _lengths(self, step: _Step) -> tuple[float, float]:
        """The shares of a step that keep the weights, and the losses, positive."""

        def length(of_curves: Array, of_boxes: Array) -> float:
            steepest = min(of_curves.min(initial=0), of_boxes.min(initial=0))
            return _STEP_SHARE / max(-steepest, _STEP_SHARE)

        curves, boxes = self.curves, self.boxes
        return (
            length(step.curves.weights / curves.weights, step.boxes.weights / boxes.weights),
            length(step.curves.losses / curves.losses, step.boxes.losses / boxes.losses),
        )


class _Newton:
    """Newton's equations at one point of the path, reduced to the variables and the duals."""

    def __init__(self, path: _Path) -> None:
        self.path = path
        lp, curves, boxes = path.lp, path.curves, path.boxes
        curves.linearise()
        boxes.linearise()
        self.ends = boxes.centred(path.ends)
        self.u = curves.centred(path.u)
        self.box_variance = _variance(boxes, self.ends, path.ends)
        self.u_variance = _variance(curves, self.u, path.u)

        # Each kind of term is a trend in u, which the variables steer, and a rest that duals move.
        terms = [(lp.levels, lp.levels_t, path.sales)]
        if lp.has_slopes:
            terms.append((lp.slopes, lp.slopes_t, path.takings))
        self.terms = []
        for matrix, matrix_t, samples in terms:
            centred = curves.centred(samples)
            trend = curves.covariance(centred, self.u) / self.u_variance
            self.terms.append(_Term(matrix, matrix_t, samples, trend, centred - trend * self.u))
        weights = [[1 / self.u_variance, *(term.trend for term in self.terms)]]
        for first in self.terms:
            rests = [-curves.covariance(first.rest, second.rest) for second in self.terms]
            weights.append([first.trend, *rests])
        count = len(lp.variables)
        diagonal = np.append(1 / self.box_variance[:count], -self.box_variance[count:])
        self.solve = lp.system.factorised(weights, diagonal)

    def step(self, curve_pull: Array, box_pull: Array) -> _Step:
        path = self.path
        lp, curves, boxes = path.lp, path.curves, path.boxes
        count = len(lp.variables)
        curve_drift, box_drift = curves.drift(curve_pull), boxes.drift(box_pull)

        # By how much the links and the rows would be missed if the multipliers stayed as they are.
        weights = curves.weights + curve_drift
        box_values = _column_dot(boxes.weights + box_drift, path.ends)
        x = box_values[:count]
        link_miss = _column_dot(weights, path.u) - lp.argument @ x
        link_miss -= path.region.curves.argument.offset
        row_miss = lp.linear @ x + path.offsets - box_values[count:]
        for term in self.terms:
            row_miss += term.matrix @ (_column_dot(weights, term.samples) - term.trend * link_miss)

        solution = self.solve(np.append(lp.argument_t @ (link_miss / self.u_variance), -row_miss))
        shift, duals = solution[:count], solution[count:]
        tilts = (link_miss - lp.argument @ shift) / self.u_variance
        curve_rise = -tilts * self.u
        for term in self.terms:
            price = term.matrix_t @ duals
            curve_rise -= price * term.rest
            tilts = tilts - price * term.trend
        box_rise = np.append(lp.argument_t @ tilts - lp.linear_t @ duals, duals) * self.ends
        return _Step(
            duals,
            tilts,
            curves.change(curve_pull, curve_drift, curve_rise),
            boxes.change(box_pull, box_drift, box_rise),
        )


class _Term(NamedTuple):
    matrix: Matrix  # row x curve
    matrix_t: Matrix
    samples: Array
    trend: Array
    rest: Array


def _variance(means: _Means, centred: Array, samples: Array) -> Array:
    floor = _LEAST_VARIANCE * means.response.min(axis=0) * (samples[0] ** 2 + 1e-6)
    return means.covariance(centred, centred) + floor


def _column_dot(first: Array, second: Array) -> Array:
    return np.einsum("ij,ij->j", first, second)
