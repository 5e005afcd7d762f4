import json
import os
import signal
import subprocess
import sys
import threading
import time

import pandas as pd
import pytest

import rmopt
from rmopt.cli import main

MODELS = """
import os, signal, time
from pathlib import Path
import pyomo.environ as pyo

def build(top=3, fate="fine", log=None, gate=None):
    if log:
        with open(log, "a") as file:
            print(top, file=file)
    while gate and top == 3 and not Path(gate).exists():
        time.sleep(0.05)
    print("noise on standard output")
    if fate == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if fate == "hang":
        time.sleep(600)
    if fate == "raise":
        raise KeyError("typo")
    if fate == "memory":
        bytearray(8 * 10**9)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, top))
    m.gain = pyo.Objective(expr=2 * m.x, sense=pyo.maximize)
    return m
"""
SMALL = {
    "instances": ["hotel-week", {"family": "exponential", "sweep": {"periods": [3, 6]}}],
    "solvers": ["ipopt", "enumerate", {"solver": "ga-paper", "options": {"generations": 20}}],
    "seeds": [0, 1],
}


@pytest.fixture
def models(tmp_path):
    (tmp_path / "models.py").write_text(MODELS)
    return f"{tmp_path / 'models.py'}:build"


@pytest.fixture(scope="module")
def serial():
    return rmopt.study(SMALL)


@pytest.fixture
def cluster():
    from distributed import Client, LocalCluster

    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as local,
        Client(local) as client,
    ):
        yield client
    # With Dask's idle thread alive, each child process of later tests would be slow to start.
    sys.modules["distributed.utils"]._offload_executor.shutdown()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_rows_are_complete_and_match_direct_solves(serial):
    rows = serial.results
    assert len(rows) == 18
    filled = ["objective", "bound", "gap_to_best", "max_violation", "variables", "build_seconds"]
    filled += ["solve_seconds", "peak_mb", "primal_integral", "options", "versions", "hardware"]
    assert rows[filled].notna().all(axis=None)
    week = rows.query("instance == 'hotel-week' and seed == 1").set_index("solver")
    direct = rmopt.solve(rmopt.load("hotel-week"), "ga-paper", seed=1, options={"generations": 20})
    assert week.objective["ga-paper"] == direct.objective
    assert week.gap_to_best["ga-paper"] == pytest.approx(
        1 - direct.objective / week.objective["enumerate"]
    )


def test_two_jobs_give_the_same_objectives(serial):
    assert (
        rmopt.study(SMALL, jobs=2).results.objective.tolist() == serial.results.objective.tolist()
    )


def test_dask_gives_the_same_objectives_and_survives_a_killed_worker(
    serial, cluster, models, tmp_path
):
    by_address = rmopt.study(SMALL, scheduler=cluster.scheduler.address)
    assert by_address.results.objective.tolist() == serial.results.objective.tolist()

    log, gate = tmp_path / "log", tmp_path / "gate"
    processes = cluster.run(os.getpid)

    def kill_the_busy_worker():
        try:
            wait_for(log.exists)
            (busy,) = [worker for worker, tasks in cluster.processing().items() if tasks]
            os.kill(processes[busy], signal.SIGKILL)
            wait_for(lambda: len(log.read_text().split()) == 2)
        finally:
            gate.touch()

    killer = threading.Thread(target=kill_the_busy_worker)
    killer.start()
    entry = {"function": models, "set": {"log": str(log), "gate": str(gate)}}
    found = rmopt.study({"instances": [entry]}, scheduler=cluster)
    killer.join()
    assert log.read_text().split() == ["3", "3"]
    assert found.results.objective.tolist() == [6]


def test_without_fork_a_hung_run_is_still_a_timeout(models, tmp_path, monkeypatch):
    # The standard library has to load first, as it does not expect Linux to lack a fork.
    without_fork = "import concurrent.futures.thread, logging, os, random\ndel os.fork"
    (tmp_path / "sitecustomize.py").write_text(without_fork)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.delattr(os, "fork")
    entry = {"function": models, "set": {"fate": "hang"}}
    found = rmopt.study({"instances": [entry], "time_limit": 0.2, "grace": 0})
    assert found.results.status.tolist() == ["timeout"]


def test_a_crash_a_hang_and_a_memory_failure_are_rows(models, tmp_path):
    fates = ["crash", "hang", "raise", "memory", "fine"]
    definition = {
        "instances": [{"function": models, "sweep": {"fate": fates}}],
        "solvers": ["highs"],
    }
    definition |= {"time_limit": 1, "grace": 2, "memory_mb": 4000}
    rows = rmopt.study(definition, tmp_path, jobs=2).results
    assert rows.status.tolist() == ["crashed", "timeout", "error", "out_of_memory", "optimal"]
    assert "typo" in rows.note[2]
    assert rmopt.study(definition, tmp_path).reused == 5


def test_a_killed_study_resumes_with_nothing_lost_or_repeated(models, tmp_path):
    log, gate, out, file = (tmp_path / name for name in ("log", "gate", "out", "study.toml"))
    file.write_text(
        f"[[instances]]\nfunction = 'models.py:build'\nset = {{ log = '{log}', gate = '{gate}' }}\n"
        "sweep = { top = [1, 2, 3, 4] }\n"
    )
    process = subprocess.Popen([sys.executable, "-m", "rmopt", "study", file, "--out", out])
    try:
        wait_for(lambda: len(list(out.glob("runs/*.json"))) == 2 and "3" in log.read_text())
    finally:
        process.kill()
        process.wait()
        gate.touch()
    found = rmopt.study(file, out)
    assert (found.reused, found.results.objective.tolist()) == (2, [2, 4, 6, 8])
    assert log.read_text().split() == ["1", "2", "3", "3", "4"]  # only the run in flight restarts


def test_a_run_stored_by_version_0_1_is_found_under_its_key(tmp_path, monkeypatch):
    monkeypatch.setattr("rmopt.studies.jobs.versions", lambda: {"rmopt": "0.1.0"})
    monkeypatch.chdir(tmp_path)
    (tmp_path / "k.py").write_text("def build(top): ...\n")
    (tmp_path / "p.toml").write_text('backend = "highs"')
    (tmp_path / "runs").mkdir()
    stored = {"format_version": 1, "row": {"status": "timeout", "note": "stored"}}
    (tmp_path / "runs" / "2de2e0cb34e3e6152169.json").write_text(json.dumps(stored))
    entry = {"function": "k.py:build", "sweep": {"top": [2]}}
    found = rmopt.study({"instances": [entry], "solvers": ["p.toml"]}, tmp_path)
    assert (found.reused, found.results.note.tolist()) == (1, ["stored"])


def test_a_changed_instance_or_profile_runs_again(tmp_path, capsys):
    for name, capacity in ("north", 40), ("south", 60):
        changes = {"name": name, "rooms.*.capacity": capacity}
        rmopt.load("hotel-week").replace(changes).save(tmp_path / "hotels" / name)
    (tmp_path / "mine.toml").write_text('backend = "enumerate"')
    file, out = tmp_path / "portfolio.toml", tmp_path / "out"
    file.write_text(
        'instances = ["hotels/*/instance.toml"]\nsolvers = ["mine.toml", "dp"]\nkeep = ["prices"]'
    )
    assert main(["study", str(file), "--out", str(out), "--json"]) == 0
    statuses = [row["status"] for row in json.loads(capsys.readouterr().out)["results"]]
    assert statuses == ["optimal", "not_applicable"] * 2
    assert pd.read_csv(out / "all_prices.csv").groupby("instance").size().to_dict() == {
        "north": 7,
        "south": 7,
    }
    assert (out / "performance_profiles.png").read_bytes().startswith(b"\x89PNG")

    demand = tmp_path / "hotels" / "south" / "demand.csv"
    demand.write_text("\n".join(demand.read_text().splitlines()[:-1]))
    assert rmopt.study(file, out).reused == 2
    (tmp_path / "mine.toml").write_text('backend = "enumerate"\n[options]\nmax_cells = 1e8')
    assert rmopt.study(file, out).reused == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"solver": ["ipopt"]}, "did you mean 'solvers'"),
        ({"solvers": ["ipot"]}, "did you mean 'ipopt'"),
        ({"instances": ["hotel-wek"]}, "did you mean 'hotel-week'"),
        ({"instances": [{"family": "hotel", "sweep": {"night": [3]}}]}, "did you mean 'nights'"),
        (
            {"instances": [{"instance": "hotel-week", "sweep": {"rooms.*.elasticity": [1]}}]},
            "demand falls",
        ),
        ({"solvers": ["ga", {"solver": "ga", "options": {"elite": 3}}]}, "give one a name"),
        ({"seeds": list(range(200_000))}, "over the limit"),
    ],
)
def test_a_bad_study_is_refused_before_anything_runs(change, message, tmp_path):
    with pytest.raises(rmopt.InputError, match=message):
        rmopt.study({"instances": ["hotel-week"], **change}, tmp_path / "out")
    assert not (tmp_path / "out").exists()
