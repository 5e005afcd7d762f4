"""A second opinion on an answer, from Pyomo's own evaluation of the user's model.

Every solver and every proof works on one translation of the model, so a mistake in that would fool
them all. This check uses the translation only to know which variable is which, and how large a
violation may be.
"""

import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from rmopt.algebra.arrays import Array
from rmopt.algebra.constructs.finding import AddedRow, Construct
from rmopt.algebra.constructs.restating import in_order
from rmopt.algebra.evaluation import PyomoEvaluator
from rmopt.algebra.program import Program
from rmopt.algebra.pyomo_types import Constraint, Model, Variable
from rmopt.algebra.tolerances import ACCEPT_TOLERANCE, SEARCH_TOLERANCE
from rmopt.algebra.translate import Translation
from rmopt.proofs.outcome import Outcome
from rmopt.proofs.verdict import Verdict

_SAME_OBJECTIVE = 1e-9


def audited(verdict: Verdict, translation: Translation, is_relaxation: bool) -> Verdict:
    """The verdict as far as Pyomo agrees with it. A relaxation's point is only scored."""
    if verdict.outcome.x is None:
        return verdict
    try:
        return _audited(verdict, verdict.outcome.x, translation, is_relaxation)
    except RecursionError:  # an expression is nested too deeply to check
        return verdict


def _audited(verdict: Verdict, x: Array, translation: Translation, is_relaxation: bool) -> Verdict:
    statistics = replace(verdict.outcome.statistics, checked_by_pyomo=True)
    verdict = replace(verdict, outcome=replace(verdict.outcome, statistics=statistics))
    values = dict(zip(map(id, translation.variables), x.tolist(), strict=True))
    for boolean, binary in translation.restatement.binaries.items():
        values[id(boolean)] = bool(round(values.get(id(binary), binary.value)))
    pyomo = PyomoEvaluator(values, translation.overrides.bodies)
    objective = translation.sense * pyomo.value(translation.components[0].expr)
    if is_relaxation and not math.isfinite(objective):
        return verdict

    fault = None if is_relaxation else _first_fault(translation, x, pyomo)
    if fault is None and not math.isfinite(objective):
        fault = "the objective is undefined there"
    if fault:
        warning = f"Pyomo's own evaluation rejects the solver's answer, because {fault}."
        outcome = replace(verdict.outcome.without_proofs(), x=None).with_warning(warning)
        return Verdict("no_solution", outcome)
    translated = translation.program.objective(x)
    if abs(objective - translated) <= _objective_slack(translation.program, x):
        return verdict
    outcome = _rescored(verdict.outcome, translation.sense * translated)
    return Verdict("feasible", outcome, objective, max_violation=verdict.max_violation)


def _rescored(outcome: Outcome, translated_objective: float) -> Outcome:
    return outcome.without_proofs().with_warning(
        f"The solver saw an objective of {translated_objective:.9g} at its answer, and Pyomo's own "
        "evaluation differs. Pyomo's value is reported, and nothing is claimed to be proved."
    )


def _objective_slack(program: Program, x: Array) -> float:
    """The difference that rounding can explain, even where large terms cancel."""
    z = program.state(x)
    terms = (abs(program.rows.matrix[[0]]) @ np.abs(z))[0] + abs(program.rows.offset[0])
    return _SAME_OBJECTIVE * max(1, abs(program.rows(z)[0])) + SEARCH_TOLERANCE * terms


def _first_fault(translation: Translation, x: Array, pyomo: PyomoEvaluator) -> str | None:
    for variable, value in zip(translation.variables, x.tolist(), strict=True):
        if not _is_allowed(variable, value, translation):
            return f"{variable.name} cannot be {value:.12g}"
    program = translation.program
    # Twice the translation's tolerance, so that the two cannot disagree by rounding alone.
    tolerances = 2 * program.tolerances.at(program.state(x))
    for row, tolerance in zip(translation.outline.rows[1:], tolerances[1:], strict=True):
        if not isinstance(row, AddedRow) and not _holds(row, tolerance, pyomo):
            return f"it breaks {row.name}"
    for construct, tolerance in _construct_tolerances(translation, x).items():
        if not _is_met(construct, tolerance, pyomo):
            return f"it breaks {construct.member.name}"
    return None


def _construct_tolerances(translation: Translation, x: Array) -> dict[Construct, float]:
    """A disjunct's constraint gets the tolerance that it would have alone, without a big M."""
    constructs = [row.construct for row in translation.restatement.rows]
    tolerances = dict.fromkeys(constructs, 2 * ACCEPT_TOLERANCE)
    if guarded := [c for c in tolerances if c.member.ctype is pyo.Constraint]:
        alone = translation.of(construct.member.body for construct in guarded)
        tolerances.update(zip(guarded, 2 * alone.tolerances.at(alone.state(x)), strict=True))
    return tolerances


def _is_met(construct: Construct, tolerance: float, pyomo: PyomoEvaluator) -> bool:
    """Judge a construct by its own meaning, and not by the rows that restate it."""

    def is_chosen(disjunct: Model) -> bool:
        return round(pyomo.value(disjunct.binary_indicator_var)) == 1

    member = construct.member
    if not all(map(is_chosen, construct.guards)):
        return True
    if member.ctype is pyo.Constraint:
        return _holds(member, tolerance, pyomo)
    if member.ctype is pyo.LogicalConstraint:
        return pyomo.value(member.expr) == 1
    if member.ctype is pyo.SOSConstraint:
        nonzero = np.flatnonzero([abs(pyomo.value(x)) > tolerance for x in in_order(member)])
        return not len(nonzero) or nonzero[-1] - nonzero[0] < member.level
    chosen = sum(map(is_chosen, member.disjuncts))
    return chosen == 1 if member.xor else chosen >= 1


def _is_allowed(variable: Variable, value: float, translation: Translation) -> bool:
    domain = translation.overrides.domains.get(id(variable), variable.domain)
    lower, upper = variable.bounds
    slack = ACCEPT_TOLERANCE * max(1, abs(value))
    # Solvers read an open interval such as PositiveReals as closed, so its bounds decide.
    is_in_domain = not domain.isdiscrete() or value in domain
    return is_in_domain and _is_within(lower, value, upper, slack)


def _holds(constraint: Constraint, tolerance: float, pyomo: PyomoEvaluator) -> bool:
    lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    value = pyomo.value(body)
    return math.isfinite(value) and _is_within(lower, value, upper, tolerance)


def _is_within(lower: float | None, value: float, upper: float | None, slack: float) -> bool:
    above_lower = lower is None or value >= lower - slack
    below_upper = upper is None or value <= upper + slack
    return above_lower and below_upper
