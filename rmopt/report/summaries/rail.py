"""The findings for a rail service."""

from rmopt.problems.rail.result import RailFigures
from rmopt.problems.result import Result
from rmopt.report.details import currency_of
from rmopt.report.summaries.any_model import model_findings
from rmopt.report.summaries.parts import Findings, objective_line, price_range
from rmopt.report.wording import in_currency, money

_MOST_FARES_IN_A_SENTENCE = 3


def rail_findings(result: Result) -> Findings:
    """Give the fares, their contribution, and the market simulator's check on it."""
    fares = result.prices
    figures = RailFigures.of(result)
    if figures is None or "riders" not in fares:
        return model_findings(result)
    currency = currency_of(result)

    name = "Contribution (fares less costs)"
    if figures.imo:
        name += f", after a fixed infrastructure charge (IMO) of {money(figures.imo, currency)}"
    lines = [objective_line(result, name, fares.contribution.sum() - figures.imo)]
    if figures.simulated_objective is not None:
        simulated = money(figures.simulated_objective, currency)
        lines.append(f"As a check, the market simulator gives {simulated} at these fares.")

    table = fares[["fare_class", "price", "share", "riders", "contribution", "binding"]]
    table = table.assign(share=table.share.map("{:.1%}".format))
    return Findings(
        advice=f"Charge {_fares_in_words(result)}.",
        lines=lines,
        tables={in_currency("Fares", currency): table},
    )


def _fares_in_words(result: Result) -> str:
    if len(result.prices) > _MOST_FARES_IN_A_SENTENCE:
        return price_range(result)
    currency = currency_of(result)
    fares = result.prices.itertuples()
    return " and ".join(f"{money(fare.price, currency)} for {fare.fare_class}" for fare in fares)
