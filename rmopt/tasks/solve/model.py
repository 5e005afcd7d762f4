"""One solve of a Pyomo model."""

import logging
import time
from functools import partial

from rmopt.algebra.pyomo_types import Model
from rmopt.algebra.statement import Statement, read_model
from rmopt.backends.conflicts import with_conflict
from rmopt.backends.dispatch import solve_with_profile
from rmopt.backends.profiles import Profile
from rmopt.backends.run import Run
from rmopt.problems.solved_model import SolvedModel
from rmopt.proofs.audit import audited
from rmopt.proofs.infeasibility import plainly_infeasible
from rmopt.proofs.outcome import Outcome
from rmopt.proofs.verdict import judge
from rmopt.tasks.solve.answer import Timings, solved_model
from rmopt.tasks.solve.log_lines import log_ending, log_start
from rmopt.tasks.solve.question import Question, pose_question
from rmopt.tasks.solve.request import Request, Trace
from rmopt.tasks.solve.supervision import supervised

logger = logging.getLogger(__name__)


def solve_model(model: Model, request: Request) -> SolvedModel:
    """Translate the model, solve it, check the solver's claims, and name the answer's parts."""
    began = time.perf_counter()
    return solve_statement(model, read_model(model), request, began)


def solve_statement(
    model: Model,
    statement: Statement,
    request: Request,
    began: float,
    earlier: Outcome | None = None,
) -> SolvedModel:
    """The same for a model whose reading `began` at that time, perhaps from an earlier answer."""
    trace = Trace(request, statement.translation.sense)
    run = request.start(trace)

    # Cut the program's big Ms down, and relax it if asked to.
    question = pose_question(statement, request, run)
    program = question.program
    translated = time.perf_counter()
    logger.info(
        "Translated the model in %.2f s: %d variables, %d constraints",
        translated - began,
        program.size,
        len(program.rows) - 1,
    )

    # Give the program to the back end, as a linear form if the model is a `mip` or a `pwl`.
    if earlier and statement.recipe is None:
        run = run.resuming(earlier, program)
    log_start(request)
    outcome = supervised(partial(_ask_back_end, question, request.profile, run), run, trace)
    timings = Timings(translate=translated - began, solve=time.perf_counter() - translated)

    # A back end only makes claims. Its point is checked, and the status is given, here.
    outcome = question.without_proofs_if_approximate(outcome)
    outcome = question.with_plain_bound(outcome)
    verdict = judge(program, outcome, run, question.sense)
    verdict = question.in_terms_of_model(verdict)

    # In case the translation is wrong, Pyomo evaluates the user's own model at the answer.
    is_restated = statement.translation.outline.has_constructs
    if request.always_audit or is_restated or timings.leave_room_for_audit(statement.program):
        logger.debug("Checking the answer on the Pyomo model itself")
        verdict = audited(verdict, statement.translation, question.is_relaxation)
    solved = solved_model(model, question, verdict, request, trace, timings)
    log_ending(solved.result)
    return solved


def _ask_back_end(question: Question, profile: Profile, run: Run) -> Outcome:
    if question.is_unfinished:
        return Outcome(run.stopped() or "stopped")
    program = question.program
    outcome = plainly_infeasible(program)
    if outcome is None:
        outcome = solve_with_profile(profile, program, run, question.linear_form)
    if outcome.proved != "infeasible":
        return outcome
    outcome = with_conflict(program, question.component_of_each_row(), outcome, run)
    return question.with_borrowed_bounds_in_conflict(outcome)
