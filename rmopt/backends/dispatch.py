"""Give a program to a back end in a form that it can take, or say why there is none."""

import logging
from dataclasses import replace

from rmopt.algebra.linear_form import Recipe
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.linearisation import MAX_VARIABLES, Linearisation
from rmopt.backends.abilities import Abilities
from rmopt.backends.grid.rounding import round_and_repair
from rmopt.backends.linearised import solve_linearised
from rmopt.backends.profiles import BACKENDS, Backend, Profile, profile_names
from rmopt.backends.refutation import cross_examined
from rmopt.backends.run import Outcome, Run
from rmopt.errors import StoppedError, UnsupportedError

logger = logging.getLogger(__name__)

_ROOM_FOR_EDITS = 10_000  # variables that edits may add to a linear form, beyond doubling it
_SHARE_FOR_LINEAR_FORM = 0.7  # of the time; a solver has no chance with one that takes longer


def solve_with_profile(
    profile: Profile, program: Program, run: Run, recipe: Recipe | None = None
) -> Outcome:
    """Solve by the linear form of the recipe, if there is one and the back end wants it."""
    backend = profile.backend
    require(backend.abilities.given(run.options), program)
    backend.check_options(run.options)
    linearisation = None
    if recipe and backend.wants_linear_form:
        try:
            linearisation = _requested_form(program, recipe, run)
        except StoppedError:
            return _without_linear_form(program, run)
    if linearisation is None:
        return solve_with(backend, program, run)
    outcome = solve_linearised(linearisation, backend.solve, run)
    linear = linearisation.program
    statistics = replace(
        outcome.statistics, variables=linear.size, constraints=len(linear.rows) - 1
    )
    return replace(outcome, statistics=statistics)


def solve_with(backend: Backend, program: Program, run: Run) -> Outcome:
    """Solve the program itself, or its exact linear form if the back end needs that."""
    if backend.abilities.given(run.options).needs_linear_form(program):
        try:
            linearisation = _linearised(program, run)
        except StoppedError:
            return _without_linear_form(program, run)
        return solve_linearised(linearisation, backend.solve, run)
    outcome = backend.solve(program, run)
    return outcome if backend.abilities.own_proofs else cross_examined(program, outcome, run)


def require(abilities: Abilities, program: Program) -> None:
    """Refuse a program that is beyond these abilities, and name the solvers that can take it."""
    obstacle = abilities.obstacle(program)
    if obstacle is None:
        return
    remedies = [obstacle.remedy] if obstacle.remedy else []
    if solvers := _solvers_for(program):
        remedies.append(f"use one of the solvers {', '.join(solvers)}")
    raise UnsupportedError(f"{obstacle.cause}; {', or '.join(remedies)}")


def _requested_form(program: Program, recipe: Recipe, run: Run) -> Linearisation | None:
    if recipe.segments or recipe.size is None:
        return _linearised(program, run, recipe.segments)
    try:
        return _linearised(program, run, max_variables=2 * recipe.size + _ROOM_FOR_EDITS)
    except UnsupportedError:
        return None  # the form was exact, so the solver may as well have the nonlinear model


def _linearised(
    program: Program, run: Run, segments: int | None = None, max_variables: int = MAX_VARIABLES
) -> Linearisation:
    in_time = run.limited(_SHARE_FOR_LINEAR_FORM)
    logger.debug("Deriving the linear form of the model")
    return Linearisation(program.tightened, segments, max_variables, in_time.stopped)


def _without_linear_form(program: Program, run: Run) -> Outcome:
    """There is no time for the solver, so the warm start that it would have had is the answer."""
    outcome = Outcome("no warm start")
    if run.options.get("warm_start", True):
        outcome = round_and_repair(program, run.step())
    if outcome.proved:
        return outcome
    outcome = replace(outcome, stop_reason=run.stopped() or "time limit")
    return outcome.with_warning("The solver did not run, as its linear form was not ready in time.")


def _solvers_for(program: Program) -> list[str]:
    is_on_grid = program.discrete[program.movable].all()
    names = []
    for name in sorted(BACKENDS.keys() & profile_names()):
        abilities = BACKENDS[name].abilities
        can_take_terms = is_on_grid or not abilities.needs_linear_form(program)
        if can_take_terms and abilities.obstacle(program) is None:
            names.append(name)
    return names
