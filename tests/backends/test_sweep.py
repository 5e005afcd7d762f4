"""The sweeps of `enumerate`, against elimination and HiGHS."""

from itertools import pairwise
from unittest import mock

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmopt
from rmopt.backends.grid.sweep import part_search, search

ELEVEN = {"min_price": 60.0, "max_price": 160.0, "price_step": 10.0}
FIVE = {"min_price": 70.0, "max_price": 170.0, "price_step": 25.0}
SWEEPS_ALONE = {"max_cells": 0}


def hotel(nights, max_stay, seed=0, room=ELEVEN, **keys):
    return rmopt.synthetic.hotel(nights, max_stay, seed, rooms={"standard": room}, **keys)


def narrow_sweeps(model):
    """A solve that begins with a beam of one plan and short blocks, and every bound it reports."""
    reports = []
    with (
        mock.patch.object(search, "_FIRST_WIDTH", 1),
        mock.patch.object(part_search, "_LONGEST_BLOCK", 4),
    ):
        result = rmopt.solve(model, "enumerate", options=SWEEPS_ALONE, progress=reports.append)
    return result, [report.bound for report in reports if report.bound is not None]


def least_occupancy(model, prices):
    night = list(model.room_nights)[2]
    model.edit = pyo.Constraint(expr=model.occupancy[night] >= 70)


def mean_price(model, prices):
    model.edit = pyo.Constraint(expr=sum(prices) <= 125 * len(prices))


def smooth_prices(model, prices):
    model.profit.expr -= sum(5 * abs(a - b) for a, b in pairwise(prices))


def exact_difference(model, prices):
    model.edit = pyo.Constraint(expr=prices[-1] - prices[0] == 25)


def product_limit(model, prices):
    model.edit = pyo.Constraint(expr=prices[1] * prices[4] <= 120**2)


EDITS = [least_occupancy, mean_price, smooth_prices, exact_difference, product_limit]


@settings(max_examples=15)
@given(
    seed=st.integers(0, 999),
    load=st.sampled_from([0.4, 1.0, 1.5]),
    curve=st.sampled_from(["constant", "exponential", "linear"]),
    edit=st.sampled_from(EDITS),
)
def test_every_bound_holds_and_the_last_is_the_optimum(seed, load, curve, edit):
    model = hotel(8, 3, seed, FIVE, load=load, curve=curve).build("grid")
    edit(model, list(model.price.values()))
    exact = rmopt.solve(model, "enumerate")
    assert exact.status == "infeasible" or exact.bound_source == "exhaustive enumeration"
    swept, bounds = narrow_sweeps(model)
    assert swept.status == exact.status
    if exact.usable:
        assert swept.objective == pytest.approx(exact.objective, rel=1e-6)
        assert min(bounds) >= exact.objective * (1 - 1e-9)


@settings(max_examples=6)
@given(st.integers(0, 999), st.sampled_from([1.0, 2.5]), st.sampled_from([None, least_occupancy]))
def test_bounds_hold_when_guests_may_be_turned_away(seed, load, edit):
    model = hotel(4, 2, seed, FIVE, load=load, turn_away=True).build("grid")
    if edit:
        edit(model, [])
    exact = rmopt.solve(model, "highs")
    swept, bounds = narrow_sweeps(model)
    assert exact.status == "optimal"
    assert min(bounds) >= exact.objective * (1 - 1e-6)
    assert swept.objective >= 0.99 * exact.objective


def test_with_turn_away_the_bound_knows_the_grid():
    instance = hotel(10, 3, load=1.8, turn_away=True)
    continuous = rmopt.solve(instance, "ipopt-local", bound=False).objective
    swept = rmopt.solve(instance, "enumerate")
    assert swept.bound - swept.objective < 0.3 * (continuous - swept.objective)


def test_a_month_with_stays_of_five_nights_is_proved():
    result = rmopt.solve(hotel(31, 5, seed=1), formulation="grid")
    assert (result.status, result.details["method"]) == ("optimal", "enumerate")


def test_room_types_with_their_own_ladders_and_an_order():
    rooms = {"twin": FIVE, "suite": {"ladder": [99.9, 119.5, 149.0, 199.0], "price_step": None}}
    rules = [{"type": "order", "rooms": ["twin", "suite"], "gap": 10}]
    model = rmopt.synthetic.hotel(5, 2, rooms=rooms, rules=rules).build("grid")
    swept = rmopt.solve(model, "enumerate", options=SWEEPS_ALONE)
    assert swept.objective == pytest.approx(rmopt.solve(model, "enumerate").objective)


def test_little_memory_leaves_a_plan_and_a_bound():
    result = rmopt.solve(hotel(31, 7), "enumerate", options={"max_megabytes": 0.1})
    assert result.status == "feasible"
    assert "max_megabytes" in result.stop_reason
    assert 0 < result.gap < 0.02


def test_a_term_too_large_for_a_table_still_gets_a_plan():
    model = hotel(10, 3).build("grid")
    model.profit.expr -= 1e-6 * sum(price**2 for price in model.price.values()) ** 1.5
    result = rmopt.solve(model, "enumerate", options=SWEEPS_ALONE)
    assert result.status == "feasible"


def test_a_limit_on_the_number_of_price_changes_still_gets_a_plan():
    model = hotel(14, 3).build("grid")
    prices = list(model.price.values())
    model.changes = pyo.Var(range(13), domain=pyo.Binary)
    model.link = pyo.ConstraintList()
    for change, (before, after) in zip(model.changes.values(), pairwise(prices), strict=True):
        model.link.add(after - before <= 100 * change)
        model.link.add(before - after <= 100 * change)
    model.few = pyo.Constraint(expr=sum(model.changes.values()) <= 1)
    flat = hotel(14, 3, rules=[{"type": "same_price"}])
    assert (
        rmopt.solve(model, "rounded").objective >= 0.999 * rmopt.solve(flat, "enumerate").objective
    )
