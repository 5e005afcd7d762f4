"""The findings for an airline."""

from dataclasses import replace

from rmopt.problems.airline.result import AirlineFigures
from rmopt.problems.result import Result
from rmopt.report.summaries.parts import Findings
from rmopt.report.summaries.policies import policy_findings


def airline_findings(result: Result) -> Findings:
    """Give the opening fare and what the policy earns, or what a linear formulation found."""
    figures = AirlineFigures.of(result)
    if figures is None or figures.decision is None:
        return policy_findings(result, decision=[])
    findings = policy_findings(result, figures.decision)
    return replace(findings, lines=findings.lines + _pattern_lines(result))


def _pattern_lines(result: Result) -> list[str]:
    """What the name of a fixed pattern means, if the result compares any."""
    if "policies" not in result.tables:
        return []
    fares = set(result.prices.fare)
    names = result.tables["policies"].policy
    pattern = next((name for name in names if set(name.split("-")) <= fares), None)
    if pattern is None:
        return []
    return [f"A policy such as '{pattern}' offers those fares in turn, one for each band."]
