"""The sweeps over one independent part of a program.

A narrow sweep near the continuous optimum looks for a plan. Sweeps from the far end, in blocks,
bound what each tail of the variables must lose. A sweep from the near end then keeps only the
partial plans that could still win, given those bounds.
"""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

import numpy as np

from rmopt.algebra.arrays import Array, Indices
from rmopt.algebra.components import Part
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.relaxation import Relaxation
from rmopt.backends.grid.nearest import nearest_allowed_point
from rmopt.backends.grid.neighbourhood import best_of, flat_plans, levels_away
from rmopt.backends.grid.rounding import (
    continuous_relaxation,
    feasible_point_near,
    optimise_continuous_part,
)
from rmopt.backends.grid.sweep.beam import Sweep, bytes_a_plan, sweep
from rmopt.backends.grid.sweep.gates import estimated_losses, proved_losses
from rmopt.backends.grid.sweep.losses import Losses
from rmopt.backends.grid.sweep.order import sweep_order
from rmopt.backends.grid.sweep.stages import Stage, check_time, make_stages
from rmopt.backends.grid.sweep.terms import tabulate
from rmopt.backends.run import Outcome, Run
from rmopt.errors import StoppedError, UnsupportedError
from rmopt.proofs.certify import quick_bound

_WIDEST_GUESS = 20_000  # a wider search near the continuous optimum seldom finds more
_REACH = 3  # levels on either side of the continuous optimum, for that search
_LONGEST_BLOCK = 64  # variables
_PLANS_TRIED = 4  # of those that a sweep ends with, where continuous variables decide between them
_ROUNDING = 1e-11  # a plan that is better by less than this share is not looked for


class PartSearch:
    """The best plan and the least bound so far, for variables that share nothing with others."""

    def __init__(self, part: Part, guide: Array, duals: Array, run: Run) -> None:
        self.program = part.program
        self.variables = part.variables
        self.guide = guide[part.variables]
        self.duals = duals[part.rows]
        self.run = run.step().for_other_program()
        self.order = sweep_order(self.program)
        self.x: Array | None = None
        self.value = -np.inf
        self.lacks_memory = False
        self._can_guess = self._can_prove = bool(self.order)
        at_guide = Outcome("", self.guide, duals=self.duals)
        self.bound = quick_bound(Relaxation(self.program).program, at_guide, Run()).bound

    @property
    def is_finished(self) -> bool:
        return not (self._can_guess or self._can_prove)

    # Plans

    def round_guide(self) -> None:
        """The quickest plan: the nearest that keeps the price rules, or else a level up or down."""
        self._shift_until_feasible([0, 0.5, -0.5, 1, -1])
        if self.x is None:
            plans = flat_plans(self.program)
            self._offer(plans[:, best_of(self.program.score(plans))])

    def _shift_until_feasible(self, shifts: Iterable[float]) -> None:
        """Move all prices by so many levels before rounding. That often relieves a capacity."""
        program = self.program
        spacing = np.zeros(program.size)
        for variable, ladder in program.ladders.items():
            spacing[variable] = np.ptp(ladder) / max(len(ladder) - 1, 1)
        step = self.run.step(0.3)
        for shift in shifts:
            if self.x is not None:
                return
            shifted = np.clip(self.guide + shift * spacing, program.lower, program.upper)
            self._offer(nearest_allowed_point(program, shifted, step.step(0.5)))

    def guess(self, width: int) -> None:
        """Look for a better plan near the guide."""
        if self._can_guess:
            self._can_guess = False
            with suppress(UnsupportedError, StoppedError):  # its terms may have no tables
                box, losses, stages = self._near_guide
                swept = sweep(losses, stages, self.run, width=width, is_guess=True)
                self._offer_plans(box, swept)
                self._can_guess = swept.was_full and width < _WIDEST_GUESS

    def search_locally(self) -> None:
        """The last resort for a plan, and the only way to a better one where there is no table."""
        self._shift_until_feasible([2, -2, 4, -4, 8, -8])
        start = self.guide if self.x is None else self.x
        self._offer(feasible_point_near(self.program, start, self.run.step(0.3)))

    @cached_property
    def _near_guide(self) -> tuple[Program, Losses, list[Stage]]:
        """The program within a few levels of the guide, with its losses and stages."""
        check_time(self.run)
        program = self.program
        lower = program.lower.copy()
        upper = program.upper.copy()
        nearest = program.nearest(self.guide)
        for variable in self.order:
            ends = levels_away(program, variable, nearest[variable], np.array([-_REACH, _REACH]))
            lower[variable], upper[variable] = ends
        box = program.with_bounds(lower, upper)
        losses = estimated_losses(tabulate(box), self.guide, self.duals)
        likely = {v: _neighbours(box.levels(v), self.guide[v]) for v in self.order}
        return box, losses, make_stages(losses, self.order, self.run, likely)

    def _offer_plans(self, grid: Program, swept: Sweep) -> None:
        count = 1 if self.program.discrete.all() else _PLANS_TRIED
        for positions in swept.plans[:count]:
            x = self.guide.copy()
            for variable, position in zip(self.order, positions, strict=True):
                x[variable] = grid.levels(variable)[position]
            self._offer(x)

    def _offer(self, x: Array | None) -> None:
        if x is None:
            return
        x = optimise_continuous_part(self.program, x, self.run)
        value = self.program.objective(x)
        if value > self.value and self.program.accepts(x):
            self.x = x
            self.value = value

    # Bounds

    def bound_without_grid(self, share: float) -> None:
        """Where price limits bind, the slower bounds on continuous prices can beat a sweep's."""
        if self.bound > self.program.objective(self.guide):
            with suppress(ImportError, OSError):
                relaxed = continuous_relaxation(self.program, self.run.step(share))
                self.bound = min(self.bound, relaxed.bound)

    @cached_property
    def _whole_grid(self) -> tuple[Losses, list[Stage]]:
        check_time(self.run)
        losses = proved_losses(tabulate(self.program), self.guide, self.duals)
        self.bound = min(self.bound, losses.bound)
        return losses, make_stages(losses, self.order, self.run)

    def prove(self, width: int, megabytes: float) -> None:
        """Lower the bound, and find the optimum if the width is enough."""
        if self._can_prove:
            self._can_prove = False
            with suppress(UnsupportedError, StoppedError):  # its tables may be too large
                self._can_prove = self._sweep_both_ways(width, megabytes)

    def _sweep_both_ways(self, width: int, megabytes: float) -> bool:
        """Whether a wider beam could do more."""
        losses, stages = self._whole_grid
        if not np.isfinite(losses.bound):
            return False
        widest = max(int(1e6 * megabytes / bytes_a_plan(stages)), 1)
        width = min(width, widest)
        # Only a plan that loses less than this is better than the one at hand.
        ceiling = losses.bound - self.value - _ROUNDING * abs(losses.bound)

        tails = self._tail_losses(losses, ceiling, width)
        self.bound = min(self.bound, losses.bound - tails[0])
        if tails[0] >= ceiling:
            return False
        swept = sweep(
            losses, stages, self.run, width=width, ceiling=ceiling, still_to_lose=tails[1:]
        )
        self._offer_plans(self.program, swept)
        self.bound = min(self.bound, losses.bound - swept.least.max())
        self.lacks_memory = swept.was_full and width == widest
        return swept.was_full and width < widest

    def _tail_losses(self, losses: Losses, ceiling: float, width: int) -> Array:
        """For each position in the order, and the end, a loss that the rest cannot avoid."""
        backwards = self.order[::-1]
        least = [0.0]
        while len(least) <= len(backwards) and least[-1] < ceiling:
            first = len(least) - 1
            stages = make_stages(losses, backwards[first : first + _LONGEST_BLOCK], self.run)
            block = sweep(losses, stages, self.run, width=width, ceiling=ceiling - least[-1])
            least.extend(least[-1] + np.maximum.accumulate(block.least))
        unswept = len(backwards) + 1 - len(least)
        return np.pad(least, (0, unswept), mode="edge")[::-1]


def _neighbours(levels: Array, value: float) -> Indices:
    """The positions of the levels on either side of a value."""
    above = np.searchsorted(levels, value)
    return np.unique(np.clip([above - 1, above], 0, len(levels) - 1))
