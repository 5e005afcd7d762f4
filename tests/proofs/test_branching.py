"""Narrowing, branching and the proof by curvature."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmopt
from rmopt.algebra.components import independent_parts
from rmopt.algebra.statement import read_model
from rmopt.backends.ipopt_search import local_search
from rmopt.backends.run import Outcome, Run
from rmopt.proofs import branching, sampled_hull
from rmopt.proofs.certify import quick_bound
from rmopt.proofs.curvature import curvature_bound
from rmopt.proofs.hull import hull_bound
from rmopt.proofs.interior import estimate_multipliers
from rmopt.proofs.lagrangian import lagrangian_bound
from rmopt.proofs.peaks import Shapes
from rmopt.proofs.regions import Region

LIMITS = {"min_price": 80.0, "max_price": 150.0}
CURVES = ["constant", "exponential", "linear"]


def program_of(model):
    return read_model(model).program.tightened


def hotel(nights=10, rooms=("a",), **settings):
    return rmopt.synthetic.hotel(nights, 4, rooms=dict.fromkeys(rooms, LIMITS), **settings)


def no_restart(program, start):
    return Outcome("not tried")


@pytest.mark.parametrize("solver", ["auto", "ipopt"])
@pytest.mark.parametrize("name", ["hotel-week", "hotel-month"])
def test_the_bundled_hotels_are_proved(name, solver):
    assert rmopt.solve(rmopt.load(name), solver).status == "optimal"


@pytest.mark.parametrize(
    "settings",
    [
        {"load": 0.6, "rooms": ("a", "b")},
        {"load": 1.6, "turn_away": True},
        {"load": 0.7, "curve": "exponential", "rules": [{"type": "max_change", "share": 0.1}]},
    ],
)
def test_binding_limits_are_proved(settings):
    result = rmopt.solve(hotel(**settings), "ipopt")
    assert (result.status, result.bound_source) == ("optimal", branching.SOURCE)


def two_peaks(count):
    """Independent pairs. Each has a lower peak of 3 at (-1, -1), and a higher one of 15."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(count), bounds=(-1, 2), initialize=-1)
    model.y = pyo.Var(range(count), bounds=(-1, 2), initialize=-1)
    pairs = list(zip(model.x.values(), model.y.values(), strict=True))
    value = sum((x + y) ** 2 - (x - y) ** 2 - 1 for x, y in pairs)
    model.value = pyo.Objective(expr=value, sense=pyo.maximize)
    return model


def test_a_lower_peak_is_never_proved():
    program = program_of(two_peaks(1))
    lower_peak = local_search(program, Run())
    assert lower_peak.value(program) == pytest.approx(3)
    assert curvature_bound(Region.whole(program), lower_peak.x, lower_peak.duals, 1e-8) >= 15
    assert branching.narrow_gap(program, lower_peak, Run(), no_restart).bound >= 15 - 1e-9


def test_each_part_climbs_to_its_higher_peak():
    result = rmopt.solve(two_peaks(3), "ipopt")
    assert (result.status, result.objective) == ("optimal", pytest.approx(45))


def test_many_parts_are_joined_into_a_few():
    program = program_of(two_peaks(7))
    parts = independent_parts(program, most=3)
    x = np.linspace(-1, 2, program.size)
    assert len(parts) == 3
    values = [part.program.objective(x[part.variables]) for part in parts]
    assert sum(values) == pytest.approx(program.objective(x))


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("turn_away", [False, True])
def test_narrowing_keeps_every_better_point(curve, turn_away):
    rule = {"type": "max_change", "share": 0.3}
    program = program_of(hotel(3, load=0.5, curve=curve, turn_away=turn_away, rules=[rule]).build())
    best = local_search(program, Run())
    region = Region.whole(program)
    random = np.random.default_rng(0)
    drawn = random.uniform(program.lower, program.upper, (4000, program.size))
    points = best.x + random.random((4000, 1)) ** 2 * (drawn - best.x)
    scores = program.score(points.T)
    value = 0.99 * best.value(program)
    better = points[(scores.objective > value) & (scores.violation == 0)]

    relaxed = lagrangian_bound(program, region.curves, best.duals, np.zeros(len(region.curves)))
    estimate = estimate_multipliers(
        sampled_hull.HullLp(region), region, relaxed, region.curves.argument(best.x), value, Run()
    )
    relaxed = lagrangian_bound(program, region.curves, estimate.duals, estimate.tilts)
    narrowed = region.better_than(value, relaxed)
    arguments = region.curves.argument(better.T).T
    assert len(better) > 100
    assert (narrowed.program.upper < program.upper).any()
    assert ((better >= narrowed.program.lower) & (better <= narrowed.program.upper)).all()
    assert ((arguments >= narrowed.curves.lower) & (arguments <= narrowed.curves.upper)).all()


@pytest.mark.parametrize("curve", CURVES)
def test_curvature_gives_a_true_bound_from_any_point_and_duals(curve):
    program = program_of(hotel(4, load=1.3, curve=curve, turn_away=True).build())
    best = local_search(program, Run())
    region = Region.whole(program)
    random = np.random.default_rng(0)
    bounds = []
    for size in np.geomspace(1e-6, 0.3, 25):
        x = best.x * (1 + size * random.normal(size=program.size))
        duals = best.duals * (1 + size * random.normal(size=len(best.duals)))
        bounds.append(curvature_bound(region, x, duals, 1e-4))
    assert best.value(program) <= min(bounds) < 1.001 * best.value(program)


@pytest.mark.parametrize("largest_dense", [0, 10**9])
def test_one_step_comes_close_to_the_general_lp(largest_dense, monkeypatch):
    monkeypatch.setattr(sampled_hull, "_LARGEST_DENSE", largest_dense)
    monkeypatch.setattr(branching, "curvature_bound", lambda *_: np.inf)
    program = program_of(hotel(load=0.6, turn_away=True).build())
    best = local_search(program, Run())
    by_highs = hull_bound(program, best.x, Run()).bound
    without_duals = replace(best, duals=None)
    assert quick_bound(program, without_duals, Run()).bound == pytest.approx(by_highs, rel=2e-4)


def test_only_a_long_time_limit_invites_more_work(monkeypatch):
    monkeypatch.setattr(branching, "_LONG_EFFORT", branching._Effort(25_000, 25_000, 1))
    instance = rmopt.synthetic.hotel(31, 7, load=0.7, rules=[{"type": "max_change", "share": 0.1}])
    usual, limited, invited = (rmopt.solve(instance, time_limit=s) for s in (None, 30, 600))
    assert usual.status == "locally_optimal"
    assert invited.objective < invited.bound < usual.bound == limited.bound


@settings(max_examples=100)
@given(
    st.integers(-5, 5),
    st.integers(-5, 5),
    st.sampled_from([np.nan, -1.0, -2.0, -0.5, 0.5, 1.0, 2.0, 2.5]),
    st.floats(0.3, 3),
    st.floats(0.5, 4),
)
def test_the_highest_second_derivative_matches_differences(slope, level, exponent, lower, width):
    shape = Shapes(*np.array([[slope], [level], [0], [exponent]], float))
    u, step = np.linspace(lower, lower + width, 2001), 1e-4
    second = (shape.value(u - step) - 2 * shape.value(u) + shape.value(u + step)) / step**2
    found = shape.highest_second_derivative(u[:1], u[-1:])[0]
    assert found == pytest.approx(second.max(), rel=1e-3, abs=1e-3)
