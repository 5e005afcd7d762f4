"""The findings for a network."""

import pandas as pd

from rmopt.problems.network.result import NetworkFigures
from rmopt.problems.result import Result
from rmopt.report.details import currency_of
from rmopt.report.summaries.any_model import model_findings
from rmopt.report.summaries.parts import Findings
from rmopt.report.wording import in_currency, money, number, percent

_RULE = "Accept a request if its fare is at least the sum of the bid prices of its resources."


def network_findings(result: Result) -> Findings:
    """Give the booking rule, what it earns, and the bid prices with which the season opens."""
    if "by_resource" not in result.tables:  # an edit has removed what the tables are read from
        return model_findings(result)
    currency = currency_of(result)
    resources = result.tables["by_resource"].round({"demand": 2, "sold": 2})
    resources = resources.sort_values("bid_price", ascending=False, kind="stable")
    tables = {in_currency("Opening bid prices, dearest first", currency): resources}
    figures = NetworkFigures.of(result)
    if figures is None:
        lines = [
            f"Objective: {money(result.objective, currency)}. Unedited, this model bounds the "
            "expected revenue of every booking policy.",
            "Its bid prices take no account of the units left. Those of the solver dp do.",
        ]
        return Findings(lines=lines, tables=tables)
    tables[in_currency("Simulated revenue by policy", currency)] = _policies(result)
    return Findings(
        advice=_RULE,
        lines=_revenue_lines(result, figures) + _listing_lines(figures),
        tables=tables,
        left_out="the bid prices by time and units left",
    )


def _revenue_lines(result: Result, figures: NetworkFigures) -> list[str]:
    currency = currency_of(result)
    exact = f"Expected revenue of the optimal policy: {money(result.objective, currency)}."
    if figures.prices_are_optimal:
        return [exact]
    simulated = (
        f"The bid prices of the policy '{figures.policy}' earn "
        f"{money(figures.simulated_revenue, currency)} "
        f"on average over {figures.seasons:,} simulated seasons, with a standard error of "
        f"{number(figures.standard_error)}."
    )
    lines = [simulated]
    if figures.chosen_on:
        lines.append(f"The policy was chosen on {figures.chosen_on:,} other seasons.")
    if result.status == "optimal":
        return [*lines, f"{exact} It weighs all resources at once, which bid prices cannot."]
    if figures.simulated_revenue > (result.bound or 0):
        lines.append("That mean lies above the bound by chance, so the objective is the bound.")
    return lines


def _listing_lines(figures: NetworkFigures) -> list[str]:
    if figures.listed_steps == figures.season_steps:
        return []
    return [
        f"The bid prices change in each of {figures.season_steps:,} steps. Their table lists "
        f"{figures.listed_steps:,} of those; the option price_rows allows more."
    ]


def _policies(result: Result) -> pd.DataFrame:
    policies = result.tables["policies"]
    policies = policies.assign(shortfall=policies.shortfall.map(percent))
    return policies.rename(columns={"shortfall": "below_bound"})
