"""Backtest the hotel forecast beside three simple rules.

The folder holds hotel_bookings.csv.gz (Antonio, de Almeida and Nunes 2019) and
bodea_hotel1_long.csv (Bodea, Ferguson and Garrow 2009).

python benchmarks/forecast_backtest.py FOLDER
"""

import argparse
import datetime as dt
from pathlib import Path

import pandas as pd

from rmopt.demand.bookings.backtest import backtest
from rmopt.demand.bookings.reading import read_bookings
from rmopt.files import bundled


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    resort = read_bookings(folder / "hotel_bookings.csv.gz", where={"hotel": "Resort Hotel"})
    city = read_bookings(folder / "hotel_bookings.csv.gz", where={"hotel": "City Hotel"})
    bodea = read_bookings(folder / "bodea_hotel1_long.csv", where={"Purchase": 1})
    synthetic = read_bookings(bundled("instances") / "hotel-bookings" / "synthetic.csv.gz")

    rows = {}
    for name, bookings, windows, nights, end in [
        ("resort", resort, 8, 31, dt.date(2017, 8, 31)),
        ("city", city, 8, 31, dt.date(2017, 8, 31)),
        ("resort", resort, 8, 31, dt.date(2016, 12, 26)),
        ("city", city, 8, 31, dt.date(2016, 12, 26)),
        ("Bodea", bodea, 3, 7, dt.date(2007, 4, 15)),
        ("synthetic", synthetic, 8, 31, dt.date(2026, 5, 30)),
    ]:
        errors = backtest(bookings, end=end, nights=nights, windows=windows)
        label = f"{name}, {errors['start'].nunique()} x {nights} nights to {end}"
        rows[label] = errors.groupby("forecast", sort=False)["mean_absolute_error"].mean()
    print("Mean absolute error of nightly occupancy, in rooms")
    print(pd.DataFrame(list(rows.values()), index=list(rows)).round(1).to_string(na_rep="-"))


if __name__ == "__main__":
    main()
