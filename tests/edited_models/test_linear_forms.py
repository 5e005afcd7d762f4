"""An edit to a mip, lp or pwl model means what it means on the grid model."""

import highspy
import pyomo.environ as pyo
import pytest

import rmopt
from tests.edited_models.small_hotel import GRID_SOLVERS, optimum, small_hotel

MONDAY = "twin", "2027-03-01"


def no_shows(model):
    for sold in model.sold.values():
        sold.expr = 0.7 * sold.expr + 1


def resort_fee(model):
    for stay_price in model.stay_price.values():
        stay_price.expr = stay_price.expr + 35


def linear_demand(model):
    for stay, sold in model.sold.items():
        sold.expr = model.demand[stay] * (2 - model.stay_price[stay] / (100 * stay[2]))


def other_levels(model):
    model.mine = pyo.Set(initialize=[84, 97, 125])
    model.price[MONDAY].domain = model.mine


def longer_grid(model):
    model.grid[0].add(83)


def voucher(model):
    model.voucher = pyo.Var(domain=pyo.RangeSet(0, 30, 15))
    model.funded = pyo.Constraint(expr=model.price[MONDAY] >= 70 + 2 * model.voucher)
    model.profit.expr += 12 * model.voucher


TABLE_EDITS = [no_shows, resort_fee, linear_demand, other_levels, longer_grid]


def edited(edit, formulation, **options):
    model = small_hotel().build(formulation, **options)
    edit(model)
    return model


@pytest.mark.parametrize("edit", [*TABLE_EDITS, voucher])
def test_an_edited_mip_has_the_optimum_of_the_edited_grid(edit):
    expected = optimum(edited(edit, "grid"))
    assert expected != pytest.approx(optimum(small_hotel().build("grid")))
    for solver in GRID_SOLVERS:
        result = rmopt.solve(edited(edit, "mip"), solver)
        assert (result.status, result.objective) == ("optimal", pytest.approx(expected)), solver
    assert rmopt.solve(edited(edit, "lp")).bound >= expected * (1 - 1e-9)


def test_a_price_that_is_made_continuous_leaves_its_grid():
    def free_prices(model):
        for price in model.price.values():
            price.domain = pyo.Reals

    off_grid = rmopt.solve(small_hotel(), "ipopt").objective
    assert rmopt.solve(edited(free_prices, "mip")).objective == pytest.approx(off_grid)
    with pytest.raises(rmopt.UnsupportedError, match=r"no finite grid.*ipopt"):
        rmopt.solve(edited(free_prices, "lp"))


@pytest.mark.parametrize("relax", [False, True])
def test_an_approximation_inside_a_block_proves_nothing(relax):
    outer = pyo.ConcreteModel()
    outer.scenario = small_hotel().build("pwl", segments=1)
    result = rmopt.solve(outer, "highs-plain", relax=relax)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.stop_reason == "on the approximation: solved"


def test_two_scenarios_in_linear_form_share_a_price():
    def scenarios(formulation):
        outer = pyo.ConcreteModel()
        outer.calm = small_hotel().build(formulation)
        outer.busy = edited(resort_fee, formulation)
        outer.calm.profit.deactivate()
        outer.busy.profit.deactivate()
        outer.same = pyo.Constraint(expr=outer.calm.price[MONDAY] == outer.busy.price[MONDAY])
        total = outer.calm.profit.expr + outer.busy.profit.expr
        outer.total = pyo.Objective(expr=total, sense=pyo.maximize)
        return outer

    result = rmopt.solve(scenarios("mip"), "highs-plain")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum(scenarios("grid")))


def forbid_lowest_level(model):
    model.forbid = pyo.Constraint(expr=model.linear.pick["price[twin,2027-03-01]", 0] == 0)


def test_a_constraint_on_the_linear_block_is_honoured():
    on_grid = small_hotel(capacity=99).build("grid")
    on_grid.price[MONDAY].setlb(90)
    model = small_hotel(capacity=99).build("mip")
    forbid_lowest_level(model)
    result = rmopt.solve(model)
    assert result.objective == pytest.approx(optimum(on_grid))
    assert "as it stands" in result.warnings[0]


@pytest.mark.parametrize("edit", TABLE_EDITS)
def test_old_tables_that_cannot_be_derived_again_are_refused(edit):
    model = edited(edit, "mip")
    forbid_lowest_level(model)
    with pytest.raises(rmopt.UnsupportedError, match=r"was changed after.*formulation grid"):
        rmopt.solve(model)


@pytest.mark.parametrize("edit", TABLE_EDITS)
def test_an_edited_mip_is_exported_with_fresh_tables(edit, tmp_path):
    model = edited(edit, "mip")
    block = model.linear
    (path,) = rmopt.export(model, tmp_path / "hotel.lp")
    assert model.linear is block
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum(edited(edit, "grid")), rel=1e-4)


def test_the_terms_of_an_inactive_block_are_solved_but_not_exported(tmp_path):
    outer = pyo.ConcreteModel()
    outer.scenario = small_hotel().build("mip")
    outer.scenario.deactivate()
    outer.gain = pyo.Objective(expr=outer.scenario.profit.expr, sense=pyo.maximize)
    without_capacity = optimum(small_hotel(capacity=999).build("grid"))
    assert rmopt.solve(outer).objective == pytest.approx(without_capacity)
    with pytest.raises(rmopt.UnsupportedError, match="inactive block"):
        rmopt.export(outer, tmp_path / "hotel.lp")


@pytest.mark.parametrize(("solver", "formulation"), [("ipopt", "nlp"), ("highs", "lp")])
def test_each_solver_relaxes_a_mip_to_the_model_that_suits_it(solver, formulation):
    relaxed = rmopt.solve(small_hotel().build("mip"), solver, relax=True)
    expected = rmopt.solve(small_hotel(), solver, formulation=formulation)
    assert (relaxed.domain, relaxed.bound) == ("relaxation", pytest.approx(expected.bound))
