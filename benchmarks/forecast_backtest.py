"""Backtest the plain plan's forecast, which uses past stays alone, beside simple rules.

The folder holds hotel_bookings.csv.gz (Antonio, de Almeida and Nunes 2019) and
bodea_hotel1_long.csv (Bodea, Ferguson and Garrow 2009).

python benchmarks/forecast_backtest.py FOLDER
"""

import argparse
import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from rmopt.demand.bookings.backtest import backtest
from rmopt.demand.bookings.reading import Bookings, read_bookings
from rmopt.files import bundled


@dataclass(frozen=True)
class Case:
    """Consecutive windows of one hotel's history, the last ending on `end`."""

    hotel: str
    bookings: Bookings
    end: dt.date
    windows: int = 8
    nights: int = 31


def read_cases(folder: Path) -> list[Case]:
    resort = read_bookings(folder / "hotel_bookings.csv.gz", where={"hotel": "Resort Hotel"})
    city = read_bookings(folder / "hotel_bookings.csv.gz", where={"hotel": "City Hotel"})
    bodea = read_bookings(folder / "bodea_hotel1_long.csv", where={"Purchase": 1})
    synthetic = read_bookings(bundled("instances") / "hotel-bookings" / "synthetic.csv.gz")
    return [
        Case("resort", resort, end=dt.date(2017, 8, 31)),
        Case("city", city, end=dt.date(2017, 8, 31)),
        Case("resort", resort, end=dt.date(2016, 12, 26)),
        Case("city", city, end=dt.date(2016, 12, 26)),
        Case("Bodea", bodea, end=dt.date(2007, 4, 15), windows=3, nights=7),
        Case("synthetic", synthetic, end=dt.date(2026, 5, 30)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder

    rows = []
    for case in read_cases(folder):
        errors = backtest(case.bookings, end=case.end, nights=case.nights, windows=case.windows)
        windows_run = errors["start"].nunique()
        label = f"{case.hotel}, {windows_run} x {case.nights} nights to {case.end}"
        mean_errors = errors.groupby("forecast", sort=False)["mean_absolute_error"].mean()
        rows.append(mean_errors.rename(label))
    print("Mean absolute error of nightly occupancy, in rooms")
    print(pd.DataFrame(rows).round(1).to_string(na_rep="-"))


if __name__ == "__main__":
    main()
