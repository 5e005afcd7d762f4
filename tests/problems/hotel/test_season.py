"""A hotel's simulation, against closed forms, an exact dynamic programme and the solvers."""

import functools
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rmopt
from rmopt.cli import main
from rmopt.problems.hotel.season.booking_curve import BookingCurve
from rmopt.problems.hotel.season.last_rooms import minimum_stays, value_last_rooms
from rmopt.problems.hotel.season.market import Market
from rmopt.problems.hotel.season.policies import AllowedPrices, ResolvedPlan
from rmopt.problems.hotel.valuation import value_of_prices

ROOM = {"capacity": 4, "nominal_price": 100, "elasticity": -1, "min_price": 50, "max_price": 400}
FOUR_EVEN_DAYS = {"lead_time": [1, 1, 1, 1], "cancel_share": 0}


def small_hotel(stays, room=None, **keys):
    demand = pd.DataFrame(stays, columns=["arrival", "nights", "demand"]).assign(room_type="twin")
    keys = {"curve": "exponential"} | keys
    return rmopt.Hotel(rooms={"twin": ROOM | (room or {})}, demand=demand, **keys)


def one_night(demand, **room):
    return small_hotel([("2027-03-05", 1, demand)], room)


def assert_mean(comparison, policy, expected):
    row = comparison.means.set_index("policy").loc[policy]
    assert row["mean"] == pytest.approx(expected, abs=3.5 * row.standard_error)


def expected_sales(mean, rooms):
    return stats.poisson.sf(np.arange(rooms), mean).sum()


@pytest.mark.parametrize(("price", "true_elasticity"), [(100, None), (60, -3), (150, -0.5)])
def test_a_fixed_price_sells_the_lesser_of_poisson_demand_and_the_rooms(price, true_elasticity):
    found = rmopt.simulate(
        one_night(3, cost=10),
        {"fixed": lambda books: price},
        runs=3_000,
        true_elasticity=true_elasticity,
        **FOUR_EVEN_DAYS,
    )
    mean = 3 * np.exp((true_elasticity or -1) * (price / 100 - 1))
    assert_mean(found, "fixed", (price - 10) * expected_sales(mean, 4))


def test_cancellations_leave_the_demand_that_stays_as_it_is():
    most_booked = []

    def watching(books):
        most_booked.append((100 - books.free).mean())
        assert (100 - books.expected_free).mean() <= 20.5
        return 100

    curve = {"lead_time": [0, 0, 0, 1], "cancel_share": 0.5}
    found = rmopt.simulate(one_night(20, capacity=100), {"usual": watching}, runs=2_000, **curve)
    assert_mean(found, "usual", 2_000)
    assert max(most_booked) == pytest.approx(40 * 0.5 ** (1 / 3), rel=0.03)


def test_a_stay_needs_a_room_on_every_night():
    # With one room, the first to ask is the long stay or a short one, which leaves the other night.
    stays = [("2027-03-05", 2, 30), ("2027-03-05", 1, 30), ("2027-03-06", 1, 30)]
    hotel = small_hotel(stays, {"capacity": 1})
    found = rmopt.simulate(hotel, "usual", runs=50, lead_time=3, cancel_share=0)
    assert set(found.samples["usual"]) == {200}


def test_an_upgraded_guest_pays_for_the_room_booked():
    demand = pd.DataFrame(
        {"room_type": ["twin"], "arrival": "2027-03-05", "nights": 1, "demand": 5}
    )
    rooms = {"twin": ROOM, "suite": ROOM | {"capacity": 2, "nominal_price": 300}}
    hotel = rmopt.Hotel(rooms=rooms, demand=demand, upgrades=True, curve="exponential")
    found = rmopt.simulate(hotel, "usual", runs=2_000, **FOUR_EVEN_DAYS)
    assert_mean(found, "usual", 100 * expected_sales(5, 6))


def test_dynamic_prices_for_one_night_are_optimal():
    prices = np.arange(50, 401, 2)

    @functools.cache
    def value(days, rooms):
        if days == 0 or rooms == 0:
            return 0.0
        means = 6 / 4 * np.exp(1 - prices / 100)
        total = stats.poisson.sf(rooms - 1, means) * rooms * prices
        for sold in range(rooms):
            total += stats.poisson.pmf(sold, means) * (
                sold * prices + value(days - 1, rooms - sold)
            )
        return total.max()

    found = rmopt.simulate(one_night(6), ["static", "dynamic"], runs=6_000, **FOUR_EVEN_DAYS)
    assert_mean(found, "dynamic", value(4, 4))
    assert found.pairs.high[0] < 0
    assert found.bound == pytest.approx(4 * 100 * (1 + np.log(6 / 4)), rel=1e-4)


def test_the_bound_allows_for_what_fixed_nightly_prices_cannot_do():
    stays = [("2027-03-05", 2, 6), ("2027-03-05", 1, 40), ("2027-03-06", 1, 1)]
    hotel = small_hotel(stays, {"capacity": 8, "max_price": 120}, turn_away=True)
    bound = rmopt.simulate(hotel, "usual", runs=2, lead_time=0).bound
    assert bound > rmopt.solve(hotel).bound


@settings(max_examples=6, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 99),
    curve=st.sampled_from(["constant", "exponential", "linear"]),
    elasticity=st.sampled_from([-0.7, -1.5, -4]),
    true_elasticity=st.sampled_from([None, -0.5, -3]),
    load=st.sampled_from([0.3, 1.5]),
    upgrades=st.booleans(),
)
def test_no_policy_beats_the_bound(seed, curve, elasticity, true_elasticity, load, upgrades):
    twin = {"capacity": 9, "elasticity": elasticity, "min_price": 70, "max_price": 160, "cost": 15}
    rooms = {"twin": twin, "suite": {"capacity": 3, "nominal_price": 200, "price_step": None}}
    hotel = rmopt.synthetic.hotel(4, 3, seed, load, rooms, curve=curve, upgrades=upgrades)
    policies = ["usual", "resolved", "dynamic"]
    found = rmopt.simulate(hotel, policies, runs=60, lead_time=2, true_elasticity=true_elasticity)
    assert (found.means["mean"] < found.bound + 3 * found.means.standard_error).all()
    occupancy = found.tables["occupancy"]
    assert (occupancy.occupancy <= occupancy.capacity).all()


@pytest.mark.parametrize("curve", ["constant", "exponential", "linear"])
def test_the_quick_plan_earns_what_ipopt_finds(curve):
    rooms = {
        "twin": {"capacity": 20, "min_price": 70, "max_price": 130, "cost": 10},
        "suite": {"capacity": 5, "nominal_price": 150},
    }
    hotel = rmopt.synthetic.hotel(7, 4, 1, 1.4, rooms, curve=curve, upgrades=True, turn_away=True)
    market = Market.of(hotel, BookingCurve.of(5, 0))
    prices = ResolvedPlan(market, AllowedPrices(market)).first_plan.prices[0]
    profit = value_of_prices(hotel, hotel.calendar[["room_type", "night"]].assign(price=prices))
    assert profit == pytest.approx(rmopt.solve(hotel, "ipopt-local", bound=False).objective, 1e-3)


def test_guests_do_not_depend_on_which_policies_are_compared():
    hotel = one_night(6)
    alone = rmopt.simulate(hotel, "usual", runs=20, seed=3, lead_time=2)
    beside = rmopt.simulate(
        hotel, {"low": lambda _: 50, "u": "usual"}, runs=20, seed=3, lead_time=2
    )
    assert alone.samples["usual"].tolist() == beside.samples["u"].tolist()


def test_built_in_policies_keep_the_grid_and_locks():
    stays = [("2027-03-05", 1, 9), ("2027-03-06", 1, 12)]
    lock = {"type": "lock", "nights": ["2027-03-06"], "price": 110}
    hotel = small_hotel(stays, {"price_step": 10}, rules=[lock], turn_away=True)
    path = rmopt.simulate(hotel, ["resolved", "dynamic"], runs=9, lead_time=1).tables[
        "busiest_night"
    ]
    assert set(path.price.dropna()) == {110}


def test_a_price_list_may_end_early_but_not_skip_a_night():
    hotel = small_hotel([("2027-03-05", 1, 50), ("2027-03-06", 1, 50)])
    listed = pd.DataFrame({"room_type": ["twin"], "night": "2027-03-05", "price": 70})
    found = rmopt.simulate(hotel, {"own": listed}, runs=5, lead_time=0)
    assert set(found.samples["own"]) == {4 * 70 + 4 * 100}
    assert "later nights get their nominal prices" in found.warnings[0]
    with pytest.raises(rmopt.InputError, match="no price for twin, 2027-03-05"):
        rmopt.simulate(hotel, {"own": listed.assign(night="2027-03-06")})


def test_a_closed_night_sells_nothing():
    stays = [("2027-03-05", 2, 50), ("2027-03-05", 1, 50)]
    found = rmopt.simulate(
        small_hotel(stays), {"own": lambda _: [100, np.nan]}, runs=5, lead_time=0
    )
    assert set(found.samples["own"]) == {400}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"policies": {"own": lambda _: 10}}, "asks 10 for twin on 2027-03-05.*50 to 400"),
        ({"policies": {"own": lambda _: [1, 2, 3]}}, "must give 1 prices"),
        ({"policies": {"own": 3}}, "not understood"),
        ({"policies": "statik"}, "did you mean 'static'"),
        ({"true_elasticity": 2}, "negative number"),
        ({"cancel_share": 15}, "share from 0"),
        ({"lead_time": [0, 0]}, "some above 0"),
        ({"sales_start": "2028-01-01"}, "after the first night"),
        ({"runs": 10**7}, "from 2 to 100,000"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(rmopt.InputError, match=message):
        rmopt.simulate(one_night(3), **{"policies": "usual"} | arguments)


def test_the_last_room_is_worth_the_chance_of_selling_it():
    hotel = one_night(2, capacity=1, min_price=100, max_price=100)
    last_rooms = value_last_rooms(hotel, days_ahead=np.array([3]), is_closed=np.array([False]))
    assert last_rooms.worth[0] == pytest.approx(100 * (1 - np.exp(-2 * 3 / 4)))


def test_chance_raises_a_rate_only_where_rooms_may_run_out():
    stays = [("2027-03-05", 1, 3.5), ("2027-03-06", 1, 0.3)]
    last_rooms = value_last_rooms(small_hotel(stays), np.array([5, 6]), np.zeros(2, bool))
    assert last_rooms.opportunity_cost[0] > 10
    assert last_rooms.opportunity_cost[1] == 0


def test_an_opportunity_cost_raises_the_price_but_is_no_expense():
    nights = pd.DataFrame({"room_type": ["twin"], "night": "2027-03-05", "opportunity_cost": 30})
    result = rmopt.solve(small_hotel([("2027-03-05", 1, 2)], nights=nights))
    assert result.prices[["price", "bid_price"]].iloc[0].tolist() == pytest.approx([130, 30], 1e-4)
    assert result.details["profit"] == pytest.approx(130 * 2 * np.exp(-0.3), 1e-4)


def test_a_minimum_stay_lasts_until_the_stay_pays_for_its_rooms():
    nights = pd.DataFrame({"night": list("abcdef"), "worth": [0, 250, 0, 0, 250, 0]})
    nights = nights.assign(room_type="twin", price=100, cost=10, closed=[False] * 5 + [True])
    assert minimum_stays(nights)[["arrival", "minimum_nights"]].to_numpy().tolist() == [["b", 3]]


def test_the_command_compares_a_price_list_and_writes_a_report(tmp_path, capsys):
    one_night(6).save(tmp_path)
    prices = tmp_path / "mine.csv"
    prices.write_text("room_type,night,price\ntwin,2027-03-05,100\n")
    options = ["--policy", "usual", "--prices", str(prices), "--runs", "20", "--lead-time", "2"]
    assert main(["simulate", str(tmp_path), *options, "--json", "--out", str(tmp_path / "o")]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["pairs"][0]["difference"] == 0
    assert printed["means"][0]["shortfall"] == 1 - printed["means"][0]["mean"] / printed["bound"]
    assert "No policy can expect more than" in (tmp_path / "o" / "report.html").read_text()


@pytest.mark.parametrize("upgrades", [False, True])
def test_a_hotel_and_its_network_have_the_same_linear_programme(upgrades):
    rooms = {
        "twin+sofa": {"capacity": 9, "cost": 15},
        "suite": {"capacity": 3, "nominal_price": 200},
    }
    hotel = rmopt.synthetic.hotel(5, 3, 0, 1.3, rooms, upgrades=upgrades)
    prices = hotel.calendar[["room_type", "night"]].assign(price=0.9 * hotel.calendar.nominal_price)
    network = rmopt.hotel_network(hotel, prices, lead_time=3)
    bound = rmopt.solve(network, formulation="lp").bound
    assert bound == pytest.approx(value_of_prices(hotel, prices))
