"""Disjunctions, logic, special ordered sets and Piecewise, against what each of them means."""

import io
import math
import random
from dataclasses import replace
from itertools import product

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.gdp import Disjunct, Disjunction

import rmopt
from rmopt.algebra.constructs import logic, ranges
from tests.edited_models.brute_force import Rules, own_members


def one_variable(lower=0, upper=10):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(lower, upper))
    m.gain = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


def printed(model):
    text = io.StringIO()
    model.pprint(text)
    return text.getvalue()


def random_proposition(draw, booleans, depth=2):
    if depth == 0:
        return draw.choice(booleans)
    a, b, c = (random_proposition(draw, booleans, draw.randrange(depth)) for _ in range(3))
    count = draw.choice([pyo.exactly, pyo.atleast, pyo.atmost])(draw.randint(0, 4), a, b, c)
    return draw.choice([~a, a & b, a | b, a.xor(b), a.implies(b), a.equivalent_to(b), count])


def random_model(seed):
    """Small enough to try every point: three integers, four disjuncts and a Boolean variable."""
    draw = random.Random(seed)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Integers, bounds=lambda _, n: (-1, n % 2))
    m.flag = pyo.BooleanVar()
    m.outer = Disjunct(range(2))
    m.outer[0].inner = Disjunct(range(2))
    m.choice = Disjunction(expr=list(m.outer.values()), xor=draw.random() < 0.5)
    inner = list(m.outer[0].inner.values())
    m.outer[0].choice = Disjunction(expr=inner, xor=draw.random() < 0.5)
    disjuncts = [*m.outer.values(), *inner]
    for disjunct in disjuncts:
        body = sum(draw.randint(1, 3) * draw.choice([x, -x, x**2]) for x in m.x.values())
        limit = draw.randint(-2, 3)
        relations = [body <= limit, body >= limit, body == limit, (limit, body, limit + 2)]
        disjunct.rule = pyo.Constraint(expr=draw.choice(relations))
    booleans = [m.flag, *(disjunct.indicator_var for disjunct in disjuncts)]
    for block in draw.sample([m, *disjuncts], 2):
        block.logic = pyo.LogicalConstraint(expr=random_proposition(draw, booleans))
    if draw.random() < 0.5:
        weights = dict(enumerate(draw.sample(range(1, 9), 3)))
        m.sos = pyo.SOSConstraint(var=m.x, weights=weights, sos=draw.choice([1, 2]))
    if draw.random() < 0.4:
        draw.choice(booleans).fix(draw.random() < 0.5)
    if draw.random() < 0.3:
        draw.choice(disjuncts).deactivate()
    gain = sum(draw.randint(-9, 9) * variable for variable in own_members(m, pyo.Var))
    m.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    return m


def best_by_brute_force(m):
    free = [variable for variable in own_members(m, pyo.Var) if not variable.fixed]
    choices = [range(variable.lb, variable.ub + 1) for variable in free]
    truths = [m.flag.value] if m.flag.fixed else [False, True]
    rules = Rules(m)
    best = -math.inf
    for truth, *values in product(truths, *choices):
        m.flag.value = truth
        for variable, value in zip(free, values, strict=True):
            variable.value = value
        if pyo.value(m.gain) > best and rules.hold(0):
            best = pyo.value(m.gain)
    return best


@settings(max_examples=15)
@given(seed=st.integers(0, 10**9))
def test_random_constructs_agree_with_brute_force(seed):
    m = random_model(seed)
    before = printed(m)
    result = rmopt.solve(m, "highs")
    assert printed(m) == before
    best = best_by_brute_force(m)
    if best == -math.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("kind", ["LB", "UB", "EQ"])
@pytest.mark.parametrize("form", ["SOS2", "CC", "DCC", "MC", "INC", "LOG", "DLOG"])
def test_an_indexed_piecewise_follows_its_curve(form, kind):
    points, heights, places = [-2, 0, 1, 3, 4], [1, -3, 2, -1, 0], [0.5, 2.5]
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(-2, 4))
    m.y = pyo.Var([0, 1])
    m.curve = pyo.Piecewise(
        [0, 1], m.y, m.x, pw_pts=points, f_rule=heights, pw_constr_type=kind, pw_repn=form
    )
    m.place = pyo.Constraint([0, 1], rule=lambda m, n: m.x[n] == places[n])
    m.gain = pyo.Objective(expr=m.y[0] + m.y[1], sense=1 if kind == "LB" else -1)
    result = rmopt.solve(m, "highs")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(np.interp(places, points, heights).sum())


def test_values_and_duals_have_the_users_names():
    m = one_variable()
    m.cap = Disjunction(["a"], rule=lambda m, _: [[m.x <= 2], [m.x == 5]])
    m.low = pyo.BooleanVar()
    m.link = pyo.LogicalConstraint(expr=m.low.xor(m.cap["a"].disjuncts[1].indicator_var))
    expected = {"x": 5, "low": 0}
    for n, name in product([0, 1], ["indicator_var", "binary_indicator_var"]):
        expected[f"cap_disjuncts[{n}].{name}"] = n
    assert rmopt.solve(m).values == pytest.approx(expected)
    m.cap["a"].disjuncts[1].indicator_var.fix(True)
    m.cap["a"].disjuncts[0].deactivate()
    duals = rmopt.solve(m, "highs", relax=True).duals
    assert duals == pytest.approx({"cap_disjuncts[1].constraint[1]": 1})


def test_a_hotel_gets_the_better_of_two_nonlinear_disjuncts_and_its_table():
    def hotel(*sides):
        m = rmopt.load("hotel-week").build("grid")
        occupancy = m.capacity["standard", "2027-03-03"].body
        m.either = Disjunction(expr=[[side(occupancy)] for side in sides])
        return rmopt.solve(m, "enumerate")

    def plain(side):
        m = rmopt.load("hotel-week").build("grid")
        m.rule = pyo.Constraint(expr=side(m.capacity["standard", "2027-03-03"].body))
        return rmopt.solve(m, "enumerate")

    sides = [lambda rooms: rooms <= 20, lambda rooms: rooms >= 45]
    result = hotel(*sides)
    best = max((r for r in map(plain, sides) if r.usable), key=lambda r: r.objective)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best.objective))
    assert list(result.prices.revenue) == pytest.approx(list(best.prices.revenue))


@pytest.mark.parametrize(
    ("upper", "rule", "message"),
    [
        (None, lambda x: x <= 1, "no valid big M exists; give x a lower and an upper bound"),
        (50, lambda x: pyo.exp(x) <= 9, "too large to compute with"),
        (10, lambda x: pyo.log(x) <= 1, "may be undefined when its disjunct is not chosen"),
    ],
)
def test_no_big_m_is_guessed(upper, rule, message):
    m = one_variable(upper=upper)
    m.either = Disjunction(expr=[[rule(m.x)], [m.x >= 0]])
    with pytest.raises(rmopt.UnsupportedError, match=message):
        rmopt.solve(m)


def test_a_conflict_names_the_constraint_that_a_big_m_rests_on():
    m = one_variable(lower=4, upper=None)
    m.cap = pyo.Constraint(expr=m.x <= 10)
    m.either = Disjunction(expr=[[m.x <= 1], [m.x >= 12]])
    result = rmopt.solve(m)
    assert result.status == "infeasible"
    assert {"either", "cap"} <= set(result.details["conflict"])


def test_the_audit_judges_the_construct_and_not_its_rows(monkeypatch):
    m = one_variable()
    m.never = pyo.BooleanVar()
    m.absurd = pyo.LogicalConstraint(expr=m.never & ~m.never)
    honest = logic.Logic.rows
    monkeypatch.setattr(
        logic.Logic,
        "rows",
        lambda *given: [replace(row, lower=None, upper=None) for row in honest(*given)],
    )
    assert "it breaks absurd" in rmopt.solve(m, "highs").warnings[-1]

    m = one_variable()
    m.y = pyo.Var([0, 1], bounds=(1, 2))
    m.one = pyo.SOSConstraint(var=m.y, sos=1)
    monkeypatch.setattr(ranges.Ranges, "above", lambda *_: 0)
    assert "it breaks one" in rmopt.solve(m, "highs").warnings[-1]


def test_a_prepared_model_notices_constructs():
    m = one_variable()
    prepared = rmopt.prepare(m, "highs")
    assert prepared.solve().objective == pytest.approx(10)
    m.y = pyo.Var([0, 1], bounds=(0, 20))
    m.total = pyo.Constraint(expr=m.x <= m.y[0] + m.y[1] - 12)
    assert prepared.solve().objective == pytest.approx(10)
    m.one = pyo.SOSConstraint(var=m.y, sos=1)
    assert prepared.solve().objective == pytest.approx(8)
    m.y[0].setub(21)
    assert prepared.solve().objective == pytest.approx(9)
    m.one.deactivate()
    assert prepared.solve().objective == pytest.approx(10)


def exported_optimum(model, path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(rmopt.export(model, path)[0]))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_another_solver_finds_the_optimum_in_an_exported_file(tmp_path, kind, caplog):
    m = one_variable()
    m.y = pyo.Var([0, 1], bounds=(-1, 3))
    m.one = pyo.SOSConstraint(var=m.y, sos=1)
    m.either = Disjunction(expr=[[m.x <= 2], [m.x <= m.y[0] + m.y[1] + 1], [m.x <= 9]])
    m.rule = pyo.LogicalConstraint(expr=pyo.atmost(0, m.either.disjuncts[2].indicator_var))
    before = printed(m)
    assert exported_optimum(m, tmp_path / f"model.{kind}") == pytest.approx(4)
    assert printed(m) == before
    m.gain.deactivate()
    assert exported_optimum(m, tmp_path / f"feasible.{kind}") == 0
    assert not caplog.records


def test_a_member_of_an_indexed_block_is_solved_alone(tmp_path):
    m = pyo.ConcreteModel()
    m.scenario = pyo.Block([1, 2])
    for n, block in m.scenario.items():
        block.x = pyo.Var(bounds=(0, 9))
        block.either = Disjunction(expr=[[block.x <= n], [block.x <= 3 * n]])
        block.gain = pyo.Objective(expr=block.x, sense=pyo.maximize)
    result = rmopt.solve(m.scenario[2])
    assert result.values["scenario[2].x"] == pytest.approx(6)
    assert exported_optimum(m.scenario[2], tmp_path / "member.lp") == pytest.approx(6)
    m.scenario[2].deactivate()
    with pytest.raises(rmopt.InputError, match="deactivated"):
        rmopt.solve(m.scenario[2])


def test_without_an_objective_any_feasible_point_is_optimal():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 3))
    m.root = pyo.Constraint(expr=m.x**3 - m.x == 6)
    result = rmopt.solve(m, "ipopt-local")
    assert (result.status, result.objective, result.warnings) == ("optimal", 0, [])
    assert result.values["x"] == pytest.approx(2)
    m.forgotten = pyo.Objective(expr=m.x)
    m.forgotten.deactivate()
    assert "No objective is active" in rmopt.solve(m, "ipopt-local").warnings[0]
    m.x.setub(1)
    assert rmopt.solve(m).status == "infeasible"
