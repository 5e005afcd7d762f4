"""Terminal text about one leg: protection levels, overbooking limits and unconstrained demand."""

import math

import pandas as pd

from rmopt.arguments import argument
from rmopt.problems.leg.overbooking import Overbooking
from rmopt.problems.leg.protection import Control, Protection
from rmopt.problems.leg.sales import Unconstrained
from rmopt.report.terminal import print_line, print_list, print_table
from rmopt.report.wording import counted, number, percent

_DEMAND_NAMES = {"normal": "normal", "poisson": "Poisson"}
_NEGLIGIBLE_LOSS = 1e-12  # as a share of the revenue; it is rounding


def print_protection(protection: Protection) -> None:
    demand = _DEMAND_NAMES[protection.demand]
    print_line(
        f"Protection levels for {demand} demand, with the cheapest class booking first", "bold"
    )
    if protection.closed:
        print_line(f"Never worth offering without fences: {', '.join(protection.closed)}.")
    if len(protection.classes) == 1:
        print_line("There is one class to offer, so no seat needs protecting.")
    else:
        print_table("Seats protected for a class and the dearer ones", _levels(protection))
    if protection.capacity is None:
        print_line("")
        print_line(f"Give {argument('capacity')} for booking limits and expected revenues.")
    else:
        print_table("Booking limits for a class and the cheaper ones", _limits(protection))
        title = f"Expected revenue from {counted(protection.capacity, 'seat')}"
        if not protection.fences:
            title += ", at the marginal fares"
        print_table(title, _revenues(protection))
    print_list("Notes", protection.notes)


def _controls(protection: Protection) -> dict[str, Control]:
    return {"EMSR-a": protection.emsr_a, "EMSR-b": protection.emsr_b, "optimal": protection.optimal}


def _classes(protection: Protection) -> pd.DataFrame:
    rows = [(each.name, each.fare, each.marginal_fare) for each in protection.classes]
    table = pd.DataFrame(rows, columns=["class", "fare", "marginal_fare"])
    return table.drop(columns="marginal_fare") if protection.fences else table


def _levels(protection: Protection) -> pd.DataFrame:
    table = _classes(protection).iloc[:-1].copy()
    for method, control in _controls(protection).items():
        table[method] = control.levels if protection.demand == "normal" else control.seats
    return table


def _limits(protection: Protection) -> pd.DataFrame:
    table = _classes(protection)
    for method, control in _controls(protection).items():
        table[method] = control.booking_limits
    return table


def _revenues(protection: Protection) -> pd.DataFrame:
    revenues = {"no protection": protection.unprotected_revenue}
    revenues |= {method: control.revenue for method, control in _controls(protection).items()}
    table = pd.DataFrame(revenues.items(), columns=["method", "revenue"])
    table["loss"] = [_loss(revenue, table["revenue"].iloc[-1]) for revenue in table["revenue"]]
    return table


def _loss(revenue: float, best: float) -> str:
    if math.isclose(revenue, best, rel_tol=_NEGLIGIBLE_LOSS):
        return percent(0.0)
    return percent(1 - revenue / best)


def print_overbooking(overbooking: Overbooking) -> None:
    seats = counted(overbooking.capacity, "seat")
    print_line(f"Overbooking {seats}, when {overbooking.show_rate * 100:g}% show up", "bold")
    limits = {
        "no overbooking": overbooking.none,
        "cost": overbooking.by_cost,
        "risk": overbooking.by_risk,
        "denied share": overbooking.by_denied_share,
    }
    rows = [
        {
            "criterion": criterion,
            "bookings": limit.bookings,
            "risk": percent(limit.risk),
            "denied": limit.denied,
            "denied_share": percent(limit.denied_share),
            "empty_seats": limit.empty_seats,
            "value": limit.value,
        }
        for criterion, limit in limits.items()
        if limit is not None
    ]
    table = pd.DataFrame(rows).dropna(axis="columns")
    print_table("What to expect if every booking is made", table)
    print_line("")
    print_line("The risk is the chance that anyone is denied a seat.")


def print_unconstrained(estimate: Unconstrained) -> None:
    mean, deviation = number(estimate.mean), number(estimate.deviation)
    print_line(f"Demand has a mean of {mean} and a standard deviation of {deviation}", "bold")
    print_line(
        f"Of {counted(len(estimate.demand), 'period')}, {estimate.sold_out:,} sold out. Sales have "
        f"a mean of {number(estimate.sales_mean)} and a standard deviation of "
        f"{number(estimate.sales_deviation)}."
    )
    print_list("Notes", estimate.notes)
