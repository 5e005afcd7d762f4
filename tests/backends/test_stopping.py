"""What solvers return when they are interrupted, run out of time or break."""

import os
import signal

import pytest

import rmopt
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
