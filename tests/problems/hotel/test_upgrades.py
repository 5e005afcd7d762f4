import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import rmopt
from rmopt.problems.hotel.valuation import value_of_prices

NOMINAL = {"twin": 100, "double": 130, "suite": 200}
NIGHT = "2027-01-01"


def hotel_of(capacities, demands, **settings):
    """Three room types on one night, with exponential demand of elasticity -1."""
    rooms = {
        name: {
            "capacity": capacity,
            "nominal_price": price,
            "elasticity": -1,
            "ladder": [price, 2 * price, 3 * price],
        }
        for (name, price), capacity in zip(NOMINAL.items(), capacities, strict=True)
    }
    demand = pd.DataFrame(
        {"room_type": list(NOMINAL), "arrival": NIGHT, "nights": 1, "demand": demands}
    )
    return rmopt.Hotel(rooms=rooms, demand=demand, curve="exponential", upgrades=True, **settings)


def best_assignment(prices, capacities, demands):
    """The most revenue, from an LP with a variable for each type booked and type given."""
    prices = np.array(prices)
    wanted = demands * np.exp(1 - prices / list(NOMINAL.values()))
    booked, given_room = np.triu_indices(3)
    limits = np.vstack([np.eye(3)[:, booked], np.eye(3)[:, given_room]])
    return -linprog(-prices[booked], limits, [*wanted, *capacities]).fun


three_counts = st.lists(st.integers(0, 20), min_size=3, max_size=3)


@settings(max_examples=8)
@given(capacities=three_counts, demands=three_counts.filter(any))
def test_upgrades_match_an_explicit_assignment_of_rooms(capacities, demands):
    hotel = hotel_of(capacities, demands, turn_away=True)
    result = rmopt.solve(hotel, "highs", formulation="mip")
    ladders = [room.ladder for room in hotel.settings.rooms.values()]
    best = max(best_assignment(each, capacities, demands) for each in itertools.product(*ladders))
    nominal = best_assignment(list(NOMINAL.values()), capacities, demands)
    assert result.objective == pytest.approx(best, abs=1e-5)
    assert value_of_prices(hotel, result.prices) == pytest.approx(best, abs=1e-5)
    assert result.details["nominal_objective"] == pytest.approx(nominal)
    assert (result.prices.occupancy <= capacities).all()


def test_the_table_shows_the_rooms_that_guests_get():
    prices = rmopt.solve(hotel_of([10, 5, 50], [30, 4, 6])).prices
    assert prices.occupancy.tolist() == pytest.approx([10, 5, 25], rel=1e-4)
    assert prices.upgraded.tolist() == pytest.approx([20, 19, 0], rel=1e-4)
    assert prices.revenue.tolist() == pytest.approx([3000, 520, 1200])
    assert not prices.binding.str.contains("capacity").any()


@pytest.mark.parametrize(
    ("capacities", "is_full"),
    [([4, 8, 8], [True, True, True]), ([40, 3, 5], [False, True, True])],
)
def test_the_bid_price_is_the_value_of_one_more_room(capacities, is_full):
    demands = [20, 8, 6]
    result = rmopt.solve(hotel_of(capacities, demands))
    assert result.prices.binding.str.contains("capacity").tolist() == is_full
    for extra, bid_price in zip(1e-3 * np.eye(3), result.prices.bid_price, strict=True):
        larger = rmopt.solve(hotel_of((capacities + extra).tolist(), demands))
        gain = (larger.objective - result.objective) / 1e-3
        assert bid_price == pytest.approx(gain, abs=0.05)


def test_nobody_is_moved_down_to_a_cheaper_room():
    result = rmopt.solve(hotel_of([99, 99, 1], [1, 1, 30]), "enumerate")
    assert result.status == "infeasible"
    assert f"suite on {NIGHT}" in result.warnings[-1]


def test_guests_in_house_must_fit_their_own_room_type():
    nights = pd.DataFrame({"room_type": ["twin"], "night": [NIGHT], "in_house": [11]})
    with pytest.raises(rmopt.InputError, match="in_house 11 is above capacity 10"):
        hotel_of([10, 50, 50], [1, 1, 1], nights=nights)
