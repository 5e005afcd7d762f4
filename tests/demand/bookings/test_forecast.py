import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmopt.demand.bookings.backtest import OUR_FORECAST, backtest
from rmopt.demand.bookings.forecast import forecast_demand
from rmopt.demand.bookings.reading import read_bookings
from rmopt.errors import InputError

FIRST = pd.Timestamp("2025-01-06")


def steady(days=70, a_day=10, nights=3, first=FIRST):
    arrivals = pd.date_range(first, periods=days).repeat(a_day)
    return pd.DataFrame({"arrival": arrivals, "nights": nights, "rate": 100.0})


def day(number):
    return FIRST + pd.Timedelta(days=number)


def test_a_steady_hotel_carries_on():
    forecast = forecast_demand(steady(), nights=5)
    assert forecast.start == day(70)
    assert forecast.demand["nights"].tolist() == [3] * 5
    assert forecast.demand["demand"].tolist() == pytest.approx([10] * 5)
    assert forecast.nights["in_house"].tolist()[:3] == [20, 10, 0]
    assert forecast.nights["nominal_price"].to_numpy() == pytest.approx(100)


def test_long_stays_keep_their_room_nights():
    forecast = forecast_demand(steady(days=200, a_day=2, nights=30), nights=60)
    assert forecast.demand["nights"].max() == 14
    assert forecast.occupancy.to_numpy() == pytest.approx(60, rel=0.02)


def test_a_start_past_the_data_is_bridged():
    forecast = forecast_demand(steady(), start=day(100), nights=3)
    assert forecast.nights["in_house"].tolist()[:3] == pytest.approx([20, 10, 0])


@pytest.mark.parametrize("year", [1925, 2024, 2026, 2052])
def test_one_mistyped_year_changes_nothing(year):
    typo = steady(1, 1, first=f"{year}-02-01")
    forecast = forecast_demand(pd.concat([steady(), typo]))
    pd.testing.assert_frame_equal(forecast.demand, forecast_demand(steady()).demand)
    assert forecast.history.set_aside.to_numpy().tolist() == [[701, "arrival far from all others"]]


def test_the_thin_ends_of_an_export_are_not_learnt():
    frame = pd.concat([steady(9, 1, first=day(-9)), steady(), steady(9, 1, first=day(70))])
    forecast = forecast_demand(frame)
    assert forecast.history.end == day(70)
    assert len(forecast.history.notes) == 2
    assert forecast.occupancy.to_numpy() == pytest.approx(30, rel=0.02)


def test_odd_rates_count_as_stays_but_not_as_prices():
    frame = steady()
    frame.loc[690:694, "rate"] = [0, -6, np.nan, 5400, 1]
    forecast = forecast_demand(frame)
    assert forecast.history.rates_ignored["row"].tolist() == [691, 692, 693, 694, 695]
    assert forecast.nights["nominal_price"].to_numpy() == pytest.approx(100)
    assert forecast.occupancy.to_numpy() == pytest.approx(30)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": day(10)}, "too little history"),
        ({"start": "2020-01-01"}, "choose a later start"),
        ({"start": "2031-01-01"}, "use start='2025-03-17'"),
        ({"start": "9999-12-31"}, "use start='2025-03-17'"),
        ({"start": "01/03/2025"}, "YYYY-MM-DD"),
        ({"nights": 0}, "1 to 366"),
        ({"nights": 10**9}, "1 to 366"),
    ],
)
def test_messages(options, message):
    with pytest.raises(InputError, match=message):
        forecast_demand(steady(), **options)


@settings(max_examples=10)
@given(seed=st.integers(0, 999), days=st.integers(30, 500), cut=st.integers(25, 500))
def test_occupancy_is_guests_in_house_plus_the_stays_forecast(seed, days, cut):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "arrival": FIRST + pd.to_timedelta(rng.integers(0, days, 2 * days), unit="D"),
            "nights": rng.geometric(0.3, 2 * days),
            "room_type": rng.choice(["a", "b", "rare"], 2 * days, p=[0.7, 0.29, 0.01]),
            "rate": 100,
        }
    )
    forecast = forecast_demand(frame, start=day(min(cut, days)), nights=9)
    expected = forecast.nights.set_index(["room_type", "night"])["in_house"].to_dict()
    for room, arrival, nights, demand in forecast.demand.itertuples(index=False):
        assert demand > 0
        for night in range(nights):
            expected[room, arrival + dt.timedelta(night)] += demand
    assert forecast.nights["occupancy"].tolist() == pytest.approx(list(expected.values()), abs=2e-4)


def test_the_backtest_cannot_see_a_surge_coming():
    frame = pd.concat([steady(nights=1), steady(7, 25, nights=1, first=day(70))])
    errors = backtest(read_bookings(frame), end=day(76), nights=7, windows=2)
    assert errors["mean_absolute_error"].tolist() == pytest.approx([0, 0, 0, 15, 15, 15], abs=1e-3)


@pytest.mark.parametrize(
    ("hotel", "room_nights", "revenue", "baselines"),
    [
        ("Resort Hotel", 119_887, 11_601_850.23, [17.8, 18.4, 16.7]),
        ("City Hotel", 135_153, 14_394_410.18, [22.1, 25.1, 19.7]),
    ],
)
def test_public_hotels(public_data, hotel, room_nights, revenue, baselines):
    bookings = read_bookings(public_data / "hotel_bookings.csv.gz", where={"hotel": hotel})
    assert (bookings.room_nights, round(bookings.revenue, 2)) == (room_nights, revenue)
    errors = backtest(bookings, end=dt.date(2017, 8, 31), nights=31, windows=8)
    means = errors.groupby("forecast", sort=False)["mean_absolute_error"].mean()
    assert means.drop(OUR_FORECAST).round(1).tolist() == baselines
    assert means[OUR_FORECAST] < 0.85 * min(baselines)
