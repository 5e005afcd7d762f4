"""What the terminal and the page say about a daily plan, in the order in which they say it."""

from dataclasses import dataclass, field, replace

import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.daily import advice, business
from rmopt.report.daily.advice import Action
from rmopt.report.daily.business import KeyFigure
from rmopt.report.daily.phrases import date_text, night_text
from rmopt.report.details import CommonDetails
from rmopt.report.summaries.status import method_lines, proof_line, verdict
from rmopt.report.wording import counted, money
from rmopt.tasks.hotel_plan.daily.figures import DailyFigures


@dataclass(frozen=True)
class DailySummary:
    """The words of a daily plan. One without rates has nothing from `actions` on.

    Attributes:
        hotel: The property's name.
        subtitle: Which nights the rates are for.
        about: When the books were read.
        reading: How the export was understood.
        warnings: What undermines the plan.
        orders: The advice in a sentence or two.
        assumptions: What the plan rests on.
        method: How it was found, and what is proved about it.
        actions: Every change, in order of night.
        foremost: Those of them that matter most.
        other_nights: What holds for the nights that no action names.
        terms: What the usual rate, the elasticity, ADR and RevPAR are.
        key_figures: Occupancy, ADR, RevPAR and revenue.
        key_figures_note: What they rest on, and what they are compared with.
        pace: The books against this time last year, or "" without bookings on hand.
        pace_by_period: The same by week or month.
        gain: The gain over the usual rates, with the elasticity behind it.
    """

    hotel: str
    subtitle: str
    about: str
    reading: list[str]
    warnings: list[str]
    orders: list[str]
    assumptions: list[str]
    method: list[str]
    actions: list[Action] = field(default_factory=list)
    foremost: list[Action] = field(default_factory=list)
    other_nights: str = ""
    terms: str = ""
    key_figures: list[KeyFigure] = field(default_factory=list)
    key_figures_note: str = ""
    pace: str = ""
    pace_by_period: pd.DataFrame = field(default_factory=pd.DataFrame)
    gain: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        """The name and the nights on one line."""
        return f"{self.hotel}: {self.subtitle}"


def daily_summary(result: Result, figures: DailyFigures) -> DailySummary:
    """Say what to do, then what business to expect, and last how the plan was made."""
    details = CommonDetails.of(result)
    nights = pd.to_datetime(result.tables["outlook"].night)
    without_rates = DailySummary(
        hotel=figures.hotel,
        subtitle=f"Rates for {_nights_text(nights)}",
        about=_about(figures, len(nights), details.currency),
        reading=details.reading,
        warnings=list(result.warnings),
        orders=[f"There are no rates to publish: {verdict(result)}.", proof_line(result)],
        assumptions=details.assumptions,
        method=[details.description, *method_lines(result)],
    )
    if not result.usable:
        return without_rates
    actions = advice.actions(result)
    orders = [
        advice.price_test_order(figures),
        advice.headline(result),
        advice.minimum_stay_order(result),
    ]
    return replace(
        without_rates,
        orders=[order for order in orders if order],
        actions=actions,
        foremost=advice.foremost(actions),
        other_nights=advice.other_nights(result),
        terms=_terms(figures.elasticity),
        key_figures=business.key_figures(result, figures),
        key_figures_note=business.key_figures_note(result, figures),
        pace=business.pace_line(result, figures),
        pace_by_period=business.pace_by_period(result),
        gain=business.gain_lines(result, figures),
        method=[*without_rates.method, _model_line(result, details.currency)],
    )


def _nights_text(nights: pd.Series) -> str:
    first, last = nights.min(), nights.max()
    if first == last:
        return date_text(first)
    start = night_text(first) if first.year == last.year else date_text(first)
    return f"{start} to {date_text(last)}"


def _about(figures: DailyFigures, night_count: int, currency: str) -> str:
    source = "the books at the end of" if figures.nights_on_books else "the history up to"
    about = f"{counted(night_count, 'night')}, from {source} "
    about += f"{date_text(pd.Timestamp(figures.as_of))}."
    return f"{about} Rates are in {currency}." if currency else about


def _terms(elasticity: float) -> str:
    return (
        f"The usual rate is what guests pay on similar dates. An elasticity of {elasticity:g} "
        f"means that a rate 1% higher loses about {-elasticity:g}% of bookings. ADR is the "
        "average rate of a room sold, and RevPAR is the revenue per room available."
    )


def _model_line(result: Result, currency: str) -> str:
    return (
        "The whole model, with its nights past those shown, has the objective "
        f"{money(result.objective, currency)} ({verdict(result)}). {proof_line(result)}"
    )
