"""A solve inside another program leaves its streams and signals alone, and nothing running."""

import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from pyomo.common import dependencies

import rmopt
from rmopt.backends.isolation import call_in_child, parent
from rmopt.backends.run import Run
from rmopt.errors import SolverCrashError, StoppedError
from rmopt.problems.hotel.generate import synthetic_hotel
from tests.backends import unruly

FIVE = {"standard": {"min_price": 60.0, "max_price": 160.0, "price_step": 25.0}}


@pytest.fixture(params=["as it comes", "new interpreter"])
def either_start(request, monkeypatch):
    if request.param == "new interpreter":
        monkeypatch.setattr(parent, "_is_safe_to_fork", lambda: False)


def running():
    return {*threading.enumerate(), *psutil.Process().children(recursive=True)}


def run_interrupted_by_first_report(reports):
    def interrupt(stage, objective, _bound):
        if objective is not None:
            reports.append(objective)
            run.interrupt.set()

    run = Run(listener=interrupt)
    return run


@pytest.mark.usefixtures("either_start")
def test_a_child_is_silent_and_stops_with_its_answer(capfd):
    before = running()
    answer = call_in_child("it", unruly.shout_until_stopped, run_interrupted_by_first_report([]))
    assert answer == "interrupted"
    assert capfd.readouterr() == ("", "")
    assert running() <= before


@pytest.mark.usefixtures("either_start")
def test_a_deaf_child_is_killed_with_the_program_that_it_started():
    before = running()
    pids = []
    with pytest.raises(StoppedError):
        call_in_child("it", unruly.start_a_program_and_hang, run_interrupted_by_first_report(pids))
    assert running() <= before
    assert unruly.has_ended(pids[0])


def test_a_crash_is_an_error_that_names_the_solver():
    with pytest.raises(SolverCrashError, match=r"^it crashed \(Killed"):
        call_in_child("it", unruly.die, Run())


@pytest.mark.usefixtures("default_ctrl_c")
def test_progress_is_shown_in_the_callers_thread_under_its_own_signal_handler():
    seen = set()

    def look(_progress):
        seen.add((threading.current_thread(), signal.getsignal(signal.SIGINT)))

    rmopt.solve(synthetic_hotel(3, 2), progress=look)
    assert seen == {(threading.current_thread(), signal.default_int_handler)}


@pytest.mark.usefixtures("default_ctrl_c")
def test_a_second_ctrl_c_is_raised_and_leaves_nothing_running():
    before = running()
    with pytest.raises(KeyboardInterrupt):
        hotel = synthetic_hotel(14, 3, rooms=FIVE)
        rmopt.solve(hotel, "scip", progress=lambda _: signal.raise_signal(signal.SIGINT))
    assert running() <= before


@pytest.mark.usefixtures("default_ctrl_c")
def test_an_error_in_the_progress_function_reaches_the_caller():
    before = running()
    with pytest.raises(ZeroDivisionError):
        rmopt.solve(synthetic_hotel(3, 2), "ga", progress=lambda _: 1 / 0)
    assert running() <= before


def test_solves_from_threads_give_the_answers_of_solves_in_sequence(capfd):
    solvers = ["ipopt-casadi", "ipopt-cyipopt", "highs", "enumerate", "rounded", "auto"]
    hotels = [synthetic_hotel(3, 2, seed=seed, rooms=FIVE) for seed in range(3)]
    jobs = [(hotel, solver) for hotel in hotels for solver in solvers]

    def answer(job):
        result = rmopt.solve(*job)
        return result.status, result.objective

    output = os.fstat(1)
    with ThreadPoolExecutor(8) as pool:
        from_threads = list(pool.map(answer, jobs))
    assert from_threads == list(map(answer, jobs))
    assert os.path.samestat(os.fstat(1), output)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("formulation", ["nlp", "grid", "mip", "lp", "pwl"])
def test_a_built_model_can_be_pickled(formulation):
    hotel = synthetic_hotel(3, 2, rooms=FIVE)
    copy = pickle.loads(pickle.dumps(hotel.build(formulation)))
    expected = rmopt.solve(hotel, formulation=formulation)
    found = rmopt.solve(copy)
    assert (found.status, found.formulation) == (expected.status, formulation)
    assert found.objective == pytest.approx(expected.objective)


@pytest.mark.parametrize(
    "name",
    ["rail-two-class", "exponential-cross", "container-route", "airline-duopoly"],
)
def test_the_models_of_every_other_problem_can_be_pickled(name):
    instance = rmopt.load(name)
    model = instance.build("lp")
    copy = pickle.loads(pickle.dumps(model))
    assert rmopt.solve(copy).objective == pytest.approx(rmopt.solve(model).objective)


@pytest.mark.parametrize(("formulation", "domain"), [("mip", "grid"), ("lp", "relaxation")])
def test_a_linear_form_is_given_up_when_the_time_has_run_out(formulation, domain):
    hotel = synthetic_hotel(3, 2, rooms=FIVE)
    result = rmopt.solve(hotel, "highs-plain", formulation=formulation, time_limit=1e-9)
    assert (result.status, result.stop_reason) == ("no_solution", "time limit")
    assert result.domain == domain


@pytest.mark.parametrize("solver", ["ipopt-casadi", "ipopt-cyipopt"])
def test_ipopt_names_its_own_time_limit_and_the_option_at_fault(solver, capfd):
    hotel = synthetic_hotel(3, 2)
    result = rmopt.solve(hotel, solver, options={"max_wall_time": 1e-9}, bound=False)
    assert result.stop_reason == "time limit"
    with pytest.raises(rmopt.InputError, match="option mu_strategy = 'eager'"):
        rmopt.solve(hotel, solver, options={"tol": 1e-6, "mu_strategy": "eager", "mu_init": 1})
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("solver", "option"), [("ipopt", "starts"), ("highs", "threads")])
def test_an_absurd_size_is_refused(solver, option):
    with pytest.raises(rmopt.InputError, match=f"{option} is [10,]+; the limit"):
        rmopt.solve(synthetic_hotel(3, 2), solver, options={option: 10**9})


def test_a_child_is_not_blocked_by_a_lock_that_a_killed_child_left_held(tmp_path):
    profile = tmp_path / "outside.toml"
    profile.write_text('backend = "pyomo"\n[options]\nsolver = "appsi_highs"\nwarm_start = false')
    hotel = synthetic_hotel(2, 1, rooms=FIVE)
    with dependencies.capture_output_lock:
        assert rmopt.solve(hotel, profile, formulation="mip", time_limit=10).status == "optimal"
