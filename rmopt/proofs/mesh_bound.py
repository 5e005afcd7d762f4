"""The Lagrangian bound over meshes on a box, and the smaller box that holds every better point.

The objective and the constraints are linear in z. *Links* tie each mesh's axes and terms to z. With
a multiplier on every row and link, each mesh chooses its own vertex, and each entry of z an end.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Indices, finite_or_zero
from rmopt.algebra.terms import MOST_AXES
from rmopt.proofs.meshes import Enclosure

_MARGIN = 1e-10  # of the terms of a sum, so that rounding cannot make a range too narrow
_CANCELLED = 1e-13  # of the terms of a sum: what rounding leaves of an exact zero
_ROUNDING = 1e-14  # of the terms of the bound, which may be vast and cancel
_PASSES = 4  # each lets a limit travel through one more row


class Box(NamedTuple):
    """Ranges of the entries of z, followed by those of the forms."""

    lower: Array
    upper: Array

    def halves(self, entry: int, place: float) -> list["Box"]:
        is_cut = np.arange(len(self.lower)) == entry
        below = Box(self.lower, np.where(is_cut, np.minimum(self.upper, place), self.upper))
        above = Box(np.where(is_cut, np.maximum(self.lower, place), self.lower), self.upper)
        return [below, above]


@dataclass(frozen=True)
class MeshBound:
    """A bound, and the terms whose maxima add up to it."""

    bound: float
    gains: Array  # per unit of each entry of z
    windows: Indices  # by mesh, end and axis: the first and the last vertex that the box needs
    heights: list[Array]  # of the vertices in each mesh's window
    peaks: Array  # the greatest of each


class MeshRelaxation:
    """The rows of a program, then the links of each mesh: its axes, and then its terms."""

    def __init__(self, enclosure: Enclosure) -> None:
        self.program = program = enclosure.program
        self.meshes = meshes = enclosure.meshes
        self.forms = forms = enclosure.forms
        self.ranges = enclosure.ranges
        self.width = width = program.width
        entries = sparse.vstack([sparse.eye_array(width), forms.matrix], "csr")
        linked = [np.append(width + mesh.forms, mesh.terms) for mesh in meshes]
        links = Affine(entries, np.append(np.zeros(width), forms.offset))[
            np.concatenate([np.zeros(0, int), *linked])
        ]
        matrix = sparse.vstack([program.rows.matrix, links.matrix], "csr")
        self.rows = Affine(matrix, np.append(program.rows.offset, links.offset))
        self.first_links = len(program.rows) + np.cumsum([0, *map(len, linked)])
        self.columns = matrix.T.tocsr()
        self.column_sizes = abs(self.columns)
        self.cells = np.array([mesh.cells for mesh in meshes], int)
        self.axes = np.full((len(meshes), MOST_AXES), -1)  # the forms, or -1 beyond the last
        for axes, mesh in zip(self.axes, meshes, strict=True):
            axes[: len(mesh.forms)] = mesh.forms

        # To narrow a box, each form is an entry of its own, which an equation ties to z.
        blocks = [[program.rows.matrix, None], [forms.matrix, -sparse.eye_array(len(forms))]]
        self.equations = sparse.block_array(blocks, format="coo")
        self.equations.eliminate_zeros()
        self.floors = np.append(program.row_lower - program.rows.offset, -forms.offset)
        self.ceilings = np.append(program.row_upper - program.rows.offset, -forms.offset)

    def whole(self) -> Box | None:
        lower = np.append(self.ranges.least, np.zeros(len(self.forms)))
        return self.narrowed(Box(lower, np.append(self.ranges.most, np.ones(len(self.forms)))))

    def windows(self, box: Box) -> Indices:
        """The vertices at the corners of the cells that cover a box."""
        cells = self.cells[:, None]
        first = np.floor(box.lower[self.width + self.axes] * cells)
        last = np.ceil(box.upper[self.width + self.axes] * cells)
        return (
            np.where(self.axes >= 0, np.clip([first, last], 0, cells), 0).astype(int).swapaxes(0, 1)
        )

    def bound(self, box: Box, multipliers: Array) -> MeshBound:
        """A valid bound on the box for any multipliers of the rows and links."""
        program = self.program
        count = len(program.rows)
        limits = np.where(multipliers[:count] > 0, program.row_upper, program.row_lower)
        weights = -multipliers
        weights[:count] *= np.isfinite(limits)
        constant = -weights[:count] @ finite_or_zero(limits)
        weights[0] = 1
        constant += weights @ self.rows.offset

        gains = self.columns @ weights
        ends = np.where(gains > 0, box.upper[: self.width], box.lower[: self.width])
        # A variable without limits, such as a value at risk, needs multipliers that cancel.
        sizes = self.column_sizes @ np.abs(weights)
        gains[(np.abs(gains) <= _CANCELLED * sizes) & np.isinf(ends)] = 0
        windows = self.windows(box)
        heights = [self._heights(*mesh, multipliers) for mesh in enumerate(windows.tolist())]
        peaks = np.array([height.max() for height in heights])
        bound = constant + peaks.sum() + gains @ np.where(gains == 0, 0, ends)
        bound += _ROUNDING * (abs(constant) + sizes @ np.abs(finite_or_zero(ends)))
        return MeshBound(
            np.inf if np.isnan(bound) else float(bound), gains, windows, heights, peaks
        )

    def _heights(self, number: int, window: list[list[int]], multipliers: Array) -> Array:
        mesh = self.meshes[number]
        count = len(mesh.forms)
        own = multipliers[self.first_links[number] : self.first_links[number + 1]].tolist()
        spans = tuple(slice(first, last + 1) for first, last in zip(*window, strict=True))[:count]
        heights = np.zeros(())
        for tilt, span in zip(own, spans, strict=False):
            heights = heights[..., None] + tilt / mesh.cells * np.arange(span.start, span.stop)
        for weight, low, high in zip(own[count:], mesh.low, mesh.high, strict=True):
            if weight:
                heights += weight * (high if weight > 0 else low)[spans]
        return heights

    @np.errstate(all="ignore")
    def better_than(self, value: float, box: Box, relaxed: MeshBound) -> Box | None:
        """The box less the values that alone would lose more than the gap. None if it is empty."""
        gap = relaxed.bound - value + _MARGIN * (abs(value) + np.abs(relaxed.peaks).sum())
        if not np.isfinite(gap):
            return box
        if gap < 0:
            return None
        gains = np.append(relaxed.gains, np.zeros(len(self.forms)))
        reach = gap / np.abs(gains)
        lower = np.where(gains > 0, np.fmax(box.lower, box.upper - reach), box.lower)
        upper = np.where(gains < 0, np.fmin(box.upper, box.lower + reach), box.upper)
        for number, mesh in enumerate(self.meshes):
            kept = np.nonzero(relaxed.heights[number] >= relaxed.peaks[number] - gap)
            firsts = relaxed.windows[number, 0]
            for entry, vertices, first in zip(self.width + mesh.forms, kept, firsts, strict=False):
                # A cell stays if any of its corners does.
                lower[entry] = max(lower[entry], (first + vertices.min() - 1) / mesh.cells)
                upper[entry] = min(upper[entry], (first + vertices.max() + 1) / mesh.cells)
        return self.narrowed(Box(lower, upper))

    @np.errstate(all="ignore")
    def narrowed(self, box: Box) -> Box | None:
        """The box without the values at which some row must break. None if it is empty."""
        lower, upper = box.lower.copy(), box.upper.copy()
        rows, columns = self.equations.row, self.equations.col
        size = self.program.size
        for _ in range(_PASSES):
            for side, limits in (1, self.ceilings), (-1, self.floors):
                weights = side * self.equations.data
                least = weights * np.where(weights > 0, lower[columns], upper[columns])
                ends = _room(least, rows, side * limits) / weights
                np.fmin.at(upper, columns, np.where(weights > 0, ends, np.inf))
                np.fmax.at(lower, columns, np.where(weights < 0, ends, -np.inf))
            if (lower > upper).any():
                return None
            if self.program.discrete.any():
                on_levels = self.program.with_bounds(lower[:size], upper[:size])
                lower[:size], upper[:size] = on_levels.lower, on_levels.upper
        return None if (lower > upper).any() else Box(lower, upper)


def _room(least_terms: Array, rows: Indices, limits: Array) -> Array:
    """The most that each term can be, when the others of its row are at their least."""

    def by_row(values: Array) -> Array:
        return np.bincount(rows, values, minlength=len(limits))[rows]

    is_endless = ~np.isfinite(least_terms)
    finite = np.where(is_endless, 0, least_terms)
    margin = _MARGIN * (by_row(np.abs(finite)) + np.abs(limits[rows]))
    room = limits[rows] - (by_row(finite) - finite) + margin
    return np.where(by_row(is_endless) > is_endless, np.inf, room)
