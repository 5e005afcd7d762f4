import itertools
import math

import numpy as np
import pandas as pd
import pytest

import rmopt
from rmopt.problems.hotel.generate import synthetic_hotel
from rmopt.problems.hotel.valuation import value_of_prices

ROOM = {"capacity": 1000, "nominal_price": 100, "elasticity": -2, "cost": 20}
LADDER = [60, 90, 120, 170, 260]  # linear demand ends at 150
FACTORS = {
    "exponential": lambda price: math.exp(-2 * (price / 100 - 1)),
    "linear": lambda price: max(0, 3 - price / 50),
}


def hotel_of(curve, stays=((1, 1, 40),), room=None, **settings):
    """One room type, with stays given as (day of January, nights, demand)."""
    rows = [("a", f"2027-01-{day:02}", nights, demand) for day, nights, demand in stays]
    demand = pd.DataFrame(rows, columns=["room_type", "arrival", "nights", "demand"])
    return rmopt.Hotel(rooms={"a": ROOM | (room or {})}, demand=demand, curve=curve, **settings)


@pytest.mark.parametrize("turn_away", [False, True])
@pytest.mark.parametrize(
    ("curve", "room", "price", "bid_price"),
    [
        ("exponential", {}, 50 + 20, 0),
        ("exponential", {"elasticity": -0.5}, 200 + 20, 0),
        ("exponential", {"capacity": 40 / math.e}, 150, 150 - 50 - 20),
        ("linear", {}, (150 + 20) / 2, 0),
        ("linear", {"elasticity": -0.5}, (300 + 20) / 2, 0),
        ("linear", {"capacity": 20}, 125, 2 * 125 - 150 - 20),
    ],
)
def test_one_night_has_its_closed_form(curve, room, price, bid_price, turn_away):
    hotel = hotel_of(curve, room=room, turn_away=turn_away)
    result = rmopt.solve(hotel)
    assert result.status == "optimal"
    assert result.prices.price[0] == pytest.approx(price)
    assert result.prices.bid_price[0] == pytest.approx(bid_price, rel=1e-5)
    assert value_of_prices(hotel, result.prices) == pytest.approx(result.objective)
    assert "nominal price" in result.details["assumptions"][0]


def best_on_ladder(curve):
    """The best profit from two nights of 25 rooms, wanted by 60, 10 and (for both) 15 guests."""
    factor = FACTORS[curve]
    profits = []
    for first, second in itertools.product(LADDER, repeat=2):
        sold = 60 * factor(first), 10 * factor(second), 15 * factor((first + second) / 2)
        if max(sold[0], sold[1]) + sold[2] <= 25:
            profits.append(np.dot(sold, [first - 20, second - 20, first + second - 40]))
    return max(profits)


@pytest.mark.parametrize("curve", FACTORS)
def test_every_formulation_agrees_with_brute_force(curve):
    stays = [(1, 1, 60), (2, 1, 10), (1, 2, 15)]
    hotel = hotel_of(curve, stays, {"capacity": 25, "ladder": LADDER})
    best = best_on_ladder(curve)
    for solver, formulation in ("enumerate", "grid"), ("scip", "grid"), ("highs", "mip"):
        result = rmopt.solve(hotel, solver, formulation=formulation)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    assert rmopt.solve(hotel, "highs", formulation="pwl").objective <= best + 1e-6
    assert rmopt.solve(hotel, "highs", formulation="lp").bound >= best - 1e-6
    assert rmopt.solve(hotel, "ipopt").bound >= best - 1e-6


def test_linear_demand_stops_at_zero_after_edits():
    model = hotel_of("linear", room={"max_price": 140}).build()
    model.price["a", "2027-01-01"].bounds = 130, 900
    model.elasticity["a"] = -10  # demand now ends at 110
    result = rmopt.solve(model)
    assert (result.status, result.objective) == ("optimal", 0)
    assert result.prices.occupancy[0] == 0


@pytest.mark.parametrize("max_price", [None, 400, 100_000])
def test_linear_demand_is_priced_out_of_a_night_with_no_free_room(max_price):
    nights = pd.DataFrame({"room_type": ["a"], "night": ["2027-01-01"], "capacity": [0]})
    stays = [(1, 1, 40), (2, 1, 40), (1, 2, 30)]
    result = rmopt.solve(hotel_of("linear", stays, {"max_price": max_price}, nights=nights))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(40 * 1.3 * (85 - 20), rel=2e-6)
    assert result.prices.occupancy[0] == pytest.approx(0, abs=1e-6)


def test_a_solver_that_stalls_where_linear_demand_is_zero_is_rescued():
    def hotel(max_price):
        return synthetic_hotel(14, rooms={"a": {"max_price": max_price}}, curve="linear")

    usual = rmopt.solve(hotel(400), "ipopt")
    far = rmopt.solve(hotel(100_000), "ipopt")
    assert (far.status, far.objective) == ("optimal", pytest.approx(usual.objective))


def test_prices_can_be_valued_at_another_elasticity():
    prices = pd.DataFrame({"room_type": ["a"], "night": ["2027-01-01"], "price": [160]})
    hotel = hotel_of("linear")
    assert value_of_prices(hotel, prices) == 0
    assert value_of_prices(hotel, prices, elasticity=-1) == pytest.approx(40 * 0.4 * 140)


def test_an_unknown_curve_is_refused():
    with pytest.raises(rmopt.InputError, match="curve"):
        hotel_of("logistic")
