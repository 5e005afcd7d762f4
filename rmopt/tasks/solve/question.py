"""The question that a solve answers: the user's model, or a relaxation of it that was asked for."""

from dataclasses import dataclass, replace

from rmopt.algebra.linear_form import Recipe
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.base import Fidelity, Reformulation
from rmopt.algebra.reformulations.big_m import SmallerBigM
from rmopt.algebra.reformulations.linearisation import Linearisation
from rmopt.algebra.reformulations.relaxation import Relaxation
from rmopt.algebra.statement import Statement
from rmopt.algebra.translate import NO_OBJECTIVE
from rmopt.errors import StoppedError
from rmopt.problems.result import Domain
from rmopt.proofs.budget import Budget
from rmopt.proofs.outcome import Outcome
from rmopt.proofs.verdict import Verdict
from rmopt.tasks.solve.request import Request

_CHANGED_FORM = (
    "The block `linear` was changed or is used elsewhere, so the answer is scored on the "
    "linear model as it stands."
)


@dataclass(frozen=True)
class Question:
    statement: Statement
    steps: list[Reformulation]  # from the statement's program to the one that the status speaks of
    is_unfinished: bool = False  # the time ran out before the relaxation had been derived

    @property
    def program(self) -> Program:
        return self.steps[-1].program

    @property
    def sense(self) -> int:
        return self.statement.translation.sense

    @property
    def linear_form(self) -> Recipe | None:
        """The recipe of the linear form that is still to be derived, if the back end wants it."""
        return None if self.is_relaxation else self.statement.recipe

    @property
    def is_relaxation(self) -> bool:
        return any(step.fidelity is Fidelity.RELAXATION for step in self.steps)

    @property
    def domain(self) -> Domain:
        form = self.statement.recipe or self.statement.changed_form
        if self.is_relaxation or (form and form.relaxed):
            return "relaxation"
        return "grid" if self.statement.translation.on_grid else "continuous"

    def component_of_each_row(self) -> list[str]:
        """The name of the component that each row of the program belongs to."""
        components = self.statement.translation.components
        owners = [member.parent_component().name for member in components]
        added_rows = len(self.program.rows) - len(owners)
        return owners + ["linear"] * added_rows

    def with_borrowed_bounds_in_conflict(self, outcome: Outcome) -> Outcome:
        """A big M that rests on other constraints carries them into any conflict that it is in."""
        conflict = outcome.statistics.conflict or []
        bounded_by = self.statement.translation.restatement.bounded_by
        sources = [source for name in conflict for source in bounded_by.get(name, [])]
        missing = [source for source in dict.fromkeys(sources) if source not in conflict]
        if not missing:
            return outcome
        return replace(
            outcome,
            stop_reason=f"{outcome.stop_reason}, given the bounds from {', '.join(missing)}",
            statistics=replace(outcome.statistics, conflict=[*conflict, *missing]),
        )

    def without_proofs_if_approximate(self, outcome: Outcome) -> Outcome:
        """The outcome, less any proof if the program only approximates the model.

        A linear form that the user has changed also gets its warning here.
        """
        changed_form = self.statement.changed_form
        is_approximate = any(step.fidelity is Fidelity.APPROXIMATION for step in self.steps)
        if is_approximate or (changed_form and changed_form.segments):
            outcome = outcome.as_approximation()
        return outcome.with_warning(_CHANGED_FORM) if changed_form else outcome

    def with_plain_bound(self, outcome: Outcome) -> Outcome:
        """Without an objective every point scores zero, so any feasible one is optimal."""
        if outcome.x is None or self.statement.translation.components[0] is not NO_OBJECTIVE:
            return outcome
        return replace(outcome, bound=0.0, bound_source="the absence of an objective")

    def in_terms_of_model(self, verdict: Verdict) -> Verdict:
        """The verdict with the model's own variables and rows, and its own objective value."""
        for step in reversed(self.steps):
            verdict = _rescored(verdict, step)
        if not self.is_relaxation or verdict.outcome.x is None:
            return verdict
        violation, feasible = Relaxation(self.statement.program).program.check(verdict.outcome.x)
        outcome = verdict.outcome
        if not feasible:
            outcome = outcome.with_warning("The relaxation's values break the nonlinear model.")
        return replace(verdict, outcome=outcome, max_violation=violation)


def _rescored(verdict: Verdict, step: Reformulation) -> Verdict:
    """The point and duals before a step. The status, bound and gap still answer the question."""
    outcome = verdict.outcome
    if outcome.duals is not None:
        outcome = replace(outcome, duals=step.duals_back(outcome.duals))
    if outcome.x is None:
        return replace(verdict, outcome=outcome)
    x = step.point_back(outcome.x)
    return replace(verdict, outcome=replace(outcome, x=x), objective=step.original.objective(x))


def pose_question(statement: Statement, request: Request, budget: Budget) -> Question:
    relaxes_all = request.relax and statement.translation.on_grid
    steps: list[Reformulation] = []
    program = statement.program
    if not relaxes_all:  # a smaller M would change the relaxation that the user wants to see
        steps.append(SmallerBigM(statement.translation))
        program = steps[-1].program

    recipe = statement.recipe
    # A nonlinear solver relaxes the model behind a `mip`, and a linear one its linear form.
    relaxes_linear_form = relaxes_all and request.profile.backend.wants_linear_form
    if recipe and (recipe.relaxed or relaxes_linear_form) and not program.is_empty:
        try:
            steps.append(Linearisation(program, recipe.segments, stopped=budget.stopped))
        except StoppedError:
            return Question(statement, [*steps, Relaxation(program)], is_unfinished=True)
        first_relaxed = 0 if relaxes_all else program.size
        steps.append(Relaxation(steps[-1].program, first_relaxed))
    elif relaxes_all:
        steps.append(Relaxation(program))
    return Question(statement, steps)
