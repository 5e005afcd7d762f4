"""The plain plan, which follows the paper."""

import datetime as dt
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import rmopt
from rmopt.demand.bookings.reading import read_bookings
from rmopt.demand.bookings.synthetic import synthetic_bookings
from rmopt.errors import InputError

START = "2024-04-10"
STORED_PLAN = Path(__file__).parents[1] / "stored" / "release-de7c6fc" / "hotel-plan"

plan_hotel = partial(rmopt.plan_hotel, plain=True)


@pytest.fixture(scope="module")
def history():
    return synthetic_bookings(days=130)


def steady(nights=1):
    arrivals = pd.date_range("2025-01-06", periods=42).repeat(10)
    return pd.DataFrame({"arrival": arrivals, "nights": nights, "rate": 100.0})


def said(plan, words):
    return any(words in sentence for sentence in plan.details["assumptions"])


def test_prices_and_sensitivity_match_the_closed_form():
    # 10 guests a night at 100 and 16 rooms: the best price fills them, if the floor allows.
    plan = plan_hotel(steady(), nights=3, capacity=16)
    price = 100 * 1.6**-0.5
    assert plan.prices["price"].tolist() == pytest.approx([price] * 3, rel=1e-5)
    table = plan.tables["sensitivity"].set_index("elasticity")
    assert table.loc[-2.0].tolist() == pytest.approx([1.6**0.5 - 1] * 2, rel=1e-4)
    assert table.loc[-0.8].tolist() == pytest.approx([1.6**-0.1 - 1, 1.5**0.2 - 1], rel=1e-4)
    assert table.loc[-3.0].tolist() == pytest.approx([1.6**0.5 - 1, 1.6 ** (2 / 3) - 1], rel=1e-4)
    assert said(plan, "model estimate")


def test_it_is_the_released_plan_even_if_the_export_has_booking_dates():
    stored = rmopt.Result.load(STORED_PLAN)
    export = synthetic_bookings(days=60, booking_dates=True)
    plan = plan_hotel(export[export["arrival"] < "2024-03-01"], nights=3)
    pd.testing.assert_frame_equal(plan.prices, stored.prices, rtol=1e-5)
    assert list(plan.tables) == list(stored.tables)
    assert plan.details["bookings"] == stored.details["bookings"]


@pytest.mark.parametrize(
    "options", [{"as_of": START}, {"settings": {}}, {"curve": "linear"}, {"elasticity": (-2, -1)}]
)
def test_it_refuses_what_only_the_daily_plan_can_use(options):
    with pytest.raises(InputError, match=f"plain follows the paper.*{next(iter(options))}"):
        plan_hotel(steady(), **options)


def test_rows_from_the_start_on_change_nothing(history):
    later = history["arrival"] >= START
    changed = history.copy()
    changed.loc[later, ["nights", "room_type", "rate"]] = [9, "penthouse", 7000]
    full = plan_hotel(history, start=START, nights=4)
    for frame in (history[~later], changed):
        other = plan_hotel(frame, start=START, nights=4)
        assert other.hotel.files() == full.hotel.files()
        pd.testing.assert_frame_equal(other.prices, full.prices)
        for name in ("forecast", "backtest", "sensitivity"):
            pd.testing.assert_frame_equal(other.tables[name], full.tables[name])


def test_every_row_is_accounted_for_and_rare_rooms_are_named(history):
    frame = history.copy()
    frame.loc[500:502, "room_type"] = "loft"
    before = frame.copy()
    plan = plan_hotel(frame, start=START, nights=3)
    counts = plan.details["bookings"]
    assert counts["used"] + sum(counts["set_aside"].values()) == counts["rows"] == len(frame)
    unused = (frame["cancelled"] == 1) | (frame["nights"] == 0) | (frame["arrival"] >= START)
    assert plan.set_aside.query("ignored == 'row'")["row"].tolist() == list(frame.index[unused] + 1)
    assert set(plan.prices["room_type"]) == {"standard", "deluxe", "suite"}
    assert said(plan, "loft is not priced")
    pd.testing.assert_frame_equal(frame, before)


def test_upgrades_do_not_add_rooms_to_the_hotel():
    frame = steady()
    frame["room_type"] = frame["arrival"].dt.day.mod(2).map({0: "even", 1: "odd"})
    plan = plan_hotel(frame, nights=3)
    assert plan.prices.groupby("night")["capacity"].sum().tolist() == [10] * 3


def test_more_guests_in_house_than_rooms():
    plan = plan_hotel(steady(nights=3), nights=4, capacity={"Room": 12})
    assert plan.hotel.settings.turn_away
    assert said(plan, "exceed the capacity") and said(plan, "turn guests away")
    assert plan.objective > 0
    assert (plan.prices["occupancy"] <= 12 + 1e-6).all()


def test_nights_past_the_horizon_cannot_be_priced_to_hold_demand_back():
    # 10 rooms are wanted and 6 are free. The ceiling on all three nights would leave 4.4
    # wanted, but on the one night priced it leaves 7.3.
    plan = plan_hotel(steady(nights=3), nights=1, capacity=26)
    assert plan.hotel.settings.turn_away
    assert plan.objective == pytest.approx(6 * 350, rel=1e-5)


def test_rupiah_give_the_same_plan(history):
    euros = plan_hotel(history, nights=3)
    rupiah = plan_hotel(history.assign(rate=history["rate"] * 17_000), nights=3)
    assert (rupiah.prices["price"] / 17_000).tolist() == pytest.approx(
        euros.prices["price"].tolist(), rel=1e-3
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"elasticity": 1}, "^elasticity is 1; give a number below 0"),
        ({"elasticity": 2}, "^elasticity is 2"),
        ({"elasticity": float("nan")}, "^elasticity is nan"),
        ({"floor": 80}, "^floor is 80.*times nominal"),
        ({"ceiling": 0.5}, "^ceiling"),
        ({"price_step": 0}, "^price_step"),
        ({"cost": -1}, "^cost"),
        ({"capacity": 0}, "^capacity is 0"),
        ({"capacity": {"rom": 3}}, "did you mean 'room'"),
        ({"capacity": {"room": 0}}, "capacity is 0"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        plan_hotel(steady(), **options)


def test_assumptions_name_arguments_and_no_flags():
    frame = steady(nights=3).assign(status="stayed", booking_id=1, site="a")
    frame.loc[0, "site"] = "b"
    plan = plan_hotel(read_bookings(frame, where={"site": "a"}), nights=2, capacity=12)
    assert said(plan, "capacity={'ROOM': 'N'} sets the true numbers")
    assert said(plan, "Check capacity.")
    assert said(plan, "not selected by where: 1")
    assert not said(plan, "--")


def test_no_rates_at_all():
    with pytest.raises(InputError, match="no room type can be priced"):
        plan_hotel(steady().assign(rate=0))


def test_the_bodea_hotel(public_data):
    bookings = read_bookings(public_data / "bodea_hotel1_long.csv", where={"Purchase": 1})
    plan = plan_hotel(bookings, start=dt.date(2007, 4, 9), nights=7)
    assert said(plan, "looks incomplete")
    assert plan.gap <= 0.005
    assert (plan.prices["occupancy"] <= plan.prices["capacity"] + 1e-6).all()
