"""Read and check a hotel's two tables: demand by stay, and values by night."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rmopt.demand.stays import MAX_STAY
from rmopt.files import Table
from rmopt.files.checks import known_labels, other_columns, refuse, refuse_repeats

DEMAND_COLUMNS = ("room_type", "arrival", "nights", "demand")
NIGHT_LABELS = ("room_type", "night")
NIGHT_VALUES = (
    "capacity",
    "in_house",
    "nominal_price",
    "min_price",
    "max_price",
    "cost",
    "opportunity_cost",
)


def read_room_types(table: Table, rooms: Iterable[str]) -> pd.Series:
    """The column `room_type`, spelled as the hotel declares its room types."""
    return known_labels(table, "room_type", rooms, "room type")


def read_demand(table: Table, rooms: Iterable[str]) -> pd.DataFrame:
    """The demand for each stay at the nominal prices."""
    stays = pd.DataFrame(
        {
            "room_type": read_room_types(table, rooms),
            "arrival": table.dates("arrival"),
            "nights": table.integers("nights"),
            "demand": table.numbers("demand"),
        }
    )
    refuse(table, stays.demand, stays.demand < 0, "demand cannot be negative; use 0 for none")
    wrong_length = ~stays.nights.between(1, MAX_STAY)
    refuse(table, stays.nights, wrong_length, f"a stay must last from 1 to {MAX_STAY} nights")
    refuse_repeats(table, stays[["room_type", "arrival", "nights"]], "stay")
    return stays


def refuse_mistyped_year(table: Table, arrivals: pd.Series) -> None:
    """Refuse an arrival that is further from the others than the longest stay could bridge."""
    in_order = arrivals.sort_values()
    days_since_previous = in_order.diff().dt.days
    longest_gap = days_since_previous.max()
    if pd.isna(longest_gap) or longest_gap <= MAX_STAY:
        return
    # The mistake is taken to be on the side of the gap that has fewer stays.
    after_gap = int(np.nanargmax(days_since_previous))
    if after_gap > len(in_order) / 2:
        row = in_order.index[after_gap]
    else:
        row = in_order.index[after_gap - 1]
    raise table.error(
        row,
        f"arrival {arrivals[row]:%Y-%m-%d} is {longest_gap:,.0f} days from the "
        "other stays; correct the year, or state start and end in the instance",
    )


def read_nights(table: Table, rooms: Iterable[str]) -> pd.DataFrame:
    """The values that replace a room type's own on single nights. A blank cell is NaN."""
    nights = pd.DataFrame(
        {"room_type": read_room_types(table, rooms), "night": table.dates("night")}
    )
    refuse_repeats(table, nights, "night")
    for column in table.columns:
        if column in NIGHT_VALUES:
            nights[column] = _read_night_values(table, column)
    return nights


def _read_night_values(table: Table, column: str) -> pd.Series:
    counts_rooms = column in ("capacity", "in_house")
    read = table.numbers if counts_rooms else table.amounts
    values = pd.Series(read(column, blank_ok=True), name=column)
    refuse(table, values, values < 0, f"{column} cannot be negative")
    if column in ("nominal_price", "max_price"):
        refuse(table, values, values == 0, f"{column} must be above zero")
    return values


def warnings_about_nights(table: Table, nights: pd.DataFrame, days: np.ndarray) -> list[str]:
    """What is ignored in the table of nights: unknown columns, and rows that are not on `days`."""
    warnings = other_columns(table, [*NIGHT_LABELS, *NIGHT_VALUES])
    unused = ~nights.night.between(days[0], days[-1])
    if unused.any():
        warnings.append(
            f"{table.name}: {unused.sum():,} row(s) lie outside {days[0]} to {days[-1]} and "
            f"are ignored; check the date in row {table.rows[unused.argmax()]}."
        )
    return warnings
