"""What to say and draw about policies that were simulated on the same customers."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rmopt.problems.instance import Instance
from rmopt.report.charts.common import MOST_BARS, SPREAD_QUANTILES, draw_bars, spread_chart
from rmopt.report.charts.hotel_season import season_charts
from rmopt.report.drawing import BLUE, CHARCOAL, GREY, Chart, label_amounts, label_rows
from rmopt.report.pages import page
from rmopt.report.summaries import Summary
from rmopt.report.wording import in_currency, money, percent, yes_or_no
from rmopt.tasks.comparison import Comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def comparison_summary(comparison: Comparison, instance: Instance | None = None) -> Summary:
    """Say which policy earned most, and whether its lead is more than chance.

    The instance, if it is known, adds its name, currency, description and warnings.
    """
    currency = _currency(instance)
    best = _best_policy(comparison)
    best_mean = money(comparison.means["mean"].max(), currency)
    lines = [f"Highest mean revenue: {best}, with {best_mean} a season."]
    tables = {_interval_title("Revenue a season", currency): _means_table(comparison)}
    method = []
    if comparison.bound is not None:
        lines.append(_bound_line(comparison, currency))
        method.append(f"The bound is proved by {comparison.bound_source}.")

    leads = _leads_of_best(comparison)
    if len(leads):
        clear = leads.low > 0
        lines.insert(1, _lead_line(close_rivals=leads.policy[~clear]))
        shares = _leads_as_shares(comparison, leads).dropna()
        if len(shares) == len(leads) and clear.all():
            runner_up = leads.policy[leads.lead.idxmin()]
            lines.insert(1, f"That is {percent(shares.min())} more than the next, '{runner_up}'.")
        table = leads.assign(clear=yes_or_no(clear))
        table.insert(1, "lead in percent", shares.map(percent).reindex(leads.index, fill_value=""))
        tables[_interval_title(f"Lead of {best}", currency)] = table
        method.append("A lead is clear if its paired 95% interval lies above zero.")
    if "business" in comparison.tables:
        business = comparison.tables["business"]
        tables["An average season"] = business.assign(share_sold=business.share_sold.map(percent))
    anova = comparison.anova
    if not math.isnan(anova["f"]):
        method.append(
            "The test of whether all policies earn the same (ANOVA) gives "
            f"F = {anova['f']:,.2f}, p-value {_p_value(anova['p_value'])}."
        )

    if instance and instance.kind in ("airline", "container") and best == "optimal":
        lines.append("To see the prices that the optimal policy posts, solve the instance.")

    # A network's comparison already holds the instance's warnings.
    warnings = [*(instance.warnings if instance else []), *comparison.warnings]
    name = instance.name if instance else "Policies"
    seasons = len(comparison.samples[best])
    return Summary(
        title=f"{name}: {seasons:,} simulated seasons",
        lines=lines,
        tables=tables,
        about=instance.settings.description if instance else "",
        warnings=list(dict.fromkeys(warnings)),
        assumptions=[
            "In each season, every policy meets the same customers.",
            *comparison.assumptions,
        ],
        method=method,
    )


def comparison_page(
    comparison: Comparison, instance: Instance | None = None, whole: bool = True
) -> str:
    """The report of a simulation: a whole document, or else a fragment for a notebook."""
    summary = comparison_summary(comparison, instance)
    charts = comparison_charts(comparison, _currency(instance))
    pairs = comparison.pairs.assign(
        paired_p=comparison.pairs.paired_p.map(_p_value),
        tukey_p=comparison.pairs.tukey_p.map(_p_value),
    )
    return page(summary, charts, {"Every pair": pairs}, whole)


def comparison_charts(comparison: Comparison, currency: str = "") -> list[Chart]:
    """Chart each policy's spread of revenue, and the best policy's lead over the others."""
    quantiles = {
        policy: np.quantile(revenues, SPREAD_QUANTILES)
        for policy, revenues in comparison.samples.items()
    }
    charts = [spread_chart(quantiles, currency)]
    if comparison.bound is not None and comparison.bound > 0:
        note = "Each bar is a policy's mean, and each line its 95% interval. Shorter is better."
        draw = partial(
            _draw_shortfalls, means=comparison.means.head(MOST_BARS), bound=comparison.bound
        )
        charts.insert(0, Chart("shortfall", "How far each policy is from the bound", note, draw))
    leads = _leads_of_best(comparison).head(MOST_BARS)
    if len(leads):
        title = f"Lead of {_best_policy(comparison)} over the others"
        note = "Lines are 95% intervals; they can be shorter than the dots."
        draw = partial(_draw_leads, leads=leads, currency=currency)
        charts.append(Chart("leads", title, note, draw))
    return [*charts, *season_charts(comparison.tables, currency)]


def _draw_leads(ax: Axes, leads: pd.DataFrame, currency: str) -> None:
    half_widths = leads.high - leads.lead
    ax.errorbar(leads.lead, range(len(leads)), xerr=half_widths, fmt="o", color=BLUE)
    ax.axvline(0, color=GREY)
    label_rows(ax, leads.policy)
    ax.set_ylim(len(leads) - 0.5, -0.5)  # the first policy is on top
    ax.locator_params(axis="x", nbins=5)
    label_amounts(ax.xaxis, "mean lead a season", currency)


def _draw_shortfalls(ax: Axes, means: pd.DataFrame, bound: float) -> None:
    percentages = 100 * means.set_index("policy")["shortfall"]
    draw_bars(ax, percentages, "below the bound (%)")
    half_widths = 100 * (means["high"] - means["mean"]) / bound
    ax.errorbar(percentages, range(len(means)), xerr=half_widths, fmt="none", color=CHARCOAL)


def _means_table(comparison: Comparison) -> pd.DataFrame:
    means = comparison.means.filter(["policy", "exact", "mean", "low", "high"])
    if comparison.bound is not None:
        means["standard_error"] = comparison.means["standard_error"]
        means["below_bound"] = comparison.means["shortfall"].map(percent)
    return means.rename(columns={"mean": "simulated"})


def _bound_line(comparison: Comparison, currency: str) -> str:
    best = comparison.means.loc[comparison.means["mean"].idxmax()]
    line = f"No policy can expect more than {money(comparison.bound, currency)}, the bound."
    if not comparison.bound:
        return line
    error = percent(best["standard_error"] / comparison.bound)
    if best["shortfall"] < 0:
        return f"{line} The best mean is above that by chance; its standard error is {error}."
    shortfall = percent(best["shortfall"])
    return f"{line} The best is {shortfall} below that, with a standard error of {error}."


def _currency(instance: Instance | None) -> str:
    return instance.settings.currency if instance else ""


def _best_policy(comparison: Comparison) -> str:
    best_row = comparison.means["mean"].idxmax()
    return comparison.means.policy[best_row]


def _leads_of_best(comparison: Comparison) -> pd.DataFrame:
    """How much more the best policy earns than each other one, with the 95% interval."""
    best = _best_policy(comparison)
    rows = []
    for pair in comparison.pairs.itertuples():
        if pair.policy == best:
            rows.append((pair.other, pair.difference, pair.low, pair.high))
        elif pair.other == best:
            rows.append((pair.policy, -pair.difference, -pair.high, -pair.low))
    return pd.DataFrame(rows, columns=["policy", "lead", "low", "high"])


def _leads_as_shares(comparison: Comparison, leads: pd.DataFrame) -> pd.Series:
    """Each lead as a share of what the other policy earns, or NaN if that is nothing."""
    other_means = comparison.means["mean"].max() - leads.lead
    return leads.lead / other_means.where(other_means > 0)


def _lead_line(close_rivals: pd.Series) -> str:
    if close_rivals.empty:
        return "Its lead over each other policy is more than chance would explain."
    names = ", ".join(str(name) for name in close_rivals)
    return f"These seasons cannot tell it from {names}."


def _interval_title(label: str, currency: str) -> str:
    return f"{in_currency(label, currency)}, with its 95% interval"


def _p_value(value: float) -> str:
    if math.isnan(value):
        return ""
    if value < 1e-9:
        return "under 1e-9"
    return f"{value:.2g}"
