"""The findings that the airline and the container share, since both answer with a policy."""

from dataclasses import replace

from rmopt.problems.result import Result
from rmopt.report.details import currency_of
from rmopt.report.summaries.any_model import model_findings
from rmopt.report.summaries.parts import Findings
from rmopt.report.wording import in_currency, money


def policy_findings(result: Result, decision: list[str]) -> Findings:
    """Give the sentences of the problem's decision, and compare the optimal policy with others."""
    if "policies" not in result.tables:  # only the dynamic programme evaluates policies
        findings = model_findings(result)
        return replace(findings, lines=decision + findings.lines)
    currency = currency_of(result)

    lines = list(decision)
    # The revenue comes straight after the first sentence, which gives the opening price.
    lines.insert(1, f"Expected revenue: {money(result.objective, currency)}.")

    policies = result.tables["policies"]
    shares = policies.share_of_optimum.map("{:.2%}".format, na_action="ignore")
    title = in_currency("Expected revenue by policy", currency)
    return Findings(
        lines=lines,
        tables={title: policies.assign(share_of_optimum=shares)},
        left_out="the price for every time and stock left",
    )
