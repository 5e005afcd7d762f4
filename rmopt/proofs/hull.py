"""The best Lagrangian bound, by column generation on an LP over the convex hull of each curve.

The LP knows only sampled points, so its value is no bound. Its multipliers go to the exact
Lagrangian, whose peaks are both the bound and the next points to sample.

The LP needs no derivatives, so where curves have kinks its own points are tried as answers too.
"""

from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Array, Indices
from rmopt.algebra.curves import Curves, find_curves, kernel
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.scaling import Scaling, Units
from rmopt.proofs.budget import Budget
from rmopt.proofs.lagrangian import lagrangian_bound
from rmopt.proofs.outcome import Outcome

# Violations and gains are in the units of the scaled program.
PROVED_VIOLATION = 1e-6  # a least violation above this proves infeasibility
_NO_VIOLATION = 1e-7  # an LP that gets below this leaves nothing to prove
_SMALLEST_GAIN = 1e-10  # for which a point is added

_MOST_ROUNDS = 60
_WORTHWHILE_SHARE = 0.05  # of the gap, that further rounds must be able to close
_SMALLEST_UNIT = 1e-3  # of a power's argument
_FIRST_STEP = 0.1  # from the centre to the first samples beside it, in those units
_LARGEST_COEFFICIENT = 1e6  # against the centre's; a sample beyond it would upset the LP
_PRIMAL_SIMPLEX = 4  # a value of HiGHS's option simplex_strategy


@dataclass(frozen=True)
class Hull:
    """The best bound of all rounds, and the duals (of the scaled rows) that gave it."""

    bound: float
    duals: Array
    x: Array | None  # the LP's own point, a good place to look for a better local optimum
    answer: Outcome | None = None  # the best feasible point of the LP, if one beat the given x


def hull_bound(program: Program, x: Array, budget: Budget, *, feasibility: bool = False) -> Hull:
    """Bound the objective given a feasible x, or with `feasibility`, minus the least violation."""
    scaling = Scaling(program, Units.at(program, x))
    scaled = scaling.program
    centre = scaling.point_forward(x)
    curves = find_curves(scaled)
    master = _MasterLp(scaled, curves, centre, feasibility)
    incumbent = 0.0 if feasibility else scaled.objective(centre)

    def is_finished(bound: float, lp_value: float) -> bool:
        # No round can bring the bound below the LP's value.
        if feasibility:
            return bound < -PROVED_VIOLATION or lp_value > -_NO_VIOLATION
        little_to_gain = bound - lp_value <= _WORTHWHILE_SHARE * (lp_value - incumbent)
        return budget.closes(incumbent, bound) or little_to_gain

    bound = np.inf
    best_duals = np.zeros(len(scaled.rows))
    lp_point = None
    answer = None
    for _ in range(_MOST_ROUNDS):
        if not master.solve(budget):
            break
        lp_point = master.point() * scaling.units.variables
        duals, tilts, peaks_to_beat = master.multipliers()
        if curves.has_kinks:
            lp_point = program.nearest(master.point_with_gates() * scaling.units.variables)
            value = scaled.objective(scaling.point_forward(lp_point))
            if (feasibility or value > incumbent) and program.accepts(lp_point):
                incumbent = master.objective_weight * value
                reason = "found by the linear programme over the convex hull"
                answer = Outcome(reason, lp_point, duals=scaling.duals_back(duals))
        relaxed = lagrangian_bound(scaled, curves, duals, tilts, master.objective_weight)
        if relaxed.bound < bound:
            bound = relaxed.bound
            best_duals = duals
        if is_finished(bound, master.value()):
            break
        peaks = relaxed.peaks
        gaining = np.flatnonzero(peaks.value - peaks_to_beat > _SMALLEST_GAIN)
        if not master.add_samples(gaining, peaks.u[gaining], peaks.gate[gaining]):
            break
    return Hull(bound if feasibility else scaling.value_back(bound), best_duals, lp_point, answer)


class _Multipliers(NamedTuple):
    duals: Array
    tilts: Array
    peaks_to_beat: Array  # a curve that peaks higher has a point that improves the LP


class _MasterLp:
    """The program with each curve replaced by a weighted mean of points sampled on it.

    The columns are the variables, then (for `feasibility`) a slack each way for each constraint,
    then one weight for each sample. The rows come in three blocks:

    1. The program's rows. Those that the curves do not cover have no limits.
    2. A link for each curve: the mean of its samples' arguments equals u at the variables. Both
       sides are measured from the curve's `centre`, in its `unit`.
    3. A convexity row for each curve: its weights sum to one.
    """

    def __init__(self, program: Program, curves: Curves, x: Array, feasibility: bool) -> None:
        self.program = program
        self.curves = curves
        self.objective_weight = 0.0 if feasibility else 1.0
        self.slopes = curves.slopes.tocsc()
        self.levels = curves.levels.tocsc()
        self.centre = np.clip(curves.argument(x), curves.lower, curves.upper)
        unit_of_powers = np.maximum(np.abs(self.centre), _SMALLEST_UNIT)
        self.unit = np.where(np.isfinite(curves.exponent), unit_of_powers, 1)

        self.sampled_curves: list[Indices] = []
        self.sampled_heights: list[Array] = []  # of gate * g(u)

        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("presolve", "off")
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._add_rows()
        self._add_variables()
        if feasibility:
            self._add_slacks()
        self._add_first_samples(x)

    def _add_rows(self) -> None:
        program = self.program
        covered = self.curves.covered
        row_lower = np.where(covered, program.row_lower - program.rows.offset, -np.inf)
        row_upper = np.where(covered, program.row_upper - program.rows.offset, np.inf)
        links = (self.curves.argument.offset - self.centre) / self.unit
        ones = np.ones(len(self.curves))
        lower = np.concatenate([row_lower, links, ones])
        upper = np.concatenate([row_upper, links, ones])
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])  # the columns bring the terms

    def _add_variables(self) -> None:
        program = self.program
        in_rows = program.rows.matrix[:, : program.size]
        in_links = sparse.diags_array(-1 / self.unit) @ self.curves.argument.matrix
        self._add_columns([in_rows, in_links], program.lower, program.upper)

    def _add_slacks(self) -> None:
        in_constraints = sparse.eye_array(len(self.program.rows), format="csc")[:, 1:]
        both_ways = sparse.hstack([in_constraints, -in_constraints])
        self._add_columns([both_ways], 0, np.inf, gain=-1.0)

    def _add_first_samples(self, x: Array) -> None:
        """Sample each curve at x, a step to either side, and the corners of its range."""
        curves = self.curves
        every_curve = np.arange(len(curves))
        gated = np.flatnonzero(curves.gate >= 0)
        lowest_gate, highest_gate = curves.gate_range
        self.add_samples(every_curve, self.centre, curves.gates_at(x))
        for step in -_FIRST_STEP, _FIRST_STEP:
            nearby = np.clip(self.centre + step * self.unit, curves.lower, curves.upper)
            self.add_samples(every_curve, nearby, highest_gate)
        for end in curves.lower, curves.upper:
            self.add_samples(every_curve, end, highest_gate)
            self.add_samples(gated, end[gated], lowest_gate[gated])

    def add_samples(self, chosen: Indices, u: Array, gates: Array) -> bool:
        """Add one point on each chosen curve, and say whether any was fit to add."""
        exponent = self.curves.exponent[chosen]
        with np.errstate(all="ignore"):
            height = gates * kernel(u, exponent)
            shift = (u - self.centre[chosen]) / self.unit[chosen]
            usual_height = np.maximum(kernel(self.centre[chosen], exponent), 1)
            is_near = np.abs(shift) < _LARGEST_COEFFICIENT
            is_fit = is_near & (np.abs(height) <= _LARGEST_COEFFICIENT * usual_height)
        if not is_fit.any():
            return False

        chosen = chosen[is_fit]
        height = height[is_fit]
        self.sampled_curves.append(chosen)
        self.sampled_heights.append(height)
        in_rows = self.slopes[:, chosen] @ sparse.diags_array(height * u[is_fit])
        in_rows += self.levels[:, chosen] @ sparse.diags_array(height)
        in_convexity = sparse.eye_array(len(self.curves), format="csc")[:, chosen]
        in_links = in_convexity @ sparse.diags_array(shift[is_fit])
        self._add_columns([in_rows, in_links, in_convexity], 0, np.inf)
        return True

    def _add_columns(
        self,
        blocks: list[sparse.sparray],
        lower: Array | float,
        upper: Array | float,
        gain: Array | float | None = None,
    ) -> None:
        """Add columns from their first blocks of rows. By default they gain what row 0 says."""
        columns = sparse.vstack(blocks, "csc")
        count = columns.shape[1]
        if gain is None:
            gain = self.objective_weight * columns[[0]].toarray().ravel()
        self.highs.addCols(
            count,
            np.full(count, gain, float),
            np.full(count, lower, float),
            np.full(count, upper, float),
            columns.nnz,
            columns.indptr[:-1],
            columns.indices,
            columns.data,
        )

    def solve(self, budget: Budget) -> bool:
        """Solve the LP, and say whether it reached its optimum."""
        status = highspy.HighsModelStatus.kTimeLimit
        # A second at a time, each from the last basis, so that Ctrl-C is heard.
        while status == highspy.HighsModelStatus.kTimeLimit and not budget.stopped():
            seconds = min(1, budget.seconds_left())
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds)
            self.highs.run()
            status = self.highs.getModelStatus()
            budget.report("convex hull bound")
        # New columns leave the basis feasible.
        self.highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        return status == highspy.HighsModelStatus.kOptimal

    def multipliers(self) -> _Multipliers:
        """The LP's duals, with the centres and units of the links taken out."""
        first_link = len(self.program.rows)
        first_convexity = first_link + len(self.curves)
        all_duals = np.array(self.highs.getSolution().row_dual)
        duals, of_links, of_convexity = np.split(all_duals, [first_link, first_convexity])
        tilts = of_links / self.unit
        return _Multipliers(duals, tilts, of_convexity - tilts * self.centre)

    def point(self) -> Array:
        return np.array(self.highs.getSolution().col_value[: self.program.size])

    def point_with_gates(self) -> Array:
        """The point, with each gate set to give its curve the mean height of the samples."""
        curves = self.curves
        sampled = np.concatenate(self.sampled_curves)
        heights = np.concatenate(self.sampled_heights)
        weights = np.array(self.highs.getSolution().col_value[-len(sampled) :])
        mean_height = np.bincount(sampled, weights * heights, minlength=len(curves))
        x = self.point()
        open_height = kernel(curves.argument(x), curves.exponent)
        gated = (curves.gate >= 0) & (open_height > 0)
        x[curves.gate[gated]] = mean_height[gated] / open_height[gated]
        return x

    def value(self) -> float:
        constant = self.objective_weight * self.program.rows.offset[0]
        return self.highs.getObjectiveValue() + constant
