"""What every solver must get right, whichever way it is reached."""

import math

import pyomo.environ as pyo
import pytest

import rmopt

IPOPT = ["ipopt-cyipopt", "ipopt-casadi"]
LINEAR = [*IPOPT, "highs"]


def hock_schittkowski_71():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    x = m.x
    m.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    m.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    m.sphere = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == 40)
    return m


def workshop(sense=pyo.maximize, unit=1.0):
    """OptimalPolicy 36 at (2, 6), with duals 0, 1.5 and 1."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 100)), pyo.Var(bounds=(0, 100))
    sign = 1 if sense == pyo.maximize else -1
    m.gain = pyo.Objective(expr=sign * unit * (3 * m.x + 5 * m.y), sense=sense)
    m.first = pyo.Constraint(expr=m.x <= 4)
    m.second = pyo.Constraint(expr=2 * m.y <= 12)
    m.third = pyo.Constraint(expr=-3 * m.x - 2 * m.y >= -18)
    return m


@pytest.mark.parametrize("solver", IPOPT)
def test_hock_schittkowski_71(solver):
    result = rmopt.solve(hock_schittkowski_71(), solver)
    assert (result.status, result.bound) == ("optimal", pytest.approx(17.0140173, rel=1e-6))
    assert result.details["driver"] == solver.removeprefix("ipopt-")
    assert result.objective == pytest.approx(17.0140173, abs=1e-6)
    assert list(result.values.values()) == pytest.approx([1, 4.7429996, 3.8211500, 1.3794083])
    assert result.duals == pytest.approx({"product": 0.55229366, "sphere": -0.16146857}, rel=1e-5)
    assert result.max_violation < 1e-8


@pytest.mark.parametrize("solver", LINEAR)
@pytest.mark.parametrize("unit", [1e-4, 1, 1e12])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_dual_is_the_objective_change_per_unit_of_limit(solver, sign, unit):
    result = rmopt.solve(workshop(pyo.maximize if sign > 0 else pyo.minimize, unit), solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(sign * 36 * unit)
    assert result.bound == pytest.approx(sign * 36 * unit)
    duals = {name: dual / sign / unit for name, dual in result.duals.items()}
    assert duals == pytest.approx({"first": 0, "second": 1.5, "third": -1}, abs=1e-6)


@pytest.mark.parametrize("solver", IPOPT)
def test_limits_are_not_widened_so_powers_at_zero_work(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 4), initialize=1)
    m.y = pyo.Var(bounds=(0, 4), initialize=1)
    m.limit = pyo.Constraint(expr=m.y <= 3)
    m.gain = pyo.Objective(expr=m.y - m.x**1.5 - m.x, sense=pyo.maximize)
    result = rmopt.solve(m, solver)
    assert 0 <= result.values["x"] < 1e-7
    assert 3 - 1e-7 < result.values["y"] <= 3


@pytest.mark.parametrize("solver", IPOPT)
def test_a_local_peak_is_not_called_optimal(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-3, 3), initialize=-1.2)
    m.gain = pyo.Objective(expr=-((m.x**2 - 1) ** 2) + 0.3 * m.x, sense=pyo.maximize)
    local = rmopt.solve(m, solver, bound=False)
    assert local.status == "locally_optimal"
    assert local.values["x"] < 0
    assert rmopt.solve(m, solver, options={"starts": 8}).values["x"] > 1


@pytest.mark.parametrize("solver", IPOPT)
def test_local_infeasibility_is_not_called_infeasible(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-1.5, 3), initialize=-1)
    m.far = pyo.Constraint(expr=m.x**3 - 3 * m.x >= 10)  # holds from 2.62; a hump lies at -1
    m.cost = pyo.Objective(expr=m.x)
    assert rmopt.solve(m, solver).status in ("no_solution", "locally_optimal", "optimal")


@pytest.mark.parametrize("solver", IPOPT)
def test_integers_are_refused_unless_relaxed(solver):
    m = workshop()
    m.x.domain = pyo.Integers
    m.half = pyo.Constraint(expr=m.x <= 1.5)
    with pytest.raises(rmopt.UnsupportedError, match="x must be integer"):
        rmopt.solve(m, solver)
    relaxed = rmopt.solve(m, solver, relax=True)
    assert (relaxed.domain, relaxed.objective) == ("relaxation", pytest.approx(34.5))
    exact = rmopt.solve(m, "highs")
    assert (exact.status, exact.domain, exact.objective) == ("optimal", "grid", pytest.approx(33))


@pytest.mark.parametrize("solver", LINEAR)
def test_an_infeasible_model_returns_nothing_stale(solver):
    m = workshop()
    assert rmopt.solve(m, solver).usable
    m.more = pyo.Constraint(expr=m.x + m.y >= 9)
    result = rmopt.solve(m, solver)
    assert result.status == "infeasible"
    assert (result.objective, result.bound, result.values, result.duals) == (None, None, {}, {})


@pytest.mark.parametrize("solver", LINEAR)
def test_unbounded(solver):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.near = pyo.Constraint(expr=m.x - m.y <= 1)
    m.gain = pyo.Objective(expr=m.x, sense=pyo.maximize)
    assert rmopt.solve(m, solver).status == "unbounded"


@pytest.mark.parametrize("solver", LINEAR)
@pytest.mark.parametrize("options", [{"tolerence": 1}, {"max_iter": "x", "presolve": 7.5}])
def test_a_bad_option_is_an_error_and_prints_nothing(solver, options, capfd):
    with pytest.raises(rmopt.InputError, match="does not accept the option"):
        rmopt.solve(workshop(), solver, options=options)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", LINEAR)
def test_the_model_is_left_alone_and_nothing_is_printed(solver, capfd):
    m = workshop()
    m.x.value = 1
    before = [component.name for component in m.component_objects()]
    assert rmopt.solve(m, solver).values["x"] == pytest.approx(2)
    assert (m.x.value, m.y.value) == (1, None)
    assert [component.name for component in m.component_objects()] == before
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", LINEAR)
def test_fixed_and_unused_variables(solver):
    m = workshop()
    m.spare = pyo.Var(bounds=(0, 9), initialize=4)
    m.x.fix(1)
    result = rmopt.solve(m, solver)
    assert result.values == pytest.approx({"x": 1, "y": 6, "spare": 4})
    m.y.fix(2)
    result = rmopt.solve(m, solver)
    assert (result.status, result.objective) == ("optimal", 13)
    m.x.fix(5)
    assert rmopt.solve(m, solver).status == "infeasible"


@pytest.mark.parametrize("solver", IPOPT)
def test_a_start_far_from_the_answer_does_not_spoil_the_scale(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=40)
    m.cost = pyo.Objective(expr=pyo.exp(m.x) - 2 * m.x)
    assert rmopt.solve(m, solver).values["x"] == pytest.approx(math.log(2), abs=1e-6)


@pytest.mark.parametrize("solver", LINEAR)
def test_a_spent_time_limit_claims_no_optimum(solver):
    result = rmopt.solve(
        workshop(),
        solver,
        time_limit=1e-9,
        options={"presolve": "off"} if solver == "highs" else {},
    )
    assert result.stop_reason == "time limit"
    assert result.status in ("feasible", "no_solution")


def test_highs_can_change_its_thread_count():
    for threads in 1, 2, 1:
        assert rmopt.solve(workshop(), "highs", options={"threads": threads}).status == "optimal"


def test_piecewise_is_solved_with_and_without_sos():
    def model(representation):
        m = pyo.ConcreteModel()
        m.x, m.y = pyo.Var(bounds=(0, 3)), pyo.Var()
        m.curve = pyo.Piecewise(
            m.y, m.x, pw_pts=[0, 1, 2, 3], f_rule=[0, 2, 1, 1.5], pw_constr_type="EQ",
            pw_repn=representation,
        )  # fmt: skip
        m.gain = pyo.Objective(expr=m.y, sense=pyo.maximize)
        return m

    assert rmopt.solve(model("SOS2"), "highs").objective == pytest.approx(2)
    assert rmopt.solve(model("INC"), "highs").objective == pytest.approx(2)


@pytest.mark.parametrize("solver", [*LINEAR, "scip"])
@pytest.mark.parametrize("start", [None, 5e8])
def test_vast_bounds_and_starts_do_not_blur_a_small_answer(solver, start):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 1e9), initialize=start)
    m.some = pyo.Constraint(expr=m.x[1] + m.x[2] >= 1)
    m.cost = pyo.Objective(expr=m.x[1] + 2 * m.x[2])
    result = rmopt.solve(m, solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1))
    if solver != "highs":
        m.cost.expr = m.x[1] ** 2 + 2 * m.x[2] ** 2
        assert rmopt.solve(m, solver, time_limit=20).objective == pytest.approx(2 / 3, rel=1e-5)
