"""The findings that the airline and the container share, since both answer with a policy."""

from dataclasses import replace

import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.details import currency_of
from rmopt.report.summaries.any_model import model_findings
from rmopt.report.summaries.parts import Findings
from rmopt.report.wording import in_currency, money, percent

_SAME_REVENUE = 1e-9  # a smaller lead is rounding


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
    lines[2:2] = _lead_lines(policies)
    shares = policies.share_of_optimum.map("{:.1%}".format, na_action="ignore")
    title = in_currency("Expected revenue by policy", currency)
    return Findings(
        lines=lines,
        tables={title: policies.assign(share_of_optimum=shares)},
        left_out="the price for every time and stock left",
    )


def _lead_lines(policies: pd.DataFrame) -> list[str]:
    """How the optimal policy compares with the best of the others, if any of them earns."""
    rivals = policies[(policies.policy != "optimal") & (policies.share_of_optimum > 0)]
    if rivals.empty:
        return []
    rival = rivals.loc[rivals.share_of_optimum.idxmax()]
    lead = 1 / rival.share_of_optimum - 1
    if abs(lead) < _SAME_REVENUE:
        return [f"The policy '{rival.policy}' earns just as much."]
    side = "more" if lead > 0 else "less"
    return [f"That is {percent(abs(lead))} {side} than the best other policy, '{rival.policy}'."]
