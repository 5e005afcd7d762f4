"""Small models get more starts only while those can still change the answer."""

import pyomo.environ as pyo
import pytest

import rmopt
from rmopt.backends.ipopt_search import _Search


def wells(depth):
    """A bowl with its floor at the start, and far from there a narrow well."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(5), bounds=(-3, 3), initialize=0)
    bowl = sum(x**2 for x in model.x.values()) / 20
    distance = sum((x - 2) ** 2 for x in model.x.values())
    model.cost = pyo.Objective(expr=1 + bowl - depth * pyo.exp(-distance))
    return model


def climbs(model, monkeypatch):
    ends = []
    outcome = _Search._outcome
    monkeypatch.setattr(_Search, "_outcome", lambda *given: ends.append(1) or outcome(*given))
    return rmopt.solve(model, "ipopt"), len(ends)


def test_starts_that_agree_end_the_search(monkeypatch):
    result, count = climbs(wells(depth=0.01), monkeypatch)
    assert result.objective == pytest.approx(1)
    assert count < 12


def test_a_narrow_well_is_found():
    assert rmopt.solve(wells(depth=9), "ipopt").objective < -7


def test_a_peak_that_only_scip_finds_has_duals():
    pytest.importorskip("pyscipopt")
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(12), bounds=(-1, 1.1), initialize=-0.5)
    model.y = pyo.Var(bounds=(0, 9))
    hills = sum(v**4 + 0.01 * pyo.cos(v) for v in x.values())  # no mesh encloses a cosine
    model.gain = pyo.Objective(expr=hills + 3 * model.y, sense=pyo.maximize)
    model.limit = pyo.Constraint(expr=model.y <= 2)
    result = rmopt.solve(model)
    assert (result.status, result.details["method"]) == ("optimal", "scip")
    assert result.duals["limit"] == pytest.approx(3)


def test_a_mixed_model_without_a_best_point_still_gets_a_feasible_one():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(within=pyo.Integers)
    model.y = pyo.Var(bounds=(0, None))
    model.cost = pyo.Objective(expr=model.x - model.y)
    model.enough = pyo.Constraint(expr=model.x + model.y >= 3)
    model.bowl = pyo.Constraint(expr=model.x**2 <= model.y)
    assert rmopt.solve(model, bound=False).status == "feasible"
