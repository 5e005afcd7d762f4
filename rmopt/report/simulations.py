"""What to say and draw about policies that were simulated on the same customers."""

import math
from typing import Any

import numpy as np
import pandas as pd

from rmopt.report.charts.policies import spread_chart
from rmopt.report.drawing import COLOURS, GREY, Chart, amounts, literal
from rmopt.report.pages import page
from rmopt.report.summaries import Summary
from rmopt.report.wording import in_currency, number

_MOST_POLICIES = 16


def comparison_summary(found: Any, instance: Any = None) -> Summary:
    currency = instance.settings.currency if instance else ""
    runs, best = len(next(iter(found.samples.values()))), _best(found)
    mean = f"{number(found.means['mean'].max())} {currency}".strip()
    content = Summary(
        f"{instance.name if instance else 'Policies'}: {runs:,} simulated seasons",
        [f"Highest mean revenue: {best}, with {mean} a season."],
    )
    if instance:
        content.about, content.warnings = instance.settings.description, list(instance.warnings)
    content.assumptions = ["In each season, every policy meets the same customers."]
    means = found.means.filter(["policy", "exact", "mean", "low", "high"])
    title = in_currency("Revenue a season", currency) + ", with its 95% interval"
    content.tables[title] = means.rename(columns={"mean": "simulated"})
    if len(leads := _leads(found)):
        clear = leads.low > 0
        close = ", ".join(map(str, leads.policy[~clear]))
        content.lines.append(
            f"These seasons cannot tell it from {close}."
            if close
            else "Its lead over each other policy is more than chance would explain."
        )
        title = in_currency(f"Lead of {best}", currency) + ", with its 95% interval"
        content.tables[title] = leads.assign(clear=clear.map({True: "yes", False: "no"}))
        content.method.append("A lead is clear if its paired 95% interval lies above zero.")
    if not math.isnan(found.anova["f"]):
        content.method.append(
            f"ANOVA: F = {found.anova['f']:,.2f}, p-value {_p_value(found.anova['p_value'])}."
        )
    return content


def comparison_page(found: Any, instance: Any = None, whole: bool = True) -> str:
    tests = {name: found.pairs[name].map(_p_value) for name in ("paired_p", "tukey_p")}
    charts = comparison_charts(found, instance.settings.currency if instance else "")
    listings = {"Every pair": found.pairs.assign(**tests)}
    return page(comparison_summary(found, instance), charts, listings, whole)


def comparison_charts(found: Any, currency: str = "") -> list[Chart]:
    leads = _leads(found).head(_MOST_POLICIES)

    def draw(ax: Any) -> None:
        places = range(len(leads))
        ax.errorbar(leads.lead, places, xerr=leads.high - leads.lead, fmt="o", color=COLOURS[0])
        ax.axvline(0, color=GREY)
        ax.set_yticks(places, map(literal, leads.policy))
        ax.set_ylim(len(leads) - 0.5, -0.5)
        ax.locator_params(axis="x", nbins=5)
        amounts(ax.xaxis, "mean lead a season", currency)

    quantiles = {
        name: np.quantile(sample, [0.05, 0.25, 0.5, 0.75, 0.95])
        for name, sample in found.samples.items()
    }
    charts = [spread_chart(quantiles, currency)]
    if len(leads):
        note = "Lines are 95% intervals; they can be shorter than the dots."
        charts.append(Chart("leads", f"Lead of {_best(found)} over the others", note, draw))
    return charts


def _best(found: Any) -> Any:
    return found.means.policy[found.means["mean"].idxmax()]


def _leads(found: Any) -> pd.DataFrame:
    best = _best(found)
    rows = [
        (pair.other, pair.difference, pair.low, pair.high)
        if pair.policy == best
        else (pair.policy, -pair.difference, -pair.high, -pair.low)
        for pair in found.pairs.itertuples()
        if best in (pair.policy, pair.other)
    ]
    return pd.DataFrame(rows, columns=["policy", "lead", "low", "high"])


def _p_value(value: float) -> str:
    if math.isnan(value):
        return ""
    return "under 1e-9" if value < 1e-9 else f"{value:.2g}"
