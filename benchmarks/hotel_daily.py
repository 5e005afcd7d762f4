"""The daily job on exports as they stood on past days: its forecast, and its rates.

The folder holds hotel_bookings.csv.gz (Antonio, de Almeida and Nunes 2019) and
bodea_hotel1_long.csv (Bodea, Ferguson and Garrow 2009). The exports are cut here, and not by
rmopt, so a leak in rmopt cannot flatter the figures.

python benchmarks/hotel_daily.py FOLDER
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from harness import print_table

import rmopt

DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Hotel:
    """All bookings of a hotel, as they turned out."""

    name: str
    bookings: pd.DataFrame

    def export_before(self, start):
        export = self.bookings[self.bookings["booked_on"] < start].copy()
        export.loc[export["cancelled_on"] >= start, "cancelled_on"] = pd.NaT
        return export.sort_values(list(export.columns))  # the file's order gives outcomes away

    def plan(self, start, nights):
        return rmopt.plan_hotel(self.export_before(start), start=start, nights=nights)

    def occupancy(self, start, nights):
        stays = self.bookings[self.bookings["cancelled_on"].isna()]
        departure = stays["arrival"] + stays["nights"] * DAY
        dates = pd.date_range(start, periods=nights)
        return np.array([((stays["arrival"] <= day) & (day < departure)).sum() for day in dates])


def public_hotel(folder, name):
    table = pd.read_csv(folder / "hotel_bookings.csv.gz").query("hotel == @name")
    parts = table[["arrival_date_year", "arrival_date_month", "arrival_date_day_of_month"]]
    arrival = pd.to_datetime(parts.astype(str).agg(" ".join, axis=1), format="%Y %B %d")
    last_change = pd.to_datetime(table["reservation_status_date"])
    columns = {
        "arrival": arrival,
        "booked_on": arrival - table["lead_time"] * DAY,
        "cancelled_on": last_change.where(table["is_canceled"] == 1),
        "nights": table["stays_in_week_nights"] + table["stays_in_weekend_nights"],
        "room_type": table["reserved_room_type"],
        "rate": table["adr"],
        "segment": table["market_segment"],
    }
    return Hotel(name, pd.DataFrame(columns))


def bodea_hotel(folder):
    table = pd.read_csv(folder / "bodea_hotel1_long.csv").query("Purchase == 1")
    columns = {
        "arrival": pd.to_datetime(table["Check_In_Date"]),
        "booked_on": pd.to_datetime(table["Booking_Date"]),
        "cancelled_on": pd.NaT,
        "nights": table["Length_of_Stay"],
        "room_type": table["Room_Type"],
        "rate": table["Price"],
    }
    return Hotel("Bodea", pd.DataFrame(columns))


def synthetic_hotel():
    table = rmopt.synthetic.bookings(booking_dates=True).drop(columns="cancelled")
    dates = {key: pd.to_datetime(table[key]) for key in ("arrival", "booked_on", "cancelled_on")}
    return Hotel("synthetic", table.assign(**dates))


def forecast_row(hotel, end, windows=8, nights=31):
    errors = []
    is_covered = []
    for windows_back in range(1, windows + 1):
        start = pd.Timestamp(end) + DAY - windows_back * nights * DAY
        outlook = hotel.plan(start, nights).tables["outlook"]
        actual = hotel.occupancy(start, nights)
        errors.append(np.abs(outlook["forecast"] - actual))
        is_covered.append((outlook["low"] <= actual) & (actual <= outlook["high"]))
    by_horizon = np.mean(errors, axis=0)
    return [
        hotel.name,
        f"{windows} x {nights} nights to {end}",
        f"{by_horizon.mean():.1f}",
        f"{by_horizon[:7].mean():.1f}",
        f"{np.mean(is_covered):.0%}",
    ]


def by_night(plan, column):
    """Nights by room types, in the order of their usual rates."""
    table = plan.prices.pivot(index="night", columns="room_type", values=column)
    return table[plan.prices.groupby("room_type")["nominal_price"].mean().sort_values().index]


def rates_row(hotel, start):
    start = pd.Timestamp(start)
    plan = hotel.plan(start, 31)
    prices = by_night(plan, "price")
    step = next(iter(plan.hotel.settings.rooms.values())).price_step
    ratio = prices / by_night(plan, "nominal_price")
    longer = by_night(hotel.plan(start, 45), "price").iloc[:31]
    planned = plan.prices["occupancy"].sum() / hotel.occupancy(start, 31).sum()
    return [
        hotel.name,
        start.date(),
        (prices % step != 0).sum(axis=None).sum(),
        (np.diff(prices, axis=1) < 0).sum(),
        f"{ratio.pct_change().abs().max(axis=None):.0%}",
        f"{planned - 1:+.0%}",
        f"{(longer - prices).abs().max(axis=None) / step:.0f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    hotels = [public_hotel(folder, "Resort Hotel"), public_hotel(folder, "City Hotel")]

    rows = [forecast_row(hotel, end) for end in ("2017-08-31", "2016-12-26") for hotel in hotels]
    rows.append(forecast_row(bodea_hotel(folder), "2007-04-15", windows=3, nights=7))
    rows.append(forecast_row(synthetic_hotel(), "2026-05-30"))
    header = ["hotel", "windows", "error", "in the first week", "interval covers"]
    print_table("Mean absolute error of nightly occupancy, in rooms", header, rows)

    rows = [rates_row(hotel, start) for hotel in hotels for start in ("2017-01-05", "2017-05-01")]
    header = ["hotel", "start", "off the ladder", "out of order", "largest nightly change"]
    header += ["planned against real occupancy", "steps moved by asking for 45 nights"]
    print_table("Rates for 31 nights", header, rows)


if __name__ == "__main__":
    main()
