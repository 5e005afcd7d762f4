import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmopt import read_bookings
from rmopt.demand.bookings.nightly import DAY, nightly_occupancy
from rmopt.demand.pickup.books import books_as_of
from rmopt.demand.pickup.guest_mix import LONGEST_STAY, stays_for
from rmopt.demand.pickup.outlook import make_outlook
from rmopt.demand.pickup.sell_outs import unconstrained_occupancy, usual_peak
from rmopt.demand.pickup.usual_rates import nightly_levels, room_type_ratios
from tests.booked_hotels import clockwork, day, group, simulate

BUSY_SATURDAYS = [20, 20, 20, 20, 25, 45, 15]


def outlook_of(export, capacity, nights=14, **days):
    return make_outlook(books_as_of(read_bookings(export), **days), capacity, nights)


def test_a_clockwork_hotel_is_forecast_exactly():
    outlook = outlook_of(pd.concat([clockwork(), group(75, rooms=6)]), capacity=30)
    assert outlook.on_books.tolist() == [9, 8, 7, 6, 11, 4, 3, 2, 1, 0, 0, 0, 0, 0]
    assert outlook.demand == pytest.approx([*range(1, 11), 10, 10, 10, 10])
    for figure in outlook.forecast, outlook.low, outlook.high:
        assert figure == pytest.approx([10] * 4 + [16] + [10] * 9)


def test_the_interval_covers_four_nights_in_five():
    hotel = simulate([20, 25, 30], capacity=99, days=480, cancelled_share=0.2)
    bookings = read_bookings(hotel.bookings)
    is_covered = []
    for today in range(280, 430, 21):
        outlook = make_outlook(books_as_of(bookings, as_of=day(today)), 99, nights=21)
        actual = hotel.occupied[today + 1 : today + 22]
        is_covered.extend((outlook.low <= actual) & (actual <= outlook.high))
    assert np.mean(is_covered) == pytest.approx(0.8, abs=0.07)


def test_the_demand_hidden_by_sold_out_saturdays_is_recovered():
    hotel = simulate(BUSY_SATURDAYS, capacity=32, days=430)
    outlook = outlook_of(hotel.bookings, capacity=32, nights=28, as_of=day(370))
    lost = (hotel.wanted - hotel.occupied)[7:371].sum()
    assert outlook.hidden_last_year == pytest.approx(lost, rel=0.2)
    wanted = (outlook.expected_to_stay + outlook.demand).reshape(4, 7).mean(axis=0)
    assert wanted == pytest.approx(BUSY_SATURDAYS, abs=4)
    assert outlook.forecast.max() <= 32


def test_without_booking_dates_the_weekday_shows_how_much_was_hidden():
    wanted = np.random.default_rng(0).normal(np.resize([50, 50, 50, 50, 55, 64, 45], 728), 6)
    recovered = unconstrained_occupancy(np.minimum(wanted, 60), capacity=60)
    assert recovered[5::7].mean() == pytest.approx(wanted[5::7].mean(), abs=1.2)


def test_a_simple_rule_that_wins_the_backtest_makes_the_forecast():
    last_year = np.random.default_rng(0).integers(2, 12, 364)
    arrivals = pd.date_range(day(0), periods=560).repeat(np.resize(last_year, 560))
    outlook = outlook_of(pd.DataFrame({"arrival": arrivals, "nights": 1, "rate": 90}), capacity=12)
    assert outlook.contest.winner == "364 days earlier"
    assert outlook.forecast == pytest.approx(last_year[560 - 364 :][:14])


@pytest.mark.parametrize("last_arrival", [70, 72])
def test_an_export_cut_off_at_a_date_of_arrival_is_not_read_as_empty_books(last_arrival):
    export = clockwork(today=70)
    outlook = outlook_of(export[export["arrival"] <= day(last_arrival)], capacity=30)
    assert outlook.nights_on_books == last_arrival - 70
    assert outlook.forecast == pytest.approx([10] * 14)


@pytest.mark.parametrize(
    ("fullest", "peak"), [([90], 50), ([90, 88, 91], 50), ([51, 52], 52), ([90, 52], 52)]
)
def test_freak_nights_do_not_set_the_capacity(fullest, peak):
    assert usual_peak(np.array([*fullest, *[30, 40, 50] * 100])) == peak


def test_a_type_that_sells_mostly_in_summer_does_not_look_dearer():
    summer = [("A", 200)] + [("B", 180)] * 9
    winter = [("A", 50)] * 9 + [("B", 45)]
    stays = pd.DataFrame(summer + winter, columns=["room_type", "rate"])
    ratios = room_type_ratios(stays.assign(arrival=[day(180)] * 10 + [day(0)] * 10))
    assert list(ratios.index) == ["B", "A"]
    assert ratios["B"] / ratios["A"] == pytest.approx(0.9, rel=0.02)


def test_the_usual_rate_follows_fresh_bookings_and_not_old_ones():
    old = group(75, rooms=40, booked=0, rate=60.0)
    fresh = group(110, rooms=200, booked=70, rate=150.0)
    books = books_as_of(read_bookings(pd.concat([clockwork(), old, fresh])))
    levels = nightly_levels(books, books.stays, pd.Series({"room": 1.0}), nights=40, has_books=True)
    assert levels[[4, 39]] == pytest.approx([100, 150], rel=0.02)


@given(st.integers(0, 999), st.sampled_from([0, 0.5]))
def test_stays_add_up_to_each_nights_rooms_and_avoid_full_nights(seed, negligible):
    random = np.random.default_rng(seed)
    wanted = random.integers(0, 9, (2, 12)).astype(float)
    is_full = random.random(wanted.shape) < 0.2
    lengths = random.dirichlet(np.ones(LONGEST_STAY), wanted.shape)
    stays = stays_for(wanted, lengths, is_full, negligible)
    total = np.zeros(wanted.shape)
    for room, arrival, extra_nights in np.argwhere(stays):
        nights = np.arange(arrival, arrival + extra_nights + 1)
        total[room, nights] += stays[room, arrival, extra_nights]
        assert extra_nights == 0 or not is_full[room, nights].any()
    assert total == pytest.approx(wanted)


@pytest.mark.parametrize(("hotel", "most_error"), [("Resort Hotel", 7.5), ("City Hotel", 9)])
def test_the_public_hotels(public_data, hotel, most_error):
    bookings = read_bookings(public_data / "hotel_bookings.csv.gz", where={"hotel": hotel})
    errors = []
    is_covered = []
    for windows_back in range(1, 9):
        books = books_as_of(bookings, start=pd.Timestamp("2017-09-01") - 31 * windows_back * DAY)
        outlook = make_outlook(books, usual_peak(books.past_occupancy), nights=31)
        actual = nightly_occupancy(bookings.stays, books.start, 31)
        errors.append(np.abs(outlook.forecast - actual))
        is_covered.append((outlook.low <= actual) & (actual <= outlook.high))
    assert np.mean(errors) <= most_error
    assert np.mean(errors, axis=0)[:7].mean() <= 5
    assert 0.75 <= np.mean(is_covered) <= 0.88


def test_dear_weekends_are_recovered_from_the_mean_rates_of_stays():
    by_weekday = np.array([100, 100, 100, 100, 130, 130, 100])
    rows = [
        (day(arrival), nights, by_weekday[np.arange(arrival, arrival + nights) % 7].mean())
        for arrival in range(364)
        for nights in (1, 2, 3, 4) * 3
    ]
    books = books_as_of(read_bookings(pd.DataFrame(rows, columns=["arrival", "nights", "rate"])))
    levels = nightly_levels(books, books.stays, pd.Series({"room": 1.0}), 7, has_books=False)
    assert levels == pytest.approx(by_weekday, abs=2)
