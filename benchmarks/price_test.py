"""Check the price test against known elasticities: python benchmarks/price_test.py [EXPORT]

EXPORT is hotel_bookings.csv.gz (Antonio, de Almeida and Nunes 2019). Without it, only the
synthetic hotels are run.
"""

import math
import sys
from statistics import NormalDist

import numpy as np
import pandas as pd
from harness import print_table

import rmopt
from rmopt.demand.price_test.precision import days_to_reach
from rmopt.demand.price_test.regression import fit_elasticity
from rmopt.demand.price_test.sales import PublicSales
from rmopt.demand.price_test.schedule import draw_signs

RUNS = 400
SWING = 0.1
TRUTH = -1.5
YEAR = 364
Z_80 = NormalDist().inv_cdf(0.9)
HEADER = ["hotel", "days", "truth", "mean estimate", "promised error", "real error", "80% covers"]


def synthetic_sales(daily_bookings, factors, random):
    """Bookings with a season, weekdays, autocorrelated shocks and an occasional group."""
    day = np.arange(len(factors))
    memory = 0.7 ** np.arange(30)
    shocks = np.convolve(random.normal(0, 0.15, len(day) + len(memory) - 1), memory, "valid")
    level = 0.3 * np.sin(2 * np.pi * day / YEAR) + 0.3 * (day % 7 < 5) - 0.2 + shocks
    booked = np.repeat(day, random.poisson(daily_bookings * np.exp(level + TRUTH * (factors - 1))))
    days = pd.date_range("2025-01-06", periods=len(day))
    lead = random.geometric(1 / 30, len(booked)) - 1
    parties = pd.DataFrame(
        {
            "booked_on": days[booked],
            "arrival": days[booked] + lead.astype("timedelta64[D]"),
            "nights": random.geometric(0.4, len(booked)),
            "segment": 0,
            "room_type": random.integers(3, size=len(booked)),
            "rate": 100 * factors[booked],
        }
    )
    rooms = np.where(random.random(len(booked)) < 0.003, 25, 1)
    return PublicSales(parties.loc[parties.index.repeat(rooms)], days[-1], ()), days


def thinned(sales, days, factors, elasticity, random):
    """The real bookings, each kept with a chance that follows the day's price."""
    rooms = sales.rooms[sales.rooms["booked_on"].isin(days)]
    response = np.exp(elasticity * (factors - 1))
    chance = (response / response.max())[days.get_indexer(rooms["booked_on"])]
    return PublicSales(rooms[random.random(len(rooms)) < chance], sales.last_day, ())


def row(hotel, days, truth, promised, slopes):
    found = [slope for slope in slopes if slope is not None]
    values = np.array([slope.value for slope in found])
    errors = np.array([slope.standard_error for slope in found])
    covered = np.abs(values - truth) < Z_80 * errors
    figures = [f"{figure:.2f}" for figure in (values.mean(), promised, values.std())]
    return [hotel, days, truth, *figures, f"{covered.mean():.0%}"]


def synthetic_rows(daily_bookings, target):
    random = np.random.default_rng(daily_bookings)
    history, _ = synthetic_sales(daily_bookings, np.ones(YEAR), random)
    error_of_a_day = history.noise() / SWING
    for length in 28, days_to_reach(target, error_of_a_day, days=1):
        slopes = []
        for seed in range(RUNS):
            factors = 1 + SWING * draw_signs(length, seed)
            sales, days = synthetic_sales(daily_bookings, factors, random)
            slopes.append(fit_elasticity(sales.daily(days, factors, days[0])))
        promised = error_of_a_day / math.sqrt(length)
        yield row(f"synthetic, {daily_bookings} a day", length, TRUTH, promised, slopes)


def public_rows(export, hotel):
    """The promise comes from the year of bookings that the tests then run on."""
    bookings = rmopt.read_bookings(export, where={"hotel": hotel})
    sales = PublicSales.of_export(bookings, None, None)
    print(hotel, "needs", rmopt.design_price_test(bookings).days_needed, "days")
    year = sales.past_days()
    error_of_a_day = sales.noise() / SWING
    random = np.random.default_rng(0)
    for length, truth in (28, 0), (YEAR, 0), (YEAR, TRUTH):
        slopes = []
        for seed in range(RUNS):
            first = random.integers(YEAR - length + 1)
            days = year[first : first + length]
            factors = 1 + SWING * draw_signs(length, seed)
            kept = thinned(sales, days, factors, truth, random)
            slopes.append(fit_elasticity(kept.daily(days, factors, days[0])))
        yield row(hotel, length, truth, error_of_a_day / math.sqrt(length), slopes)


def main():
    rows = [*synthetic_rows(4, 0.5), *synthetic_rows(20, 0.2), *synthetic_rows(100, 0.2)]
    if len(sys.argv) > 1:
        for hotel in "Resort Hotel", "City Hotel":
            rows += public_rows(sys.argv[1], hotel)
    print_table(f"The test's own figure in {RUNS} runs", HEADER, rows)


if __name__ == "__main__":
    main()
