"""What to say about a result, decision first. Each problem has a module that gives its findings."""

from collections.abc import Callable

from rmopt.problems.result import Result
from rmopt.report.details import CommonDetails
from rmopt.report.summaries.airline import airline_findings
from rmopt.report.summaries.any_model import model_findings
from rmopt.report.summaries.container import container_findings
from rmopt.report.summaries.exponential import exponential_findings
from rmopt.report.summaries.hotel import hotel_findings
from rmopt.report.summaries.network import network_findings
from rmopt.report.summaries.parts import MOST_SUMMARY_ROWS, Findings, Summary
from rmopt.report.summaries.rail import rail_findings
from rmopt.report.summaries.status import method_lines, proof_line, verdict

__all__ = ["MOST_SUMMARY_ROWS", "Summary", "result_summary"]

_FINDINGS_BY_KIND: dict[str | None, Callable[[Result], Findings]] = {
    "hotel": hotel_findings,
    "rail": rail_findings,
    "exponential": exponential_findings,
    "airline": airline_findings,
    "container": container_findings,
    "network": network_findings,
}
# These problems work their amounts out from the true demand, whatever model gave the prices.
_KINDS_SCORED_ON_TRUE_DEMAND = ("hotel", "rail", "exponential")


def result_summary(result: Result) -> Summary:
    """Say what a result advises, what is proved about it, and how it was found."""
    details = CommonDetails.of(result)
    findings = Findings()
    lines = []
    if result.usable:
        findings_of = _FINDINGS_BY_KIND.get(result.kind, model_findings)
        findings = findings_of(result)
        lines = _answer_lines(result, findings)
    elif result.kind:
        lines = ["There are no prices to charge."]
    lines.append(proof_line(result))

    tables = {}
    left_out = findings.left_out
    for title, table in findings.tables.items():
        if "binding" in table and not table.binding.fillna("").any():
            table = table.drop(columns="binding")
        if len(table) > MOST_SUMMARY_ROWS:
            title += f": the first {MOST_SUMMARY_ROWS} of {len(table):,}"
            left_out = findings.left_out or "every row"
        if len(table):
            tables[title] = table.head(MOST_SUMMARY_ROWS)

    return Summary(
        title=f"{result.instance or 'Model'}: {verdict(result)}",
        lines=lines,
        tables=tables,
        about=details.description,
        warnings=list(result.warnings),
        assumptions=details.assumptions,
        method=method_lines(result),
        left_out=left_out,
        reading=details.reading,
    )


def _answer_lines(result: Result, findings: Findings) -> list[str]:
    if result.domain == "relaxation":
        return _relaxation_lines(result, findings)
    if findings.advice:
        return [findings.advice, *findings.lines]
    return list(findings.lines)


def _relaxation_lines(result: Result, findings: Findings) -> list[str]:
    """The findings without their advice, since a relaxation's prices are not ones to charge."""
    lines = ["A relaxation drops some limits, to bound what is possible.", *findings.lines]
    if result.kind in _KINDS_SCORED_ON_TRUE_DEMAND and result.formulation == "lp":
        lines.append(
            "Those amounts use the true demand at the relaxation's prices, which may break "
            "limits, so they can lie on either side of its bound."
        )
    return lines
