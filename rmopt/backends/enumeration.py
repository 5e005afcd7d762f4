"""The `enumerate` back end: the optimum on the grid, or else a good plan and a bound."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.ties import MergedTies
from rmopt.backends.abilities import Abilities
from rmopt.backends.grid.elimination import Elimination
from rmopt.backends.grid.neighbourhood import first_plan
from rmopt.backends.grid.planning import Plan, plan_elimination
from rmopt.backends.grid.sweep.search import NO_GRID_POINT, search
from rmopt.backends.options import read_options
from rmopt.backends.run import Outcome, Run, Statistics
from rmopt.errors import InputError, UnsupportedError, suggest

ABILITIES = Abilities(
    "enumerate", continuous=False, gates=True, unbounded_variables=False, own_proofs=True
)

_LARGEST_SURFACE = 1_000_000  # points
_SECONDS_FOR_A_FIRST_PLAN = 0.3
_CELLS_A_SECOND = 4e7  # a cautious rate for the elimination
_QUICK_CELLS = 3e7  # with fewer, a sweep would not be much quicker
_SECONDS_WITHOUT_A_LIMIT = 60.0  # for a sweep, which could otherwise go on for hours


@dataclass(frozen=True)
class Settings:
    max_cells: float = 5e9
    max_megabytes: float = 2000.0
    surface: object = None  # true, or the names of one or two variables


def solve(program: Program, run: Run) -> Outcome:
    settings = read_options("enumerate", run.options, Settings)
    ties = MergedTies(program)
    if ties.program.is_empty:
        return NO_GRID_POINT
    if not ties.program.discrete[ties.program.movable].all():
        if settings.surface:
            raise UnsupportedError("a surface needs every variable on a grid; fix the others")
        return _sweep(ties.program, settings, run).carried_back(ties)

    counts = _level_counts(ties.program)
    surface_variables = _surface_variables(ties, counts, settings.surface)
    plan = plan_elimination(ties.program, counts, keep=surface_variables)
    if settings.surface:
        _refuse_if_too_large(plan, settings)
        return _enumerate(ties.program, plan, run).carried_back(ties)
    outcome = _eliminate_or_sweep(ties.program, plan, settings, run)
    statistics = replace(outcome.statistics, log10_plans=_log10_plans(plan))
    return replace(outcome, statistics=statistics).carried_back(ties)


def _eliminate_or_sweep(program: Program, plan: Plan, settings: Settings, run: Run) -> Outcome:
    """Elimination always proves the optimum but has no answer until it ends. A sweep often can."""
    seconds = plan.cells / _CELLS_A_SECOND
    if not _fits(plan, settings):
        return _sweep(program, settings, run)
    if plan.cells <= _QUICK_CELLS:
        return _enumerate(program, plan, run)
    if seconds > run.seconds_left():
        return _sweep(program, settings, run)
    swept = _sweep(program, settings, run.step(seconds=seconds / 3))
    if swept.proved or run.closes(swept.value(program), swept.bound):
        return swept
    return _enumerate(program, plan, run).merged(swept, program)


def _sweep(program: Program, settings: Settings, run: Run) -> Outcome:
    if run.deadline == np.inf:
        run = run.step(seconds=_SECONDS_WITHOUT_A_LIMIT)
    outcome = search(program, run, settings.max_megabytes)
    if outcome.x is None and not outcome.proved and run.stopped():
        return replace(outcome, x=first_plan(program, run.extra_time(_SECONDS_FOR_A_FIRST_PLAN)))
    return outcome


def _enumerate(program: Program, plan: Plan, run: Run) -> Outcome:
    elimination = Elimination(program, plan)
    table = elimination.forward(run)
    if table is None:
        # Elimination has no answer until its last table, so a moment goes to finding one.
        x = first_plan(program, run.extra_time(_SECONDS_FOR_A_FIRST_PLAN))
        return Outcome(run.stopped() or "stopped", x)
    statistics = Statistics(table_cells=plan.cells, log10_plans=_log10_plans(plan))
    optimum = float(table.max())
    if optimum == -np.inf:
        return replace(NO_GRID_POINT, statistics=statistics)
    best_cell = np.unravel_index(table.argmax(), table.shape)
    axes = plan.steps[-1].kept
    return Outcome(
        "grid exhausted",
        elimination.backward([int(position) for position in best_cell]),
        bound=optimum,
        bound_source="exhaustive enumeration",
        statistics=statistics,
        tables={"surface": _surface(program, axes, table)} if axes else {},
    )


def _level_counts(program: Program) -> list[float]:
    """How many levels to try for each variable: one if it is unused, or has none left."""
    return [
        max(1, program.count(variable)) if program.used[variable] else 1
        for variable in range(program.size)
    ]


def _log10_plans(plan: Plan) -> float:
    """The size of the whole grid, whose points the user knows as price plans."""
    return sum(math.log10(count) for count in plan.counts)


def _fits(plan: Plan, settings: Settings) -> bool:
    return plan.cells <= settings.max_cells and plan.megabytes <= settings.max_megabytes


def _refuse_if_too_large(plan: Plan, settings: Settings) -> None:
    if _fits(plan, settings):
        return
    cells = min(plan.cells, 1e300)  # the count may have overflowed
    need = f"at least {cells:.1e} table cells"
    if plan.steps:
        need += f" and {plan.megabytes:,.0f} MB"
    raise UnsupportedError(
        f"a surface over about 10^{_log10_plans(plan):.0f} plans would take {need}, "
        f"over the limit of {settings.max_cells:.0e} cells and "
        f"{settings.max_megabytes:,.0f} MB; use a coarser grid, or ask for no surface"
    )


def _surface_variables(ties: MergedTies, counts: list[float], wanted: object) -> list[int]:
    """The merged variables to tabulate: all for `true`, or those named. The rest are optimised."""
    if not wanted:
        return []
    candidates = range(len(counts)) if wanted is True else _named_variables(ties, wanted)
    variables = [variable for variable in candidates if counts[variable] > 1]
    points = math.prod(counts[variable] for variable in variables[:2])
    if len(variables) > 2 or points > _LARGEST_SURFACE:
        raise InputError(
            f"a surface has one or two variables and at most {_LARGEST_SURFACE:,} points; name "
            f"them, as in surface = [{ties.original.variable_name(0)!r}]"
        )
    return variables


def _named_variables(ties: MergedTies, wanted: object) -> list[int]:
    """The merged variables behind one name or a list of names, each once."""
    original = ties.original
    merged_by_name = {
        original.variable_name(variable): int(ties.groups[variable])
        for variable in range(original.size)
    }
    names = wanted if isinstance(wanted, list | tuple) else [wanted]
    variables = []
    for name in map(str, names):
        if name not in merged_by_name:
            raise InputError(f"surface: no free variable {name!r}; {suggest(name, merged_by_name)}")
        variables.append(merged_by_name[name])
    return list(dict.fromkeys(variables))


def _surface(program: Program, axes: list[int], table: Array) -> dict[str, Array]:
    """The last table as columns, with an empty objective where no point is feasible."""
    levels = [program.levels(variable) for variable in axes]
    grids = np.meshgrid(*levels, indexing="ij")
    columns = {
        program.variable_name(variable): grid.ravel()
        for variable, grid in zip(axes, grids, strict=True)
    }
    columns["objective"] = np.where(np.isfinite(table), table, np.nan).ravel()
    return columns
