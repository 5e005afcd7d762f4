"""The findings for any model: a user's own, or one edited until it lost its usual price table."""

import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.details import currency_of
from rmopt.report.summaries.parts import Findings
from rmopt.report.wording import in_currency, money


def model_findings(result: Result) -> Findings:
    """Give the objective with the prices, or with the variables' values if there are no prices."""
    currency = currency_of(result)
    if len(result.prices):
        title = "Prices"
        table = result.prices.dropna(axis="columns", how="all")
    else:
        title = "Values"
        table = pd.DataFrame(result.values.items(), columns=["variable", "value"])
        if all(float(value).is_integer() for value in table.value):
            table["value"] = table.value.map(int)
    return Findings(
        lines=[f"Objective: {money(result.objective, currency)}."],
        tables={in_currency(title, currency): table},
    )
