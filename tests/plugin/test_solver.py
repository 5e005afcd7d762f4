"""Ordinary Pyomo scripts, with rmopt as their solver."""

import math
import shutil

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.opt import SolverStatus
from pyomo.opt import TerminationCondition as Condition

import rmopt
import rmopt.plugin


def with_suffixes(model, *names):
    for name in names:
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


def by_name(suffix):
    return {member.name: value for member, value in suffix.items()}


def linear(sense=pyo.minimize):
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(5), bounds=(0, 10))
    model.unused = pyo.Var()
    cost = x[0] - 2 * x[1] + 3 * x[2] - 4 * x[3] - x[4]
    model.cost = pyo.Objective(expr=int(sense) * cost, sense=sense)
    model.floor = pyo.Constraint(expr=2 * x[2] >= 4)
    model.ceiling = pyo.Constraint(expr=x[3] + x[2] <= 5)
    model.ranged = pyo.Constraint(expr=(1, x[4], 4))
    model.loose = pyo.Constraint(expr=x[0] + x[1] <= 40)
    return with_suffixes(model, "dual", "rc")


def curved(sense=pyo.minimize):
    """The optimum is x = (2, 1, 2): on the circle, on an upper bound and on a lower bound."""
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(3), bounds=lambda _, n: [(0, 9), (0, 1), (2, 9)][n])
    model.cost = pyo.Objective(expr=int(sense) * (x[2] ** 2 - 4 * x[0] - 5 * x[1]), sense=sense)
    model.circle = pyo.Constraint(expr=x[0] ** 2 + x[1] ** 2 <= 5)
    return with_suffixes(model, "dual", "rc", "ipopt_zL_out", "ipopt_zU_out")


def valley():
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(2), initialize=-1.2)
    model.cost = pyo.Objective(expr=100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2 + 1)
    return model


def solve(model, **keywords):
    return pyo.SolverFactory("rmopt").solve(model, **keywords)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(("peer", "command"), [("glpk", "glpsol"), ("cbc", "cbc")])
def test_duals_and_reduced_costs_are_those_of_other_solvers(peer, command, sense):
    if not shutil.which(command):
        pytest.skip(f"{command} is not on PATH")
    ours, theirs = linear(sense), linear(sense)
    pyo.assert_optimal_termination(solve(ours))
    pyo.SolverFactory(peer).solve(theirs)
    assert ours.x.extract_values() == pytest.approx(theirs.x.extract_values())
    assert by_name(ours.dual) == pytest.approx(by_name(theirs.dual))
    assert by_name(ours.rc) == pytest.approx(by_name(theirs.rc))
    assert ours.unused.value is None


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_nonlinear_multipliers_match_the_closed_form(sense):
    model = curved(sense)
    solve(model)
    found = [model.dual[model.circle]]
    for suffix in model.rc, model.ipopt_zL_out, model.ipopt_zU_out:
        found += [suffix[variable] for variable in model.x.values()]
    expected = [-1, *(0, -3, 4), *(0, 0, 4), *(0, -3, 0)]
    assert found == pytest.approx([int(sense) * value for value in expected], abs=1e-6)


def test_a_dual_is_whole_after_a_move_to_a_better_peak():
    model = with_suffixes(pyo.ConcreteModel(), "dual")
    model.x = pyo.Var(bounds=(-1, 5), initialize=-0.9)
    model.gain = pyo.Objective(expr=model.x**4 + model.x**2, sense=pyo.maximize)
    model.limit = pyo.Constraint(expr=model.x <= 2)
    solve(model)
    assert model.dual[model.limit] == pytest.approx(4 * 2**3 + 2 * 2)


def test_slack_is_the_limit_less_the_body():
    model = with_suffixes(linear(), "slack")
    model.low = pyo.Constraint(expr=model.x[1] >= 1)
    solve(model)
    expected = {"floor": 0, "ceiling": 0, "ranged": -3, "loose": 30, "low": -9}
    assert by_name(model.slack) == pytest.approx(expected)


def test_the_usual_calls_and_keywords_work(tmp_path, capsys):
    model = linear(pyo.maximize)
    with pyo.SolverFactory("rmopt") as solver:
        assert solver.available()
        assert ".".join(map(str, solver.version())).startswith(rmopt.__version__)
        results = solver.solve(model, keepfiles=True, symbolic_solver_labels=True, timelimit=9)
        assert capsys.readouterr().out == ""
        assert solver.result.options["time_limit"] == 9
        solver.solve(model, tee=True, logfile=tmp_path / "log.txt")
    assert "optimal" in (tmp_path / "log.txt").read_text() == capsys.readouterr().out
    assert results.solver.status == SolverStatus.ok
    assert results.problem.lower_bound == results.problem.upper_bound == pytest.approx(30)
    results.write()
    assert "Termination condition: optimal" in capsys.readouterr().out
    with pytest.raises(rmopt.InputError, match="did you mean 'timelimit'"):
        solve(model, time_limit=9)


def test_a_solution_can_be_loaded_later():
    model = linear()
    results = solve(model, load_solutions=False)
    assert (model.x[1].value, len(model.dual)) == (None, 0)
    model.solutions.load_from(results)
    assert (model.x[1].value, model.dual[model.ceiling]) == pytest.approx((10, -4))


def test_no_suffix_keeps_a_value_from_an_earlier_solve():
    model = linear()
    solve(model)
    model.x[1].domain = pyo.Integers
    solve(model)
    assert not by_name(model.dual) | by_name(model.rc)
    model.x[1].fix()
    solve(model)
    assert model.dual[model.ceiling] == pytest.approx(-4)
    model.impossible = pyo.Constraint(expr=model.x[0] >= 20)
    assert solve(model).solver.termination_condition == Condition.infeasible
    assert not by_name(model.dual)


def test_a_local_optimum_is_not_called_optimal():
    results = solve(valley(), options={"starts": 1})
    assert results.solver.termination_condition == Condition.locallyOptimal
    assert pyo.check_optimal_termination(results)
    assert (results.problem.lower_bound, results.problem.upper_bound) == (-math.inf, 1)


@pytest.mark.parametrize(
    ("keywords", "condition"),
    [
        ({"options": {"max_iter": "2", "tol": 1e-6, "print_level": 5}}, Condition.maxIterations),
        ({"options_string": "max_cpu_time=1e-9"}, Condition.maxTimeLimit),
        ({"timelimit": 1e-9}, Condition.maxTimeLimit),
    ],
)
def test_a_limit_is_reported(keywords, condition, capfd):
    results = solve(valley(), **keywords)
    assert results.solver.termination_condition == condition
    assert not pyo.check_optimal_termination(results)
    assert capfd.readouterr().out == ""


def test_options_choose_the_solver_and_last_for_one_call():
    solver = pyo.SolverFactory("rmopt:highs")
    solver.options["presolve"] = "off"
    solver.solve(linear(), options={"mipgap": 0.01})
    assert solver.result.solver == "highs"
    assert (solver.result.options["presolve"], solver.result.options["gap"]) == ("off", 0.01)
    assert "mipgap" not in solver.options
    with pytest.raises(rmopt.InputError, match="max_itr"):
        solve(valley(), options={"max_itr": 5})


def test_another_solvers_options_are_ignored_with_a_warning(caplog):
    assert pyo.check_optimal_termination(solve(linear(), options={"threads": 4}))
    assert "ignores the options threads" in caplog.text


def test_a_disjunction_loads_its_indicators():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 10))
    model.cost = pyo.Objective(expr=-model.x)
    model.either = Disjunction(expr=[[model.x <= 1], [model.x >= 5]])
    model.flag = pyo.BooleanVar()
    chosen = [disjunct.indicator_var for disjunct in model.either.disjuncts]
    model.same = pyo.LogicalConstraint(expr=model.flag.equivalent_to(chosen[1]))
    solve(model)
    assert [model.x.value, model.flag.value, *map(pyo.value, chosen)] == [10, True, False, True]
