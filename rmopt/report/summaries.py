"""What to say about a result, decision first."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from rmopt.backends.result import Result
from rmopt.report.wording import money, percent, proof

_MOST_ROWS = 16


@dataclass
class Summary:
    title: str
    lines: list[str]
    tables: dict[str, pd.DataFrame]


def summary(result: Result) -> Summary:
    method = ", ".join(
        dict.fromkeys(
            filter(None, (result.formulation, result.details.get("method") or result.solver))
        )
    )
    title = (
        f"{result.instance or 'Model'}: {result.status} ({method}, {result.timings['total']:.1f} s)"
    )
    content = Summary(title, [proof(result)], {})
    if result.usable:
        bound = "" if result.bound is None else f"; bound {money(result.bound, result)}"
        content.lines.insert(0, f"Objective {money(result.objective, result)}{bound}.")
        _BY_KIND.get(result.kind or "", _prices)(result, content)
    if len(steps := result.details.get("steps", [])) > 1:
        content.lines += [f"Step {number}: {step}." for number, step in enumerate(steps, 1)]
    if (error := result.details.get("approximation_error")) is not None:
        content.lines.append(
            f"The approximation misstates this answer's objective by {error:+.3%}; the solver's "
            f"gap on the approximation is {percent(result.details['solver_gap']) or 'unknown'}."
        )
    return content


def _prices(result: Result, content: Summary) -> None:
    count = len(result.prices)
    part = f" (the first {_MOST_ROWS} of {count:,}; --out writes all)" if count > _MOST_ROWS else ""
    if count:
        content.tables["Prices" + part] = result.prices.head(_MOST_ROWS)


def _hotel(result: Result, content: Summary) -> None:
    prices, details = result.prices, result.details
    if "occupancy" not in prices:
        return _prices(result, content)
    if details["gain"] is not None:
        content.lines.append(
            f"Model estimate: {percent(details['gain'], signed=True)} against holding the nominal "
            f"prices ({money(details['nominal_objective'], result)}), within capacity in both."
        )
    rooms = prices.groupby("room_type", sort=False)
    filled = rooms.occupancy.sum() / rooms.capacity.sum()
    title = f"Prices from {prices.night.min()} to {prices.night.max()}"
    content.tables[title] = pd.DataFrame(
        {
            "nominal": rooms.nominal_price.mean(),
            "lowest": rooms.price.min(),
            "mean": rooms.price.mean(),
            "highest": rooms.price.max(),
            "occupancy": filled.fillna(0).map("{:.0%}".format),
            "nights_full": rooms.binding.agg(lambda binds: binds.str.contains("capacity").sum()),
        }
    ).reset_index()
    _by_period(
        result, content, ["room_type", "night", "price", "occupancy", "bid_price", "binding"]
    )
    if "sensitivity" in result.tables:
        table = result.tables["sensitivity"].set_index("elasticity").astype(float)
        gains = table.map(lambda gain: percent(gain, signed=True)).reset_index()
        content.tables["Model estimate of the gain, if the true elasticity were"] = gains
    return None


def _rail(result: Result, content: Summary) -> None:
    _prices(result, content)
    if result.details.get("imo"):
        content.lines.append(
            f"That is after an IMO cost of {money(result.details['imo'], result)}."
        )
    if "simulated_objective" in result.details:
        simulated = money(result.details["simulated_objective"], result)
        content.lines.append(f"The market simulator itself gives {simulated} at these fares.")


def _exponential(result: Result, content: Summary) -> None:
    if "revenue" not in result.prices:
        return _prices(result, content)
    segments = result.prices.groupby("segment", sort=False)
    ranges = segments.price.agg(lowest="min", mean="mean", highest="max")
    content.tables["Prices"] = ranges.join(segments[["quantity", "revenue"]].sum()).reset_index()
    _by_period(result, content, ["segment", "period", "price", "quantity", "binding"])
    if result.details.get("gain") is not None:
        gain, fitted = (percent(result.details[k], signed=True) for k in ("gain", "gain_on_fitted"))
        content.lines.append(
            f"Model estimate: revenue {gain} against the history, and {fitted} against the fitted "
            "demand at the historical prices."
        )
        checks = result.tables["validation"]
        content.tables["The paper's validation against the history"] = pd.DataFrame(
            {
                "segment": checks.segment,
                "change in revenue spread": checks.revenue_spread_change.map(percent),
                "within 30%": checks.spread_accepted.map({True: "yes", False: "no"}),
                "change in price spread": checks.price_spread_difference,
            }
        )
    return None


def _policy(result: Result, content: Summary) -> None:
    content.lines += result.details.get("decision", [])
    if "policies" not in result.tables:
        return _prices(result, content)
    table = result.tables["policies"]
    shares = table.share_of_optimum.map("{:.2%}".format)
    content.tables["Exact expected revenue"] = table.assign(share_of_optimum=shares)
    return None


def _by_period(result: Result, content: Summary, columns: list[str]) -> None:
    if len(result.prices) <= _MOST_ROWS:
        content.tables[f"By {columns[1]}"] = result.prices[columns]
    else:
        content.lines.append(f"--out DIR or --json gives the price of every {columns[1]}.")


_BY_KIND: dict[str, Callable[[Result, Summary], None]] = {
    "hotel": _hotel,
    "rail": _rail,
    "exponential": _exponential,
    "airline": _policy,
    "container": _policy,
}
