"""The fare classes of one leg, read from a table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.files import Table
from rmopt.files.checks import filled_labels, refuse, refuse_repeats
from rmopt.problems.leg.checks import MOST_MONEY, MOST_SEATS
from rmopt.problems.leg.frontier import efficient_frontier

COLUMNS = ("class", "fare", "mean", "deviation")
_MOST_CLASSES = 100
_WIDEST_FARE_RATIO = 1e9  # beyond it, a cheap fare is lost in the rounding of a dear one


@dataclass(frozen=True)
class FareClass:
    """A fare and its demand, which is Poisson if it has no deviation and otherwise normal."""

    name: str
    fare: float
    mean: float
    deviation: float | None
    marginal_fare: float  # what one more booking adds: the fare, less what others save by it


def read_classes(table: Table, *, poisson: bool) -> list[FareClass]:
    """The classes of a table, dearest first."""
    table.require("fare", "mean")
    if not 1 <= len(table) <= _MOST_CLASSES:
        raise InputError(f"{table.name}: has {len(table):,} classes; give 1 to {_MOST_CLASSES}")
    fares = _read_fares(table)
    means = _read_seats(table, "mean")
    if not means.any():
        raise InputError(f"{table.name}: every mean is 0; give the expected demand of each class")
    deviations = [None] * len(table) if poisson else _read_deviations(table, means).tolist()
    rows = zip(_read_names(table), fares.tolist(), means.tolist(), deviations, strict=True)
    classes = [FareClass(name, fare, mean, deviation, fare) for name, fare, mean, deviation in rows]
    return sorted(classes, key=lambda fare_class: -fare_class.fare)


def _read_names(table: Table) -> list[str]:
    if "class" not in table:
        return [str(position + 1) for position in range(len(table))]
    names = filled_labels(table, "class")
    refuse_repeats(table, names.to_frame(), "class")
    return names.tolist()


def _read_fares(table: Table) -> pd.Series:
    fares = pd.Series(table.amounts("fare"), name="fare")
    refuse(table, fares, fares <= 0, "must be above 0")
    refuse(table, fares, fares > MOST_MONEY, f"must be at most {MOST_MONEY:g}")
    too_cheap = fares < fares.max() / _WIDEST_FARE_RATIO
    refuse(table, fares, too_cheap, "must be at least a billionth of the dearest fare")
    return fares


def _read_seats(table: Table, column: str) -> pd.Series:
    seats = pd.Series(table.numbers(column), name=column)
    refuse(table, seats, seats < 0, "must not be negative")
    too_many = seats.cumsum() > MOST_SEATS
    refuse(table, seats, too_many, f"the column may add up to at most {MOST_SEATS:,}")
    return seats


def _read_deviations(table: Table, means: pd.Series) -> pd.Series:
    deviations = _read_seats(table, "deviation")
    refuse(table, deviations, (means == 0) & (deviations > 0), "must be 0 where the mean is 0")
    return deviations


def pooled_deviation(classes: list[FareClass]) -> float | None:
    """The deviation of the classes' total demand, or None if that is Poisson."""
    deviations = [each.deviation for each in classes if each.deviation is not None]
    return float(np.linalg.norm(deviations)) if deviations else None


def without_fences(classes: list[FareClass]) -> list[FareClass]:
    """The independent classes that stand for fares of which everyone buys the lowest on offer.

    A fare that is never worth offering is left out, and its customers join the next cheaper class.
    """
    fares = np.unique([each.fare for each in classes])
    demands = [sum(each.mean for each in classes if each.fare >= fare) for fare in fares]
    frontier = efficient_frontier(fares, np.array(demands))

    independent = []
    dearer_fare = np.inf
    worth_offering = fares[frontier.positions].tolist()
    for fare, marginal in zip(worth_offering, frontier.marginal_revenues.tolist(), strict=True):
        joined = [each for each in classes if fare <= each.fare < dearer_fare]
        name = " + ".join(each.name for each in joined if each.fare == fare)
        mean = sum(each.mean for each in joined)
        independent.append(FareClass(name, fare, mean, pooled_deviation(joined), marginal))
        dearer_fare = fare
    return independent
