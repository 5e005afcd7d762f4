import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmopt import InputError, read_bookings
from rmopt.demand.pickup.books import books_as_of
from rmopt.demand.pickup.curves import booking_curves
from rmopt.demand.pickup.segments import fixed_rate_segments
from rmopt.demand.pickup.survival import survival_by_stage, survival_today
from tests.booked_hotels import clockwork, day, exported_on, group, simulate


def books_of(export, **days):
    return books_as_of(read_bookings(export), **days)


def test_the_plan_begins_after_the_last_booking_was_made():
    books = books_of(clockwork(today=70))
    assert (books.as_of, books.start, books.is_old) == (day(70), day(71), False)


@pytest.mark.parametrize("days", [{"as_of": day(50)}, {"start": day(51)}])
def test_each_day_defaults_to_the_others_neighbour(days):
    books = books_of(clockwork(), **days)
    assert (books.as_of, books.start) == (day(50), day(51))


def test_the_days_after_an_old_export_are_not_taken_for_days_without_bookings():
    books = books_of(clockwork(today=70), start=day(90))
    assert (books.as_of, books.start, books.is_old) == (day(70), day(90), True)


def test_a_cancellation_after_the_last_booking_counts_unless_a_day_is_replayed():
    export = pd.concat([clockwork(today=70), group(75, rooms=1, cancelled_on=day(72))])
    assert books_of(export).rooms["cancelled_on"].notna().sum() == 1
    assert books_of(export, as_of=day(70)).rooms["cancelled_on"].notna().sum() == 0


@pytest.mark.parametrize("booked", [9000, 400, -9000])
def test_a_mistyped_booking_date_does_not_move_the_start(booked):
    books = books_of(pd.concat([clockwork(today=70), group(500, rooms=1, booked=booked)]))
    assert books.start == day(71)
    assert "missing or impossible (1)" in books.notes[0]


def test_lead_times_and_status_dates_say_the_same_as_dates():
    dated = simulate([8], capacity=99, days=40, cancelled_share=0.3).bookings
    is_cancelled = dated["cancelled_on"].notna()
    other = pd.DataFrame(
        {
            "Check-in": dated["arrival"],
            "Nights": 1,
            "ADR": 100.0,
            "Lead time": (dated["arrival"] - dated["booked_on"]).dt.days,
            "Status": np.where(is_cancelled, "Canceled", "Check-Out"),
            "Reservation status date": dated["cancelled_on"].fillna(dated["arrival"]),
        }
    )
    expected = books_of(dated, as_of=day(30)).rooms
    pd.testing.assert_frame_equal(books_of(other, as_of=day(30)).rooms, expected)


def test_undated_cancellations_get_a_day_between_booking_and_arrival():
    dated = simulate([8], capacity=99, days=40, cancelled_share=0.3).bookings
    export = dated.assign(cancelled=dated["cancelled_on"].notna()).drop(columns="cancelled_on")
    ledger = read_bookings(export).ledger
    cancelled = ledger.rooms.dropna(subset="cancelled_on")
    assert len(cancelled) == export["cancelled"].sum()
    assert cancelled["cancelled_on"].between(cancelled["booked_on"], cancelled["arrival"]).all()
    assert "spread evenly" in ledger.notes[0]


def test_booking_dates_that_cannot_be_read_stop_only_those_who_need_them():
    export = clockwork().assign(booked_on="03/04/2024")
    bookings = read_bookings(export)
    assert len(bookings.stays) == len(export)
    with pytest.raises(InputError, match="could be 2024-04-03 or 2024-03-04"):
        books_as_of(bookings)


@given(st.integers(0, 99), st.integers(25, 45))
def test_the_curves_count_what_each_days_export_would_have_shown(seed, today):
    bookings = simulate([4], capacity=99, days=60, seed=seed, cancelled_share=0.3).bookings
    bookings["nights"] = np.random.default_rng(seed).integers(1, 5, len(bookings))
    books = books_of(bookings, as_of=day(today))
    curves = booking_curves(books, survival_by_stage(books), horizons=10)
    for days_ago, horizon in [(0, 1), (0, 10), (9, 4)]:
        origin = books.as_of - pd.Timedelta(days=days_ago)
        export = exported_on(bookings, origin)
        nights_in = (origin + pd.Timedelta(days=horizon) - export["arrival"]).dt.days
        stands = export["cancelled_on"].isna()
        count = (stands & (nights_in >= 0) & (nights_in < export["nights"])).sum()
        assert curves.on_books[-1 - days_ago, horizon - 1] == pytest.approx(count)


def test_each_segment_gets_its_own_chance_to_stay():
    firm = clockwork(today=200, leads=[20], segment="firm")
    fickle = clockwork(today=200, leads=[20] * 4, segment="fickle")
    cancels = (np.arange(len(fickle)) % 4 > 0) & (fickle["arrival"] <= day(202))
    fickle["cancelled_on"] = (fickle["arrival"] - pd.Timedelta(days=2)).where(cancels)
    books = books_of(pd.concat([firm, fickle]))
    chance = pd.Series(survival_today(books, survival_by_stage(books)))
    ahead = chance[books.rooms["arrival"] == day(210)].groupby(books.rooms["segment"]).mean()
    assert ahead.to_dict() == pytest.approx({"firm": 1, "fickle": 0.25}, abs=0.02)


def test_segments_on_agreed_rates_are_known_by_name_unless_the_user_lists_them():
    segments = ["Online TA", "Groups", "Direct", "Offline TA/TO"]
    assert fixed_rate_segments(segments, None) == ["Groups", "Offline TA/TO"]
    assert fixed_rate_segments(segments, ["direct"]) == ["Direct"]
    assert fixed_rate_segments(segments, []) == []
    assert fixed_rate_segments(["Corporate"], None) == []
    with pytest.raises(InputError, match="nobody to price"):
        fixed_rate_segments(segments, segments)
