"""The bound over meshes, against dense sampling and against fixing the integers in every way."""

from itertools import pairwise, product

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from scipy.interpolate import RegularGridInterpolator

import rmopt
from rmopt.algebra.restatement import restated
from rmopt.algebra.statement import read_model
from rmopt.backends.run import Outcome, Run
from rmopt.proofs import mesh_search, meshes
from rmopt.proofs.mesh_search import search_meshes

SHAPES = [
    lambda a, b: a * pyo.exp(b) / (1 + pyo.exp(b)),
    lambda a, b: a / (1 + pyo.exp(-3 * a)),
    lambda a, b: a * pyo.exp(a) / (1 + pyo.exp(a) + pyo.exp(b)),
    lambda a, b: a * b,
    lambda a, b: (a**2 + 0.2) ** -1.5 * (abs(b) + 0.1) ** 0.3,
    lambda a, b: pyo.log(0.1 + a**2) - pyo.sqrt(abs(b)),
    lambda a, b: MaxExpression((a, 0)) * b,
    lambda a, b: MinExpression((a**3, b)),
    lambda a, b: pyo.tanh(4 * a) * 2**b,
    lambda a, b: pyo.exp(-50 * a**2),
]


def random_model(seed, size):
    """Nested terms in linear forms. The last variable is an integer for every third seed."""
    random = np.random.default_rng(seed)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(size), bounds=(-1, 2), initialize=0)
    if seed % 3 == 0:
        model.x[size - 1].domain = pyo.Integers

    def term(depth):
        if depth == 0:
            chosen = random.choice(size, min(size, random.integers(1, 3)), replace=False)
            return sum(random.uniform(-1, 1) * model.x[i] for i in chosen) + random.uniform(-1, 1)
        shape = SHAPES[random.integers(len(SHAPES))]
        return random.uniform(-1, 1) * shape(term(depth - 1), term(random.integers(depth)))

    terms = [term(depth) for depth in (1, 1, 2, 3)]
    model.value = pyo.Objective(expr=sum(terms) + 0.1 * sum(model.x.values()), sense=pyo.maximize)
    limited = terms[0] + term(1)
    model.limit = pyo.Constraint(expr=limited <= pyo.value(limited) + 0.1)
    return model


def feasible_points(program, count):
    random = np.random.default_rng(0)
    # A little beyond the box, so that its faces and corners are sampled too.
    points = np.clip(random.uniform(-1.3, 2.3, (program.size, count)), -1, 2)
    points[program.discrete] = np.round(points[program.discrete])
    rows = program.evaluate(points)
    return points[:, (rows <= program.row_upper[:, None]).all(axis=0)]


@pytest.fixture
def coarse(monkeypatch):
    """On a coarse mesh, an error that is allowed for too little is easy to see."""
    monkeypatch.setattr(meshes, "_CELLS", {1: 12, 2: 8, 3: 5, 4: 4})
    monkeypatch.setattr(mesh_search, "_MOST_WORK", 600)
    monkeypatch.setattr(mesh_search, "_WORK_OF_A_CLIMB", 0)


def check_tables(seed):
    program = read_model(random_model(seed, size=2 + seed % 5)).program
    enclosure = meshes.enclose(program, Run())
    z = program.state(feasible_points(program, 3000))
    places = enclosure.forms(z)
    assert (places > -1e-9).all() and (places < 1 + 1e-9).all()
    for mesh in enclosure.meshes:
        axes = [np.linspace(0, 1, mesh.cells + 1)] * len(mesh.forms)
        points = np.clip(places[mesh.forms].T, 0, 1)
        for term, low, high in zip(mesh.terms, mesh.low, mesh.high, strict=True):
            assert (RegularGridInterpolator(axes, low)(points) <= z[term] + 1e-10).all()
            assert (RegularGridInterpolator(axes, high)(points) >= z[term] - 1e-10).all()


def check_bound(seed):
    program = read_model(random_model(seed, size=2 + seed % 5)).program
    points = feasible_points(program, 20_000)
    values = program.evaluate(points)[0]
    for rank in 0.1, 0.99:
        poor = Outcome("given", points[:, values.argsort()[int(rank * len(values))]])
        found = search_meshes(program, poor, Run(), lambda *_: Outcome("not tried"))
        assert values.max() <= found.bound + 1e-9 < np.inf


@pytest.mark.parametrize("seed", [*range(10), 201])
def test_every_term_lies_between_its_tables(seed, coarse):
    check_tables(seed)


@pytest.mark.parametrize("seed", range(4))
def test_no_point_beats_the_bound_from_a_poor_answer(seed, coarse):
    check_bound(seed)


def model_to_restate():
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(7), bounds=(-1, 2), initialize=0)
    demand = 3 * pyo.prod(2 * (x[i] + 1.5) ** (0.4 * i - 1) for i in range(6)) / 200
    model.most = pyo.Constraint(expr=pyo.inequality(-1, 2 * x[6] + 0.3 - demand - x[1], 1))
    kinks = abs(x[0] - x[1]) + MinExpression((x[2], x[3])) - MaxExpression((x[4], 0))
    model.value = pyo.Objective(expr=(3 * x[6] - 1) * (x[0] + x[2] + 1) + demand + kinks)
    return model


def test_a_restated_program_keeps_every_point_and_its_value():
    program = read_model(model_to_restate()).program
    points = feasible_points(program, 5000)
    points = points[:, program.score(points).violation == 0]
    again = restated(program)
    assert len(again.rows) == len(program.rows) + 10
    assert again.evaluate(points)[:2] == pytest.approx(program.evaluate(points))
    assert not again.score(points).violation.any()


def test_a_free_variable_and_a_linear_part_are_bounded():
    """The mean of the worse two of three outcomes is largest, 1 / e, where the first two meet."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 3))
    model.apart = pyo.Var(bounds=(0, 1))
    model.level = pyo.Var()
    outcomes = [model.x * pyo.exp(-model.x), 2 * model.x / (1 + model.x**2) / np.e, 1]
    shortfall = sum(MaxExpression((model.level - outcome, 0)) for outcome in outcomes)
    model.value = pyo.Objective(expr=model.level - shortfall / 2 + model.apart, sense=pyo.maximize)
    program = read_model(model).program
    found = search_meshes(
        program, Outcome("given", program.start), Run(gap=1e-4), lambda _, x: Outcome("kept", x)
    )
    assert 1 + 1 / np.e <= found.bound < 1.001 + 1 / np.e


def with_demand(factor):
    """hotel-week, with demand as a function of a stay's price relative to the nominal one."""
    model = rmopt.load("hotel-week").build("nlp")
    for stay in model.stays:
        model.sold[stay] = model.demand[stay] * factor(model.stay_price[stay] / (100 * stay[2]))
    return model


def test_logit_demand_is_proved_however_it_is_written():
    spellings = [
        lambda p: 2 / (1 + pyo.exp(4 * (p - 1))),
        lambda p: 2 * pyo.exp(5 - 4 * p) / (np.e + pyo.exp(5 - 4 * p)),
        lambda p: 1 - pyo.tanh(2 * p - 2),
    ]
    results = [rmopt.solve(with_demand(factor), gap=1e-5) for factor in spellings]
    assert [result.status for result in results] == ["optimal"] * 3
    assert [result.bound for result in results] == pytest.approx([results[0].objective] * 3, 1e-5)


def test_moments_prove_linear_cross_price_demand():
    model = rmopt.load("hotel-week").build("nlp")
    rise = {stay: model.stay_price[stay] / (100 * stay[2]) - 1 for stay in model.stays}
    for stay, other in pairwise(sorted(model.stays, key=lambda stay: stay[::-1])):
        model.sold[stay] = model.demand[stay] * (1 - 2 * rise[stay] + 0.5 * rise[other])
    assert rmopt.solve(model, gap=1e-3).status == "optimal"


def test_branching_finds_the_best_of_all_choices():
    model = rmopt.load("hotel-week").build("nlp")
    nights = list(model.room_nights)[3:6]
    model.is_high = pyo.Var(nights, within=pyo.Binary)
    model.sides = pyo.ConstraintList()
    for night in nights:
        model.sides.add(model.price[night] <= 90 + 1e6 * model.is_high[night])
        model.sides.add(model.price[night] >= 150 * model.is_high[night])
    result = rmopt.solve(model, gap=1e-5)
    assert (result.status, result.bound_source) == ("optimal", mesh_search.SOURCE)

    values = []
    for choice in product((0, 1), repeat=len(nights)):
        for night, is_high in zip(nights, choice, strict=True):
            model.is_high[night].fix(is_high)
        values.append(rmopt.solve(model, "ipopt", bound=False).objective or -np.inf)
    assert result.objective == pytest.approx(max(values), 1e-6)


@pytest.mark.parametrize("term", [lambda x: 1 / (x - 0.3001), lambda x: pyo.log(x), pyo.sin])
def test_a_pole_a_hole_or_an_unknown_function_gives_no_enclosure(term):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-1, 2), initialize=1)
    model.value = pyo.Objective(expr=term(model.x))
    assert meshes.enclose(read_model(model).program, Run()) is None
