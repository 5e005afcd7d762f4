"""The parts of a summary, and the phrases that several problems share."""

import math
from dataclasses import dataclass, field

import pandas as pd

from rmopt.arguments import argument
from rmopt.problems.result import Result
from rmopt.report.details import currency_of
from rmopt.report.wording import money, number

MOST_SUMMARY_ROWS = 16


@dataclass(frozen=True)
class Summary:
    """What the terminal and the top of a report say about a result, a study or a simulation.

    Attributes:
        title: The subject, and how it turned out.
        lines: Sentences that give the decision and what is proved about it.
        tables: Short tables, by title.
        about: What the data are.
        warnings: What the reader should know before acting.
        assumptions: What the answer rests on.
        method: How the answer was found.
        left_out: What only the saved files hold, such as "the price of every night", or "".
        reading: How the user's file was understood.
    """

    title: str
    lines: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    about: str = ""
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    method: list[str] = field(default_factory=list)
    left_out: str = ""
    reading: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Findings:
    """What one kind of problem has to say about a usable answer.

    Attributes:
        advice: The sentence that says which prices to charge, or "". A relaxation's is not shown.
        lines: The other sentences, such as what the answer earns.
        tables: Tables by title. The summary shortens long ones and drops empty ones.
        left_out: What these tables do not hold, as in `Summary`.
    """

    advice: str = ""
    lines: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    left_out: str = ""


def objective_line(result: Result, name: str, amount: float) -> str:
    """State the objective under its everyday name, if it is still the amount of that name.

    A user may have edited the model so that its objective is something else.
    """
    if not math.isclose(amount, result.objective or 0, rel_tol=1e-6):
        name = "Objective"
    return f"{name}: {money(result.objective, currency_of(result))}."


def continuous_lines(result: Result) -> list[str]:
    """A sentence that says so if the prices ignore the price grid."""
    if result.domain != "continuous":
        return []
    line = "These prices are continuous: they have not been rounded to a price step."
    if "forecast" in result.tables:  # a plan from bookings has no choice of solver
        return [line]
    solver = argument("solver", "rounded")
    return [f"{line} If the instance has a step or a ladder, {solver} gives prices on it."]


def price_range(result: Result) -> str:
    """The lowest and the highest price, as in "80.00 to 120.00 EUR"."""
    lowest = float(result.prices.price.min())
    highest = float(result.prices.price.max())
    highest_in_currency = money(highest, currency_of(result))
    if number(lowest) == number(highest):
        return highest_in_currency
    return f"{number(lowest)} to {highest_in_currency}"
