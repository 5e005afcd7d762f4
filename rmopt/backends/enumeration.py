"""The `enumerate` back end: the optimum on the grid, by exhaustion."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rmopt.algebra.arrays import Indices
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.ties import MergedTies
from rmopt.backends.abilities import Abilities
from rmopt.backends.grid.elimination import Elimination, Plan, plan
from rmopt.backends.grid.neighbourhood import first_plan
from rmopt.backends.options import read_options
from rmopt.backends.run import Outcome, Run, Statistics
from rmopt.errors import InputError, UnsupportedError, suggest

ABILITIES = Abilities("enumerate", continuous=False, unbounded_variables=False)
_LARGEST_SURFACE = 1_000_000


@dataclass(frozen=True)
class Settings:
    max_cells: float = 5e9
    max_megabytes: float = 2000.0
    surface: object = None


@dataclass(frozen=True)
class Job:
    """An enumeration that is planned and within its limits."""

    program: Program
    groups: Indices
    counts: list[float]
    plan: Plan


def solve(program: Program, run: Run) -> Outcome:
    return carry_out(prepare(program, run), run)


def prepare(program: Program, run: Run) -> Job:
    settings = read_options("enumerate", run.options, Settings)
    ties = MergedTies(program)
    merged, groups = ties.program, ties.groups
    counts = [max(1, merged.count(v)) if merged.used[v] else 1 for v in range(merged.size)]
    keep = _surface_variables(program, groups, counts, settings.surface)
    chosen = plan(merged, counts, keep)
    if chosen.cells > settings.max_cells or chosen.megabytes > settings.max_megabytes:
        need = f"at least {min(chosen.cells, 1e300):.1e} table cells"
        need += f" and {chosen.megabytes:,.0f} MB" if chosen.steps else ""
        raise UnsupportedError(
            f"enumerating about 10^{sum(map(math.log10, counts)):.0f} plans would take {need}, "
            f"over the limit of {settings.max_cells:.0e} cells and "
            f"{settings.max_megabytes:,.0f} MB; use the solver highs or ga, or a coarser grid"
        )
    return Job(merged, groups, counts, chosen)


def carry_out(job: Job, run: Run) -> Outcome:
    program = job.program
    statistics = Statistics(
        table_cells=job.plan.cells, log10_plans=sum(map(math.log10, job.counts))
    )
    infeasible = Outcome("no point of the grid meets every constraint", proved="infeasible")
    if (program.lower > program.upper).any():
        return infeasible
    elimination = Elimination(program, job.counts, job.plan.steps)
    table = elimination.forward(run)
    if table is None:
        # Elimination has no answer until its last table, so a moment goes to finding one.
        x = first_plan(program, run.extra_time(0.3))
        return Outcome(run.stopped() or "stopped", None if x is None else x[job.groups])
    if table.max() == -np.inf:
        return replace(infeasible, statistics=statistics)
    x = elimination.backward([int(i) for i in np.unravel_index(table.argmax(), table.shape)])
    outcome = Outcome(
        "grid exhausted",
        x[job.groups],
        bound=float(table.max()),
        bound_source="exhaustive enumeration",
        statistics=statistics,
    )
    if kept := job.plan.steps[-1].kept:
        axes = np.meshgrid(*map(program.levels, kept), indexing="ij")
        surface = {program.variable_name(v): a.ravel() for v, a in zip(kept, axes, strict=True)}
        surface["objective"] = np.where(np.isfinite(table), table, np.nan).ravel()
        outcome = replace(outcome, tables={"surface": surface})
    return outcome


def _surface_variables(
    program: Program, groups: Indices, counts: list[float], wanted: Any
) -> list[int]:
    """The variables to tabulate: all for `true`, or those named, the others being optimised."""
    if not wanted:
        return []
    if wanted is True:
        keep = [variable for variable, count in enumerate(counts) if count > 1]
    else:
        position = {program.variable_name(variable): variable for variable in range(program.size)}
        names = [str(name) for name in (wanted if isinstance(wanted, list | tuple) else [wanted])]
        for name in names:
            if name not in position:
                raise InputError(f"surface: no free variable {name!r}; {suggest(name, position)}")
        keep = list(dict.fromkeys(int(groups[position[name]]) for name in names))
        keep = [variable for variable in keep if counts[variable] > 1]
    if len(keep) > 2 or math.prod(counts[variable] for variable in keep) > _LARGEST_SURFACE:
        raise InputError(
            f"a surface has one or two variables and at most {_LARGEST_SURFACE:,} points; name "
            f"them, as in surface = [{program.variable_name(0)!r}]"
        )
    return keep
