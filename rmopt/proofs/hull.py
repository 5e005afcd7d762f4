"""The best Lagrangian bound, from an LP over the convex hull of each curve.

The LP knows only sampled points, so its value is no bound. Its multipliers go to the exact
Lagrangian, whose peaks are both the bound and the next points to sample.
"""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Array, Indices
from rmopt.algebra.curves import Curves, find_curves, kernel
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.scaling import Scaling, Units
from rmopt.proofs.budget import Budget
from rmopt.proofs.lagrangian import relax

_ROUNDS = 60


@dataclass(frozen=True)
class Hull:
    bound: float
    duals: Array
    x: Array | None  # the LP's own point, a good place to look for a better local optimum


def hull_bound(program: Program, x: Array, budget: Budget, *, feasibility: bool = False) -> Hull:
    """Bound the objective given a feasible x, or with `feasibility`, minus the least violation."""
    scaling = Scaling(program, Units.at(program, x))
    program, x = scaling.program, scaling.point_forward(x)
    curves = find_curves(program)
    master = _Master(program, curves, x, feasibility)
    incumbent = 0.0 if feasibility else program.objective(x)
    best, best_duals, point = np.inf, np.zeros(len(program.rows)), None
    for _ in range(_ROUNDS):
        if not master.solve(budget):
            break
        duals, tilts, convexity = master.multipliers()
        relaxed = relax(program, curves, duals, tilts, 0.0 if feasibility else 1.0)
        point = master.point() * scaling.units.variables
        if relaxed.bound < best:
            best, best_duals = relaxed.bound, duals
        value = master.value()
        if feasibility:
            if best < -1e-6 or value > -1e-7:
                break
        elif budget.closes(incumbent, best) or best - value <= 0.05 * (value - incumbent):
            break  # more rounds could narrow the gap by a twentieth at most
        gain = relaxed.peaks - convexity
        gaining = np.flatnonzero(gain > 1e-10)
        if not master.sample(gaining, relaxed.u[gaining], relaxed.gates[gaining]):
            break
    return Hull(best if feasibility else scaling.value_back(best), best_duals, point)


class _Master:
    """Rows: the program's, then 'weights give u' and 'weights sum to one' for each curve."""

    def __init__(self, program: Program, curves: Curves, x: Array, feasibility: bool) -> None:
        self.program, self.curves, self.weight = program, curves, 0.0 if feasibility else 1.0
        self.slopes, self.levels = curves.slopes.tocsc(), curves.levels.tocsc()
        self.centre = np.clip(curves.argument(x), curves.lower, curves.upper)
        self.unit = np.where(np.isnan(curves.exponent), 1, np.maximum(np.abs(self.centre), 1e-3))
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("presolve", "off")
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

        count, offset = len(curves), program.rows.offset
        link = (curves.argument.offset - self.centre) / self.unit
        lower = np.where(curves.covered, program.row_lower - offset, -np.inf)
        upper = np.where(curves.covered, program.row_upper - offset, np.inf)
        lower, upper = (np.concatenate([side, link, np.ones(count)]) for side in (lower, upper))
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])
        linear = program.rows.matrix[:, : program.size]
        links = sparse.diags_array(-1 / self.unit) @ curves.argument.matrix
        self._add([linear, links], program.lower, program.upper)
        if feasibility:
            identity = sparse.eye_array(len(offset), format="csc")[:, 1:]
            self._add([sparse.hstack([identity, -identity])], 0, np.inf, cost=-1.0)

        everyone = np.arange(count)
        self.sample(everyone, self.centre, curves.gates_at(x))
        for step in (-0.1, 0.1):
            near = np.clip(self.centre + step * self.unit, curves.lower, curves.upper)
            self.sample(everyone, near, curves.gate_range[1])
        gated = np.flatnonzero(curves.gate >= 0)
        for end in curves.lower, curves.upper:
            self.sample(everyone, end, curves.gate_range[1])
            self.sample(gated, end[gated], curves.gate_range[0, gated])

    def sample(self, chosen: Indices, u: Array, gates: Array) -> bool:
        """Add one point on each chosen curve; False if none was fit to add."""
        with np.errstate(all="ignore"):
            height = gates * kernel(u, self.curves.exponent[chosen])
            shift = (u - self.centre[chosen]) / self.unit[chosen]
            usual = kernel(self.centre[chosen], self.curves.exponent[chosen])
            tame = (np.abs(shift) < 1e6) & (np.abs(height) <= 1e6 * np.maximum(usual, 1))
        chosen, u, height, shift = (part[tame] for part in (chosen, u, height, shift))
        if not len(chosen):
            return False
        rows = self.slopes[:, chosen] @ sparse.diags_array(height * u)
        rows += self.levels[:, chosen] @ sparse.diags_array(height)
        own = sparse.eye_array(len(self.curves), format="csc")[:, chosen]
        self._add([rows, own @ sparse.diags_array(shift), own], 0, np.inf)
        return True

    def _add(
        self,
        blocks: list[sparse.sparray],
        lower: Array | float,
        upper: Array | float,
        cost: float | None = None,
    ) -> None:
        columns = sparse.vstack(blocks, "csc")
        count = columns.shape[1]
        gains = self.weight * columns[[0]].toarray().ravel() if cost is None else cost
        self.highs.addCols(
            count,
            *(np.broadcast_to(part, count).astype(float) for part in (gains, lower, upper)),
            *(columns.nnz, columns.indptr[:-1], columns.indices, columns.data),
        )

    def solve(self, budget: Budget) -> bool:
        status = highspy.HighsModelStatus.kTimeLimit
        # A second at a time, each from the last basis, so that Ctrl-C is heard.
        while status == highspy.HighsModelStatus.kTimeLimit and not budget.stopped():
            self.highs.setOptionValue(
                "time_limit", self.highs.getRunTime() + min(1, budget.seconds_left())
            )
            self.highs.run()
            status = self.highs.getModelStatus()
            budget.report("convex hull bound")
        self.highs.setOptionValue("simplex_strategy", 4)  # new columns leave the basis feasible
        return status == highspy.HighsModelStatus.kOptimal

    def multipliers(self) -> tuple[Array, Array, Array]:
        """Row duals, tilts, and the peak that each curve must beat to improve the LP."""
        first = len(self.program.rows)
        all_duals = np.array(self.highs.getSolution().row_dual)
        duals, links, convexity = np.split(all_duals, [first, first + len(self.curves)])
        tilts = links / self.unit
        return duals, tilts, convexity - tilts * self.centre

    def point(self) -> Array:
        return np.array(self.highs.getSolution().col_value[: self.program.size])

    def value(self) -> float:
        return self.highs.getObjectiveValue() + self.weight * self.program.rows.offset[0]
