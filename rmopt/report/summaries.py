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
        filter(None, (result.formulation, result.details.get("method") or result.solver))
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
    if len(prices) <= _MOST_ROWS:
        nightly = ["room_type", "night", "price", "occupancy", "bid_price", "binding"]
        content.tables["By night"] = prices[nightly]
    else:
        content.lines.append("--out DIR or --json gives the price of every night.")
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


_BY_KIND: dict[str, Callable[[Result, Summary], None]] = {"hotel": _hotel, "rail": _rail}
