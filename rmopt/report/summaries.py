"""What to say about a result, decision first."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.wording import counted, in_currency, money, number, percent, proof, verdict

MOST_SUMMARY_ROWS = 16


@dataclass
class Summary:
    title: str
    lines: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    about: str = ""  # what the data is
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    method: list[str] = field(default_factory=list)
    hint: str = ""  # for the terminal only


def summary(result: Result) -> Summary:
    content = Summary(
        f"{result.instance or 'Model'}: {verdict(result)}",
        about=result.details.get("description", ""),
        warnings=list(result.warnings),
        assumptions=list(result.details.get("assumptions", [])),
        method=_method(result),
    )
    if result.usable:
        _BY_KIND.get(result.kind or "", _any_model)(result, content)
        if result.domain == "relaxation":
            advice = [line for line in content.lines if not line.startswith("Charge ")]
            content.lines = ["A relaxation drops some limits, to bound what is possible.", *advice]
            if result.kind in ("hotel", "rail", "exponential") and result.formulation == "lp":
                content.lines.append(
                    "Those amounts use the true demand at the relaxation's prices, which may break "
                    "limits, so they can lie on either side of its bound."
                )
    content.lines.append(proof(result))
    return content


def _method(result: Result) -> list[str]:
    details = result.details
    model = f", formulation {result.formulation}" if result.formulation else ""
    found = [
        f"Status {result.status} ({result.domain}) in {result.timings.get('total', 0):.1f} s: "
        f"solver {details.get('method') or result.solver}{model}"
        + (f"; {result.stop_reason}." if result.usable else ".")
    ]
    if result.bound_source:
        found.append(f"The proof is by {result.bound_source}.")
    if len(steps := details.get("steps", [])) > 1:
        found += [f"Step {number}: {step}." for number, step in enumerate(steps, 1)]
    if (error := details.get("approximation_error")) is not None:
        found.append(
            f"The approximation misstates this answer's objective by {error:+.3%}; the solver's "
            f"gap on the approximation is {percent(details['solver_gap']) or 'unknown'}."
        )
    return found


def _worth(result: Result, name: str, amount: float) -> str:
    """The objective under its everyday name, unless an edit has made it something else."""
    same = math.isclose(amount, result.objective or 0, rel_tol=1e-6)
    return f"{name if same else 'Objective'}: {money(result.objective, result)}."


def _show(result: Result, content: Summary, title: str, table: pd.DataFrame) -> None:
    title = in_currency(title, result.details.get("currency"))
    if len(table) > MOST_SUMMARY_ROWS:
        title += f": the first {MOST_SUMMARY_ROWS} of {len(table):,}"
        content.hint = "--out DIR writes every row, and a report."
    if len(table):
        content.tables[title] = table.head(MOST_SUMMARY_ROWS)


def _any_model(result: Result, content: Summary) -> None:
    content.lines.append(f"Objective: {money(result.objective, result)}.")
    if len(result.prices):
        _show(result, content, "Prices", result.prices.dropna(axis=1, how="all"))
    else:
        values = pd.DataFrame(result.values.items(), columns=["variable", "value"])
        _show(result, content, "Values", values)


def _hotel(result: Result, content: Summary) -> None:
    prices, details = result.prices, result.details
    if "occupancy" not in prices:
        return _any_model(result, content)
    content.lines += [
        f"Charge {_span(result)} a night, from {prices.night.min()} to {prices.night.max()}.",
        _worth(result, "Room revenue less room costs", details["profit"]),
    ]
    if details["gain"] is not None:
        content.lines.append(
            f"Model estimate, at the assumed elasticity: {percent(details['gain'], signed=True)} "
            "against keeping the nominal (usual) prices, which earn at most "
            f"{money(details['nominal_objective'], result)} from the same rooms."
        )
    rooms = prices.groupby("room_type", sort=False)
    filled = rooms.occupancy.sum() / rooms.capacity.sum()
    ranges = pd.DataFrame(
        {
            "nominal": rooms.nominal_price.mean(),
            "lowest": rooms.price.min(),
            "mean": rooms.price.mean(),
            "highest": rooms.price.max(),
            "occupancy": filled.fillna(0).map("{:.0%}".format),
            "nights_full": rooms.binding.agg(lambda binds: binds.str.contains("capacity").sum()),
        }
    )
    _show(result, content, "Prices by room type", ranges.reset_index())
    if "sensitivity" in result.tables:
        table = result.tables["sensitivity"].set_index("elasticity").astype(float)
        gains = table.map(lambda gain: percent(gain, signed=True)).reset_index()
        gains.columns = ["true elasticity", "these prices", "best prices"]
        content.tables["Estimated gain if guests are less or more sensitive to price"] = gains
    rows = prices.rename(columns={"occupancy": "rooms_sold"})
    return _by_period(
        result, content, rows[["room_type", "night", "price", "rooms_sold", "binding"]]
    )


def _rail(result: Result, content: Summary) -> None:
    prices, details = result.prices, result.details
    if "riders" not in prices:
        return _any_model(result, content)
    fares = [f"{money(row.price, result)} for {row.fare_class}" for row in prices.itertuples()]
    name = "Contribution (fares less costs)"
    if details["imo"]:
        name += f", after a fixed infrastructure charge (IMO) of {money(details['imo'], result)}"
    content.lines += [
        f"Charge {' and '.join(fares) if len(fares) <= 3 else _span(result)}.",
        _worth(result, name, prices.contribution.sum() - details["imo"]),
    ]
    if "simulated_objective" in details:
        simulated = money(details["simulated_objective"], result)
        content.lines.append(f"As a check, the market simulator gives {simulated} at these fares.")
    table = prices[["fare_class", "price", "share", "riders", "contribution", "binding"]]
    return _show(result, content, "Fares", table.assign(share=table.share.map("{:.1%}".format)))


def _exponential(result: Result, content: Summary) -> None:
    prices = result.prices
    if "revenue" not in prices:
        return _any_model(result, content)
    content.lines += [
        f"Charge {_span(result)} over {counted(prices.period.nunique(), 'period')}.",
        _worth(result, "Revenue", prices.revenue.sum()),
    ]
    segments = prices.groupby("segment", sort=False)
    ranges = segments.price.agg(lowest="min", mean="mean", highest="max")
    ranges = ranges.join(segments[["quantity", "revenue"]].sum()).reset_index()
    _show(result, content, "Prices by segment", ranges)
    if result.details.get("gain") is not None:
        gain, fitted = (percent(result.details[k], signed=True) for k in ("gain", "gain_on_fitted"))
        content.lines.append(
            f"Model estimate: revenue {gain} against the history, and {fitted} against the fitted "
            "demand at the historical prices."
        )
        checks = result.tables["validation"]
        spreads = {
            "segment": checks.segment,
            "of revenue": checks.revenue_spread_change.map(percent),
            "within 30%": checks.spread_accepted.map({True: "yes", False: "no"}),
            "of price": checks.price_spread_difference,
        }
        title = "Change in standard deviation against the history"
        _show(result, content, title, pd.DataFrame(spreads))
    return _by_period(
        result, content, prices[["segment", "period", "price", "quantity", "binding"]]
    )


def _policy(result: Result, content: Summary) -> None:
    decision = result.details.get("decision", [])
    content.lines += [line for line in decision if not line.startswith("--out")]
    if "policies" not in result.tables:
        return _any_model(result, content)
    content.lines.insert(1, f"Expected revenue: {money(result.objective, result)}.")
    table = result.tables["policies"]
    shares = table.share_of_optimum.map("{:.2%}".format, na_action="ignore")
    _show(result, content, "Expected revenue by policy", table.assign(share_of_optimum=shares))
    content.hint = "--out DIR writes the price for every time and stock left, and a report."
    return None


def _span(result: Result) -> str:
    low, high = (number(float(price)) for price in result.prices.price.agg(["min", "max"]))
    return f"{low} to " * (low != high) + f"{high} {result.details.get('currency', '')}".strip()


def _by_period(result: Result, content: Summary, table: pd.DataFrame) -> None:
    if len(table) <= MOST_SUMMARY_ROWS:
        _show(result, content, f"Prices by {table.columns[1]}", table)
    else:
        content.hint = f"--out DIR writes the price of every {table.columns[1]}, and a report."


_BY_KIND: dict[str, Callable[[Result, Summary], None]] = {
    "hotel": _hotel,
    "rail": _rail,
    "exponential": _exponential,
    "airline": _policy,
    "container": _policy,
}
