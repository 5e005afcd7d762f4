"""What became of each row of the booking export."""

from dataclasses import dataclass

import pandas as pd

from rmopt.demand.bookings.history import History
from rmopt.demand.bookings.reading import Bookings, count_reasons


@dataclass(frozen=True)
class RowCounts:
    """The export in figures. The fields are the keys of a plan's `details["bookings"]`."""

    rows: int
    used: int
    set_aside: dict[str, int]  # by reason
    rates_ignored: dict[str, int]  # by reason; these rows count as used
    room_nights: int
    revenue: float
    columns: dict[str, str]  # by role


def count_rows(bookings: Bookings, history: History) -> RowCounts:
    # A booking of several rooms is several stays, but one row.
    rows_with_stays = bookings.stays["row"].nunique()
    return RowCounts(
        rows=len(bookings.set_aside) + rows_with_stays,
        used=history.stays["row"].nunique(),
        set_aside=count_reasons(_all_set_aside(bookings, history)),
        rates_ignored=count_reasons(history.rates_ignored),
        room_nights=bookings.room_nights,
        revenue=bookings.revenue,
        columns=bookings.columns,
    )


def list_unused_rows(bookings: Bookings, history: History) -> pd.DataFrame:
    """Every row or rate that was not used, in the order of the file."""
    whole_rows = _all_set_aside(bookings, history).assign(ignored="row")
    rates_only = history.rates_ignored.assign(ignored="rate only")
    return pd.concat([whole_rows, rates_only]).sort_values("row", ignore_index=True)


def _all_set_aside(bookings: Bookings, history: History) -> pd.DataFrame:
    """The rows that are not stays, and the stays that are not part of the history."""
    return pd.concat([bookings.set_aside, history.set_aside])
