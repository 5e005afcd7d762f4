"""Climb to a local optimum with IPOPT, from one start or several."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from rmopt.algebra.arrays import Array, Indices
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.scaling import Units
from rmopt.backends.active_set import follow_peak
from rmopt.backends.ipopt_drivers import DEFAULTS, DRIVERS, WARM_START, IpoptAnswer, choose_driver
from rmopt.backends.ipopt_drivers.option_trial import require_accepted
from rmopt.backends.ipopt_drivers.scaled_nlp import ScaledNlp
from rmopt.backends.isolation import solve_in_child
from rmopt.backends.run import Outcome, Run, Statistics
from rmopt.errors import InputError

_ENOUGH_AGREEING = 7  # further starts that all end on the known peak
# IPOPT stops only between iterations. With more entries than this, one can take seconds.
_MOST_ENTRIES_IN_PROCESS = 1_000_000
_MOST_STARTS = 1_000_000
_MOST_START_VALUES = 50_000_000  # all starts are drawn at once
_MOST_SAMPLES = 4000
_SAMPLING_WORK = 100_000  # entries of z: a few milliseconds


def local_search(program: Program, run: Run, start: Array | None = None) -> Outcome:
    """The best feasible point at which IPOPT ends. The option `starts` says how often it tries."""
    start = program.nearest(program.start if start is None else start)
    if program.rows.matrix.nnz > _MOST_ENTRIES_IN_PROCESS:
        unstarted = replace(run, warm_start=None)
        best = solve_in_child("IPOPT", partial(_climb_from, start), program, unstarted)
    else:
        best = _climb_from(start, program, run)
    if best.x is None and run.stopped() and program.accepts(start):
        return replace(best, x=start)
    return best


def _climb_from(start: Array, program: Program, run: Run) -> Outcome:
    search = _Search(program, run, start)
    if not len(search.free):
        feasible = program.accepts(start)
        return Outcome("nothing to choose", start if feasible else None, local_optimum=feasible)
    return search.best_climb()


def further_search(program: Program, run: Run, known: Outcome) -> Outcome:
    """A search from several starts, which ends early if all agree with a known local optimum."""
    search = _Search(program, run, program.nearest(program.start))
    if not known.local_optimum or not len(search.free):
        return local_search(program, run)
    return search.best_further_climb(known)


def resumed_search(program: Program, run: Run, earlier: Outcome) -> Outcome:
    """A climb from an earlier answer, with its duals if it has any."""
    assert earlier.x is not None
    search = _Search(program, run, program.nearest(earlier.x))
    if earlier.duals is not None and len(search.free):
        outcome = search.warm_climb(earlier.duals)
        if outcome and outcome.local_optimum:
            return outcome
    return local_search(program, run, earlier.x)


class _Search:
    """IPOPT takes neither variables that appear nowhere nor constraints without variables, so it
    works on the `core` of the program: the `free` variables and the `rows` that they move."""

    def __init__(self, program: Program, run: Run, start: Array) -> None:
        self.program = program
        self.run = run
        self.start = start
        self.options = {**DEFAULTS, **run.options}
        self.driver = choose_driver(str(self.options.pop("driver", "auto")))
        self.start_count = _checked_start_count(self.options.pop("starts", 1), program.size)
        require_accepted(self.driver, self.options)
        self.free = np.flatnonzero(program.movable)
        self.rows = _moving_rows(program, self.free)
        is_whole = len(self.free) == program.size and len(self.rows) == len(program.rows)
        self.core = program if is_whole else program.restricted(self.free, start, self.rows)
        self.last_converged: Array | None = None  # a point of the core, feasible or not

    def best_climb(self) -> Outcome:
        first = self.start[self.free]
        units = Units.at(self.core, first)
        starts = _starts(self.core, first, self.start_count, self.run.seed)
        return self._in_finer_units(max(self._climbs(units, starts), key=self._merit), units)

    def best_further_climb(self, known: Outcome) -> Outcome:
        first = self.start[self.free]
        units = Units.at(self.core, first)
        starts = _starts(self.core, first, self.start_count, self.run.seed)
        if self.run.earlier is None:
            next(starts)  # the known optimum came from the model's own start
        peak = known.value(self.program)
        ends: list[Outcome] = []
        for end in self._climbs(units, chain(self._better_sample(first, peak), starts)):
            ends.append(end)
            if len(ends) == _ENOUGH_AGREEING and all(self._is_at(peak, end) for end in ends):
                return known
        best = self._in_finer_units(max(ends, key=self._merit), units)
        return max(known, best, key=self._merit)

    def _better_sample(self, first: Array, peak: float) -> list[Array]:
        """A point above the peak, if sampling finds one. It sees hills that few starts lead to."""
        count = min(_MOST_SAMPLES, max(1, _SAMPLING_WORK // self.core.width))
        lower, upper = _ranges(self.core, first)
        shares = np.random.default_rng(self.run.seed).random((count, len(first)))
        points = lower + (upper - lower) * shares
        objective, violation = self.core.score(points.T)
        values = np.where(violation == 0, objective, -np.inf)
        return [points[values.argmax()]] if values.max() > peak else []

    def _is_at(self, peak: float, end: Outcome) -> bool:
        return end.local_optimum and math.isclose(
            end.value(self.program), peak, rel_tol=1e-7, abs_tol=1e-12
        )

    def warm_climb(self, duals: Array) -> Outcome | None:
        """None if the peak is out of easy reach. IPOPT then does better without the duals."""
        first = self.start[self.free]
        units = Units.at(self.core, first)
        nlp = ScaledNlp(self.core, units)
        multipliers = nlp.multipliers_of(duals[self.rows])
        peak = follow_peak(nlp, first / units.variables, multipliers, self._may_go_on)
        if peak is None:
            return None
        driver = DRIVERS[self.driver](nlp, {**self.options, **WARM_START}, self._may_go_on)
        answer = driver.solve(peak.x, peak.multipliers)
        return self._in_finer_units(self._outcome(answer, nlp, units), units)

    def _in_finer_units(self, best: Outcome, units: Units) -> Outcome:
        """In the units of a far-off start, the objective can look flat long before it is."""
        end = self.last_converged if best.x is None else best.x[self.free]
        if end is None or self.run.stopped():
            return best
        finer = units.refined(self.core, end)
        if finer is None:
            return best
        again = next(self._climbs(finer, [end]))
        if again.local_optimum:
            return again
        if best.local_optimum and again.x is not None and self._merit(again) <= self._merit(best):
            return best  # the finer units asked for more digits than there are, and gained nothing
        return replace(best, local_optimum=False).merged(again, self.program)

    def _climbs(self, units: Units, starts: Iterable[Array]) -> Iterator[Outcome]:
        nlp = ScaledNlp(self.core, units)
        driver = DRIVERS[self.driver](nlp, self.options, self._may_go_on)
        for start in starts:
            yield self._outcome(driver.solve(start / units.variables), nlp, units)
            if self.run.stopped():
                return

    def _outcome(self, answer: IpoptAnswer, nlp: ScaledNlp, units: Units) -> Outcome:
        x = self.start.copy()
        x[self.free] = self.core.nearest(answer.x * units.variables)  # IPOPT leaves traces
        converged = answer.reason == "converged"
        if converged:
            self.last_converged = x[self.free]
        reason = answer.reason
        if reason == "stopped":
            reason = self.run.stopped() or reason
        statistics = Statistics(driver=self.driver, iterations=answer.iterations)

        if not self.program.accepts(x):
            if converged:
                reason = "converged to a point that fails the feasibility check"
            return Outcome(reason, statistics=statistics)
        self.run.report("IPOPT", self.program.objective(x))
        if not converged:
            return Outcome(reason, x, statistics=statistics)
        duals = np.zeros(len(self.program.rows))
        duals[self.rows] = nlp.duals_of(answer.multipliers)
        return Outcome(reason, x, local_optimum=True, duals=duals, statistics=statistics)

    def _merit(self, outcome: Outcome) -> float:
        # Of two ends at one peak, the one that converged has duals.
        value = outcome.value(self.program)
        return value + 1e-8 * abs(value) if outcome.local_optimum else value

    def _may_go_on(self) -> bool:
        self.run.report("IPOPT")
        return not self.run.stopped()


def _checked_start_count(count: object, variables: int) -> int:
    if type(count) is not int or count < 1:
        raise InputError(f"the option starts must be a whole number from 1, not {count!r}")
    most = min(_MOST_STARTS, _MOST_START_VALUES // max(variables, 1))
    if count > most:
        raise InputError(f"the option starts is {count:,}; the limit for this model is {most:,}")
    return count


def _moving_rows(program: Program, free: Indices) -> Indices:
    """The objective, and the constraints that depend on a free variable."""
    moves = np.diff(program.row_support[:, free].indptr) > 0
    moves[0] = True
    return np.flatnonzero(moves)


def _starts(program: Program, first: Array, count: int, seed: int) -> Iterator[Array]:
    """The model's own start, then a Latin hypercube over the variables' ranges."""
    yield first
    lower, upper = _ranges(program, first)
    random = np.random.default_rng(seed)
    strata = random.permuted(np.tile(np.arange(count - 1), (program.size, 1)), axis=1)
    for stratum in strata.T:
        yield lower + (upper - lower) * (stratum + random.random(program.size)) / (count - 1)


def _ranges(program: Program, first: Array) -> tuple[Array, Array]:
    """The variables' bounds, with a point some way from the start for any that is missing."""
    reach = 3 * np.maximum(1, np.abs(first))
    lower = np.where(np.isfinite(program.lower), program.lower, first - reach)
    upper = np.where(np.isfinite(program.upper), program.upper, first + reach)
    return lower, upper
