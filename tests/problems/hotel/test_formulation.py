import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import rmopt
from rmopt.problems.hotel.generate import synthetic_hotel
from rmopt.problems.hotel.result import HotelFigures

ROOM = {
    "capacity": 10,
    "nominal_price": 100.0,
    "elasticity": -2.0,
    "min_price": 20,
    "max_price": 900,
}
TIGHT_LIMITS = {"standard": {"min_price": 80.0, "max_price": 150.0}}


def hotel_of(stays, room=None, **settings):
    """One room type, with stays given as (day of January, nights, demand)."""
    rows = [("a", f"2027-01-{day:02}", nights, demand) for day, nights, demand in stays]
    demand = pd.DataFrame(rows, columns=["room_type", "arrival", "nights", "demand"])
    return rmopt.Hotel(rooms={"a": {**ROOM, **(room or {})}}, demand=demand, **settings)


def by_the_paper(hotel, prices):
    """Revenue and occupancy of a one-room-type hotel, from the paper's equations 6 to 8."""
    room = hotel.settings.rooms["standard"]
    demand = hotel.tables["demand"]
    arrival_days = (demand.arrival - demand.arrival.min()).dt.days
    occupancy = np.zeros(len(prices))
    for day, stay in zip(arrival_days, demand.itertuples(), strict=True):
        nights = slice(day, day + stay.nights)
        relative_price = prices[nights].mean() / room.nominal_price
        occupancy[nights] += stay.demand * relative_price**room.elasticity
    return prices @ occupancy, occupancy


def test_one_night_has_a_closed_form():
    full = rmopt.solve(hotel_of([(1, 1, 40)]))
    night = full.prices.iloc[0]
    assert (night.price, night.occupancy, night.bid_price) == pytest.approx((200, 10, 100))
    assert (full.status, night.binding, night.night) == ("optimal", "capacity", "2027-01-01")
    assert full.details["nominal_objective"] == pytest.approx(1000)  # 10 rooms, not 40 guests
    assert full.details["gain"] == pytest.approx(1)

    costly = rmopt.solve(hotel_of([(1, 1, 4)], {"cost": 60}))
    assert costly.prices.price[0] == pytest.approx(120)
    assert costly.objective == pytest.approx(60 * 4 / 1.44)
    assert (costly.prices.binding[0], costly.prices.bid_price[0]) == ("", 0)


def test_the_figures_are_read_back_from_a_saved_result(tmp_path):
    result = rmopt.solve(hotel_of([(1, 1, 40)]))
    (tmp_path / "result.json").write_text(result.to_json())
    figures = HotelFigures.of(rmopt.Result.load(tmp_path))
    assert figures == HotelFigures.of(result)
    assert (figures.profit, figures.gain) == pytest.approx((2000, 1))

    infeasible = rmopt.solve(hotel_of([(1, 1, 90)], {"max_price": 200}))
    assert HotelFigures.of(infeasible) is None


def test_the_answer_matches_a_second_solver_on_the_papers_equations():
    hotel = synthetic_hotel(nights=6, max_stay=3)

    # SLSQP needs numbers near 1: prices in hundreds, and revenue in tens of thousands.
    def negative_revenue(prices):
        revenue, _ = by_the_paper(hotel, 100 * prices)
        return -revenue / 1e4

    def share_of_rooms_left(prices):
        _, occupancy = by_the_paper(hotel, 100 * prices)
        return 1 - occupancy / 100

    peer = minimize(
        negative_revenue,
        np.full(6, 1.5),
        bounds=[(0.2, 4)] * 6,
        constraints={"type": "ineq", "fun": share_of_rooms_left},
        method="SLSQP",
        tol=1e-12,
    )
    result = rmopt.solve(hotel)
    assert result.objective == pytest.approx(-1e4 * peer.fun, rel=1e-7)
    assert result.prices.price.to_numpy() == pytest.approx(100 * peer.x, rel=1e-4)
    assert result.prices.revenue.sum() == pytest.approx(result.objective)


@pytest.mark.parametrize("nights", [31, 365, 3650])
def test_slack_limits_give_a_proved_optimum(nights):
    result = rmopt.solve(synthetic_hotel(nights=nights, max_stay=7), "ipopt")
    assert result.status == "optimal"
    assert result.gap <= 1e-6
    assert (result.prices.occupancy <= result.prices.capacity).all()


@pytest.mark.parametrize("settings", [{"load": 0.6}, {"load": 1.8, "turn_away": True}])
def test_binding_limits_give_a_proved_optimum(settings):
    result = rmopt.solve(
        synthetic_hotel(nights=31, max_stay=7, rooms=TIGHT_LIMITS, **settings), "ipopt"
    )
    assert "convex hull" in result.bound_source
    assert result.status == "optimal"


@given(
    st.integers(0, 1000),
    st.sampled_from([-4, -2, -1.2, -1, -0.5]),
    st.floats(0.2, 1),
    st.sampled_from([(20.0, 400.0), (80.0, 160.0)]),
)
def test_the_bound_is_never_below_a_feasible_value(seed, elasticity, load, limits):
    room = {"elasticity": elasticity, "min_price": limits[0], "max_price": limits[1]}
    hotel = synthetic_hotel(nights=4, max_stay=3, seed=seed, load=load, rooms={"standard": room})
    result = rmopt.solve(hotel, "ipopt")
    random = np.random.default_rng(seed)
    trials = [np.full(4, limits[1]), *random.uniform(*limits, (20, 4))]
    if result.usable:
        nearby = result.prices.price.to_numpy() * random.uniform(0.97, 1.05, (20, 4))
        trials.extend(nearby.clip(*limits))
    values = [by_the_paper(hotel, prices) for prices in trials]
    feasible = [revenue for revenue, occupancy in values if occupancy.max() <= 100]
    assert result.usable == bool(feasible)
    assert not feasible or max(feasible) <= result.bound * (1 + 1e-12)


@pytest.mark.parametrize("solver", ["ipopt-cyipopt", "ipopt-casadi"])
def test_bid_prices_match_finite_differences(solver):
    model = synthetic_hotel(nights=7).build()
    bids = rmopt.solve(model, solver).prices.bid_price
    for position in 0, 4:
        available = list(model.available.values())[position]
        profits = []
        for rooms in 100.01, 99.99, 100:
            available.value = rooms
            profits.append(rmopt.solve(model, solver).objective)
        assert bids[position] == pytest.approx((profits[0] - profits[1]) / 0.02, rel=1e-4)


@pytest.mark.parametrize("floor", [20, 80])
def test_euros_and_rupiah_give_the_same_plan(floor):
    def solved(rate):
        room = {"nominal_price": 100 * rate, "min_price": floor * rate, "max_price": 400 * rate}
        return rmopt.solve(synthetic_hotel(nights=14, rooms={"a": {**room, "cost": 9 * rate}}))

    euros = solved(1)
    rupiah = solved(17_500)
    assert rupiah.status == euros.status
    assert rupiah.prices.price.to_numpy() == pytest.approx(17_500 * euros.prices.price, rel=1e-7)
    assert rupiah.bound == pytest.approx(17_500 * euros.bound, rel=1e-5)


def test_no_edit_keeps_a_stale_certificate():
    hotel = synthetic_hotel(nights=7)
    original = rmopt.solve(hotel)

    removed = hotel.build()
    removed.capacity.deactivate()
    result = rmopt.solve(removed, "ipopt")
    at_floor = by_the_paper(hotel, np.full(7, 20.0))[0]
    assert result.objective == pytest.approx(at_floor)
    assert result.bound >= at_floor > original.bound

    doubled = hotel.build()
    doubled.profit.expr = 2 * doubled.profit.expr
    assert rmopt.solve(doubled, "ipopt").bound == pytest.approx(2 * original.bound)

    wavy = hotel.build()
    wavy.profit.expr += 5000 * sum(pyo.sin(price / 3) for price in wavy.price.values())
    result = rmopt.solve(wavy, "ipopt")
    assert (result.status, result.bound, result.bound_source) == ("locally_optimal", None, None)

    busier = hotel.build()
    for stay in busier.stays:
        busier.demand[stay] = 1.21 * busier.demand[stay].value
    result = rmopt.solve(busier.clone(), "ipopt")
    assert (result.status, result.bound) == ("optimal", pytest.approx(1.1 * original.bound))


def test_an_added_constraint_is_honoured_and_still_bounded():
    model = synthetic_hotel(nights=7).build()
    first, second = list(model.price.values())[4:6]
    model.mine = pyo.Constraint(expr=first * second >= 200**2)  # not a shape that the bound knows
    result = rmopt.solve(model, "ipopt")
    assert result.prices.price[4] * result.prices.price[5] == pytest.approx(200**2)
    assert result.status == "locally_optimal"
    assert result.bound > result.objective


def test_demand_beyond_capacity_names_the_nights_and_can_be_turned_away():
    stays = [(1, 1, 5), (2, 1, 90), (3, 1, 5)]
    result = rmopt.solve(hotel_of(stays, {"max_price": 200}))
    assert result.status == "infeasible"
    assert "a on 2027-01-02." in result.warnings[0]
    assert "turn_away" in result.warnings[0]
    assert result.prices.empty

    night = rmopt.solve(hotel_of(stays, {"max_price": 200}, turn_away=True)).prices.iloc[1]
    assert (night.price, night.occupancy, night.turned_away) == pytest.approx((200, 10, 12.5))


def test_inelastic_demand_goes_to_the_ceiling_or_is_unbounded():
    stays = [(1, 1, 5), (1, 2, 3)]
    capped = rmopt.solve(hotel_of(stays, {"elasticity": -0.5}))
    assert (capped.status, *capped.prices.binding) == ("optimal", "ceiling", "ceiling")
    open_ended = rmopt.solve(hotel_of(stays, {"elasticity": -0.5, "max_price": None}))
    assert (open_ended.status, open_ended.objective) == ("unbounded", None)
    assert rmopt.solve(hotel_of(stays, {"elasticity": -1})).objective == pytest.approx(1100)
    free = rmopt.solve(hotel_of(stays, {"min_price": 0, "max_price": None}))
    assert free.usable


def test_a_night_with_no_stays_keeps_its_nominal_price():
    result = rmopt.solve(hotel_of([(1, 1, 40), (2, 1, 0), (3, 1, 40)]))
    assert result.prices.price.tolist() == pytest.approx([200, 100, 200])
    assert result.status == "optimal"


def test_values_by_night_guests_in_house_and_stays_that_cross_the_horizon():
    nights = pd.DataFrame(
        {
            "room_type": "a",
            "night": ["2027-01-01", "2027-01-02"],
            "in_house": [6, None],
            "nominal_price": [None, 300],
        }
    )
    result = rmopt.solve(hotel_of([(1, 2, 16)], nights=nights, end="2027-01-01"))
    # Four rooms are left, so the stay's price must double from 400, and the second night is 300.
    assert result.prices.price.tolist() == pytest.approx([500])
    assert result.prices.occupancy.tolist() == pytest.approx([10])
    assert result.objective == pytest.approx(3200)
    assert result.details["revenue_outside_horizon"] == pytest.approx(1200)
