"""The findings for a container sailing."""

from rmopt.problems.container.result import ContainerFigures
from rmopt.problems.result import Result
from rmopt.report.summaries.parts import Findings
from rmopt.report.summaries.policies import policy_findings


def container_findings(result: Result) -> Findings:
    """Give the opening price and what the policy earns, or a linear formulation's price plan."""
    figures = ContainerFigures.of(result)
    if figures is None:
        return policy_findings(result, decision=[])
    return policy_findings(result, figures.decision)
