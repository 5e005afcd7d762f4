"""Read and check the tables of an exponential instance, and match them to its periods."""

import numpy as np
import pandas as pd

from rmopt.demand.sales_history import period_keys, period_labels
from rmopt.files import Table, label_key
from rmopt.files.checks import filled_labels, known_labels, refuse, refuse_repeats
from rmopt.problems.rules import PriceKey

CURVE_COLUMNS = ("segment", "period", "intercept", "slope")
# The other columns of the table of periods, with what a missing column or a blank cell means.
OPTIONAL_COLUMNS = {
    "min_price": 0.0,
    "max_price": np.inf,
    "min_sales": 0.0,
    "capacity": np.inf,
    "cost": 0.0,
}
CROSS_LABELS = ("segment", "period", "other_segment", "other_period")
CROSS_COLUMNS = (*CROSS_LABELS, "slope")

_MAX_LOG_DEMAND = 100  # above this, an intercept is taken for a quantity instead of its logarithm


def read_periods(table: Table) -> pd.DataFrame:
    """The demand curve of each segment and period, with the optional columns that are given."""
    periods = pd.DataFrame(
        {"segment": filled_labels(table, "segment"), "period": period_labels(table)}
    )
    comparable = periods.assign(period=period_keys(periods.period))
    refuse_repeats(table, comparable, "segment and period")
    periods["intercept"] = table.numbers("intercept")
    periods["slope"] = table.numbers("slope")
    never_falls = periods.slope >= 0
    refuse(table, periods.slope, never_falls, "demand must fall with price; give a negative one")
    for column in OPTIONAL_COLUMNS:
        if column in table:
            is_quantity = column in ("min_sales", "capacity")
            read = table.numbers if is_quantity else table.amounts
            periods[column] = read(column, blank_ok=True)
            refuse(table, periods[column], periods[column] < 0, "it cannot be negative")
    return periods


def complete_periods(table: Table, given: pd.DataFrame, default_cost: float) -> pd.DataFrame:
    """The periods with every optional value filled in, and their columns checked together."""
    defaults = OPTIONAL_COLUMNS | {"cost": default_cost}
    periods = given.reindex(columns=[*CURVE_COLUMNS, *defaults]).fillna(defaults)
    for lower, upper in [("min_price", "max_price"), ("min_sales", "capacity")]:
        is_above = periods[lower] > periods[upper]
        refuse(table, periods[lower], is_above, f"that is above {upper}; lower it")
    highest_log_demand = periods.intercept + periods.slope * periods.min_price
    is_huge = highest_log_demand > _MAX_LOG_DEMAND
    refuse(table, periods.intercept, is_huge, "it is the logarithm of demand; give log(quantity)")
    return periods


def read_price_keys(
    table: Table, periods: pd.DataFrame, segment_column: str, period_column: str
) -> list[PriceKey]:
    """The (segment, period) that each row names in two columns, as `periods` spells it."""
    comparable_keys = zip(periods.segment, period_keys(periods.period), strict=True)
    declared_keys = zip(periods.segment, periods.period, strict=True)
    spelling = dict(zip(comparable_keys, declared_keys, strict=True))

    segments = known_labels(table, segment_column, periods.segment.unique(), "segment")
    labels = period_labels(table, period_column)
    keys: list[PriceKey] = []
    for row, (segment, period) in enumerate(zip(segments, period_keys(labels), strict=True)):
        if (segment, period) not in spelling:
            raise table.error(row, f"{segment} has no period {labels[row]!r}; add it to periods")
        keys.append(spelling[segment, period])
    return keys


def read_cross_effects(table: Table, periods: pd.DataFrame) -> pd.DataFrame:
    """The effects of other prices on demand. Without other_segment they stay within a segment."""
    other_segment_column = "other_segment" if "other_segment" in table else "segment"
    affected = read_price_keys(table, periods, "segment", "period")
    causes = read_price_keys(table, periods, other_segment_column, "other_period")
    pairs = list(zip(affected, causes, strict=True))
    cross = pd.DataFrame([own + other for own, other in pairs], columns=list(CROSS_LABELS))
    refuse_repeats(table, cross, "effect")
    cross["slope"] = table.numbers("slope")
    on_itself = np.array([own == other for own, other in pairs], bool)
    refuse(table, cross.slope, on_itself, "a period's effect on itself belongs in periods")
    return cross


def read_shared_capacity(table: Table, periods: pd.DataFrame) -> pd.DataFrame:
    """The capacity that the segments share in some periods, as `periods` spells them."""
    spelling = dict(zip(period_keys(periods.period), periods.period, strict=True))
    written = period_labels(table)
    # An unknown period keeps its label as written, so that the error can quote it.
    respelled = period_keys(written).map(spelling).astype(object).fillna(written)
    labels = known_labels(table, "period", periods.period.unique(), "period", respelled)
    shared = pd.DataFrame({"period": labels, "capacity": table.numbers("capacity")})
    refuse_repeats(table, shared[["period"]], "period")
    refuse(table, shared.capacity, shared.capacity < 0, "it cannot be negative")
    return shared


def align_history(history: pd.DataFrame, periods: pd.DataFrame) -> pd.DataFrame:
    """The history row for row with `periods`. It is blank where a period has none."""
    indexed = history.set_index(_comparable_index(history))
    return indexed.reindex(_comparable_index(periods)).reset_index(drop=True)


def _comparable_index(frame: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([frame.segment.map(label_key), period_keys(frame.period)])
