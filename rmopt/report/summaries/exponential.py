"""The findings for segments with exponential demand."""

import pandas as pd

from rmopt.problems.exponential.result import ExponentialFigures
from rmopt.problems.result import Result
from rmopt.report.details import currency_of
from rmopt.report.summaries.any_model import model_findings
from rmopt.report.summaries.parts import (
    MOST_SUMMARY_ROWS,
    Findings,
    continuous_lines,
    objective_line,
    price_range,
)
from rmopt.report.wording import counted, in_currency, more_or_less, percent, yes_or_no


def exponential_findings(result: Result) -> Findings:
    """Give the prices and their revenue, and compare them with the history if there is one."""
    prices = result.prices
    if "revenue" not in prices:
        return model_findings(result)
    currency = currency_of(result)

    periods = counted(prices.period.nunique(), "period")
    advice = f"Charge {price_range(result)} over {periods}."
    lines = [objective_line(result, "Revenue", prices.revenue.sum())]
    tables = {in_currency("Prices by segment", currency): _prices_by_segment(prices)}

    figures = ExponentialFigures.of(result)
    if figures is not None and figures.gain is not None:
        lines.append(
            f"Model estimate: that is {more_or_less(figures.gain)} than the history earned, and "
            f"{more_or_less(figures.gain_on_fitted or 0)} than the model expects at the historical "
            "prices."
        )
        title = in_currency("Change in spread (standard deviation) from the history", currency)
        tables[title] = _changes_in_spread(result.tables["validation"])
    lines += continuous_lines(result)

    if len(prices) > MOST_SUMMARY_ROWS:
        return Findings(advice, lines, tables, left_out="the price of every period")
    by_period = prices[["segment", "period", "price", "quantity", "binding"]]
    tables[in_currency("Prices by period", currency)] = by_period
    return Findings(advice, lines, tables)


def _prices_by_segment(prices: pd.DataFrame) -> pd.DataFrame:
    segments = prices.groupby("segment", sort=False)
    columns = {
        "lowest": segments.price.min(),
        "mean": segments.price.mean(),
        "highest": segments.price.max(),
        "quantity": segments.quantity.sum(),
        "revenue": segments.revenue.sum(),
    }
    return pd.DataFrame(columns).reset_index()


def _changes_in_spread(validation: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "segment": validation.segment,
        "revenue spread": validation.revenue_spread_change.map(percent),
        "within 30%": yes_or_no(validation.spread_accepted),
        "price spread": validation.price_spread_difference,
    }
    return pd.DataFrame(columns)
