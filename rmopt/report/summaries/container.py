"""The findings for a container sailing."""

import math
from dataclasses import replace

import pandas as pd

from rmopt.problems.container.result import ContainerFigures
from rmopt.problems.result import Result
from rmopt.report.details import currency_of
from rmopt.report.summaries.parts import MOST_SUMMARY_ROWS, Findings, price_range
from rmopt.report.summaries.policies import policy_findings
from rmopt.report.wording import counted, in_currency

_SHARES_OF_SLOTS_SHOWN = (1, 0.5, 0.25, 0.1)


def container_findings(result: Result) -> Findings:
    """Give the optimal policy's prices and what it earns, or a linear formulation's price plan."""
    figures = ContainerFigures.of(result)
    if figures is None:
        return policy_findings(result, decision=[])
    findings = policy_findings(result, figures.decision)
    if "slots_left" not in result.prices:
        weeks = counted(len(result.prices), "week")
        return replace(findings, advice=f"Charge {price_range(result)} a slot over {weeks}.")
    title = in_currency("The optimal policy's price, by week and slots left", currency_of(result))
    return replace(findings, tables={title: _sample_of_prices(result.prices), **findings.tables})


def _sample_of_prices(prices: pd.DataFrame) -> pd.DataFrame:
    """The policy at a few numbers of slots left, in weeks that span the whole season."""
    grid = prices.pivot(index="week", columns="slots_left", values="price")
    slots = [math.ceil(share * grid.columns.max()) for share in _SHARES_OF_SLOTS_SHOWN]
    stride = math.ceil(len(grid) / MOST_SUMMARY_ROWS)
    shown = grid.iloc[::stride][list(dict.fromkeys(slots))]
    return shown.add_suffix(" left").reset_index()
