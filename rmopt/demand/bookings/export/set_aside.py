"""The rows of an export that are not stays, each with its reason."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.export.facts import BookingFacts, is_whole_between
from rmopt.demand.stays import MAX_STAY
from rmopt.errors import InputError
from rmopt.files import Table

MAX_ROOMS_A_ROW = 1000
CANCELLED = "cancelled or no-show"  # the reason why such a row is set aside


def count_reasons(rows: pd.DataFrame) -> dict[str, int]:
    """How many of the rows have each reason, the commonest first."""
    return rows["reason"].value_counts().to_dict()


def describe_reasons(counts: Mapping[str, int]) -> str:
    """Counts by reason, as part of a sentence."""
    return "; ".join(f"{reason}: {count:,}" for reason, count in counts.items())


def first_faults(facts: BookingFacts) -> np.ndarray:
    """For each row, the first reason why it is not a booking of any nights, or else ""."""
    nights = facts.nights
    nights_are_whole = np.isfinite(nights) & (nights == nights.round())
    rooms_are_plausible = is_whole_between(facts.rooms, 1, MAX_ROOMS_A_ROW)
    faults = {
        "cancellation unreadable": np.isnan(facts.cancelled),
        "arrival date missing or unreadable": np.isnat(facts.arrival),
        "length of stay missing or unreadable": ~nights_are_whole,
        "no nights": nights == 0,
        "leaves before it arrives": nights < 0,
        f"longer than {MAX_STAY} nights": nights > MAX_STAY,
        f"number of rooms not 1 to {MAX_ROOMS_A_ROW}": ~rooms_are_plausible,
    }
    return np.select(condlist=list(faults.values()), choicelist=list(faults), default="")


def rows_set_aside(export: Table, is_selected: np.ndarray, faults: np.ndarray) -> pd.DataFrame:
    """The row and reason of each row that was not selected, or was selected and has a fault."""
    reasons = np.full(len(export), f"not selected by {argument('where')}", dtype=object)
    reasons[is_selected] = faults
    all_rows = pd.DataFrame({"row": export.rows, "reason": reasons})
    return all_rows[reasons != ""].reset_index(drop=True)


def no_stays_error(name: str, why: str) -> InputError:
    return InputError(
        f"{name}: no stay to learn from ({why}); export stays that took place, "
        f"or choose other columns with {argument('columns')}"
    )
