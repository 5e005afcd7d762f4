"""A verification in words."""

from typing import assert_never

import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.wording import joined, percent
from rmopt.tasks.verify import findings
from rmopt.tasks.verify.verification import Verification

_POLICY_CONTRADICTIONS = {
    "policy": "The policy {source} earns {value:,.2f}, above the optimum.",
    "bound": "The {source} bound, {value:,.2f}, is below the optimum.",
    "answer": "The {source} answer, {value:,.2f}, is above the optimum.",
    "estimate": "The {source} of the optimal policy gives {value:,.2f}.",
    "beaten": "The {source} bound, {value:,.2f}, is below what a policy earns.",
    "mismatch": "The {source} model gives {value:,.2f}, which is not what dp finds for it.",
}


def verdict_sentences(verification: Verification) -> list[str]:
    sentences = [_finding(finding) for finding in verification.findings]
    return sentences + (contradiction_sentences(verification) or ["Nothing contradicts a bound."])


def contradiction_sentences(verification: Verification) -> list[str]:
    return [_contradiction(refutation) for refutation in verification.refutations]


def methods_that_ran(verification: Verification) -> pd.DataFrame:
    """Their table, for the terminal."""
    methods = verification.methods
    ran = methods[methods.status != "not run"].rename(columns={"formulation": "model"})
    ran = ran.assign(
        status=ran.status.str.replace("_", " "),
        objective=ran.objective.where(ran.domain != "relaxation"),  # only its bound matters
        gap=ran.gap.astype(float).round(6).map(percent),
    )
    return ran.drop(columns=["note", "domain"])


def methods_not_run(verification: Verification) -> list[str]:
    methods = verification.methods
    skipped = methods[methods.status == "not run"]
    return [f"{method.solver}: {method.note}" for method in skipped.itertuples()]


def _finding(finding: findings.Finding) -> str:
    match finding:
        case findings.ProvedOptimum(domain, objective, solvers):
            return f"The {domain} optimum, {_amount(objective)}, is proved by {joined(solvers)}."
        case findings.UnprovedOptimum(domain, objective, gap):
            distance = "no bound is known" if gap is None else f"it is within {gap:.3%}"
            best = _amount(objective)
            return f"The {domain} optimum is not proved: the best is {best}; {distance}."
        case findings.ProvedInfeasible(domain, solvers, cause):
            return f"No {domain} answer exists: proved by {' and '.join(solvers)} ({cause})."
        case findings.LocalShortfall(solver, shortfall):
            return f"The local solve by {solver} falls {shortfall:.2%} short."
        case findings.GridCost():
            return f"The grid costs {_grid_cost(finding)} against the best continuous prices."
        case findings.PriceListCheck():
            return _price_list(finding)
        case findings.NoAnswer(only_on_grid=True):
            return "No answer on the grid was found, so nothing is verified there."
        case findings.NoAnswer():
            return "No method found an answer."
        case findings.ProvedPolicy(revenue):
            return f"The optimal policy's expected revenue, {revenue:,.2f}, is proved by dp."
        case findings.BoundedPolicy(revenue, error, bound):
            return (
                f"The best policy found earns {revenue:,.2f} in simulation, with a standard error "
                f"of {error:,.2f}. No policy can expect more than {bound:,.2f}."
            )
        case findings.UnfinishedPolicy():
            return "The dynamic programme did not finish in time."
        case findings.ShareOfBound(formulation, share):
            return f"It is {share:.2%} of the {formulation} bound."
        case findings.SameValue(formulation):
            return f"HiGHS finds the same value with {formulation}."
    assert_never(finding)


def _amount(value: float) -> str:
    return f"{value:,.2f}" if abs(value) >= 1 else f"{value:.6g}"


def _grid_cost(cost: findings.GridCost) -> str:
    if cost.is_proved:
        return f"{cost.share:.3%}"
    if cost.most is None:
        return f"at least {cost.least:.3%}"
    return f"from {cost.least:.3%} to {cost.most:.3%}"


def _price_list(check: findings.PriceListCheck) -> str:
    if not check.feasible:
        return f"The price list is not feasible: {check.reason}."
    place = "on" if check.on_grid else "off"
    return (
        f"The price list is feasible and {place} the grid. "
        f"It gives {check.objective:,.2f}, {check.shortfall:.2%} short of the best found."
    )


def _contradiction(contradiction: findings.Contradiction) -> str:
    match contradiction:
        case findings.RefutedClaim(claim, witness, _) if claim.status == "infeasible":
            return f"{_name(claim)} proved infeasibility, yet {_name(witness)} is feasible."
        case findings.RefutedClaim(claim, witness, objective):
            return (
                f"{_name(witness)} reaches {objective:,.9g}, beyond the bound {claim.bound:,.9g} "
                f"of {_name(claim)}."
            )
        case findings.PolicyContradiction(kind, source, value):
            return _POLICY_CONTRADICTIONS[kind].format(source=source, value=value)
        case findings.NothingChecked():
            return "Nothing was checked."
    assert_never(contradiction)


def _name(result: Result | None) -> str:
    return "the price list" if result is None else f"{result.solver} ({result.domain})"
