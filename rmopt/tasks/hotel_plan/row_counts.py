"""What became of each row of the booking export."""

from dataclasses import dataclass

import pandas as pd

from rmopt.demand.bookings.export.set_aside import count_reasons, describe_reasons
from rmopt.demand.bookings.reading import Bookings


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


@dataclass(frozen=True, eq=False)
class RowUse:
    """The stays that a plan used, and the `row` and `reason` of what it left out."""

    stays: pd.DataFrame
    set_aside: pd.DataFrame
    rates_ignored: pd.DataFrame
    columns: dict[str, str]  # by role

    @property
    def used(self) -> int:
        """The rows with a stay. A booking of several rooms is several stays, but one row."""
        return int(self.stays["row"].nunique())

    def counts(self, bookings: Bookings) -> RowCounts:
        return RowCounts(
            rows=self.used + len(self.set_aside),
            used=self.used,
            set_aside=count_reasons(self.set_aside),
            rates_ignored=count_reasons(self.rates_ignored),
            room_nights=bookings.room_nights,
            revenue=bookings.revenue,
            columns=self.columns,
        )

    def unused(self) -> pd.DataFrame:
        """Every row or rate that was not used, in the order of the file."""
        whole_rows = self.set_aside.assign(ignored="row")
        rates_only = self.rates_ignored.assign(ignored="rate only")
        return pd.concat([whole_rows, rates_only]).sort_values("row", ignore_index=True)

    def describe_columns(self) -> str:
        roles = ", ".join(f"{role}={column}" for role, column in self.columns.items())
        return f"Columns: {roles}."

    def describe_rows(self) -> str:
        text = f"Used {self.used:,} of {self.used + len(self.set_aside):,} rows."
        if len(self.set_aside):
            text += f" Set aside: {describe_reasons(count_reasons(self.set_aside))}."
        if len(self.rates_ignored):
            reasons = describe_reasons(count_reasons(self.rates_ignored))
            text += f" Counted as stays but not for prices: {reasons}."
        return text
