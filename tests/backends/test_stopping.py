"""What solvers return when they are interrupted, run out of time or break."""

import os
import signal
from itertools import pairwise

import pyomo.environ as pyo
import pytest

import rmopt
from rmopt.backends.ipopt_drivers import DEFAULTS
from rmopt.problems.hotel.generate import synthetic_hotel

# Room types with a grid of eleven prices.
ELEVEN = {"standard": {"min_price": 60.0, "max_price": 160.0, "price_step": 10.0}}


def test_auto_falls_back_when_ipopt_is_broken(monkeypatch):
    def broken(*_):
        raise OSError("no library")

    hotel = synthetic_hotel(3, 2)
    expected = rmopt.solve(hotel).objective
    monkeypatch.setattr(
        "rmopt.backends.ipopt_search.DRIVERS", {"cyipopt": broken, "casadi": broken}
    )
    result = rmopt.solve(hotel, time_limit=20)
    assert result.details["steps"][0] == "ipopt did not run: no library"
    assert result.objective == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("solver", "formulation", "stage"),
    [
        ("ga", "grid", "GA, generation 30"),
        ("highs", "mip", "HiGHS"),
        ("scip", "nlp", "SCIP"),
        ("enumerate", "grid", "enumeration, table 3"),
        ("ipopt-casadi", "nlp", "IPOPT"),
        ("ipopt-cyipopt", "nlp", "IPOPT"),
        ("auto", "grid", "enumeration, table 3"),
    ],
)
def test_ctrl_c_returns_the_incumbent(solver, formulation, stage):
    sent = []

    def press(progress):
        lacks_incumbent = solver == "scip" and progress.objective is None
        if progress.stage.startswith(stage) and not sent and not lacks_incumbent:
            sent.append(signal.SIGINT)
            os.kill(os.getpid(), signal.SIGINT)

    hotel = synthetic_hotel(14, 3, load=0.6, rooms=ELEVEN)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = rmopt.solve(hotel, solver, formulation=formulation, progress=press)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")


def test_a_time_limit_returns_the_incumbent_the_bound_and_the_gap():
    result = rmopt.solve(synthetic_hotel(31, 3, rooms=ELEVEN), "highs", time_limit=3)
    assert (result.status, result.stop_reason) == ("feasible", "time limit")
    assert result.gap == pytest.approx(result.bound / result.objective - 1)


@pytest.mark.parametrize("solver", ["ipopt-casadi", "ipopt-cyipopt"])
def test_more_equations_than_variables_are_solved_in_silence(solver, capfd):
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], initialize=1)
    x, y = model.x.values()
    model.laws = pyo.ConstraintList(rule=[x + y == 5, x - y == 1, x * y == 6])
    model.size = pyo.Objective(expr=x**2 + y**2)
    result = rmopt.solve(model, solver, bound=False)
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(13))
    assert 0 < result.details["iterations"] < 100
    assert capfd.readouterr() == ("", "")


def test_auto_carries_on_past_an_iteration_limit(monkeypatch):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(40), initialize=lambda _, i: 1 if i % 2 else -1.2)
    pairs = pairwise(model.x.values())
    model.valley = pyo.Objective(expr=sum(100 * (b - a**2) ** 2 + (1 - a) ** 2 for a, b in pairs))
    monkeypatch.setitem(DEFAULTS, "max_iter", 5)
    result = rmopt.solve(model, bound=False)
    assert "it had stopped at its iteration limit" in result.details["steps"][1]
    assert (result.status, result.stop_reason) == ("locally_optimal", "converged")
