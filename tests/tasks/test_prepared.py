"""A prepared model against fresh solves of the same model."""

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmopt
from rmopt.proofs import branching

ROOM = {"min_price": 40.0, "max_price": 240.0, "price_step": 40.0}
NIGHTS = [("standard", f"2027-03-0{day}") for day in (1, 2, 3)]


def small_model(formulation="nlp"):
    model = rmopt.synthetic.hotel(3, 2, rooms={"standard": ROOM}).build(formulation)
    model.fee = pyo.Param(initialize=1.0, mutable=True)
    model.cap = pyo.Param(initialize=200.0, mutable=True)
    model.profit.expr -= model.fee * model.price[NIGHTS[0]]
    model.limit = pyo.Constraint(expr=model.price[NIGHTS[1]] <= model.cap)
    model.extra = pyo.ConstraintList()
    return model


def set_available(m, night, size):
    m.available[night] = 100 * size


def set_fee(m, night, size):
    m.fee = 20 * size


def set_cap(m, night, size):
    m.cap = 160 * size


def set_demand(m, night, size):
    if m.demand.mutable:
        m.demand[(*night, 1)] = 30 * size


def set_elasticity(m, night, size):
    if m.elasticity.mutable:
        m.elasticity["standard"] = -1 - size


def set_bound(m, night, size):
    m.price[night].setlb(100 * size)


def fix(m, night, size):
    m.price[night].fix(120 if size < 1 else 160)


def unfix(m, night, size):
    m.price[night].unfix()


def add_constraint(m, night, size):
    m.extra.add(m.price[night] >= 90 * size)


def toggle_constraint(m, night, size):
    m.limit.deactivate() if m.limit.active else m.limit.activate()


def replace_constraint(m, night, size):
    m.limit.set_value(m.price[night] <= 150 * size)


def replace_expression(m, night, size):
    m.occupancy[night].expr += size


def extend_objective(m, night, size):
    m.profit.expr -= 10 * size * m.price[night]


NUMBERS = [set_available, set_fee, set_cap, set_demand, set_elasticity, set_bound]
STRUCTURE = [fix, unfix, add_constraint, toggle_constraint, replace_constraint]
STRUCTURE += [replace_expression, extend_objective]


def edits(kinds):
    edit = st.tuples(st.sampled_from(kinds), st.sampled_from(NIGHTS), st.sampled_from([0.7, 1.3]))
    return st.lists(edit, min_size=3, max_size=5)


def assert_like_a_fresh_solve(prepared, solver):
    again = prepared.solve()
    fresh = rmopt.solve(prepared.model, solver)
    assert again.usable == fresh.usable
    if fresh.usable:
        assert again.objective == pytest.approx(fresh.objective, rel=1e-6)
        if again.bound is not None:
            assert again.bound >= fresh.objective - 1e-7 * abs(fresh.objective)
        assert again.prices["occupancy"].tolist() == pytest.approx(
            fresh.prices["occupancy"].tolist(), rel=1e-3
        )


@settings(max_examples=14)
@given(
    edits([*NUMBERS, *STRUCTURE, fix]),
    st.sampled_from(
        [("ipopt", "nlp"), ("ipopt-casadi", "nlp"), ("auto", "grid"), ("highs", "mip")]
    ),
)
def test_edits_and_solves_in_turn_agree_with_fresh_solves(changes, route):
    solver, formulation = route
    prepared = rmopt.prepare(small_model(formulation), solver)
    prepared.solve()
    for edit, night, size in changes:
        edit(prepared.model, night, size)
        assert_like_a_fresh_solve(prepared, solver)


@pytest.mark.parametrize("edit", [set_available, set_fee, set_cap, set_demand, set_bound, fix])
def test_a_changed_number_needs_no_new_translation(edit):
    model = small_model()
    model.price[NIGHTS[2]].fix(200)
    prepared = rmopt.prepare(model, "ipopt")
    before = prepared.solve().objective
    edit(model, NIGHTS[2] if edit is fix else NIGHTS[1], 1.3 if edit is set_bound else 0.4)
    assert prepared.solve().objective != pytest.approx(before)
    assert_like_a_fresh_solve(prepared, "ipopt")
    assert prepared.translations == 1


def test_a_changed_domain_or_grid_is_noticed():
    model = small_model("grid")
    prepared = rmopt.prepare(model, "enumerate")
    chosen = prepared.solve().prices["price"][0]
    model.grid[0].remove(chosen)
    assert chosen not in prepared.solve().prices["price"].tolist()
    model.price[NIGHTS[0]].domain = pyo.Integers
    assert_like_a_fresh_solve(prepared, "enumerate")


def test_a_solve_that_fails_leaves_nothing_stale():
    model = small_model()
    prepared = rmopt.prepare(model, "ipopt")
    model.fee = float("nan")
    with pytest.raises(rmopt.InputError, match="undefined"):
        prepared.solve()
    model.fee = 3
    assert_like_a_fresh_solve(prepared, "ipopt")


def test_a_table_is_read_afresh_from_expressions_that_are_in_no_row():
    model = small_model()
    model.capacity.deactivate()
    model.profit.expr = -sum((price - 90) ** 2 for price in model.price.values())
    prepared = rmopt.prepare(model, "ipopt")
    prepared.solve()
    model.elasticity["standard"] = -4
    assert_like_a_fresh_solve(prepared, "ipopt")


@pytest.mark.parametrize("solver", ["ipopt", "ipopt-casadi"])
def test_a_small_change_leaves_ipopt_nothing_to_do(solver):
    model = rmopt.load("hotel-month").build()
    prepared = rmopt.prepare(model, solver)
    prepared.solve()
    model.available["deluxe", "2027-03-05"] = 0.95 * model.available["deluxe", "2027-03-05"].value
    assert prepared.solve().details["iterations"] == 0


def test_a_binding_limit_is_followed_when_it_is_raised():
    model = rmopt.synthetic.hotel(10, 4).build()
    model.available[NIGHTS[2]] = 80
    prepared = rmopt.prepare(model, "ipopt")
    prepared.solve()
    model.available[NIGHTS[2]] = 105
    assert prepared.solve().details["iterations"] == 0


@pytest.mark.parametrize("centre", [0.0, 0.1])
def test_a_peak_that_has_become_a_trough_is_not_followed(centre):
    model = pyo.ConcreteModel()
    model.bend = pyo.Param(initialize=-1.0, mutable=True)
    model.centre = pyo.Param(initialize=0.0, mutable=True)
    model.x = pyo.Var(bounds=(-1, 2), initialize=0.5)
    model.gain = pyo.Objective(expr=model.bend * (model.x - model.centre) ** 2, sense=pyo.maximize)
    prepared = rmopt.prepare(model, "ipopt", bound=False)
    prepared.solve()
    model.bend, model.centre = 1, centre
    assert prepared.solve().objective > 0.9


def hotel_with_binding_limits():
    """Its proof needs LPs and cuts."""
    room = {"min_price": 80.0, "max_price": 120.0}
    return rmopt.synthetic.hotel(8, 3, turn_away=True, rooms={"standard": room}).build("nlp")


def scale_available(m, night, factor):
    m.available[night] = factor * m.available[night].value


def scale_demand(m, night, factor):
    m.demand[(*night, 2)] = factor * m.demand[(*night, 2)].value


def scale_elasticity(m, night, factor):
    m.elasticity["standard"] = factor * m.elasticity["standard"].value


def scale_ceiling(m, night, factor):
    m.price[night].setub(factor * 120)


SCALINGS = st.tuples(
    st.sampled_from([scale_available, scale_demand, scale_elasticity, scale_ceiling]),
    st.sampled_from(NIGHTS),
    st.sampled_from([1.001, 0.999, 1.03, 1.3, 0.8]),
)


@settings(max_examples=3)
@given(st.lists(SCALINGS, min_size=2, max_size=2))
def test_a_repeated_proof_bounds_the_answer_of_a_fresh_solve(changes):
    model = hotel_with_binding_limits()
    prepared = rmopt.prepare(model, "ipopt", gap=1e-4)
    prepared.solve()
    for edit, night, factor in changes:
        edit(model, night, factor)
        bound = prepared.solve().bound
        assert bound >= rmopt.solve(model, "ipopt", bound=False).objective * (1 - 1e-9)


def test_a_repeated_proof_needs_no_lp(monkeypatch):
    model = hotel_with_binding_limits()
    prepared = rmopt.prepare(model, "ipopt", gap=1e-4)
    first = prepared.solve()
    assert "narrowed" in first.bound_source
    monkeypatch.setattr(branching, "estimate_multipliers", None)
    scale_available(model, NIGHTS[0], 1.0001)
    assert prepared.solve().status == "optimal"
