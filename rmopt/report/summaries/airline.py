"""The findings for an airline."""

from rmopt.problems.airline.result import AirlineFigures
from rmopt.problems.result import Result
from rmopt.report.summaries.parts import Findings
from rmopt.report.summaries.policies import policy_findings


def airline_findings(result: Result) -> Findings:
    """Give the opening fare and what the policy earns, or what a linear formulation found."""
    figures = AirlineFigures.of(result)
    if figures is None or figures.decision is None:
        return policy_findings(result, decision=[])
    return policy_findings(result, figures.decision)
