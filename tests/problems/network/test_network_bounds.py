"""A network's bounds and policies, against a recursion written here and published figures."""

import functools
import signal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmopt
from rmopt.problems.network import controls as controls_module
from rmopt.problems.network import search
from rmopt.problems.network.controls import Controls
from rmopt.problems.network.policies import Requests
from rmopt.problems.network.resource_dp import resource_values, smoothed_total
from rmopt.proofs.budget import Budget

QUICK = {"runs": 300, "iterations": 4, "price_rows": 500}


def network_of(capacities, products, chances):
    """Products are pairs of a fare and resources. `chances` has a row for each period."""
    rows = [(j, t, p) for t, row in enumerate(chances) for j, p in enumerate(row)]
    return rmopt.Network(
        resources=pd.DataFrame(enumerate(capacities), columns=["resource", "capacity"]),
        products=pd.DataFrame(
            [(j, *product) for j, product in enumerate(products)],
            columns=["product", "fare", "resources"],
        ),
        demand=pd.DataFrame(rows, columns=["product", "period", "demand"]),
    )


def expected_revenue(capacities, products, chances, accepts=None):
    """The value of a policy, or of the best one, by plain recursion over the stocks."""

    @functools.cache
    def value(step, stock):
        if step == len(chances):
            return 0.0
        refused = value(step + 1, stock)
        total = refused
        for product, (fare, resources) in enumerate(products):
            after = tuple(units - (i in resources) for i, units in enumerate(stock))
            if min(after) < 0:
                continue
            gain = fare + value(step + 1, after) - refused
            if accepts(step, stock, product) if accepts else gain > 0:
                total += chances[step][product] * gain
        return total

    return value(0, tuple(capacities))


def decisions_of(policy, season):
    def accepts(step, stock, product):
        request = Requests(season, step, np.array([0]), np.array([product]))
        return policy.accepts(request, np.minimum([stock], season.units))[0]

    return accepts


@st.composite
def tiny_networks(draw):
    """The first product uses every resource, of which there are three or four."""
    capacities = draw(st.lists(st.sampled_from([1, 2, 3, 1, 2, 0]), min_size=3, max_size=4))
    every = list(range(len(capacities)))
    routes = st.lists(st.sampled_from(every), min_size=1, unique=True)
    others = st.lists(st.tuples(st.integers(0, 100), routes), min_size=1, max_size=4)
    products = [(draw(st.integers(1, 250)), every), *draw(others)]
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    chances = random.dirichlet(np.full(len(products) + 1, 0.7), draw(st.integers(3, 7)))
    return capacities, products, chances[:, 1:]


@settings(max_examples=15)
@given(tiny_networks())
def test_every_bound_is_above_the_optimum_and_every_policy_below(case):
    network = network_of(*case)
    optimum = expected_revenue(*case)
    controls = Controls(network.season, Budget())
    for name in ("first-come", "decomposition", "lagrangian", "mix", "optimal"):
        earned = expected_revenue(*case, decisions_of(controls.policy(name), network.season))
        assert earned <= optimum + 1e-9
    assert earned == pytest.approx(optimum, rel=1e-5)
    assert controls.bounds["exact"] == pytest.approx(optimum)
    assert min(controls.bounds.values()) >= optimum - 1e-9

    lp, affine = (rmopt.solve(network, "highs", formulation=f).bound for f in ("lp", "affine"))
    assert lp == pytest.approx(controls.bounds["lp"], abs=1e-6)
    assert lp + 1e-6 >= affine >= optimum - 1e-6


@settings(max_examples=10)
@given(tiny_networks())
def test_each_resource_earns_what_it_would_alone_and_the_gradient_is_right(case):
    capacities, _, chances = case
    season = network_of(*case).season
    random = np.random.default_rng(0)
    shares = np.tile(random.uniform(-20, 80, len(season.use_product)), (len(chances), 1))
    totals = resource_values(season, shares, Budget()).totals
    for resource, units in enumerate(capacities):
        uses = np.flatnonzero(season.use_resource == resource)
        alone = [(shares[0, use], [0]) for use in uses]
        own_chances = season.probability[:, season.use_product[uses]]
        assert totals[resource] == pytest.approx(expected_revenue([units], alone, own_chances))

    total, gradient = smoothed_total(season, shares, 15.0, Budget())
    move = 1e-5 * random.normal(size=shares.shape)
    moved, _ = smoothed_total(season, shares + move, 15.0, Budget())
    assert total >= totals.sum() - 1e-9
    assert moved - total == pytest.approx((gradient * move).sum(), abs=1e-9)


def test_simulated_means_match_the_exact_values():
    products = [(100, [0, 1, 2]), (45, [0]), (30, [1, 2]), (0, [0, 2])]
    case = [2, 3, 2], products, [[0.1, 0.3, 0.4, 0.1]] * 4 + [[0.5, 0.1, 0.1, 0]] * 4
    comparison = rmopt.simulate(network_of(*case), runs=4000)
    means = comparison.means.set_index("policy")
    exact = {
        "first-come": expected_revenue(*case, lambda *_: True),
        "optimal": expected_revenue(*case),
    }
    for name, value in exact.items():
        assert abs(means["mean"][name] - value) < 4 * means.standard_error[name]
    assert comparison.bound == pytest.approx(exact["optimal"])
    assert (means["mean"] < exact["optimal"] + 4 * means.standard_error).all()
    assert rmopt.verify(network_of(*case)).ok


def test_resources_that_share_no_product_are_solved_exactly():
    network = network_of([400, 300, 200], [(9, [0]), (5, [1]), (2, [2])], [[30, 20, 10]])
    result = rmopt.solve(network, options=QUICK)
    assert (result.status, result.details["prices_are_optimal"]) == ("optimal", True)
    assert result.objective == pytest.approx(9 * 30 + 5 * 20 + 2 * 10)


def test_a_busy_period_is_cut_into_binomial_steps():
    network = network_of([3], [(10, [0]), (4, [0])], [[0, 2.5], [1.5, 0.5]])
    chances = [[0, 2.5 / 13]] * 13 + [[0.15, 0.05]] * 10
    optimum = expected_revenue([3], [(10, [0]), (4, [0])], chances)
    assert rmopt.solve(network, options=QUICK).objective == pytest.approx(optimum)
    assert network.replace({"steps_per_request": 1}).season.steps == 3 + 2


@pytest.fixture(scope="module")
def train():
    return rmopt.load("network-train")


def test_the_reported_revenue_comes_from_seasons_that_did_not_choose_the_policy(train, monkeypatch):
    samples = []
    join = search.joined
    monkeypatch.setattr(search, "joined", lambda runs: samples.append(join(runs)) or samples[-1])
    result = rmopt.solve(train, "dp", options=QUICK)
    _, trial, last = samples
    policy = result.details["policy"]
    assert trial[policy].mean == max(sample.mean for sample in trial.values())
    assert (result.status, result.objective) == ("feasible", last[policy].mean)
    assert not np.array_equal(last[policy].revenue[:150], trial[policy].revenue)


def test_stopping_early_leaves_a_valid_bound(train, default_ctrl_c):
    def interrupt(progress):
        if progress.stage == "Lagrangian relaxation" and not sent:
            sent.append(progress)
            signal.raise_signal(signal.SIGINT)

    sent = []
    full = rmopt.solve(train, "dp", options=QUICK)
    many_iterations = QUICK | {"iterations": 500}  # so that the signal arrives before the end
    interrupted = rmopt.solve(train, "dp", options=many_iterations, progress=interrupt)
    at_once = rmopt.solve(train, "dp", time_limit=1e-9)
    loose = rmopt.solve(train, "dp", options=QUICK, gap=0.2)
    assert (interrupted.status, interrupted.stop_reason) == ("feasible", "interrupted")
    assert (at_once.status, at_once.stop_reason) == ("no_solution", "time limit")
    assert (loose.status, loose.stop_reason) == ("feasible", "within the gap tolerance")
    assert full.objective < full.bound < loose.bound < at_once.bound
    assert full.objective < interrupted.bound <= sent[0].bound < at_once.bound


def test_verify_notices_a_false_bound(monkeypatch):
    monkeypatch.setattr(controls_module, "fluid_bound", lambda *_: 1.0)
    check = rmopt.verify(network_of([1, 1], [(10, [0, 1])], [[0.5], [0.5]]))
    assert not check.ok
    assert "The lp model gives 10.00" in check.contradictions[0]


@pytest.fixture(scope="module")
def benchmark(public_data):
    path = public_data / "topaloglu" / "rm_200_4_1.0_4.0.txt.gz"
    if not path.exists():
        pytest.skip(f"the public data lack {path.name}")
    return rmopt.read_network(path)


def test_the_first_benchmark_against_topaloglu_2009(benchmark):
    assert round(rmopt.solve(benchmark, formulation="lp").bound) == 21_531
    assert round(rmopt.solve(benchmark, formulation="affine").bound) == 21_348
    result = rmopt.solve(benchmark, "dp", options={"runs": 2000})
    assert 20_403 < result.bound < 20_439  # no split of the fares gives less than the first
    assert result.objective > 20_148 - 3 * result.details["standard_error"]


def test_a_benchmark_cut_down_until_it_can_be_solved_exactly(benchmark):
    demand = benchmark.tables["demand"]
    resources = benchmark.tables["resources"].assign(capacity=[3, 3, 2, 3, 3, 3, 2, 2])
    small = benchmark.replace({"resources": resources, "demand": demand[demand.period % 10 == 0]})
    result = rmopt.solve(small, "dp", options={"iterations": 100})
    bounds = result.details["bounds"]
    assert (result.status, round(result.objective, 3)) == ("optimal", 1247.234)
    assert round(bounds["lp"], 3) == 1691.796
    assert round(bounds["decomposition"], 3) == 1613.488
    assert 1313.759 <= bounds["lagrangian"] < 1313.759 * 1.002  # the least, found by an LP
    assert round(rmopt.solve(small, formulation="affine").bound, 3) == 1467.086
