"""A prepared model against fresh solves of the same model."""

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmopt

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
        assert again.prices["occupancy"].tolist() == pytest.approx(
            fresh.prices["occupancy"].tolist(), rel=1e-3
        )


@settings(max_examples=20)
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


def test_a_warm_start_saves_iterations():
    model = rmopt.load("hotel-month").build()
    prepared = rmopt.prepare(model, "ipopt")
    cold = prepared.solve().details["iterations"]
    model.available["deluxe", "2027-03-05"] = 0.95 * model.available["deluxe", "2027-03-05"].value
    assert prepared.solve().details["iterations"] <= cold / 2
