"""Enumeration, HiGHS, SCIP and the GA against plain brute force."""

import itertools
import os
import signal

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmopt
from rmopt.backends.grid import elimination
from rmopt.problems.hotel.generate import synthetic_hotel
from rmopt.problems.hotel.valuation import value_of_prices

ELEVEN = {"standard": {"min_price": 60.0, "max_price": 160.0, "price_step": 10.0}}
LADDERS = [(79, 89, 99, 129), (60, 90, 120, 150)]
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
EDITS = {
    "none": lambda p: True,
    "linear": lambda p: p[0] + p[1] + p[3] <= 290,
    "nonlinear": lambda p: p[0] * p[3] >= 10_000,
}


def brute_force(hotel, ladder, allowed):
    room, demand = hotel.settings.rooms["standard"], hotel.tables["demand"]
    stays = list(
        zip(
            (demand.arrival - demand.arrival.min()).dt.days,
            demand.nights,
            demand.demand,
            strict=True,
        )
    )
    best = None
    for prices in map(np.array, itertools.product(ladder, repeat=4)):
        occupancy = np.zeros(4)
        for day, nights, wanted in stays:
            occupancy[day : day + nights] += (
                wanted * (prices[day : day + nights].mean() / 100) ** room.elasticity
            )
        if occupancy.max() <= room.capacity and allowed(prices):
            profit = (prices - room.cost) @ occupancy
            best = profit if best is None else max(best, profit)
    return best


@settings(max_examples=40)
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
    hotel = synthetic_hotel(4, 3, seed, load, rooms, rules=RULES[rule][0])
    expected = brute_force(hotel, ladder, lambda p: RULES[rule][1](p) and EDITS[edit](p))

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
    with pytest.raises(rmopt.UnsupportedError, match="accepted"):
        rmopt.solve(hotel, "enumerate")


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


def test_small_chunks_give_the_same_optimum(monkeypatch):
    model = synthetic_hotel(5, 2, rooms=ELEVEN).build("grid")
    model.mean = pyo.Constraint(expr=sum(list(model.price.values())[:4]) >= 400)
    whole = rmopt.solve(model, "enumerate")
    monkeypatch.setattr(elimination, "_CHUNK", 15)
    assert rmopt.solve(model, "enumerate").values == whole.values


def test_the_surface_over_two_prices():
    model = synthetic_hotel(4, 2, rooms=ELEVEN).build("grid")
    first, _, third, _ = model.price.values()
    result = rmopt.solve(model, "enumerate", options={"surface": [first.name, third.name]})
    surface = result.tables["surface"].set_index([first.name, third.name]).objective
    assert (len(surface), surface.max()) == (121, pytest.approx(result.objective))
    assert surface.isna().any()
    first.fix(120)
    third.fix(140)
    assert surface[120, 140] == pytest.approx(rmopt.solve(model, "enumerate").objective)
    assert len(rmopt.solve(model, "enumerate", options={"surface": True}).tables["surface"]) == 121


def test_enumeration_refuses_what_is_too_large_and_auto_goes_on():
    hotel = synthetic_hotel(14, 7, rooms=ELEVEN)
    with pytest.raises(rmopt.UnsupportedError, match=r"10\^15 plans.*table cells.*highs or ga"):
        rmopt.solve(hotel, "enumerate")
    result = rmopt.solve(hotel, formulation="grid", time_limit=3)
    assert result.details["steps"][0].startswith("enumerate did not run")
    assert result.usable
    assert result.bound >= result.objective


def test_auto_falls_back_when_ipopt_is_broken(monkeypatch):
    def broken(*_):
        raise OSError("no library")

    hotel = synthetic_hotel(3, 2)
    expected = rmopt.solve(hotel).objective
    monkeypatch.setattr(
        "rmopt.backends.ipopt_search.DRIVERS", {"cyipopt": broken, "casadi": broken}
    )
    result = rmopt.solve(hotel, time_limit=20)
    assert result.details["steps"][0] == "ipopt did not run: no library"
    assert result.objective == pytest.approx(expected, rel=1e-3)


def test_the_default_ga_is_near_the_proved_optimum_for_every_seed():
    model = synthetic_hotel(31, 3, rooms=ELEVEN).build("grid")
    proved = rmopt.solve(model, "enumerate")
    assert proved.status == "optimal"
    for seed in range(10):
        result = rmopt.solve(model, "ga", seed=seed, bound=False)
        assert result.status == "feasible"
        assert 0.995 * proved.objective <= result.objective <= proved.objective * (1 + 1e-12)


def test_the_ga_repeats_with_its_seed_and_never_loses_its_best():
    hotel = rmopt.load("hotel-week")
    options = {"generations": 40, "crossover": "single_point"}
    first, again, other = (
        rmopt.solve(hotel, "ga-paper", seed=s, options=options) for s in (1, 1, 2)
    )
    trace = first.tables["convergence"]
    assert first.values == again.values
    assert not trace["mean"].equals(other.tables["convergence"]["mean"])
    assert trace.objective.dropna().is_monotonic_increasing
    assert (len(trace), trace.objective.iloc[-1]) == (41, pytest.approx(first.objective))
    for bad in {"populaton": 9}, {"selection": "wheel"}, {"mutation_rate": 2}, {"population": 1}:
        with pytest.raises(rmopt.InputError, match=r"ga .*option"):
            rmopt.solve(hotel, "ga", options=bad)


def test_a_bound_can_make_the_gas_answer_optimal():
    result = rmopt.solve(synthetic_hotel(5), "ga", formulation="nlp", options={"starts": 1})
    assert (result.status, result.domain) == ("optimal", "continuous")


def test_the_lp_bounds_the_grid_and_its_bid_prices_match_finite_differences():
    hotel = rmopt.load("hotel-week")
    model = hotel.build("lp")
    result = rmopt.solve(model, "highs")
    assert (result.status, result.domain) == ("optimal", "relaxation")
    assert result.bound > rmopt.solve(hotel, "enumerate").objective
    assert result.objective == pytest.approx(result.prices.revenue.sum())
    model.available["standard", "2027-03-05"] = 40.001
    gain = (rmopt.solve(model, "highs").bound - result.bound) / 0.001
    assert result.prices.bid_price[4] == pytest.approx(gain, rel=1e-4)


def test_the_piecewise_form_reports_its_error_and_borrows_no_bound():
    hotel = synthetic_hotel(
        3, 2, rooms={"standard": {"min_price": 50.0, "max_price": 150.0, "price_step": 1.0}}
    )
    exact = rmopt.solve(hotel, "enumerate").objective
    errors = []
    for segments in 2, 12:
        options = {"formulation": "pwl", "segments": segments}
        result = rmopt.solve(hotel, "highs-plain", **options)
        assert (result.status, result.bound) == ("feasible", None)
        assert result.details["solver_gap"] <= 1e-6
        assert result.objective == pytest.approx(result.prices.revenue.sum())
        assert result.objective <= exact * (1 + 1e-12)
        errors.append(abs(result.details["approximation_error"]))
    assert errors[1] < errors[0] / 5


def test_edits_to_a_mip_are_honoured_wherever_they_are():
    hotel = synthetic_hotel(4, 2, rooms=ELEVEN)
    results = []
    for formulation, solver in ("grid", "enumerate"), ("mip", "highs"), ("mip", "enumerate"):
        model = hotel.build(formulation).clone()
        model.price["standard", "2027-03-02"].fix(110)
        model.profit.deactivate()
        model.guests = pyo.Objective(expr=sum(model.occupancy.values()), sense=pyo.maximize)
        results.append(rmopt.solve(model, solver).objective)
    assert results == pytest.approx([results[0]] * 3)

    loose = hotel.build("mip")
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(loose)
    result = rmopt.solve(loose, "highs")
    assert result.objective == pytest.approx(rmopt.solve(hotel, "highs", formulation="lp").bound)
    assert "scored on the linear model" in result.warnings[0]


@pytest.mark.parametrize(
    ("solver", "formulation", "stage"),
    [
        ("ga", "grid", "GA, generation 30"),
        ("highs", "mip", "HiGHS"),
        ("scip", "nlp", "SCIP"),
        ("enumerate", "grid", "enumeration, table 3"),
        ("ipopt-casadi", "nlp", "IPOPT"),
        ("ipopt-cyipopt", "nlp", "IPOPT"),
        ("auto", "grid", "enumeration, table 3"),
    ],
)
def test_ctrl_c_returns_the_incumbent(solver, formulation, stage):
    sent = []

    def press(progress):
        waiting = solver == "scip" and progress.objective is None
        if progress.stage.startswith(stage) and not sent and not waiting:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    hotel = synthetic_hotel(14, 3, load=0.6, rooms=ELEVEN)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = rmopt.solve(hotel, solver, formulation=formulation, progress=press)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")


def test_a_time_limit_returns_the_incumbent_the_bound_and_the_gap():
    result = rmopt.solve(synthetic_hotel(31, 3, rooms=ELEVEN), "highs", time_limit=3)
    assert (result.status, result.stop_reason) == ("feasible", "time limit")
    assert result.gap == pytest.approx(result.bound / result.objective - 1)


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
