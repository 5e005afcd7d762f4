"""The findings for a rail service."""

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.problems.rail.result import RailFigures
from rmopt.problems.result import Result
from rmopt.report.details import currency_of
from rmopt.report.summaries.any_model import model_findings
from rmopt.report.summaries.parts import MOST_SUMMARY_ROWS, Findings, objective_line
from rmopt.report.wording import in_currency, joined, money, number

_MOST_FARES_IN_A_SENTENCE = 3


def rail_findings(result: Result) -> Findings:
    """Give fares that can be charged, their contribution, and the simulator's check on it."""
    figures = RailFigures.of(result)
    if figures is None or "riders" not in result.prices:
        return model_findings(result)
    currency = currency_of(result)
    name = "Contribution (fares less costs" + (" and the fixed charge)" if figures.imo else ")")

    if is_rounded(result):
        fares = result.tables["grid_fares"]
        earned = money(_contribution(fares, figures), currency)
        lines = [f"{name}: {earned}.", *_rounding_lines(result, figures)]
    else:
        fares = result.prices
        lines = [objective_line(result, name, _contribution(fares, figures))]
        lines += _unrounded_lines(result) + _simulator_lines(result, figures, "these fares")

    advice = f"Charge {_fares_in_words(fares, currency)}."
    if _has_no_rounding(result):
        advice = f"The continuous answer is {_fares_in_words(fares, currency)}."
    return Findings(advice, lines, _tables(fares, figures, currency))


def is_rounded(result: Result) -> bool:
    """Whether the report advises allowed fares in place of the result's continuous ones."""
    if "grid_fares" not in result.tables or _has_no_rounding(result):
        return False
    return not np.allclose(result.tables["grid_fares"].price, result.prices.price, rtol=1e-7)


def _has_no_rounding(result: Result) -> bool:
    return "grid_fares" in result.tables and result.tables["grid_fares"].empty


def _contribution(fares: pd.DataFrame, figures: RailFigures) -> float:
    return float(fares.contribution.sum() - figures.imo)


def _rounding_lines(result: Result, figures: RailFigures) -> list[str]:
    currency = currency_of(result)
    answer = "optimum" if result.status == "optimal" else "answer"
    earned = money(_contribution(result.prices, figures), currency)
    return [
        f"These are the best allowed fares near the continuous {answer}, which ignores the fare "
        f"grid and would earn {earned}.",
        *_simulator_lines(result, figures, f"the continuous {answer}"),
        "Among the saved files, grid_fares.csv has the fares to charge, and prices.csv the "
        "continuous ones.",
        f"To search the whole grid, use {argument('solver', 'enumerate')}.",
    ]


def _unrounded_lines(result: Result) -> list[str]:
    if _has_no_rounding(result):
        return [
            "These fares cannot be charged, and the allowed fares near them break a limit. To "
            f"search the whole grid, use {argument('solver', 'enumerate')}."
        ]
    if result.domain == "continuous" and "grid_fares" not in result.tables:
        return ["These fares are continuous: they have not been rounded to a fare step."]
    return []


def _simulator_lines(result: Result, figures: RailFigures, fares: str) -> list[str]:
    if figures.simulated_objective is None:
        return []
    simulated = money(figures.simulated_objective, currency_of(result))
    return [f"As a check, the market simulator gives {simulated} at {fares}."]


def _tables(fares: pd.DataFrame, figures: RailFigures, currency: str) -> dict[str, pd.DataFrame]:
    """The fares, with the rows that make their contributions add up to the headline."""
    title = in_currency("Fares", currency)
    table = fares[["fare_class", "price", "contribution", "share", "riders", "binding"]]
    table = table.assign(share=table.share.map("{:.1%}".format))
    amounts = {"fixed charge": -float(figures.imo)} if figures.imo else {}
    if not amounts and len(fares) == 1:
        return {title: table}
    amounts["total"] = _contribution(fares, figures)
    if len(table) + len(amounts) > MOST_SUMMARY_ROWS:  # the summary would cut the last rows off
        amounts = {"all classes": fares.contribution.sum(), **amounts}
        sums = pd.DataFrame(amounts.items(), columns=["item", "contribution"])
        return {title: table, in_currency("Contribution", currency): sums}
    sums = pd.DataFrame(amounts.items(), columns=["fare_class", "contribution"])
    return {title: pd.concat([table, sums], ignore_index=True)}


def _fares_in_words(fares: pd.DataFrame, currency: str) -> str:
    if len(fares) > _MOST_FARES_IN_A_SENTENCE:
        return f"fares from {number(fares.price.min())} to {money(fares.price.max(), currency)}"
    rows = fares.itertuples()
    return joined([f"{money(row.price, currency)} for {row.fare_class}" for row in rows])
