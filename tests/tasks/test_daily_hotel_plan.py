import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmopt
from rmopt import InputError, plan_hotel
from rmopt.demand.bookings.nightly import nightly_occupancy
from rmopt.tasks.hotel_plan.clock import Clock
from rmopt.tasks.hotel_plan.daily.elasticity import least_regret
from tests.booked_hotels import clockwork, day, exported_on, group

# In a clockwork hotel on day 70, night 75 is the fifth: 5 rooms are booked, and 5 are to come.
FIFTH = 4
LOOSE = {"capacity": 20, "price_step": 1, "max_change": 1}


def plan_of(*exports, nights=7, **keys):
    return plan_hotel(pd.concat(exports), nights=nights, settings=LOOSE | keys)


def two_types():
    return clockwork(room_type="twin"), clockwork(leads=[2, 9], rate=200.0, room_type="suite")


def by_night(plan, column="price"):
    table = plan.prices.pivot(index="night", columns="room_type", values=column)
    return table[list(plan.hotel.settings.rooms)]


def assert_fit_to_publish(plan, most_change=0.2):
    prices = by_night(plan)
    for name, room in plan.hotel.settings.rooms.items():
        assert set(prices[name]) <= set(room.levels(0, room.ceiling, name))
    assert (np.diff(prices, axis=1) >= 0).all()
    ratio = (prices / by_night(plan, "nominal_price")).to_numpy()
    assert (np.abs(ratio[1:] / ratio[:-1] - 1) <= most_change + 1e-6).all()
    closed = plan.prices[plan.prices["closed"]]
    assert (closed["price"] >= closed["nominal_price"]).all()
    assert (plan.prices["occupancy"] <= plan.prices["capacity"] + 1e-6).all()


@pytest.fixture(scope="module")
def export():
    bookings = rmopt.synthetic.bookings(days=200, booking_dates=True).drop(columns="cancelled")
    dates = {key: pd.to_datetime(bookings[key]) for key in ("booked_on", "cancelled_on")}
    return bookings.assign(**dates)


@pytest.mark.parametrize("cost", [0, 30])
def test_with_rooms_to_spare_no_rate_moves_on_a_guess(cost):
    plan = plan_of(clockwork(), cost=cost)
    assert plan.prices["price"].tolist() == [100] * 7
    assert plan.tables["changes"].empty
    assert plan.tables["sensitivity"]["gain_of_this_plan"].tolist() == [0, 0, 0]
    assert plan.details["daily"]["elasticity_source"] == "default"


@pytest.mark.parametrize(
    ("curve", "price"),
    [("exponential", 100 * (1 + math.log(5 / 4) / 1.1)), ("linear", 100 * (1 + 0.2 / 1.1))],
)
def test_the_last_rooms_go_at_the_rate_that_just_sells_them(curve, price):
    plan = plan_of(
        clockwork(), group(75, rooms=11, booked=0, rate=50.0), curve=curve, elasticity=-1.1
    )
    night = plan.prices.iloc[FIFTH]
    assert (night["price"], night["in_house"], night["reason"]) == (
        round(price),
        16,
        "scarce rooms",
    )
    assert "4 left, and 5 still wanted" in plan.tables["changes"]["why"][FIFTH]
    # The rooms on the books keep their rates.
    revenue = 11 * 50 + 5 * 100 + 4 * round(price)
    assert plan.tables["pace"]["revenue"][FIFTH] == pytest.approx(revenue, abs=0.5)


def test_the_gain_across_the_range_matches_the_closed_form():
    plan = plan_of(clockwork(), elasticity=-1.25)
    assert plan.prices["price"].tolist() == [80] * 7
    for elasticity, gain, best_gain in plan.tables["sensitivity"].to_numpy():
        best = np.clip(-1 / elasticity, 0.7, 1.5)
        assert gain == pytest.approx(0.8 * math.exp(-0.2 * elasticity) - 1)
        assert best_gain == pytest.approx(best * math.exp(elasticity * (best - 1)) - 1, abs=1e-6)
    assert "If the true elasticity is -0.6, these rates earn 9.8% less" in plan.warnings[0]


def test_the_planned_elasticity_has_the_least_worst_regret():
    truths = np.linspace(-3, -0.5, 200)[:, np.newaxis]
    prices = np.linspace(0.2, 3, 5000)
    profit = prices * np.exp(truths * (prices - 1))
    worst_share = (profit / profit.max(axis=1, keepdims=True)).min(axis=0)
    assert least_regret(-3, -0.5) == pytest.approx(-1 / prices[worst_share.argmax()], abs=0.01)


def test_a_full_night_is_closed_and_not_discounted():
    plan = plan_of(clockwork(), group(75, rooms=15), elasticity=-3)
    assert plan.prices["closed"].tolist() == [night == FIFTH for night in range(7)]
    assert plan.prices["price"].tolist() == [70] * 4 + [100] + [70] * 2
    assert "6 of the 6 open rates are at the floor" in plan.warnings[0]


def test_an_overbooking_allowance_opens_a_full_night():
    plan = plan_of(clockwork(), group(75, rooms=15), overbooking=4, random_demand=False)
    night = plan.prices.iloc[FIFTH]
    assert (night["closed"], night["capacity"], night["price"]) == (False, 24, 122)


def test_books_at_their_limit_close_a_night_although_some_will_cancel():
    fickle = clockwork(leads=[20, 20])
    cancelled_on = fickle["arrival"] - pd.Timedelta(days=1)
    fickle["cancelled_on"] = cancelled_on.where(cancelled_on <= day(70))
    plan = plan_of(clockwork(), fickle, group(75, rooms=13, booked=69))
    assert plan.prices["closed"][FIFTH]
    assert "open again when somebody cancels" in plan.tables["changes"]["why"].iloc[0]


def test_events_and_rooms_out_of_order_make_rooms_scarce():
    events = [{"name": "the fair", "start": day(75), "demand": 2, "rooms": 2}]
    repairs = [{"start": day(75), "rooms": 5}]
    plan = plan_of(clockwork(), events=events, out_of_order=repairs, random_demand=False)
    assert plan.prices["price"][FIFTH] == round(100 * (1 + math.log(12 / 10)))
    assert plan.tables["outlook"]["forecast"].tolist() == [10] * 4 + [15] + [10] * 2
    assert "allows for the event 'the fair'." in plan.tables["changes"]["why"][0]


def test_a_night_that_may_sell_out_is_dearer_unless_demand_is_certain():
    exports = clockwork(), group(75, rooms=9)  # 6 rooms are left for 5 guests
    assert plan_of(*exports, random_demand=False).prices["price"].tolist() == [100] * 7
    plan = plan_of(*exports)
    assert (plan.prices["price"] > 100).tolist() == [night == FIFTH for night in range(7)]
    assert "may sell out: about 6 left, and 5 still wanted" in plan.tables["changes"]["why"][0]
    assert rmopt.solve(plan.hotel, "rounded").prices["price"][FIFTH] == plan.prices["price"][FIFTH]


def test_a_peak_that_longer_stays_can_fill_gets_a_minimum_stay():
    long_stays = clockwork(leads=[1, 2]).assign(nights=3)
    events = [{"start": day(74), "end": day(76), "demand": 4}]
    repairs = [{"start": day(75), "rooms": 28}]
    plan = plan_of(clockwork(), long_stays, capacity=40, events=events, out_of_order=repairs)
    advice = plan.tables["minimum_stays"]
    assert advice["arrival"].tolist() == [str(day(75).date())]
    assert advice["room_worth"][0] > advice["price"][0]
    assert "Ask for a minimum stay of" in plan.files()["report.html"]
    assert plan_of(clockwork(), long_stays, capacity=40).tables["minimum_stays"].empty


def test_guests_are_upgraded_before_a_room_type_closes():
    exports = *two_types(), group(75, rooms=7, room_type="twin")
    capacity = {"twin": 12, "suite": 10}
    night = str(day(75).date())
    assert not by_night(plan_of(*exports, capacity=capacity), "closed").loc[night].any()
    without = plan_of(*exports, capacity=capacity, upgrades=False)
    assert by_night(without, "closed").loc[night].tolist() == [True, False]


def test_fixed_segments_take_rooms_but_set_no_rate():
    tours = clockwork(leads=[0, 0, 0], rate=40.0, segment="Tour operator")
    plan = plan_of(clockwork(segment="Direct"), tours)
    night = plan.prices.iloc[FIFTH]
    assert night["nominal_price"] == 100
    assert night["occupancy"] == pytest.approx(13, abs=0.01)
    assert night["in_house"] > 5
    held = night["in_house"] - 5
    assert plan.tables["pace"]["revenue"][FIFTH] == pytest.approx(1300 - 60 * held, abs=1)
    responsive = plan_of(clockwork(segment="Direct"), tours, fixed_segments=[])
    assert responsive.prices["nominal_price"].max() < 100


def test_the_users_rules_come_before_the_default_limits():
    rules = [
        {"type": "lock", "rooms": "twin", "nights": [day(3), day(75)], "price": 333},
        {"type": "limits", "rooms": "suite", "start": day(77), "max_price": 120},
        {"type": "lock", "end": day(60), "price": 1},
    ]
    plan = plan_of(*two_types(), rules=rules, max_change=0.1, price_step=5, random_demand=False)
    assert by_night(plan)["twin"].tolist() == [100] * 4 + [333] + [100] * 2
    assert by_night(plan)["suite"].tolist() == [200] * 4 + [335, 200, 120]
    assert set(plan.tables["changes"]["reason"]) == {"price rule"}


def test_a_rule_may_put_room_types_out_of_their_usual_order():
    rules = [
        {"type": "lock", "rooms": "twin", "nights": day(75), "price": 150},
        {"type": "lock", "rooms": "suite", "nights": day(75), "price": 140},
    ]
    assert by_night(plan_of(*two_types(), rules=rules)).iloc[FIFTH].tolist() == [150, 140]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"overboking": 2}, "did you mean 'overbooking'"),
        ({"capacity": {"twin": 2.5}}, "capacity: 2.5 is not a whole number"),
        ({"elasticity": [-2, 1]}, r"elasticity\[2\]: 1 is not valid"),
        ({"ladder": [99]}, "price_step and ladder"),
        ({"order": ["suite"]}, "order lacks twin"),
        ({"events": [{"start": "2025-03-20"}]}, r"events\[1\]: say what it brings"),
        ({"events": [{"start": day(9), "end": day(8), "rooms": 1}]}, "before its start"),
        ({"out_of_order": [{"start": day(75), "rooms": 21}]}, "more than the 20"),
        ({"rules": [{"type": "same_price", "rooms": "twn"}]}, r"rules\[1\].*did you mean 'twin'"),
        ({"rules": [{"type": "same_price", "start": "Easter"}]}, "'Easter' is not a date"),
        ({"rules": [{"type": "same_price", "weekdays": "fry"}]}, "unknown weekday"),
        (
            {"rules": [{"type": "lock", "price": 90}, {"type": "limits", "min_price": 95}]},
            r"no prices on the ladder can keep all of the rules \(rule_1_lock, rule_2_limits\)",
        ),
    ],
)
def test_bad_settings_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        plan_of(*two_types(), **keys)


def test_a_price_test_sets_the_range_and_the_rates_of_the_day(tmp_path):
    calendar = rmopt.design_price_test(start=day(0), days=112).calendar
    factor = calendar.set_index(pd.to_datetime(calendar["day"]))["factor"]
    export = clockwork(today=90, leads=list(range(10)) * 3)
    factors = export["booked_on"].map(factor).fillna(1)
    # Of the 30 requests of a day, 30 book at 0.9 times the rate and 20 at 1.1: an elasticity of -2.
    books = (factors < 1.05) | (export.groupby("booked_on").cumcount() % 3 > 0)
    calendar.to_csv(tmp_path / "calendar.csv", index=False)
    (tmp_path / "hotel.toml").write_text('price_test = "calendar.csv"\nprice_step = 1\n')
    plan = plan_hotel(
        export.assign(rate=100 * factors)[books],
        nights=2,
        capacity=99,
        settings=tmp_path / "hotel.toml",
    )
    daily = plan.details["daily"]
    assert daily["elasticity_source"] == "measured"
    assert -2 < daily["elasticity"] < -1.6  # the prior, around -1, still has a say
    assert plan.prices["nominal_price"].tolist() == pytest.approx([100, 100], abs=1)
    expected = plan.prices["price"] * factor[day(91)]
    assert plan.prices["test_price"].tolist() == pytest.approx(expected.tolist(), abs=0.5)


def test_a_replay_knows_nothing_of_later_days(export):
    today = pd.Timestamp("2024-06-10")
    later = export["booked_on"] > today
    changed = export.assign(rate=export["rate"].mask(later, 7000))
    changed.loc[later, "room_type"] = "penthouse"
    replay = plan_hotel(changed, as_of=today, nights=5)
    on_the_day = plan_hotel(exported_on(export, today), nights=5)
    assert replay.hotel.files() == on_the_day.hotel.files()
    pd.testing.assert_frame_equal(replay.prices, on_the_day.prices)
    for name, table in replay.tables.items():
        pd.testing.assert_frame_equal(table, on_the_day.tables[name])
    counts = replay.details["bookings"]
    assert counts["used"] + sum(counts["set_aside"].values()) == counts["rows"] == len(export)


def test_pace_compares_the_same_weekdays_as_they_stood_364_days_earlier():
    last_year = group(405 - 364, rooms=3, booked=30), group(405 - 364, rooms=2, booked=37)
    pace = plan_of(clockwork(today=400), *last_year).tables["pace"].iloc[FIFTH]
    assert (pace["on_books"], pace["on_books_last_year"]) == (5, 8)
    assert (pace["occupancy_last_year"], pace["revenue_last_year"]) == (15, 1500)


def test_without_booking_dates_the_plan_says_what_they_would_bring():
    plan = plan_of(clockwork().drop(columns="booked_on").query("arrival <= '2025-03-17'"))
    assert plan.tables["outlook"]["forecast"].tolist() == [10] * 7
    assert "no booking dates" in plan.warnings[0]


@settings(max_examples=6)
@given(
    elasticity=st.sampled_from([None, -0.3, -2.5, (-2, -1)]),
    capacity=st.sampled_from([None, 30, {"suite": 1}]),
    scale=st.sampled_from([0.01, 1, 17_000]),
    upgrades=st.booleans(),
)
def test_rates_are_always_fit_to_publish(export, elasticity, capacity, scale, upgrades):
    keys = {"elasticity": elasticity, "capacity": capacity, "upgrades": upgrades}
    given_keys = {key: value for key, value in keys.items() if value is not None}
    plan = plan_hotel(export.assign(rate=export["rate"] * scale), nights=6, settings=given_keys)
    assert_fit_to_publish(plan)


@pytest.mark.parametrize(
    ("hotel", "start"), [("Resort Hotel", "2017-05-01"), ("City Hotel", "2017-01-05")]
)
def test_the_public_hotels(public_data, hotel, start):
    bookings = rmopt.read_bookings(public_data / "hotel_bookings.csv.gz", where={"hotel": hotel})
    plan = plan_hotel(bookings, start=start)
    assert_fit_to_publish(plan)
    actual = nightly_occupancy(bookings.stays, pd.Timestamp(start), 31)
    assert plan.prices["occupancy"].sum() == pytest.approx(actual.sum(), rel=0.15)
    longer = by_night(plan_hotel(bookings, start=start, nights=45)).iloc[:31]
    step = plan.hotel.settings.rooms["A"].price_step
    assert (longer - by_night(plan)).abs().max(axis=None) <= step


def test_future_arrivals_without_booking_dates_are_not_taken_for_history_in_silence(export):
    undated = export[export["cancelled_on"].isna()].drop(columns=["booked_on", "cancelled_on"])
    assert "Set start to the first night" in plan_hotel(undated, nights=2).warnings[0]


def test_rates_from_an_unfinished_solve_come_with_a_warning(export):
    plan = plan_hotel(export, nights=7, time_limit=1e-6)
    assert not plan.usable or "Do not publish" in plan.warnings[0]


@pytest.mark.parametrize("plain", [False, True])
def test_other_elasticities_are_not_planned_for_once_the_time_is_up(plain, monkeypatch):
    monkeypatch.setattr(Clock, "has_run_out", True)
    bookings = rmopt.synthetic.bookings(days=90, booking_dates=not plain)
    plan = plan_hotel(bookings, nights=7, time_limit=60, plain=plain)
    table = plan.tables["sensitivity"]
    assert table["gain_of_this_plan"].notna().all()
    assert table["gain_if_reoptimised"].notna().sum() == 1
    assert "nan%" not in plan.files()["report.html"]


def test_a_cost_cuts_no_rate_on_the_default_guess():
    plan = plan_of(*two_types(), cost=25)
    assert by_night(plan).drop_duplicates().to_numpy().tolist() == [[100, 200]]


def test_a_change_is_put_down_only_to_a_cause_that_accounts_for_it():
    event = {"start": day(75), "rooms": 30}
    floor = {"type": "limits", "nights": day(76), "min_price": 105}
    plan = plan_of(
        clockwork(), events=[event], rules=[floor], cost=5, elasticity=-1, max_change=0.1
    )
    reasons = ["cost of a room", "steady rates", "scarce rooms", "steady rates"]
    assert plan.prices["reason"][[0, 3, 4, 5]].tolist() == reasons


def test_an_order_that_guests_contradict_is_questioned():
    assert "cheapest type first" in plan_of(*two_types(), order=["suite", "twin"]).warnings[0]
