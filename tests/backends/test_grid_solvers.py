"""Enumeration, HiGHS, SCIP and the GA against plain brute force."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmopt
from rmopt.problems.hotel.generate import synthetic_hotel
from rmopt.problems.hotel.valuation import value_of_prices

# Room types with a grid of eleven prices.
ELEVEN = {"standard": {"min_price": 60.0, "max_price": 160.0, "price_step": 10.0}}
LADDERS = [(79, 89, 99, 129), (60, 90, 120, 150)]
# Each rule as the hotel states it, and as a test of the four prices.
RULES = {
    "none": ([], lambda p: True),
    "change": ([{"type": "max_change", "amount": 30}], lambda p: np.abs(np.diff(p)).max() <= 30),
    "share": (
        [{"type": "max_change", "share": 0.21}],
        lambda p: np.abs(p[1:] / p[:-1] - 1).max() <= 0.21,
    ),
    "same": ([{"type": "same_price", "weekdays": ["mon", "Wednesday"]}], lambda p: p[0] == p[2]),
    "limit": (
        [{"type": "limits", "start": "2027-03-03", "max_price": 100}],
        lambda p: p[2:].max() <= 100,
    ),
}
# Each serves both as a test of the four prices and as a Pyomo constraint on them.
EDITS = {
    "none": lambda p: True,
    "linear": lambda p: p[0] + p[1] + p[3] <= 290,
    "nonlinear": lambda p: p[0] * p[3] >= 10_000,
}


def brute_force(hotel, ladder, allowed):
    """The best profit of a four-night hotel, or None if no plan is feasible."""
    room = hotel.settings.rooms["standard"]
    demand = hotel.tables["demand"]
    first_nights = (demand.arrival - demand.arrival.min()).dt.days
    stays = list(zip(first_nights, demand.nights, demand.demand, strict=True))
    profits = []
    for plan in itertools.product(ladder, repeat=4):
        prices = np.array(plan)
        occupancy = np.zeros(4)
        for first_night, length, wanted in stays:
            nights = slice(first_night, first_night + length)
            occupancy[nights] += wanted * (prices[nights].mean() / 100) ** room.elasticity
        if occupancy.max() <= room.capacity and allowed(prices):
            profits.append((prices - room.cost) @ occupancy)
    return max(profits, default=None)


@settings(max_examples=12)
@given(
    seed=st.integers(0, 10**6),
    load=st.sampled_from([0.6, 1.0, 1.4, 2.2]),
    elasticity=st.sampled_from([-3.0, -2.0, -0.7]),
    cost=st.sampled_from([0.0, 30.0]),
    ladder=st.sampled_from(LADDERS),
    rule=st.sampled_from(sorted(RULES)),
    edit=st.sampled_from(sorted(EDITS)),
)
def test_all_methods_agree_with_brute_force(seed, load, elasticity, cost, ladder, rule, edit):
    grid = {"ladder": list(ladder), "min_price": None, "max_price": None, "price_step": None}
    rooms = {"standard": {**grid, "elasticity": elasticity, "cost": cost}}
    rules, obeys_rules = RULES[rule]
    hotel = synthetic_hotel(4, 3, seed, load, rooms, rules=rules)
    expected = brute_force(hotel, ladder, lambda p: obeys_rules(p) and EDITS[edit](p))

    def solved(formulation, solver, **options):
        model = hotel.build(formulation)
        if edit != "none":
            model.mine = pyo.Constraint(expr=EDITS[edit](list(model.price.values())))
        return rmopt.solve(
            model,
            solver,
            gap=1e-2 if solver == "ipopt" else 0,
            options=options,
            bound=solver != "ga",
        )

    for formulation, solver in ("grid", "enumerate"), ("mip", "highs-plain"), ("grid", "highs"):
        result = solved(formulation, solver)
        if expected is None:
            assert (result.status, result.objective) == ("infeasible", None)
        else:
            assert (result.status, result.domain) == ("optimal", "grid")
            assert result.objective == pytest.approx(expected, rel=1e-9)
            assert set(result.prices.price) <= set(ladder)
    genetic = solved("grid", "ga", stall=10, starts=1)
    if expected is None:
        assert not genetic.usable
    else:
        assert solved("nlp", "ipopt").bound >= expected * (1 - 1e-9)
        assert genetic.objective <= expected * (1 + 1e-12)


def test_turning_guests_away_on_the_grid():
    rooms = {"standard": {"min_price": 80.0, "max_price": 120.0, "price_step": 20.0}}
    hotel = synthetic_hotel(3, 2, load=2.2, rooms=rooms, turn_away=True)
    plans = itertools.product([80, 100, 120], repeat=3)
    expected = max(value_of_prices(hotel, hotel.calendar.assign(price=plan)) for plan in plans)
    assert rmopt.solve(hotel, "highs-plain").objective == pytest.approx(expected, rel=1e-8)
    assert rmopt.solve(hotel, formulation="grid").status == "optimal"
    swept = rmopt.solve(hotel, "enumerate")
    assert swept.objective == pytest.approx(expected, rel=1e-8)
    assert swept.bound >= expected


def test_scip_agrees_on_and_off_the_grid():
    hotel = synthetic_hotel(3, 2, rooms=ELEVEN)
    for formulation, peer in ("nlp", "ipopt"), ("grid", "enumerate"), ("mip", "enumerate"):
        result = rmopt.solve(hotel, "scip", formulation=formulation)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(rmopt.solve(hotel, peer).objective, rel=1e-6)
    with pytest.raises(rmopt.InputError, match="SCIP does not accept"):
        rmopt.solve(hotel, "scip", options={"limits/nope": 1})


@pytest.mark.parametrize("solver", ["enumerate", "highs", "scip", "ga", "auto"])
def test_a_model_that_rmopt_did_not_build(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Integers, bounds=(-3, 3))

    def cost(x):
        return (x[0] - 1.2) ** 2 + x[0] * x[1] + abs(x[1] - x[2] - 0.5) + 0.1 * x[2]

    m.cost = pyo.Objective(expr=cost(m.x))
    m.ring = pyo.Constraint(expr=m.x[0] ** 2 + m.x[1] ** 2 <= 8)
    points = itertools.product(range(-3, 4), repeat=3)
    expected = min(cost(x) for x in points if x[0] ** 2 + x[1] ** 2 <= 8)
    result = rmopt.solve(m, solver)
    assert result.objective == pytest.approx(expected)
    assert result.status == ("feasible" if solver == "ga" else "optimal")


@pytest.mark.parametrize("ladder", [[79.5, 80.5, 81.5], [80, 81, 82], [80], [79, 80.5, 99]])
@pytest.mark.parametrize("solver", ["enumerate", "highs", "ga"])
def test_ladders_that_look_like_integers_or_intervals(ladder, solver):
    grid = {"ladder": ladder, "min_price": None, "max_price": None, "price_step": None}
    result = rmopt.solve(synthetic_hotel(2, 2, load=0.3, rooms={"a": grid}), solver)
    assert (result.domain, result.prices.price.tolist()) == ("grid", [ladder[0]] * 2)


@pytest.mark.parametrize(("formulation", "solver"), [("grid", "enumerate"), ("mip", "highs")])
def test_a_price_fixed_off_its_grid_is_named(formulation, solver):
    model = synthetic_hotel(2, 2, load=0.3, rooms=ELEVEN).build(formulation)
    price = model.price["standard", "2027-03-01"]
    price.fix(95, skip_validation=True)
    result = rmopt.solve(model, solver)
    assert (result.status, result.warnings) == ("infeasible", [])
    assert f"{price.name} (fixed at 95)" in result.stop_reason
