"""Multipliers for the bound over meshes, from an LP that mixes some vertices of each mesh.

The LP's value is no bound, and nothing rests on its accuracy. Any row may be broken at a high
price, so that an empty box gets multipliers too: those give it a very low bound.
"""

import highspy
import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Array, Indices, finite_or_zero
from rmopt.algebra.terms import MOST_AXES
from rmopt.proofs.budget import Budget
from rmopt.proofs.mesh_bound import Box, MeshBound, MeshRelaxation

_PENALTY = 1e3  # for each unit by which a scaled row is broken
_SMALLEST_GAIN = 1e-9  # in the scaled objective, for which a vertex is added
_SAMPLES_PER_LINK = 4  # beyond this, those that have been idle longest are dropped
_MOST_SECONDS = 3.0  # for one LP, during which Ctrl-C is not heard
_PRIMAL_SIMPLEX, _DUAL_SIMPLEX = 4, 1  # values of HiGHS's option simplex_strategy


class MeshLp:
    """The columns are z, two slacks for each row, and a weight for each sampled vertex.

    The rows are the relaxation's, and then one for each mesh, whose weights sum to one.
    """

    def __init__(self, relaxation: MeshRelaxation, box: Box) -> None:
        self.relaxation = relaxation
        self.units, self.row_units = _units(relaxation, box)
        self.solves = 0
        self.work = 0.0  # rows times simplex iterations
        self.owners = np.zeros(0, int)  # for each sample: its mesh,
        self.vertices = np.zeros((0, MOST_AXES), int)  # its vertex,
        self.last_used = np.zeros(0, int)  # and the last solve that gave it a weight
        self.values = self.duals = np.zeros(0)
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("presolve", "off")
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

        program, rows = relaxation.program, relaxation.rows
        links = np.zeros(len(rows) - len(program.rows))
        ones = np.ones(len(relaxation.meshes))
        lower, upper = (
            np.append((np.append(limits, links) - rows.offset) / self.row_units, ones)
            for limits in (program.row_lower, program.row_upper)
        )
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])  # the columns bring the terms
        scaled = (
            sparse.diags_array(1 / self.row_units) @ rows.matrix @ sparse.diags_array(self.units)
        )
        self._add_columns(sparse.csc_array(scaled), scaled[[0]].toarray()[0])
        each_row = sparse.eye_array(len(lower), format="csc")
        self._add_columns(sparse.hstack([each_row, -each_row], "csc"), -_PENALTY)
        self.first_sample = self.highs.getNumCol()

    def move_to(self, box: Box) -> None:
        """Limit the variables to a box, and give no weight to the samples outside it."""
        self._drop_idle_samples()
        relaxation = self.relaxation
        lower, upper = (ends[: relaxation.width] / self.units for ends in box)
        first, last = relaxation.windows(box)[self.owners].swapaxes(0, 1)
        is_inside = ((first <= self.vertices) & (self.vertices <= last)).all(axis=1)
        columns = np.append(np.arange(len(lower)), self.first_sample + np.arange(len(is_inside)))
        lower = np.append(lower, np.zeros(len(is_inside)))
        upper = np.append(upper, np.where(is_inside, np.inf, 0))
        self.highs.changeColsBounds(len(columns), columns, lower, upper)
        self.highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)

    def solve(self, budget: Budget) -> bool:
        """Solve the LP, and say whether it reached its optimum."""
        if not self._run(budget):
            self.highs.clearSolver()  # the old basis may be to blame
            if not self._run(budget):
                return False
        solution = self.highs.getSolution()
        self.values, self.duals = np.array(solution.col_value), np.array(solution.row_dual)
        self.solves += 1
        self.last_used[self.values[self.first_sample :] > 0] = self.solves
        return True

    def _run(self, budget: Budget) -> bool:
        seconds = min(budget.seconds_left(), _MOST_SECONDS)
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds)
        self.highs.run()
        self.highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)  # new columns come next
        self.work += self.highs.getNumRow() * max(self.highs.getInfo().simplex_iteration_count, 1)
        return self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def value(self) -> float:
        return self.highs.getObjectiveValue() * self.row_units[0] + self.relaxation.rows.offset[0]

    def point(self) -> Array:
        """The LP's value of z."""
        return self.values[: len(self.units)] * self.units

    def multipliers(self) -> Array:
        return self.duals[: len(self.row_units)] * self.row_units[0] / self.row_units

    def spreads(self) -> Array:
        """By mesh and axis, the variance of the vertices that the LP mixes."""
        weights = np.maximum(self.values[self.first_sample :], 0)[:, None]
        owners = self.owners[: len(weights)]
        places = self.vertices[: len(weights)] / self.relaxation.cells[owners, None]
        means, squares = np.zeros((2, *self.relaxation.axes.shape))
        np.add.at(means, owners, weights * places)
        np.add.at(squares, owners, weights * places**2)
        return np.maximum(squares - means**2, 0)

    def add_peaks(self, relaxed: MeshBound) -> bool:
        """Sample each mesh at its highest vertex if that would gain, and say whether any would."""
        relaxation = self.relaxation
        first_sum = len(self.row_units)
        gains = relaxed.peaks / self.row_units[0] - self.duals[first_sum:]
        owners = np.flatnonzero(gains > _SMALLEST_GAIN)
        if not len(owners):
            return False
        vertices = relaxed.windows[owners, 0]
        rows: list[Indices] = []
        entries: list[Array] = []
        for owner, padded in zip(owners, vertices, strict=True):
            mesh, heights = relaxation.meshes[owner], relaxed.heights[owner]
            vertex = padded[: heights.ndim]
            vertex += np.unravel_index(heights.argmax(), heights.shape)
            links = np.arange(*relaxation.first_links[owner : owner + 2])
            at_vertex = slice(None), *vertex
            is_wanted = self.duals[links[heights.ndim :]] > 0
            terms = np.where(is_wanted, mesh.high[at_vertex], mesh.low[at_vertex])
            rows.append(np.append(links, first_sum + owner))
            linked = np.append(vertex / mesh.cells, terms)
            entries.append(np.append(-linked / self.row_units[links], 1))
        starts = np.append(0, np.cumsum(np.diff(relaxation.first_links)[owners] + 1))
        self._add_columns(
            sparse.csc_array((np.concatenate(entries), np.concatenate(rows), starts)), 0
        )
        self.owners = np.append(self.owners, owners)
        self.vertices = np.vstack([self.vertices, vertices])
        self.last_used = np.append(self.last_used, np.full(len(owners), self.solves))
        return True

    def _add_columns(self, columns: sparse.csc_array, gains: Array | float) -> None:
        count = columns.shape[1]
        ranges = np.zeros(count), np.full(count, np.inf)
        entries = columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        self.highs.addCols(count, np.full(count, gains, float), *ranges, *entries)

    def _drop_idle_samples(self) -> None:
        first_links = self.relaxation.first_links
        most = _SAMPLES_PER_LINK * (first_links[-1] - first_links[0])
        if len(self.owners) <= 2 * most:
            return
        is_kept = self.last_used >= np.sort(self.last_used)[-most]
        dropped = self.first_sample + np.flatnonzero(~is_kept)
        self.highs.deleteCols(len(dropped), dropped)
        self.owners = self.owners[is_kept]
        self.vertices = self.vertices[is_kept]
        self.last_used = self.last_used[is_kept]


def _units(relaxation: MeshRelaxation, box: Box) -> tuple[Array, Array]:
    """Measure an entry of z by its range, and a row by its largest term."""
    ends = np.abs([box.lower, box.upper])[:, : relaxation.width]
    is_endless = np.isinf(ends.max(axis=0))
    units = np.where(is_endless, 0, ends.max(axis=0))
    terms = relaxation.rows.matrix.tocoo()
    # An entry without limits is as large as it must be to matter in each of its rows.
    largest = relaxation.rows.term_sizes(units)[1]
    with np.errstate(all="ignore"):
        needed = finite_or_zero(largest[terms.row] / np.abs(terms.data))
    np.maximum.at(units, terms.col, needed * is_endless[terms.col])
    units[units == 0] = 1
    largest = relaxation.rows.term_sizes(units)[1]
    return units, np.where(largest > 0, largest, 1.0)
