"""Protection levels and nested booking limits by EMSR-a, by EMSR-b and at the optimum."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.errors import InputError
from rmopt.files import Table, TableFormat, read_table
from rmopt.files.checks import other_columns
from rmopt.problems.leg.checks import MOST_SEATS, bad_argument, whole_number
from rmopt.problems.leg.classes import COLUMNS, FareClass, read_classes, without_fences
from rmopt.problems.leg.emsr import emsr_a, emsr_b, heuristic_levels
from rmopt.problems.leg.seat_values import (
    expected_revenue,
    optimal_fractional_levels,
    optimal_seats,
)


@dataclass(frozen=True)
class Control:
    """One method's answer, dearest class first.

    Attributes:
        levels: The seats protected for each class together with the dearer ones. The cheapest
            class has no level. For normal demand they are fractional.
        seats: The same in whole seats.
        booking_limits: The most that each class may book together with the cheaper ones, or None
            without a capacity.
        revenue: The exact expected revenue of those limits, or None without a capacity.
    """

    levels: tuple[float, ...]
    seats: tuple[int, ...]
    booking_limits: tuple[int, ...] | None
    revenue: float | None


@dataclass(frozen=True)
class Protection:
    """The answers of three methods for the same classes.

    Attributes:
        classes: The classes to offer, dearest first.
        closed: The names of the classes that are never worth offering, for lack of fences.
        capacity: The seats for sale, if they were given.
        demand: "normal" or "poisson".
        fences: Whether customers keep to their own class.
        emsr_a: The answer of EMSR-a.
        emsr_b: The answer of EMSR-b.
        optimal: The limits that earn the most.
        unprotected_revenue: The expected revenue if these classes book without limits.
        notes: What was guessed or ignored in the table, and what is doubtful in it.
    """

    classes: tuple[FareClass, ...]
    closed: tuple[str, ...]
    capacity: int | None
    demand: str
    fences: bool
    emsr_a: Control
    emsr_b: Control
    optimal: Control
    unprotected_revenue: float | None
    notes: tuple[str, ...]


def protect(
    classes: str | Path | pd.DataFrame,
    capacity: int | None = None,
    *,
    demand: Literal["normal", "poisson"] = "normal",
    fences: bool = True,
    format: TableFormat | None = None,
) -> Protection:
    """Find how many seats to keep for dearer classes, when cheaper classes book first.

    Args:
        classes: A table with a row for each class, in any order. Its columns are `fare`, the
            `mean` and standard `deviation` of demand, and optionally a name in `class`.
        capacity: The seats for sale. Booking limits and revenues need it.
        demand: "normal", or "poisson", which needs no deviations.
        fences: False if every customer buys the lowest fare on offer. A class's demand is then
            the customers who would pay its fare but not the next dearer one.
        format: How the table was saved, where that cannot be detected.

    Returns:
        A `Protection`, whose `emsr_a`, `emsr_b` and `optimal` each have `levels`, `seats`,
        `booking_limits` and `revenue`.

    Example:
        >>> import pandas as pd
        >>> classes = pd.DataFrame({"fare": [400, 100], "mean": [30, 90], "deviation": [10, 20]})
        >>> rmopt.leg.protect(classes, capacity=100).optimal.booking_limits
        (100, 63)
    """
    if demand not in ("normal", "poisson"):
        raise bad_argument("demand", demand, "normal or poisson")
    if capacity is not None:
        capacity = whole_number("capacity", capacity, MOST_SEATS)
    table = read_table(classes, name="classes", format=format, expect=COLUMNS)
    table.require("fare", "mean")
    notes = [*table.notes, *other_columns(table, COLUMNS)]
    if demand == "normal":
        _require_deviations(table)
    elif "deviation" in table:
        notes.append("The deviations are ignored, since a Poisson demand's follows from its mean.")

    given = read_classes(table, poisson=demand == "poisson")
    offered = given if fences else without_fences(given)
    offered_fares = {each.fare for each in offered}
    best_seats = optimal_seats(offered)
    best_levels = optimal_fractional_levels(offered) if demand == "normal" else best_seats
    return Protection(
        classes=tuple(offered),
        closed=tuple(each.name for each in given if each.fare not in offered_fares),
        capacity=capacity,
        demand=demand,
        fences=fences,
        emsr_a=_rounded_control(offered, heuristic_levels(offered, emsr_a), capacity),
        emsr_b=_rounded_control(offered, heuristic_levels(offered, emsr_b), capacity),
        optimal=_control(offered, best_levels, best_seats, capacity),
        unprotected_revenue=_rounded_control(offered, np.zeros(len(offered)), capacity).revenue,
        notes=(*notes, *_doubts(offered)),
    )


def _require_deviations(table: Table) -> None:
    if "deviation" not in table:
        raise InputError(
            f"{table.name}: no column 'deviation'; add the standard deviation of each class's "
            f"demand under that name, or use {argument('demand', 'poisson')}"
        )


def _rounded_control(classes: list[FareClass], levels: np.ndarray, capacity: int | None) -> Control:
    seats = np.ceil(levels - 0.5)  # a half goes down, as it does in the demand
    return _control(classes, levels, seats, capacity)


def _control(
    classes: list[FareClass], levels: np.ndarray, seats: np.ndarray, capacity: int | None
) -> Control:
    """`levels` and `seats` are what is kept from each class, and so begin with 0."""
    whole_seats = seats.astype(int).tolist()
    limits, revenue = None, None
    if capacity is not None:
        limits = tuple(max(capacity - kept, 0) for kept in whole_seats)
        revenue = expected_revenue(classes, seats, capacity)
    return Control(tuple(levels[1:].tolist()), tuple(whole_seats[1:]), limits, revenue)


def _doubts(classes: list[FareClass]) -> list[str]:
    return [
        f"Class {each.name} has a deviation above its mean, so normal demand is often negative. "
        "That counts as no demand, which raises the class's mean."
        for each in classes
        if each.deviation is not None and each.deviation > each.mean
    ]
