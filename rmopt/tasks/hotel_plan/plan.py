"""The result of planning a hotel."""

import dataclasses

import pandas as pd

from rmopt.files import csv_text
from rmopt.problems.hotel.instance import Hotel
from rmopt.problems.result import Result


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HotelPlan(Result):
    """The `Result` that `plan_hotel` returns, with its instance and the rows that were not used.

    Attributes:
        hotel: The instance that was solved, to change or save and solve again. It has only the
            demand still to come, and runs 14 nights past those asked for.
        set_aside: The `row` and `reason` of everything in the export that was not used. The column
            `ignored` says whether that was the "row" or its "rate only".
        prices: The rate of each room type and night, with `closed` and the `reason` for a change.
        tables: "outlook" and "forecast" have the business expected at the usual prices, and with
            enough history "backtest" has the forecast's past errors. If the plan is usable,
            "changes" and "minimum_stays" list what to do, "pace" compares it with last year, and
            "sensitivity" has its gain under other elasticities.
        details: Beside a hotel result's own details, "daily" has the headline figures,
            "reading" says how the export was understood, "assumptions" lists what the plan rests
            on, "bookings" counts the export's rows, and "unpriced" says why any room type has no
            price. A plain plan has no "daily", and no "outlook", "changes" or "pace" among its
            tables.

    Example:
        >>> plan = rmopt.plan_hotel(rmopt.synthetic.bookings(days=40), nights=2)
        >>> list(plan.hotel.settings.rooms)
        ['standard', 'deluxe', 'suite']
    """

    hotel: Hotel
    set_aside: pd.DataFrame

    def files(self) -> dict[str, str | bytes]:
        """Make the files that `save` writes: the result's, the instance's and set_aside.csv.

        Returns:
            The content of each file, by its name.

        Example:
            >>> plan = rmopt.plan_hotel(rmopt.synthetic.bookings(days=40), nights=2)
            >>> {"prices.csv", "instance.toml", "set_aside.csv"} <= set(plan.files())
            True
        """
        return {**super().files(), **self.hotel.files(), "set_aside.csv": csv_text(self.set_aside)}


def as_plan(result: Result, hotel: Hotel, set_aside: pd.DataFrame) -> HotelPlan:
    inherited = {field.name: getattr(result, field.name) for field in dataclasses.fields(Result)}
    return HotelPlan(**inherited, hotel=hotel, set_aside=set_aside)
